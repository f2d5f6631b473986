"""The pilot's sites in the form that the checks need: each sample's reads of the two commonest bases."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.base.genome import Keys
from wattcli.counting.cells import run_edges
from wattcli.estimators.point import ratio
from wattcli.sampling.sites import SiteSample
from wattcli.theory.rule import Rule

_FEWEST_TILES = 8
_DEEPEST = 2  # times the median depth, past Poisson's scatter. Deeper sites may be collapsed repeats.


@dataclass(frozen=True)
class TwoBaseSites:
    """Sites at which a second base is seen more than once, or is called.

    Attributes:
        keys, weights, tiles: as in `SiteSample`.
        bases: site × the commonest base and the second.
        thresholds: the count from which the second base makes a SNP.
        depths, seconds: site × sample: the reads or called copies of both bases, and of the second.
    """

    keys: Keys
    weights: Floats
    tiles: Integers
    bases: Integers
    thresholds: Integers
    depths: Floats
    seconds: Floats

    @staticmethod
    def of(sample: SiteSample, rule: Rule, has_reads: bool) -> "TwoBaseSites":
        """Those among a population's `sample`, given the `rule` of its run."""
        totals, least = sample.reads_by_base(), 2 if has_reads else 1
        depths, bases = totals.sum(axis=1), np.argsort(-totals, axis=1, kind="stable")[:, :2]
        kept = np.flatnonzero(totals[np.arange(len(totals)), bases[:, 1]] >= least)
        median = float(np.median(depths[kept])) if len(kept) else 0.0
        deepest = math.ceil(max(_DEEPEST * median, median + 4 * math.sqrt(median)))
        kept = kept[depths[kept] <= deepest]

        starts, steps = np.array(replace(rule, min_count=None).steps(deepest)).T
        thresholds = np.maximum(steps[np.searchsorted(starts, depths[kept], "right") - 1], least)
        firsts, seconds = (np.einsum("isq->is", sample.counts[kept, :, :, base], dtype=float) for base in bases[kept].T)
        places = sample.keys[kept], sample.weights[kept], sample.tiles[kept]
        return TwoBaseSites(*places, bases[kept], thresholds, firsts + seconds, seconds)

    def where(self, kept: Flags | Integers) -> "TwoBaseSites":
        return TwoBaseSites(*(getattr(self, name)[kept] for name in self.__dataclass_fields__))

    @cached_property
    def snps(self) -> "TwoBaseSites":
        """Those that errors hardly explain. In a large population, one sample's own alleles miss the threshold."""
        is_in_one_sample = ((self.seconds >= 2) & (2 * self.seconds >= self.depths)).any(axis=1)
        return self.where(is_in_one_sample | (self.seconds.sum(axis=1) >= self.thresholds))

    @cached_property
    def shares(self) -> Floats:
        """Site × sample: that of the second base; 0 without reads."""
        return self.seconds / np.maximum(self.depths, 1)

    def shared_with(self, other: "TwoBaseSites") -> "TwoBaseSites":
        """The sites with the same two bases in another population, with its samples after these."""
        _, own_places, other_places = np.intersect1d(self.keys, other.keys, assume_unique=True, return_indices=True)
        agree = (np.sort(self.bases[own_places]) == np.sort(other.bases[other_places])).all(axis=1)
        own, other = self.where(own_places[agree]), other.where(other_places[agree])
        is_swapped = own.bases[:, :1] != other.bases[:, :1]
        other_seconds = np.where(is_swapped, other.depths - other.seconds, other.seconds)
        return replace(
            own,
            weights=np.maximum(own.weights, other.weights),
            depths=np.hstack([own.depths, other.depths]),
            seconds=np.hstack([own.seconds, other_seconds]),
        )

    def by_tile(self, values: Floats) -> Floats:
        """The weighted sums of site × anything, as tile × anything."""
        return sums_by_tile(self.tiles, self.weights[:, None] * values)


def sums_by_tile(tiles: Integers, values: Floats) -> Floats:
    """Sums site × anything into tile × anything."""
    return np.add.reduceat(values, run_edges(tiles)[:-1]) if len(tiles) else values


def ratios_with_errors(tops: Floats, bottoms: Floats) -> tuple[Floats, Floats]:
    """The ratios of two sums of tile × anything, and their standard errors from the variation between tiles.

    The error is infinite if too few tiles have data.
    """
    total = bottoms.sum(axis=0)
    ratios = ratio(tops.sum(axis=0), total)
    errors = ratio(np.sqrt(np.sum((tops - ratios * bottoms) ** 2, axis=0)), total)
    return ratios, np.where(np.count_nonzero(bottoms, axis=0) >= _FEWEST_TILES, errors, np.inf)


def median_and_spread(values: NDArray[np.float64]) -> tuple[float, float]:
    """The median, and a standard deviation that a few outliers do not sway."""
    median = float(np.median(values))
    return median, 1.48 * float(np.median(np.abs(values - median)))
