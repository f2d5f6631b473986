"""Checks of the given spectrum and the further files that a run will use."""

from collections.abc import Iterator

from wattcli.counting.plan import Plan
from wattcli.theory import spectrum


def spectrum_misscaled(plan: Plan) -> Iterator[str]:
    """The spectrum's scale is θ's, so counts or proportions in its place give a θ that is quietly off."""
    values = plan.groups[0].spectrum
    if values is None or plan.groups[0].fitted:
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


def cds_left_out(plan: Plan) -> Iterator[str]:
    census = plan.description.census
    if census and census.first_lines:
        yield f"in the annotation, {census.left_out}"


CHECKS = (spectrum_misscaled, cds_left_out)
