"""Runs of invariant sites, which a block may hold as one entry each. Every site of a run must count alike."""

from collections.abc import Iterator

import numpy as np

from wattcli.base.genome import Keys, contigs_of, distinct
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Plan
from wattcli.readers.block import Block

_MOST_DEPTHS = 1 << 20  # in a block that cutting makes
_MOST_ENTRIES = 1 << 14


def edges_in_runs(block: Block, plan: Plan, masks: Masks) -> Keys:
    """The keys within a block's runs at which a cell starts, or what the masks say may change."""
    firsts, contigs = _first_keys(block), contigs_of(block.keys)
    edges = [plan.layout.grid_origins(plan.genome, contigs)]
    for intervals in masks.all_intervals:
        edges += intervals.covered(plan.genome, contigs)
    found = np.concatenate([_in_runs(block, each) for each in edges])
    # The layout gives the cuts between the sites that it is shown, so show it both ends of every part.
    ends_of_parts = distinct(np.concatenate([firsts, block.keys, found - 1, found]))
    return np.concatenate([found, _in_runs(block, plan.layout.cuts(plan.genome, ends_of_parts))])


def cut_runs(block: Block, edges: Keys) -> Iterator[Block]:
    """The same sites as one or more blocks, in which an entry starts at each of the edges that lay within a run."""
    edges = _in_runs(block, distinct(edges))
    if not len(edges):
        yield block
        return
    firsts = distinct(np.concatenate([_first_keys(block), edges]))
    lasts = distinct(np.concatenate([block.keys, edges - 1]))
    entries = np.searchsorted(block.keys, lasts)
    at_once = min(_MOST_DEPTHS // len(block.depths) + 1, _MOST_ENTRIES)
    for first in range(0, len(lasts), at_once):
        own = slice(first, first + at_once)
        part = block.taken(entries[own])
        part.keys, part.lengths = lasts[own], (lasts[own] + 1 - firsts[own]).astype(np.uint32)
        yield part


def _first_keys(block: Block) -> Keys:
    assert block.lengths is not None
    return block.keys + 1 - block.lengths


def _in_runs(block: Block, edges: Keys) -> Keys:
    """Those of the rising `edges` that fall in a run after its first site."""
    firsts = _first_keys(block)
    first, stop = np.searchsorted(edges, [firsts[0], block.keys[-1]], "right")
    near = edges[first:stop]
    return near[firsts[np.searchsorted(block.keys, near)] < near]
