"""Which stretches of genome get a row, and so where cells must be cut."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wattcli.counting.cells import Integers, run_edges
from wattcli.genome import END, POSITION, SHIFT, Genome, Intervals, Keys, contigs_of, distinct, ragged_range

ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Rows:
    """Row i is made of the intervals groups[i] up to groups[i + 1], or without `groups` of interval i."""

    starts: Keys
    ends: Keys
    groups: Integers | None = None
    places: Integers | None = None  # in the file of regions


@dataclass(frozen=True)
class Layout:
    by: Literal["genome", "contig", "window", "sites", "regions"] = "contig"
    window: int = POSITION  # in bases, or in usable sites
    step: int = POSITION
    regions: Intervals | None = None
    names: list[str | None] | None = None  # of the regions
    merge_by_name: bool = False
    scope: Intervals | None = None  # what -r allows
    block_size: int | None = None  # of the jackknife

    def cuts(self, genome: Genome, keys: Keys) -> Keys:
        """Where cells start, from the one that holds the first of these sites up to the last site."""
        contigs = contigs_of(keys)
        firsts = np.arange(contigs.start, contigs.stop) << SHIFT
        cuts = [firsts]
        if self.block_size:
            cuts.append(_grid(firsts, firsts + POSITION, self.block_size, keys))
        if self.scope:
            cuts += self.scope.covered(genome, contigs)
        if self.by == "window":
            starts, ends = self._stretches(genome, contigs)
            cuts.append(_grid(starts, ends, self.step, keys))
            if self.window % self.step:
                cuts.append(_grid(starts + self.window, ends, self.step, keys))
        if self.regions:
            edges = self.regions.edges(genome, contigs)
            first, stop = np.searchsorted(edges, keys[[0, -1]], "right")
            cuts.append(edges[max(first - 1, 0) : stop])
        unique = distinct(np.concatenate(cuts)) if len(cuts) > 1 else firsts
        first, stop = np.searchsorted(unique, keys[[0, -1]], "right")
        return unique[first - 1 : stop]

    def _stretches(self, genome: Genome, contigs: range) -> tuple[Keys, Keys]:
        """Windows start afresh in each contig, or in each region of -r."""
        if self.scope:
            return self.scope.covered(genome, contigs)
        firsts = np.arange(contigs.start, contigs.stop) << SHIFT
        return firsts, firsts + POSITION

    def stretches(self, genome: Genome, contigs: range, extents: dict[int, int]) -> tuple[Keys, Keys]:
        """The same, cut at the contig's end. Where no length is declared, that is where its data end."""
        starts, ends = self._stretches(genome, contigs)
        own = (starts >> SHIFT) - contigs.start
        lengths = np.array(genome.lengths[contigs.start : contigs.stop], np.int64)[own]
        for i in np.flatnonzero(lengths < 0).tolist():
            is_open = ends[i] & POSITION == POSITION
            lengths[i] = extents.get(int(starts[i]) >> SHIFT, 0) if is_open else POSITION
        return starts, np.clip(starts & ~POSITION | lengths, starts, ends)

    def rows(self, genome: Genome, extents: dict[int, int], after: int, upto: int) -> Iterator[Rows]:
        """The windows or contigs that end after one key and no later than another; regions by whole contigs."""
        contigs = range(max(after, 0) >> SHIFT, min((upto >> SHIFT) + 1, len(genome.names)))
        if self.regions:
            yield self._regions(genome, range(contigs.start, min(upto >> SHIFT, contigs.stop)))
            return
        starts, ends = self.stretches(genome, contigs, extents)
        # The last window is the first to reach the end.
        counts = np.clip(
            -((starts + self.window - ends) // self.step) + 1,
            1,
            np.maximum(-((starts - ends) // self.step), 1),
        )

        def ending_by(key: int) -> Integers:
            whole = (min(key, END - POSITION) - starts - self.window) // self.step + 1
            return np.where(ends <= key, counts, np.clip(whole, 0, counts))

        done = ending_by(after)
        bounds = np.append(0, np.cumsum(ending_by(upto) - done))
        for first in range(0, bounds[-1], ROWS_AT_ONCE):
            numbers = np.arange(first, min(first + ROWS_AT_ONCE, bounds[-1]))
            own = np.searchsorted(bounds, numbers, "right") - 1
            window_starts = starts[own] + (numbers - bounds[own] + done[own]) * self.step
            yield Rows(window_starts, np.minimum(window_starts + self.window, ends[own]))

    def _regions(self, genome: Genome, contigs: range) -> Rows:
        assert self.regions is not None
        starts, ends, places = self.regions.on(genome, contigs)
        if self.scope and len(starts):
            allowed_starts, allowed_ends = self.scope.covered(genome, contigs)
            touched = np.searchsorted(allowed_starts, ends) > np.searchsorted(allowed_ends, starts, "right")
            starts, ends, places = starts[touched], ends[touched], places[touched]
        if not self.merge_by_name or not len(starts):
            return Rows(starts, ends, places=places)
        leaders = self._leaders[places]
        order = np.argsort(leaders, kind="stable")
        starts, ends, leaders = starts[order], ends[order], leaders[order]
        edges = run_edges(leaders)
        # Where a name's intervals overlap, each starts where those before it have ended.
        rank = np.repeat(np.arange(len(edges) - 1), np.diff(edges)) << SHIFT
        reach = np.maximum.accumulate(rank | ends & POSITION) & POSITION | ends & ~POSITION
        follows = np.flatnonzero(leaders[1:] == leaders[:-1]) + 1
        starts[follows] = np.maximum(starts[follows], reach[follows - 1])
        return Rows(starts, np.maximum(reach, starts), edges, leaders[edges[:-1]])

    @cached_property
    def _leaders(self) -> Integers:
        """For each region, the first in the file with its contig and name."""
        assert self.regions is not None and self.names is not None
        first: dict[object, int] = {}
        pairs = enumerate(zip(self.regions.named()[0], self.names, strict=True))
        return np.array([i if name is None else first.setdefault((contig, name), i) for i, (contig, name) in pairs])


def _grid(origins: Keys, ends: Keys, step: int, keys: Keys) -> Keys:
    """The points origin + i × step before each end that bear on these sites."""
    lows = np.searchsorted(keys, origins)
    highs = np.searchsorted(keys, ends) - 1
    origins, lows, highs = (array[highs >= lows] for array in (origins, lows, highs))
    firsts = (keys[lows] - origins) // step
    counts = (keys[highs] - origins) // step - firsts + 1
    return np.repeat(origins, counts) + ragged_range(firsts, counts) * step
