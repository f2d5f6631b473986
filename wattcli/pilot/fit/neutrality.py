"""Judges a fitted spectrum by the estimates of θ that it implies, which agree under neutrality."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.pilot.fit import errors
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.mixture import LEVELS, THETA
from wattcli.theory import linkage
from wattcli.theory.distributions import binomial_head
from wattcli.theory.rule import Rule

FEWEST_TILES = 5
SIGNIFICANCE = 2.6  # standard errors, where tiles are many
SMALLEST_CHANGE = 0.01  # that is worth leaving neutrality for


class Contrast(NamedTuple):
    """The log ratio of two estimates of θ, and its standard error."""

    value: float
    error: float


class NeutralityTests:
    """Three estimates: from all SNPs of the sample, from those that a usual site shows, and from pairs of lineages.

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

    def depart(self) -> bool:
        """Whether the spectrum is clearly not neutral. Linked SNPs are not independent, so tiles are the judges."""
        tiles = int(self._fit.mixture.candidates.tiles.max()) + 1
        if tiles < FEWEST_TILES:
            return False
        limit = SIGNIFICANCE * (1 + SIGNIFICANCE / (tiles - 1))  # about Student's quantile
        contrasts = self.unseen, self.rare, self._contrast(self._seen, self._pairs)
        return any(abs(value) > max(limit * error, SMALLEST_CHANGE) for value, error in contrasts)

    def covariance(self, genome_share: float) -> float:
        """Of `unseen` with the log of the number of SNPs that a run sees, if the pilot took this share of its sites.

        Common SNPs that are in excess by chance raise the one and lower the other. Only SNPs that both saw do so.
        """
        candidates, evaluation = self._fit.mixture.candidates, self._fit.evaluation
        snp_chances = (1 - evaluation.error_chances).clip(0)
        share_drawn = snp_chances.sum() / (candidates.weights @ snp_chances)
        (_, of_all), (_, of_seen) = self._log_level(self._all), self._log_level(self._seen)
        unseen_pulls, _ = self._fit.influences(of_all - of_seen)
        seen_pulls, _ = self._fit.influences(of_seen)
        return float(genome_share * share_drawn * _scatter(unseen_pulls, seen_pulls))

    def _contrast(self, first: Floats, second: Floats) -> Contrast:
        (first_level, first_gradient), (second_level, second_gradient) = self._log_level(first), self._log_level(second)
        pulls, prior_variance = self._fit.influences(first_gradient - second_gradient)
        return Contrast(first_level - second_level, math.sqrt(_scatter(pulls, pulls) + prior_variance))

    def _log_level(self, view: Floats) -> tuple[float, Floats]:
        """The log of a view's estimate of θ, and its gradient by the parameters."""
        parameters, grid = self._fit.parameters, self._fit.mixture.grid
        snps = grid.snps(parameters[THETA], parameters[LEVELS])
        gradient = np.zeros(len(parameters))
        gradient[THETA] = 1
        gradient[LEVELS] = (snps * view) @ grid.knot_shares[:, 1:] / (snps @ view)
        return math.log((snps @ view) / (grid.neutral @ view)), gradient


def _scatter(pulls: Floats, other_pulls: Floats) -> float:
    """The covariance of two estimates, from the tiles' pulls on each."""
    return float(pulls @ other_pulls) * len(pulls) / max(len(pulls) - 1, 1)
