"""Checks of what the pilot has learned, as far as the run follows it."""

from collections.abc import Iterator

from wattcli.base.errors import listed
from wattcli.counting.plan import Plan
from wattcli.likelihood.snps import is_pool
from wattcli.pilot.fit.population import suggests_demes

_IMPLAUSIBLE_ERROR_RATE = 1e-5
_NOTICEABLE = 0.03  # a relative change of θ_W
_MOSTLY_UNEVEN = 0.75  # of a pool's SNPs


def error_rate_assumed(plan: Plan) -> Iterator[str]:
    if plan.description.error_rate_source not in ("estimated", "fallback"):
        return
    populations = plan.description.model.populations
    rates = {
        name: own.errors.rate for name, own in populations.items() if own.errors and own.errors.source == "fallback"
    }
    if rates:
        whose = f" of {listed(list(rates))}" if len(plan.population_groups) > 1 else ""
        rate = max(rates.values())
        yield f"too little data to estimate the error rate{whose}, so {rate:g} is assumed; see --error-rate"


def allele_depths_without_errors(plan: Plan) -> Iterator[str]:
    """A caller's cut-off that was found has been applied. One that was not may still be there."""
    description = plan.description
    has_vcf = any(each["format"] in ("VCF", "BCF") for each in description.inputs)
    all_errors = [own.errors for own in description.model.populations.values() if own.errors]
    lacks_errors = any(errors.rate < _IMPLAUSIBLE_ERROR_RATE and errors.floor == 1 for errors in all_errors)
    if has_vcf and description.error_rate_source == "estimated" and lacks_errors:
        yield (
            "the allele depths show hardly any errors, so the caller may have dropped rare bases, true ones "
            "too, which makes θ too low; give the --min-count at which it reported an allele"
        )


def rare_bases_ambiguous(plan: Plan) -> Iterator[str]:
    """In one pool, an allele of few copies and an error that recurs at its site give the same counts."""
    ambiguous = [group for group in plan.population_groups if group.fitted and group.fitted.is_ambiguous]
    if names := [group.population.name for group in ambiguous if group.spectrum is not None]:
        yield (
            f"the rare bases in excess in {listed(names)} look more like alleles than like errors that recur at a "
            "site, but one pool cannot settle that. If some are errors, θ_W is too high; π leans on it less, and "
            f"--sfs neutral gives a lower bound{_of_duplicates(plan, names)}"
        )
    if names := [group.population.name for group in ambiguous if group.spectrum is None]:
        yield (
            f"the rare bases in excess in {listed(names)} may be alleles or errors that recur at a site. The neutral "
            "spectrum is assumed, so if they are alleles, as after growth, θ_W is too low; π leans on it less, and "
            f"--sfs FILE gives a known spectrum{_of_duplicates(plan, names)}"
        )


def _of_duplicates(plan: Plan, populations: list[str]) -> str:
    """A further sentence, if these populations' reads may hold duplicates, which repeat their molecule's errors."""
    samples = [sample["name"] for sample in plan.description.samples if sample["population"] in populations]
    if not any(map(plan.description.model.may_hold_duplicates, samples)):
        return ""
    return ". Unmarked PCR duplicates cause such an excess too, and lift θ_W, so mark them beforehand"


def rare_alleles_lacking(plan: Plan) -> Iterator[str]:
    """A pool shows no genotypes, so nothing tells a true lack of rare alleles from members that gave little DNA."""
    effects = {
        group.population.name: group.fitted.effect
        for group in plan.population_groups
        if group.fitted and group.fitted.effect < 1 - _NOTICEABLE and any(map(is_pool, group.population.designs[0]))
    }
    if effects:
        yield (
            f"the spectrum learned for {listed(list(effects))} lacks rare alleles, which lowers θ_W by "
            f"{'up to ' if len(effects) > 1 else ''}{1 - min(effects.values()):.0%}. That is right after a decline. "
            "But in a pool, unequal DNA, too large a --pool-size or rare alleles taken for errors look the same, and "
            "then θ_W is too low; --sfs neutral gives the other bound"
        )


def unequal_dna(plan: Plan) -> Iterator[str]:
    """Only a pool with several reads for each copy shows it."""
    reports = {name: own.report for name, own in plan.description.model.populations.items() if own.report}
    if names := [name for name, report in reports.items() if (report["uneven_share"] or 0) >= _MOSTLY_UNEVEN]:
        yield (
            f"the allele shares in {listed(names)} fall between whole numbers of copies, as when a pool's members give "
            "unequal DNA or --pool-size is too small. Unequal DNA hides the alleles of those that gave least, and "
            "makes θ_W too low, often by 5 to 15%; π suffers less"
        )


def lacks_of_heterozygotes(plan: Plan) -> Iterator[tuple[str, bool]]:
    """A message for each population that lacks heterozygotes, and whether demes explain that."""
    model = plan.description.model
    for name, own in model.populations.items():
        if not (own.report and (inbreeding := own.report["inbreeding"])):
            continue
        if any("distant" in model.flags.get(sample, ()) for sample in own.report["errors_by_sample"]):
            continue  # a sample of another population explains it, and has a warning of its own
        doubtful = list(filter(model.may_hold_duplicates, own.report["errors_by_sample"]))
        if any(model.duplicates_of(sample).verdict == "duplicates" for sample in doubtful):
            continue  # they were kept, and have a warning of their own
        condition = "If they are inbred"
        if doubtful:
            condition = (
                "Unmarked PCR duplicates cause that, and lift θ_W; they cannot be dropped from these data, so mark "
                "them beforehand. Only if the individuals really are inbred"
            )
        message = (
            f"the diploids of {name!r} lack heterozygotes (F = {inbreeding:g}). {condition}, "
            f"{_bias(own.report['inbreeding_effect'])}: give --inbreeding {inbreeding:g}, or if they are haploid "
            "--ploidy 1; a mix of demes needs neither"
        )
        yield message, suggests_demes(inbreeding, own.spectrum.weight if own.spectrum else 0)


def _bias(effect: float | None) -> str:
    if effect is None:
        return "θ_W is biased"
    # Inbred samples hold fewer distinct lineages, but their rare alleles are homozygous, and so easier to see.
    if abs(effect - 1) < _NOTICEABLE:
        return f"θ_W happens to be within {_NOTICEABLE:.0%} at this depth, but the spectrum and intervals are off"
    return f"θ_W is about {abs(effect - 1):.0%} too {'high' if effect > 1 else 'low'}"


def undeclared_inbreeding(plan: Plan) -> Iterator[str]:
    return (message for message, is_explained in lacks_of_heterozygotes(plan) if not is_explained)


CHECKS = (
    error_rate_assumed,
    allele_depths_without_errors,
    rare_bases_ambiguous,
    rare_alleles_lacking,
    unequal_dna,
    undeclared_inbreeding,
)
