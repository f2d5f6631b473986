"""Fay and Wu's H and the divergence, against those of the true haplotypes with the same outgroup."""

import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked
from tests.simulation.outgroups import simulate_outgroup, true_polarised, write_outgroup

from .experiment import each, percent

LOCUS = 5000  # without recombination; each is a row
SITE_SHAPE = 0.2  # of the gamma law of error rates
SPLITS = {"shallow split": 0.05, "deep split": 4}  # from the outgroup, in units of 2N generations
DIVERGENCE = 0.03  # of the outgroup in the other histories
SWEPT_EVERY, SWEPT_SHARE = 4, 0.9  # one locus in so many has a sweep, which takes this share of its lineages


@dataclass(frozen=True)
class Polarisation:
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float | None  # None for called genotypes, a third of them missing
    history: str = "deep split"
    site_shape: float | None = SITE_SHAPE
    theta: float = 0.005
    length: int = 1_200_000

    def haplotypes_and_outgroup(self, genome, n, seed):
        if self.history in SPLITS:
            haplotypes = sim.simulate_split(genome, [n, 1], self.theta, SPLITS[self.history], 0, None, LOCUS, seed)
            outgroup, in_outgroup = genome.reference.copy(), haplotypes.is_derived[:, n]
            outgroup[haplotypes.sites[in_outgroup]] = haplotypes.derived_bases[in_outgroup]
            return haplotypes, outgroup
        growth = 10 if self.history == "growth" else 0
        theta = self.theta * (4 if growth else 1)  # so that the diversity is about the same
        haplotypes = sim.simulate_haplotypes(genome, n, theta, 0, growth, LOCUS, seed)
        if self.history == "sweep":  # most lineages are copies of one; the others escaped by recombination
            is_swept = np.random.default_rng(seed).random((genome.length // LOCUS, n)) < SWEPT_SHARE
            is_swept[np.arange(len(is_swept)) % SWEPT_EVERY > 0] = False
            is_derived = np.where(
                is_swept[haplotypes.sites // LOCUS], haplotypes.is_derived[:, :1], haplotypes.is_derived
            )
            haplotypes = replace(haplotypes, is_derived=is_derived)
        return haplotypes, simulate_outgroup(genome, DIVERGENCE, unknown=0.1, seed=seed)

    def written(self, folder, haplotypes, samples, seed):
        if self.depth is None:
            missing = sim.random_missing(haplotypes.genome, samples, genotypes=1 / 3, seed=seed)
            return [sim.write_vcf(folder / "calls.vcf", sim.Genotypes(haplotypes, samples, missing))]
        sequencing = sim.Sequencing(
            self.depth, error_scale=3, transition_share=0.6, site_shape=self.site_shape, seed=seed
        )
        return sim.write_bams(folder, haplotypes, samples, sequencing, level=0).paths


def _measured(case):
    """H and divergence in each locus: as found, and true."""
    seed = zlib.crc32(repr(case).encode())
    genome = sim.Genome(case.length, seed=seed)
    method, *arguments = case.samples
    design = getattr(sim.Design(genome, seed=seed), method)(*arguments)
    haplotypes, outgroup = case.haplotypes_and_outgroup(genome, design.n_haplotypes, seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = wattcli.Options(
            samples=sim.write_sheet(folder / "samples.tsv", design.samples),
            outgroup=write_outgroup(folder / "outgroup.fa", genome, outgroup),
            stats=True,
            window=LOCUS,
        )
        rows = list(wattcli.theta(case.written(folder, haplotypes, design.samples, seed), options))
    rows = rows[::SWEPT_EVERY] if case.history == "sweep" else rows
    if method == "inbred_lines":  # each has lost one of its two founders, which are thus no part of the sample
        haplotypes = replace(
            haplotypes, is_derived=np.hstack([one.is_derived(haplotypes)[:, :1] for one in design.samples])
        )
    founders = slice(design.n_haplotypes)
    true = [true_polarised(haplotypes, outgroup, row.chrom, row.start, row.end, founders) for row in rows]
    return np.array([(row.fay_wu_h, row.divergence) for row in rows]).T, np.array(true).T


def _row(case):
    (h, divergence), (true_h, true_divergence) = _measured(case)
    both = np.isfinite(h + true_h)
    h, true_h = h[both], true_h[both]
    gap = np.mean(h - true_h)
    # Most of what a sweep leaves is under the threshold at either end, so H need only be clearly negative.
    error = Checked(_signed(gap), h.mean() < true_h.mean() / 2 if case.history == "sweep" else abs(gap) <= 0.15)
    return [
        case.label,
        case.history,
        "none" if case.depth is None else "by site" if case.site_shape else "uniform",
        _signed(true_h.mean()),
        error,
        f"{np.std(h - true_h, ddof=1) / np.sqrt(len(h)):.2f}",
        f"{h.std() / true_h.std():.2f}",
        percent(divergence.mean() / true_divergence.mean() - 1, 0.02),
    ]


def _signed(value):
    return f"{value:+.2f}".replace("-", "−")


DESIGNS = [
    Polarisation("10 diploids, 3×", ("individuals", 10), 3),
    Polarisation("pool of 100 copies, 50×", ("pool", 50), 50),
    Polarisation("10 tetraploids, 4×", ("individuals", 10, 4), 4),
]
FURTHER_DESIGNS = [
    Polarisation("3 families of 2 sibs, 4×", ("families", 3, 2), 4),
    Polarisation("10 lines, F = 0.9, 3×", ("inbred_lines", 10, 0.9), 3),
    Polarisation("10 diploids, 3×, θ = 0.001", ("individuals", 10), 3, "constant", theta=0.001),
    *(Polarisation("10 diploids, called", ("individuals", 10), None, history) for history in ("growth", "sweep")),
]


def fay_wu_h(report):
    cases = [
        *(
            replace(one, history=split, site_shape=shape)
            for one in DESIGNS
            for split in SPLITS
            for shape in (None, SITE_SHAPE)
        ),
        *(replace(one, history=history) for one in DESIGNS for history in ("growth", "sweep")),
        *FURTHER_DESIGNS,
    ]
    columns = [
        "design",
        "history",
        "errors",
        "true mean H",
        "error of the mean",
        "noise",
        "spread ÷ true",
        "divergence",
    ]
    report.table("Fay and Wu's H, and divergence, with threefold errors", columns, each(_row, cases))
