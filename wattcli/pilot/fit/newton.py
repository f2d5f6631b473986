"""Finds the parameters of greatest posterior density."""

from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Flags, Floats
from wattcli.pilot.fit.mixture import Evaluation, Mixture
from wattcli.pilot.fit.parameters import NO_HOT_SPOTS, NO_SPREAD, Terms, prior_of

_MOST_STEPS = 30
_MOST_HALVINGS = 8
_LONGEST_STEP = 1.5
_CLOSE_ENOUGH = 0.05  # the gain in log likelihood that the next step promises


@dataclass(frozen=True)
class Fit:
    """The best `parameters` of a `mixture` with these `terms`, and its `evaluation` there.

    Attributes:
        free: which parameters were fitted, and did not end on a bound.
        curvature: of the log posterior, for the free ones.
        prior_curvature: the prior's part of it.
    """

    mixture: Mixture
    terms: Terms
    parameters: Floats
    evaluation: Evaluation
    free: Flags
    curvature: Floats
    prior_curvature: Floats

    def influences(self, gradient: Floats) -> tuple[Floats, float]:
        """How far each tile's data move a function with this `gradient`, and the variance that the prior adds to it."""
        direction = np.zeros(len(gradient))
        direction[self.free] = np.linalg.solve(self.curvature, gradient[self.free])
        by_tile = self.mixture.candidates.by_tile(direction @ self.evaluation.scores)
        return by_tile - by_tile.mean(), float(direction[self.free] @ self.prior_curvature @ direction[self.free])


def maximise(mixture: Mixture, terms: Terms, start: Floats | None = None, held: slice | None = None) -> Fit:
    """Newton's method from `start`, with the scores' outer product for the curvature (BHHH).

    The parameters that are `held` keep their values of the start.
    """
    centre, precision, low, high = prior_of(terms, len(mixture.grid.knots), mixture.mean_rate, mixture.has_irregular)
    weights = mixture.candidates.weights
    root_weights = np.sqrt(weights)

    def log_posterior(parameters: Floats, evaluation: Evaluation) -> float:
        offsets = parameters - centre
        return float(weights @ evaluation.log_likelihoods - offsets @ precision @ offsets / 2)

    if start is None:
        start = centre
    if held is not None:
        centre[held] = low[held] = high[held] = start[held]
    was_left_out = (start == NO_SPREAD) | (start == NO_HOT_SPOTS)
    parameters = np.where(was_left_out, centre, start).clip(low, high)
    evaluation = mixture.evaluate(parameters)
    for _ in range(_MOST_STEPS):
        slope = evaluation.scores @ weights - precision @ (parameters - centre)
        free = ~((parameters <= low) & (slope <= 0) | (parameters >= high) & (slope >= 0))
        scores = evaluation.scores[free]
        scores *= root_weights
        prior_curvature = precision[np.ix_(free, free)]
        curvature = scores @ scores.T + prior_curvature
        step = np.zeros_like(parameters)
        step[free] = np.linalg.solve(curvature, slope[free])
        if step @ slope / 2 < _CLOSE_ENOUGH:
            break
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        for halvings in range(_MOST_HALVINGS):
            trial = (parameters + step / 2**halvings).clip(low, high)
            trial_evaluation = mixture.evaluate(trial)
            if log_posterior(trial, trial_evaluation) > log_posterior(parameters, evaluation):
                parameters, evaluation = trial, trial_evaluation
                break
        else:
            break
    return Fit(mixture, terms, parameters, evaluation, free, curvature, prior_curvature)
