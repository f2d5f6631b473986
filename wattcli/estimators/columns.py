"""How an analysis describes its rows. The output, the classes of rows, the reference and the plots all follow it."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from wattcli.base.arrays import Floats
from wattcli.counting.cells import Cells
from wattcli.counting.layout import Rows
from wattcli.counting.plan import CellOwner, Group, Plan
from wattcli.counting.schema import Sum
from wattcli.estimators.row_sums import RowSums, SectionRanks

Given = TypeVar("Given", bound=RowSums)


@dataclass(frozen=True)
class Statistic(Generic[Given]):
    """A column of the output.

    Attributes:
        name: its title, and its field of `Row`.
        help: what it means.
        formula: gives its values for some rows.
        sums: those that the formula needs besides the basic ones.
        option: the option that adds it; None if it is always there.
        also: a second option that it needs, if any.
        is_count: whether it is a whole number.
        axis_label: for plots; None if it is not plotted.
        signed: whether it may be negative.
        as_text: for a column of words, those that a whole number stands for; None for NA.
    """

    name: str
    help: str
    formula: Callable[[Given], Floats]
    sums: tuple[Sum, ...] = ()
    option: str | None = None
    is_count: bool = False
    axis_label: str | None = None
    signed: bool = False
    also: str | None = None
    as_text: Callable[[int], str | None] | None = None


@dataclass(frozen=True)
class RowTable:
    """The rows of one run.

    Attributes:
        plan: says where the rows lie.
        owners: each gets a row for every stretch. They are in the order of a batch's cells.
        statistics: the columns after the labels.
        sums_of: makes what the formulae are given, from the plan, an owner, its cells, the rows and their sections.
        row_class: takes a row's values by the titles of their columns.
        track: the column that bedGraph shows.
        sides: groups whose cells follow the owners' in a batch. They get no rows, but see `RowSums.sides`.
        has_places: whether the rows begin with `chrom`, `start`, `end` and `name`.
    """

    plan: Plan
    owners: Sequence[CellOwner]
    statistics: Sequence[Statistic]
    sums_of: Callable[[Plan, Any, Cells, Rows, SectionRanks], RowSums]
    row_class: Callable[..., Any]
    track: str
    has_places: bool = True
    sides: Sequence[Group] = ()


def chosen(statistics: Iterable[Statistic], options: Collection[str]) -> list[Statistic]:
    """Those of the statistics that a run with these of the `COLUMN_OPTIONS` gives."""
    return [statistic for statistic in statistics if {statistic.option, statistic.also} <= {None, *options}]


def with_fields(statistics: Iterable[Statistic]) -> Callable[[type], type]:
    """A decorator that gives a class a field for each statistic, before it is made a dataclass."""

    def decorate(cls: type) -> type:
        annotations = dict(cls.__annotations__)
        for statistic in statistics:
            annotations[statistic.name] = (str | None) if statistic.as_text else int if statistic.is_count else float
            if statistic.option:
                setattr(cls, statistic.name, math.nan)
        # These have defaults, so they must come after the statistics that have none.
        for label in [name for name in cls.__annotations__ if hasattr(cls, name)]:
            annotations[label] = annotations.pop(label)
        cls.__annotations__ = annotations
        return cls

    return decorate
