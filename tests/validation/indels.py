"""Reads that bwa misaligns next to indels, with the default mask and without it."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import wattcli
from tests.helpers.uneven import masked_sites
from tests.simulation import MappedStudy

from .experiment import each, percent

TARGET = 0.06
NEAR = MappedStudy(("individuals", 10), 4, seed=2)
FAR = replace(NEAR, length=600_000, theta=0.001, divergence=0.03, indels=0.3, seed=3)
STUDIES = {
    "10 diploids, 4×; θ 0.005, reference 1% off": NEAR,
    "10 diploids, 4×; θ 0.001, reference 3% off": FAR,
    "pool of 100 copies, 40×; the same": replace(FAR, samples=("pool", 50), depth=40),
}


def _whole(mapped, **options):
    (row,) = wattcli.theta((), wattcli.Options(samples=mapped.sheet, stats=True, **options))
    return row


def _measured(study):
    with tempfile.TemporaryDirectory() as folder:
        mapped, bed = study.made(folder), Path(folder, "mask.bed")
        default, unmasked = _whole(mapped, write_mask=bed), _whole(mapped, indel_flank=0)
        haplotypes = mapped.haplotypes
        is_open = ~masked_sites(bed, haplotypes.genome)
    is_kept, kept_share = is_open[haplotypes.sites], np.mean(is_open)
    truth = haplotypes.truth()
    kept_truth = replace(haplotypes, sites=haplotypes.sites[is_kept], is_derived=haplotypes.is_derived[is_kept]).truth()
    return [
        f"{1 - default.n_sites / unmasked.n_sites:.0%}",
        percent(default.theta_w * kept_share / kept_truth.theta_w - 1, TARGET),
        percent(default.pi * kept_share / kept_truth.pi - 1, TARGET),
        percent(kept_truth.theta_w / kept_share / truth.theta_w - 1),
        percent(unmasked.theta_w / truth.theta_w - 1),
    ]


def indels(report):
    columns = ["design", "sites masked", "θ_W", "π", "true θ_W of the sites kept", "θ_W, unmasked"]
    rows = zip(STUDIES, each(_measured, STUDIES.values()), strict=True)
    report.table("Indels", columns, ([label, *row] for label, row in rows))
