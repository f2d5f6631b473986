"""`wattcli sfs` from reads, against the spectrum of the true haplotypes."""

import tempfile
import zlib
from pathlib import Path
from typing import NamedTuple

import msprime

from tests.helpers.spectra import in_bands, spectrum, true_spectrum
from tests.simulation import Design, Genome, Sequencing, write_bams, write_sheet
from tests.simulation.haplotypes import simulate_history
from tests.simulation.outgroups import simulate_outgroup, write_outgroup

from .experiment import each, percent

LENGTH, LIMIT = 1_000_000, 0.08
HISTORIES = {"neutral": (0.005, 0, None), "growth": (0.02, 10, None), "decline": (0.001, 0, 10)}  # θ, growth, past size
SITE_SHAPE = 0.2


class Case(NamedTuple):
    label: str
    samples: tuple  # a method of Design, and its arguments
    depth: float
    history: str
    site_shape: float | None = None
    lineages: int | None = None
    unfolded: bool = False


def _demography(growth, past_size):
    demography = msprime.Demography.isolated_model([1], growth_rate=[growth])
    if past_size:
        demography.add_population_parameters_change(0.2, initial_size=past_size)
    return demography


def _row(case):
    seed = zlib.crc32(repr(case).encode())
    genome, (theta, *history) = Genome(LENGTH, seed=seed), HISTORIES[case.history]
    method, *arguments = case.samples
    design = getattr(Design(genome, seed=seed), method)(*arguments)
    haplotypes = simulate_history(genome, design.n_haplotypes, _demography(*history), theta, 0, 1000, seed)
    outgroup = simulate_outgroup(genome, divergence=0.03, unknown=0.05, seed=seed) if case.unfolded else None
    sequencing = Sequencing(case.depth, error_scale=3, seed=seed, site_shape=case.site_shape)
    with tempfile.TemporaryDirectory() as folder:
        bams = write_bams(folder, haplotypes, design.samples, sequencing, level=0)
        sheet = write_sheet(Path(folder, "samples.tsv"), design.samples, bams.paths)
        fasta = write_outgroup(Path(folder, "outgroup.fa"), genome, outgroup) if case.unfolded else None
        found = spectrum(samples=sheet, outgroup=fasta, lineages=case.lineages)
    gaps = in_bands(found) / in_bands(true_spectrum(haplotypes, outgroup, lineages=case.lineages)) - 1
    errors = "by site" if case.site_shape else "uniform"
    return [case.label, case.history, errors, *(percent(gap, LIMIT) for gap in gaps)]


DIPLOIDS = "20 diploids at 4×", ("individuals", 20), 4
CASES = [
    *(Case(*DIPLOIDS, history, shape) for shape in (None, SITE_SHAPE) for history in HISTORIES),
    Case("the same, unfolded", *DIPLOIDS[1:], "growth", SITE_SHAPE, unfolded=True),
    Case("10 tetraploids at 6×", ("individuals", 10, 4), 6, "growth", SITE_SHAPE),
    Case("10 trios at 4×", ("families", 10), 4, "growth", SITE_SHAPE),
    Case("pool of 100 copies at 200×, for 40", ("pool", 50), 200, "growth", SITE_SHAPE, lineages=40),
    Case("pool of 100 copies at 80×, for 50", ("pool", 50), 80, "growth", lineages=50),
]


def spectra(report):
    columns = ["design", "history", "errors", "class 1", "2–3", "4–8", "the rest"]
    report.table("Classes of the spectrum against the true haplotypes'", columns, each(_row, CASES))
