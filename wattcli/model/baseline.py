"""What is usual along a population's genome. A row's own spectrum is judged against it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.base.json_shapes import fits, number, require
from wattcli.base.limits import MAX_DEPTH, MAX_LINEAGES
from wattcli.theory.error_law import ErrorLaw
from wattcli.theory.rule import Rule

MOST_CLASSES = 20  # of counts; the last then starts at 1,024 reads


@dataclass(frozen=True)
class Baseline:
    """What the pilot has learned from the counts of its sites' second bases.

    Attributes:
        theta: per site, with every site counting alike.
        depths, depth_factors: θ at some rising total depths, as a multiple of `theta`.
        class_factors: for each class of counts from one read up, its sites as a multiple of those expected.
        error_rate, error_law: the errors that were expected.
        error_scatter: the coefficient of variation of the error rate between stretches.
        unevenness: the squared coefficient of variation of the lineages' shares of a site's reads.
    """

    theta: float
    depths: tuple[float, ...]
    depth_factors: tuple[float, ...]
    class_factors: tuple[float, ...]
    error_rate: float
    error_law: ErrorLaw | None
    error_scatter: float
    unevenness: float

    @property
    def errors(self) -> Rule:
        """A rule that has these errors."""
        return Rule(None, error_rate=self.error_rate, error_law=self.error_law)

    def factor_at(self, depth: float | Floats) -> Floats:
        """θ at sites of this total depth, as a multiple of `theta`. It is flat past the first and the last depth."""
        return np.exp(np.interp(np.log(depth), np.log(self.depths), np.log(self.depth_factors)))


_FACTOR = number(1e6, least=1e-6)
_BASELINE = {
    "theta": number(100, least=1e-12),
    "depths": [number(2 * MAX_DEPTH, least=1)],
    "depth_factors": [_FACTOR],
    "class_factors": [_FACTOR],
    "error_scatter": number(10),
    "unevenness": number(MAX_LINEAGES),
}


def baseline_to_json(baseline: Baseline | None) -> dict[str, Any] | None:
    """All but its errors, which are the population's."""
    if baseline is None:
        return None
    return {
        "theta": baseline.theta,
        "depths": list(baseline.depths),
        "depth_factors": list(baseline.depth_factors),
        "class_factors": list(baseline.class_factors),
        "error_scatter": baseline.error_scatter,
        "unevenness": baseline.unevenness,
    }


def baseline_from_json(data: dict[str, Any] | None, error_rate: float, error_law: ErrorLaw | None) -> Baseline | None:
    """The reverse of `baseline_to_json`. Raises one of `json_shapes.DAMAGE` for data that it cannot have given."""
    if data is None:
        return None
    require(fits(data, _BASELINE))
    depths, depth_factors, class_factors = (tuple(data[key]) for key in ("depths", "depth_factors", "class_factors"))
    require(0 < len(depths) == len(depth_factors), list(depths) == sorted(set(depths)))
    require(0 < len(class_factors) <= MOST_CLASSES)
    scatter, unevenness = data["error_scatter"], data["unevenness"]
    return Baseline(data["theta"], depths, depth_factors, class_factors, error_rate, error_law, scatter, unevenness)
