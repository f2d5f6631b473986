"""Candidate SNPs. A site has three: its commonest base, paired with each of the other bases."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.model.error_profile import CHANGES
from wattcli.sampling.sites import BaseCounts, SiteSample

DEAMINATION = CHANGES.index("C>T")
CHANGE_BACK = np.array([3, 5, 2, 0, 4, 1])  # the reverse of each
KIND_OF_CHANGE = np.array([1, 0, 2, 1, 2, 0])  # among the SNP kinds
CHANGE_OF = np.array([[-1, 0, 1, 2], [3, -1, 4, 5], [5, 4, -1, 3], [2, 1, 0, -1]])  # from one base to another
CLOSE_LEAD = 4  # if the commonest base leads by fewer reads, it may itself be the error

_AT_ONCE = 1024  # candidates, which bounds the memory that their counts take as floats
_EXACT_STRATA = 4  # counts of the other base below this have a stratum each; above, each doubling has one
_QUOTAS = (2.0, 3.0, 3.0, 2.0, 2.0)  # of the first strata, relative to each of the others'
_MOST_WITHOUT_READS = 2500  # of the other base. Such candidates differ only in their depths.


@dataclass(frozen=True)
class Candidates:
    """A weighted sample of (site, other base). Each is either a SNP of these two bases, or shows only errors.

    Attributes:
        weights: how many each stands for.
        tiles: the stretch of the genome that each lies in, numbered from 0.
        strata: the range of the other base's count that each is in. Each range is sampled at its own rate.
        changes: from the commonest base to the other, as indexes into `CHANGES`.
        major, other: reads or called copies of the two bases, as candidate × sample × quality class.
    """

    weights: Floats
    tiles: Integers
    strata: Integers
    changes: Integers
    major: BaseCounts
    other: BaseCounts

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def tile_count(self) -> int:
        return int(self.tiles.max(initial=-1)) + 1

    @cached_property
    def total_reads(self) -> tuple[Integers, Integers]:
        """Of the commonest base and of the other."""
        return summed_over_samples(self.major).sum(axis=1), summed_over_samples(self.other).sum(axis=1)

    def taken(self, which: Integers | Flags) -> "Candidates":
        return Candidates(*(getattr(self, field.name)[which] for field in fields(self)))

    def thinned(self, most: int) -> "Candidates":
        """About `most` of them, with the same total weight in each stratum."""
        drawn, weights = _thinned(np.arange(len(self)), self.strata, self.weights, most)
        order = np.argsort(drawn)
        return replace(self.taken(drawn[order]), weights=weights[order])

    def by_tile(self, values: Floats) -> Floats:
        """Each tile's weighted sum of the candidates' `values`. Their variation gives standard errors.

        The size of each stratum is known exactly, so the noise of how many of its draws fell into a tile is removed.
        """
        stratum_means = np.bincount(self.strata, self.weights * values) / np.bincount(self.strata, self.weights).clip(1)
        undrawn = (self.weights - 1) * stratum_means[self.strata]
        return np.bincount(self.tiles, self.weights * values - undrawn).astype(np.float64)


def summed_over_samples(counts: BaseCounts) -> Integers:
    """Sums the second axis. numpy does so many times faster once the first, long axis is last."""
    sums = np.ascontiguousarray(np.moveaxis(counts, 0, -1)).sum(axis=0, dtype=np.uint32)
    return np.moveaxis(sums.astype(np.int64), -1, 0)


def lots_by_change(changes: Integers) -> Iterator[tuple[int, Integers]]:
    """Each change, with the indexes of some of the candidates that have it, until all have been given."""
    for change in range(len(CHANGES)):
        own = np.flatnonzero(changes == change)
        for start in range(0, len(own), _AT_ONCE):
            yield change, own[start : start + _AT_ONCE]


def candidates_of(sites: SiteSample, most: int) -> Candidates:
    """About `most` of these sites' candidates that have two reads or more. Those with a close lead come first."""
    by_quality = summed_over_samples(sites.counts)
    totals = by_quality.sum(axis=1)
    commonest, commonest_reads = totals.argmax(axis=1), totals.max(axis=1)
    site, base = np.nonzero((np.arange(4) != commonest[:, None]) & (totals + commonest_reads[:, None] >= 2))
    other_reads, major_reads = totals[site, base], commonest_reads[site]
    changes, strata = CHANGE_OF[commonest[site], base], _stratum(other_reads)

    # Even draws along this order keep the mix of counts, qualities, changes and depths.
    keys = [major_reads, changes, by_quality[site, -1, base], other_reads]
    order = np.lexsort([key.astype(np.min_scalar_type(key.max(initial=0))) for key in keys])  # narrow ones sort faster
    drawn, weights = _thinned(order, strata, sites.weights[site], most)
    close_first = np.argsort((major_reads - other_reads)[drawn] >= CLOSE_LEAD, kind="stable")
    drawn, weights = drawn[close_first], weights[close_first]

    site, base = site[drawn], base[drawn]
    _, tiles = np.unique(sites.tiles[site], return_inverse=True)
    major, other = sites.counts[site, :, :, commonest[site]], sites.counts[site, :, :, base]
    return Candidates(weights, tiles, strata[drawn], changes[drawn], major, other)


def _stratum(counts: Integers) -> Integers:
    doublings = np.log2(np.maximum(counts, _EXACT_STRATA) / _EXACT_STRATA).astype(np.int64)
    return np.minimum(counts, _EXACT_STRATA) + doublings


def _thinned(order: Integers, strata: Integers, weights: Floats, most: int) -> tuple[Integers, Floats]:
    """Draws evenly along `order` within each stratum. Returns what was drawn, and weights with the same totals."""
    sizes = np.bincount(strata, minlength=1)
    sizes[0] = min(sizes[0], _MOST_WITHOUT_READS)
    shares = np.append(_QUOTAS, np.ones(len(sizes)))[: len(sizes)]
    quotas = shares * most / shares.sum()
    for _ in sizes:  # the quota that small strata cannot fill goes to the others
        quotas *= most / max(np.minimum(quotas, sizes).sum(), 1)
    quotas = np.minimum(quotas, sizes)
    drawn, new_weights, ordered_strata = [order[:0]], [weights[:0]], strata[order]
    for stratum in np.flatnonzero(sizes):
        own = order[ordered_strata == stratum]
        own_weights = weights[own]
        if len(own) > quotas[stratum]:
            total, draws = own_weights.sum(), int(quotas[stratum]) + 1
            marks = (np.arange(draws) + 0.5) * total / draws
            hit, times = np.unique(np.searchsorted(np.cumsum(own_weights), marks), return_counts=True)
            own, own_weights = own[hit], times * total / draws
        drawn.append(own)
        new_weights.append(own_weights)
    return np.concatenate(drawn), np.concatenate(new_weights)
