"""d_xy and F_ST between two populations, their intervals, and the shrunken θ."""

import tempfile
import zlib
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked

from .experiment import BLOCKS, Experiment, each, percent

SITE_SHAPE = 0.2  # of the gamma law of error rates; real reads gave about this
SPLITS = {"none": 0, "shallow": 0.05, "deep": 2}  # in units of 2N generations
SHALLOW_LENGTH = 3_000_000  # keeps the noise well under 5% of so low an F_ST


@dataclass(frozen=True)
class Side:
    samples: tuple  # a method of Design, and its arguments
    depth: float | None  # None for called genotypes
    error_scale: float = 3
    size: float = 1  # since the split, relative to the ancestor's
    site_seed: int = 0
    library: object = field(default=None, repr=False)  # for ancient reads


def design_of(genome, sides, seed):
    """The design with these sides as the populations A, B and so on; and the haplotypes of each."""
    design, subsets = sim.Design(genome, seed=seed), []
    for name, side in zip("ABCD", sides, strict=False):
        (method, *arguments), before = side.samples, design.n_haplotypes
        getattr(design, method)(*arguments, population=name)
        subsets.append(slice(before, design.n_haplotypes))
    return design, subsets


def write_sides(folder, haplotypes, design, sides, site_shape, seed):
    """Writes the data of that design. Returns their paths, and the options that they need."""
    paths, given = [], {"samples": sim.write_sheet(Path(folder, "samples.tsv"), design.samples)}
    if all(side.depth is None for side in sides):
        calls = sim.Genotypes(haplotypes, design.samples)
        return [sim.write_vcf(Path(folder, "calls.vcf"), calls, variants_only=True)], given | {"assume_callable": True}
    for name, side in zip("ABCD", sides, strict=False):
        samples = [sample for sample in design.samples if sample.population == name]
        if side.depth is None:
            paths.append(sim.write_vcf(Path(folder, f"{name}.vcf"), sim.Genotypes(haplotypes, samples)))
            continue
        errors = {"error_scale": side.error_scale, "site_shape": site_shape, "site_seed": side.site_seed}
        sequencing = sim.Sequencing(side.depth, seed=seed, library=side.library, **errors)
        paths += sim.write_bams(folder, haplotypes, samples, sequencing, level=0).paths
    return paths, given


@dataclass(frozen=True)
class Comparison:
    label: str
    sides: tuple[Side, Side]
    split: str = "shallow"
    site_shape: float | None = SITE_SHAPE
    length: int = SHALLOW_LENGTH
    theta: float = 0.005
    rho: float = 0
    locus_length: int = 1000

    @contextmanager
    def simulated(self):
        """Yields a function that compares the two sides, and one that gives the truth of a stretch."""
        seed = zlib.crc32(repr(self).encode())
        genome = sim.Genome(self.length, seed=seed)
        design, subsets = design_of(genome, self.sides, seed)
        counts, sizes = [each.stop - each.start for each in subsets], [side.size for side in self.sides]
        haplotypes = sim.simulate_split(
            genome, counts, self.theta, SPLITS[self.split], self.rho, sizes, self.locus_length, seed
        )
        with tempfile.TemporaryDirectory() as folder:
            paths, given = write_sides(folder, haplotypes, design, self.sides, self.site_shape, seed)
            yield (
                lambda **options: list(wattcli.compare(paths, wattcli.Options(**given, **options))),
                lambda *place: sim.true_divergence(haplotypes, *subsets, *place),
            )


DIPLOIDS, POOL, TETRAPLOIDS = Side(("individuals", 10), 3), Side(("pool", 50), 50), Side(("individuals", 10, 4), 4)
DESIGNS = [
    Comparison("10 + 10 diploids, 3×", (DIPLOIDS, DIPLOIDS)),
    Comparison("two pools of 100 copies, 50×", (POOL, POOL)),
    Comparison("such a pool, and 10 tetraploids at 4×", (POOL, TETRAPLOIDS)),
]
COLUMNS = ["design", "split", "errors", "d_xy", "true F_ST", "F_ST", "its error", "noise"]


