"""Cells: the sums from which every row is estimated.

A cell is a stretch of genome that no row's edge cuts. Every sum in it is an integer, so cells add up
exactly and in any order: that is why threads, shards and tables all give the same digits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.base.genome import Keys
from wattcli.counting._tally import BIN_FIELDS, Tally, depths_of
from wattcli.counting.schema import Schema, Sums

_BIN_COUNT = BIN_FIELDS.index("count")


@dataclass(frozen=True)
class Cells:
    """One group's cells, in genome order. A cell may come in several parts with the same key.

    The likelihood needs the distribution of Z, not only its sum, so each cell also has a histogram.
    `_bins.pxd` defines its bins.

    Attributes:
        schema: names the sums.
        keys: where each cell starts.
        lasts: the key of each cell's last site.
        words: cell × the words of its sums.
        bounds: bins[bounds[i]:bounds[i + 1]] are those of cell i.
        bins: bin × `BIN_FIELDS`.
    """

    schema: Schema
    keys: Keys
    lasts: Keys
    words: Integers
    bounds: Integers
    bins: Integers

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def sums(self) -> Sums:
        return Sums(self.schema, self.words)

    @property
    def size(self) -> int:
        """The memory that they take, in bins. A cell takes about as much as four."""
        return 4 * len(self.keys) + len(self.bins)

    @staticmethod
    def empty(schema: Schema) -> "Cells":
        no_keys = np.zeros(0, np.int64)
        no_words, no_bins = np.zeros((0, schema.width), np.int64), np.zeros((0, len(BIN_FIELDS)), np.int64)
        return Cells(schema, no_keys, no_keys, no_words, np.zeros(1, np.int64), no_bins)

    @staticmethod
    def chain(parts: Sequence["Cells"]) -> "Cells":
        """One or more runs of cells, end to end."""
        bins_before = np.cumsum([0] + [len(part.bins) for part in parts])
        bounds = [part.bounds[:-1] + before for part, before in zip(parts, bins_before[:-1], strict=True)]
        return Cells(
            schema=parts[0].schema,
            keys=np.concatenate([part.keys for part in parts]),
            lasts=np.concatenate([part.lasts for part in parts]),
            words=np.concatenate([part.words for part in parts]),
            bounds=np.concatenate([*bounds, bins_before[-1:]]),
            bins=np.concatenate([part.bins for part in parts]),
        )

    def between(self, first: int, stop: int) -> "Cells":
        """The cells numbered from `first` up to `stop`."""
        own, bounds = slice(first, stop), self.bounds[first : stop + 1]
        bins = self.bins[bounds[0] : bounds[-1]]
        return Cells(self.schema, self.keys[own], self.lasts[own], self.words[own], bounds - bounds[0], bins)

    def in_schema(self, schema: Schema) -> "Cells":
        """The same cells with the sums of another schema. Those that they lack are 0."""
        if schema.names == self.schema.names:
            return self
        words = np.zeros((len(self.words), schema.width), np.int64)
        for name in set(schema.names).intersection(self.schema.names):
            words[:, schema.words_of(name)] = self.words[:, self.schema.words_of(name)]
        return replace(self, schema=schema, words=words)

    def depth_histograms(self) -> Iterator[tuple[Integers, Integers]]:
        """For each cell, the depths at which a SNP could show, and the number of sites at each."""
        depths = np.rint(depths_of(self.bins)).astype(np.int64)
        depth_bins = np.flatnonzero(depths)
        depths, sites = depths[depth_bins], self.bins[depth_bins, _BIN_COUNT]
        for first, stop in pairwise(np.searchsorted(depth_bins, self.bounds).tolist()):
            yield depths[first:stop], sites[first:stop]

    def summed(self, firsts: Integers, stops: Integers) -> Sums:
        """The sums of each run of cells. Run i holds those from firsts[i] up to stops[i]."""
        running = np.zeros((len(self) + 1, self.schema.width), np.int64)
        np.cumsum(self.words, axis=0, out=running[1:])
        return Sums(self.schema, running[stops] - running[firsts])

    def joined(self, firsts: Integers, stops: Integers, run_bounds: Integers | None = None) -> "Cells":
        """Joins each run of cells into one cell.

        With `run_bounds`, cell i joins all the runs from run_bounds[i] up to run_bounds[i + 1].
        """
        if run_bounds is None:
            run_bounds = np.arange(len(firsts) + 1)
        bounds, bins = Tally().join(self.bins, self.bounds[firsts], self.bounds[stops], run_bounds)
        words = self.summed(firsts, stops).words
        if len(firsts):
            words = np.add.reduceat(words, run_bounds[:-1])
        first_cells, stop_cells = firsts[run_bounds[:-1]], stops[run_bounds[1:] - 1]
        keys, lasts = np.append(self.keys, 0), np.append(0, self.lasts)  # padded, since a run may be empty
        return Cells(self.schema, keys[first_cells], lasts[stop_cells], words, bounds, bins)

    def joined_by(self, labels: Integers) -> "Cells":
        """Joins neighbouring cells that have the same label."""
        edges = run_edges(labels)
        return self if len(edges) == len(self) + 1 else self.joined(edges[:-1], edges[1:])


@dataclass(frozen=True)
class Batch:
    """The next cells of every group.

    Attributes:
        cells: by group.
        frontier: no later batch has a site before this key.
        extents: how far the data have reached, in bases, on contigs of undeclared length.
    """

    cells: list[Cells]
    frontier: int
    extents: dict[int, int]

    @staticmethod
    def chain(batches: "list[Batch]") -> "Batch":
        """One or more batches, end to end."""
        by_group = zip(*(batch.cells for batch in batches), strict=True)
        extents = {contig: extent for batch in batches for contig, extent in batch.extents.items()}
        return Batch([Cells.chain(parts) for parts in by_group], batches[-1].frontier, extents)


def run_edges(labels: Integers) -> Integers:
    """Where each run of equal labels starts, and where the last one stops."""
    starts = np.flatnonzero(np.diff(labels, prepend=labels[:1] - 1))
    return np.append(starts, len(labels))
