"""The likelihood of a site's commonest base against one other, at each point of a support."""

from collections.abc import Sequence

import numpy as np

from wattcli.analyses.sfs.errors import LOWEST_RATE, ReadErrors
from wattcli.analyses.sfs.products import product
from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.design.units import Design
from wattcli.likelihood.contests import CHANGE_BACK, CHANGE_OF, Contests
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.pilot.fit.errors import WRONG_BASES
from wattcli.pilot.fit.mixture import CLOSE_CONTEST
from wattcli.sampling.sites import BaseCounts
from wattcli.theory.distributions import log_binomials
from wattcli.theory.leaves import Observation

_LOG_OF_MISCALL = float(np.log(LOWEST_RATE))  # for each called copy that a dosage cannot give
_FIRST_POINTS = 24  # enough for most contests, whose other base is rare or absent
_NEGLIGIBLE = 1e-10
_TINY = 1e-300


def called_samples(design: Design, sample_indexes: Sequence[int]) -> Flags:
    """Which of these samples of `design` have called copies, not reads."""
    called = {unit.sample_index for unit in design if unit.called}
    return np.array([sample in called for sample in sample_indexes])


class ContestLikelihood:
    """Evaluates contests for a `design`, whose samples are in the order of `sample_indexes`."""

    def __init__(self, design: Design, sample_indexes: Sequence[int], support: Support, errors: ReadErrors) -> None:
        self._design, self._support, self._errors = design, support, errors
        self._place_of = {sample: place for place, sample in enumerate(sample_indexes)}
        self._is_called = called_samples(design, sample_indexes)
        if not support.is_exact:
            self._by_frequency = SnpLikelihood(design, sample_indexes, support.frequencies[1:-1])

    def log_ratios(self, counts: BaseCounts, major_base: int, other_base: int) -> Floats:
        """By point and site: the log likelihood with so much of the other base, less that with none of it.

        Between the ends, it is weighted by how common such SNPs are. `counts` is as in a `SiteSample`.
        """
        major, other, change = counts[..., major_base], counts[..., other_base], CHANGE_OF[major_base, other_base]
        none_other, all_other = self._invariant(major, other, change), np.full(len(counts), -np.inf)
        lead = major.sum(axis=(1, 2), dtype=np.int64) - other.sum(axis=(1, 2), dtype=np.int64)
        if len(close := np.flatnonzero(lead < CLOSE_CONTEST)):
            all_other[close] = self._invariant(other[close], major[close], CHANGE_BACK[change])
        if self._support.is_exact:
            rates = self._errors.rates
            logs = self._at_lineages(major, other, rates[..., change], rates[..., CHANGE_BACK[change]])
        else:
            logs = self._at_frequencies(major, other, change, none_other)
        logs += np.log(max(WRONG_BASES * self._errors.snp_shares[change], _TINY))
        logs[0], logs[-1] = none_other, all_other
        return logs - none_other

    def _invariant(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        is_read = ~self._is_called[:, None]
        miscalls = wrong[:, self._is_called].sum(axis=(1, 2))
        return self._errors.log_likelihoods(true * is_read, wrong * is_read, change) + miscalls * _LOG_OF_MISCALL

    def _at_frequencies(self, major: BaseCounts, other: BaseCounts, change: int, none_other: Floats) -> Floats:
        unused = np.zeros(len(major), np.int64)
        contests = Contests(np.ones(len(major)), unused, unused, np.full(len(major), change), major, other)
        values, log_scales = self._by_frequency(contests, self._errors.rates)
        # Where no lineage of the sample has the other base, its reads are errors, whose rate may be the site's own.
        with np.errstate(divide="ignore"):
            log_absent = self._support.lineages * np.log1p(-self._support.frequencies)[:, None]
        present = np.maximum(values - np.exp(log_absent) * values[0], _TINY)
        return np.logaddexp(np.log(present) + log_scales, log_absent + none_other)

    def _at_lineages(self, major: BaseCounts, other: BaseCounts, gains: Floats, losses: Floats) -> Floats:
        log_ways = log_binomials(self._support.lineages)[:, None]
        logs = np.full((len(log_ways), len(major)), -np.inf)
        unfinished = np.arange(len(major))
        if len(logs) > 2 * _FIRST_POINTS:
            first = logs[:_FIRST_POINTS]
            first[:] = self._logs(major, other, gains, losses, _FIRST_POINTS) - log_ways[:_FIRST_POINTS]
            unfinished = np.flatnonzero(~(first[-1] < first.max(axis=0) + np.log(_NEGLIGIBLE)))
        if len(unfinished):
            logs[:, unfinished] = self._logs(major[unfinished], other[unfinished], gains, losses, None) - log_ways
        return logs

    def _logs(
        self, major: BaseCounts, other: BaseCounts, gains: Floats, losses: Floats, most_points: int | None
    ) -> Floats:
        """The logarithm of the design's polynomial. `gains` and `losses` are errors towards the other base and away."""
        axis, log_scales = self._support.axis, np.zeros(len(major))

        def observed(sample: int, leaves: Sequence[Observation]) -> list[Floats]:
            place, copies = self._place_of[sample], leaves[0].copies
            if self._is_called[place]:
                logs = _logs_of_calls(copies, *(each[:, place].sum(axis=1, dtype=np.int64) for each in (other, major)))
            else:
                shares = np.linspace(0, 1, copies + 1)[:, None]
                shown = shares * (1 - losses[place]) + (1 - shares) * gains[place]
                logs = np.log(shown) @ other[:, place].T + np.log1p(-shown) @ major[:, place].T
            largest = logs.max(axis=0)
            log_scales[:] += largest
            by_dosage = np.exp(logs - largest)
            own = [by_dosage[leaf.derived : leaf.derived + leaf.founders.copies + 1] for leaf in leaves]
            averaged = [
                axis.average(each.T, leaf.founders).T if leaf.founders.copies else each
                for each, leaf in zip(own, leaves, strict=True)
            ]
            return [each[None] for each in averaged]

        (values,), more_scales = product(self._design, axis, observed, most_points)
        return np.log(np.maximum(values, _TINY)) + log_scales + more_scales


def _logs_of_calls(copies: int, other: Integers, major: Integers) -> Floats:
    """By dosage and site: the log chance of these called copies, in their order, when drawn from a unit's `copies`."""
    dosages = np.arange(copies + 1)[:, None]
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, copies + 1))))
    other_left, major_left = dosages - other, copies - dosages - major
    log_ways_left = log_factorials.take(other_left + major_left, mode="clip")
    log_ways_left -= log_factorials.take(other_left, mode="clip") + log_factorials.take(major_left, mode="clip")
    miscalls = np.maximum(-other_left, 0) + np.maximum(-major_left, 0)
    miscalls -= miscalls.min(axis=0)  # spare copies fit no dosage; the nearest ones then share the site
    is_spare = other + major > copies
    return np.where(
        (miscalls > 0) | is_spare, miscalls * _LOG_OF_MISCALL, log_ways_left - log_binomials(copies)[:, None]
    )
