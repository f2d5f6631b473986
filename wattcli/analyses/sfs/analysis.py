"""The analysis of `wattcli sfs`. It has no rows: each group gets one spectrum, once all is counted."""

from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup.bases import open_outgroup
from wattcli.analyses.sfs import formats
from wattcli.analyses.sfs.collector import SpectrumCollector, has_patterns
from wattcli.analyses.sfs.estimate import Estimator
from wattcli.analyses.sfs.evidence import SpectrumEvidence
from wattcli.analyses.sfs.result import Spectrum
from wattcli.analyses.sfs.spectra import spectrum_of
from wattcli.analyses.sfs.storing import evidence_from
from wattcli.base.errors import UsageError
from wattcli.base.limits import MAX_LINEAGES
from wattcli.base.outputs import Text
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Study
from wattcli.design.units import lineages
from wattcli.sampling.sites import QUALITY_EDGES
from wattcli.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Spectra(Analysis):
    name = "sfs"
    stored_shape = {"lineages": {None, range(2, MAX_LINEAGES + 1)}, "unfolded": bool}

    lineages: int | None
    unfolded: bool

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Spectra":
        wanted = settings.own["lineages"]
        if not isinstance(wanted, int | None):
            raise UsageError("--lineages takes two numbers only with --joint")
        for population in study.populations:
            most = max(map(lineages, population.designs))
            if most < 2:
                raise UsageError(f"population {population.name!r} has a single chromosome copy, and so no spectrum")
            if most < (wanted or 0):
                raise UsageError(
                    f"--lineages {wanted}: population {population.name!r} has only {most:,}; "
                    "a spectrum can be projected down, never up"
                )
        outgroup = open_outgroup(settings.own["outgroup"])
        return cls(lineages=wanted, unfolded=outgroup is not None, outgroup=outgroup)

    def quality_edges(self, settings: Settings, study: Study) -> tuple[int, ...] | None:
        rule = settings.rule
        patterns_serve = all(has_patterns(each, rule.min_count, rule.listed_only) for each in study.populations)
        return None if patterns_serve else QUALITY_EDGES

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        return [SpectrumCollector(counter.plan, self.outgroup)]

    def total_from(self, name: str, stored: Stored, plan: Plan) -> SpectrumEvidence:
        return evidence_from(stored, plan, self.unfolded)

    def results(self, plan: Plan, totals: Totals) -> list[Spectrum]:
        evidence = totals.collected.get(SpectrumCollector.name) or SpectrumEvidence.empty(plan, self.unfolded)
        estimator = Estimator(plan, evidence, self.unfolded)
        return [spectrum_of(number, estimator, self.lineages) for number in range(len(plan.groups))]

    def output_paths(self, plan: Plan, path: str, format: str) -> list[str]:
        return formats.paths_for(path, format, [group.labels for group in plan.groups])

    def write(self, plan: Plan, results: list[Spectrum], files: Sequence[Text], format: str) -> None:
        formats.write_spectra(files, results, format)


ANALYSIS = Spectra
