"""Error rates by sample, quality class and base change. All arrays here have those three axes."""

from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import DEAMINATION, Candidates, lots_by_change
from wattcli.model.error_profile import CHANGES
from wattcli.sampling.sites import QUALITY_CLASSES, BaseCounts

HIGHEST_RATE = 0.1  # towards one base
SIGNIFICANCE = 4  # standard deviations by which rates must differ before they are told apart
_STANDS_OUT = 1.5  # times the rate of any other change
_PRIOR_ERRORS = 0.5  # keeps a rate above 0
_FIRST_GUESS_SHARE = 0.02  # of a candidate's reads: up to so many others are first taken for errors


class ErrorCounts(NamedTuple):
    """Weighted sums over the candidates that are no SNP."""

    errors: Floats
    exposure: Floats  # the errors expected per unit rate
    errors_per_draw: float  # a sum's variance over its mean, which weights and recurring errors raise above 1


def _summed(candidates: Candidates, counts: BaseCounts, factors: Floats) -> Floats:
    """Sums `counts` (candidate × sample × class) times `factors` (by candidate, or class × candidate) by change."""
    factors = np.broadcast_to(factors, (QUALITY_CLASSES, len(candidates)))
    sums, classes = np.zeros((*counts.shape[1:], len(CHANGES))), np.arange(QUALITY_CLASSES)
    for change, lot in lots_by_change(candidates.changes):
        products = factors[:, lot] @ counts[lot].reshape(len(lot), -1).astype(np.float64)
        sums[:, :, change] += products.reshape(QUALITY_CLASSES, -1, QUALITY_CLASSES)[classes, :, classes].T
    return sums


def reads_summed(candidates: Candidates, factors: Floats) -> Floats:
    """The same for the reads of both bases."""
    return _summed(candidates, candidates.major, factors) + _summed(candidates, candidates.other, factors)


def error_counts(candidates: Candidates, error_chances: Floats, factors: Floats, can_err: np.ndarray) -> ErrorCounts:
    """Sums the errors, and the bases that were exposed to them.

    Args:
        candidates: the data.
        error_chances: each candidate's chance of being no SNP.
        factors: on its own error rates, if it is none; by candidate, or quality class × candidate.
        can_err: whether a sample is reads, not calls, along the first of three axes.
    """
    weights = candidates.weights * error_chances
    exposure = reads_summed(candidates, weights * factors)
    errors = _summed(candidates, candidates.other, weights)
    variance = float((weights * candidates.weights) @ candidates.total_reads[1] ** 2)
    return ErrorCounts(errors * can_err, exposure * can_err, max(variance / max(float(errors.sum()), 1), 1))


def first_guess(candidates: Candidates, can_err: np.ndarray) -> Floats:
    """Rates that take every rare base for an error."""
    major, other = candidates.total_reads
    mean_share = float(candidates.weights @ other / (candidates.weights @ major))  # in noisy reads, mostly errors
    is_rare = (other <= 1 + (_FIRST_GUESS_SHARE + 2 * min(mean_share, HIGHEST_RATE)) * major).astype(np.float64)
    return fitted_rates(error_counts(candidates, is_rare, np.ones(1), can_err))


def fitted_rates(counts: ErrorCounts) -> Floats:
    """A rate for each quality class, times a factor for each further division in which the errors clearly differ."""
    errors, exposure = counts.errors.sum(axis=(0, 2)), counts.exposure.sum(axis=(0, 2))
    mean = (errors.sum() + _PRIOR_ERRORS) / max(exposure.sum(), 1)
    by_class = (errors + _PRIOR_ERRORS) / (exposure + _PRIOR_ERRORS / mean)
    rates = np.ones_like(counts.errors) * by_class[:, None]
    sample, quality, change = np.meshgrid(*map(np.arange, rates.shape), indexing="ij")
    rates *= _factors(change.ravel(), counts, rates)[change]
    is_damage = change == _likeliest_damage(rates.mean(axis=(0, 1)))
    divisions = [
        sample,
        2 * sample + is_damage,  # ancient samples among modern ones
        2 * quality + is_damage,  # damage does not lower the base quality
        2 * (sample * rates.shape[1] + quality) + is_damage,
    ]
    for labels in divisions:
        rates *= _factors(labels.ravel(), counts, rates)[labels]
    return np.minimum(rates, HIGHEST_RATE)


def _likeliest_damage(by_change: Floats) -> int:
    """The change whose rate stands out, as that of C>A does after oxidation; or else deamination."""
    *_, second, first = np.argsort(by_change).tolist()
    return int(first) if by_change[first] > _STANDS_OUT * by_change[second] else DEAMINATION


def _factors(labels: np.ndarray, counts: ErrorCounts, rates: Floats) -> Floats:
    """Observed over expected errors for each label, shrunk towards 1 as far as noise explains their variation."""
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
    prior_errors = errors_per_draw / true_variance  # a gamma prior of that variance weighs as much as so many errors
    factors = (observed + prior_errors) / (expected + prior_errors)
    return factors * expected.sum() / (factors @ expected)
