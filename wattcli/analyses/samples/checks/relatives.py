"""Finds samples that are of one individual, and pairs that are more or less related than the sheet says.

The *gap* between two samples is the squared difference of their shares of an allele. It needs two reads of each, and
errors cancel in it. It is 0 for one individual twice, and for sibs half of what it is for strangers. So

    relatedness = 1 − gap / the gap between strangers,

which is twice the kinship. The gap between strangers follows from the two samples' own heterozygosity, which holds in
a mix of demes too. Contamination and repeats inflate that, and selfing shrinks it, so the population's mean gap
bounds it.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wattcli.analyses.samples.checks.sites import TwoBaseSites, median_and_spread, ratios_with_errors, sums_by_tile
from wattcli.base.arrays import Flags, Floats
from wattcli.design.kinship import Member
from wattcli.design.units import Design, families
from wattcli.estimators.point import ratio
from wattcli.theory.pedigree import same_lineage

SAME_INDIVIDUAL = 0.8  # the relatedness from which two samples are taken for one individual
_CLOSE = 0.35  # between the 0.5 of sibs and the 0.25 of half sibs
_UNRELATED = 0.2
_STANDARD_ERRORS = 4
_ERRORS_IF_DECLARED = 3  # fewer, as the declared pairs are few
_FEWEST_SNPS = 50  # at which both samples have two reads, and one of them the rarer base
FEWEST_FOR_MEAN_GAP = 4  # individuals
_LEAST_OF_MEAN_GAP = 0.05
_FEWEST_FOR_SHARING = 8  # samples
_MORE_SHARING = 2  # standard deviations


class Relation(NamedTuple):
    """Two samples, by their places among the members, and their relatedness."""

    first: int
    second: int
    relatedness: float


class Relatedness:
    """That of every two of these `members`, whose reads the `snps` hold. It is NaN for a pool."""

    def __init__(self, snps: TwoBaseSites, members: Sequence[Member]) -> None:
        self._snps = snps
        is_individual = np.array([not member.is_pool for member in members])
        is_called = np.array([member.called for member in members])
        self._has_mean_gap = np.count_nonzero(is_individual) >= FEWEST_FOR_MEAN_GAP
        self._is_used = ((snps.depths >= np.where(is_called, 1, 2)) & is_individual).astype(np.float64)
        self._shares = snps.shares * self._is_used
        # Two reads estimate the square of a share without bias, which one read taken twice does not.
        self._squares = self._shares * np.where(
            is_called, self._shares, (snps.seconds - 1) / np.maximum(snps.depths - 1, 1)
        )
        within = 2 * (self._shares - self._squares)
        self._own_gaps = within * [1 / (member.ploidy - 1) if member.ploidy > 1 else 0 for member in members]

        samples = np.maximum(np.count_nonzero(snps.depths, axis=1), 2)
        total, squares = snps.shares.sum(axis=1), np.einsum("is,is->i", snps.shares, snps.shares)
        between = 2 * (total * (samples - 1) - (total**2 - squares)) / (samples * (samples - 1))
        self._mean_gaps = between - within.sum(axis=1) / np.maximum(self._is_used.sum(axis=1), 1)
        # Strangers seldom share a rare allele, so it tells more than a common one.
        self._frequencies = (total + 0.25) / (samples + 0.5)
        self._weights = snps.weights / np.sqrt(self._frequencies * (1 - self._frequencies))

    def same_reads(self) -> Iterator[Relation]:
        """The pairs that agree better than two libraries of one individual can, as a file and its copy do."""
        for pair in self._pairs(self._values > 1):
            if pair.relatedness - _STANDARD_ERRORS * self._standard_error(pair) > 1:
                yield pair

    def same_individuals(self) -> Iterator[Relation]:
        """The pairs that are surely closer than sibs."""
        for pair in self._pairs(self._values >= SAME_INDIVIDUAL):
            if pair.relatedness - _STANDARD_ERRORS * self._standard_error(pair) > _CLOSE:
                yield pair

    def close_relatives(self, is_asked: Flags) -> Iterator[Relation]:
        """Those of the pairs for which `is_asked` that are about as close as sibs, or closer."""
        for pair in self._pairs(is_asked & (self._values >= _CLOSE)):
            # The error shrinks with the gap, so that of strangers is greater than the pair's own.
            error_if_strangers = self._standard_error(pair) / max(1 - pair.relatedness, 0.5)
            errors_needed = _STANDARD_ERRORS / 2 if self._shares_rare_alleles(pair) else _STANDARD_ERRORS
            if pair.relatedness > errors_needed * error_if_strangers:
                yield pair

    def less_than_declared(self, declared: Floats) -> Iterator[Relation]:
        """The pairs that are `declared` to be close relatives, and surely are not."""
        # The widest of the strangers' gaps is taken, so that an inbred parent is not disowned.
        of_strangers = np.maximum.reduce([self._sums_of_own, self._sums_of_own.T, self._sums_of_mean])
        values = 1 - ratio(self._gaps, of_strangers)
        for pair in self._pairs((declared >= _CLOSE) & (values < _UNRELATED), values):
            if declared[pair.first, pair.second] - pair.relatedness > _ERRORS_IF_DECLARED * self._standard_error(pair):
                yield pair

    def _pairs(self, is_chosen: Flags, values: Floats | None = None) -> list[Relation]:
        values = self._values if values is None else values
        places = np.argwhere(np.triu(is_chosen & self._has_enough_snps, 1)).tolist()
        return [Relation(first, second, float(values[first, second])) for first, second in places]

    @cached_property
    def _values(self) -> Floats:
        of_strangers = np.minimum(self._sums_of_own, self._sums_of_own.T)
        if self._has_mean_gap:
            of_strangers = np.clip(of_strangers, _LEAST_OF_MEAN_GAP * self._sums_of_mean, self._sums_of_mean)
        return 1 - ratio(self._gaps, of_strangers)

    def _shares_rare_alleles(self, pair: Relation) -> bool:
        """Whether the two share far more of them with each other than either does with all but one other sample.

        Over few loci that is the stronger sign of relatives. It cannot stand alone, as a mix of demes gives it too.
        """
        sharing = self._sharing_of_rare_alleles
        if len(sharing) < _FEWEST_FOR_SHARING:
            return False
        with_others = np.delete(sharing[[pair.first, pair.second]], [pair.first, pair.second], axis=1)
        margin = _MORE_SHARING * self._spread_of_sharing
        return bool(sharing[pair.first, pair.second] > np.sort(with_others)[:, -2].max() + margin)

    @cached_property
    def _spread_of_sharing(self) -> float:
        sharing = self._sharing_of_rare_alleles
        return median_and_spread(sharing[np.triu_indices(len(sharing), 1)])[1]

    @cached_property
    def _sharing_of_rare_alleles(self) -> Floats:
        """The covariance of two samples' shares, in which rare alleles weigh most."""
        has_reads = (self._snps.depths > 0).astype(np.float64)
        departures = (self._snps.shares - self._frequencies[:, None]) * has_reads
        variances = (self._frequencies * (1 - self._frequencies))[:, None]
        return np.nan_to_num(
            ratio(self._summed(departures / variances, departures), self._summed(has_reads, has_reads))
        )

    @cached_property
    def _gaps(self) -> Floats:
        squares = self._summed(self._squares, self._is_used)
        return squares + squares.T - 2 * self._summed(self._shares, self._shares)

    @cached_property
    def _sums_of_own(self) -> Floats:
        return self._summed(self._own_gaps, self._is_used)

    @cached_property
    def _sums_of_mean(self) -> Floats:
        return self._summed(self._is_used * self._mean_gaps[:, None], self._is_used)

    @cached_property
    def _has_enough_snps(self) -> Flags:
        snps = (self._shares > 0).T @ self._is_used
        return np.maximum(snps, snps.T) >= _FEWEST_SNPS

    def _summed(self, of_first: Floats, of_second: Floats) -> Floats:
        """Sample × sample: the weighted sum over the sites of the products of two arrays of site × sample."""
        return (of_first * self._weights[:, None]).T @ of_second

    def _standard_error(self, relation: Relation) -> float:
        pair = [relation.first, relation.second]
        gaps = self._squares[:, pair].sum(axis=1) - 2 * self._shares[:, pair].prod(axis=1)
        of_strangers = self._own_gaps[:, pair].mean(axis=1)
        if self._has_mean_gap:
            of_strangers = of_strangers + _LEAST_OF_MEAN_GAP * self._mean_gaps
        weights = self._weights * self._is_used[:, pair].prod(axis=1)
        tops, bottoms = (sums_by_tile(self._snps.tiles, (weights * each)[:, None]) for each in (gaps, of_strangers))
        return float(ratios_with_errors(tops, bottoms)[1][0])


def declared_relatedness(design: Design, sample_indexes: Sequence[int]) -> Floats:
    """Sample × sample, for those with these indexes: what `Relatedness` should find, by the sheet."""
    place_of = {index: place for place, index in enumerate(sample_indexes)}
    declared = np.zeros((len(place_of), len(place_of)))
    for family in families(design):
        sequenced = [unit for unit in family if unit.sample_index is not None]
        if len(sequenced) < 2:
            continue
        kinship = same_lineage(family)
        # Two called copies are never the same copy, but here they are drawn with replacement, as reads are.
        same_copy = np.array([unit.called / unit.copies for unit in sequenced])
        with_itself = same_copy + (1 - same_copy) * np.diag(kinship)
        places = [place_of[unit.sample_index] for unit in sequenced if unit.sample_index is not None]
        declared[np.ix_(places, places)] = 2 * kinship / np.add.outer(with_itself, with_itself)
    return declared
