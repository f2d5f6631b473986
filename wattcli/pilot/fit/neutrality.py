"""How far a fitted spectrum is from the neutral one, and how much of that difference to believe.

Evidence is measured by its *strength*: a test statistic over its critical value, so that 1 is just significant.
Linked SNPs are not independent, so standard errors come from the variation between tiles.
"""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.pilot.fit import errors
from wattcli.pilot.fit.newton import Fit
from wattcli.pilot.fit.parameters import LEVELS, THETA
from wattcli.theory import linkage
from wattcli.theory.distributions import binomial_head
from wattcli.theory.rule import Rule

FEWEST_TILES = 5
SIGNIFICANCE = 2.6  # standard errors, where tiles are many
SMALLEST_CHANGE = 0.01  # that is worth leaving neutrality for
# A fitted spectrum counts for nothing up to the first strength, and in full from the second. With one threshold,
# chance would give some of a set of like populations their own spectrum and the others none.
WEIGHT_RISES = (0.8, 1.4)
_LEAST_WEIGHT = 0.1  # less changes nothing worth a word


def weight_of(strength: float) -> float:
    """How much of the way to go towards a fitted spectrum, given evidence of this strength."""
    weight = round(float(np.interp(strength, WEIGHT_RISES, (0, 1))), 2)
    return weight if weight >= _LEAST_WEIGHT else 0.0


def critical_value(significance: float, tiles: int) -> float:
    """About Student's quantile for the normal quantile `significance`. Too few tiles can show nothing."""
    return significance * (1 + significance / (tiles - 1)) if tiles >= FEWEST_TILES else math.inf


def strength_of_gain(fit: Fit, simpler: Fit, significance: float) -> float:
    """That of the gain in log likelihood of `fit` over a `simpler` one, against the gain's own standard error."""
    candidates = fit.mixture.candidates
    gains = fit.evaluation.log_likelihoods - simpler.evaluation.log_likelihoods
    gain, by_tile = float(candidates.weights @ gains), candidates.by_tile(gains)
    if gain <= 0 or len(by_tile) < FEWEST_TILES:
        return 0.0
    variance, variance_if_unlinked = len(by_tile) * by_tile.var(ddof=1), 2 * gain
    return gain / math.sqrt(max(variance, variance_if_unlinked)) / critical_value(significance, len(by_tile))


class Contrast(NamedTuple):
    """The log ratio of two estimates of θ, and its standard error."""

    value: float
    error: float

    def strength(self, critical: float, expected: float = 0.0) -> float:
        """That of its difference from the `expected` value."""
        return abs(self.value - expected) / max(critical * max(self.error, 1e-9), SMALLEST_CHANGE)


class NeutralityTests:
    """Compares three estimates of θ that a `fit` implies, and that agree under neutrality.

    They are from all SNPs of the sample, from those that a site of the usual depth shows, and from pairs of lineages.
    Each is held as what a SNP at each of the grid's minor frequencies adds to it.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, grid = fit, fit.mixture.grid
        self._all, self._pairs = grid.varying, grid.differing(2)
        self._seen = grid.differing(max(min(grid.depth, grid.lineages), 2))
        if fit.mixture.bases.any():
            pooled = min(grid.lineages, linkage.MOST_MIXED_LINEAGES)
            rule = Rule(None, error_rate=float(errors.per_base(fit)), error_law=errors.law_of(fit))
            threshold = rule.threshold(grid.depth)
            detected = linkage.detection(pooled, max(grid.depth, 2 * threshold), False, threshold, None)[0]
            self._seen = detected @ binomial_head(pooled, grid.minor, pooled)[1:]

    @property
    def unseen(self) -> Contrast:
        """By how much the spectrum changes θ_W from what neutrality makes of the SNPs that are seen."""
        return self._contrast(self._all, self._seen)

    @property
    def rare(self) -> Contrast:
        """θ_W against π: above 0 if rare alleles are in excess."""
        return self._contrast(self._all, self._pairs)

    def strength(self) -> float:
        """That of the clearest of the three differences."""
        critical = critical_value(SIGNIFICANCE, self._fit.mixture.candidates.tile_count)
        contrasts = self.unseen, self.rare, self._contrast(self._seen, self._pairs)
        return max(contrast.strength(critical) for contrast in contrasts)

    def covariance(self, genome_share: float) -> float:
        """Of `unseen` with the log of the number of SNPs that a run sees, if the pilot took this share of its sites.

        Common SNPs that are in excess by chance raise the one and lower the other. Only SNPs that both saw do so.
        """
        candidates, evaluation = self._fit.mixture.candidates, self._fit.evaluation
        snp_chances = (1 - evaluation.error_chances).clip(0)
        share_drawn = snp_chances.sum() / (candidates.weights @ snp_chances)
        (_, of_all), (_, of_seen) = self._log_theta(self._all), self._log_theta(self._seen)
        on_unseen, _ = self._fit.influences(of_all - of_seen)
        on_seen, _ = self._fit.influences(of_seen)
        return float(genome_share * share_drawn * _covariance(on_unseen, on_seen))

    def _contrast(self, first: Floats, second: Floats) -> Contrast:
        (first_log, first_gradient), (second_log, second_gradient) = self._log_theta(first), self._log_theta(second)
        influences, prior_variance = self._fit.influences(first_gradient - second_gradient)
        return Contrast(first_log - second_log, math.sqrt(_covariance(influences, influences) + prior_variance))

    def _log_theta(self, per_snp: Floats) -> tuple[float, Floats]:
        """The log of the estimate to which each SNP adds so much, and its gradient by the parameters."""
        parameters, grid = self._fit.parameters, self._fit.mixture.grid
        snps = grid.snps(parameters[THETA], parameters[LEVELS])
        gradient = np.zeros(len(parameters))
        gradient[THETA] = 1
        gradient[LEVELS] = (snps * per_snp) @ grid.knot_shares[:, 1:] / (snps @ per_snp)
        return math.log((snps @ per_snp) / (grid.neutral @ per_snp)), gradient


def _covariance(influences: Floats, other_influences: Floats) -> float:
    """Of two estimates, from the tiles' influences on each."""
    return float(influences @ other_influences) * len(influences) / max(len(influences) - 1, 1)
