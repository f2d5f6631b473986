"""Which stretches of genome get a row, and so where cells must be cut."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from wattcli.base.arrays import Counts, Integers
from wattcli.base.genome import END, POSITION, SHIFT, Genome, Intervals, Keys, contigs_of, distinct, ragged_range
from wattcli.counting.cells import run_edges

ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Rows:
    """Where some rows lie.

    Attributes:
        starts, ends: the keys of their intervals.
        interval_bounds: row i is made of the intervals from entry i up to entry i + 1. None if each has one.
        regions: each row's place in the file of regions, if it comes from one.
    """

    starts: Keys
    ends: Keys
    interval_bounds: Integers | None = None
    regions: Integers | None = None


@dataclass(frozen=True)
class Layout:
    """How the genome is divided into rows.

    Attributes:
        by: the kind of row.
        window: a window's length in bases, or in usable sites.
        step: the bases between two windows' starts.
        regions, names: the features of --regions.
        merge_by_name: whether the regions of one name on one contig share a row.
        scope: what -r allows.
        section_length: the least length in bases of what the jackknife leaves out; None without intervals.
        skips_empty: whether rows without usable sites are left out.
    """

    by: Literal["genome", "contig", "window", "sites", "regions"] = "contig"
    window: int = POSITION
    step: int = POSITION
    regions: Intervals | None = None
    names: list[str | None] | None = None
    merge_by_name: bool = False
    scope: Intervals | None = None
    section_length: int | None = None
    skips_empty: bool = False

    def cuts(self, genome: Genome, keys: Keys) -> Keys:
        """Where cells start, from the one that holds the first of these rising keys up to the last key."""
        contigs = contigs_of(keys)
        contig_starts = np.arange(contigs.start, contigs.stop) << SHIFT
        cuts = [contig_starts]
        if self.section_length:
            cuts.append(_grid(contig_starts, contig_starts + POSITION, self.section_length, keys))
        if self.scope:
            cuts += self.scope.covered(genome, contigs)
        if self.by == "window":
            starts, ends = self._open_stretches(genome, contigs)
            cuts.append(_grid(starts, ends, self.step, keys))
            if self.window % self.step:
                cuts.append(_grid(starts + self.window, ends, self.step, keys))
        if self.regions:
            cuts.append(_bearing_on(self.regions.edges(genome, contigs), keys))
        return _bearing_on(distinct(np.concatenate(cuts)) if len(cuts) > 1 else contig_starts, keys)

    def grid_origins(self, genome: Genome, contigs: range) -> Keys:
        """Where the first window of each stretch ends. The ends of the others follow from there, a step apart."""
        if self.by != "window":
            return np.zeros(0, np.int64)
        starts, ends = self._open_stretches(genome, contigs)
        return np.minimum(starts + self.window, ends)

    def _open_stretches(self, genome: Genome, contigs: range) -> tuple[Keys, Keys]:
        if self.scope:
            return self.scope.covered(genome, contigs)
        contig_starts = np.arange(contigs.start, contigs.stop) << SHIFT
        return contig_starts, contig_starts + POSITION

    def stretches(self, genome: Genome, contigs: range, extents: dict[int, int]) -> tuple[Keys, Keys]:
        """The start and end keys of the stretches in which windows start afresh: contigs, or the regions of -r.

        They are cut at the contig's end. Where no length is declared, `extents` says where its data end.
        """
        starts, ends = self._open_stretches(genome, contigs)
        contig_lengths = np.array(genome.lengths[contigs.start : contigs.stop], np.int64)
        lengths = contig_lengths[(starts >> SHIFT) - contigs.start]
        for i in np.flatnonzero(lengths < 0).tolist():
            is_open = ends[i] & POSITION == POSITION
            lengths[i] = extents.get(int(starts[i]) >> SHIFT, 0) if is_open else POSITION
        contig_ends = starts & ~POSITION | lengths
        return starts, np.clip(contig_ends, starts, ends)

    def rows(self, genome: Genome, extents: dict[int, int], after: int, upto: int) -> Iterator[Rows]:
        """The windows or contigs that end after one key and no later than another. Regions come by whole contigs."""
        contigs = range(max(after, 0) >> SHIFT, min((upto >> SHIFT) + 1, len(genome.names)))
        if self.regions:
            finished_contigs = range(contigs.start, min(upto >> SHIFT, contigs.stop))
            yield self._regions(genome, finished_contigs)
            return
        starts, ends = self.stretches(genome, contigs, extents)
        until_one_reaches_the_end = _divided_up(ends - starts - self.window, self.step) + 1
        starting_inside = np.maximum(_divided_up(ends - starts, self.step), 1)
        windows = np.clip(until_one_reaches_the_end, 1, starting_inside)

        def windows_ending_by(key: int) -> Integers:
            of_full_length = (min(key, END - POSITION) - starts - self.window) // self.step + 1
            return np.where(ends <= key, windows, np.clip(of_full_length, 0, windows))

        done = windows_ending_by(after)
        rows_before = np.append(0, np.cumsum(windows_ending_by(upto) - done))  # each stretch
        for first in range(0, rows_before[-1], ROWS_AT_ONCE):
            rows = np.arange(first, min(first + ROWS_AT_ONCE, rows_before[-1]))
            stretch = np.searchsorted(rows_before, rows, "right") - 1
            steps_taken = rows - rows_before[stretch] + done[stretch]
            window_starts = starts[stretch] + steps_taken * self.step
            yield Rows(window_starts, np.minimum(window_starts + self.window, ends[stretch]))

    def _regions(self, genome: Genome, contigs: range) -> Rows:
        assert self.regions is not None
        starts, ends, places = self.regions.on(genome, contigs)
        if self.scope and len(starts):
            allowed_starts, allowed_ends = self.scope.covered(genome, contigs)
            touched = np.searchsorted(allowed_starts, ends) > np.searchsorted(allowed_ends, starts, "right")
            starts, ends, places = starts[touched], ends[touched], places[touched]
        if self.merge_by_name and len(starts):
            return _merged(starts, ends, self._leaders[places])
        return Rows(starts, ends, regions=places)

    @cached_property
    def _leaders(self) -> Integers:
        """For each region, the first in the file with its contig and name."""
        assert self.regions is not None and self.names is not None
        contigs, _, _ = self.regions.named()
        first_place: dict[tuple[str, str], int] = {}
        leaders = []
        for place, (contig, name) in enumerate(zip(contigs, self.names, strict=True)):
            leaders.append(place if name is None else first_place.setdefault((contig, name), place))
        return np.array(leaders)


class WindowsOfSites:
    """Cuts one group's usable sites, as they come, into windows of `length` sites that start afresh on each contig."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._open_start = -1  # the key at which the last window began
        self._sites_on_contig = 0

    def cuts(self, keys: Keys, sites: Counts | None = None) -> Keys:
        """The keys at which the windows that hold these next usable sites start.

        With `sites`, each key is the last of so many usable sites in a row, which may be none.
        """
        usable = keys if sites is None else keys[sites > 0]
        if not len(usable):
            return usable
        lengths = np.ones(len(usable), np.int64) if sites is None else sites[sites > 0].astype(np.int64)
        contig_edges = run_edges(usable >> SHIFT)
        sites_before = np.cumsum(lengths) - lengths
        ranks = sites_before - np.repeat(sites_before[contig_edges[:-1]], np.diff(contig_edges))  # on their contig
        if self._open_start >> SHIFT == usable[0] >> SHIFT:
            ranks[: contig_edges[1]] += self._sites_on_contig
        to_next_window = -ranks % self._length
        runs = np.flatnonzero(to_next_window < lengths)  # those in which a window starts
        first_cuts = usable[runs] - (lengths[runs] - 1) + to_next_window[runs]
        counts = (usable[runs] - first_cuts) // self._length + 1
        cuts = np.repeat(first_cuts, counts) + ragged_range(np.zeros_like(counts), counts) * self._length
        if to_next_window[0]:
            cuts = np.append(self._open_start, cuts)
        self._open_start, self._sites_on_contig = int(cuts[-1]), int(ranks[-1] + lengths[-1])
        return cuts


