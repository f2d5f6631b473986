"""Counts a run into a depth table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wattcli.base.errors import UsageError
from wattcli.base.genome import POSITION, Keys
from wattcli.base.outputs import Text
from wattcli.counting.accumulate import Accumulator
from wattcli.counting.calls import Calls
from wattcli.counting.plan import Group
from wattcli.counting.totals import Totals
from wattcli.options import Options
from wattcli.readers.block import Block
from wattcli.run import scan
from wattcli.run.job import Job
from wattcli.run.repeats import mask_written
from wattcli.run.tasks import wanted_spans
from wattcli.statistics import schema_for
from wattcli.stored.table import MOST_SITES_ON_A_LINE, TableLine, TableWriter

MOST_HELD = 1 << 22  # depths of unfinished cells; past this their lines are written, and may be repeated later
_LINE_OVERHEAD = 50  # what a held line takes besides its depths, in depths
_DEPTH_TYPE = np.dtype(">u4")  # big-endian, so that depth vectors sort as bytes in the order of their numbers


def refuse_outgroup(options: Options) -> None:
    """Raises UsageError if the options name an outgroup."""
    if options.outgroup:
        raise UsageError(
            "--outgroup needs each site's bases, which a table does not keep; use wattcli theta on the data"
        )


def count_table(job: Job, out: Text) -> Totals:
    """Writes the job's table to `out`, and returns its totals."""
    refuse_outgroup(job.options)
    schema = schema_for({*job.plan.column_options, "stats"})  # so that --stats can be added when it is read
    plan = replace(job.plan, groups=tuple(replace(group, schema=schema) for group in job.plan.groups))
    accumulator = Accumulator(plan, job.selection.masks)
    blocks = scan.blocks(job, wanted_spans(job.inputs, job.selection.masks))
    with mask_written(job.options.write_mask, plan, accumulator.totals), TableWriter(plan) as writer:
        for lines in _lines(accumulator, blocks):
            writer.add(lines)
        accumulator.totals.inputs = job.merger.take_counts()
        job.finish(accumulator.totals.inputs)
        writer.write(out, accumulator.totals, accumulator.extents)
    return accumulator.totals


class _OpenCell:
    """The sums of a cell that later blocks may add to, by depth vector."""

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

    def lines(self, start: int, group: int) -> Iterator[TableLine]:
        for vector, (sites, snps, *observed) in sorted(self.sums.items()):
            yield TableLine(start, self.last, group, np.frombuffer(vector, _DEPTH_TYPE).tolist(), sites, snps, observed)


def _lines(accumulator: Accumulator, blocks: Iterable[Block]) -> Iterator[Iterable[TableLine]]:
    """The table's lines, in lots, as their cells are finished."""
    groups = accumulator.plan.groups
    cells: dict[tuple[int, int], _OpenCell] = {}  # by start and group
    open_from = [0] * len(groups)  # cells that start before this key are finished
    sites_held = 0

    def taken(places: Iterable[tuple[int, int]]) -> list[TableLine]:
        return [line for place in sorted(places) for line in cells.pop(place).lines(*place)]

    for block in accumulator.with_runs_cut(blocks):
        last_contig_start = int(block.keys[-1]) & ~POSITION
        for number, calls, cuts in accumulator.calls(block):
            accumulator.tally(number, calls, cuts)  # for the totals
            for start, last, vector, *sums in _by_cell_and_depths(calls, cuts, groups[number]):
                if (start, number) not in cells:
                    cells[start, number] = _OpenCell()
                cells[start, number].add(last, vector, sums)
            open_from[number] = max(open_from[number], last_contig_start, *cuts[-1:].tolist())
        yield taken((start, number) for start, number in cells if start < open_from[number])
        sites_held += len(block.keys) if block.lengths is None else int(block.lengths.sum())
        if sum(cell.size for cell in cells.values()) > MOST_HELD or sites_held > MOST_SITES_ON_A_LINE // 2:
            yield taken(cells)
            sites_held = 0
    yield taken(cells)


def _by_cell_and_depths(calls: Calls, cuts: Keys, group: Group) -> Iterable[tuple]:
    """For each depth vector of each cell: the cell's start, the last site, the vector as bytes, and its sums."""
    used = np.flatnonzero(calls.sites)
    if not len(used):
        return ()
    cell_numbers = np.searchsorted(cuts, calls.keys[used], "right") - 1
    depths = calls.depths[list(group.population.sample_indexes)][:, used]
    labels = np.ascontiguousarray(np.vstack([cell_numbers, depths]).T, _DEPTH_TYPE)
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
