"""An outgroup's sequence, and the true statistics of haplotypes that it polarises."""

from typing import NamedTuple

import numpy as np

from .genome import LETTERS, fasta_record
from .seeds import random_stream
from .text import write_text

UNKNOWN = 4


class Polarised(NamedTuple):
    fay_wu_h: float
    divergence: float  # per site


def simulate_outgroup(genome, divergence, unknown=0.0, seed=0):
    """The reference with changes at this share of sites, SNPs included, and with UNKNOWN in runs of 50 sites."""
    rng = random_stream(seed, "outgroup")
    changes = rng.choice(np.uint8([1, 2, 2, 3]), genome.length) * (rng.random(genome.length) < divergence)
    is_unknown = np.repeat(rng.random(genome.length // 50 + 1) < unknown, 50)[: genome.length]
    return np.where(is_unknown, UNKNOWN, genome.reference ^ changes)


def write_outgroup(path, genome, outgroup):
    sequences = np.split(np.append(LETTERS, b"N")[outgroup], genome.bounds[1:-1])
    return write_text(path, map(fasta_record, genome.contigs, sequences))


def true_polarised(haplotypes, outgroup, contig=None, start=0, end=None, subset=slice(None)):
    """The statistics of the complete haplotypes, or a subset of them, in a 0-based half-open interval."""
    genome = haplotypes.genome
    stretch = genome.sites(contig, start, end)
    snps = slice(*np.searchsorted(haplotypes.sites, [stretch.start, stretch.stop]))
    sites, is_new = haplotypes.sites[snps], haplotypes.is_derived[snps, subset]
    n, new = is_new.shape[1], is_new.sum(axis=1)
    differing = n * (genome.reference[stretch] != outgroup[stretch])
    has_old, has_new = genome.reference[sites] == outgroup[sites], haplotypes.derived_bases[snps] == outgroup[sites]
    differing[sites - stretch.start] = n - has_old * (n - new) - has_new * new
    is_kept = outgroup[stretch] != UNKNOWN
    is_kept[sites[(new > 0) & (new < n) & ~has_old & ~has_new] - stretch.start] = False
    spectrum = np.bincount(differing[is_kept], minlength=n + 1)
    divergence = spectrum @ np.arange(n + 1) / n / spectrum.sum() if spectrum.any() else float("nan")
    return Polarised(zeng_h(spectrum[1:-1]), divergence)


def zeng_h(spectrum):
    """The normalised H of an unfolded spectrum for 1 to n - 1 derived copies (Zeng, Fu, Shi and Wu 2006)."""
    n, s = len(spectrum) + 1, spectrum.sum()
    if not s or n < 3:
        return float("nan")
    i = np.arange(1, n)
    a_n, b_n, b_next = np.sum(1 / i), np.sum(1 / i**2), np.sum(1 / np.arange(1, n + 1) ** 2)
    theta_pi, theta_l = spectrum @ (2 * i * (n - i)) / (n * (n - 1)), spectrum @ i / (n - 1)
    theta, theta_squared = s / a_n, s * (s - 1) / (a_n**2 + b_n)
    variance = (n - 2) / (6 * (n - 1)) * theta
    variance += (
        (18 * n**2 * (3 * n + 2) * b_next - (88 * n**3 + 9 * n**2 - 13 * n + 6))
        / (9 * n * (n - 1) ** 2)
        * theta_squared
    )
    return (theta_pi - theta_l) / np.sqrt(variance)
