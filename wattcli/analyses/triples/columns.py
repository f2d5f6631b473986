"""The estimates and columns of `wattcli compare --triple`."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from wattcli.analyses.compare import estimates
from wattcli.analyses.compare.columns import interval_columns
from wattcli.analyses.compare.sets import GroupSet
from wattcli.analyses.triples.collector import PAIRS, of_pair
from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Plan
from wattcli.counting.schema import Sums
from wattcli.estimators import jackknife
from wattcli.estimators.columns import Statistic, with_fields
from wattcli.estimators.point import ratio
from wattcli.estimators.row_sums import RowSums, SectionRanks

_HIGHEST_FST = 0.99999  # keeps a branch finite; scikit-allel stops there too
_ESTIMATES = ("pbs_1", "pbs_2", "pbs_3", "f3")


def branch_lengths(sums: Sums, lowest_fst: float = 0) -> list[Floats]:
    """Each population's PBS: its branch in the tree whose distances are −log(1 − F_ST)."""
    fsts = (np.clip(estimates.fst(of_pair(sums, pair)), lowest_fst, _HIGHEST_FST) for pair in PAIRS)
    t12, t13, t23 = (-np.log1p(-fst) for fst in fsts)
    return [(t12 + t13 - t23) / 2, (t12 + t23 - t13) / 2, (t13 + t23 - t12) / 2]


def f3(sums: Sums) -> Floats:
    """The mean of (a − b)(a − c), without the sampling noise of a. It is (d_a¹² + d_a¹³ − d_a²³) / 2."""
    da_12, da_13, da_23 = (estimates.da_sum(of_pair(sums, pair)) for pair in PAIRS)
    return ratio((da_12 + da_13 - da_23) / 2, sums["sites"])


def _margins(plan: Plan, triple: GroupSet, sections: Cells) -> list[float]:
    """How far the intervals of the `_ESTIMATES` reach below them, and then above, in the row of these `sections`."""
    if not sections.sums["snps"].any():
        return [np.nan] * 2 * len(_ESTIMATES)
    uncut, half_widths = jackknife.margins(sections, "sites", _uncut_estimates)
    places = [0, 1, 2, 0]  # f3 is of the first population's branch
    by_sampling = estimates.sampling_drift(plan, triple.numbers, sections)
    return [*half_widths, *(half_widths * estimates.widening(uncut[places], by_sampling[places], sections))]


def _uncut_estimates(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
    """F_ST is left to go below 0 here, since a cut-off would hide its noise."""
    sums = cells.summed(firsts, stops)
    return [*branch_lengths(sums, lowest_fst=-np.inf), f3(sums)]


class TripleRows(RowSums):
    """One triple's data in some rows."""

    def __init__(self, plan: Plan, triple: GroupSet, cells: Cells, rows: Rows, section_ranks: SectionRanks) -> None:
        super().__init__(cells, rows, section_ranks)
        self._margins_of = partial(_margins, plan, triple)
        self._has_pi = [plan.groups[number].has_pi for number in triple.numbers]

    def fst(self, pair: str) -> Floats:
        """That of one of the `PAIRS`. NaN if either side is a single lineage."""
        is_defined = all(self._has_pi[place] for place in PAIRS[pair])
        return np.where(is_defined, estimates.fst(of_pair(self.sums, pair)), np.nan)

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The `_ESTIMATES`, by name. PBS needs the π of all three populations, and f3 only that of the first."""
        branches = [np.where(all(self._has_pi), branch, np.nan) for branch in branch_lengths(self.sums)]
        return dict(zip(_ESTIMATES, [*branches, np.where(self._has_pi[0], f3(self.sums), np.nan)], strict=True))

    @cached_property
    def intervals(self) -> dict[str, Floats]:
        """The 95% limits, by the names of their columns. They are NaN in rows with too few sections."""
        below, above = np.split(self.limits(self._margins_of, 2 * len(_ESTIMATES)), 2)
        lows = {f"{name}_low": self.values[name] - margin for name, margin in zip(_ESTIMATES, below, strict=True)}
        highs = {f"{name}_high": self.values[name] + margin for name, margin in zip(_ESTIMATES, above, strict=True)}
        return lows | highs


# In the order of the columns. A new one goes last, as scripts may take columns by position.
STATISTICS: tuple[Statistic[TripleRows], ...] = (
    Statistic(
        "n_sites",
        "sites that pass the filters, and are deep enough to show a SNP, in all three populations",
        lambda rows: rows.sums["sites"],
        is_count=True,
    ),
    *(
        Statistic(
            f"pbs_{place}",
            f"the population branch statistic of `population_{place}`, from Hudson's F_ST; NA if a pair has no SNP",
            lambda rows, name=f"pbs_{place}": rows.values[name],  # type: ignore[misc]
            axis_label=f"PBS of the {ordinal} population",
            signed=True,
        )
        for place, ordinal in enumerate(("first", "second", "third"), 1)
    ),
    Statistic(
        "f3",
        "f3 of `population_1` against the other two, per site; below 0 if it is a mixture of their relatives",
        lambda rows: rows.values["f3"],
        axis_label=r"$f_3$ per site",
        signed=True,
    ),
    Statistic(
        "n_snps",
        "the sites that are a SNP in any of the three populations, or where their commonest bases differ",
        lambda rows: rows.sums["snps"],
        is_count=True,
    ),
    *(
        Statistic(
            f"fst_{pair}",
            f"Hudson's F_ST between `population_{pair[0]}` and `population_{pair[1]}`, over the triple's sites",
            lambda rows, pair=pair: rows.fst(pair),  # type: ignore[misc]
            option="stats",
            axis_label=rf"$F_\mathrm{{ST}}$ of populations {pair[0]} and {pair[1]}",
            signed=True,
        )
        for pair in PAIRS
    ),
    *interval_columns(*_ESTIMATES),
)


@dataclass(frozen=True)
@with_fields(STATISTICS)
class TripleRow:
    """One row of `compare --triple`. It is like `PairRow`, but has three populations, their PBS and f3."""

    chrom: str
    start: int
    end: int
    name: str | None
    population_1: str
    population_2: str
    population_3: str
    site_class: int | None = None

    if TYPE_CHECKING:

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __getattr__(self, statistic: str) -> Any: ...
