"""Ancient DNA: θ_W and π with default options, against those of the true haplotypes."""

import tempfile
import zlib
from dataclasses import dataclass, replace

import numpy as np

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked

from .experiment import each, percent

THETA = 0.001
TARGET = 0.06
TRANSITION = 2  # the XOR of its two bases


@dataclass(frozen=True)
class Ancient:
    label: str
    libraries: tuple  # one for each diploid; None for modern reads
    depth: float
    length: int
    is_damaged: bool = True


DOUBLE, SINGLE = sim.DOUBLE_STRANDED, sim.SINGLE_STRANDED
# The lengths keep the standard error of θ_W under 3%.
STUDIES = [
    Ancient("1 diploid, 4×, double-stranded", (DOUBLE,), 4, 60_000_000),
    Ancient("1 diploid, 4×, single-stranded", (SINGLE,), 4, 60_000_000),
    Ancient("6 diploids, 2×, double-stranded", (DOUBLE,) * 6, 2, 6_000_000),
    Ancient("6 diploids, 2×, single-stranded", (SINGLE,) * 6, 2, 6_000_000),
    Ancient("6 diploids, 2×, half UDG", (sim.HALF_UDG,) * 6, 2, 4_000_000),
    Ancient("3 ancient and 3 modern, 3×", (DOUBLE, SINGLE, DOUBLE, None, None, None), 3, 4_000_000),
    Ancient("6 diploids, 2×, full UDG", (sim.FULL_UDG,) * 6, 2, 3_000_000, is_damaged=False),
    Ancient("the same, biased starts", (replace(sim.FULL_UDG, start_bias=0.3),) * 6, 3, 3_000_000, is_damaged=False),
    Ancient("6 modern, errors rising to 2%", (sim.Library(late_errors=0.02),) * 6, 2, 3_000_000, is_damaged=False),
]


def _measured(study):
    seed = zlib.crc32(repr(study).encode())
    genome = sim.Genome(study.length, seed=seed)
    design = sim.Design(genome, seed=seed).individuals(len(study.libraries))
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, THETA, locus_length=5000, seed=seed)
    is_transversion = haplotypes.derived_bases ^ genome.reference[haplotypes.sites] != TRANSITION
    sequencing = [sim.Sequencing(study.depth, 100, library=library, seed=seed) for library in study.libraries]
    with tempfile.TemporaryDirectory() as folder:
        paths = sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0).paths
        results = wattcli.theta(paths, wattcli.Options(stats=True))
        (default,) = results
        trims = [bases for sample in results.summary()["samples"] for bases in sample["damage"]["trim"]]
        (transversions,) = wattcli.theta(paths, wattcli.Options(transversions_only=True))
    truth = haplotypes.truth()
    trimmed = f"{min(trims)} to {max(trims)}" if min(trims) < max(trims) else str(trims[0])
    return [
        study.label,
        Checked(trimmed, any(trims) == study.is_damaged),
        percent(default.theta_w / truth.theta_w - 1, TARGET),
        percent(default.pi / truth.pi - 1, TARGET),
        f"{default.se / truth.theta_w:.1%}",
        percent(transversions.theta_w / (truth.theta_w * np.mean(is_transversion)) - 1, TARGET),
    ]


def damage(report):
    columns = ["design", "bases trimmed", "θ_W", "π", "se", "θ_W of `--transversions-only`"]
    report.table("Ancient DNA", columns, each(_measured, STUDIES))
