"""Variances under complete linkage, from the covariances of the neutral spectrum (Fu 1995).

For a sum over SNPs in which class k has mean weight m[k] and mean squared weight q[k],

    Var = θL Σ q[k] / k  +  (θL)² Σ m[k] σ[k, l] m[l].
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.theory.distributions import Floats, binomial_head
from wattcli.theory.spectrum import neutral

MOST_READ_LINEAGES = 300  # more make no difference to what reads can show
MOST_READS = 3000
MOST_LINEAGES = 2000  # for a covariance matrix


class Moments(NamedTuple):
    z: float  # E[S] / θL
    linked: float  # Var(S) = E[S] + linked × E[S]²
    d_linear: float  # Var(θ_π L - θ_W L) = d_linear × θL + d_square × (θL)²
    d_square: float


def covariances(n: int) -> Floats:
    """σ[k - 1, l - 1], the term in θ² of Cov(ξ_k, ξ_l) for n lineages."""
    a = np.concatenate([[0.0, 0.0], np.cumsum(1 / np.arange(1, n + 2))])  # a[i] = Σ 1/k for k < i
    i = np.arange(1, n)
    beta = np.zeros(n + 2)
    beta[1:n] = 2 * n / ((n - i + 1) * (n - i)) * (a[n + 1] - a[i]) - 2 / (n - i)
    high, low = np.maximum.outer(i, i), np.minimum.outer(i, i)
    complementary = (a[n] - a[high]) / (n - high) + (a[n] - a[low]) / (n - low)
    sigma = np.select(
        [high + low < n, high + low == n],
        [
            (beta[high + 1] - beta[high]) / 2,
            complementary - (beta[high] + beta[low + 1]) / 2 - 1 / (high * low),
        ],
        (beta[low] - beta[low + 1]) / 2 - 1 / (high * low),
    )
    sigma[i - 1, i - 1] = np.select(
        [2 * i < n, 2 * i == n], [beta[i + 1], 2 * (a[n] - a[i]) / (n - i) - 1 / i**2], beta[i] - 1 / i**2
    )
    return sigma


def _is_snp(total: int, least: int, most: int | None) -> Floats:
    minor = np.minimum(np.arange(total + 1), np.arange(total, -1, -1))
    return ((minor >= least) & (minor <= (most or total))).astype(float)


def _moments(shown: Floats | None, total: int, least: int, most: int | None) -> Moments:
    """shown[j, k - 1] is the chance that class k shows j derived among `total`; None if it shows k."""
    counts = np.arange(total + 1)
    snp = _is_snp(total, least, most)
    pairs = snp * 2 * counts * (total - counts) / (total * (total - 1))

    def by_class(weights: Floats) -> Floats:
        return weights[1:-1] if shown is None else weights @ shown

    spectrum = neutral(len(by_class(snp)) + 1)
    z, sigma = float(by_class(snp) @ spectrum), covariances(len(spectrum) + 1)
    if z <= 0:
        return Moments(0.0, np.nan, np.nan, np.nan)
    contrast = pairs / (by_class(pairs) @ spectrum) - snp / z
    return Moments(
        z,
        float(by_class(snp) @ sigma @ by_class(snp)) / z**2,
        float(by_class(contrast**2) @ spectrum),
        float(by_class(contrast) @ sigma @ by_class(contrast)),
    )


@lru_cache(maxsize=4096)
def of_sequences(n: int, least: int, most: int | None) -> Moments:
    if least > 1 or most is not None:
        return _moments(None, min(n, MOST_LINEAGES), least, most)
    a1, a2 = float(neutral(n).sum()), float((neutral(n) ** 2).sum())  # Watterson's and Tajima's constants
    b1, b2 = (n + 1) / (3 * (n - 1)), 2 * (n * n + n + 3) / (9 * n * (n - 1))
    return Moments(a1, a2 / a1**2, b1 - 1 / a1, b2 - (n + 2) / (a1 * n) + a2 / a1**2)


@lru_cache(maxsize=4096)
def of_reads(lineages: int, reads: int, least: int, most: int | None) -> Moments:
    """Reads spread at random over individuals are, over many sites, like reads from one pool of them."""
    n, thinning = min(lineages, MOST_READ_LINEAGES), min(1.0, MOST_READS / reads)
    reads, least = round(reads * thinning), max(1, int(least * thinning))
    shown = binomial_head(reads, np.arange(1, n) / n, reads + 1)
    return _moments(shown, reads, least, most and max(least, round(most * thinning)))


def sequences_for(z: Floats, least: int, most: int | None, lineages: int) -> NDArray[np.int_]:
    """The number of complete sequences, at most `lineages`, whose Z is nearest to each of these."""
    sizes = np.arange(2 * least, max(lineages, 2 * least) + 1)
    harmonic = np.concatenate([[0.0], np.cumsum(1 / np.arange(1, sizes[-1] + 1))])
    reached = harmonic[sizes - least] - harmonic[least - 1]
    return sizes[np.searchsorted((reached[1:] + reached[:-1]) / 2, z)]
