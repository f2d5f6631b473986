"""Windows that are unlike the genome, and depth that goes with diversity: each row against its own true haplotypes."""

import tempfile
import zlib
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pysam

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked
from tests.helpers.scans import STATISTICS, THETA, columns, lossy_study, thinned
from tests.helpers.support import REAL_DATA
from tests.simulation.selection import KINDS, WINDOW, kinds_of_windows, simulate_selection

from .experiment import each, percent

WINDOWS, OF_EACH_KIND = 600, 50
CONDITIONS = {
    "plain": {},
    "after growth": {},
    "errors recur": {"site_shape": 0.3},
    "errors vary by 20%": {"stretch_scatter": 0.2},
}


@dataclass(frozen=True)
class Scan:
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float
    limits: tuple  # of the mean error of θ_W and of π
    condition: str = "plain"
    replicate: int = 1  # changes only the seed; the method was tuned on 0

    @contextmanager
    def simulated(self):
        """The sample sheet, the kind of each window, and its true statistics as window × `STATISTICS`."""
        seed = zlib.crc32(repr(self).encode())
        genome = sim.Genome(WINDOWS * WINDOW, seed=seed)
        method, *arguments = self.samples
        design = getattr(sim.Design(genome, seed), method)(*arguments)
        kinds = kinds_of_windows(WINDOWS, OF_EACH_KIND, seed)
        has_grown = self.condition == "after growth"
        haplotypes = simulate_selection(genome, design.n_haplotypes, kinds, THETA, has_grown, seed)
        truths = [haplotypes.truth(None, start, start + WINDOW) for start in range(0, genome.length, WINDOW)]
        sequencing = sim.Sequencing(self.depth, seed=seed, **CONDITIONS[self.condition])
        with tempfile.TemporaryDirectory() as folder:
            bams = sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0)
            yield sim.write_sheet(Path(folder, "samples.tsv"), design.samples, bams.paths), kinds, columns(truths)


DESIGNS = [
    Scan("20 diploids, 1×", ("individuals", 20), 1, (0.15, 0.08)),
    Scan("20 diploids, 2×", ("individuals", 20), 2, (0.15, 0.08)),
    Scan("20 diploids, 4×", ("individuals", 20), 4, (0.07, 0.04)),
    Scan("10 tetraploids, 6×", ("individuals", 10, 4), 6, (0.07, 0.04)),
    Scan("6 trios, 4×", ("families", 6), 4, (0.07, 0.04)),
    Scan("pool of 100 copies, 50×", ("pool", 50), 50, (0.25, 0.08)),
]


def _scanned(scan):
    with scan.simulated() as (sheet, kinds, true):
        model = sheet.with_name("model.json")
        options = wattcli.Options(samples=sheet, window=WINDOW, stats=True)
        rows = list(wattcli.theta((), replace(options, ci=True, save_model=model)))
        under_genome = columns(wattcli.theta((), replace(options, sfs="genome", model=model)))
    lows, highs = (columns(rows, [f"{name}_sample_{end}" for name in STATISTICS]) for end in ("low", "high"))
    return _errors(scan, kinds, true, columns(rows), under_genome), _coverage(kinds, (lows <= true) & (true <= highs))


def _errors(scan, kinds, true, own, under_genome):
    cells = []
    for kind in KINDS:
        errors = own[kinds == kind, :2].sum(axis=0) / true[kinds == kind, :2].sum(axis=0) - 1
        cells += map(percent, errors, (0.04, 0.04) if kind == "neutral" else scan.limits)
    own_scatter, old_scatter = (np.std((each - true)[kinds == "neutral", 0]) for each in (own, under_genome))
    old_errors = (under_genome[kinds == kind, 0].sum() / true[kinds == kind, 0].sum() - 1 for kind in KINDS[1:3])
    scatter = Checked(f"{own_scatter / old_scatter:.2f}", own_scatter <= 1.2 * old_scatter)
    return [*cells, scatter, ", ".join(map(percent, old_errors))]


def _coverage(kinds, is_covered):
    overall = [Checked(f"{share:.0%}", 0.9 <= share <= 0.98) for share in is_covered.mean(axis=0)]
    return [*overall, *(f"{share:.0%}" for share in is_covered[kinds == "sweep"].mean(axis=0))]


