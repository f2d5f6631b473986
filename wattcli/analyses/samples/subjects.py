"""What is known of each sample before its sites are counted."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wattcli.analyses.samples._sums import SUM_NAMES
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import Schema, Sum
from wattcli.theory.error_law import ErrorLaw
from wattcli.theory.rule import Rule

# The pilot's rate for one sample rests on a few hundred errors, and real rates vary along the genome.
_ERROR_RATE_UNCERTAINTY = 0.07
_SCATTER_BY_CHANCE = 0.07  # of the pilot's rates, among samples at about 1×
_RATE_STEP = 1.2  # samples whose error rates are within this factor share a rule, which is slow to work out
_HIGHEST_RATE = 0.3


@dataclass(frozen=True)
class Subject:
    """One sample, as the owner of cells and rows.

    Attributes:
        name: the sample's.
        group: that of its population.
        copies: its chromosome copies, on the usual contigs.
        is_pool, is_called: whether it holds several individuals, and whether its data are genotypes.
        error_rate: per base, as the pilot found it or the user gave it.
        error_uncertainty: the standard error of that; infinite if the rate is only a guess.
        duplicate_share: NaN if it is not known.
        flags: what the checks have found.
    """

    name: str
    group: Group
    copies: int
    is_pool: bool
    is_called: bool
    error_rate: float
    error_uncertainty: float
    duplicate_share: float
    flags: tuple[str, ...]
    schema: ClassVar[Schema] = Schema(Sum(name, is_count=True) for name in SUM_NAMES)

    @property
    def labels(self) -> dict[str, str | int]:
        return {"sample": self.name, "population": self.group.population.name}

    @property
    def shows_errors(self) -> bool:
        """Whether its data are reads from which no caller has dropped the rare bases."""
        return not self.is_called and self.group.rule.floor == 1

    @property
    def rule(self) -> Rule:
        """Its population's SNP rule, at about its own error rate."""
        rule = self.group.rule
        if not (self.error_rate and rule.error_rate):
            return rule
        factor = _RATE_STEP ** round(math.log(self.error_rate / rule.error_rate, _RATE_STEP))
        if law := rule.error_law:
            law = ErrorLaw(tuple(min(rate * factor, _HIGHEST_RATE) for rate in law.rates), law.shares, law.tolerance)
        return replace(rule, error_rate=min(rule.error_rate * factor, _HIGHEST_RATE), error_law=law)


def subjects_of(plan: Plan) -> list[Subject]:
    """The samples of a run, by sample index."""
    model = plan.description.model
    groups = {group.population.name: group for group in plan.groups}
    error_rates = {name: own for group in plan.groups for name, own in _error_rates(group, plan).items()}
    subjects = []
    for sample in plan.description.samples:
        name, group, is_called = sample["name"], groups[sample["population"]], sample["data"] != "reads"
        error_rate, error_uncertainty = (0.0, 0.0) if is_called else error_rates[name]
        duplicate_share = model.duplicates_of(name).share
        subject = Subject(
            name=name,
            group=group,
            copies=sample["copies"],
            is_pool=sample["kind"] != "individual",
            is_called=is_called,
            error_rate=error_rate,
            error_uncertainty=error_uncertainty,
            duplicate_share=math.nan if duplicate_share is None else duplicate_share,
            flags=tuple(model.flags.get(name, ())),
        )
        subjects.append(subject)
    return subjects


def _error_rates(group: Group, plan: Plan) -> dict[str, tuple[float, float]]:
    """For each of the population's samples, by name: the error rate of its reads, and the standard error of that."""
    names = [plan.description.samples[index]["name"] for index in group.population.sample_indexes]
    usual, report = group.rule.error_rate, plan.description.model.of(group.population.name).report
    if plan.description.error_rate_source in ("given", "none"):
        return dict.fromkeys(names, (usual, 0.0))
    if report is None:  # the data were too few for a fit, or a caller has dropped the rare bases
        return dict.fromkeys(names, (usual, math.inf))
    departures = np.array([report["errors_by_sample"].get(name, usual) for name in names]) - usual
    # The rates are drawn towards the population's, as far as chance explains their scatter.
    scatter, by_chance = np.mean(departures**2), (_SCATTER_BY_CHANCE * usual) ** 2
    rates = usual + departures * (1 - by_chance / scatter if scatter > by_chance else 0)
    return {name: (rate, _ERROR_RATE_UNCERTAINTY * rate) for name, rate in zip(names, rates.tolist(), strict=True)}
