"""Finds the parameters of greatest likelihood, under weak priors that settle what the data do not."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.pilot.fit import mixture as place
from wattcli.pilot.fit.mixture import NO_HOT_SPOTS, NO_SPREAD, Evaluation, Mixture

SLOPE_DEVIATION = 0.7  # the prior's, of the change in log level from one knot to the next
BEND_DEVIATION = 0.25  # and of the change in that
WIDEST_SCALE = 0.016  # of a gamma law of the rates towards one base. Bases that are much commoner are alleles.
HIGHEST_THETA = 0.05

_MOST_STEPS = 30
_MOST_HALVINGS = 8
_LONGEST_STEP = 1.5
_CLOSE_ENOUGH = 0.05  # the gain in log likelihood that the next step promises


class Freedom(NamedTuple):
    """What is fitted besides θ and the error rates. The rest is as in the paper: neutral, and uniform."""

    spectrum: bool
    spread: bool
    blindness: bool = False


class _Range(NamedTuple):
    """A parameter's normal prior, and its bounds."""

    centre: float
    deviation: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    """The top of the likelihood.

    Attributes:
        free: which parameters were fitted, and did not end on a bound.
        curvature: of the log posterior, for the free ones.
        prior_curvature: the prior's part of it.
    """

    mixture: Mixture
    freedom: Freedom
    parameters: Floats
    evaluation: Evaluation
    free: np.ndarray
    curvature: Floats
    prior_curvature: Floats

    def influences(self, gradient: Floats) -> tuple[Floats, float]:
        """For a function of the parameters with this gradient: each tile's pull on it, and the prior's variance."""
        direction = np.linalg.solve(self.curvature, gradient[self.free])
        by_tile = self.mixture.candidates.by_tile(self.evaluation.scores[:, self.free] @ direction)
        return by_tile - by_tile.mean(), float(direction @ self.prior_curvature @ direction)


def climb(mixture: Mixture, freedom: Freedom, start: Floats | None = None, holds_errors: bool = False) -> Fit:
    """Newton's method from `start`, with the scores' outer product for the curvature (BHHH).

    With `holds_errors`, the errors stay as they are at the start.
    """
    centre, precision, low, high = _prior(mixture, freedom)
    weights = mixture.candidates.weights

    def height(parameters: Floats, evaluation: Evaluation) -> float:
        offsets = parameters - centre
        return float(weights @ evaluation.log_likelihoods - offsets @ precision @ offsets / 2)

    if start is None:
        start = centre
    if holds_errors:
        of_errors = slice(place.CLASSES.start, place.LEVELS.start)
        centre[of_errors] = low[of_errors] = high[of_errors] = start[of_errors]
    # A parameter that was held fixed before starts from its prior.
    parameters = np.where(np.isin(start, (NO_SPREAD, NO_HOT_SPOTS)), centre, start).clip(low, high)
    evaluation = mixture.evaluate(parameters)
    for _ in range(_MOST_STEPS):
        slope = weights @ evaluation.scores - precision @ (parameters - centre)
        free = ~((parameters <= low) & (slope <= 0) | (parameters >= high) & (slope >= 0))
        scores = evaluation.scores[:, free]
        prior_curvature = precision[np.ix_(free, free)]
        curvature = scores.T @ (weights[:, None] * scores) + prior_curvature
        step = np.zeros_like(parameters)
        step[free] = np.linalg.solve(curvature, slope[free])
        if step @ slope / 2 < _CLOSE_ENOUGH:
            break
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        for halvings in range(_MOST_HALVINGS):
            trial = (parameters + step / 2**halvings).clip(low, high)
            trial_evaluation = mixture.evaluate(trial)
            if height(trial, trial_evaluation) > height(parameters, evaluation):
                parameters, evaluation = trial, trial_evaluation
                break
        else:
            break
    return Fit(mixture, freedom, parameters, evaluation, free, curvature, prior_curvature)


def _prior(mixture: Mixture, freedom: Freedom) -> tuple[Floats, Floats, Floats, Floats]:
    """The prior's centre and precision matrix, and the lower and upper bounds. A fixed parameter's bounds are equal."""

    def fixed(value: float) -> _Range:
        return _Range(value, 1, value, value)

    widest = math.log(max(WIDEST_SCALE / max(mixture.mean_rate, 1e-12), 3))  # relative to the mean rate
    ranges = np.empty((mixture.size, len(_Range._fields)))
    ranges[place.THETA] = _Range(math.log(0.002), 5, math.log(1e-8), math.log(HIGHEST_THETA))
    ranges[place.KINDS] = _Range(math.log(0.5), 2, -10, 10)
    ranges[place.DEPTH_TREND] = _Range(0, 0.2, -1, 1)
    ranges[place.CLASSES] = _Range(0, 2, -10, 0.7)
    ranges[place.IRREGULAR] = _Range(0, 0.3, 0, 0.95) if mixture.has_irregular else fixed(0)
    ranges[place.SHAPE] = _Range(1, 2, -min(widest, 5), math.log(1000)) if freedom.spread else fixed(NO_SPREAD)
    ranges[place.HOT_SHARE] = _Range(-6, 2, -16, -0.5) if freedom.spread else fixed(NO_HOT_SPOTS)
    ranges[place.HOT_SCALE] = _Range(min(3, widest), 1, 1, widest) if freedom.spread else fixed(0)
    ranges[place.HOT_SHAPE] = _Range(0, 0.7, -3, 0.7) if freedom.spread else fixed(0)
    ranges[place.BLINDNESS] = _Range(0.3, 0.5, 0, 1) if freedom.spread and freedom.blindness else fixed(0)
    ranges[place.LEVELS] = _Range(0, 10, -7, 7) if freedom.spectrum else fixed(0)
    centre, deviations, low, high = ranges.T
    precision = np.diag(deviations**-2)
    levels = np.eye(len(mixture.grid.knots))[:, 1:]
    slopes, bends = np.diff(levels, axis=0) / SLOPE_DEVIATION, np.diff(levels, 2, axis=0) / BEND_DEVIATION
    precision[place.LEVELS, place.LEVELS] += slopes.T @ slopes + bends.T @ bends
    return centre, precision, low, high
