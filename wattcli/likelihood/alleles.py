"""The likelihood of a site's reads by how common an allele is: from absent, through a SNP, to fixed."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Flags, Floats
from wattcli.design.units import Design, lineages
from wattcli.likelihood.candidates import CHANGE_BACK, CHANGE_OF, CLOSE_LEAD, Candidates
from wattcli.likelihood.dosages import LOG_OF_MISCALL, log_likelihoods_by_dosage
from wattcli.likelihood.errors import ReadErrors
from wattcli.likelihood.products import product
from wattcli.likelihood.snps import SnpLikelihood
from wattcli.sampling.sites import BaseCounts
from wattcli.theory import spectrum
from wattcli.theory.axes import DerivedLineages
from wattcli.theory.distributions import log_binomials
from wattcli.theory.leaves import Observation

_FIRST_POINTS = 24  # enough for most sites, at which the other base is rare or absent
_NEGLIGIBLE = 1e-10
_TINY = 1e-300


def called_samples(design: Design, sample_indexes: Sequence[int]) -> Flags:
    """Which of these samples of `design` have called copies, not reads."""
    called = {unit.sample_index for unit in design if unit.called}
    return np.array([sample in called for sample in sample_indexes])


class AlleleLikelihood:
    """Evaluates sites at each *point*: each number of the design's founder lineages that may have the allele.

    Args:
        design: the population's units.
        sample_indexes: those of the samples in the counts and in `errors`, in their order.
        errors: of the reads.
        frequencies: if given, the points are 0, these population frequencies, and 1. That suits designs of many
            hundred lineages, as the work for exact numbers grows with their square.
    """

    def __init__(
        self, design: Design, sample_indexes: Sequence[int], errors: ReadErrors, frequencies: Floats | None = None
    ) -> None:
        self._design, self._errors, self._lineages = design, errors, lineages(design)
        self._place_of = {sample: place for place, sample in enumerate(sample_indexes)}
        self._is_called = called_samples(design, sample_indexes)
        self._by_frequency = None if frequencies is None else SnpLikelihood(design, sample_indexes, frequencies)

    def log_likelihoods(self, counts: BaseCounts, major_base: int, other_base: int) -> Floats:
        """The log chance of the reads of these two bases, in their order, as point × site.

        The allele is `other_base`. Either base may be the commoner, but the work is least if `major_base` is.
        A point whose chance is negligible beside the site's best may have −∞.

        Args:
            counts: as site × sample × quality class × A, C, G, T.
            major_base, other_base: 0 to 3, for A, C, G, T.
        """
        major, other, change = counts[..., major_base], counts[..., other_base], CHANGE_OF[major_base, other_base]
        absent, fixed = self._invariant(major, other, change), np.full(len(counts), -np.inf)
        lead = major.sum(axis=(1, 2), dtype=np.int64) - other.sum(axis=(1, 2), dtype=np.int64)
        if len(close := np.flatnonzero(lead < CLOSE_LEAD)):
            fixed[close] = self._invariant(other[close], major[close], CHANGE_BACK[change])
        if self._by_frequency is None:
            logs = self._at_lineages(major, other, change)
        else:
            logs = self._at_frequencies(self._by_frequency, major, other, change, absent)
        logs[0], logs[-1] = absent, fixed
        return logs

    def _invariant(self, true: BaseCounts, wrong: BaseCounts, change: int) -> Floats:
        is_read = ~self._is_called[:, None]
        miscalls = wrong[:, self._is_called].sum(axis=(1, 2))
        return self._errors.log_likelihoods(true * is_read, wrong * is_read, change) + miscalls * LOG_OF_MISCALL

    def _at_frequencies(
        self, likelihood: SnpLikelihood, major: BaseCounts, other: BaseCounts, change: int, absent: Floats
    ) -> Floats:
        unused = np.zeros(len(major), np.int64)
        candidates = Candidates(np.ones(len(major)), unused, unused, np.full(len(major), change), major, other)
        values, log_scales = likelihood(candidates, self._errors.rates)
        # Where no lineage of the sample has the other base, its reads are errors, whose rate may be the site's own.
        with np.errstate(divide="ignore"):
            log_unsampled = self._lineages * np.log1p(-likelihood.frequencies)[:, None]
        sampled = np.maximum(values - np.exp(log_unsampled) * values[0], _TINY)
        return np.logaddexp(np.log(sampled) + log_scales, log_unsampled + absent)

    def _at_lineages(self, major: BaseCounts, other: BaseCounts, change: int) -> Floats:
        counts = np.concatenate([other, major], axis=2).transpose(1, 2, 0)
        log_ways = log_binomials(self._lineages)[:, None]
        logs = np.full((len(log_ways), len(major)), -np.inf)
        unfinished = np.arange(len(major))
        if len(logs) > 2 * _FIRST_POINTS:
            first = logs[:_FIRST_POINTS]
            first[:] = self._log_sums_over_ways(counts, change, _FIRST_POINTS) - log_ways[:_FIRST_POINTS]
            unfinished = np.flatnonzero(~(first[-1] < first.max(axis=0) + np.log(_NEGLIGIBLE)))
        if len(unfinished):
            logs[:, unfinished] = self._log_sums_over_ways(counts[..., unfinished], change, None) - log_ways
        return logs

    def _log_sums_over_ways(self, counts: BaseCounts, change: int, most_points: int | None) -> Floats:
        """For each number of lineages, the log likelihood summed over all ways to choose those with the allele."""
        gains, losses = self._errors.rates[..., change], self._errors.rates[..., CHANGE_BACK[change]]
        axis, log_scales = DerivedLineages(spectrum.neutral(self._lineages)), np.zeros(counts.shape[-1])

        def observed(sample: int, leaves: Sequence[Observation]) -> list[Floats]:
            place, copies = self._place_of[sample], leaves[0].copies
            own_counts = counts[place].astype(np.float64)
            logs = log_likelihoods_by_dosage(
                copies, leaves[0].called, np.arange(copies + 1), own_counts, gains[place], losses[place]
            )
            largest = logs.max(axis=0)
            log_scales[:] += largest
            by_dosage = np.exp(logs - largest)
            polynomials = []
            for leaf in leaves:
                own = by_dosage[leaf.derived : leaf.derived + leaf.founders.copies + 1]
                by_lineages = axis.average(own.T, leaf.founders).T if leaf.founders.copies else own
                polynomials.append(by_lineages[None])
            return polynomials

        (values,), more_scales = product(self._design, axis, observed, most_points)
        return np.log(np.maximum(values, _TINY)) + log_scales + more_scales
