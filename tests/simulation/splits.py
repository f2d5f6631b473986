"""Populations that split from one ancestor, and their true divergence."""

from typing import NamedTuple

import msprime
import numpy as np

from .haplotypes import simulate_history


class Divergence(NamedTuple):
    dxy: float  # per site
    da: float  # per site
    fst: float  # Hudson's


def simulate_split(genome, counts, theta, time, rho=0.0, sizes=None, locus_length=None, seed=0):
    """Simulate so many haplotypes of each population, one population after the other.

    All split from an ancestor of size N at once, `time` × 2N generations ago, and have had the relative `sizes`
    since. With equal sizes, d_xy is θ (1 + time) and F_ST is time / (1 + time). The rest is as in
    `simulate_haplotypes`.
    """
    demography = msprime.Demography()
    names = [f"p{number}" for number in range(len(counts))]
    for name, size in zip(names, sizes or [1] * len(names), strict=True):
        demography.add_population(name=name, initial_size=size)
    demography.add_population(name="ancestor", initial_size=1)
    demography.add_population_split(time=max(time, 1e-12), derived=names, ancestral="ancestor")
    return simulate_history(genome, dict(zip(names, counts, strict=True)), demography, theta, rho, locus_length, seed)


def simulate_quartet(genome, counts, theta, pulse=0.0, rho=0.0, locus_length=None, seed=0):
    """Simulate so many haplotypes of each population of the tree (((A, B), C), D), one population after the other.

    The splits were 0.5, 1.5 and 3 × 2N generations ago. At 0.1, the share `pulse` of B came from C.
    """
    demography = msprime.Demography()
    for name in ("A", "B", "C", "D", "AB", "ABC", "ABCD"):
        demography.add_population(name=name, initial_size=1)
    demography.add_mass_migration(time=0.1, source="B", dest="C", proportion=pulse)
    for time, first, second in ((0.5, "A", "B"), (1.5, "AB", "C"), (3, "ABC", "D")):
        demography.add_population_split(time=time, derived=[first, second], ancestral=first + second)
    return simulate_history(genome, dict(zip("ABCD", counts, strict=True)), demography, theta, rho, locus_length, seed)


def true_divergence(haplotypes, first, second, contig=None, start=0, end=None):
    """That of two subsets of the complete haplotypes, in a 0-based half-open interval."""
    sites = haplotypes.genome.sites(contig, start, end)
    snps = slice(*np.searchsorted(haplotypes.sites, [sites.start, sites.stop]))
    p, q = (haplotypes.is_derived[snps, subset].mean(axis=1) for subset in (first, second))
    dxy = float(np.sum(p * (1 - q) + q * (1 - p))) / (sites.stop - sites.start)
    da = dxy - sum(haplotypes.truth(contig, start, end, subset).pi for subset in (first, second)) / 2
    return Divergence(dxy, da, da / dxy if dxy else float("nan"))
