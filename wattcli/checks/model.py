"""Checks of what the pilot has learned, as far as the run follows it."""

from collections.abc import Iterator

from wattcli.base.errors import listed
from wattcli.counting.plan import Plan
from wattcli.pilot.fit.population import MOST_STRUCTURE

_IMPLAUSIBLE_ERROR_RATE = 1e-5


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
            "--sfs neutral gives a lower bound"
        )
    if names := [group.population.name for group in ambiguous if group.spectrum is None]:
        yield (
            f"the rare bases in excess in {listed(names)} may be alleles or errors that recur at a site. The neutral "
            "spectrum is assumed, so if they are alleles, as after growth, θ_W is too low; π leans on it less, and "
            "--sfs FILE gives a known spectrum"
        )


def lacks_of_heterozygotes(plan: Plan) -> Iterator[tuple[str, bool]]:
    """A message for each population that lacks heterozygotes, and whether demes explain that.

    They do if the lack is moderate and the spectrum is not neutral either, as inbreeding alone would leave it.
    """
    for name, own in plan.description.model.populations.items():
        if own.report and (inbreeding := own.report["inbreeding"]):
            message = (
                f"the diploids of {name!r} lack heterozygotes (F = {inbreeding:g}). If they are inbred, give "
                f"--inbreeding {inbreeding:g}, and if haploid --ploidy 1, or θ is too low; a mix of demes needs neither"
            )
            yield message, bool(own.spectrum and own.spectrum.shape) and inbreeding <= MOST_STRUCTURE


def undeclared_inbreeding(plan: Plan) -> Iterator[str]:
    return (message for message, is_explained in lacks_of_heterozygotes(plan) if not is_explained)


CHECKS = (error_rate_assumed, allele_depths_without_errors, rare_bases_ambiguous, undeclared_inbreeding)
