"""Base counts from reads whose depth varies along the genome, as in capture, RAD, organelles and collapsed copies."""

from dataclasses import replace

import numpy as np

from .seeds import random_stream

READ_LENGTH = 100


def stretches(genome, share, length, seed=0):
    """By site: whether it lies in one of some random stretches of this length, which cover that share."""
    slots = genome.length // length
    chosen = random_stream(seed, "stretches", length).choice(slots, round(share * slots), replace=False)
    return np.isin(np.arange(genome.length) // length, chosen)


def with_less_diversity(haplotypes, kept_share, seed=0):
    """The haplotypes with only a share of their SNPs, given by site."""
    kept = random_stream(seed, "fewer SNPs").random(len(haplotypes.sites)) < kept_share[haplotypes.sites]
    sites, bases, is_derived = haplotypes.sites[kept], haplotypes.derived_bases[kept], haplotypes.is_derived[kept]
    return replace(haplotypes, sites=sites, derived_bases=bases, is_derived=is_derived)


def uneven_counts(haplotypes, samples, depths, collapsed=None, divergence=0.03, error_rate=0.001, seed=0):
    """Counts by site, sample and base. `depths` gives each sample's mean depth by site.

    Where `collapsed` is true, as many reads again come from a second copy that has diverged so far.
    """
    genome = haplotypes.genome
    rng = random_stream(seed, "uneven counts")
    second_copy = genome.reference ^ 2 * (rng.random(genome.length) < divergence).astype(np.uint8)
    counts = np.zeros((genome.length, len(samples), 4), np.int32)
    for column, sample in enumerate(samples):
        sequences = np.tile(genome.reference, (sample.n_copies, 1))
        is_derived = sample.is_derived(haplotypes).T
        sequences[:, haplotypes.sites] = np.where(is_derived, haplotypes.derived_bases, sequences[:, haplotypes.sites])
        counts[:, column] = _read(sequences, depths, error_rate, rng)
        if collapsed is not None:
            counts[:, column] += _read(second_copy[np.newaxis], depths * collapsed, error_rate, rng)
    return counts


def _read(sequences, depths, error_rate, rng):
    length = len(depths)
    middles = np.repeat(np.arange(length), rng.poisson(depths / READ_LENGTH))
    sites = middles[:, np.newaxis] + np.arange(READ_LENGTH) - READ_LENGTH // 2
    sites = sites[(sites[:, 0] >= 0) & (sites[:, -1] < length)]
    bases = sequences[rng.integers(len(sequences), size=(len(sites), 1)), sites].ravel()
    errors = rng.integers(len(bases), size=rng.poisson(error_rate * len(bases))) if len(bases) else []
    bases[errors] ^= rng.integers(1, 4, len(errors), np.uint8)
    return np.bincount(4 * sites.ravel() + bases, minlength=4 * length).reshape(-1, 4).astype(np.int32)
