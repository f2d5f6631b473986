"""Does the counting of a prepared job, here or on an engine."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from wattcli.counting.accumulate import Accumulator
from wattcli.counting.plan import Batch, Totals
from wattcli.errors import log
from wattcli.options import Options
from wattcli.readers.block import Block
from wattcli.readers.merge import Span
from wattcli.run.job import Job
from wattcli.run.tasks import Worker, bytes_in, in_order, split

TASKS_PER_WORKER = 16
TASK_BYTES = 256 << 20
T = TypeVar("T")
_REMEDIES = {
    "BAM": "has no index; run samtools index",
    "CRAM": "has no index; run samtools index",
    "SAM": "is SAM; make it an indexed BAM",
    "VCF": "has no index; compress it with bgzip and run tabix",
    "BCF": "has no index; run bcftools index",
    "FASTA": "is FASTA, which is read whole",
}


def thread_count(options: Options) -> int:
    if options.threads != "auto":
        return options.threads
    from wattcli.run.processes import available_cores

    return available_cores()


def batches(job: Job, spans: Sequence[Span], totals: Totals) -> Iterator[Batch]:
    """Adds to `totals` as it goes."""
    options = job.options
    if thread_count(options) > 1 or options.scheduler:
        if obstacle := _obstacle_to_splitting(job):
            log.warning(f"running in one process: {obstacle}")
        else:
            yield from in_order(_in_parallel(job, spans), totals)
            return
    accumulator = Accumulator(job.plan, job.selection.masks)
    yield from accumulator.batches(blocks(job, spans))
    accumulator.totals.inputs = job.merger.take_counts()
    totals.add(accumulator.totals)


def blocks(job: Job, spans: Sequence[Span]) -> Iterator[Block]:
    found = job.piped_blocks or job.merger.blocks(spans)
    if not _shows_progress(job):
        yield from found
        return
    from tqdm import tqdm

    track, lengths = job.inputs.track, job.plan.genome.lengths
    closed = len(track.origin_array) and min(lengths) >= 0 and spans
    start = track.position(spans[0][0]) if closed else 0
    total = min(track.position(spans[-1][1]), track.origins[-1] + lengths[-1]) - start if closed else None
    with tqdm(total=total, unit="bp", unit_scale=True, leave=False) as bar:
        for block in found:
            bar.update(track.position(int(block.keys[-1])) - start - bar.n if closed else len(block.keys))
            yield block


def _shows_progress(job: Job) -> bool:
    return job.options.progress and sys.stderr.isatty()


def _obstacle_to_splitting(job: Job) -> str | None:
    for source in job.inputs.sources:
        if source.file is None:
            return f"{source.name} is a pipe"
    for source, index in zip(job.inputs.sources, job.inputs.indexes, strict=True):
        if index is None or not index.seeks:
            return f"{source.name} {_REMEDIES.get(source.format, 'must be plain text or compressed with bgzip')}"
    return None


def _in_parallel(job: Job, spans: Sequence[Span]) -> Iterator[tuple[list[Batch], Totals]]:
    options = job.options
    tasks: list[list[Span]] = []

    def make_tasks(workers: int) -> list[list[Span]]:
        count = max(TASKS_PER_WORKER * workers, bytes_in(job.inputs, spans) // TASK_BYTES)
        tasks.extend(task for task in split(job.inputs, spans, count, job.plan.layout.by == "sites") if task)
        return tasks

    work = Worker(job.inputs, job.plan, job.selection.masks).run
    if options.scheduler:
        from wattcli.run import cluster

        results = cluster.run_tasks(work, make_tasks, options.scheduler)
    else:
        from wattcli.run import processes

        results = processes.run_tasks(work, make_tasks(thread_count(options)), thread_count(options))
    return _with_bar(results, tasks) if _shows_progress(job) else results


def _with_bar(results: Iterable[T], tasks: Sequence[object]) -> Iterator[T]:
    from tqdm import tqdm

    with tqdm(unit="task", leave=False) as bar:
        for result in results:
            bar.total = len(tasks)
            bar.update()
            yield result
