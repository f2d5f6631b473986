"""The sizes of the classes that best explain the sites' likelihoods."""

import numpy as np

from wattcli.base.arrays import Floats, Integers

# Neighbouring classes are drawn towards their expected ratio as strongly as this many SNPs would hold them. That
# decides only what the data leave open, such as how two of them share their sum at a low depth.
PRIOR_SNPS = 10
_FIRST_SNP_SHARE = 0.01
_LEAST_START = 0.1  # sites
_LONGEST_STEP = 3  # in the logarithm of a size
_MOST_STEPS, _MOST_HALVINGS = 200, 20
_SETTLED = 1e-9  # of the log likelihood, per site that a row stands for
_ROWS_AT_ONCE = 8192
_RIDGE = 1e-12


def fit(
    likelihoods: Floats, weights: Floats, expected: Floats, sampling: float = 1.0, start: Floats | None = None
) -> tuple[Floats, Floats]:
    """Maximises the mixture's likelihood by Newton's method.

    Args:
        likelihoods: by row and column. Each row may have a scale of its own.
        weights: how many sites each row stands for.
        expected: the share of the SNPs expected in each column, or 0 where nothing is expected.
        sampling: how many SNPs each sampled one stands for, which they do not tell more about.
        start: sizes that were fitted to like data, which save steps.

    Returns:
        The fitted sites of each column; and the sum over the sites of the chance that each is in it. The two differ
        only by the pull of the expected shape, and where the data leave no doubt the second is a plain count.
    """
    is_snp, strength = expected > 0, PRIOR_SNPS * sampling
    neighbours = np.diff(np.eye(len(expected))[is_snp], axis=0)
    prior_curvature = strength * neighbours.T @ neighbours
    log_expected = np.log(np.where(is_snp, expected, 1))

    def objective(sizes: Floats) -> float:
        departures = np.log(sizes) - log_expected
        penalty = departures @ prior_curvature @ departures / 2
        return float(weights @ np.log(likelihoods @ sizes / total) - (sizes.sum() - total) - penalty)

    total = weights.sum()
    sizes = total * _FIRST_SNP_SHARE * np.where(is_snp, expected, 1)
    sizes[0] = total
    if start is not None:  # a column without a prior may have shrunk too far to grow again
        sizes = np.maximum(start * total / start.sum(), _LEAST_START)
    value = objective(sizes)
    for _ in range(_MOST_STEPS):
        sites, curvature = _chances_summed(likelihoods, weights, sizes)
        slope = sites - sizes - prior_curvature @ (np.log(sizes) - log_expected)
        curvature += prior_curvature + np.diag(np.maximum(sizes - sites, 0) + _RIDGE * strength)
        step = np.linalg.solve(curvature, slope)
        if step @ slope < _SETTLED * sampling:
            break
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        for _ in range(_MOST_HALVINGS):
            if (new_value := objective(sizes * np.exp(step))) > value:
                break
            step /= 2
        else:  # what is left to gain is lost in rounding
            break
        sizes, value = sizes * np.exp(step), new_value
    return sizes, sites


def _chances_summed(likelihoods: Floats, weights: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The weighted sums of each row's chances to be in each column, and of their products two by two."""
    sums, products = np.zeros(len(sizes)), np.zeros((len(sizes), len(sizes)))
    for start in range(0, len(weights), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        chances = likelihoods[rows] * sizes
        chances /= chances.sum(axis=1, keepdims=True)
        sums += weights[rows] @ chances
        chances *= np.sqrt(weights[rows, None])
        products += chances.T @ chances
    return sums, products


def thinned(weights: Floats, most: int) -> tuple[Integers, Floats]:
    """Draws about `most` of some rows, evenly along their order. Returns them, and weights with the same total."""
    if len(weights) <= most:
        return np.arange(len(weights)), weights
    interval = weights.min()  # rows heavier than this are all kept; the others share a draw for each such weight
    while np.minimum(weights / interval, 1).sum() > most:
        interval *= 1.2
    is_light = weights < interval
    marks_passed = np.floor(np.cumsum(weights * is_light) / interval + 0.5)
    drawn = np.flatnonzero(~is_light | (np.diff(marks_passed, prepend=0) > 0))
    light_weight = weights[is_light].sum() / max(np.count_nonzero(is_light[drawn]), 1)
    return drawn, np.where(is_light[drawn], light_weight, weights[drawn])
