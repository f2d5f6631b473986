"""Turns a stream of cells into rows of estimates, holding only the cells that open rows still need."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.base.genome import END, POSITION, SHIFT, UNKNOWN
from wattcli.counting.cells import Batch, Cells
from wattcli.counting.layout import Layout, Rows
from wattcli.counting.plan import CellOwner
from wattcli.estimators import jackknife
from wattcli.estimators.columns import RowTable
from wattcli.estimators.diversity import UnderOneSpectrum
from wattcli.estimators.estimates import NO_REGION, WHOLE_GENOME, Estimates
from wattcli.estimators.row_sums import GroupRows


def estimates(table: RowTable, batches: Iterable[Batch]) -> Iterator[Estimates]:
    """The rows of a run, in the order of the output."""
    parts = _Assembler(table).in_genome_order(batches)
    if table.plan.layout.skips_empty:
        parts = (part.taken(part.has_sites) for part in parts)
    if table.plan.layout.by == "regions":
        yield Estimates.sorted(list(parts), "regions", "groups")
    else:
        yield from parts


class _HeldCells:
    """One group's cells that open rows still need.

    A row as long as a contig or the genome keeps just its jackknife sections, joined as they grow many.
    """

    def __init__(self, owner: CellOwner, layout: Layout) -> None:
        self._parts = [Cells.empty(owner.schema)]
        self._section_length = layout.section_length or POSITION
        self._rows_are_long = layout.by in ("contig", "genome")
        self._ranks = np.zeros(0, np.int64)  # for long rows: the first section of each cell

    @property
    def cells(self) -> Cells:
        if len(self._parts) > 1:
            self._parts = [Cells.chain(self._parts)]
        return self._parts[0]

    def add(self, cells: Cells) -> None:
        if self._rows_are_long:
            last_held = next((part.lasts[-1:] for part in reversed(self._parts) if len(part)), cells.keys[:0])
            ranks = jackknife.section_ranks(np.append(last_held, cells.keys), self._section_length)[len(last_held) :]
            last_rank = self._ranks[-1] if len(self._ranks) else 0
            self._ranks = np.append(self._ranks, last_rank + ranks)
        self._parts.append(cells)

    def section_ranks(self, numbers: Integers) -> Integers:
        """The section of each of the cells with these numbers, counted from 0."""
        if self._rows_are_long:
            return self._ranks[numbers] - self._ranks[numbers[0]]
        return jackknife.section_ranks(self.cells.keys[numbers], self._section_length)

    def let_go(self, needed_from: int, frontier: int) -> None:
        """Drops the cells before one key, and joins those before the frontier as far as their rows allow."""
        first = int(np.searchsorted(self.cells.keys, needed_from))
        cells = self.cells.between(first, len(self.cells))
        if not self._rows_are_long:
            self._parts = [cells.joined_by(cells.keys)]
            return
        self._ranks = self._ranks[first:]
        # Cells past the frontier may belong to later rows. The last stays apart to show the next rank.
        settled = min(int(np.searchsorted(cells.keys, frontier)), len(cells) - 1)
        if settled >= 2:
            sections = jackknife.doubled(self._ranks[:settled] - self._ranks[0])
            each_apart = -1 - np.arange(len(cells) - settled)
            labels = np.append(sections, each_apart)
            self._ranks = self._ranks[np.diff(labels, prepend=-1) != 0]
            cells = cells.joined_by(labels)
        self._parts = [cells]


class _Assembler:
    def __init__(self, table: RowTable) -> None:
        self.table, self.plan, self.layout = table, table.plan, table.plan.layout
        self.held = [_HeldCells(owner, self.layout) for owner in (*table.owners, *table.sides)]
        self.extents: dict[int, int] = {}
        self.done = -1  # rows that end by this key are out

    def in_genome_order(self, batches: Iterable[Batch]) -> Iterator[Estimates]:
        waits_for_whole_contigs = self.layout.by in ("regions", "sites")
        for batch in batches:
            self.extents.update(batch.extents)
            for held, cells in zip(self.held, batch.cells, strict=True):
                held.add(cells)
            contig, frontier = batch.frontier >> SHIFT, batch.frontier
            if self.plan.genome.lengths[contig] == UNKNOWN:  # the contig may end right where its data have
                frontier = min(frontier, (contig << SHIFT | self.extents.get(contig, 0)) - 1)
            if not waits_for_whole_contigs or frontier >> SHIFT > max(self.done, 0) >> SHIFT:
                yield from self._finish(frontier)
        yield from self._finish(END)

    def _finish(self, frontier: int) -> Iterator[Estimates]:
        """Yields the rows that end by the frontier, and lets go of the cells that only they needed."""
        if self.layout.by == "sites":
            yield self._windows_of_sites(upto=frontier & ~POSITION if frontier < END else END)
        elif self.layout.by != "genome":
            for rows in self.layout.rows(self.plan.genome, self.extents, self.done, frontier):
                yield self._of_all_groups(self._with_cells(rows) if self.layout.by == "window" else rows)
        elif frontier == END:
            yield self._whole_genome()
        self.done = max(self.done, frontier)
        needed_from = self._start_of_open_rows()
        for held in self.held:
            held.let_go(needed_from, self.done)

    def _start_of_open_rows(self) -> int:
        if self.layout.by == "genome":
            return 0
        contig, contig_start = self.done >> SHIFT, self.done & ~POSITION
        if self.layout.by == "window":
            return max(contig_start, self.done - self.layout.window)
        if self.layout.by == "contig" and self.layout.scope and 0 <= self.done < END:
            starts, _ = self.layout.scope.covered(self.plan.genome, range(contig, contig + 1))
            return int(starts[starts <= self.done].max(initial=contig_start))
        return contig_start

    def _with_cells(self, windows: Rows) -> Rows:
        """The windows that need estimates. Empty ones that are skipped may be millions."""
        if not self.layout.skips_empty:
            return windows
        has_cells = np.zeros(len(windows.starts), bool)
        for held in self.held:
            has_cells |= np.searchsorted(held.cells.keys, windows.ends) > np.searchsorted(
                held.cells.keys, windows.starts
            )
        return Rows(windows.starts[has_cells], windows.ends[has_cells])

    def _of_all_groups(self, rows: Rows) -> Estimates:
        owners = len(self.table.owners)
        sides = [
            GroupRows(self.plan, group, held.cells, rows, held.section_ranks).estimates
            for group, held in zip(self.table.sides, self.held[owners:], strict=True)
        ]
        parts = [self._estimate(number, self.held[number].cells, rows, sides) for number in range(owners)]
        return Estimates.interleaved(parts)

    def _whole_genome(self) -> Estimates:
        genome = self.plan.genome
        starts, ends = self.layout.stretches(genome, range(len(genome.names)), self.extents)
        found = self._of_all_groups(Rows(np.array([0]), np.array([END])))
        contigs, lengths = np.full_like(found.contigs, WHOLE_GENOME), np.full_like(found.ends, np.sum(ends - starts))
        return replace(found, contigs=contigs, ends=lengths)

    def _windows_of_sites(self, upto: int) -> Estimates:
        parts = []
        for number, held in enumerate(self.held[: len(self.table.owners)]):
            cells = held.cells.between(0, int(np.searchsorted(held.cells.keys, upto)))
            windows = cells.joined_by(cells.keys)
            parts.append(self._estimate(number, windows, Rows(windows.keys, windows.lasts + 1)))
        return Estimates.sorted(parts, "contigs", "starts", "groups")

    def _estimate(self, number: int, cells: Cells, rows: Rows, sides: Sequence[UnderOneSpectrum] = ()) -> Estimates:
        evidence = self.table.sums_of(
            self.plan, self.table.owners[number], cells, rows, self.held[number].section_ranks
        )
        evidence.sides = sides
        count = len(evidence.starts)
        return Estimates(
            contigs=evidence.starts >> SHIFT,
            starts=evidence.starts & POSITION,
            ends=evidence.ends & POSITION,
            regions=np.full(count, NO_REGION) if rows.regions is None else rows.regions,
            groups=np.full(count, number),
            values=np.column_stack([statistic.formula(evidence) for statistic in self.table.statistics]),
            has_sites=evidence.sums["sites"] > 0,
        )
