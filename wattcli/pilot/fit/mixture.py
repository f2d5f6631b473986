"""The likelihood of all candidates, as a function of the spectrum and the errors' spread over sites."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import CHANGE_BACK, CLOSE_LEAD, KIND_OF_CHANGE, Candidates
from wattcli.likelihood.errors import UNIFORM_SHAPE, WrongReads
from wattcli.likelihood.snps import Likelihoods
from wattcli.model.error_profile import SNP_KINDS
from wattcli.pilot.fit.grid import Grid
from wattcli.pilot.fit.irregular import Irregular
from wattcli.sampling.sites import QUALITY_CLASSES

# The parameters are one vector of logarithms. The spectrum's levels at its knots, but the first, come last.
THETA = 0  # at the first knot
KINDS = slice(1, SNP_KINDS)  # the shares of the two kinds of transversion, relative to transitions
IRREGULAR = KINDS.stop  # not a logarithm: the share of SNPs that are so
# In real data θ changes with depth, as diverged reads fail to map. Shallow sites show only common alleles, so that
# would pass for a shape of the spectrum.
DEPTH_TREND = IRREGULAR + 1  # not a logarithm: θ goes with this power of the depth
CLASSES = slice(DEPTH_TREND + 1, DEPTH_TREND + 1 + QUALITY_CLASSES)  # factors on each quality class's rates
SHAPE = CLASSES.stop  # of the gamma law of the ordinary candidates' rates
HOT_SHARE = SHAPE + 1  # the odds that a candidate is a hot spot, whose rate has a gamma law of its own
HOT_SCALE = SHAPE + 2  # of that law, relative to the mean rate of the others
HOT_SHAPE = SHAPE + 3
BLINDNESS = SHAPE + 4  # not a logarithm: 0 if hot spots' errors follow base quality, 1 if they ignore it
LEVELS = slice(BLINDNESS + 1, None)

NO_SPREAD = math.log(UNIFORM_SHAPE)  # as SHAPE
NO_HOT_SPOTS = -100.0  # as HOT_SHARE
_HIGHEST_SNP_CHANCE = 0.9
_TINY = 1e-250


class Evaluation(NamedTuple):
    """The mixture at some parameters. Arrays are by candidate."""

    log_likelihoods: Floats
    scores: Floats  # candidate × parameter: the derivatives of those
    error_chances: Floats  # that the commonest base is the true one, and all others errors
    exposures: Floats  # candidate × quality class: that chance, times the candidate's own factor on the rates


class Mixture:
    """The likelihood of `candidates`.

    Args:
        candidates: the data.
        grid: the frequencies at which `snps` were evaluated, and the spectrum's knots.
        snps: the candidates' likelihoods as SNPs. They depend little on the rates, and are held fixed.
        irregular: the same as irregular SNPs, if the design can show those.
        rates: of each wrong base, as sample × quality class × change; 0 for called samples.
        bases: how many of each there are.
    """

    def __init__(
        self,
        candidates: Candidates,
        grid: Grid,
        snps: Likelihoods,
        irregular: Irregular | None,
        rates: Floats,
        bases: Floats,
    ) -> None:
        self.candidates, self.grid, self.rates, self.bases = candidates, grid, rates, bases
        self.size = LEVELS.start + len(grid.knots) - 1
        self._kinds = KIND_OF_CHANGE[candidates.changes]

        major, other = (counts.sum(axis=(1, 2), dtype=np.int64) for counts in (candidates.major, candidates.other))
        self._log_depths = grid.log_relative(major + other)
        self._close = np.flatnonzero(major - other < CLOSE_LEAD)
        close = candidates.taken(self._close)
        self._errors = WrongReads.of(candidates.major, candidates.other, candidates.changes, rates)
        self._reversed = WrongReads.of(close.other, close.major, CHANGE_BACK[close.changes], rates)

        self._log_scales = np.maximum(snps.log_scales, (irregular.likelihoods if irregular else snps).log_scales)
        self._snps = self._folded(snps)
        self._irregular = None  # what being irregular adds to that
        if irregular:
            self._irregular = (self._folded(irregular.likelihoods) - self._snps) * irregular.reach
        self.has_irregular = irregular is not None

        class_rates = np.sum(rates * bases, axis=(0, 2)) / np.maximum(bases.sum(axis=(0, 2)), 1)
        self.mean_rate = float(np.sum(rates * bases) / max(bases.sum(), 1))
        relative = np.divide(class_rates, self.mean_rate, out=np.ones(QUALITY_CLASSES), where=class_rates > 0)
        self._log_class_rates = np.log(relative)

    def _folded(self, snps: Likelihoods) -> Floats:
        """The likelihoods as candidate × minor frequency, less the cases in which the sample does not vary."""
        grid, half = self.grid, len(self.grid.minor)
        at_ends = np.outer(grid.none_derived, snps.values[0]) + np.outer(grid.none_derived[::-1], snps.values[-1])
        varying = np.maximum(snps.values[1:-1] - at_ends, 0) * np.exp(snps.log_scales - self._log_scales)
        return np.ascontiguousarray((varying[:half] + varying[: half - 1 : -1]).T)

    def hot_log_factors(self, parameters: Floats) -> Floats:
        """The factors on each quality class's rates at hot spots."""
        log_mean = parameters[HOT_SCALE] + parameters[HOT_SHAPE]
        return parameters[CLASSES] + log_mean - parameters[BLINDNESS] * (parameters[CLASSES] + self._log_class_rates)

    def evaluate(self, parameters: Floats) -> Evaluation:
        grid, count = self.grid, len(self.candidates)
        snps_at = grid.snps(parameters[THETA], parameters[LEVELS])  # per site, at each minor frequency
        kind_shares = shares_of_kinds(parameters)
        own_shares = kind_shares[self._kinds] * np.exp(parameters[DEPTH_TREND] * self._log_depths)
        # A list of SNPs alone, given as if it were all sites, would drive the chance of a SNP past 1.
        snps_at /= max(1, own_shares.max() * (grid.varying @ snps_at) / _HIGHEST_SNP_CHANCE)
        by_knot = snps_at[:, None] * grid.knot_shares

        own, reverse = self._as_errors(self._errors, parameters), self._as_errors(self._reversed, parameters)
        log_errors = own.log_likelihoods.copy()
        log_errors[self._close] = np.logaddexp(log_errors[self._close], reverse.log_likelihoods)
        log_scales = np.maximum(log_errors, self._log_scales)
        as_errors = np.exp(log_errors - log_scales)
        # What each knot's SNPs add to the likelihood, less what they take from the candidates that are no SNP.
        gains, rescaling = self._snps @ by_knot, np.exp(self._log_scales - log_scales)
        if_irregular = np.zeros_like(gains) if self._irregular is None else self._irregular @ by_knot
        gains = (gains + parameters[IRREGULAR] * if_irregular) * rescaling[:, None]
        gains -= np.outer(as_errors, grid.varying @ by_knot)
        gain = own_shares * (gains @ np.ones(len(grid.knots)))
        likelihoods = np.maximum(as_errors + gain, _TINY)

        not_snp = (1 - own_shares * (grid.varying @ snps_at)) / likelihoods
        error_chances = not_snp * np.exp(own.log_likelihoods - log_scales)
        reverse_chances = not_snp[self._close] * np.exp(reverse.log_likelihoods - log_scales[self._close])
        scores = np.empty((count, self.size))
        scores[:, THETA] = gain / likelihoods
        scores[:, KINDS] = scores[:, [THETA]] * (np.eye(SNP_KINDS) - kind_shares)[self._kinds, 1:]
        scores[:, DEPTH_TREND] = scores[:, THETA] * self._log_depths
        scores[:, IRREGULAR] = (if_irregular @ np.ones(len(grid.knots))) * rescaling * own_shares / likelihoods
        scores[:, LEVELS] = gains[:, 1:] * (own_shares / likelihoods)[:, None]
        of_errors = slice(CLASSES.start, LEVELS.start)
        scores[:, of_errors] = error_chances[:, None] * own.scores
        scores[self._close, of_errors] += reverse_chances[:, None] * reverse.scores
        return Evaluation(
            np.log(likelihoods) + log_scales, scores, error_chances, error_chances[:, None] * own.exposures
        )

    def _as_errors(self, errors: WrongReads, parameters: Floats) -> Evaluation:
        """The evaluation if nothing were a SNP. Its scores are those from CLASSES up to LEVELS."""
        logs, by_class, by_shape, means = errors.at(parameters[CLASSES], math.exp(parameters[SHAPE]))
        exposures = np.outer(means, np.exp(parameters[CLASSES]))
        certain = np.ones(len(logs))
        if parameters[HOT_SHARE] == NO_HOT_SPOTS:
            return Evaluation(
                logs,
                np.column_stack([by_class, by_shape, np.zeros((len(logs), LEVELS.start - HOT_SHARE))]),
                certain,
                exposures,
            )
        hot_factors, log_odds = self.hot_log_factors(parameters), parameters[HOT_SHARE]
        hot_logs, hot_by_class, hot_by_shape, hot_means = errors.at(hot_factors, math.exp(parameters[HOT_SHAPE]))
        both = np.logaddexp(logs, hot_logs + log_odds)
        hot = np.exp(hot_logs + log_odds - both)  # the chance of a hot spot, given the reads
        hot_by_class *= hot[:, None]
        by_scale = hot_by_class @ np.ones(QUALITY_CLASSES)
        scores = np.column_stack(
            [
                (1 - hot)[:, None] * by_class + (1 - parameters[BLINDNESS]) * hot_by_class,
                (1 - hot) * by_shape,
                hot - hot_share(parameters),
                by_scale,
                by_scale + hot * hot_by_shape,
                -hot_by_class @ (parameters[CLASSES] + self._log_class_rates),
            ]
        )
        exposures = (1 - hot)[:, None] * exposures + np.outer(hot * hot_means, np.exp(hot_factors))
        return Evaluation(both - math.log1p(math.exp(log_odds)), scores, certain, exposures)


def shares_of_kinds(parameters: Floats) -> Floats:
    """The share of the SNPs that is of each kind."""
    odds = np.exp(np.append(0, parameters[KINDS]))
    return odds / odds.sum()


def hot_share(parameters: Floats) -> float:
    """The share of candidates that are hot spots."""
    return 1 / (1 + math.exp(-parameters[HOT_SHARE]))
