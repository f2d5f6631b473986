"""Binomial and hypergeometric probabilities that neither overflow nor cancel at large sizes."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@lru_cache(maxsize=64)
def log_binomials(n: int) -> Floats:
    """log C(n, k) for k = 0 ... n."""
    log_factorials = np.array([math.lgamma(k + 1) for k in range(n + 1)])
    return log_factorials[n] - log_factorials - log_factorials[::-1]


def binomial_head(trials: int, chances: Floats, length: int) -> Floats:
    """P(Binomial(trials, chance) = j), with a row for each j < length and a column for each chance."""
    head = np.zeros((length, len(chances)))
    j = np.arange(min(length, trials + 1))
    log_ways = np.concatenate([[0.0], np.cumsum(np.log((trials - j[:-1]) / j[1:]))])
    head[: len(j)] = binomial_at(trials, chances, j, log_ways)
    return head


def binomial_at(trials: int, chances: Floats, counts: NDArray[np.int64], log_ways: Floats) -> Floats:
    """P(Binomial(trials, chance) = count) for each count (rows), given log C(trials, count)."""
    never = -1e5  # a finite log of 0, so that 0 * log 0 is 0
    with np.errstate(divide="ignore"):
        log_yes = np.maximum(np.log(chances), never)
        log_no = np.maximum(np.log1p(-chances), never)
    return np.exp(log_ways[:, None] + np.outer(counts, log_yes) + np.outer(trials - counts, log_no))


def hypergeometric_head(total: int, marked: NDArray[np.int64], drawn: int, length: int) -> Floats:
    """P(j of `drawn` out of `total` are marked), a row for each j < length, a column for each `marked`."""
    head = np.zeros((length, len(marked)))
    inside, outside, anywhere = log_binomials(drawn), log_binomials(total - drawn), log_binomials(total)
    for j in range(min(length, drawn + 1)):
        fits = (marked >= j) & (marked - j <= total - drawn)
        head[j, fits] = np.exp(inside[j] + outside[marked[fits] - j] - anywhere[marked[fits]])
    return head


def binomial_tail(trials: int, chance: float, least: int) -> tuple[float, float]:
    """P(X >= least) and E[X; X >= least] for X ~ Binomial(trials, chance), least >= 1."""
    if chance <= 0 or least > trials:
        return 0.0, 0.0
    mean = trials * chance
    count = max(least, int(mean - 10 * math.sqrt(mean)))  # nothing of weight lies further down
    term = math.exp(
        math.lgamma(trials + 1)
        - math.lgamma(count + 1)
        - math.lgamma(trials - count + 1)
        + count * math.log(chance)
        + (trials - count) * math.log1p(-chance)
    )
    tail = moment = 0.0
    while term > 1e-17 * tail:
        tail += term
        moment += count * term
        term *= (trials - count) / (count + 1) * chance / (1 - chance)
        count += 1
    return min(tail, 1.0), moment
