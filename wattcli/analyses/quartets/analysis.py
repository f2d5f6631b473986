"""The analysis of `wattcli compare --quartet`. Quartets of groups have the cells and the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.compare.checks import SetSums
from wattcli.analyses.compare.sets import GroupSet, Names, check_names, sets_of
from wattcli.analyses.quartets.checks import CHECKS
from wattcli.analyses.quartets.collector import AMONG_FOUR, QuartetCollector
from wattcli.analyses.quartets.columns import STATISTICS, QuartetRow, QuartetRows
from wattcli.base.findings import Finding
from wattcli.counting.cells import Batch
from wattcli.counting.collector import Collector
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, chosen
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Quartets(Analysis):
    name = "quartets"
    stored_shape = {"quartets": [(str, str, str, str)]}
    statistics = STATISTICS
    without_invariant_sites = ("patterson_d", "patterson_d_low", "patterson_d_high", "abba", "baba")

    quartets: Sequence[Names]

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Quartets":
        check_names("--quartet", settings.own["quartet"], study.populations)
        return cls(quartets=settings.own["quartet"])

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        return [QuartetCollector(counter.plan, self.cell_owners(counter.plan))]

    def cell_owners(self, plan: Plan) -> list[GroupSet]:
        return sets_of(plan.groups, self.quartets, AMONG_FOUR)

    def watched(self, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]) -> Iterator[Batch]:
        return SetSums(plan, self.cell_owners(plan)).watch(batches, CHECKS, found)

    def method(self, plan: Plan) -> str:
        return (
            "f4 (per site) and Patterson's D, (BABA − ABBA) / (BABA + ABBA), were estimated from base frequencies at "
            "the sites with data in all four populations, with each one's mean error rate taken out of its reads."
        )

    def rows(self, plan: Plan) -> RowTable:
        statistics = chosen(STATISTICS, plan.column_options)
        return RowTable(plan, self.cell_owners(plan), statistics, QuartetRows, QuartetRow, track="patterson_d")


ANALYSIS = Quartets
