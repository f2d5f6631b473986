"""All that is settled before the first site is counted, and all that counting finds besides the cells."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wattcli.counting.cells import DEPTH_CLASSES, Cells, Integers
from wattcli.counting.layout import Layout
from wattcli.design.study import Population
from wattcli.genome import Genome
from wattcli.theory.rule import Rule


@dataclass(frozen=True)
class Plan:
    genome: Genome
    layout: Layout
    populations: tuple[Population, ...]
    karyotypes: dict[str, int]
    rule: Rule
    spectrum: list[float] | None
    min_depth: int
    max_depths: list[int | None]  # by population
    stats: bool
    # The rest only describes the run.
    design: str
    samples: list[dict[str, Any]]
    inputs: list[dict[str, Any]]
    error_rate_source: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """The next cells of every population."""

    cells: list[Cells]
    frontier: int  # no later batch has a site before this key
    extents: dict[int, int]  # how far the data have reached on contigs of undeclared length

    @staticmethod
    def chain(batches: "list[Batch]") -> "Batch":
        cells = [Cells.chain(parts) for parts in zip(*(batch.cells for batch in batches), strict=True)]
        extents = {contig: extent for batch in batches for contig, extent in batch.extents.items()}
        return Batch(cells, batches[-1].frontier, extents)


@dataclass
class Totals:
    by_depth: Integers  # population × depth class × (sites, SNPs, Z in two columns, ε in two)
    removed: Integers  # population × (masked, too shallow, too deep)
    depths: Integers  # by sample, over its population's sites
    inputs: list[Counter[str]] = field(default_factory=list)  # each input's own figures

    @staticmethod
    def empty(plan: Plan) -> "Totals":
        populations = len(plan.populations)
        return Totals(
            np.zeros((populations, DEPTH_CLASSES, 6), np.int64),
            np.zeros((populations, 3), np.int64),
            np.zeros(len(plan.samples), np.int64),
            [Counter() for _ in plan.inputs],
        )

    def add(self, other: "Totals") -> None:
        self.by_depth += other.by_depth
        self.removed += other.removed
        self.depths += other.depths
        for own, more in zip(self.inputs, other.inputs, strict=True):
            own.update(more)
