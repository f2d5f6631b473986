"""The analysis of `wattcli compare --triple`. Triples of groups have the cells and the rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.compare.checks import SetSums, no_shared_sites, relatives_on_both_sides, single_lineage
from wattcli.analyses.compare.collector import needs_each_sample
from wattcli.analyses.compare.sets import GroupSet, Names, check_names, sets_of
from wattcli.analyses.triples.collector import AMONG_THREE, TripleCollector
from wattcli.analyses.triples.columns import STATISTICS, TripleRow, TripleRows
from wattcli.base.findings import Finding
from wattcli.counting.cells import Batch
from wattcli.counting.collector import Collector
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.schema import WITH_PI, Schema
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, chosen
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Triples(Analysis):
    name = "triples"
    stored_shape = {"triples": [(str, str, str)]}
    statistics = STATISTICS
    without_invariant_sites = tuple(each.name for each in STATISTICS if each.name.startswith(("pbs", "fst")))

    triples: Sequence[Names]

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Triples":
        check_names("--triple", settings.own["triple"], study.populations)
        return cls(triples=settings.own["triple"])

    def needs_per_sample_bases(self, settings: Settings, study: Study) -> bool:
        return needs_each_sample(study.members)

    def schema(self, columns: frozenset[str]) -> Schema:
        return WITH_PI

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        return [TripleCollector(counter.plan, self.cell_owners(counter.plan))]

    def cell_owners(self, plan: Plan) -> list[GroupSet]:
        return sets_of(plan.groups, self.triples, AMONG_THREE)

    def watched(self, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]) -> Iterator[Batch]:
        checks = no_shared_sites, single_lineage, relatives_on_both_sides
        return SetSums(plan, self.cell_owners(plan)).watch(batches, checks, found)

    def method(self, plan: Plan) -> str:
        return (
            "The population branch statistic (from Hudson's F_ST, cut off at 0) and f3 (per site) were estimated over "
            "the sites that all three populations could use, with each one's mean error rate taken out of its reads."
        )

    def rows(self, plan: Plan) -> RowTable:
        statistics = chosen(STATISTICS, plan.column_options)
        return RowTable(plan, self.cell_owners(plan), statistics, TripleRows, TripleRow, track="pbs_1")


ANALYSIS = Triples
