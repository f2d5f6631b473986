"""What masking collapsed repeats has done to θ_W, and what a run says of it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from wattcli.artefacts.collectors import sites_with_data
from wattcli.artefacts.repeats.totals import RepeatTotals
from wattcli.base.errors import listed
from wattcli.base.genome import SHIFT
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, Sums
from wattcli.counting.totals import Totals
from wattcli.estimators.point import theta_w
from wattcli.theory import spectrum

_MOST_GROUPS_TOLD = 4
_SHORTEST_ORGANELLE = 10_000  # bp
_NEARLY_WHOLE = 0.8


class RepeatEffect(NamedTuple):
    """One group's figures over the whole run. Both estimates rest on the errors and spectrum of the masked run."""

    masked_sites: int
    all_sites: int  # with data, inside the masks of the options
    theta_without: float  # NaN where undefined
    theta_with: float


def repeat_effect(plan: Plan, totals: Totals, number: int) -> RepeatEffect:
    """The figures of the group with this number."""
    kept = totals.by_depth[number].sum(axis=0)
    sums = Sums(BASIC, np.array([kept, kept + RepeatTotals.of(totals).words[number]]))
    without, with_them = (theta_w(sums) / spectrum.scale(plan.groups[number].spectrum)).tolist()
    return RepeatEffect(int(RepeatTotals.of(totals).sites[number]), sites_with_data(totals, number), without, with_them)


def repeat_summary(effect: RepeatEffect, totals: Totals) -> dict[str, float | None]:
    """A group's figures for the summary. A table that is read in part, or with another spectrum, no longer has them."""
    figures = {
        "share": effect.masked_sites / max(effect.all_sites, 1),
        "theta_w_without": effect.theta_without,
        "theta_w_with": effect.theta_with,
    }
    are_known = RepeatTotals.of(totals).words.any()
    return {name: value if are_known and np.isfinite(value) else None for name, value in figures.items()}


def repeat_notices(plan: Plan, totals: Totals) -> Iterable[str]:
    """What to say of the masked repeats, once all is counted."""
    repeats, lost_sites = plan.description.model.repeats, int(RepeatTotals.of(totals).sites.sum())
    if not lost_sites or not repeats or not repeats.rule:
        return
    depth = f"deeper than {repeats.rule.limit:g} times the usual {repeats.rule.usual_depth:.3g} reads"
    if not RepeatTotals.of(totals).words.any():
        yield f"stretches {depth} are masked as collapsed repeats"
        return
    effects = [repeat_effect(plan, totals, number) for number in range(len(plan.groups))]
    changes = [
        f"{effect.theta_without:.3g} (with them, {effect.theta_with:.3g})"
        + (f" in {group.title}" if len(effects) > 1 else "")
        for group, effect in zip(plan.groups[:_MOST_GROUPS_TOLD], effects, strict=False)
    ]
    more = "; the summary has the others" if len(effects) > _MOST_GROUPS_TOLD else ""
    yield (
        f"{lost_sites / sum(effect.all_sites for effect in effects):.1%} of the sites are masked as collapsed repeats, "
        f"in stretches {depth}; under the genome's spectrum, θ_W is {', '.join(changes)}{more}; "
        "see --repeats and --write-mask"
    )
    if names := _masked_whole(plan, totals):
        yield f"nearly all of {listed(names)} is masked; for an organelle, run it alone, with -r and --repeats keep"


def _masked_whole(plan: Plan, totals: Totals) -> list[str]:
    """The contigs that are long enough for an organelle, and that the mask covers."""
    starts, ends = RepeatTotals.of(totals).stretches.on(plan.genome)
    lengths = np.array(plan.genome.lengths)
    masked = np.bincount(starts >> SHIFT, ends - starts, len(lengths))
    is_whole = (lengths >= _SHORTEST_ORGANELLE) & (masked >= _NEARLY_WHOLE * lengths)
    return [plan.genome.names[contig] for contig in np.flatnonzero(is_whole).tolist()]
