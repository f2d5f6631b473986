"""The depth tables in the form that the estimators use.

A cell is a stretch of genome that no row's edge cuts. Every sum in it is an integer, so cells add up
exactly and in any order: that is why threads, shards and tables all give the same digits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wattcli.counting._tally import Tally, depths_of
from wattcli.genome import Keys

Integers = NDArray[np.int64]
SUMS = 12
UNIT_BITS, LOW_BITS = 46, 25
DEPTH_CLASSES = 256 + 16 * 26  # every depth up to 255, then 16 classes per doubling


class Sum(IntEnum):
    """Columns of `Cells.sums`. From Z on each is a fixed-point number in two columns; see `real`."""

    SITES = 0
    SNPS = 1
    Z = 2
    FALSE_SNPS = 4
    DIFFERENCES = 6
    EXPECTED_DIFFERENCES = 8
    FALSE_DIFFERENCES = 10


def real(sums: Integers, column: int) -> NDArray[np.float64]:
    """Reads a number kept in units of 2**-46: all but its low 25 bits in one column, those in the next."""
    high, low = sums[..., column], sums[..., column + 1]
    high, low = high + (low >> LOW_BITS), low & (1 << LOW_BITS) - 1
    return high * 2.0 ** (LOW_BITS - UNIT_BITS) + low * 2.0**-UNIT_BITS


def limbs(units: int) -> tuple[int, int]:
    """The two columns that hold so many units."""
    return divmod(units, 1 << LOW_BITS)


def least_depths() -> Integers:
    """The least depth of each depth class, and one more."""
    coarse = np.arange(DEPTH_CLASSES - 255)
    return np.concatenate([np.arange(256), (16 + coarse % 16) << (coarse // 16 + 4)])


@dataclass(frozen=True)
class Cells:
    """One population's cells, in genome order. A cell may come in several pieces with the same key.

    The likelihood needs the distribution of Z, not only its sum. bins[bounds[i]:bounds[i + 1]] is cell i's
    histogram of it, in rows of (bin, count, sum, sum of squares); `_bins.pxd` defines the bins.
    """

    keys: Keys  # where each starts
    lasts: Keys  # its last site
    sums: Integers
    bounds: Integers
    bins: Integers

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def size(self) -> int:
        return 4 * len(self.keys) + len(self.bins)

    @staticmethod
    def chain(parts: Sequence["Cells"]) -> "Cells":
        def joined(field: str, *shape: int) -> Integers:
            return np.concatenate([np.empty((0, *shape), np.int64), *(getattr(part, field) for part in parts)])

        starts = np.cumsum([0] + [len(part.bins) for part in parts])
        bounds = np.concatenate(
            [*(part.bounds[:-1] + at for part, at in zip(parts, starts, strict=False)), starts[-1:]]
        )
        return Cells(joined("keys"), joined("lasts"), joined("sums", SUMS), bounds, joined("bins", 4))

    def between(self, first: int, stop: int) -> "Cells":
        bounds = self.bounds[first : stop + 1]
        own = slice(first, stop)
        return Cells(
            self.keys[own],
            self.lasts[own],
            self.sums[own],
            bounds - bounds[0],
            self.bins[bounds[0] : bounds[-1]],
        )

    def depth_histograms(self) -> Iterator[tuple[Integers, Integers]]:
        """Each cell's depths at which a SNP could show, and their numbers of sites."""
        depths = np.rint(depths_of(self.bins)).astype(np.int64)
        kept = np.flatnonzero(depths)
        depths, sites = depths[kept], self.bins[kept, 1]
        for first, stop in pairwise(np.searchsorted(kept, self.bounds).tolist()):
            yield depths[first:stop], sites[first:stop]

    def summed(self, firsts: Integers, stops: Integers) -> Integers:
        """The sums of each run of cells."""
        running = np.zeros((len(self) + 1, SUMS), np.int64)
        np.cumsum(self.sums, axis=0, out=running[1:])
        return running[stops] - running[firsts]

    def joined(self, firsts: Integers, stops: Integers, groups: Integers | None = None) -> "Cells":
        """A cell for each run of cells; or, for the runs between each two of `groups`, one for them all."""
        if groups is None:
            groups = np.arange(len(firsts) + 1)
        bounds, bins = Tally().join(self.bins, self.bounds[firsts], self.bounds[stops], groups)
        sums = np.add.reduceat(self.summed(firsts, stops), groups[:-1]) if len(firsts) else self.sums[:0]
        keys, lasts = np.append(self.keys, 0), np.append(0, self.lasts)  # a run may be empty
        return Cells(keys[firsts[groups[:-1]]], lasts[stops[groups[1:] - 1]], sums, bounds, bins)

    def joined_by(self, labels: Integers) -> "Cells":
        """Joins neighbours of the same label."""
        edges = run_edges(labels)
        return self if len(edges) == len(self) + 1 else self.joined(edges[:-1], edges[1:])


def run_edges(labels: Integers) -> Integers:
    """Where each run of equal labels starts, and where the last one stops."""
    return np.append(np.flatnonzero(np.diff(labels, prepend=labels[:1] - 1)), len(labels))
