"""The analysis of `wattcli samples`. Samples have the cells and the rows; with --pairs there are only totals."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.samples.collector import SampleCollector
from wattcli.analyses.samples.columns import STATISTICS, SampleRow, SampleRows
from wattcli.analyses.samples.pair_totals import PairTotals, PairTotalsCollector
from wattcli.analyses.samples.pairs import SamplePair, as_json, as_tsv, pairs_of
from wattcli.analyses.samples.subjects import Subject, subjects_of
from wattcli.base.errors import UsageError, flag
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.estimators.columns import RowTable, chosen
from wattcli.settings import Settings

MAX_PAIRED_SAMPLES = 2_000  # two million rows
_NOT_FOR_PAIRS = ("window", "regions", "ci", "skip_empty")


@dataclass(frozen=True, kw_only=True)
class Samples(Analysis):
    name = "samples"
    stored_shape = {"pairs": bool}
    without_invariant_sites = ("kinship", "inbreeding", "flags", "mean_depth")
    statistics = STATISTICS

    pairs: bool

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Samples":
        if settings.own["pairs"]:
            _refuse_unsuited_to_pairs(settings, len(study.members))
        return cls(pairs=settings.own["pairs"])

    def needs_per_sample_bases(self, settings: Settings, study: Study) -> bool:
        return True

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        kinds = (SampleCollector, PairTotalsCollector) if self.pairs else (SampleCollector,)
        subjects = subjects_of(counter.plan)
        return [kind(counter.plan, subjects) for kind in kinds]

    def cell_owners(self, plan: Plan) -> list[Subject]:
        return subjects_of(plan)

    def total_from(self, name: str, stored: Stored, plan: Plan) -> PairTotals:
        return PairTotals.from_stored(stored, len(plan.description.samples))

    def rows(self, plan: Plan) -> RowTable | None:
        if self.pairs:
            return None
        statistics, has_places = chosen(STATISTICS, plan.column_options), plan.layout.by != "genome"
        return RowTable(plan, subjects_of(plan), statistics, SampleRows, SampleRow, "heterozygosity", has_places)

    def results(self, plan: Plan, totals: Totals) -> list[SamplePair]:
        subjects = subjects_of(plan)
        pairs = pairs_of(subjects, totals.collected.get(PairTotalsCollector.name) or PairTotals.empty(len(subjects)))
        return [replace(pair, dxy=math.nan) for pair in pairs] if self.has_only_snps else pairs

    def method(self, plan: Plan) -> str:
        sentence = (
            "Each sample's heterozygosity was estimated from the share of its pairs of reads or called copies that "
            "differ at a site, less sequencing errors."
        )
        if self.pairs:
            sentence += (
                " For each pair of samples, d_xy and the KING-robust kinship (Manichaikul et al. 2010) were estimated "
                "likewise, from the sites that both cover."
            )
        return sentence

    def texts(self, plan: Plan, results: list[SamplePair], file_count: int, format: str) -> Iterator[Iterable[str]]:
        yield as_json(results) if format == "json" else as_tsv(results)


def _refuse_unsuited_to_pairs(settings: Settings, samples: int) -> None:
    unsuited = [name for name in _NOT_FOR_PAIRS if name in settings.given]
    if settings.selection.by != "genome":
        unsuited.append("by")
    if unsuited:
        raise UsageError(
            f"{flag(unsuited[0])} cannot be combined with --pairs, which gives each pair one row for all the "
            "selected sites; -r and --include select those"
        )
    if not 2 <= samples <= MAX_PAIRED_SAMPLES:
        raise UsageError(f"--pairs needs from 2 to {MAX_PAIRED_SAMPLES:,} samples, but the inputs hold {samples:,}")


ANALYSIS = Samples
