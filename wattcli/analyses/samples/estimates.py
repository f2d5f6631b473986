"""A sample's heterozygosity, error rate and distance to its population, from its sums. NaN where undefined.

Two reads of a sample differ if they are of two copies that differ, or if one has an error. At the *variable* sites,
where the other samples show two alleles, errors are a small part of that. At the *quiet* sites they are most of it,
and the true part is found in two ways:

1. all differing pairs, less the errors that the pilot has found. That serves at low depth.
2. the pairs whose second base is clear, scaled up by the share that this misses. That needs no error rate.

The two are weighed by their precision. What is left of the quiet sites' differences gives the error rate.
"""

import math
from functools import cached_property

import numpy as np

from wattcli.analyses.samples._sums import UNIT
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Floats
from wattcli.counting.schema import Sums
from wattcli.estimators.point import ratio

_VARIANCE_PER_DIFFERENCE = 0.6  # a site adds about 0.4 to a sum of differences, and such sites come in clusters
_UNCERTAINTY_OF_MODELS = 0.5  # relative, of the errors that recur at a site and of the alleles too rare to be clear
_ROUNDS = 3  # the weights depend a little on the estimate itself
HIDDEN_PER_ERROR = 8 / 3  # an error in either read can also make two different bases agree


class SampleEstimates:
    """Those of one `subject`, for each row of its `sums`."""

    def __init__(self, subject: Subject, sums: Sums) -> None:
        self._subject, self._sums = subject, sums

    @cached_property
    def heterozygosity(self) -> Floats:
        """The chance that two of the sample's copies differ at a site."""
        at_variable_sites = self._sum("variable_differences") - self._errors_in(
            "variable_weight", self.error_rate_to_subtract
        )
        at_quiet_sites, _ = self._quiet_differences
        return np.maximum(self._per_site(at_variable_sites + at_quiet_sites), 0)

    @property
    def uncertainty_from_errors(self) -> Floats:
        """The standard error that the pilot's error rate adds to the heterozygosity."""
        _, weight_of_clear = self._quiet_differences
        if math.isinf(self._subject.error_uncertainty):  # that rate is then not used
            return np.zeros_like(weight_of_clear)
        return self._per_site((1 - weight_of_clear) * self._errors_in("quiet_weight", self._subject.error_uncertainty))

    @property
    def error_rate(self) -> Floats:
        """Errors per base."""
        has_two_reads = self._sums["quiet_weight"] > 0
        is_known = self._subject.shows_errors & has_two_reads & ~np.isnan(self._quiet_differences[0])
        return np.where(is_known, self.error_rate_to_subtract, np.nan)

    @cached_property
    def distance(self) -> Floats:
        """The mean d_xy to the other samples of its population."""
        errors_of_others = self._sum("errors_of_all") - self._subject.error_rate * self._sum("per_other")
        with_own_errors = ratio(self._sum("distance") - errors_of_others, self._sums["compared"])
        return np.maximum(with_own_errors - self.error_rate_to_subtract, 0) / (
            1 - HIDDEN_PER_ERROR * self.error_rate_to_subtract
        )

    @property
    def inbreeding(self) -> Floats:
        """By how much its own copies differ less than a copy of it and one of another sample."""
        return np.where(self._subject.is_pool, np.nan, np.maximum(1 - ratio(self.heterozygosity, self.distance), -1))

    @cached_property
    def error_rate_to_subtract(self) -> Floats:
        """The same, but never NaN: 0 for genotypes, and the pilot's where the sites tell nothing."""
        if not self._subject.shows_errors:
            return np.zeros_like(self._sums["sites"])
        true_differences, _ = self._quiet_differences
        rate = ratio(self._sum("quiet_differences") - true_differences, 2 * self._sum("quiet_weight"))
        return np.where(np.isnan(rate), self._subject.error_rate, np.maximum(rate, 0))

    @cached_property
    def _quiet_differences(self) -> tuple[Floats, Floats]:
        """The true differences at the quiet sites, and how much the second way counts in them, from 0 to 1."""
        subject, capacity = self._subject, self._sum("quiet_capacity")
        errors, false_clear = self._errors_in("quiet_weight", subject.error_rate), self._sum("false_clear")
        clear_share = ratio(self._sum("clear_capacity"), capacity)
        by_errors = np.where(capacity > 0, self._sum("quiet_differences") - errors, 0)
        by_clear = ratio(self._sum("clear_differences") - false_clear, clear_share)
        if math.isinf(subject.error_uncertainty):
            return np.where(capacity > 0, by_clear, 0), np.ones_like(capacity)

        variance_by_errors = _VARIANCE_PER_DIFFERENCE * errors
        variance_by_errors += self._errors_in("quiet_weight", subject.error_uncertainty) ** 2
        estimate, gap = by_errors, np.nan_to_num(by_clear - by_errors)
        for _ in range(_ROUNDS):
            variance_by_clear = self._variance_by_clear(estimate, clear_share, false_clear)
            weight = np.nan_to_num(ratio(variance_by_errors, variance_by_errors + variance_by_clear))
            estimate = by_errors + weight * gap
        return estimate, weight

    def _variance_by_clear(self, differences: Floats, clear_share: Floats, false_clear: Floats) -> Floats:
        clear = np.maximum(differences * clear_share, _VARIANCE_PER_DIFFERENCE)  # at least about one site's
        variance = _VARIANCE_PER_DIFFERENCE * (clear * (1 - clear_share) + false_clear)
        variance += (_UNCERTAINTY_OF_MODELS * false_clear) ** 2
        if self._subject.copies > 2:  # the clear share then rests on the neutral spectrum
            variance += (_UNCERTAINTY_OF_MODELS * clear * (1 - clear_share)) ** 2
        return ratio(variance, clear_share**2)

    def _per_site(self, differences: Floats) -> Floats:
        capacity = self._sum("variable_capacity") + self._sum("quiet_capacity")
        return ratio(differences, capacity) / (1 - HIDDEN_PER_ERROR * self.error_rate_to_subtract)

    def _errors_in(self, weight: str, rate: float | Floats) -> Floats:
        """What errors at this rate add to the differences of the sites whose weight has this name."""
        return 2 * rate * self._sum(weight)

    def _sum(self, name: str) -> Floats:
        return self._sums[name] / UNIT
