"""The likelihood of all candidate SNPs, each of which is either a SNP or errors, as a function of the parameters."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import CHANGE_BACK, CLOSE_LEAD, KIND_OF_CHANGE, Candidates
from wattcli.likelihood.errors import WrongReads
from wattcli.likelihood.snps import Likelihoods
from wattcli.model.error_profile import SNP_KINDS
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import Irregular
from wattcli.pilot.fit.parameters import (
    ANY_QUALITY,
    CLASSES,
    DEPTH_TREND,
    HOT_SCALE,
    HOT_SHAPE,
    HOT_SHARE,
    IRREGULAR,
    KINDS,
    LEVELS,
    NO_HOT_SPOTS,
    OF_ERRORS,
    SHAPE,
    THETA,
    hot_share,
    shares_of_kinds,
)
from wattcli.sampling.sites import QUALITY_CLASSES

_HIGHEST_SNP_CHANCE = 0.9
_TINY = 1e-250


class Evaluation(NamedTuple):
    """The mixture at some parameters. The last axis of each array is the candidate."""

    log_likelihoods: Floats
    scores: Floats  # their derivatives by each parameter
    error_chances: Floats  # that the commonest base is the true one, and the other an error


class AsSnps:
    """The candidates' likelihoods as SNPs at the `grid`'s minor frequencies, and as `irregular` ones if they may be.

    They depend little on the error rates, and so are held fixed during a fit.

    Attributes:
        regular: frequency × candidate, to be multiplied by exp(`log_scales`).
        if_irregular: what being irregular adds to that, or None.
    """

    def __init__(self, grid: Grid, snps: Likelihoods, irregular: Irregular | None = None) -> None:
        self.grid = grid
        self.log_scales = np.maximum(snps.log_scales, (irregular.likelihoods if irregular else snps).log_scales)
        self.regular, self.if_irregular = self._folded(snps), None
        if irregular:
            self.if_irregular = (self._folded(irregular.likelihoods) - self.regular) * irregular.reach[:, None]

    def _folded(self, snps: Likelihoods) -> Floats:
        """The likelihoods by minor frequency, less the cases in which the sample itself does not vary."""
        half, none_derived = len(self.grid.minor), self.grid.none_derived
        as_minor = np.eye(half, 2 * half) + np.eye(half, 2 * half)[:, ::-1]  # adds each frequency to its mirror
        folding = np.column_stack([-as_minor @ none_derived, as_minor, -as_minor @ none_derived[::-1]])
        folded = folding @ snps.values
        folded *= np.exp(snps.log_scales - self.log_scales)
        return np.maximum(folded, 0, out=folded)


class Mixture:
    """The likelihood of `candidates`.

    Args:
        candidates: the data.
        snps: their likelihoods as SNPs.
        rates: of each wrong base, as sample × quality class × change; 0 for called samples.
        bases: how many reads were exposed to each of those errors.
    """

    def __init__(self, candidates: Candidates, snps: AsSnps, rates: Floats, bases: Floats) -> None:
        self.candidates, self.grid, self.rates, self.bases = candidates, snps.grid, rates, bases
        self.size = LEVELS.start + len(self.grid.knots) - 1
        self._snps, self.has_irregular = snps, snps.if_irregular is not None
        self._kinds = KIND_OF_CHANGE[candidates.changes]
        self._is_of_kind = (self._kinds == np.arange(1, SNP_KINDS)[:, None]).astype(np.float64)

        major, other = candidates.total_reads
        self._log_depths = self.grid.log_relative(major + other)
        self._close = np.flatnonzero(major - other < CLOSE_LEAD)
        close = candidates.taken(self._close)
        self._errors = WrongReads(candidates.major, candidates.other, candidates.changes, rates)
        self._reversed = WrongReads(close.other, close.major, CHANGE_BACK[close.changes], rates)

        class_rates = np.sum(rates * bases, axis=(0, 2)) / np.maximum(bases.sum(axis=(0, 2)), 1)
        self.mean_rate = float(np.sum(rates * bases) / max(bases.sum(), 1))
        relative = np.divide(class_rates, self.mean_rate, out=np.ones(QUALITY_CLASSES), where=class_rates > 0)
        self._log_class_rates = np.log(relative)

    def hot_log_factors(self, parameters: Floats) -> Floats:
        """The factors on each quality class's rates at hot spots."""
        log_mean = parameters[HOT_SCALE] + parameters[HOT_SHAPE]
        return parameters[CLASSES] + log_mean - parameters[ANY_QUALITY] * (parameters[CLASSES] + self._log_class_rates)

    def evaluate(self, parameters: Floats) -> Evaluation:
        grid, snps, close = self.grid, self._snps, self._close
        snps_at = grid.snps(parameters[THETA], parameters[LEVELS])  # per site, at each minor frequency
        kind_shares = shares_of_kinds(parameters)
        own_shares = kind_shares[self._kinds] * np.exp(parameters[DEPTH_TREND] * self._log_depths)
        # A list of SNPs alone, given as if it were all sites, would drive the chance of a SNP past 1.
        snps_at /= max(1, own_shares.max() * (grid.varying @ snps_at) / _HIGHEST_SNP_CHANCE)
        # All SNPs, and then the part of them that goes with each knot's level.
        parts = np.vstack([snps_at, grid.knot_shares[:, 1:].T * snps_at])

        own_logs, own_scores = self._as_errors(self._errors, parameters)
        reverse_logs, reverse_scores = self._as_errors(self._reversed, parameters)
        log_scales = np.maximum(own_logs, snps.log_scales)
        log_scales[close] = np.maximum(log_scales[close], reverse_logs)
        as_own_errors, as_reverse_errors = np.exp(own_logs - log_scales), np.exp(reverse_logs - log_scales[close])
        as_errors = as_own_errors.copy()
        as_errors[close] += as_reverse_errors

        # What each part of the SNPs adds to the likelihood, less what it takes from the chance of no SNP.
        gains, snp_scales = parts @ snps.regular, np.exp(snps.log_scales - log_scales)
        scores = np.empty((self.size, len(self.candidates)))
        scores[IRREGULAR] = 0
        if snps.if_irregular is not None:
            if_irregular = parts @ snps.if_irregular
            scores[IRREGULAR] = if_irregular[0] * snp_scales
            gains += parameters[IRREGULAR] * if_irregular
        gains *= snp_scales
        gains -= (parts @ grid.varying)[:, None] * as_errors
        likelihoods = np.maximum(as_errors + own_shares * gains[0], _TINY)

        per_likelihood = own_shares / likelihoods
        scores[THETA] = gains[0] * per_likelihood
        scores[KINDS] = scores[THETA] * (self._is_of_kind - kind_shares[1:, None])
        scores[IRREGULAR] *= per_likelihood
        scores[DEPTH_TREND] = scores[THETA] * self._log_depths
        np.multiply(gains[1:], per_likelihood, out=scores[LEVELS])
        not_snp = (1 - own_shares * (grid.varying @ snps_at)) / likelihoods
        error_chances = not_snp * as_own_errors
        np.multiply(own_scores, error_chances, out=scores[OF_ERRORS])
        scores[OF_ERRORS, close] += reverse_scores * (not_snp[close] * as_reverse_errors)
        return Evaluation(np.log(likelihoods) + log_scales, scores, error_chances)

    def rate_factors(self, parameters: Floats) -> Floats:
        """If a candidate shows only errors: the likely factors on the table's rates, as quality class × candidate."""
        ordinary = self._errors.under(parameters[CLASSES], math.exp(parameters[SHAPE]))
        hot = self._errors.under(self.hot_log_factors(parameters), math.exp(parameters[HOT_SHAPE]))
        _, hot_chances = _either(ordinary.log_likelihoods, hot.log_likelihoods + parameters[HOT_SHARE])
        if_ordinary = np.outer(np.exp(parameters[CLASSES]), ordinary.site_factors)
        if_hot = np.outer(np.exp(self.hot_log_factors(parameters)), hot.site_factors)
        return if_ordinary + hot_chances * (if_hot - if_ordinary)

    def _as_errors(self, errors: WrongReads, parameters: Floats) -> tuple[Floats, Floats]:
        """The log likelihoods if nothing were a SNP, and their derivatives by the parameters `OF_ERRORS`."""
        ordinary = errors.under(parameters[CLASSES], math.exp(parameters[SHAPE]))
        scores = np.zeros((LEVELS.start, len(ordinary.log_likelihoods)))
        if parameters[HOT_SHARE] == NO_HOT_SPOTS:
            scores[CLASSES], scores[SHAPE] = ordinary.class_scores, ordinary.shape_scores
            return ordinary.log_likelihoods, scores[OF_ERRORS]
        hot = errors.under(self.hot_log_factors(parameters), math.exp(parameters[HOT_SHAPE]))
        log_odds = parameters[HOT_SHARE]
        logs, hot_chances = _either(ordinary.log_likelihoods, hot.log_likelihoods + log_odds)
        hot_class_scores = hot_chances * hot.class_scores
        scores[CLASSES] = (1 - hot_chances) * ordinary.class_scores + (1 - parameters[ANY_QUALITY]) * hot_class_scores
        scores[SHAPE] = (1 - hot_chances) * ordinary.shape_scores
        scores[HOT_SHARE] = hot_chances - hot_share(parameters)
        scores[HOT_SCALE] = hot_class_scores.sum(axis=0)
        scores[HOT_SHAPE] = scores[HOT_SCALE] + hot_chances * hot.shape_scores
        scores[ANY_QUALITY] = -(parameters[CLASSES] + self._log_class_rates) @ hot_class_scores
        return logs - math.log1p(math.exp(log_odds)), scores[OF_ERRORS]


def _either(first_logs: Floats, second_logs: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the sum of two likelihoods, and the second's share in it. `np.logaddexp` is far slower."""
    lead = second_logs - first_logs
    smaller = np.exp(-np.abs(lead))  # over the larger
    return np.maximum(first_logs, second_logs) + np.log(1 + smaller), np.where(lead > 0, 1, smaller) / (1 + smaller)
