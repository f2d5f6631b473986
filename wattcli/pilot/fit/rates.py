"""Error rates by sample, quality class and base change. All arrays here have those three axes."""

from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import DEAMINATION, Candidates
from wattcli.model.error_profile import CHANGES

HIGHEST_RATE = 0.1  # towards one base
SIGNIFICANCE = 4  # standard deviations by which rates must differ before they are told apart
_PRIOR_ERRORS = 0.5  # keeps a rate above 0
_FIRST_GUESS_SHARE = 0.02  # of a candidate's reads: up to so many others are first taken for errors


class ErrorCounts(NamedTuple):
    """Weighted sums over the candidates that are no SNP."""

    errors: Floats
    exposure: Floats  # the errors expected per unit rate
    errors_per_draw: float  # a sum's variance over its mean, which weights and recurring errors raise above 1


def summed(candidates: Candidates, counts: np.ndarray, factors: Floats) -> Floats:
    """Sums `counts` (candidate × sample × class) over candidates, each times its factor (or one for each class)."""
    factors = np.broadcast_to(factors.reshape(len(candidates), -1), (len(candidates), counts.shape[2]))
    sums = np.zeros((*counts.shape[1:], len(CHANGES)))
    for change in range(len(CHANGES)):
        own = candidates.changes == change
        sums[:, :, change] = np.einsum("csq,cq->sq", counts[own], factors[own])
    return sums


def error_counts(candidates: Candidates, error_chances: Floats, exposures: Floats, can_err: np.ndarray) -> ErrorCounts:
    """Sums the errors, and the bases that were exposed to them.

    Args:
        candidates: the data.
        error_chances: each candidate's chance of being no SNP.
        exposures: how much each of its bases counts, by candidate and perhaps quality class.
        can_err: whether a sample is reads, not calls, along the first of three axes.
    """
    weights = candidates.weights * error_chances
    exposure_weights = candidates.weights[:, None] * exposures.reshape(len(candidates), -1)
    exposure = summed(candidates, candidates.major, exposure_weights) + summed(
        candidates, candidates.other, exposure_weights
    )
    errors = summed(candidates, candidates.other, weights)
    variance = (weights * candidates.weights) @ candidates.other.sum(axis=(1, 2), dtype=np.float64) ** 2
    return ErrorCounts(errors * can_err, exposure * can_err, errors_per_draw=max(variance / max(errors.sum(), 1), 1))


def first_guess(candidates: Candidates, can_err: np.ndarray) -> Floats:
    """Rates that take every rare base for an error."""
    other, major = candidates.other.sum(axis=(1, 2)), candidates.major.sum(axis=(1, 2))
    mean_share = candidates.weights @ other / (candidates.weights @ major)  # far more of it is errors in noisy reads
    is_rare = (other <= 1 + (_FIRST_GUESS_SHARE + 2 * min(mean_share, HIGHEST_RATE)) * major).astype(np.float64)
    return fitted_rates(error_counts(candidates, is_rare, is_rare, can_err))


def fitted_rates(counts: ErrorCounts) -> Floats:
    """A rate for each quality class, times a factor for each further division in which the errors clearly differ."""
    errors, exposure = counts.errors.sum(axis=(0, 2)), counts.exposure.sum(axis=(0, 2))
    mean = (errors.sum() + _PRIOR_ERRORS) / max(exposure.sum(), 1)
    by_class = (errors + _PRIOR_ERRORS) / (exposure + _PRIOR_ERRORS / mean)
    rates = np.ones_like(counts.errors) * by_class[:, None]
    sample, quality, change = np.indices(rates.shape)
    is_deamination = change == DEAMINATION
    divisions = [
        change,
        sample,
        2 * sample + is_deamination,  # ancient samples among modern ones
        2 * quality + is_deamination,  # damage does not lower the base quality
        2 * (sample * rates.shape[1] + quality) + is_deamination,
    ]
    for labels in divisions:
        rates *= _factors(labels.ravel(), counts, rates)[labels]
    return np.minimum(rates, HIGHEST_RATE)


def _factors(labels: np.ndarray, counts: ErrorCounts, rates: Floats) -> Floats:
    """Observed over expected errors for each label, shrunk towards 1 as far as noise explains their scatter."""
    observed = np.bincount(labels, counts.errors.ravel())
    expected = np.bincount(labels, (rates * counts.exposure).ravel())
    errors_per_draw = counts.errors_per_draw
    is_informative = expected > errors_per_draw / 10
    freedom = int(is_informative.sum()) - 1
    gaps, means = (observed - expected)[is_informative], expected[is_informative]
    chi_square = float(np.sum(gaps**2 / means)) / errors_per_draw
    if freedom < 1 or chi_square < freedom + SIGNIFICANCE * np.sqrt(2 * freedom) + SIGNIFICANCE**2 / 2:
        return np.ones(len(observed))
    true_variance = (chi_square - freedom) * errors_per_draw / means.sum()
    prior_errors = errors_per_draw / true_variance  # what a gamma law of that variance is worth
    factors = (observed + prior_errors) / (expected + prior_errors)
    return factors * expected.sum() / (factors @ expected)
