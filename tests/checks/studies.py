"""Simulated studies of every history, and what the checks find in a run."""

from functools import cache

import msprime
import numpy as np

import wattcli
from tests import simulation as sim
from tests.simulation.haplotypes import simulate_history

HISTORIES = ("neutral", "growth", "decline", "bottleneck", "demes")
SHARE_CHECKS = ("alleles-rarer-than-one-copy", "no-alleles-of-one-copy", "too-heterozygous")


def found(inputs=(), **options):
    """The message of each check that fires, by the check's name."""
    summary = wattcli.theta(inputs, wattcli.Options(**options)).summary()
    return {each["check"]: each["message"] for each in summary["checks"]}


@cache
def haplotypes_of(history, count, length=60_000, theta=0.01, seed=1):
    """So many haplotypes. In "demes" they are of two populations with an F_ST of 0.5, one after the other."""
    genome = sim.Genome(length, seed=seed)
    if history == "demes":
        first = max(count // 4 * 2, 1)
        return sim.simulate_split(genome, [first, count - first], theta, time=1, locus_length=2000, seed=seed)
    demography = msprime.Demography.isolated_model([1], growth_rate=[10 if history == "growth" else 0])
    if history == "decline":
        demography.add_population_parameters_change(0.2, initial_size=10)
    if history == "bottleneck":
        demography.add_population_parameters_change(0.02, initial_size=0.05)
        demography.add_population_parameters_change(0.07, initial_size=1)
    scale = {"growth": 3, "decline": 0.2}.get(history, 1)  # for about as many SNPs in each
    return simulate_history(genome, count, demography, theta * scale, 0, 2000, seed)


def write_counts(path, haplotypes, copies, depth, error_rate=0.002, site_shape=None, dna_shape=None, seed=1):
    """A sync file of samples of so many `copies` each.

    Errors vary by site, and the DNA of a pool's diploids by individual, as gamma laws of the shapes given.
    """
    rng, genome = np.random.default_rng(seed), haplotypes.genome
    rates = error_rate * (rng.gamma(site_shape, 1 / site_shape, genome.length) if site_shape else 1)
    counts = []
    for first in range(0, haplotypes.is_derived.shape[1], copies):
        dna = np.repeat(rng.gamma(dna_shape, size=copies // 2), 2) if dna_shape else np.ones(copies)
        derived = haplotypes.is_derived[:, first : first + copies] @ dna / dna.sum()
        shares = np.eye(4)[genome.reference]
        shares[haplotypes.sites] *= (1 - derived)[:, None]
        shares[haplotypes.sites, haplotypes.derived_bases] += derived
        shares += np.reshape(rates, (-1, 1)) * (1 - 4 * shares) / 3
        counts.append(rng.poisson(depth * np.maximum(shares, 0)))
    return sim.write_sync(path, genome, np.stack(counts, axis=1))