def _merged(starts: Keys, ends: Keys, leaders: Integers) -> Rows:
    """A row for each leader. Where its intervals overlap, each starts where those before it have ended."""
    order = np.argsort(leaders, kind="stable")
    starts, ends, leaders = starts[order], ends[order], leaders[order]
    bounds = run_edges(leaders)
    # With the row's number in place of the contig's, one running maximum starts afresh in each row.
    row_numbers = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    furthest = np.maximum.accumulate(row_numbers << SHIFT | ends & POSITION) & POSITION
    reach = ends & ~POSITION | furthest
    followers = np.flatnonzero(leaders[1:] == leaders[:-1]) + 1
    starts[followers] = np.maximum(starts[followers], reach[followers - 1])
    return Rows(starts, np.maximum(reach, starts), bounds, leaders[bounds[:-1]])


def _divided_up(lengths: Integers, step: int) -> Integers:
    return -(-lengths // step)


def _bearing_on(cuts: Keys, keys: Keys) -> Keys:
    """The cuts among these keys, and the last before them."""
    first, stop = np.searchsorted(cuts, keys[[0, -1]], "right")
    return cuts[max(first - 1, 0) : stop]


def _grid(origins: Keys, ends: Keys, step: int, keys: Keys) -> Keys:
    """The points origin + i × step before each end that bear on these sites."""
    first_sites = np.searchsorted(keys, origins)
    last_sites = np.searchsorted(keys, ends) - 1
    has_sites = last_sites >= first_sites
    origins = origins[has_sites]
    first_steps = (keys[first_sites[has_sites]] - origins) // step
    last_steps = (keys[last_sites[has_sites]] - origins) // step
    counts = last_steps - first_steps + 1
    return np.repeat(origins, counts) + ragged_range(first_steps, counts) * step
