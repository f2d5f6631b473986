"""Founder haplotypes from the coalescent, and their true diversity.

θ = 4Nμ and ρ = 4Nr are per site, for the present size N. With growth, the size 2N·t generations ago was
N·exp(−growth·t).
"""

from dataclasses import dataclass
from typing import NamedTuple

import msprime
import numpy as np
from scipy.integrate import quad_vec

from .genome import Genome
from .seeds import random_stream


class Truth(NamedTuple):
    n_sites: int
    n_snps: int
    theta_w: float  # per site
    pi: float  # per site
    tajima_d: float


@dataclass(frozen=True, eq=False)
class Haplotypes:
    """Biallelic variation, with the reference as the ancestral sequence."""

    genome: Genome
    sites: np.ndarray  # of the SNPs, strictly increasing
    derived_bases: np.ndarray  # by SNP
    is_derived: np.ndarray  # by SNP and haplotype
    tree_sequence: object  # None with several loci; its positions are not yet rounded to sites

    def truth(self, contig=None, start=0, end=None, subset=slice(None)):
        """Statistics of the complete haplotypes, or a subset of them, in a 0-based half-open interval."""
        sites = self.genome.sites(contig, start, end)
        first, last = np.searchsorted(self.sites, [sites.start, sites.stop])
        is_derived = self.is_derived[first:last, subset]
        n, length = is_derived.shape[1], sites.stop - sites.start
        counts = is_derived.sum(axis=1)
        n_snps = int(np.count_nonzero((counts > 0) & (counts < n)))
        theta_w = n_snps / _harmonic(n, 1)
        pi = float(np.sum(counts * (n - counts)) / (n * (n - 1) / 2))
        tajima_d = (pi - theta_w) / _tajima_variance(n, n_snps) ** 0.5 if n_snps and n > 3 else float("nan")
        return Truth(length, n_snps, theta_w / length, pi / length, tajima_d)


def simulate_haplotypes(genome, n, theta, rho=0.0, growth=0.0, locus_length=None, seed=0):
    """Simulate n haplotypes as one locus, or as independent loci laid end to end, whatever the contigs.

    Recombination is slow over long sequences, so give long genomes a `locus_length` of 10 to 50 kb.
    """
    demography = msprime.Demography.isolated_model([1], growth_rate=[growth])
    return simulate_history(genome, n, demography, theta, rho, locus_length, seed)


def simulate_history(genome, samples, demography, theta, rho, locus_length, seed):
    """The same for any of msprime's demographies, with sizes in units of N, and `samples` as msprime takes them."""
    rng = random_stream(seed, "haplotypes")
    locus_length = min(locus_length or genome.length, genome.length)
    locus_starts = range(0, genome.length, locus_length)
    ancestries = msprime.sim_ancestry(
        samples,
        ploidy=1,
        demography=demography,
        sequence_length=locus_length,
        recombination_rate=rho / 2,
        num_replicates=len(locus_starts),
        random_seed=rng.integers(1, 2**32),
        record_provenance=False,
    )
    model = msprime.BinaryMutationModel()
    positions, is_derived = [], []
    for start, ancestry in zip(locus_starts, ancestries, strict=True):
        # Infinite sites: dropping or stacking repeated hits would put the diversity below θ.
        trees = msprime.sim_mutations(
            ancestry,
            theta / 2,
            model=model,
            discrete_genome=False,
            random_seed=rng.integers(1, 2**32),
            record_provenance=False,
        )
        inside = start + trees.sites_position < genome.length
        positions.append(start + trees.sites_position[inside])
        is_derived.append(trees.genotype_matrix()[inside].astype(bool))
    sites = _distinct_sites(np.concatenate(positions), genome.length)
    changes = rng.choice(np.uint8([1, 2, 2, 3]), len(sites))  # half of all mutations are transitions
    tree_sequence = trees if len(locus_starts) == 1 else None
    return Haplotypes(genome, sites, genome.reference[sites] ^ changes, np.vstack(is_derived), tree_sequence)


def expected_spectrum(n, growth=0.0):
    """The exact expected number of sites with 1 to n − 1 derived copies, per unit θ; 1/k without growth.

    It is a weighted sum of the mean times to the first coalescence among j = 2 to n lineages, with the
    weights of Polanski and Kimmel (2003).
    """
    lineages = np.arange(2, n + 1)
    rates = lineages * (lineages - 1) / 2
    times = quad_vec(lambda x: np.exp(-x) / (rates + growth * x), 0, np.inf, epsrel=1e-12)[0]
    k = np.arange(1, n)
    weights, following = np.full(n - 1, 6 / (n + 1)), 30 * (n - 2 * k) / ((n + 1) * (n + 2))
    branch_lengths = np.zeros(n - 1)
    for j, time in enumerate(times, start=2):
        branch_lengths += time * weights
        step = (n - 2 * k) * following - (1 + j) * (n - j) / (2 * j - 1) * weights
        weights, following = following, (3 + 2 * j) / (j * (n + j + 1)) * step
    return branch_lengths / 2


def _distinct_sites(positions, length):
    """Round sorted positions down, moving those that collide to the next free site."""
    if len(positions) > length:
        raise ValueError(f"{len(positions)} mutations do not fit on {length} sites")
    ranks = np.arange(len(positions))
    free_before = np.maximum.accumulate(positions.astype(np.int64) - ranks)
    return ranks + np.clip(free_before, 0, length - len(positions))


def _harmonic(n, power):
    return sum(k**-power for k in range(1, n))


def _tajima_variance(n, n_snps):
    a1, a2 = _harmonic(n, 1), _harmonic(n, 2)
    c1 = (n + 1) / (3 * (n - 1)) - 1 / a1
    c2 = 2 * (n * n + n + 3) / (9 * n * (n - 1)) - (n + 2) / (a1 * n) + a2 / a1**2
    return c1 / a1 * n_snps + c2 / (a1**2 + a2) * n_snps * (n_snps - 1)
