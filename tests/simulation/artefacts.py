"""Data that break the method's assumptions: chemically changed bases, and the subgenomes of an allopolyploid."""

from dataclasses import replace

import numpy as np

from .genome import LETTERS
from .seeds import random_stream

QUALITIES, QUALITY_SHARES = np.array([24, 34, 39]), (0.06, 0.14, 0.8)


def write_damaged_pileup(path, haplotypes, depth, change, rate, seed=0):
    """One sample of all the haplotypes, on one contig. Its reads err as often as their qualities say.

    Before that, a `change` such as "G>T" hits bases of either strand at this `rate`, whatever their quality.
    """
    rng, genome = random_stream(seed, "damaged pileup"), haplotypes.genome
    depths = rng.poisson(depth, genome.length)
    shares, derived = np.zeros(genome.length), genome.reference.copy()
    shares[haplotypes.sites], derived[haplotypes.sites] = haplotypes.is_derived.mean(axis=1), haplotypes.derived_bases
    is_derived = rng.random(depths.sum()) < shares.repeat(depths)
    bases = np.where(is_derived, derived.repeat(depths), genome.reference.repeat(depths)).astype(np.uint8)

    before, after = ("ACGT".index(letter) for letter in change.split(">"))
    is_hit = ((bases == before) | (bases == 3 - before)) & (rng.random(len(bases)) < rate)
    bases[is_hit] ^= before ^ after  # the same for the complement
    classes = rng.choice(len(QUALITIES), len(bases), p=QUALITY_SHARES)
    is_wrong = rng.random(len(bases)) < (10 ** (-QUALITIES / 10))[classes]
    bases[is_wrong] ^= rng.integers(1, 4, np.count_nonzero(is_wrong), np.uint8)

    letters, qualities = LETTERS[bases].tobytes(), np.uint8(QUALITIES + 33)[classes].tobytes()
    with open(path, "wb") as out:
        for site, (count, end) in enumerate(zip(depths.tolist(), depths.cumsum().tolist(), strict=True), start=1):
            if count:
                own = slice(end - count, end)
                out.write(b"chr1\t%d\tN\t%d\t%s\t%s\n" % (site, count, letters[own], qualities[own]))
    return path


def allotetraploids(haplotypes, divergence, seed=0):
    """The haplotypes, of which the last two in every four get fixed differences at this share of the sites."""
    rng, genome = random_stream(seed, "subgenomes"), haplotypes.genome
    fixed = np.setdiff1d(np.flatnonzero(rng.random(genome.length) < divergence), haplotypes.sites)
    in_second = np.arange(haplotypes.is_derived.shape[1]) % 4 >= 2
    sites = np.append(haplotypes.sites, fixed)
    bases = np.append(haplotypes.derived_bases, genome.reference[fixed] ^ rng.integers(1, 4, len(fixed), np.uint8))
    is_derived = np.vstack([haplotypes.is_derived, np.tile(in_second, (len(fixed), 1))])
    order = np.argsort(sites)
    return replace(haplotypes, sites=sites[order], derived_bases=bases[order], is_derived=is_derived[order])
