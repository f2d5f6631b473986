"""How an analysis, or a mask, takes part in counting."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from wattcli.counting.cells import Cells
from wattcli.counting.counter import GroupSites
from wattcli.readers.block import Block


class Stored(NamedTuple):
    """A `Total` as a file holds it. Depth tables hold only the `data`."""

    data: Any  # for JSON
    arrays: Mapping[str, np.ndarray] = {}

    def arrays_under(self, folder: str) -> dict[str, np.ndarray]:
        """The arrays whose names start with this folder and a slash, by the rest of their names."""
        prefix = folder + "/"
        return {name.removeprefix(prefix): array for name, array in self.arrays.items() if name.startswith(prefix)}


class Total(Protocol):
    """What a collector has found over the whole of a task. It must not depend on how the run is cut into tasks."""

    def add(self, later: Any) -> None:
        """Merges in the total, of the same class, of the next task along the genome."""

    def stored(self) -> Stored:
        """What a shard file is to keep of it."""


class Collector:
    """Gathers one thing from the sites as they are counted. It fills cells, or keeps a `Total`, or both.

    For each block, `add` is called with each group in turn, and then `end_block`. Threads, shards and Dask each run
    collectors of their own on a part of the genome, and merge what these give.
    """

    name = ""  # that of its total in `Totals.collected`
    needs_single_sites = False  # otherwise a run of like invariant sites may come as one entry of a block
    replaces_cells = False  # whether `end_block` gives cells of its own, so that the groups need none

    def add(self, sites: GroupSites) -> None:
        """Looks at one group's sites. Their arrays are overwritten afterwards."""

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        """Returns the block's cells, given those of the groups or of the collector before it."""
        return cells

    def end_task(self) -> Total | None:
        """Hands over its total, if it keeps one, and starts afresh."""
        return None
