"""95% confidence intervals from the block jackknife, which needs no model of linkage and no random numbers."""

import math
from functools import cache

import numpy as np

from wattcli.estimators.point import theta_mcle, theta_w
from wattcli.genome import POSITION, Keys
from wattcli.tables.cells import Cells, Integers, Sum, real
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
    """Low and high for θ_W, then for θ_MCLE."""
    count, weights = len(blocks), real(blocks.sums, Sum.Z)
    if np.count_nonzero(weights) < LEAST_BLOCKS:
        return [math.nan] * 4
    # In two copies end to end, "all but one block" is a run. The last run is the whole.
    ring, firsts = Cells.chain([blocks, blocks]), np.append(np.arange(1, count + 1), 0)
    stops = np.append(firsts[:-1] + count - 1, count)
    estimates = theta_w(ring.summed(firsts, stops)), theta_mcle(ring, firsts, stops)
    return [
        end for thetas in estimates for end in _interval(thetas[-1], thetas[:-1][weights > 0], weights[weights > 0])
    ]


def _interval(theta: float, without: Floats, weights: Floats) -> tuple[float, float]:
    """Busing's jackknife for blocks of unequal weight, on the log scale, which keeps the interval above 0."""
    if not theta > 0:
        return math.nan, math.nan
    inflation = weights.sum() / weights
    pseudovalues = inflation * theta - (inflation - 1) * without
    variance = np.mean((pseudovalues - np.sum(pseudovalues / inflation)) ** 2 / (inflation - 1))
    factor = math.exp(min(student_quantile(len(weights) - 1) * math.sqrt(variance) / theta, 50.0))
    return theta / factor, theta * factor


@cache
def student_quantile(freedom: int) -> float:
    """The 97.5% point of Student's t. With t = √ν tan φ, the density of φ is proportional to cos^(ν-1) φ."""
    angles = np.linspace(0, math.pi / 2, 20_001)
    density = np.cos(angles) ** (freedom - 1)
    area = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return math.sqrt(freedom) * math.tan(np.interp(0.95 * area[-1], area, angles))
