"""Unmarked duplicates that share all the errors of their molecule, and reads whose ends agree for other reasons."""

import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked

from .experiment import each, percent

SHARE = 0.3
COPIED = sim.Library(duplicates=SHARE)


@dataclass(frozen=True)
class Amplified:
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float  # without the duplicates
    theta: float
    length: int
    target: float = 0.04
    library: sim.Library = COPIED
    paired: bool = True


STUDIES = [
    Amplified("10 diploids, 4×, θ 0.005", ("individuals", 10), 4, 0.005, 500_000),
    Amplified("10 diploids, 4×, θ 0.001", ("individuals", 10), 4, 0.001, 1_500_000),
    Amplified("1 diploid, 8×, θ 0.005", ("individuals", 1), 8, 0.005, 1_500_000, target=0.08),
    Amplified("pool of 100 copies, 50×, single reads", ("pool", 50), 50, 0.005, 500_000, paired=False),
    Amplified("no duplicates: that pool at 300×", ("pool", 50), 300, 0.005, 100_000, 0.08, sim.Library(), False),
    Amplified("no duplicates: RAD", ("individuals", 10), 4, 0.005, 500_000, 0.1, sim.Library(cut_spacing=400), False),
]


def _measured(study):
    seed = zlib.crc32(repr(study).encode())
    genome = sim.Genome(study.length, seed=seed)
    method, *arguments = study.samples
    design = getattr(sim.Design(genome, seed=seed), method)(*arguments)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, study.theta, locus_length=2000, seed=seed)
    sequencing = sim.Sequencing(study.depth, 100, 3, messy=study.paired, library=study.library, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        paths = sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0).paths
        sheet = sim.write_sheet(Path(folder, "samples.tsv"), design.samples, paths)
        results = wattcli.theta((), wattcli.Options(samples=sheet))
        (default,) = results
        summary = results.summary()
        (kept,) = wattcli.theta((), wattcli.Options(samples=sheet, duplicates="keep"))
    truth = haplotypes.truth().theta_w
    dropped, used = (
        sum(source["counts"].get(name, 0) for source in summary["inputs"])
        for name in ("reads_unmarked_duplicate", "reads_used")
    )
    return [
        study.label,
        Checked(f"{dropped / (dropped + used):.0%}", bool(dropped) == bool(study.library.duplicates)),
        percent(default.theta_w / truth - 1, study.target),
        percent(kept.theta_w / truth - 1),
    ]


def _between_pools(time):
    genome = sim.Genome(500_000, seed=7)
    design = sim.Design(genome, seed=7).pool(50, population="a").pool(50, population="b")
    haplotypes = sim.simulate_split(genome, [100, 100], 0.005, time, locus_length=2000, seed=7)
    truth = sim.true_divergence(haplotypes, slice(100), slice(100, None)).fst
    sequencing = sim.Sequencing(50, 100, 3, messy=True, library=COPIED, seed=7)
    with tempfile.TemporaryDirectory() as folder:
        paths = sim.write_bams(folder, haplotypes, design.samples, sequencing, level=0).paths
        sheet = sim.write_sheet(Path(folder, "samples.tsv"), design.samples, paths)
        runs = (wattcli.compare((), wattcli.Options(samples=sheet, duplicates=how)) for how in ("auto", "keep"))
        default, kept = (row.fst - truth for rows in runs for row in rows)
    return [f"{truth:.4f}", Checked(f"{default:+.4f}", abs(default) <= 0.002), f"{kept:+.4f}"]


def duplicates(report):
    report.table("Duplicates", ["design", "reads dropped", "θ_W", "with `--duplicates keep`"], each(_measured, STUDIES))
    columns = ["true F_ST", "error", "with `--duplicates keep`"]
    report.table("Duplicates in two pools", columns, each(_between_pools, [0, 0.05]))
