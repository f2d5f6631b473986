"""Does the counting of a prepared job: here, in several processes, or on a cluster."""

import sys
from collections.abc import Iterable, Iterator, Sequence, Sized

from wattcli.artefacts.mask_file import mask_written
from wattcli.base.errors import log
from wattcli.base.genome import UNKNOWN
from wattcli.counting.accumulate import Accumulator
from wattcli.counting.cells import Batch
from wattcli.counting.feed import blocks_to_count
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block
from wattcli.readers.merge import Span
from wattcli.run.job import Job
from wattcli.run.tasks import TaskResult, Worker, accumulator_for, bytes_in, in_order, split

TASKS_PER_WORKER = 16
TASK_BYTES = 256 << 20  # of input, at most, so that a task's cells fit in memory


def batches(job: Job, spans: Sequence[Span], totals: Totals) -> Iterator[Batch]:
    """The cells within `spans`. It adds to `totals` as it goes, and does the job's last checks at its end."""
    with mask_written(job.settings.write_mask, job.plan, totals):
        if _can_use_workers(job):
            yield from in_order(_by_workers(job, spans), totals)
        else:
            accumulator = accumulator_for(job.analysis, job.plan, job.masks)
            yield from accumulator.batches(blocks(job, spans, accumulator))
            accumulator.totals.inputs = job.merger.take_counts()
            totals.add(accumulator.end_task())
        job.finish(totals.inputs)


def blocks(job: Job, spans: Sequence[Span], accumulator: Accumulator) -> Iterator[Block]:
    """The blocks within `spans`, read in this process, with a progress bar if one is wanted."""
    found = blocks_to_count(job.merger, spans, accumulator, job.piped_blocks)
    return _with_bar_of_bases(found, job, spans) if _shows_progress(job) else found


def _can_use_workers(job: Job) -> bool:
    """Warns if workers are wanted and an input stands in the way."""
    if not job.settings.execution.wants_workers:
        return False
    sources, indexes = job.inputs.sources, job.inputs.indexes
    obstacles = [f"{source.name} is a pipe" for source in sources if source.file is None]
    for source, index in zip(sources, indexes, strict=True):
        if index is None or not index.seeks:
            obstacles.append(f"{source.name} {source.how_to_split}")
    if obstacles:
        log.warning(f"running in one process: {obstacles[0]}")
    return not obstacles


def _by_workers(job: Job, spans: Sequence[Span]) -> Iterator[TaskResult]:
    execution = job.settings.execution
    tasks: list[list[Span]] = []

    def make_tasks(workers: int) -> list[list[Span]]:
        count = max(TASKS_PER_WORKER * workers, bytes_in(job.inputs, spans) // TASK_BYTES)
        parts = split(job.inputs, spans, count, whole_contigs=job.plan.layout.by == "sites")
        tasks.extend(part for part in parts if part)
        return tasks

    work = Worker(job.inputs, job.analysis, job.plan, job.masks).run
    if execution.scheduler:
        from wattcli.run import cluster

        results = cluster.run_tasks(work, make_tasks, execution.scheduler)
    else:
        from wattcli.run import processes

        results = processes.run_tasks(work, make_tasks(execution.processes), execution.processes)
    return _with_bar_of_tasks(results, tasks) if _shows_progress(job) else results


def _shows_progress(job: Job) -> bool:
    return job.settings.execution.shows_progress and sys.stderr.isatty()


def _with_bar_of_bases(found: Iterable[Block], job: Job, spans: Sequence[Span]) -> Iterator[Block]:
    from tqdm import tqdm

    track, lengths = job.inputs.track, job.plan.genome.lengths
    start, total = 0, None
    if spans and len(track.origin_array) and UNKNOWN not in lengths:
        start, genome_end = track.position(spans[0][0]), track.origins[-1] + lengths[-1]
        total = min(track.position(spans[-1][1]), genome_end) - start
    with tqdm(total=total, unit="bp", unit_scale=True, leave=False) as bar:
        for block in found:
            reached = bar.n + len(block.keys) if total is None else track.position(int(block.keys[-1])) - start
            bar.update(reached - bar.n)
            yield block


def _with_bar_of_tasks(results: Iterable[TaskResult], tasks: Sized) -> Iterator[TaskResult]:
    from tqdm import tqdm

    with tqdm(unit="task", leave=False) as bar:
        for result in results:
            bar.total = len(tasks)  # on a cluster they are made only once it has answered
            bar.update()
            yield result
