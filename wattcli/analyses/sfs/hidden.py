"""Sites whose rare bases are not to be trusted, and of which it is only known that they are no SNP by the rule."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wattcli.analyses.sfs.support import Support
from wattcli.base.arrays import Floats, Integers
from wattcli.counting.plan import Group
from wattcli.design.units import Design
from wattcli.likelihood.products import product
from wattcli.theory.distributions import log_binomials
from wattcli.theory.leaves import Observation

_VALUES_AT_ONCE = 1 << 20
_TINY = 1e-300


def log_chances_to_hide(
    group: Group, design: Design, support: Support, depths: Integers, thresholds: Integers
) -> Floats:
    """By point and site: the log chance that the other base stays under the threshold, less that without any of it.

    Args:
        group, design: the population that the sites are of, and its units.
        support: the points.
        depths: by site and sample, in the order of the population's.
        thresholds: by site.
    """
    rule, population = group.rule, group.population
    place_of = {sample: place for place, sample in enumerate(population.sample_indexes)}
    trusts_calls = rule.min_count is None and population.read_channel is not None
    points = len(support.frequencies)

    @cache
    def polynomial(leaf: Observation, depth: int, threshold: int) -> Floats:
        depth = min(depth, leaf.copies) if leaf.called else depth  # spare copies are left out
        found = leaf.polynomial(support.axis, depth, threshold, rule.error_rate, rule.wrong_bases)
        if leaf.called and trusts_calls:
            found[1:] = 0  # a single called copy reaches the threshold
        return found

    def logs_of(sites: Integers, threshold: int) -> Floats:
        def observed(sample: int, leaves: Sequence[Observation]) -> list[Floats]:
            distinct, which = np.unique(depths[sites, place_of[sample]], return_inverse=True)
            return [
                np.dstack([polynomial(leaf, depth, threshold) for depth in distinct.tolist()])[..., which]
                for leaf in leaves
            ]

        by_count, _ = product(design, support.axis, observed)
        return np.log(np.maximum(by_count.sum(axis=0)[:points], _TINY))

    logs = np.empty((points, len(depths)))
    for threshold in np.unique(thresholds).tolist():
        own = np.flatnonzero(thresholds == threshold)
        for sites in np.array_split(own, min(len(own), 1 + len(own) * threshold * points // _VALUES_AT_ONCE)):
            logs[:, sites] = logs_of(sites, threshold)
        polynomial.cache_clear()
    if support.is_exact:
        logs -= log_binomials(support.lineages)[:, None]
    return logs - logs[0]
