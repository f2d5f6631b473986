"""Cuts a run into tasks of about equal work. Any cut gives the same result."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup.agreement import AgreementCollector
from wattcli.artefacts.collectors import mask_collectors
from wattcli.base.arrays import Integers
from wattcli.base.genome import END, POSITION, SHIFT, Keys, union, within
from wattcli.counting.accumulate import Accumulator
from wattcli.counting.cells import Batch
from wattcli.counting.counter import SiteCounter
from wattcli.counting.feed import blocks_to_count
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import EVERYTHING, Merger, Span

WORTH_A_SEEK = 200_000  # bases between two wanted stretches
SAMPLED_INDEXES = 32
_FEWEST_CHECKPOINTS_PER_PART = 4  # with fewer, the indexes say too little, and parts go by length
_MARKS_PER_PART = 16

TaskResult = tuple[list[Batch], Totals]


def wanted_spans(inputs: Inputs, masks: Masks) -> list[Span]:
    """What must be read. Without a true index that is everything: only reading shows that a file is sorted."""
    limits = [*masks.within, *([masks.site_classes.stretches] if masks.site_classes else [])]
    if not limits or not inputs.indexed or inputs.has_pipe:
        return EVERYTHING
    wanted = limits[0].covered(inputs.genome, range(len(inputs.genome.names)))
    starts, ends = union(*wanted, WORTH_A_SEEK)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def split(inputs: Inputs, spans: Sequence[Span], parts: int, whole_contigs: bool) -> list[list[Span]]:
    """Shares `spans` out into so many `parts`, some perhaps empty. With `whole_contigs`, no contig is cut."""
    if not spans or not inputs.genome.names:
        return [list(spans)] + [[] for _ in range(parts - 1)]
    keys, work = _checkpoints(inputs, spans)
    if len(keys) < _FEWEST_CHECKPOINTS_PER_PART * parts:
        keys = _even_marks(inputs, spans, _MARKS_PER_PART * parts)
        work = np.ones(len(keys), np.int64)
    work_done = np.cumsum(work) - work / 2
    shares = work.sum() * np.arange(1, parts) / parts
    cuts = keys[np.minimum(np.searchsorted(work_done, shares), len(keys) - 1)]
    if whole_contigs:
        cuts &= ~POSITION
    return [_clipped(spans, low, high) for low, high in pairwise([0, *cuts.tolist(), END])]


def _clipped(spans: Sequence[Span], low: int, high: int) -> list[Span]:
    clipped = ((max(start, low), min(stop, high)) for start, stop in spans)
    return [(start, stop) for start, stop in clipped if start < stop]


def bytes_in(inputs: Inputs, spans: Sequence[Span]) -> int:
    """Roughly how many bytes of the inputs lie within `spans`."""
    if not spans:
        return 0
    _, sampled_bytes = _checkpoints(inputs, spans)
    return int(sampled_bytes.sum()) * max(1, len(inputs.sources) // SAMPLED_INDEXES)


def _checkpoints(inputs: Inputs, spans: Sequence[Span]) -> tuple[Keys, Integers]:
    """The checkpoints of some of the indexes within the spans, and the bytes that follow each."""
    indexes = [index for index in inputs.indexes if index]
    keys, sizes = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for index in indexes[:: len(indexes) // SAMPLED_INDEXES + 1]:
        file_order = np.argsort(index.offsets, kind="stable")
        keys.append(index.keys[file_order])
        sizes.append(np.maximum(np.diff(index.offsets[file_order], append=index.size), 0))
    distinct, which = np.unique(np.concatenate(keys), return_inverse=True)
    summed_sizes = np.bincount(which, np.concatenate(sizes)).astype(np.int64) + 1
    starts, stops = np.array(spans).T
    is_wanted = within(starts, stops, distinct) if len(distinct) else np.zeros(0, bool)
    return distinct[is_wanted], summed_sizes[is_wanted]


def _even_marks(inputs: Inputs, spans: Sequence[Span], count: int) -> Keys:
    """So many keys, evenly spaced along the spans."""
    track = inputs.track
    last_key = (len(track.origins) - 1) << SHIFT | POSITION
    track_end = track.position(last_key)
    starts, stops = np.array([[min(track.position(key), track_end) for key in span] for span in spans]).T
    length_so_far = np.cumsum(stops - starts)
    marks = (np.arange(count) * (length_so_far[-1] / count)).astype(np.int64)
    span_of_mark = np.minimum(np.searchsorted(length_so_far, marks, "right"), len(spans) - 1)
    positions = stops[span_of_mark] - (length_so_far[span_of_mark] - marks)
    contigs = np.searchsorted(track.origin_array, positions, "right") - 1
    return contigs << SHIFT | (positions - track.origin_array[contigs])


def accumulator_for(analysis: Analysis, plan: Plan, masks: Masks) -> Accumulator:
    """A new accumulator, with the collectors of the analysis, of the masks and of the outgroup's check."""
    counter = SiteCounter(plan, masks)
    collectors = [*analysis.collectors(counter), *mask_collectors(counter)]
    if analysis.outgroup:
        collectors.append(AgreementCollector(plan, analysis.outgroup))
    return Accumulator(counter, collectors)


class Worker:
    """Does tasks, one after another. It can be sent to another process until it has started."""

    def __init__(self, inputs: Inputs, analysis: Analysis, plan: Plan, masks: Masks) -> None:
        self._inputs, self._analysis, self._plan, self._masks = inputs, analysis, plan, masks
        self._merger: Merger | None = None
        self._accumulator: Accumulator | None = None

    def run(self, spans: Sequence[Span]) -> TaskResult:
        """Counts the sites within `spans`."""
        self._merger = self._merger or Merger(self._inputs)
        self._accumulator = self._accumulator or accumulator_for(self._analysis, self._plan, self._masks)
        batches = list(self._accumulator.batches(blocks_to_count(self._merger, spans, self._accumulator)))
        totals = self._accumulator.end_task()
        totals.inputs = self._merger.take_counts()
        return batches, totals


def in_order(results: Iterable[TaskResult], totals: Totals) -> Iterator[Batch]:
    """The batches of successive tasks. Their totals are added to `totals`."""
    for batches, more in results:
        totals.add(more)
        yield from batches
