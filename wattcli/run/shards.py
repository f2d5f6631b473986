"""Does one shard of a run, and joins the shards."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import IO, Any

import numpy as np

from wattcli.analyses.analysis import Analysis
from wattcli.base.errors import InputError, UsageError, flag, listed
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.options import FILE_OPTIONS
from wattcli.readers.merge import Span
from wattcli.run import scan
from wattcli.run.job import Job
from wattcli.run.tasks import split, wanted_spans
from wattcli.stored.shard import Shard, write_shard


def count_shard(job: Job, file: IO[bytes], number: int, shards: int) -> None:
    """Counts shard `number` (from 1) of so many `shards` into `file`."""
    if job.inputs.has_pipe:
        raise UsageError("--shard needs files, not a pipe")
    spans = wanted_spans(job.inputs, job.masks)
    parts = split(job.inputs, spans, shards, whole_contigs=job.plan.layout.by == "sites")
    totals = Totals.empty(job.plan)
    batches = scan.batches(job, parts[number - 1], totals)
    write_shard(file, job.analysis, job.plan, batches, totals, (number, shards), _fingerprint(job, parts))


def _fingerprint(job: Job, parts: list[list[Span]]) -> dict[str, Any]:
    """What the shards of one run must share, besides their plan."""
    masks, outgroup = job.masks, job.analysis.outgroup
    mask_contents: list[object] = []
    for intervals in (masks.include, masks.snps, *masks.exclude, *job.inputs.masks):
        mask_contents += intervals.named() if intervals else [None]
    sources = job.inputs.sources
    return {
        "input files": [[os.path.basename(source.path), os.path.getsize(str(source.file))] for source in sources],
        "masks": _digest(mask_contents),
        "site classes": masks.site_classes
        and _digest([*masks.site_classes.stretches.named(), masks.site_classes.classes]),
        "outgroup": outgroup and outgroup.fingerprint(),
        "cuts between shards": _digest([parts]),
    }


def _digest(values: Sequence[object]) -> str:
    hashed = hashlib.sha256()
    for value in values:
        hashed.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode("utf-8", "replace"))
    return hashed.hexdigest()


def join_shards(paths: Sequence[str]) -> tuple[Analysis, Plan, Iterator[Batch], Totals]:
    """The analysis, plan, cells and totals of the whole run, from its shard files in any order.

    Raises:
        InputError: if a shard is damaged, missing, given twice or of another run.
    """
    first = Shard(paths[0])
    (analysis, plan), shared = first.plan(), _identity(first)
    by_number: dict[int, Shard] = {}
    for shard in chain([first], map(Shard, paths[1:])):
        for what, value in _identity(shard).items():
            if shared.get(what) != value:
                raise InputError(f"{shard.path}: not of the same run as {first.path}; they differ in {what}")
        if twin := by_number.get(shard.number):
            raise InputError(f"{shard.path}: shard {shard.number}/{shard.shards} is given twice, also as {twin.path}")
        by_number[shard.number] = shard
        shard.forget_header()
    missing = [f"{number}/{first.shards}" for number in range(1, first.shards + 1) if number not in by_number]
    if missing:
        raise InputError(f"missing shard{'s' if len(missing) > 1 else ''}: {listed(missing)}")
    in_order = [by_number[number] for number in sorted(by_number)]
    totals = Totals.empty(plan)
    for shard in in_order:
        totals.add(shard.totals(analysis, plan))
    batches = (batch for shard in in_order for batch in shard.batches(analysis, plan))
    return analysis, plan, batches, totals


def _identity(shard: Shard) -> dict[str, Any]:
    """What the shards of one run share, by how a message names it. Paths may differ, as between a cluster's nodes."""
    return {
        "the version of wattcli": shard.written_by,
        "the number of shards": shard.shards,
        **{flag(name): value for name, value in shard.settings().items() if name not in FILE_OPTIONS},
        **{f"their {what}": value for what, value in shard.shared_parts().items()},
    }
