"""Counts a run into a depth table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wattcli.artefacts.collectors import mask_collectors
from wattcli.artefacts.mask_file import mask_written
from wattcli.base.errors import UsageError
from wattcli.base.genome import POSITION, Keys
from wattcli.base.outputs import Text
from wattcli.counting.accumulate import Accumulator
from wattcli.counting.calls import Calls
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector
from wattcli.counting.counter import GroupSites, SiteCounter
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block
from wattcli.run import scan
from wattcli.run.job import Job
from wattcli.run.tasks import wanted_spans
from wattcli.settings import Settings
from wattcli.stored.table import MOST_SITES_ON_A_LINE, TableLine, TableWriter
from wattcli.theory.count_classes import COUNT_STARTS, classes_of

MOST_HELD = 1 << 22  # depths of unfinished cells; past this their lines are written, and may be repeated later
_LINE_OVERHEAD = 50  # what a held line takes besides its depths, in depths
_DEPTH_TYPE = np.dtype(">u4")  # big-endian, so that depth vectors sort as bytes in the order of their numbers


def refuse_outgroup(settings: Settings) -> None:
    """Raises UsageError if an outgroup is given."""
    if settings.reader.outgroup:
        raise UsageError(
            "--outgroup needs each site's bases, which a table does not keep; use wattcli theta on the data"
        )


def count_table(job: Job, out: Text) -> Totals:
    """Writes the job's table to `out`, and returns its totals."""
    schema = job.analysis.schema(job.plan.column_options | {"stats"})  # so that --stats can be added when it is read
    plan = replace(job.plan, groups=tuple(replace(group, schema=schema) for group in job.plan.groups))
    counter, totals = SiteCounter(plan, job.masks), Totals.empty(plan)
    with mask_written(job.settings.write_mask, plan, totals), TableWriter(plan) as writer:
        accumulator = Accumulator(counter, [_LineCollector(plan, writer), *mask_collectors(counter)])
        extents: dict[int, int] = {}
        for batch in accumulator.batches(scan.blocks(job, wanted_spans(job.inputs, job.masks), accumulator)):
            extents |= batch.extents
        totals.add(accumulator.end_task())
        totals.inputs = job.merger.take_counts()
        job.finish(totals.inputs)
        writer.write(out, totals, extents)
    return totals


class _OpenCell:
    """The sums of a cell that later blocks may add to, by depth vector. The second base's count ends the vector."""

    def __init__(self) -> None:
        self.last = 0  # the key of its last site
        self.size = 0  # in depths
        self.sums: dict[bytes, list[int]] = {}

    def add(self, last: int, vector: bytes, sums: list[int]) -> None:
        self.last = max(self.last, last)
        if before := self.sums.get(vector):
            sums = [old + new for old, new in zip(before, sums, strict=True)]
        else:
            self.size += len(vector) // _DEPTH_TYPE.itemsize + _LINE_OVERHEAD
        self.sums[vector] = sums

    def lines(self, start: int, group: int, has_seconds: bool) -> Iterator[TableLine]:
        for vector, (sites, snps, *observed) in sorted(self.sums.items()):
            *depths, second = np.frombuffer(vector, _DEPTH_TYPE).tolist()
            yield TableLine(start, self.last, group, depths, sites, snps, observed, second if has_seconds else None)


class _LineCollector(Collector):
    """Hands the table's lines to the `writer`, as their cells are finished."""

    replaces_cells = True

    def __init__(self, plan: Plan, writer: TableWriter) -> None:
        self._writer = writer
        self._cells: dict[tuple[int, int], _OpenCell] = {}  # by start and group
        self._open_from = [0] * len(plan.groups)  # cells that start before this key are finished
        self._sites_held = 0
        # Whatever this run's --sfs, the table may be read with --sfs auto.
        model = plan.description.model
        self._has_seconds = [model.of(group.population.name).baseline is not None for group in plan.groups]

    def add(self, sites: GroupSites) -> None:
        number = sites.number
        found = _by_cell_and_depths(sites.calls, sites.cuts, sites.group, self._has_seconds[number])
        for start, last, vector, *sums in found:
            if (start, number) not in self._cells:
                self._cells[start, number] = _OpenCell()
            self._cells[start, number].add(last, vector, sums)
        last_contig_start = int(sites.block.keys[-1]) & ~POSITION
        self._open_from[number] = max(self._open_from[number], last_contig_start, *sites.cuts[-1:].tolist())

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        self._write((start, number) for start, number in self._cells if start < self._open_from[number])
        self._sites_held += len(block.keys) if block.lengths is None else int(block.lengths.sum())
        is_full = sum(cell.size for cell in self._cells.values()) > MOST_HELD
        if is_full or self._sites_held > MOST_SITES_ON_A_LINE // 2:
            self.end_task()
        return []

    def end_task(self) -> None:
        self._write(self._cells)
        self._sites_held = 0

    def _write(self, places: Iterable[tuple[int, int]]) -> None:
        for start, number in sorted(places):
            self._writer.add(self._cells.pop((start, number)).lines(start, number, self._has_seconds[number]))


def _by_cell_and_depths(calls: Calls, cuts: Keys, group: Group, has_seconds: bool) -> Iterable[tuple]:
    """For each depth vector of each cell: the cell's start, the last site, the vector as bytes, and its sums."""
    used = np.flatnonzero(calls.sites)
    if not len(used):
        return ()
    cell_numbers = np.searchsorted(cuts, calls.keys[used], "right") - 1
    depths = calls.depths[list(group.population.sample_indexes)][:, used]
    seconds = COUNT_STARTS[classes_of(calls.seconds[used], COUNT_STARTS)] * has_seconds
    labels = np.ascontiguousarray(np.vstack([cell_numbers, depths, seconds]).T, _DEPTH_TYPE)
    distinct, line_of = np.unique(labels.view(f"V{labels[0].nbytes}").ravel(), return_inverse=True)
    last_used = np.zeros(len(distinct), np.int64)
    np.maximum.at(last_used, line_of, np.arange(len(used)))
    line_of_snp = line_of[calls.snps[used] > 0]
    sites = np.bincount(line_of, calls.sites[used]).astype(np.int64)
    sums = [sites, np.bincount(line_of_snp, minlength=len(distinct))]
    for name in group.schema.observed:
        sums.append(np.zeros(len(distinct), np.int64))
        np.add.at(sums[-1], line_of_snp, calls.observed[name])
    starts, lasts = cuts[cell_numbers[last_used]], calls.keys[used[last_used]]
    vectors = [label[_DEPTH_TYPE.itemsize :] for label in distinct.tolist()]
    return zip(starts.tolist(), lasts.tolist(), vectors, *(each.tolist() for each in sums), strict=True)
