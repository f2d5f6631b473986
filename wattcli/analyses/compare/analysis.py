"""The analysis of `wattcli compare`. Pairs of groups have the cells and the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.compare.checks import CHECKS, SetSums
from wattcli.analyses.compare.collector import PairCollector, needs_each_sample
from wattcli.analyses.compare.columns import STATISTICS, PairRow, PairRows
from wattcli.analyses.compare.pairs import BETWEEN, choose_pairs
from wattcli.analyses.compare.sets import GroupSet, Names, sets_of
from wattcli.base.findings import Finding
from wattcli.counting.cells import Batch
from wattcli.counting.collector import Collector
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import CellOwner, Group, Plan
from wattcli.counting.schema import WITH_PI, Schema
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, chosen
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Comparison(Analysis):
    name = "compare"
    stored_shape = {"pairs": [(str, str)], "widens_intervals": bool}
    statistics = STATISTICS
    without_invariant_sites = ("fst", "fst_low", "fst_high", "dxy_sum", "da_sum")

    pairs: Sequence[Names]
    widens_intervals: bool = True  # near an F_ST of 0. Shards of format 2 give the plain jackknife's, as they did.

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Comparison":
        return cls(pairs=choose_pairs(study.populations, settings.own["pair"]))

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Analysis:
        return super().from_json({"widens_intervals": False} | data)

    def needs_per_sample_bases(self, settings: Settings, study: Study) -> bool:
        return needs_each_sample(study.members)

    def schema(self, columns: frozenset[str]) -> Schema:
        return WITH_PI

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        return [PairCollector(counter.plan, self._sets(counter.plan), keeps_groups=bool(_sides(counter.plan)))]

    def cell_owners(self, plan: Plan) -> list[CellOwner]:
        return [*self._sets(plan), *_sides(plan)]

    def _sets(self, plan: Plan) -> list[GroupSet]:
        return sets_of(plan.groups, self.pairs, BETWEEN)

    def watched(self, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]) -> Iterator[Batch]:
        return SetSums(plan, self._sets(plan)).watch(batches, CHECKS, found)

    def method(self, plan: Plan) -> str:
        return (
            "Divergence (d_xy, d_a) and Hudson's F_ST, as a ratio of sums, were estimated over the sites that both "
            "populations of a pair could use, with each population's mean error rate taken out of its reads."
        )

    def rows(self, plan: Plan) -> RowTable:
        statistics = chosen(STATISTICS, plan.column_options)
        sums_of = partial(PairRows, widens_intervals=self.widens_intervals)
        return RowTable(plan, self._sets(plan), statistics, sums_of, PairRow, track="fst", sides=_sides(plan))


def _sides(plan: Plan) -> Sequence[Group]:
    """The groups, if π needs their own spectrum in each row. A pair's windows of sites are not its groups'."""
    has_own_spectra = any(group.baseline for group in plan.groups)
    return plan.groups if has_own_spectra and "stats" in plan.column_options and plan.layout.by != "sites" else ()


ANALYSIS = Comparison
