"""What a run tells its user: at the start what it understood, at the end what looks wrong."""

from collections.abc import Iterable

from wattcli.analyses.analysis import Analysis
from wattcli.artefacts import reports
from wattcli.base.errors import log
from wattcli.base.findings import Finding, warn
from wattcli.checks import filters, oddities
from wattcli.checks import model as model_checks
from wattcli.checks.catalogue import findings_at_end, findings_at_start
from wattcli.checks.outcome import Outcome
from wattcli.counting.plan import Group, Plan
from wattcli.counting.totals import Totals
from wattcli.readers.indel_flanks import REMOVED_SITES
from wattcli.run.model_notices import model_notices
from wattcli.theory import spectrum
from wattcli.theory.predictor import steps_per_site

MINUTES_PER_STEP_AND_MB = 0.00033
QUICK_STEPS, QUICK_STEPS_PER_SAMPLE = 2000, 100  # relatives that take more per site are worth a warning


def announce(analysis: Analysis, plan: Plan) -> None:
    """Says what the run has understood, and what the pilot has learned."""
    description = plan.description
    log.info(description.design)
    if analysis.has_only_snps:
        given = analysis.without_invariant_sites[0]
        log.warning(
            f"the input lists only variants, which is enough for {given}; what is per site is NA, and needs an "
            "all-sites file, --callable or --assume-callable"
        )
    if description.census:
        log.info(f"the annotation has {description.census.classed}")
    for group in plan.population_groups:
        _warn_of_slow_relatives(group)
    if plan.groups[0].spectrum is not None and plan.groups[0].fitted is None:
        _describe_spectrum(plan.groups[0].spectrum)
    for notice in (*reports.notices_at_start(description), *model_notices(plan)):
        log.info(notice)
    for notice, is_explained in model_checks.lacks_of_heterozygotes(plan):
        if is_explained:  # or else a check warns of it
            log.info(notice)
    if description.settings["max_depth"] == "auto":
        limits = [f"{group.max_depth} for {group.population.name}" for group in plan.population_groups]
        log.info(f"--max-depth auto is {', '.join(limits)}")
    warn(findings_at_start(plan))


def _warn_of_slow_relatives(group: Group) -> None:
    population = group.population
    steps = steps_per_site(population.designs[0])
    if steps > QUICK_STEPS + QUICK_STEPS_PER_SAMPLE * len(population.sample_indexes):
        log.warning(
            f"the relatives in {population.name!r} take {steps:,} steps per site, "
            f"some {steps * MINUTES_PER_STEP_AND_MB:.0f} minutes per Mb; --threads and --shard share that out"
        )


def _describe_spectrum(values: list[float]) -> None:
    scale = spectrum.scale(values)
    log.info(f"the spectrum, for {len(values) + 1} lineages, has {scale:.3g} times the neutral SNPs per unit θ")


def conclude(analysis: Analysis, plan: Plan, totals: Totals, found: Iterable[Finding] = ()) -> list[Finding]:
    """Says, once all is counted, what the filters removed and what looks wrong. Returns that, with those `found`."""
    outcome = Outcome(plan, totals, compares=analysis.cell_owners(plan) is not plan.groups)
    for effect in filters.variant_filter_effects(outcome.counts):
        if not effect.is_one_sided:  # which a check warns of
            log.info(effect.text)
    if count := outcome.counts["genotypes_at_zero_depth"]:
        log.info(f"{count:,} genotype(s) at depth 0 count as missing; for imputed data, give --keep-zero-depth")
    if count := outcome.counts["genotypes_taken_as_reference"]:
        log.info(f"--missing-as-reference gave the reference allele to the missing copies of {count:,} genotypes")
    if count := outcome.counts[REMOVED_SITES]:
        log.info(f"--indel-flank left out {count:,} sites")
    for message in (*reports.notices_at_end(plan, totals), *oddities.rare_oddities(outcome)):
        log.info(message)
    found = findings_at_end(analysis, outcome, found)
    warn(found)
    return found
