"""95% confidence intervals from the block jackknife, which needs no model of linkage and no random numbers."""

import math
from functools import cache

import numpy as np

from wattcli.counting.cells import Cells, Integers, Sum, real
from wattcli.estimators.point import ratio, theta_mcle, theta_w
from wattcli.genome import POSITION, Keys
from wattcli.theory.distributions import Floats

LEAST_BLOCKS = 5
MOST_BLOCKS = 40  # even, so that doubling early and doubling late end in the same blocks


def block_ranks(keys: Keys, block_size: int) -> Integers:
    """Counts the blocks of the grid that have data, from 0."""
    starts = keys - (keys & POSITION) % block_size
    return np.cumsum(np.diff(starts, prepend=starts[:1]) != 0)


def doubled(ranks: Integers) -> Integers:
    """Joins neighbouring blocks two by two until few enough are left: long blocks hold more of the linkage."""
    return ranks >> (int(ranks[-1]) // MOST_BLOCKS).bit_length() if len(ranks) else ranks


def intervals(blocks: Cells) -> list[float]:
    """Low and high for θ_W, then for θ_MCLE.

    Linkage fades so slowly that neighbouring blocks are never quite independent, and the plain jackknife
    is too narrow. So it is done again on pairs of blocks, and any rise in the variance is carried one
    doubling further. The interval is on the log scale, which keeps it above 0.
    """
    if np.count_nonzero(real(blocks.sums, Sum.Z)) < LEAST_BLOCKS:
        return [math.nan] * 4
    thetas, single, singles = _jackknife(blocks, 1)
    _, paired, pairs = _jackknife(blocks, 2)
    errors = ratio(np.sqrt(np.maximum(single, 2 * paired - single)), thetas)
    freedom = (singles + pairs) // 2 - 1  # the variance rests on both
    factors = np.exp(np.minimum(student_quantile(freedom) * errors, 50))
    return np.column_stack([thetas / factors, thetas * factors]).ravel().tolist()


def _jackknife(blocks: Cells, together: int) -> tuple[Floats, Floats, int]:
    """Both estimates, their variances by Busing's jackknife for unequal weights, and the groups left out in turn."""
    count = len(blocks)
    starts: Integers = np.arange(0, count, together)
    ends = np.minimum(starts + together, count)
    weights = real(blocks.summed(starts, ends), Sum.Z)
    starts, ends, weights = starts[weights > 0], ends[weights > 0], weights[weights > 0]
    # In two copies end to end, "all but one group" is a run. The last run is the whole.
    ring, firsts, stops = Cells.chain([blocks, blocks]), np.append(ends, 0), np.append(starts + count, count)
    estimates = np.array([theta_w(ring.summed(firsts, stops)), theta_mcle(ring, firsts, stops)])
    inflation = weights.sum() / weights
    pseudovalues = inflation * estimates[:, -1:] - (inflation - 1) * estimates[:, :-1]
    centres = np.sum(pseudovalues / inflation, axis=1, keepdims=True)
    return estimates[:, -1], np.mean((pseudovalues - centres) ** 2 / (inflation - 1), axis=1), len(weights)


@cache
def student_quantile(freedom: int) -> float:
    """The 97.5% point of Student's t. With t = √ν tan φ, the density of φ is proportional to cos^(ν-1) φ."""
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos(angles) ** (freedom - 1)
    area = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return math.sqrt(freedom) * math.tan(np.interp(0.95 * area[-1], area, angles))
