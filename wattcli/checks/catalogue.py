"""The one list of checks, which every command that reads data goes through."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup import checks as outgroup
from wattcli.analyses.samples.checks.review import review_samples
from wattcli.base.findings import Finding, findings
from wattcli.checks import diversity, filters, genotypes, indels, model, oddities, setup, shares
from wattcli.checks import plan as plan_checks
from wattcli.checks.outcome import Outcome
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals
from wattcli.design.sample import Sample
from wattcli.design.study import Study
from wattcli.model.model import Model
from wattcli.pilot.learn import Pilot
from wattcli.readers.source import Source
from wattcli.settings import Settings

_OF_PLAN = (*plan_checks.CHECKS, *model.CHECKS)
_OF_OUTCOME = (*oddities.CHECKS, *filters.CHECKS, *genotypes.CHECKS, *diversity.CHECKS)


def setup_findings(
    sources: Sequence[Source], study: Study, sheet: Sequence[Sample], settings: Settings
) -> list[Finding]:
    """What is probably a mistake in the options or the sheets."""
    return findings(setup.CHECKS, setup.Setup(sources, study, sheet, settings.recorded, settings.given))


def with_pilot_findings(pilot: Pilot, study: Study, groups: Sequence[Group], settings: Settings) -> Model:
    """The pilot's model with what the checks find in its sample of each population's sites, at the usual ploidies."""
    sample = pilot.sample
    if sample is None:  # a saved model has that already
        return pilot.model
    of_samples = review_samples(study, groups, pilot.model, sample)
    group_of = {group.population.name: group for group in groups}
    by_population = {}
    for number, population in enumerate(study.populations):
        if (sites := sample.sites.get((number, 0))) is None:
            continue
        found = list(of_samples.warnings.get(population.name, ()))
        if population.read_channel is not None:
            members = [study.members[index] for index in population.sample_indexes]
            found += findings(shares.CHECKS, shares.Reads(population.name, members, sites))
        if len(sample.indels) and not settings.reader.indel_flank:
            evidence = indels.Indels(group_of[population.name], sites, sample.indels)
            found += findings([indels.indels_lift_theta], evidence)
        if found:
            by_population[population.name] = found
    return replace(pilot.model, warnings=by_population, flags=of_samples.flags)


def findings_at_start(plan: Plan) -> list[Finding]:
    """What the checks find before any site is counted."""
    return [*plan.description.findings, *findings(_OF_PLAN, plan)]


def watched(
    analysis: Analysis, plan: Plan, batches: Iterator[Batch], totals: Totals, found: list[Finding]
) -> Iterator[Batch]:
    """Passes the batches on, and at their end adds to `found` what the checks that need the cells find."""
    if analysis.has_only_snps:  # which these checks would take for a vast diversity
        return batches
    if analysis.cell_owners(plan) is plan.groups:
        batches = _with_contigs_watched(plan, batches, found)
    return analysis.watched(plan, batches, totals, found)


def _with_contigs_watched(plan: Plan, batches: Iterable[Batch], found: list[Finding]) -> Iterator[Batch]:
    sums = diversity.ContigSums(plan)
    for batch in batches:
        sums.add(batch)
        yield batch
    found += findings([diversity.implausible_theta], sums)


def findings_at_end(analysis: Analysis, outcome: Outcome, while_counting: Iterable[Finding]) -> list[Finding]:
    """What was found `while_counting`, and what the checks find once all is counted."""
    of_outgroup = outgroup.findings_of_totals(outcome.plan, outcome.totals)
    found = [*while_counting, *of_outgroup, *findings(_OF_OUTCOME, outcome)]
    is_said_already = any(finding.check.startswith("implausible-") for finding in found)
    if not analysis.has_only_snps and not is_said_already:
        found += [Finding("implausible-theta", message) for message in diversity.implausible_theta_overall(outcome)]
    return found
