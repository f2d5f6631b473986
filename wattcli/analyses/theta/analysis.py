"""The analysis of `wattcli theta`. Its rows need only the groups' own cells."""

from collections.abc import Iterator
from dataclasses import dataclass

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup import checks as outgroup_checks
from wattcli.analyses.outgroup.bases import open_outgroup
from wattcli.analyses.outgroup.collector import PolarisedCollector
from wattcli.analyses.theta.checks import CHECKS
from wattcli.analyses.theta.columns import STATISTICS, Row
from wattcli.base.findings import Finding, findings
from wattcli.counting.cells import Batch
from wattcli.counting.collector import Collector
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, Schema
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, chosen
from wattcli.estimators.row_sums import GroupRows
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Diversity(Analysis):
    name = "theta"
    statistics = STATISTICS

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Diversity":
        return cls(outgroup=open_outgroup(settings.reader.outgroup))

    def setup_findings(self, settings: Settings) -> list[Finding]:
        if self.outgroup and "outgroup" not in settings.columns:
            return [Finding("outgroup-unused", "--outgroup has no effect on the rows without --stats")]
        return super().setup_findings(settings)

    def schema(self, columns: frozenset[str]) -> Schema:
        needed = [each for statistic in chosen(STATISTICS, columns) for each in statistic.sums]
        return Schema([*BASIC.sums, *needed])

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        if self.outgroup and "outgroup" in counter.plan.column_options:
            return [PolarisedCollector(counter.plan, self.outgroup)]
        return []

    def watched(self, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]) -> Iterator[Batch]:
        yield from outgroup_checks.watched(plan, batches, found) if "outgroup" in plan.column_options else batches
        found += findings(CHECKS, (plan, totals))

    def method(self, plan: Plan) -> str:
        if not any(group.baseline for group in plan.groups):
            return "One frequency spectrum held for all rows of a population."
        return (
            "From reads, the SNPs under the threshold were inferred in each row from its own frequency spectrum, which "
            "was fitted to the counts of its sites' second commonest base and drawn towards the genome's."
        )

    def rows(self, plan: Plan) -> RowTable:
        return RowTable(plan, plan.groups, chosen(STATISTICS, plan.column_options), GroupRows, Row, track="theta_w")


ANALYSIS = Diversity
