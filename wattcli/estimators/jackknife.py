"""95% confidence intervals from the jackknife over sections, which needs no theory of linkage and no random numbers."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.base.genome import POSITION, Keys
from wattcli.counting.cells import Cells
from wattcli.estimators.point import ratio

LEAST_SECTIONS = 5
MOST_SECTIONS = 40  # even, so that doubling early and doubling late end in the same sections
NORMAL_QUANTILE = 1.96
_WIDEST = 50  # on the log scale, to keep a limit finite

# Given cells, and runs of them from firsts[i] up to stops[i], it returns some estimates for each run.
Estimator = Callable[[Cells, Integers, Integers], list[Floats]]


class _Spread(NamedTuple):
    estimates: Floats  # of all sections together
    variances: Floats
    left_out: int  # how many parts were left out in turn


def section_ranks(keys: Keys, length: int) -> Integers:
    """For rising keys, which section each lies in. Only sections that hold a key are counted, from 0."""
    starts = keys - (keys & POSITION) % length
    return np.cumsum(np.diff(starts, prepend=starts[:1]) != 0)


def doubled(ranks: Integers) -> Integers:
    """Joins neighbouring sections two by two until few enough are left: long ones hold more of the linkage."""
    if not len(ranks):
        return ranks
    doublings = (int(ranks[-1]) // MOST_SECTIONS).bit_length()
    return ranks >> doublings


def margins(sections: Cells, weight: str, estimator: Estimator) -> tuple[Floats, Floats]:
    """One row's estimates, and half the widths of their intervals. Sections count by the sum named `weight`.

    Linkage fades so slowly that neighbouring sections are never quite independent, and the plain jackknife
    is too narrow. So it is done again on pairs of sections, and any rise in the variance is carried one
    doubling further.
    """
    single, paired = (_jackknife(sections, weight, estimator, together) for together in (1, 2))
    variances = np.maximum(single.variances, 2 * paired.variances - single.variances)
    freedom = (single.left_out + paired.left_out) // 2 - 1  # the variance rests on both
    return single.estimates, student_quantile(freedom) * np.sqrt(variances)


def as_factors(estimates: Floats, half_widths: Floats) -> Floats:
    """By what to divide and multiply the estimates for intervals on the log scale, which keeps them above 0."""
    return np.exp(np.minimum(ratio(half_widths, estimates), _WIDEST))


def _jackknife(sections: Cells, weight: str, estimator: Estimator, together: int) -> _Spread:
    """Busing's jackknife for unequal weights, leaving out so many neighbouring sections together."""
    count = len(sections)
    starts: Integers = np.arange(0, count, together)
    ends = np.minimum(starts + together, count)
    weights = sections.summed(starts, ends)[weight]
    starts, ends, weights = starts[weights > 0], ends[weights > 0], weights[weights > 0]
    # In two copies end to end, "all but one part" is a run. The last run is the whole.
    ring = Cells.chain([sections, sections])
    firsts, stops = np.append(ends, 0), np.append(starts + count, count)
    estimates = np.array(estimator(ring, firsts, stops))
    without_each, whole = estimates[:, :-1], estimates[:, -1:]
    inflation = weights.sum() / weights
    pseudovalues = inflation * whole - (inflation - 1) * without_each
    centres = np.sum(pseudovalues / inflation, axis=1, keepdims=True)
    variances = np.mean((pseudovalues - centres) ** 2 / (inflation - 1), axis=1)
    return _Spread(whole[:, 0], variances, len(weights))


@cache
def student_quantile(freedom: int) -> float:
    """The 97.5% point of Student's t with so many degrees of freedom ν.

    With t = √ν tan φ, the density of φ is proportional to cos^(ν-1) φ.
    """
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos(angles) ** (freedom - 1)
    area = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return math.sqrt(freedom) * math.tan(np.interp(0.95 * area[-1], area, angles))
