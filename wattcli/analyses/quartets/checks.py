"""Checks of a quartet."""

import math
from collections.abc import Iterator

import numpy as np

from wattcli.analyses.compare.checks import SetSums, no_shared_sites, relatives_on_both_sides
from wattcli.base.errors import listed
from wattcli.estimators.point import ratio
from wattcli.theory.rule import Rule

_NOTICED_SHIFT = 0.01  # of D


def unlike_errors(sums: SetSums) -> Iterator[str]:
    """At a site that is prone to errors, the population of each pair that has more of them seems to share an allele."""
    spread = {group.population.name: _error_spread(group.rule) for group in sums.plan.groups}
    false_f4 = np.array([(spread[a] - spread[b]) * (spread[c] - spread[d]) for a, b, c, d in sums.names])
    shifts = ratio(false_f4 * sums["sites"], (sums["abba"] + sums["baba"]) * (sums["snps"] > 0))
    if quartets := sums.named(np.abs(shifts) > _NOTICED_SHIFT):
        yield (
            f"error rates differ within both pairs of {listed(quartets)}. If the same sites are prone to errors in "
            f"all, that adds up to {shifts[np.nanargmax(np.abs(shifts))]:+.2f} to D; --snps or a higher "
            "--min-base-quality lessens it"
        )


def _error_spread(rule: Rule) -> float:
    """The root of the variance between sites in the rate of a wrong base, summed over the wrong bases."""
    if rule.error_law is None or rule.listed_only:
        return 0.0
    mean_square = np.dot(rule.error_law.shares, np.square(rule.error_law.rates))
    return math.sqrt(max(mean_square - rule.error_rate**2 / rule.wrong_bases, 0))


CHECKS = (no_shared_sites, relatives_on_both_sides, unlike_errors)
