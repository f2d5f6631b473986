"""Collapsed repeats are masked, and data that are deep for a good reason keep their sites."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import wattcli
from tests.helpers.report import Checked
from tests.helpers.uneven import UnevenStudy, masked_sites, whole_genome
from tests.simulation import MappedStudy
from tests.simulation.coverage import with_less_diversity

from .experiment import each, percent

SEED = 0
_MAPPED = {  # with the greatest error where there are paralogs
    "10 diploids at 4×": (MappedStudy(("individuals", 10), 4, seed=SEED), 0.03),
    "5 tetraploids at 8×": (MappedStudy(("individuals", 5, 4), 8, seed=SEED), 0.03),
    "pool of 50 at 40×": (MappedStudy(("pool", 50), 40, seed=SEED), 0.06),
}
_UNEVEN = {"10 diploids at 4×": (("individuals", 10), 4), "pool of 50 at 40×": (("pool", 50), 40)}
_KINDS = ("capture", "RAD", "amplicons", "organelle", "unnamed organelle", "X", "diverse region")


def _mapped(study):
    with tempfile.TemporaryDirectory() as folder:
        made, mask = study.made(folder), Path(folder, "mask.bed")
        row, _ = whole_genome((), mask, samples=made.sheet)
        (kept,) = wattcli.theta((), wattcli.Options(samples=made.sheet, by="genome", repeats="keep"))
        masked = masked_sites(mask, made.haplotypes.genome)
        as_repeats = masked_sites(mask, made.haplotypes.genome, ["repeat"])
    true = with_less_diversity(made.haplotypes, 1.0 * ~masked).truth()
    share_left = 1 - masked.mean()
    return {
        "kept": kept.theta_w / made.haplotypes.truth().theta_w - 1,
        "theta_w": row.theta_w * share_left / true.theta_w - 1,
        "pi": row.pi * share_left / true.pi - 1,
        "found": as_repeats[made.collapsed].mean() if study.paralogs else None,
        "lost": as_repeats[~made.collapsed].mean(),
    }


def repeats(report):
    if not shutil.which("bwa"):
        report.table("Collapsed repeats", ["bwa"], [[Checked("not installed", False)]])
        return
    cases = [
        (label, replace(study, paralogs=paralogs, gc_bias=gc_bias), limit if paralogs else 0.03)
        for label, (study, limit) in _MAPPED.items()
        for paralogs in (0, 0.08)
        for gc_bias in (0, 3)
    ]
    report.table(
        "Collapsed repeats, in reads mapped by bwa",
        ["design", "paralogs", "depth", "θ_W with --repeats keep", "θ_W", "π", "paralogs masked", "other sites lost"],
        (
            [
                label,
                f"{study.paralogs:.0%}",
                "by GC" if study.gc_bias else "even",
                percent(found["kept"]),
                percent(found["theta_w"], limit),
                percent(found["pi"], limit),
                f"{found['found']:.0%}" if study.paralogs else "",
                f"{found['lost']:.1%}" if study.paralogs else Checked(f"{found['lost']:.1%}", found["lost"] < 0.015),
            ]
            for (label, study, limit), found in zip(cases, each(_mapped, [case[1] for case in cases]), strict=True)
        ),
    )


def _uneven(study):
    with tempfile.TemporaryDirectory() as folder:
        made, mask = study.made(folder), Path(folder, "mask.bed")
        whole_genome(made.path, mask, error_rate=0.001, sfs="neutral", **made.options)  # neither bears on the mask
        masked = masked_sites(mask, made.haplotypes.genome, ["repeat"])
    reads = made.counts.sum(axis=(1, 2))
    found = np.average(masked, weights=reads * made.collapsed) if study.paralogs else None
    return masked[made.special].mean(), found


def deep_for_good_reason(report):
    cases = [
        (label, UnevenStudy(kind, samples, depth, 200_000, paralogs, SEED))
        for kind in _KINDS
        for label, (samples, depth) in _UNEVEN.items()
        for paralogs in (0, 0.08)
    ]
    report.table(
        "Data that are deep, or diverse, for a good reason",
        ["data", "design", "paralogs", "their sites lost", "reads on paralogs masked"],
        (
            [
                study.kind,
                label,
                f"{study.paralogs:.0%}",
                # Among targets of scattered depth, no limit parts the paralogs from the others.
                f"{lost:.1%}" if study.paralogs and study.kind in _KINDS[:3] else Checked(f"{lost:.1%}", lost < 0.02),
                "" if found is None else f"{found:.0%}",
            ]
            for (label, study), (lost, found) in zip(cases, each(_uneven, [case[1] for case in cases]), strict=True)
        ),
    )