def scan(report):
    scans = [replace(design, condition=condition) for condition in CONDITIONS for design in DESIGNS]
    errors, coverages = zip(*each(_scanned, scans), strict=True)
    labels = [[scan.label, scan.condition] for scan in scans]
    by_kind = [f"{kind}: {name}" for kind in KINDS for name in ("θ_W", "π")]
    titles = ["design", "data", *by_kind, "neutral scatter ÷ `--sfs genome`", "its θ_W in sweeps, and balancing"]
    report.table("Windows of 10 kb that are unlike the genome", titles, map(list.__add__, labels, errors))
    titles = ["design", "data", "θ_W", "π", "D", "in sweeps: θ_W", "π", "D"]
    report.table("Windows whose interval holds the sample's own value", titles, map(list.__add__, labels, coverages))


def mean_of_windows(inputs, **options):
    """That of θ_W and of π, in which every site counts alike."""
    rows = wattcli.theta(inputs, wattcli.Options(window=WINDOW, stats=True, **options))
    parts = columns(rows, ("n_sites", "theta_w", "pi"))
    parts = parts[~np.isnan(parts[:, 1])]
    return np.average(parts[:, 1:], axis=0, weights=parts[:, 0])


def _lossy(case):
    label, samples, depth = case
    with tempfile.TemporaryDirectory() as folder:
        path, options, true = lossy_study(folder, samples, depth, 600_000, seed=11)
        whole, under_genome = (
            columns(wattcli.theta([path], wattcli.Options(by="genome", stats=True, sfs=sfs, **options)))[0, :2]
            for sfs in ("auto", "genome")
        )
        parts = mean_of_windows([path], **options)
    errors = map(percent, whole / true - 1, (0.05, 0.03))
    return [label, *errors, percent(parts[1] / whole[1] - 1, 0.03), *map(percent, under_genome / true - 1)]


def lost_reads(report):
    cases = [
        ("20 diploids, 2×", ("individuals", 20), 2),
        ("20 diploids, 4×", ("individuals", 20), 4),
        ("pool of 100 copies, 50×", ("pool", 50), 50),
    ]
    titles = ["design, before the loss", "θ_W", "π", "windows' mean π ÷ the genome's", "`--sfs genome`: θ_W", "π"]
    report.table("Diverse stretches that lose reads", titles, each(_lossy, cases))


def covered_sites(paths, bed):
    """Writes the sites that have a usable base in any of these BAM files."""
    lines = (line.split("\t") for line in pysam.depth("-q20", "-Q20", *paths).splitlines())
    bed.write_text("".join(f"{contig}\t{int(at) - 1}\t{at}\n" for contig, at, *depths in lines if set(depths) != {"0"}))
    return bed


def _change_at_same_sites(paths, copies, folder):
    """That in π, where both runs take the sites that the `copies` cover, less those that all the reads would mask."""
    mask, covered = Path(folder, "mask.bed"), covered_sites(copies, Path(folder, "covered.bed"))
    mean_of_windows(paths, write_mask=mask)
    options = {"include": covered, "exclude": mask, "repeats": "keep", "indel_flank": 0}
    return mean_of_windows(copies, **options)[1] / mean_of_windows(paths, **options)[1] - 1


def _real(name):
    paths = sorted((REAL_DATA / name).glob("*.bam"))
    whole = columns(wattcli.theta(paths, wattcli.Options(by="genome", stats=True)))[0, 1]
    full = mean_of_windows(paths)[1]
    cells = [name, f"{whole:.3g}", percent(full / whole - 1, 0.03)]
    for share in (0.5, 0.25):
        changes = []
        for seed in range(21, 26):
            with tempfile.TemporaryDirectory() as folder:
                copies = thinned(paths, folder, share, seed)
                changes.append([mean_of_windows(copies)[1] / full - 1, _change_at_same_sites(paths, copies, folder)])
        change, at_same_sites = np.mean(changes, axis=0)
        cells += [percent(change, 0.05), f"{np.std(changes, axis=0, ddof=1)[0]:.0%}", percent(at_same_sites)]
    return cells


def real_reads(report):
    if REAL_DATA.exists():
        thinning = [
            title for share in ("half", "a quarter") for title in (f"{share} of the reads", "SD", "at the same sites")
        ]
        titles = ["reads", "the genome's π", "windows' mean π against that", *thinning]
        report.table("Real reads, thinned five times each", titles, each(_real, ["silverside", "ceu"]))
