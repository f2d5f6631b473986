"""The errors of a population's reads, as the likelihoods need them."""

from wattcli.likelihood import errors
from wattcli.likelihood.errors import ReadErrors, RuleErrors
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.errors import profile_of

__all__ = ["FittedErrors", "ReadErrors", "RuleErrors"]


class FittedErrors(errors.FittedErrors):
    """Those of a `fit`."""

    def __init__(self, fit: Fit) -> None:
        names = [str(place) for place in range(len(fit.mixture.rates))]
        super().__init__(profile_of(fit, names), names)
