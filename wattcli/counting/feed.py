"""The blocks that a plan is counted from."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wattcli.base.genome import END
from wattcli.counting.accumulate import Accumulator
from wattcli.counting.masks import Marking
from wattcli.readers.block import Block
from wattcli.readers.merge import Merger, Span


def blocks_to_count(
    merger: Merger, spans: Sequence[Span], accumulator: Accumulator, piped_blocks: Iterator[Block] | None = None
) -> Iterator[Block]:
    """The blocks within `spans`, as the masks' markers leave them. `piped_blocks` stand in for the merger's."""
    markers = accumulator.masks.markers
    if not markers:
        return piped_blocks or merger.blocks(spans, accumulator.can_count_runs)
    if any(marker.needs_indels for marker in markers):
        merger.count_indels()
    reach = max(marker.reach for marker in markers)
    markings = [marker.start(accumulator.plan.genome, merger.read_channels) for marker in markers]
    blocks = marked_blocks(piped_blocks or merger.blocks(spans, context=reach), markings, reach)
    edges = np.ravel(spans)  # a key lies in a span if an odd number of these are at or before it
    return (block for block in blocks if np.searchsorted(edges, block.keys[0], "right") % 2)


def marked_blocks(blocks: Iterable[Block], markings: Sequence[Marking], reach: int) -> Iterator[Block]:
    """The same sites with their marks. The last `reach` bp of each block wait for the next, which bears on them."""
    waiting: list[Block] = []

    def release(parts: list[Block], stop: int) -> Iterator[Block]:
        for part in parts:
            size, settled = len(part.keys), int(part.keys.searchsorted(stop))
            if settled < size:
                waiting.append(part.part(settled, size).copy())  # since the block's memory is used again
            if settled:
                part = part.part(0, settled)
                for marking in markings:
                    marking.mark(part)
                yield part

    first_waiting = 0
    for block in blocks:
        for marking in markings:
            marking.add(block, first_waiting)
        first_waiting = int(block.keys[-1]) + 1 - reach
        parts, waiting = [*waiting, block], []
        yield from release(parts, first_waiting)
    yield from release(waiting, END)