def _accuracy(comparison):
    with comparison.simulated() as (compared, truth):
        windows = compared(window=comparison.length // BLOCKS)
        true, true_windows = truth(), [truth(row.chrom, row.start, row.end) for row in windows]
    sites, dxy_sum, da_sum = np.sum([(row.n_sites, row.dxy_sum, row.da_sum) for row in windows], axis=0)
    fst = da_sum / dxy_sum
    gaps = [
        row.da - fst * row.dxy - (own.da - true.fst * own.dxy) for row, own in zip(windows, true_windows, strict=True)
    ]
    noise = np.std(gaps, ddof=1) / np.sqrt(len(gaps)) / true.dxy
    if comparison.split == "none":
        error = Checked(_signed(fst - true.fst), abs(fst - true.fst) <= 0.005 and abs(fst) <= 0.005)
    else:
        is_damaged = any(side.library for side in comparison.sides)  # a known limit, which docs/validation.md gives
        error = percent(fst / true.fst - 1, None if is_damaged else 0.05)
    return [
        comparison.label,
        comparison.split,
        "by site" if comparison.site_shape else "uniform",
        percent(dxy_sum / sites / true.dxy - 1, 0.02),
        _signed(true.fst).lstrip("+"),
        _signed(fst).lstrip("+"),
        error,
        f"{noise:.4f}",
    ]


def _signed(value):
    return f"{value:+.4f}".replace("-", "−")


def divergence(report):
    comparisons = [
        replace(design, split=split, site_shape=shape, length=SHALLOW_LENGTH if split == "shallow" else 1_000_000)
        for design in DESIGNS
        for split in SPLITS
        for shape in (None, SITE_SHAPE)
    ]
    report.table("d_xy and F_ST against those of the true haplotypes", COLUMNS, each(_accuracy, comparisons))


def unlike_sides(report):
    called = Side(("individuals", 10), None)
    comparisons = [
        Comparison("diploids, errors 1× and 5×", (replace(DIPLOIDS, error_scale=1), replace(DIPLOIDS, error_scale=5))),
        Comparison("diploids, other error-prone sites on each side", (DIPLOIDS, replace(DIPLOIDS, site_seed=1))),
        Comparison("a pool, and called genotypes", (POOL, called)),
        Comparison("diploids, one side deaminated", (DIPLOIDS, replace(DIPLOIDS, library=sim.DOUBLE_STRANDED))),
        Comparison("diploids, sizes 0.2 and 10", (replace(DIPLOIDS, size=0.2), replace(DIPLOIDS, size=10))),
        Comparison(
            "3 trios, and 10 lines of F = 0.9, 3×",
            (Side(("families", 3), 3), Side(("inbred_lines", 10, 0.9), 3)),
            length=8_000_000,
        ),
        Comparison("10 + 10 diploids, 1×", (replace(DIPLOIDS, depth=1),) * 2),
    ]
    report.table("The same, where the sides differ or the data are poor", COLUMNS, each(_accuracy, comparisons))


def covered(rows, expected):
    """For each statistic, the share of the rows whose interval holds its `expected` value."""
    shares = (
        np.mean([getattr(row, f"{name}_low") <= value <= getattr(row, f"{name}_high") for row in rows])
        for name, value in expected.items()
    )
    return [Checked(f"{share:.1%}", 0.92 <= share <= 0.98) for share in shares]


def _coverage(comparison):
    with comparison.simulated() as (compared, _):
        rows = compared(window=comparison.locus_length, ci=True, stats=True, block_size=comparison.locus_length // 15)
    theta, time = comparison.theta, SPLITS[comparison.split]
    expected = {"dxy": theta * (1 + time), "da": theta * time, "fst": time / (1 + time), "pi_difference": 0}
    return [comparison.label, comparison.split, comparison.rho, *covered(rows, expected)]


def divergence_coverage(report):
    diploids, pool, tetraploids = Side(("individuals", 4), 3), Side(("pool", 10), 15), Side(("individuals", 3, 4), 4)
    loci = {"theta": 0.015, "locus_length": 30_000, "length": 600 * 30_000}
    called = Side(("individuals", 10), None)
    comparisons = [
        Comparison("10 + 10 called diploids", (called, called), "none", rho=0.01, **loci),
        Comparison("10 + 10 called diploids", (called, called), "shallow", rho=0.01, **loci),
        Comparison("4 + 4 diploids, 3×", (diploids, diploids), "shallow", rho=0.02, **loci),
        Comparison("4 + 4 diploids, 3×", (diploids, diploids), "deep", rho=0.01, **loci),
        Comparison("two pools of 20 copies, 15×", (pool, pool), "none", rho=0.01, **loci),
        Comparison("such a pool, and 3 tetraploids at 4×", (pool, tetraploids), "shallow", rho=0.01, **loci),
    ]
    report.table(
        "95% intervals that hold the populations' value, of 600 recombining 30 kb loci with θ = 0.015",
        ["design", "split", "4Nr", "d_xy", "d_a", "F_ST", "π₁ − π₂"],
        each(_coverage, comparisons),
    )


def _shrinkage(experiment):
    with experiment.simulated() as study:
        rows = study.rows(window=experiment.locus_length, shrink=True)
    plain, shrunk = np.array([(row.theta_w, row.theta_shrunk) for row in rows]).T
    change = np.mean((shrunk - experiment.theta) ** 2) / np.mean((plain - experiment.theta) ** 2) - 1
    best_multiple = experiment.theta * plain.mean() / np.mean(plain**2)
    return [
        experiment.label,
        experiment.theta,
        experiment.rho,
        f"{shrunk.sum() / plain.sum():.2f}",
        f"{best_multiple:.2f}",
        Checked(percent(change), change < 0) if experiment.rho == 0 else percent(change),
    ]


def shrinkage(report):
    loci = {"length": 2000 * 2000, "locus_length": 2000}
    diploids = Experiment("10 diploids, 4×", ("individuals", 10), 4, **loci)
    experiments = [
        diploids,
        replace(diploids, theta=0.001),
        Experiment("one diploid, 10×", ("individuals", 1), 10, **loci),
        Experiment("pool of 100 copies, 50×", ("pool", 50), 50, **loci),
        Experiment("5 tetraploids, 6×", ("individuals", 5, 4), 6, **loci),
        replace(diploids, rho=0.05),  # against the assumption, so without a target
    ]
    columns = ["design", "θ", "4Nr", "multiple", "best multiple, given θ", "mean squared error"]
    report.table("`theta_shrunk` against `theta_w` on 2,000 loci of 2 kb", columns, each(_shrinkage, experiments))
