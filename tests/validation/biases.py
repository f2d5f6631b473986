"""Data that break the method's assumptions: θ_W is right, or the run names the cause and the direction."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import wattcli
from tests import simulation as sim
from tests.checks.studies import write_counts
from tests.helpers.report import Checked
from tests.simulation.artefacts import allotetraploids, write_damaged_pileup

from .experiment import Experiment, each, logged, percent

TARGET = 0.06
SEEDS = range(101, 105)  # the fit was tuned on seeds under 10
POOL = Experiment("pool of 100 copies", ("pool", 50), 20, 400_000)


def _haplotypes(count, length, seed):
    return sim.simulate_haplotypes(sim.Genome(length, seed=seed), count, 0.01, locus_length=500, seed=seed)


def _run(inputs, truth, **options):
    """The relative error of θ_W, and all that the run said."""
    with logged() as said:
        (whole,) = wattcli.theta(inputs, wattcli.Options(by="genome", **options))
    return whole.theta_w / truth.theta_w - 1, "\n".join(said)


def _simulated(experiment, seed, **options):
    with replace(experiment, replicate=seed).simulated() as study:
        return _run(study.bams.paths, study.haplotypes.truth(), **options)


def oxidised_pool(folder, seed):
    haplotypes = _haplotypes(100, 150_000, seed)
    path = write_damaged_pileup(folder / "a.pileup", haplotypes, 80, "G>T", 0.01, seed)
    return _run(path, haplotypes.truth(), pool_size=50)


def shallow_pool(folder, seed):
    return _simulated(POOL, seed, pool_size=50)


def noisy_pool(folder, seed):
    return _simulated(replace(POOL, depth=40, length=300_000, error_scales=(20,)), seed, pool_size=50)


def uneven_pool(folder, seed):
    uneven = replace(POOL, depth=80, length=200_000, sequencing=(("dna_variation", 1.5),))
    return _simulated(uneven, seed, pool_size=50)


def allotetraploid(folder, seed):
    haplotypes = _haplotypes(32, 50_000, seed)
    path = write_counts(folder / "a.sync", allotetraploids(haplotypes, 0.06, seed), 4, 5, seed=seed)
    return _run(path, haplotypes.truth(), ploidy=4)


def selfers(folder, seed):
    return _simulated(Experiment("lines", ("inbred_lines", 10, 0.95), 12, 100_000), seed)


def partial_selfers(folder, seed):
    return _simulated(Experiment("lines", ("inbred_lines", 20, 0.5), 3, 200_000, history="growth"), seed)


CASES = [  # with the words that must be said if θ_W misses the target, for too high and for too low
    ("a pool at 80×, 1% G→T", oxidised_pool, None, "then θ_W is too low"),
    ("a pool at 20×", shallow_pool, "θ_W is too high", "then θ_W is too low"),
    ("a pool at 40×, 0.8% errors", noisy_pool, "θ_W is too high", "then θ_W is too low"),
    ("a pool at 80×, DNA with a CV of 1.5", uneven_pool, None, "θ_W is too low"),
    ("8 allotetraploids at 5×, as `--ploidy 4`", allotetraploid, "far too high", None),
    ("10 lines at 12×, F = 0.95 undeclared", selfers, "% too high", "% too low"),
    ("20 lines at 3× after growth, F = 0.5 undeclared", partial_selfers, "% too high", "% too low"),
]


def _row(case):
    label, run, if_high, if_low = case
    with tempfile.TemporaryDirectory() as folder:
        runs = [run(Path(folder), seed) for seed in SEEDS]
    errors = [error for error, _ in runs]
    missed = [(if_high if error > 0 else if_low, said) for error, said in runs if abs(error) > TARGET]
    told = sum(words is not None and words in said for words, said in missed)
    verdict = Checked(f"{told} of {len(missed)}", told == len(missed))
    return [label, percent(np.mean(errors)), percent(max(errors, key=abs)), verdict]


def biases(report):
    columns = ["data", "mean error of θ_W", "worst", f"runs over {TARGET:.0%} off that say which way"]
    report.table("Biases", columns, each(_row, CASES))
