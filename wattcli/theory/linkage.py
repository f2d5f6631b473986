"""Variances under complete linkage, from the covariances of the neutral spectrum (Fu 1995).

For a sum over SNPs in which class k has mean weight m[k] and mean squared weight q[k],

    Var = θL Σ q[k] / k  +  (θL)² Σ m[k] σ[k, l] m[l].
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory.distributions import binomial_head, hypergeometric_head
from wattcli.theory.spectrum import neutral

MOST_MIXED_LINEAGES = 300  # more make little difference to what reads, or a few missing calls, can show
MOST_READS = 3000  # deeper sites are thinned to this, and their thresholds with them
MOST_LINEAGES = 2000  # for a covariance matrix


class Moments(NamedTuple):
    """The coefficients of the mean and variances over L completely linked sites."""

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

    # Fu's three cases, by whether the two counts add up to less than n, to n, or to more.
    complementary = (a[n] - a[high]) / (n - high) + (a[n] - a[low]) / (n - low)
    below = (beta[high + 1] - beta[high]) / 2
    equal = complementary - (beta[high] + beta[low + 1]) / 2 - 1 / (high * low)
    above = (beta[low] - beta[low + 1]) / 2 - 1 / (high * low)
    sigma = np.select([high + low < n, high + low == n], [below, equal], above)

    # The same three for the variances.
    below = beta[i + 1]
    equal = 2 * (a[n] - a[i]) / (n - i) - 1 / i**2
    above = beta[i] - 1 / i**2
    sigma[i - 1, i - 1] = np.select([2 * i < n, 2 * i == n], [below, equal], above)
    return sigma


@lru_cache(maxsize=4096)
def detection(n: int, total: int, called: bool, least: int, most: int | None) -> Floats:
    """How a variant shows at one site, for each derived count from 1 to n - 1 (second axis).

    Along the first axis are the chance of a SNP, and the mean and mean square of its share of differing pairs.

    Args:
        n: The number of lineages.
        total: The site's reads or called copies.
        called: Whether they are called copies, and so drawn without replacement.
        least: The lowest minor count of a SNP.
        most: The highest, or None for no limit.
    """
    if not called and total > MOST_READS:
        thinning, total = MOST_READS / total, MOST_READS
        least = max(1, int(least * thinning))
        if most:
            most = max(1, round(most * thinning))
    counts, classes = np.arange(total + 1), np.arange(1, n)
    minor = np.minimum(counts, total - counts)
    pairs = 2 * counts * (total - counts) / max(total * (total - 1), 1)
    is_snp = (minor >= least) & (minor <= (most or total))
    weights = is_snp * np.array([np.ones(total + 1), pairs, pairs**2])
    if not called:
        return weights @ binomial_head(total, classes / n, total + 1)
    if total == n:
        return weights[:, 1:-1]
    return weights @ hypergeometric_head(n, classes, total, total + 1)


def moments(detected: Floats) -> Moments:
    """The moments of a row, from `detected`, the mean of `detection` over its sites. UNDEFINED if Z is 0."""
    n = detected.shape[1] + 1
    z, pairs, squares = (detected @ neutral(n)).tolist()
    if z <= 0:
        return UNDEFINED
    snp_chances, pair_shares, _ = detected
    theta_weights = snp_chances / z  # what a SNP of each class adds to θ_W L
    contrast = pair_shares / pairs - theta_weights  # and to θ_π L - θ_W L
    sigma = covariances(n)
    return Moments(
        z=z,
        linked=float(theta_weights @ sigma @ theta_weights),
        d_linear=squares / pairs**2 - 1 / z,
        d_square=float(contrast @ sigma @ contrast),
    )


@lru_cache(maxsize=4096)
def of_sequences(n: int, least: int, most: int | None) -> Moments:
    """The moments of `n` complete sequences, for SNPs with minor counts from `least` to `most` (None: no limit)."""
    if least > 1 or most is not None:
        capped = min(n, MOST_LINEAGES)
        return moments(detection(capped, capped, True, least, most))
    # The constants of Tajima (1989), by his names.
    a1 = float(neutral(n).sum())
    a2 = float((neutral(n) ** 2).sum())
    b1 = (n + 1) / (3 * (n - 1))
    b2 = 2 * (n * n + n + 3) / (9 * n * (n - 1))
    c1 = b1 - 1 / a1
    c2 = b2 - (n + 2) / (a1 * n) + a2 / a1**2
    return Moments(z=a1, linked=a2 / a1**2, d_linear=c1, d_square=c2)


def sequences_for(z: float, least: int, lineages: int) -> int:
    """The number of complete sequences, at most `lineages`, whose Z at a minimum count of `least` is nearest `z`."""
    sizes = np.arange(2 * least, max(lineages, 2 * least) + 1)
    harmonic = np.concatenate([[0.0], np.cumsum(1 / np.arange(1, sizes[-1] + 1))])
    z_by_size = harmonic[sizes - least] - harmonic[least - 1]
    return int(sizes[np.abs(z_by_size - z).argmin()])
