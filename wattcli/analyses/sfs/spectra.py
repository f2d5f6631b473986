"""Puts each group's spectrum together from those of its karyotypes, and says where the data do not settle it."""

import math
from collections.abc import Sequence

import numpy as np

from wattcli.analyses.sfs.estimate import Estimate, Estimator
from wattcli.analyses.sfs.result import Spectrum
from wattcli.analyses.sfs.support import folded
from wattcli.base.errors import listed, log
from wattcli.counting.plan import Group, Plan
from wattcli.design.units import lineages

_RESOLVING_SHARE = 1 - 1 / math.e  # of the lineages, which as many reads as copies come from
_MOST_LEANING = 0.05
_NOTICED_SAMPLING = 2  # SNPs for each that was looked at


def spectrum_of(number: int, estimator: Estimator, wanted_lineages: int | None) -> Spectrum:
    """The spectrum of the group with this number, for so many lineages; with None, for the design's own."""
    plan = estimator.plan
    group, is_folded = plan.groups[number], not estimator.unfolded
    sizes = [lineages(design) for design in group.population.designs]
    karyotypes = estimator.karyotypes(number)
    size = wanted_lineages or max([2, *(sizes[karyotype] for karyotype in karyotypes or [0])])
    if too_small := [karyotype for karyotype in karyotypes if sizes[karyotype] < size]:
        _warn_of_left_out(plan, group, too_small, size)
    estimates = [estimator.estimate(number, each, size) for each in karyotypes if each not in too_small]
    sites = sum((estimate.sites for estimate in estimates), np.zeros(size + 1))
    if estimates:
        _report(group, max(estimates, key=lambda estimate: estimate.sites.sum()), size)
    elif not is_folded and not karyotypes:
        log.warning(f"no site of {group.title} has both data and a base in the outgroup")
    if is_folded:
        sites = np.pad(folded(sites), (0, size - size // 2))
    return Spectrum(group.population.name, tuple(sites.tolist()), is_folded, group.site_class)


def _warn_of_left_out(plan: Plan, group: Group, karyotypes: Sequence[int], size: int) -> None:
    contigs = [name for name in plan.genome.names if plan.karyotypes.get(name, 0) in karyotypes]
    log.warning(
        f"the spectrum of {group.title} leaves out {listed(contigs)}, where it has fewer than {size:,} lineages; "
        "-r gives such a contig its own, and a lower --lineages takes it in"
    )


def _report(group: Group, estimate: Estimate, size: int) -> None:
    """Says where the data alone do not settle the spectrum."""
    if size > 2 and estimate.seen < _RESOLVING_SHARE * size:
        log.warning(
            f"a site of {group.title} shows about {round(estimate.seen):,} lineages, too few to resolve the classes of "
            f"{size:,}; the rarest follow the assumed shape more than the data. "
            f"--lineages {max(2, round(estimate.seen))} gives a spectrum that the data support"
        )
    elif estimate.leaning > _MOST_LEANING:
        log.warning(
            f"the data of {group.title} do not settle the rarest classes: had growth been assumed, there would be "
            f"{estimate.leaning:.0%} more singletons. A lower --lineages leans less on the assumed shape"
        )
    if estimate.sampling >= _NOTICED_SAMPLING:
        log.info(
            f"the spectrum of {group.title} rests on about one SNP in {estimate.sampling:.0f}, drawn from all sites"
        )
