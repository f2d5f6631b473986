"""Judges a fitted spectrum by the estimates of θ that it implies, which agree under neutrality."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.pilot.fit import errors
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.mixture import LEVELS
from wattcli.theory import linkage
from wattcli.theory.distributions import Floats, binomial_head
from wattcli.theory.rule import Rule

FEWEST_TILES = 5
SIGNIFICANCE = 2.6  # standard errors, where tiles are many
SMALLEST_CHANGE = 0.01  # that is worth leaving neutrality for


class Contrast(NamedTuple):
    """The log ratio of two estimates of θ, and its standard error."""

    value: float
    error: float


class Views:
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
        tiles = int(self._fit.mixture.contests.tiles.max()) + 1
        if tiles < FEWEST_TILES:
            return False
        limit = SIGNIFICANCE * (1 + SIGNIFICANCE / (tiles - 1))  # about Student's quantile
        contrasts = self.unseen, self.rare, self._contrast(self._seen, self._pairs)
        return any(abs(value) > max(limit * error, SMALLEST_CHANGE) for value, error in contrasts)

    def _contrast(self, first: Floats, second: Floats) -> Contrast:
        fit, grid = self._fit, self._fit.mixture.grid
        snps = grid.snps(0, fit.parameters[LEVELS])
        value, gradient = 0.0, np.zeros(fit.mixture.size)
        for sign, view in ((1, first), (-1, second)):
            value += sign * math.log((snps @ view) / (grid.neutral @ view))
            gradient[LEVELS] += sign * (snps * view) @ grid.knot_shares[:, 1:] / (snps @ view)
        pulls, prior_variance = fit.influences(gradient)
        sampling_variance = pulls @ pulls * len(pulls) / max(len(pulls) - 1, 1)
        return Contrast(value, math.sqrt(sampling_variance + prior_variance))
