"""Says when θ falls steeply with depth."""

from collections.abc import Iterator

import numpy as np

from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import Sums
from wattcli.counting.totals import Totals, least_depths

_STEEP = 1.5  # θ at the shallow sites over that at the deep ones
_SHALLOW_AND_DEEP = 0.1, 0.9  # as quantiles of the sites' depths


def theta_falls_with_depth(run: tuple[Plan, Totals]) -> Iterator[str]:
    """Diverse stretches lose reads. The estimates allow for that, but not for what was lost altogether."""
    plan, totals = run
    for number, group in enumerate(plan.groups):
        baseline = plan.description.model.of(group.population.name).baseline
        by_depth = totals.sums_by_depth(number)
        if not baseline or not by_depth["sites"].any():
            continue
        shallow, deep = _shallow_and_deep(by_depth)
        if (fall := float(baseline.factor_at(shallow) / baseline.factor_at(deep))) > _STEEP:
            yield (
                f"in {group.title}, θ is {fall:.1f} times as high at a total depth of {shallow} as at {deep}, as when "
                f"diverged reads fail to map; {_consequence(group)}"
            )
            return


def _shallow_and_deep(by_depth: Sums) -> list[int]:
    sites_up_to = np.cumsum(by_depth["sites"])
    classes = np.searchsorted(sites_up_to, sites_up_to[-1] * np.array(_SHALLOW_AND_DEEP))
    depths: list[int] = least_depths()[classes].tolist()
    return depths


def _consequence(group: Group) -> str:
    if group.baseline:
        return "every covered site counts alike, but θ is too low if the most diverse stretches have no reads at all"
    return "under one spectrum for all rows the deep sites weigh most, so θ is too low; see --sfs auto"


CHECKS = (theta_falls_with_depth,)
