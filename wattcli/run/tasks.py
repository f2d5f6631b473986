"""Cuts a run into tasks of about equal work. Any cut gives the same result."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wattcli.counting.accumulate import Accumulator
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.counting.sites import Masks
from wattcli.genome import END, POSITION, SHIFT, Keys, union, within
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import EVERYTHING, Merger, Span

WORTH_A_SEEK = 200_000  # bases between two wanted stretches
SAMPLED_INDEXES = 32


def wanted_spans(inputs: Inputs, masks: Masks) -> list[Span]:
    """What must be read. Without a true index that is everything: only reading shows that a file is sorted."""
    if not masks.within or not inputs.indexed or inputs.has_pipe:
        return EVERYTHING
    starts, ends = union(*masks.within[0].covered(inputs.genome, range(len(inputs.genome.names))), WORTH_A_SEEK)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def split(inputs: Inputs, spans: Sequence[Span], parts: int, whole_contigs: bool) -> list[list[Span]]:
    if not spans or not inputs.genome.names:
        return [list(spans)] + [[] for _ in range(parts - 1)]
    keys, work = _work(inputs, spans)
    if len(keys) < 4 * parts:  # the index says too little: go by length
        keys, work = _even_marks(inputs, spans, 16 * parts), np.ones(16 * parts, np.int64)
    before = np.cumsum(work) - work / 2
    cuts = keys[np.minimum(np.searchsorted(before, work.sum() * np.arange(1, parts) / parts), len(keys) - 1)]
    edges = [0, *(cuts & ~POSITION if whole_contigs else cuts).tolist(), END]
    return [
        [(max(start, low), min(stop, high)) for start, stop in spans if max(start, low) < min(stop, high)]
        for low, high in zip(edges, edges[1:], strict=False)
    ]


def bytes_in(inputs: Inputs, spans: Sequence[Span]) -> int:
    return int(_work(inputs, spans)[1].sum()) * max(1, len(inputs.sources) // SAMPLED_INDEXES) if spans else 0


def _work(inputs: Inputs, spans: Sequence[Span]) -> tuple[Keys, Keys]:
    """The indexes' checkpoints within the spans, and the bytes that follow each."""
    indexes = [index for index in inputs.indexes if index]
    keys: list[Keys] = [np.zeros(0, np.int64)]
    work = keys.copy()
    for index in indexes[:: len(indexes) // SAMPLED_INDEXES + 1]:
        in_file = np.argsort(index.offsets, kind="stable")
        keys.append(index.keys[in_file])
        work.append(np.maximum(np.diff(index.offsets[in_file], append=index.size), 0))
    distinct, which = np.unique(np.concatenate(keys), return_inverse=True)
    summed = np.bincount(which, np.concatenate(work)).astype(np.int64) + 1
    starts, stops = np.array(spans).T
    wanted = within(starts, stops, distinct) if len(distinct) else np.zeros(0, bool)
    return distinct[wanted], summed[wanted]


def _even_marks(inputs: Inputs, spans: Sequence[Span], count: int) -> Keys:
    track = inputs.track
    end = track.position((len(track.origins) - 1) << SHIFT | POSITION)
    starts, stops = np.array([[min(track.position(key), end) for key in span] for span in spans]).T
    reached = np.cumsum(stops - starts)
    marks = (np.arange(count) * (reached[-1] / count)).astype(np.int64)
    own = np.minimum(np.searchsorted(reached, marks, "right"), len(spans) - 1)
    positions = stops[own] - (reached[own] - marks)
    contigs = np.searchsorted(track.origin_array, positions, "right") - 1
    return contigs << SHIFT | positions - track.origin_array[contigs]


class Worker:
    """Does tasks, one after another. It can be sent to another process until it has started."""

    def __init__(self, inputs: Inputs, plan: Plan, masks: Masks) -> None:
        self._inputs, self._plan, self._masks = inputs, plan, masks
        self._merger: Merger | None = None
        self._accumulator: Accumulator | None = None

    def run(self, spans: Sequence[Span]) -> tuple[list[Batch], Totals]:
        self._merger = self._merger or Merger(self._inputs)
        self._accumulator = self._accumulator or Accumulator(self._plan, self._masks)
        self._accumulator.reset()
        batches = list(self._accumulator.batches(self._merger.blocks(spans)))
        self._accumulator.totals.inputs = self._merger.take_counts()
        return batches, self._accumulator.totals


def in_order(results: Iterable[tuple[list[Batch], Totals]], totals: Totals) -> Iterator[Batch]:
    for batches, more in results:
        totals.add(more)
        yield from batches
