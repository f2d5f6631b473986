"""Turns blocks of sites into cells. Each site is counted once, however many rows it is in."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Keys, contigs_of
from wattcli.counting._calls import add_depths
from wattcli.counting.called_alleles import add_called_alleles
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Batch, Cells, run_edges
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites, SiteCounter
from wattcli.counting.layout import WindowsOfSites
from wattcli.counting.runs import cut_runs, edges_in_runs
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block

BATCH_SIZE = 100_000  # in bins
_GROUPS_PER_BATCH = 64  # with more, a batch grows so as to hold several blocks
_OVERHEAD = 100  # what a group's arrays take even when they are empty, in bins


class Accumulator:
    """Counts the blocks of one run with this `counter`, and shows them to the `collectors`.

    Attributes:
        totals: of the sites counted in the present task.
        extents: how far the data have reached on contigs of undeclared length, since the last batch.
    """

    def __init__(self, counter: SiteCounter, collectors: Sequence[Collector] = ()) -> None:
        self.counter, self.plan, self.masks = counter, counter.plan, counter.masks
        self._collectors = collectors
        self._keeps_group_cells = not any(collector.replaces_cells for collector in collectors)
        channels = {group.population.called_channel for group in self.plan.groups}
        self._called_channels = sorted(channel for channel in channels if channel is not None)
        self.extents: dict[int, int] = {}
        self._start_task()

    @property
    def can_count_runs(self) -> bool:
        """Whether all that is summed at an invariant site follows from its depths, its cell and the masks."""
        has_reads = any(group.population.read_channel is not None for group in self.plan.groups)
        needs_single_sites = any(collector.needs_single_sites for collector in self._collectors)
        return not (has_reads or needs_single_sites or self.masks.site_classes is not None)

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        """The cells of these blocks, which must come in genome order."""
        return gathered(map(self.batch, self.with_runs_cut(blocks)))

    def end_task(self) -> Totals:
        """Hands over the totals and starts afresh, but keeps what has been worked out for the designs."""
        totals = self.totals
        for collector in self._collectors:
            if (total := collector.end_task()) is not None:
                totals.collected[collector.name] = total
        self._start_task()
        return totals

    def _start_task(self) -> None:
        self.totals = Totals.empty(self.plan)
        self._windows_of_sites = [WindowsOfSites(self.plan.layout.window) for _ in self.plan.groups]

    def with_runs_cut(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The same sites, with no run across the edge of a cell or a mask. Count each block before taking the next."""
        for block in blocks:
            if block.lengths is None:
                yield block
                continue
            for part in cut_runs(block, edges_in_runs(block, self.plan, self.masks)):
                yield from cut_runs(part, self._coming_windows(part)) if self.plan.layout.by == "sites" else [part]

    def _coming_windows(self, block: Block) -> Keys:
        """Where any group's windows of sites will start, once this block is counted."""
        status = self.masks.status_of_block(self.plan.genome, block)
        starts = []
        for group, windows in zip(self.plan.groups, self._windows_of_sites, strict=True):
            calls, _ = self.counter.caller.call(block, status, group)
            starts.append(copy(windows).cuts(block.keys, calls.sites))
        return np.concatenate(starts)

    def batch(self, block: Block) -> Batch:
        """Counts one block of those that `with_runs_cut` gives."""
        self._note_extents(block)
        cells = []
        for sites in self._sites_by_group(block):
            for collector in self._collectors:
                collector.add(sites)
            by_depth = self.totals.by_depth[sites.number]
            if self._keeps_group_cells:
                cells.append(self.counter.cells(sites.number, *self._to_sum(sites, sites.cuts), sites.cuts, by_depth))
            else:  # the warnings and the summary still need the groups' totals
                self.counter.add_by_depth(*self._to_sum(sites, block.keys[:1]), by_depth)
        for collector in self._collectors:
            cells = collector.end_block(block, cells)
        extents, self.extents = self.extents, {}
        return Batch(cells, frontier=int(block.keys[-1]) + 1, extents=extents)

    def _sites_by_group(self, block: Block) -> Iterator[GroupSites]:
        plan = self.plan
        status = self.masks.status_of_block(plan.genome, block)
        status_by_group = self.counter.status_by_group(block.keys, status)
        cuts = plan.layout.cuts(plan.genome, block.keys)
        is_called_snp = np.zeros(len(block.keys), bool)
        for number, group in enumerate(plan.groups):
            calls, removed = self.counter.caller.call(block, status_by_group[number], group)
            self.totals.removed[number] += removed
            add_depths(self.totals.depths, block.depths, group.population.sample_indexes, calls.sites)
            if group.population.called_channel is not None:
                is_called_snp |= calls.snps > 0
            if plan.layout.by == "sites":
                cuts = self._windows_of_sites[number].cuts(block.keys, calls.sites)
            yield GroupSites(self.counter, number, block, status, calls, cuts)
        if self._called_channels:
            add_called_alleles(self.totals.called_alleles, block, self._called_channels, is_called_snp)

    def _to_sum(self, sites: GroupSites, cuts: Keys) -> tuple[Calls, Floats]:
        """The calls and their expected values. A lone sample's sites of equal depth are taken together, for speed."""
        samples = sites.group.population.sample_indexes
        if len(samples) > 1:
            return sites.calls, sites.expected
        calls = sites.calls.condensed(cuts, samples[0])
        return calls, self.counter.predict(sites.number, calls)

    def _note_extents(self, block: Block) -> None:
        contigs = contigs_of(block.keys)
        if UNKNOWN in self.plan.genome.lengths[contigs.start : contigs.stop]:
            seen = block.keys[block.seen]
            lasts = seen[run_edges(seen >> SHIFT)[1:] - 1]
            self.extents.update(zip((lasts >> SHIFT).tolist(), ((lasts & POSITION) + 1).tolist(), strict=True))


def gathered(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Joins small batches, so that later steps work on whole arrays."""
    waiting: list[Batch] = []
    size = 0
    for batch in batches:
        waiting.append(batch)
        size += sum(cells.size + _OVERHEAD for cells in batch.cells)
        if size >= BATCH_SIZE * max(len(batch.cells) / _GROUPS_PER_BATCH, 1):
            yield _compact(waiting)
            waiting, size = [], 0
    if waiting:
        yield _compact(waiting)


def _compact(batches: list[Batch]) -> Batch:
    batch = Batch.chain(batches)
    return Batch([_with_parts_joined(cells) for cells in batch.cells], batch.frontier, batch.extents)


def _with_parts_joined(cells: Cells) -> Cells:
    """Where most cells are whole already, joining the parts would cost more than it saves."""
    mostly_parts = 2 * len(run_edges(cells.keys)) < len(cells)
    return cells.joined_by(cells.keys) if mostly_parts else cells
