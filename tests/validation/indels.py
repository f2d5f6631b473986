"""Reads that bwa misaligns next to indels: the warning, and what --indel-flank leaves."""

import tempfile
from dataclasses import replace

import numpy as np

import wattcli
from tests.helpers.reads import counted
from tests.helpers.report import Checked
from tests.simulation import MappedStudy

from .experiment import each, percent

FLANK = 10
TARGET = 0.06
NEAR = MappedStudy(("individuals", 10), 4)
FAR = replace(NEAR, length=600_000, theta=0.001, divergence=0.03, indels=0.3, seed=1)
STUDIES = {
    "10 diploids, 4×; θ 0.005, reference 1% off": NEAR,
    "10 diploids, 4×; θ 0.001, reference 3% off": FAR,
    "pool of 100 copies, 40×; the same": replace(FAR, samples=("pool", 50), depth=40),
}


def _whole(mapped, **options):
    results = wattcli.theta((), wattcli.Options(samples=mapped.sheet, stats=True, **options))
    (row,) = results
    return row, [warning["check"] for warning in results.summary()["checks"]]


def _measured(study):
    with tempfile.TemporaryDirectory() as folder:
        mapped = study.made(folder)
        (default, warnings), (masked, _) = _whole(mapped), _whole(mapped, indel_flank=FLANK)
        kept = [position - 1 for _, position, _ in counted(*mapped.paths, indel_flank=FLANK)[0]]
    haplotypes, kept = mapped.haplotypes, np.unique(kept)
    is_kept = np.isin(haplotypes.sites, kept)
    truth = haplotypes.truth()
    kept_truth = replace(haplotypes, sites=haplotypes.sites[is_kept], is_derived=haplotypes.is_derived[is_kept]).truth()
    kept_share = len(kept) / truth.n_sites
    lift = default.theta_w / truth.theta_w - 1
    warns = "indels-lift-theta" in warnings
    return [
        percent(lift),
        Checked("yes" if warns else "no", warns == (lift > TARGET)),
        f"{1 - masked.n_sites / default.n_sites:.0%}",
        percent(masked.theta_w * kept_share / kept_truth.theta_w - 1, TARGET),
        percent(masked.pi * kept_share / kept_truth.pi - 1, TARGET),
        percent(kept_truth.theta_w / kept_share / truth.theta_w - 1),
    ]


def indels(report):
    columns = ["design", "θ_W, default", "warned", f"sites lost to `--indel-flank {FLANK}`", "θ_W", "π"]
    rows = zip(STUDIES, each(_measured, STUDIES.values()), strict=True)
    report.table("Indels", [*columns, "true θ_W of the sites kept"], ([label, *row] for label, row in rows))
