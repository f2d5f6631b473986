"""θ_W and π under each row's own spectrum: the SNPs that are seen, and those that the row's spectrum says are hidden.

The spectrum is the genome's times a level and a tilt, which are fitted to the row's sites by the count of their second
base. docs/method.md explains it. An array's first axis is the row, and a last axis of 2 holds θ_W and π.
"""

from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Flags, Floats
from wattcli.model.baseline import Baseline
from wattcli.theory.count_classes import COUNT_STARTS
from wattcli.theory.tilts import TILTS, UNTILTED, Chances

_TILT_SD = 2.3
_PRIOR = np.exp(-((TILTS / _TILT_SD) ** 2) / 2)
_PRIOR /= _PRIOR.sum()

# These count the SNPs that a row would show if it were like the genome, and so depend on its depths alone.
_FEW_SNPS, _ENOUGH_SNPS = 1.5, 10  # between them, the row's counts under the threshold come into play
_MANY_SNPS = 300  # a row of so many spans enough genealogies to be as likely to have the genome's spectrum as not

# Relative standard deviations. Linked SNPs share their frequency, so a row's spectrum is ragged about any tilt.
_RAREST_MISFIT, _COMMONEST_MISFIT = 0.1, 0.8  # of the SNPs in the first and the last class
_HIDDEN_MISFIT, _HIDDEN_MISFIT_PER_TILT = 0.05, 0.4  # of the SNPs under the threshold
_LEAST_ERROR_SCATTER = 0.05
_HIGHEST_ERROR_POWER = 5  # errors of so many reads vary as the rate to that power; the rest are too rare to matter

# Factors on the variances of measurement. They were set so that intervals hold 95% of simulated windows' values.
_OVERLAPS = 0.3, 0.9  # the variances of the level and by chance overlap: much under the genome's spectrum, else little
_DEVIATION_FACTORS = 1.0, 0.75  # π rests on the commoner of the hidden SNPs, which are foretold best
_MISCOUNTED_SNPS = 0.3  # a standard deviation that even the deepest row keeps
_SHARED_READS = 2.0  # neighbouring SNPs are on the same reads

_CLEAR_EXCESS = 2  # standard deviations
_OFFSETS = np.array([0.5, 0.1])  # about what two rare SNPs add to θ_W and to π
_STEPS = 3  # towards the best level at each tilt
_ROUNDING, _TINY = 1e-6, 1e-12


class Observed(NamedTuple):
    """What some rows show.

    Attributes:
        classes: row × class: the sites with each count of their second base, from one read up.
        snps: those that reach the threshold.
        shown: row × 2: the SNPs and their shares of differing pairs, less what errors add.
        expected: row × 2: the same per unit θ, under the exact design and the genome's spectrum.
        pooled: row × 2: as `expected`, but for the pool that stands in for the design.
    """

    classes: Floats
    snps: Floats
    shown: Floats
    expected: Floats
    pooled: Floats

    @property
    def calibration(self) -> Floats:
        """Row × 2: the factors that turn what the exact design shows into what the pool would."""
        return np.maximum(self.pooled, _TINY) / np.maximum(self.expected, _TINY)


class RowFit(NamedTuple):
    """What the complete sequences of some rows are estimated to hold.

    Attributes:
        totals: row × 2: θ_W and π, summed over the sites.
        covariances: row × 2 × 2: those of the totals' errors of measurement.
        z: by row, the mean Z of its sites under its own spectrum.
    """

    totals: Floats
    covariances: Floats
    z: Floats


def is_worth_fitting(snps: Floats, most_z: Floats, baseline: Baseline) -> Flags:
    """Whether rows have true SNPs, or are long enough for lower counts to tell. `most_z` is ΣZ if none were hidden."""
    return (snps > 0) | (baseline.theta * most_z > _FEW_SNPS)


