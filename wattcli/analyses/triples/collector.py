"""Sums the divergence of a triple's three pairs, over the sites that all three populations can use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.analyses.compare._pairs import Sides
from wattcli.analyses.compare.collector import PairCollector
from wattcli.analyses.compare.pairs import BETWEEN
from wattcli.analyses.compare.sets import GroupSet, sums_between, used_cells
from wattcli.counting.cells import Cells
from wattcli.counting.plan import Plan
from wattcli.counting.schema import SITES, SNPS, Schema, Sums
from wattcli.readers.block import Block

PAIRS = {"12": (0, 1), "13": (0, 2), "23": (1, 2)}  # places in the triple
AMONG_THREE = Schema(
    [SITES, SNPS, *(replace(each, name=f"{pair}/{each.name}") for pair in PAIRS for each in BETWEEN.sums)]
)


def of_pair(sums: Sums, pair: str) -> Sums:
    """The part of a triple's sums that is of one of its `PAIRS`."""
    first_word = AMONG_THREE.offsets[f"{pair}/{BETWEEN.names[0]}"]
    return Sums(BETWEEN, sums.words[..., first_word : first_word + BETWEEN.width])


class TripleCollector(PairCollector):
    """Makes the cells of these `triples` of a plan's groups."""

    def __init__(self, plan: Plan, triples: Sequence[GroupSet]) -> None:
        super().__init__(plan, triples)
        self._three_sides = Sides(3, capacity=0)

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        if self._three_sides.capacity != self._sides.capacity:
            self._three_sides = Sides(3, self._sides.capacity)
        cells = []
        for triple, cutter in zip(self._sets, self._cutters, strict=True):
            sites, snps = self._three_sides.copy_shared(self._sides, triple, len(block.keys))
            cuts, edges = cutter.cuts(block.keys, sites > 0)
            lasts, words_by_pair = self._three_sides.sum(BETWEEN, np.array(list(PAIRS.values())), edges)
            words = np.column_stack([sums_between(sites, edges), sums_between(snps, edges), *words_by_pair])
            cells.append(used_cells(AMONG_THREE, block.keys, cuts, lasts[0], words))
        return cells
