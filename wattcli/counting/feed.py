"""The blocks that a plan is counted from."""

from collections.abc import Iterator, Sequence

import numpy as np

from wattcli.counting.accumulate import Accumulator
from wattcli.readers.block import Block
from wattcli.readers.merge import Merger, Span


def blocks_to_count(
    merger: Merger, spans: Sequence[Span], accumulator: Accumulator, piped_blocks: Iterator[Block] | None = None
) -> Iterator[Block]:
    """The blocks within `spans`, as the masks' markers leave them. `piped_blocks` stand in for the merger's."""
    markers = accumulator.masks.markers
    if not markers:
        return piped_blocks or merger.blocks(spans, accumulator.can_count_runs)
    blocks = piped_blocks or merger.blocks(spans, context=sum(marker.reach for marker in markers))
    for marker in markers:
        blocks = marker.marked(blocks, accumulator.plan.genome, merger.read_channels)
    edges = np.ravel(spans)  # a key lies in a span if an odd number of these are at or before it
    return (block for block in blocks if np.searchsorted(edges, block.keys[0], "right") % 2)