def fit(observed: Observed, chances: Chances, baseline: Baseline) -> RowFit:
    """Fits some rows. `chances` are summed over each row's sites, with the baseline's factors applied."""
    usual = baseline.theta * chances.z[:, UNTILTED]
    usual_snps = np.sum(usual**2 / (usual + chances.errors + _TINY), axis=1)  # discounted where errors drown them
    trust = np.clip((usual_snps - _FEW_SNPS) / (_ENOUGH_SNPS - _FEW_SNPS), 0, 1)
    varies = _varies(observed, chances, baseline)
    can_tilt = chances.hidden[:, -1, 0] > (1 + _ROUNDING) * chances.hidden[:, 0, 0]  # not with under four lineages

    levels, level_variances, log_likelihoods = _hidden_levels(observed, chances, baseline)
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    evidence = np.sum(likelihoods * _PRIOR, axis=1)
    posterior = likelihoods * _PRIOR / evidence[:, None]
    chance_of_tilt = evidence / (evidence + likelihoods[:, UNTILTED] * usual_snps / _MANY_SNPS)
    own_share = trust * chance_of_tilt * varies * can_tilt

    calibration = observed.calibration
    seen = (observed.shown * calibration)[:, None] * chances.seen / np.maximum(chances.shown, _TINY)
    by_tilt = seen + levels[..., None] * chances.hidden * calibration[:, :1, None]
    # As if Z were averaged, since the plain mean would be led by the steepest tilts. The offset keeps it above 0.
    own = 1 / _mean(1 / (by_tilt + _OFFSETS), posterior) - _OFFSETS
    like_genome = _like_genome(observed, chances, trust, baseline)
    totals = like_genome + own_share[:, None] * (own - like_genome)
    totals[~varies & (baseline.theta * observed.expected[:, 0] > _ENOUGH_SNPS)] = 0  # shallower rows prove nothing

    # The tilt is as open in a row that is too poor to tell it as in one that has its own.
    of_tilt = _squares(by_tilt - totals[:, None]) * (own_share + 1 - trust * varies)[:, None, None, None]
    covariances = _mean(_covariances(chances, levels, level_variances, of_tilt, own_share), posterior)

    z_by_tilt = chances.shown[..., 0] / (chances.seen + chances.hidden)[..., 0]
    z = z_by_tilt[:, UNTILTED] + own_share * (_mean(z_by_tilt, posterior) - z_by_tilt[:, UNTILTED])
    return RowFit(totals, covariances, z / calibration[:, 0])


def _covariances(
    chances: Chances, levels: Floats, level_variances: Floats, of_tilt: Floats, own_share: Floats
) -> Floats:
    """Row × tilt × 2 × 2: the errors of measurement of θ_W and π, given the part that the tilt adds."""
    of_level = _squares(chances.hidden) * level_variances[..., None, None]
    of_chance = chances.hidden_squares * levels[..., None, None]
    overlaps = np.interp(own_share, (0, 1), _OVERLAPS)[:, None, None, None]
    covariances = (of_tilt + overlaps * (of_level + of_chance)) * np.outer(_DEVIATION_FACTORS, _DEVIATION_FACTORS)
    worth_of_snp = chances.seen[..., 0] / np.maximum(chances.shown[..., 0], _TINY)
    covariances[..., 0, 0] += (chances.false_snps[:, None] + _MISCOUNTED_SNPS**2) * worth_of_snp**2
    covariances[..., 1, 1] += _SHARED_READS * levels * chances.reading_noise
    return covariances


def _varies(observed: Observed, chances: Chances, baseline: Baseline) -> Flags:
    """Whether each row has a SNP, or clearly more sites of some class than errors would give."""
    deviations = np.sqrt(chances.errors + _error_variances(chances.errors, baseline))
    is_in_excess = observed.classes > chances.errors + _CLEAR_EXCESS * deviations + 1
    return (observed.shown[:, 0] > 0) | is_in_excess.any(axis=1)


