"""The blocks that a plan is counted from."""

from collections.abc import Iterator, Sequence

import numpy as np

from wattcli.artefacts.repeats.marking import REACH, with_repeats_marked
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Plan
from wattcli.counting.runs import can_count_runs
from wattcli.readers.block import Block
from wattcli.readers.merge import Merger, Span


def blocks_to_count(
    merger: Merger, spans: Sequence[Span], plan: Plan, masks: Masks, piped_blocks: Iterator[Block] | None = None
) -> Iterator[Block]:
    """The blocks within `spans`, with their repeats marked. `piped_blocks`, if given, stand in for the merger's."""
    if masks.repeats is None:
        return piped_blocks or merger.blocks(spans, can_count_runs(plan, masks))
    blocks = piped_blocks or merger.blocks(spans, context=REACH)
    marked = with_repeats_marked(blocks, masks.repeats, plan.genome, merger.read_channels)
    edges = np.ravel(spans)  # a key lies in a span if an odd number of these are at or before it
    return (block for block in marked if np.searchsorted(edges, block.keys[0], "right") % 2)
