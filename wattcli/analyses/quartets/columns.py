"""The estimates and columns of `wattcli compare --quartet`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wattcli.analyses.compare.columns import interval_columns
from wattcli.analyses.compare.sets import GroupSet
from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Plan
from wattcli.counting.schema import Sums
from wattcli.estimators import jackknife
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.point import ratio
from wattcli.estimators.row_sums import RowSums, SectionRanks

_LIMITS = ("f4_low", "f4_high", "patterson_d_low", "patterson_d_high")


def f4(sums: Sums) -> Floats:
    """The mean of (a − b)(c − d), which is BABA − ABBA."""
    return ratio(sums["baba"] - sums["abba"], sums["sites"])


def patterson_d(sums: Sums) -> Floats:
    """(BABA − ABBA) / (BABA + ABBA). Without a SNP, both sums hold only what is left of the errors."""
    d = ratio(sums["baba"] - sums["abba"], np.maximum(sums["baba"] + sums["abba"], 0))
    return np.where(sums["snps"] > 0, np.clip(d, -1, 1), np.nan)


def _both(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
    sums = cells.summed(firsts, stops)
    return [f4(sums), patterson_d(sums)]


def _limits(sections: Cells) -> list[float]:
    """The `_LIMITS` of one row, given a cell for each of its sections."""
    if np.count_nonzero(sections.sums["snps"]) < jackknife.LEAST_SECTIONS:  # so few may agree by chance
        return [np.nan] * len(_LIMITS)
    estimates, half_widths = jackknife.margins(sections, "sites", _both)
    return list(np.column_stack([estimates - half_widths, estimates + half_widths]).ravel().clip(-1, 1))


class QuartetRows(RowSums):
    """One quartet's data in some rows."""

    def __init__(self, plan: Plan, quartet: GroupSet, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        super().__init__(cells, rows, section_ranks)

    @cached_property
    def intervals(self) -> dict[str, Floats]:
        """The 95% limits, by the names of their columns. They are NaN in rows with too few sections."""
        return dict(zip(_LIMITS, self.limits(_limits, len(_LIMITS)), strict=True))


# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[QuartetRows], ...] = (
    Statistic(
        "n_sites",
        "sites that pass the filters, and have a read or a called copy, in all four populations",
        lambda rows: rows.sums["sites"],
        is_count=True,
    ),
    Statistic(
        "f4",
        "the mean of (a − b)(c − d) per site, where a to d are an allele's frequencies in the four populations",
        lambda rows: f4(rows.sums),
        axis_label=r"$f_4$ per site",
        signed=True,
    ),
    Statistic(
        "patterson_d",
        "Patterson's D: (`baba` − `abba`) / (`baba` + `abba`); NA without sites of either pattern",
        lambda rows: patterson_d(rows.sums),
        axis_label="Patterson's $D$",
        signed=True,
    ),
    *(
        Statistic(
            pattern,
            f"the number of sites with the pattern {pattern.upper()}, on average over one copy from each population",
            lambda rows, pattern=pattern: rows.sums[pattern],  # type: ignore[misc]
            option="stats",
        )
        for pattern in ("abba", "baba")
    ),
    *interval_columns("f4", "patterson_d"),
)


@dataclass(frozen=True)
@with_fields(STATISTICS)
class QuartetRow:
    """One row of `compare --quartet`. It is like `PairRow`, but has four populations, f4 and Patterson's D."""

    chrom: str
    start: int
    end: int
    name: str | None
    population_1: str
    population_2: str
    population_3: str
    population_4: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...