def _like_genome(observed: Observed, chances: Chances, trust: Floats, baseline: Baseline) -> Floats:
    """The totals under the genome's spectrum: the paper's estimator, helped by the sites under the threshold."""
    expected = np.maximum(chances.shown[:, UNTILTED], _TINY)
    levels = observed.shown * observed.calibration / expected
    low_z = np.maximum(chances.z[:, UNTILTED].sum(axis=1) - expected[:, 0], _TINY)
    low_errors = np.maximum(chances.errors.sum(axis=1) - chances.false_snps, 0)
    low_level = (observed.classes.sum(axis=1) - observed.snps - low_errors) / low_z * observed.calibration[:, 0]

    low_snps = baseline.theta * low_z
    misfit = (_error_scatter(baseline) * low_errors) ** 2 + (_HIDDEN_MISFIT * low_snps) ** 2
    weighted_z = trust * low_z * low_snps / (low_snps + low_errors + misfit)
    low_share = weighted_z / (weighted_z + expected[:, 0])
    hidden_levels = np.maximum(levels + low_share[:, None] * (low_level[:, None] - levels), 0)
    return levels * chances.seen[:, UNTILTED] + hidden_levels * chances.hidden[:, UNTILTED]


def _hidden_levels(observed: Observed, chances: Chances, baseline: Baseline) -> tuple[Floats, Floats, Floats]:
    """For each row and tilt: the level of the hidden SNPs, its variance, and the log-likelihood of the tilt.

    The classes' counts are Poisson, but each weighs less by as much as its SNPs and its errors are uncertain.
    The arrays within are row × tilt × class.
    """
    z, errors, counts = chances.z + _TINY, chances.errors[:, None], observed.classes[:, None]
    levels = np.maximum(observed.shown[:, :1], 1) / np.maximum(chances.shown[..., 0], _TINY)

    untilted_z = z[:, UNTILTED, None]
    snps = (levels[:, UNTILTED, None, None] * untilted_z + np.maximum(counts - errors, 0)) / 2
    commonness = (np.cumsum(untilted_z, axis=2) - untilted_z[..., :1]) / untilted_z.sum(axis=2, keepdims=True)
    misfits = _RAREST_MISFIT + (_COMMONEST_MISFIT - _RAREST_MISFIT) * commonness
    error_variances = _error_variances(errors, baseline)
    weights = 1 / (1 + ((misfits * snps) ** 2 + error_variances) / (snps + errors))

    for _ in range(_STEPS):
        gains = weights * z / (levels[..., None] * z + errors)
        information = np.sum(gains * z, axis=2)
        levels = np.maximum(np.sum(gains * (counts - errors), axis=2) / information, levels / 4)
    means = levels[..., None] * z + errors
    at_best_level = np.sum(weights * (counts * np.log(means) - means), axis=2)
    log_likelihoods = at_best_level - np.log(information * levels**2) / 2  # summed over the log of the level

    # The classes under the threshold are of the hidden SNPs themselves, and may overrule what the tilt foretells.
    hidden_z = z * chances.hidden_z[:, None] / untilted_z
    gains = hidden_z / (means + error_variances)
    prior_deviations = (_HIDDEN_MISFIT + _HIDDEN_MISFIT_PER_TILT * np.abs(TILTS)) * levels
    variances = 1 / (1 / prior_deviations**2 + np.sum(gains * hidden_z, axis=2))
    hidden_levels = np.maximum(levels + variances * np.sum(gains * (counts - means), axis=2), levels / 4)
    return hidden_levels, variances + 1 / information, log_likelihoods


def _error_variances(errors: Floats, baseline: Baseline) -> Floats:
    """What the scatter of the error rate adds to the variance of the classes, which are the last axis."""
    powers = np.minimum(COUNT_STARTS[1 : errors.shape[-1] + 1], _HIGHEST_ERROR_POWER)
    return (_error_scatter(baseline) * powers * errors) ** 2


def _error_scatter(baseline: Baseline) -> float:
    return max(baseline.error_scatter, _LEAST_ERROR_SCATTER)


def _mean(by_tilt: Floats, posterior: Floats) -> Floats:
    weights = posterior.reshape(posterior.shape + (1,) * (by_tilt.ndim - 2))
    return np.sum(by_tilt * weights, axis=1)


def _squares(pairs: Floats) -> Floats:
    return pairs[..., :, None] * pairs[..., None, :]
