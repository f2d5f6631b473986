"""PBS, f3 and Patterson's D from reads, against the true haplotypes; and their intervals."""

import math
import tempfile
import zlib
from dataclasses import replace
from typing import NamedTuple

import allel

import wattcli
from tests import simulation as sim
from tests.helpers.report import Checked
from tests.simulation.splits import simulate_quartet

from .divergence import SITE_SHAPE, Side, covered, design_of, write_sides
from .experiment import each, percent

ERROR_SCALES = 1, 5, 2, 8  # B and D have the most, so errors that they share pass for BABA
LENGTH = 1_000_000
QUARTET, TRIPLE = tuple("ABCD"), tuple("BAC")


class Case(NamedTuple):
    label: str
    side: Side
    pulse: float
    site_shape: float | None


def _accuracy(case):
    seed = zlib.crc32(repr(case).encode())
    genome, sides = sim.Genome(LENGTH, seed=seed), [replace(case.side, error_scale=scale) for scale in ERROR_SCALES]
    design, subsets = design_of(genome, sides, seed)
    haplotypes = simulate_quartet(genome, [design.n_haplotypes // 4] * 4, 0.005, case.pulse, 0, 500, seed)
    with tempfile.TemporaryDirectory() as folder:
        paths, given = write_sides(folder, haplotypes, design, sides, case.site_shape, seed)
        model = f"{folder}/model.json"
        (quartet,) = wattcli.compare(paths, wattcli.Options(**given, quartet=QUARTET, ci=True, save_model=model))
        (triple,) = wattcli.compare(paths, wattcli.Options(**given, triple=TRIPLE, model=model))
    a, b, c, d = (allel.HaplotypeArray(haplotypes.is_derived[:, own].astype("i1")).count_alleles(1) for own in subsets)
    top, bottom = allel.patterson_d(a, b, c, d)
    true_d = top.sum() / bottom.sum()
    is_right = quartet.patterson_d_high < 0 if case.pulse else abs(quartet.patterson_d - true_d) < 0.02
    return [
        case.label,
        "by site" if case.site_shape else "uniform",
        f"{case.pulse:.0%}",
        f"{true_d:+.3f}",
        Checked(f"{quartet.patterson_d:+.3f}", is_right),
        f"{quartet.patterson_d_low:+.3f} to {quartet.patterson_d_high:+.3f}",
        percent(triple.pbs_1 / allel.pbs(b, a, c, len(a), normed=False)[0] - 1, 0.05),
        percent(triple.f3 * LENGTH / allel.patterson_f3(b, a, c)[0].sum() - 1, 0.05),
    ]


def gene_flow(report):
    designs = ("5 diploids at 2×", Side(("individuals", 5), 2)), ("a pool of 40 copies at 30×", Side(("pool", 20), 30))
    runs = (0, None), (0, SITE_SHAPE), (0.1, SITE_SHAPE)
    columns = ["each population", "errors", "pulse", "true D", "D", "its interval", "PBS of B", "f3 of B"]
    cases = [Case(*design, *run) for design in designs for run in runs]
    report.table("Four populations with unlike error rates", columns, each(_accuracy, cases))


def _coverage(time):
    """All four split at once, so there is no gene flow."""
    seed, theta, locus = zlib.crc32(repr(("coverage", time)).encode()), 0.015, 30_000
    genome, sides = sim.Genome(500 * locus, seed=seed), [Side(("individuals", 5), None)] * 4
    design, _ = design_of(genome, sides, seed)
    haplotypes = sim.simulate_split(genome, [10] * 4, theta, time, 0.01, None, locus, seed)
    with tempfile.TemporaryDirectory() as folder:
        paths, given = write_sides(folder, haplotypes, design, sides, None, seed)
        given |= {"window": locus, "ci": True, "block_size": locus // 15}
        triples = list(wattcli.compare(paths, wattcli.Options(**given, triple=TRIPLE)))
        quartets = list(wattcli.compare(paths, wattcli.Options(**given, quartet=QUARTET)))
    of_triples = {"pbs_1": math.log1p(time) / 2, "f3": theta * time / 2}
    return [time, *covered(triples, of_triples), *covered(quartets, {"f4": 0, "patterson_d": 0})]


def f_statistics_coverage(report):
    report.table(
        "95% intervals that hold the populations' value, of 500 recombining 30 kb loci of 5 called diploids each",
        ["split, in 2N generations", "PBS", "f3", "f4", "D"],
        each(_coverage, [0.02, 0.5]),
    )
