"""Turns blocks of sites into cells. Each site is counted once, however many rows it is in."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from wattcli.analyses.compare.collector import PairCounter
from wattcli.analyses.outgroup.collector import PolarisedCounter
from wattcli.base.arrays import Floats
from wattcli.base.fixed_point import split_words
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Keys, contigs_of
from wattcli.counting._calls import Status, add_depths
from wattcli.counting._tally import Tally
from wattcli.counting.called_alleles import add_called_alleles
from wattcli.counting.calls import Caller, Calls
from wattcli.counting.cells import Batch, Cells, run_edges
from wattcli.counting.layout import WindowsOfSites
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Plan
from wattcli.counting.runs import cut_runs, edges_in_runs
from wattcli.counting.schema import BASIC
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block
from wattcli.theory.predictor import Predictor

_OUTSIDE = np.uint8(Status.OUTSIDE)
_DEEPEST_REPEAT = 50_000  # reads; deeper masked sites would be slow to sum, or refused, for a mere notice
_PREDICTORS_MEMORY = 1 << 25  # bytes for all together; it holds most sets of depths of 20 shallow samples
BATCH_SIZE = 100_000  # in bins
_GROUPS_PER_BATCH = 64  # with more, as the pairs of many populations are, a batch grows so as to hold several blocks
_OVERHEAD = 100  # what a group's arrays take even when they are empty, in bins


class Accumulator:
    """Counts the blocks of one run.

    Attributes:
        totals: of the sites counted since the last reset.
        extents: how far the data have reached on contigs of undeclared length, since the last batch.
    """

    def __init__(self, plan: Plan, masks: Masks) -> None:
        self.plan, self._masks = plan, masks
        self._caller, self._tally = Caller(), Tally()
        self._pair_counter = PairCounter(plan) if plan.pairs else None
        outgroup = masks.outgroup if "outgroup" in plan.column_options else None
        self._polarised_counter = PolarisedCounter(plan, outgroup) if outgroup else None
        self._gatherer = None
        if plan.spectra:
            from wattcli.analyses.sfs.evidence import Gatherer

            self._gatherer = Gatherer(plan, masks.outgroup)
        self._called_channels = sorted(
            {each for group in plan.groups if (each := group.population.called_channel) is not None}
        )
        self._predictors: dict[tuple[int, int], Predictor] = {}  # by group and karyotype
        values = 1 + max(value for group in plan.groups for value in group.schema.expected)
        self._expected = np.empty((values, 0))
        self.reset()

    def reset(self) -> None:
        """Starts afresh, but keeps what has been worked out for the designs."""
        self.totals = Totals.empty(self.plan)
        self.extents: dict[int, int] = {}
        self._windows_of_sites = [WindowsOfSites(self.plan.layout.window) for _ in self.plan.groups]
        if self._pair_counter:
            self._pair_counter.reset()

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        """The cells of these blocks, which must come in genome order."""
        return gathered(map(self._batch, self.with_runs_cut(blocks)))

    def with_runs_cut(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The same sites, with no run across the edge of a cell or a mask. Count each block before taking the next."""
        for block in blocks:
            if block.lengths is None:
                yield block
                continue
            for part in cut_runs(block, edges_in_runs(block, self.plan, self._masks)):
                yield from cut_runs(part, self._coming_windows(part)) if self.plan.layout.by == "sites" else [part]

    def _coming_windows(self, block: Block) -> Keys:
        """Where any group's windows of sites will start, once this block is counted."""
        status = self._masks.status_of_block(self.plan.genome, block)
        starts = []
        for group, windows in zip(self.plan.groups, self._windows_of_sites, strict=True):
            calls, _ = self._caller.call(block, status, group)
            starts.append(copy(windows).cuts(block.keys, calls.sites))
        return np.concatenate(starts)

    def _batch(self, block: Block) -> Batch:
        cells = self._cells_of_pairs(block, self._pair_counter) if self._pair_counter else self._cells_of_groups(block)
        extents, self.extents = self.extents, {}
        return Batch(cells, frontier=int(block.keys[-1]) + 1, extents=extents)

    def _cells_of_groups(self, block: Block) -> list[Cells]:
        cells = []
        for number, calls, cuts in self.calls(block):
            samples = self.plan.groups[number].population.sample_indexes
            if len(samples) == 1 and not self._polarised_counter:
                calls = calls.condensed(cuts, samples[0])
            cells.append(self.tally(number, calls, cuts))
            if self._polarised_counter:
                self._polarised_counter.add(cells[-1], number, block, calls, self._expected)
        return cells

    def _cells_of_pairs(self, block: Block, counter: PairCounter) -> list[Cells]:
        """The groups get no cells, but still their totals, on which the warnings and the summary rest."""
        status, whole_block = self._masks.status_of_block(self.plan.genome, block), block.keys[:1]
        for number, calls, _ in self.calls(block):
            expected = self._predict(number, calls)
            counter.describe(number, block, status, calls, expected)
            samples = self.plan.groups[number].population.sample_indexes
            if len(samples) == 1:
                calls = calls.condensed(whole_block, samples[0])
                expected = self._predict(number, calls)
            self._tally.sites(BASIC, calls.edges(whole_block), calls, expected, False, self.totals.by_depth[number])
        return counter.cells(block.keys)

    def calls(self, block: Block) -> Iterator[tuple[int, Calls, Keys]]:
        """For each group in turn: its number, its calls in this block, and the keys at which its cells start."""
        plan = self.plan
        self._note_extents(block)
        if block.in_repeats is not None:
            self._count_repeats(block.taken(np.flatnonzero(block.in_repeats)))
        status = self._masks.status_of_block(plan.genome, block)
        cuts = plan.layout.cuts(plan.genome, block.keys)
        is_called_snp = np.zeros(len(block.keys), bool)
        classes = self._masks.site_classes and self._masks.site_classes.of(plan.genome, block.keys)
        for number, group in enumerate(plan.groups):
            own_status = status if classes is None else np.where(classes == group.site_class, status, _OUTSIDE)
            calls, removed = self._caller.call(block, own_status, group)
            self.totals.removed[number] += removed
            add_depths(self.totals.depths, block.depths, group.population.sample_indexes, calls.sites)
            if group.population.called_channel is not None:
                is_called_snp |= calls.snps > 0
            if plan.layout.by == "sites":
                cuts = self._windows_of_sites[number].cuts(block.keys, calls.sites)
            if self._gatherer and self.totals.evidence:
                self._gatherer.add(self.totals.evidence, number, block, calls)
            yield number, calls, cuts
        if self._called_channels:
            add_called_alleles(self.totals.called_alleles, block, self._called_channels, is_called_snp)

    def tally(self, number: int, calls: Calls, cuts: Keys) -> Cells:
        """Sums the calls of the group with this number into cells that start at `cuts`. Empty cells are left out."""
        schema, edges = self.plan.groups[number].schema, calls.edges(cuts)
        expected = self._predict(number, calls)
        last_entries, words, bounds, bins = self._tally.sites(
            schema, edges, calls, expected, self.plan.keeps_depths, self.totals.by_depth[number]
        )
        for name in schema.observed:
            cell_of_snp = np.searchsorted(edges, np.flatnonzero(calls.snps), "right") - 1
            for offset, word in enumerate(split_words(calls.observed[name]), start=schema.offsets[name]):
                np.add.at(words[:, offset], cell_of_snp, word)
        used = last_entries >= 0
        lasts = calls.keys[last_entries[used]]
        return Cells(schema, cuts[used], lasts, words[used], np.append(0, bounds[1:][used]), bins)

    def _count_repeats(self, block: Block) -> None:
        """Adds a block that holds only repeats to their own totals, so that a run can say what masking has changed."""
        plan, totals = self.plan, self.totals.repeats
        status = self._masks.status(plan.genome, block.keys)
        is_lost = (status >= Status.UNLISTED) & block.depths.any(axis=0)
        if not is_lost.any():
            return
        totals.add_slots_of(block.keys[is_lost])
        classes = self._masks.site_classes and self._masks.site_classes.of(plan.genome, block.keys)
        by_depth = np.zeros_like(self.totals.by_depth[0])
        for number, group in enumerate(plan.groups):
            own_status = status if classes is None else np.where(classes == group.site_class, status, _OUTSIDE)
            max_depth = min(group.max_depth or _DEEPEST_REPEAT, _DEEPEST_REPEAT)
            calls, (_, shallow, deep) = self._caller.call(block, own_status, replace(group, max_depth=max_depth))
            by_depth[:] = 0
            self._tally.sites(BASIC, calls.edges(block.keys[:1]), calls, self._predict(number, calls), False, by_depth)
            totals.sites[number] += calls.sites.sum(dtype=np.int64) + shallow + deep
            totals.words[number] += by_depth.sum(axis=0)

    def _predict(self, number: int, calls: Calls) -> Floats:
        if self._expected.shape[1] < len(calls.keys):
            padding = 8  # keeps the values' arrays from evicting each other in the processor's cache
            self._expected = np.empty((len(self._expected), len(calls.keys) + padding))
        if calls.sites.any():
            key = number, calls.karyotype
            if key not in self._predictors:
                group = self.plan.groups[number]
                design = group.population.designs[calls.karyotype]
                memory = _PREDICTORS_MEMORY // len(self.plan.groups) // len(group.population.designs)
                self._predictors[key] = Predictor(design, group.rule, group.spectrum, memory)
            self._predictors[key].evaluate(calls.depths, calls.reads, calls.called, self._expected)
        return self._expected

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
