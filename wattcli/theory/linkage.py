"""Variances under complete linkage, from the covariances of the neutral spectrum (Fu 1995).

For a sum over SNPs in which class k has mean weight m[k] and mean squared weight q[k],

    Var = θL Σ q[k] / k  +  (θL)² Σ m[k] σ[k, l] m[l].
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattcli.theory.distributions import Floats, binomial_head, hypergeometric_head
from wattcli.theory.spectrum import neutral

MOST_MIXED_LINEAGES = 300  # more make little difference to what reads, or a few missing calls, can show
MOST_READS = 3000
MOST_LINEAGES = 2000  # for a covariance matrix


class Moments(NamedTuple):
    z: float  # E[S] / θL
    linked: float  # Var(S) = E[S] + linked × E[S]²
    d_linear: float  # Var(θ_π L - θ_W L) = d_linear × θL + d_square × (θL)²
    d_square: float


UNDEFINED = Moments(0.0, np.nan, np.nan, np.nan)


@lru_cache(maxsize=24)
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


@lru_cache(maxsize=4096)
def detection(n: int, total: int, called: bool, least: int, most: int | None) -> Floats:
    """For each class of n lineages, at a site of `total` reads or called copies, three rows.

    They are the chance of a SNP, and the mean and mean square of its share of differing pairs.
    """
    if not called and total > MOST_READS:
        thinning, total = MOST_READS / total, MOST_READS
        least, most = max(1, int(least * thinning)), most and max(1, round(most * thinning))
    counts, classes = np.arange(total + 1), np.arange(1, n)
    minor = np.minimum(counts, total - counts)
    pairs = 2 * counts * (total - counts) / max(total * (total - 1), 1)
    weights = ((minor >= least) & (minor <= (most or total))) * np.array([np.ones(total + 1), pairs, pairs**2])
    if not called:
        return weights @ binomial_head(total, classes / n, total + 1)
    return weights[:, 1:-1] if total == n else weights @ hypergeometric_head(n, classes, total, total + 1)


def moments(detected: Floats) -> Moments:
    """`detected` is `detection` averaged over a row's sites."""
    n = detected.shape[1] + 1
    z, pairs, squares = (detected @ neutral(n)).tolist()
    if z <= 0:
        return UNDEFINED
    snps, contrast = detected[0] / z, detected[1] / pairs - detected[0] / z
    sigma = covariances(n)
    return Moments(z, float(snps @ sigma @ snps), squares / pairs**2 - 1 / z, float(contrast @ sigma @ contrast))


@lru_cache(maxsize=4096)
def of_sequences(n: int, least: int, most: int | None) -> Moments:
    if least > 1 or most is not None:
        return moments(detection(min(n, MOST_LINEAGES), min(n, MOST_LINEAGES), True, least, most))
    a1, a2 = float(neutral(n).sum()), float((neutral(n) ** 2).sum())  # Watterson's and Tajima's constants
    b1, b2 = (n + 1) / (3 * (n - 1)), 2 * (n * n + n + 3) / (9 * n * (n - 1))
    return Moments(a1, a2 / a1**2, b1 - 1 / a1, b2 - (n + 2) / (a1 * n) + a2 / a1**2)


def sequences_for(z: float, least: int, lineages: int) -> int:
    """The number of complete sequences, at most `lineages`, whose Z is nearest to this."""
    sizes = np.arange(2 * least, max(lineages, 2 * least) + 1)
    harmonic = np.concatenate([[0.0], np.cumsum(1 / np.arange(1, sizes[-1] + 1))])
    return int(sizes[np.abs(harmonic[sizes - least] - harmonic[least - 1] - z).argmin()])
