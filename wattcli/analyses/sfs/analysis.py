"""The analysis of `wattcli sfs`. It has no rows: the spectra are estimated once all is counted."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup.bases import open_outgroup
from wattcli.analyses.sfs import bootstrap, formats
from wattcli.analyses.sfs.collector import SpectrumCollector, has_patterns
from wattcli.analyses.sfs.estimate import Estimator
from wattcli.analyses.sfs.evidence import Sides, SpectrumEvidence
from wattcli.analyses.sfs.result import AnySpectrum, result_of
from wattcli.analyses.sfs.spectra import replicates_of
from wattcli.analyses.sfs.storing import evidence_from
from wattcli.base.errors import UsageError
from wattcli.base.json_shapes import optional
from wattcli.base.limits import MAX_LINEAGES
from wattcli.counting.collector import Collector, Stored, Total
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.design.study import Population, Study
from wattcli.design.units import lineages
from wattcli.sampling.sites import QUALITY_EDGES
from wattcli.settings import Settings

MOST_VALUES = 20_000_000  # in a spectrum and its replicates together
SIZE = range(2, MAX_LINEAGES + 1)


@dataclass(frozen=True, kw_only=True)
class Spectra(Analysis):
    name = "sfs"
    quality_edges = QUALITY_EDGES
    stored_shape: ClassVar[dict[str, Any]] = {
        "lineages": optional((SIZE,)),
        "unfolded": bool,
        "replicates": range(MOST_VALUES),
        "seed": range(1 << 64),
    }
    description: ClassVar[str] = "site frequency spectrum was fitted to the likelihoods of the sites' data"
    estimator: ClassVar[type[Estimator]] = Estimator

    lineages: Sequence[int] | None  # by side
    unfolded: bool
    replicates: int
    seed: int

    @classmethod
    def chosen(cls, settings: Settings, study: Study) -> "Spectra":
        wanted = settings.own["lineages"]
        if not isinstance(wanted, int | None):
            raise UsageError("--lineages takes two numbers only with --joint")
        classes = max(checked_size(population, wanted) + 1 for population in study.populations)
        return cls(lineages=[wanted] if wanted else None, **shared_choices(settings, classes))

    def group_numbers(self, plan: Plan) -> list[tuple[int, ...]]:
        """Those of each spectrum's sides."""
        return [(number,) for number in range(len(plan.groups))]

    def needs_per_sample_bases(self, settings: Settings, study: Study) -> bool:
        rule = settings.rule
        return not all(has_patterns(each, rule.min_count, rule.listed_only) for each in study.populations)

    def collectors(self, counter: SiteCounter) -> list[Collector]:
        return [SpectrumCollector(counter.plan, self.group_numbers(counter.plan), self.outgroup)]

    def total_from(self, name: str, stored: Stored, plan: Plan) -> Total:
        if name != SpectrumCollector.name:
            return super().total_from(name, stored, plan)
        return evidence_from(stored, self._sides(plan), self.unfolded, has_lots=self.replicates > 0)

    def results(self, plan: Plan, totals: Totals) -> list[AnySpectrum]:
        spectra = self._sides(plan)
        evidence = totals.collected.get(SpectrumCollector.name) or SpectrumEvidence.empty(spectra, self.unfolded)
        draws = bootstrap.draw(evidence.lots_with_sites(), self.replicates, self.seed)
        estimator = self.estimator(plan, evidence, self.unfolded, draws)
        by_spectrum = [replicates_of(number, sides, estimator, self.lineages) for number, sides in enumerate(spectra)]
        return [
            result_of(sides, own[replicate], not self.unfolded, replicate)
            for replicate in range(len(draws))
            for sides, own in zip(spectra, by_spectrum, strict=True)
        ]

    def output_paths(self, plan: Plan, path: str, format: str) -> list[str]:
        return formats.paths_for(path, format, self._sides(plan), self.replicates)

    def texts(self, plan: Plan, results: list[AnySpectrum], file_count: int, format: str) -> Iterator[Iterable[str]]:
        return formats.texts(results, file_count, format)

    def method(self, plan: Plan) -> str:
        kind = "The unfolded" if self.unfolded else "The folded"
        text = f"{kind} {self.description}, or counted where every copy was called."
        if self.replicates:
            text += (
                f" {self.replicates:,} bootstrap replicates were drawn from blocks of "
                f"{plan.layout.section_length:,} bp, with seed {self.seed}."
            )
        return text

    def _sides(self, plan: Plan) -> list[Sides]:
        return [[plan.groups[number] for number in numbers] for numbers in self.group_numbers(plan)]


def checked_size(population: Population, wanted: int | None) -> int:
    """The most lineages that its spectrum can be for. Raises UsageError if it cannot have the `wanted` ones."""
    most = max(map(lineages, population.designs))
    if most < 2:
        raise UsageError(f"population {population.name!r} has a single chromosome copy, and so no spectrum")
    if most < (wanted or 0):
        raise UsageError(
            f"--lineages {wanted}: population {population.name!r} has only {most:,}; "
            "a spectrum can be projected down, never up"
        )
    return wanted or most


def shared_choices(settings: Settings, classes: int) -> dict[str, Any]:
    """The fields of `Spectra` but for the lineages, where a spectrum has up to so many `classes`."""
    replicates = settings.own["bootstrap"] or 0
    if replicates * classes > MOST_VALUES:
        raise UsageError(
            f"--bootstrap {replicates}: a spectrum of {classes:,} classes can have {MOST_VALUES // classes:,} "
            "replicates; a lower --lineages allows more"
        )
    outgroup = open_outgroup(settings.own["outgroup"])
    seed = settings.own["seed"] or 0
    return {"unfolded": outgroup is not None, "outgroup": outgroup, "replicates": replicates, "seed": seed}


ANALYSIS = Spectra
