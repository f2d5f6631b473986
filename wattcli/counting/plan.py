"""All that is settled before the first site is counted."""

from dataclasses import dataclass
from typing import Any

from wattcli.counting.layout import Layout
from wattcli.counting.schema import Schema
from wattcli.design.study import Population
from wattcli.genome import Genome
from wattcli.theory.rule import Rule


@dataclass(frozen=True)
class Group:
    """A set of sums that is kept apart from the others, and gets rows of its own.

    Attributes:
        population: whose sites it counts.
        schema: the sums of its cells.
        rule: what makes a SNP.
        spectrum: the expected spectrum per unit θ, or None for the neutral one.
        min_depth, max_depth: the total depths between which a site is used.
    """

    population: Population
    schema: Schema
    rule: Rule
    spectrum: list[float] | None
    min_depth: int
    max_depth: int | None

    @property
    def labels(self) -> dict[str, str]:
        """The output columns that tell its rows from those of other groups."""
        return {"population": self.population.name}


@dataclass(frozen=True)
class Description:
    """What a run tells about itself. None of it changes a result.

    Attributes:
        design: the design in a few words.
        samples: what is known of each, by sample index.
        inputs: the path and format of each.
        error_rate_source: "estimated", "fallback", "given" or "none".
        settings: the options, by name.
    """

    design: str
    samples: list[dict[str, Any]]
    inputs: list[dict[str, Any]]
    error_rate_source: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """What to count, and what to make of it.

    Attributes:
        genome: the contigs.
        layout: the stretches that get a row.
        groups: each gets a row for every stretch.
        karyotypes: the karyotype of each contig that has not the usual one.
        column_options: those given of the options that add columns, such as "stats".
        description: for notices and the summary.
    """

    genome: Genome
    layout: Layout
    groups: tuple[Group, ...]
    karyotypes: dict[str, int]
    column_options: frozenset[str]
    description: Description

    @property
    def keeps_depths(self) -> bool:
        """Whether cells need a histogram of depths, as the variances under linkage do."""
        return not self.column_options.isdisjoint({"stats", "ci"})
