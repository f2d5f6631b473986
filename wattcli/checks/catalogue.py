"""The one list of checks, which every command that reads data goes through."""

from collections.abc import Iterable, Iterator

from wattcli.analyses.analysis import Analysis
from wattcli.analyses.outgroup import checks as outgroup
from wattcli.base.findings import Finding, findings
from wattcli.checks import diversity, filters, genotypes, model, oddities
from wattcli.checks import plan as plan_checks
from wattcli.checks.outcome import Outcome
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals

_OF_PLAN = (*plan_checks.CHECKS, *model.CHECKS)
_OF_OUTCOME = (*oddities.CHECKS, *filters.CHECKS, *genotypes.CHECKS, *diversity.CHECKS)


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


def findings_at_end(outcome: Outcome) -> list[Finding]:
    """What the checks find once all is counted."""
    return [*outgroup.findings_of_totals(outcome.plan, outcome.totals), *findings(_OF_OUTCOME, outcome)]
