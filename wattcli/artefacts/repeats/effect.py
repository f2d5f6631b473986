"""What masking collapsed repeats has done to θ_W."""

from typing import NamedTuple

import numpy as np

from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, Sums
from wattcli.counting.totals import Totals
from wattcli.estimators.point import theta_w
from wattcli.theory import spectrum


class RepeatEffect(NamedTuple):
    """One group's figures over the whole run. Both estimates rest on the errors and spectrum of the masked run."""

    masked_sites: int
    all_sites: int  # with data, inside the masks of the options
    theta_without: float  # NaN where undefined
    theta_with: float


def repeat_effect(plan: Plan, totals: Totals, number: int) -> RepeatEffect:
    """The figures of the group with this number."""
    kept = totals.by_depth[number].sum(axis=0)
    sums = Sums(BASIC, np.array([kept, kept + totals.repeats.words[number]]))
    without, with_them = (theta_w(sums) / spectrum.scale(plan.groups[number].spectrum)).tolist()
    masked, removed = int(totals.repeats.sites[number]), totals.removed_by(number)
    all_sites = int(sums["sites"][0]) + masked + removed["min_depth"] + removed["max_depth"]
    return RepeatEffect(masked, all_sites, without, with_them)
