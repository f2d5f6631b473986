"""The columns of `wattcli compare`."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wattcli.analyses.compare import estimates
from wattcli.analyses.compare.sets import GroupSet
from wattcli.base.arrays import Floats
from wattcli.counting.cells import Cells
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Plan
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.row_sums import RowSums, SectionRanks


class PairRows(RowSums):
    """One pair's data in some rows."""

    def __init__(
        self, plan: Plan, pair: GroupSet, cells: Cells, rows: Rows, section_ranks: SectionRanks, widens_intervals: bool
    ) -> None:
        super().__init__(cells, rows, section_ranks)
        self._limits_of = partial(estimates.limits, plan, pair.numbers, widens_intervals)
        self._numbers = {f"pi_{side}": number for side, number in enumerate(pair.numbers, 1)}
        self._has_pi = {name: plan.groups[number].has_pi for name, number in self._numbers.items()}

    def pi(self, name: str) -> Floats:
        """The π of one side, "pi_1" or "pi_2". NaN for a single lineage.

        Where it has a spectrum for each row, that is the π of `wattcli theta`. The pair's sites are only the deepest.
        """
        side = self.sides[self._numbers[name]] if self.sides else None
        pi = side.pi if side and side.group.baseline else estimates.pi(self.sums, name)
        return np.where(self._has_pi[name], pi, np.nan)

    def if_both_have_pi(self, values: Floats) -> Floats:
        """The values, or NaN if either side is a single lineage."""
        return np.where(all(self._has_pi.values()), values, np.nan)

    @cached_property
    def pi_difference(self) -> Floats:
        return self.pi("pi_1") - self.pi("pi_2")

    @cached_property
    def intervals(self) -> dict[str, Floats]:
        """The 95% limits, by the names of their columns. They are NaN in rows with too few sections."""
        dxy_low, dxy_high, *others, half_width = self.limits(self._limits_of, estimates.LIMIT_COUNT)
        return {
            "dxy_low": dxy_low,
            "dxy_high": dxy_high,
            **dict(zip(("da_low", "da_high", "fst_low", "fst_high"), map(self.if_both_have_pi, others), strict=True)),
            "pi_difference_low": self.pi_difference - half_width,
            "pi_difference_high": self.pi_difference + half_width,
        }


def interval_columns(*estimates: str, also: str | None = None) -> list[Statistic]:
    """The columns that --ci adds for these estimates. The rows hold them in their `intervals`."""
    return [
        Statistic(
            f"{estimate}_{end}",
            f"the {end} end of the 95% interval of `{estimate}`, for rows of at least five blocks",
            lambda rows, name=f"{estimate}_{end}": rows.intervals[name],  # type: ignore[misc]
            option="ci",
            also=also,
        )
        for estimate in estimates
        for end in ("low", "high")
    ]


# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[PairRows], ...] = (
    Statistic(
        "n_sites",
        "sites that pass the filters, and are deep enough to show a SNP, in both populations",
        lambda rows: rows.sums["sites"],
        is_count=True,
    ),
    Statistic(
        "dxy",
        "d_xy, the chance that a copy from each population differ at a site: `dxy_sum` / `n_sites`, at least 0",
        lambda rows: estimates.dxy(rows.sums),
        axis_label=r"$d_{xy}$ per site",
    ),
    Statistic(
        "da",
        "the net divergence d_a, which is d_xy less the mean of the two π: `da_sum` / `n_sites`",
        lambda rows: rows.if_both_have_pi(estimates.da(rows.sums)),
        axis_label=r"$d_a$ per site",
        signed=True,
    ),
    Statistic(
        "fst",
        "Hudson's F_ST: `da_sum` / `dxy_sum`, at most 1; NA without SNPs",
        lambda rows: rows.if_both_have_pi(estimates.fst(rows.sums)),
        axis_label=r"$F_\mathrm{ST}$",
        signed=True,
    ),
    Statistic(
        "n_snps",
        "the sites that are a SNP in either population, or where their commonest bases differ",
        lambda rows: rows.sums["snps"],
        is_count=True,
    ),
    Statistic("dxy_sum", "d_xy, summed over the sites", lambda rows: rows.sums["dxy"]),
    Statistic("da_sum", "d_a, summed over the sites", lambda rows: rows.if_both_have_pi(estimates.da_sum(rows.sums))),
    *(
        Statistic(
            f"pi_{side}",
            f"π of `population_{side}`, per site: from reads as in `theta`, else over the pair's sites",
            lambda rows, name=f"pi_{side}": rows.pi(name),  # type: ignore[misc]
            option="stats",
            axis_label=rf"$\pi$ of the {ordinal} population, per site",
        )
        for side, ordinal in ((1, "first"), (2, "second"))
    ),
    *interval_columns("dxy", "da", "fst"),
    Statistic(
        "pi_difference",
        "`pi_1` − `pi_2`",
        lambda rows: rows.pi_difference,
        option="stats",
        also="ci",
        axis_label=r"$\pi_1 - \pi_2$ per site",
        signed=True,
    ),
    *interval_columns("pi_difference", also="stats"),
)


@dataclass(frozen=True)
@with_fields(STATISTICS)
class PairRow:
    """One row of a comparison. It is like `Row`, but has two populations and the statistics of pairs."""

    chrom: str
    start: int
    end: int
    name: str | None
    population_1: str
    population_2: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...
