"""Checks whether the sites next to indels are more diverse than the rest, as misaligned reads make them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Flags
from wattcli.base.genome import Keys
from wattcli.counting.plan import Group
from wattcli.pilot.fit.second_counts import SecondCounts
from wattcli.readers.indel_flanks import near_indels
from wattcli.sampling.sites import SiteSample
from wattcli.sampling.strata import TILE_BITS

FLANK = 10  # bp on each side
_LEAST_LIFT = 0.05  # of θ. Linkage alone gives less: an indel and the SNPs around it share a long genealogy.
_LEAST_RATIO = 1.5
_WORTH_A_LOOK = 1.15  # the same ratio by SNPs per site, which needs no Z
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Indels:
    """The evidence: a group's sampled `sites` under its usual karyotype, and the `keys` of the pilot's indels."""

    group: Group
    sites: SiteSample
    keys: Keys


class _Sums(NamedTuple):
    snps: float  # less the false ones
    z: float
    variance: float  # of `snps`


def indels_lift_theta(indels: Indels) -> Iterator[str]:
    sites, group = indels.sites, indels.group
    # What lies past the edge of a tile may not have been read.
    is_inner = (sites.keys - FLANK) >> TILE_BITS == (sites.keys + FLANK) >> TILE_BITS
    depths = sites.counts.sum(axis=(1, 2, 3))
    sites = sites.where(is_inner & (depths >= group.min_depth) & (depths <= (group.max_depth or math.inf)))
    is_near = near_indels(sites.keys, indels.keys, FLANK)
    if is_near.all() or not is_near.any():
        return
    is_snp = _is_snp(sites, group)
    near_density, far_density = (np.average(is_snp[own], weights=sites.weights[own]) for own in (is_near, ~is_near))
    if near_density <= _WORTH_A_LOOK * far_density:
        return
    near, far = (_sums(sites.where(own), is_snp[own], group) for own in (is_near, ~is_near))
    if min(near.z, far.z, far.snps) <= 0:
        return
    ratio = near.snps / near.z / (far.snps / far.z)
    lift = (ratio - 1) * near.z / (near.z + far.z)
    expected = far.snps * near.z / far.z
    noise = math.sqrt(near.variance + far.variance * (near.z / far.z) ** 2)
    if lift > _LEAST_LIFT and ratio > _LEAST_RATIO and near.snps - expected > _STANDARD_ERRORS * noise:
        share = sites.weights[is_near].sum() / sites.weights.sum()
        more = ", or by more through the learned spectrum" if group.fitted and group.fitted.shape else ""
        yield (
            f"in {group.population.name!r}, the {share:.0%} of sites within {FLANK} bp of an indel are {ratio:.1f} "
            f"times as diverse as the rest, and lift θ by about {lift:.0%}{more}; reads may be misaligned there, "
            f"and --indel-flank {FLANK} leaves them out"
        )


def _is_snp(sites: SiteSample, group: Group) -> Flags:
    totals = np.sort(sites.reads_by_base(), axis=1)
    depths = totals.sum(axis=1)
    firsts, thresholds = np.array(group.rule.steps(int(depths.max()))).T
    is_snp: Flags = totals[:, -2] >= thresholds[np.searchsorted(firsts, depths, "right") - 1]
    return is_snp


def _sums(sites: SiteSample, is_snp: Flags, group: Group) -> _Sums:
    population, snp_weights = group.population, sites.weights[is_snp]
    second_counts = SecondCounts(sites, population.designs[0], population.sample_indexes)
    z, false_snps = (
        values.mean() * sites.weights.sum() for values in second_counts.z_and_false_snps(group.rule, group.spectrum)
    )
    return _Sums(snp_weights.sum() - false_snps, z, float(snp_weights @ snp_weights))
