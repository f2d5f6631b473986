"""All that is settled before the first site is counted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from wattcli.base.findings import Finding
from wattcli.base.genome import SHIFT, Genome, Keys
from wattcli.coding.census import Census
from wattcli.counting.layout import Layout
from wattcli.counting.schema import Schema
from wattcli.design.study import Population
from wattcli.model.baseline import Baseline
from wattcli.model.model import Model
from wattcli.model.population import FittedSpectrum
from wattcli.theory.rule import Rule
from wattcli.theory.shared_lineages import is_one_lineage

COLUMN_OPTIONS = ("stats", "ci", "shrink", "outgroup")  # the options that add columns


class CellOwner(Protocol):
    """Whatever has cells and rows of its own: a group, or a pair of them, for example."""

    @property
    def labels(self) -> dict[str, str | int]:
        """The output columns that tell its rows from those of the others."""

    @property
    def schema(self) -> Schema:
        """The sums of its cells. One is named "sites"."""


@dataclass(frozen=True)
class Group:
    """A set of sums that is kept apart from the others, and gets rows of its own.

    Attributes:
        population: whose sites it counts.
        schema: the sums of its cells.
        rule: what makes a SNP.
        spectrum: the expected spectrum per unit θ, or None for the neutral one.
        min_depth, max_depth: the total depths between which a site is used.
        site_class: that of the coding sites which it counts; None for all sites.
        fitted: what the pilot found of the spectrum, if the run follows that.
        lineages: the size of the sample that θ_W is for, if it is not the design's.
        baseline: what is usual along the genome, if each row is to have a spectrum of its own.
    """

    population: Population
    schema: Schema
    rule: Rule
    spectrum: list[float] | None
    min_depth: int
    max_depth: int | None
    site_class: int | None = None
    fitted: FittedSpectrum | None = None
    lineages: int | None = None
    baseline: Baseline | None = None

    @property
    def labels(self) -> dict[str, str | int]:
        """The output columns that tell its rows from those of other groups."""
        of_class = {} if self.site_class is None else {"site_class": self.site_class}
        return {"population": self.population.name, **of_class}

    @property
    def title(self) -> str:
        """How messages name it."""
        return repr(self.population.name) + ("" if self.site_class is None else f" (class {self.site_class})")

    @property
    def learned_spectrum(self) -> list[float] | None:
        """The spectrum if it was learned, and so is no null hypothesis; None if it is neutral or was given."""
        return self.spectrum if self.fitted else None

    @cached_property
    def has_pi(self) -> bool:
        """Whether the population has two lineages, on some contig at least."""
        return not all(map(is_one_lineage, self.population.designs))


@dataclass(frozen=True)
class Description:
    """What a run tells about itself. None of it changes a result.

    Attributes:
        design: the design in a few words.
        samples: what is known of each, by sample index.
        inputs: the path and format of each.
        error_rate_source: "estimated", "fallback", "given" or "none".
        settings: the options, by name.
        findings: those of the checks that need the inputs.
        census: what became of the annotation, if there is one.
        model: what the pilot has learned. The groups hold what the run follows of it.
    """

    design: str
    samples: list[dict[str, Any]]
    inputs: list[dict[str, Any]]
    error_rate_source: str
    settings: dict[str, Any]
    findings: Sequence[Finding] = ()
    census: Census | None = None
    model: Model = field(default_factory=Model)


@dataclass(frozen=True)
class Plan:
    """What to count, and what to make of it.

    Attributes:
        genome: the contigs.
        layout: the stretches that get a row.
        groups: whose sites are called.
        karyotypes: the karyotype of each contig that has not the usual one.
        column_options: those of the `COLUMN_OPTIONS` that are in force.
        description: for notices and the summary.
    """

    genome: Genome
    layout: Layout
    groups: tuple[Group, ...]
    karyotypes: dict[str, int]
    column_options: frozenset[str]
    description: Description

    @property
    def population_groups(self) -> list[Group]:
        """One group of each population."""
        return list({group.population.name: group for group in self.groups}.values())

    def karyotypes_at(self, starts: Keys) -> list[int]:
        """The karyotypes of the rows that start at these keys. The whole genome has the usual one."""
        if not self.karyotypes or self.layout.by == "genome":
            return [0] * len(starts)
        return [self.karyotypes.get(self.genome.names[contig], 0) for contig in (starts >> SHIFT).tolist()]

    @property
    def keeps_depths(self) -> bool:
        """Whether cells need a histogram of depths, as the variances under linkage do."""
        return not self.column_options.isdisjoint({"stats", "ci", "shrink"})
