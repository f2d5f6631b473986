"""Binomial and hypergeometric probabilities that neither overflow nor cancel at large sizes."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Floats

LOG_OF_ZERO = -1e5  # finite, so that 0 * log 0 is 0
TAIL_DEVIATIONS = 10  # nothing of weight lies more standard deviations below the mean
BAND_DEVIATIONS, BAND_MARGIN = 9, 30  # a band reaches so many standard deviations, plus so many counts, from the mean
NEGLIGIBLE_SHARE = 1e-17  # a term this much smaller than a sum does not change it


@lru_cache(maxsize=64)
def log_binomials(n: int) -> Floats:
    """log C(n, k) for k = 0 ... n."""
    log_factorials = np.array([math.lgamma(k + 1) for k in range(n + 1)])
    return log_factorials[n] - log_factorials - log_factorials[::-1]


def binomial_head(trials: int, chances: Floats, length: int) -> Floats:
    """P(Binomial(trials, chance) = j), for each j < `length` (first axis) and each of `chances` (second axis)."""
    head = np.zeros((length, len(chances)))
    j = np.arange(min(length, trials + 1))
    ratios = (trials - j[:-1]) / j[1:]  # C(trials, j + 1) / C(trials, j)
    log_ways = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    head[: len(j)] = binomial_at(trials, chances, j, log_ways)
    return head


def binomial_at(trials: int, chances: Floats, counts: NDArray[np.int64], log_ways: Floats) -> Floats:
    """P(Binomial(trials, chance) = count), for each of `counts` (first axis) and `chances` (second axis).

    `log_ways` is log C(trials, count) for each count.
    """
    with np.errstate(divide="ignore"):
        log_yes = np.maximum(np.log(chances), LOG_OF_ZERO)
        log_no = np.maximum(np.log1p(-chances), LOG_OF_ZERO)
    return np.exp(log_ways[:, None] + np.outer(counts, log_yes) + np.outer(trials - counts, log_no))


def binomial_band(trials: int, chances: Floats) -> NDArray[np.int64]:
    """The run of counts that carry any weight under Binomial(trials, chance), for any of `chances`."""
    means = trials * chances
    reach = BAND_DEVIATIONS * np.sqrt(means * (1 - chances)) + BAND_MARGIN
    return np.arange(max(0, int(np.min(means - reach))), min(trials, int(np.max(means + reach))) + 1)


def hypergeometric_head(total: int, marked: NDArray[np.int64], drawn: int, length: int) -> Floats:
    """The chance that j of `drawn` things, taken without replacement from `total`, are marked.

    The first axis is j < `length`. The second follows `marked`, the numbers of marked things among the total.
    """
    head = np.zeros((length, len(marked)))
    log_ways_inside = log_binomials(drawn)
    log_ways_outside = log_binomials(total - drawn)
    log_ways_anywhere = log_binomials(total)
    for j in range(min(length, drawn + 1)):
        fits = (marked >= j) & (marked - j <= total - drawn)
        head[j, fits] = np.exp(
            log_ways_inside[j] + log_ways_outside[marked[fits] - j] - log_ways_anywhere[marked[fits]]
        )
    return head


def binomial_tail(trials: int, chance: float, least: int) -> tuple[float, float]:
    """P(X >= least) and E[X; X >= least] for X ~ Binomial(trials, chance), least >= 1."""
    if chance <= 0 or least > trials:
        return 0.0, 0.0
    mean = trials * chance
    count = max(least, int(mean - TAIL_DEVIATIONS * math.sqrt(mean)))
    term = math.exp(
        math.lgamma(trials + 1)
        - math.lgamma(count + 1)
        - math.lgamma(trials - count + 1)
        + count * math.log(chance)
        + (trials - count) * math.log1p(-chance)
    )
    tail = moment = 0.0
    while term > NEGLIGIBLE_SHARE * tail:
        tail += term
        moment += count * term
        term *= (trials - count) / (count + 1) * chance / (1 - chance)
        count += 1
    return min(tail, 1.0), moment
