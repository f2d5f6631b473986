"""The functions behind the commands."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wattcli.counting.accumulate import Accumulator, Piece
from wattcli.counting.plan import Batch, Totals
from wattcli.errors import UsageError
from wattcli.limits import MAX_SHARDS
from wattcli.options import Options
from wattcli.readers.detect import is_table
from wattcli.readers.files.streams import open_stream
from wattcli.results import Path, Results
from wattcli.run import scan
from wattcli.run.job import Job, files_read, input_paths, prepare, read_sheets
from wattcli.run.notices import announce, conclude
from wattcli.run.tasks import split, wanted_spans
from wattcli.writers.output import binary_output, refuse_overwriting, text_output

Inputs = Path | Sequence[Path]
_DEFAULTS = Options()


def theta(inputs: Inputs = (), options: Options = _DEFAULTS) -> Results:
    """Estimates θ from data files or from one depth table, as `wattcli theta` does."""
    sheets = read_sheets(options)
    paths = input_paths(_paths(inputs), sheets)
    first, read = open_stream(paths[0]), files_read(paths, sheets, options)
    if is_table(first) and len(_paths(inputs)) == 1:
        from wattcli.run.from_table import read_table

        plan, batches, totals = read_table(first, options, sheets.spectrum)
        announce(plan)
        return Results(plan, batches, totals, read)
    job = prepare(paths, first, sheets, options, scan.thread_count(options) > 1 or bool(options.scheduler))
    announce(job.plan)
    totals = Totals.empty(job.plan)

    def counted() -> Iterator[Batch]:
        yield from scan.batches(job, wanted_spans(job.inputs, job.selection.masks), totals)
        job.finish(totals.inputs)

    return Results(job.plan, counted(), totals, read)


def write_table(inputs: Inputs, output: Path, options: Options = _DEFAULTS) -> None:
    """Writes the depth tables as text, as `wattcli table` does. It uses one process."""
    from wattcli.stored import table

    job = _prepare(inputs, output, replace(options, threads=1, scheduler=None), will_split=False)
    accumulator = Accumulator(job.plan, job.selection.masks)

    def pieces() -> Iterator[Piece]:
        for block in scan.blocks(job, wanted_spans(job.inputs, job.selection.masks)):
            for piece in accumulator.pieces(block):
                accumulator.tally(piece)
                yield piece

    def finish() -> tuple[Totals, dict[int, int]]:
        accumulator.totals.inputs = job.merger.take_counts()
        job.finish(accumulator.totals.inputs)
        return accumulator.totals, accumulator.extents

    with text_output(os.fspath(output)) as out:
        table.write_table(out, job.plan, pieces(), finish)
    conclude(job.plan, accumulator.totals)


def write_shard(inputs: Inputs, output: Path, shard: int, shards: int, options: Options = _DEFAULTS) -> None:
    """Does part `shard` (from 1) of `shards` of a run, and stores it for `merge`."""
    from wattcli.stored import shard as stored

    if not 1 <= shard <= shards <= MAX_SHARDS:
        raise UsageError(f"--shard I/N needs 1 <= I <= N <= {MAX_SHARDS:,}, not {shard}/{shards}")
    job = _prepare(inputs, output, options, will_split=True)
    if job.inputs.has_pipe:
        raise UsageError("--shard needs files, not a pipe")
    masks, totals = job.selection.masks, Totals.empty(job.plan)
    parts = split(job.inputs, wanted_spans(job.inputs, masks), shards, job.plan.layout.by == "sites")
    intervals = [masks.include, masks.snps, *masks.exclude, *job.inputs.masks]
    fingerprint = {
        "input files": [[os.path.basename(s.path), os.path.getsize(str(s.file))] for s in job.inputs.sources],
        "masks": stored.digest(*(part for mask in intervals for part in (mask.named() if mask else [None]))),
        "cuts between shards": stored.digest(parts),
    }

    def counted() -> Iterator[Batch]:
        yield from scan.batches(job, parts[shard - 1], totals)
        job.finish(totals.inputs)

    with binary_output(os.fspath(output)) as file:
        stored.write_shard(file, job.plan, counted(), totals, (shard, shards), fingerprint)


def merge(parts: Sequence[Path]) -> Results:
    """Joins all shards of a run, given in any order, into the unsharded run's results."""
    from wattcli.stored.shard import read_shards

    if not (paths := _paths(parts)):
        raise UsageError("no shard files to merge")
    plan, batches, totals = read_shards(paths)
    announce(plan)
    return Results(plan, batches, totals, paths)


def _paths(inputs: Inputs) -> list[str]:
    return [os.fspath(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]


def _prepare(inputs: Inputs, output: Path, options: Options, will_split: bool) -> Job:
    sheets = read_sheets(options)
    paths = input_paths(_paths(inputs), sheets)
    refuse_overwriting(os.fspath(output), files_read(paths, sheets, options))
    job = prepare(paths, open_stream(paths[0]), sheets, options, will_split)
    announce(job.plan)
    return job
