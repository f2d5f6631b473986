"""Checks of the spectrum, the error rate and the further files that a run will use."""

from collections.abc import Iterator

from wattcli.counting.plan import Plan
from wattcli.theory import spectrum

_IMPLAUSIBLE_ERROR_RATE = 1e-5


def spectrum_misscaled(plan: Plan) -> Iterator[str]:
    """The spectrum's scale is θ's, so counts or proportions in its place give a θ that is quietly off."""
    values = plan.groups[0].spectrum
    if values is None:
        return
    has_several = len(values) > 1
    starts_with_invariant_sites = has_several and values[0] > 20 * max(values[1:])
    looks_like_counts = spectrum.scale(values) > 5
    looks_like_proportions = has_several and abs(sum(values) - 1) < 0.002
    if starts_with_invariant_sites:
        yield "the spectrum's first class dwarfs the rest; it must be the singletons, not the invariant sites"
    elif looks_like_counts or looks_like_proportions:
        yield (
            f"the spectrum looks like {'counts' if looks_like_counts else 'proportions'}, but must be SNPs per unit θ, "
            "as 1, 1/2, 1/3, ... are under neutrality; θ is off by whatever factor it is scaled by"
        )


def allele_depths_without_errors(plan: Plan) -> Iterator[str]:
    description = plan.description
    has_vcf = any(each["format"] in ("VCF", "BCF") for each in description.inputs)
    is_estimated = description.error_rate_source == "estimated"
    if has_vcf and is_estimated and plan.groups[0].rule.error_rate < _IMPLAUSIBLE_ERROR_RATE:
        yield (
            "the allele depths show hardly any errors, so the caller has probably dropped rare bases, true ones "
            "too, which makes θ too low; give the --min-count at which it reported an allele"
        )


def cds_left_out(plan: Plan) -> Iterator[str]:
    census = plan.description.census
    if census and census.first_lines:
        yield f"in the annotation, {census.left_out}"


def outgroup_unused(plan: Plan) -> Iterator[str]:
    if plan.description.settings.get("outgroup") and "outgroup" not in plan.column_options:
        yield "--outgroup has no effect on the rows without --stats"


CHECKS = (spectrum_misscaled, allele_depths_without_errors, cds_left_out, outgroup_unused)
