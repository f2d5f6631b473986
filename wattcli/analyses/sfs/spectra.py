"""Puts each spectrum together from those of its karyotypes, and says where the data do not settle it."""

import math
from collections.abc import Sequence

import numpy as np

from wattcli.analyses.sfs.estimate import Estimator, Resolution
from wattcli.analyses.sfs.evidence import Sides
from wattcli.base.arrays import Floats
from wattcli.base.errors import listed, log
from wattcli.counting.plan import Group, Plan
from wattcli.design.units import lineages

_RESOLVING_SHARE = 1 - 1 / math.e  # of the lineages, which as many reads as copies come from
_MOST_LEANING = 0.05
_NOTICED_SAMPLING = 2  # SNPs for each that was looked at


def replicates_of(spectrum: int, sides: Sides, estimator: Estimator, wanted: Sequence[int] | None) -> list[Floats]:
    """The data's spectrum of this number and then its replicates, for the `wanted` lineages or the designs' own."""
    title = " and ".join(side.title for side in sides)
    available = np.array([[lineages(design) for design in side.population.designs] for side in sides]).T
    karyotypes = estimator.evidence.karyotypes(spectrum)
    sizes = wanted or available[karyotypes or [0]].max(axis=0, initial=2).tolist()
    if too_small := [karyotype for karyotype in karyotypes if np.any(available[karyotype] < sizes)]:
        _warn_of_left_out(estimator.plan, title, too_small, sizes)
    estimates = [estimator.estimate(spectrum, sides, each, sizes) for each in karyotypes if each not in too_small]
    if estimates:
        resolutions = max(estimates, key=lambda estimate: estimate.sites[0].sum()).resolutions
        for side, resolution, size in zip(sides, resolutions, sizes, strict=True):
            _report(side, resolution, size)
        if (sampling := max(resolution.sampling for resolution in resolutions)) >= _NOTICED_SAMPLING:
            log.info(f"the spectrum of {title} rests on about one SNP in {sampling:.0f}, drawn from all sites")
    elif estimator.unfolded and not karyotypes:
        log.warning(f"no site of {title} has both data and a base in the outgroup")
    elif len(sides) > 1 and not karyotypes:
        log.warning(f"no site has data in both {title}")

    nothing = np.zeros((len(estimator.draws), *(size + 1 for size in sizes)))
    data, *replicates = sum((estimate.sites for estimate in estimates), nothing)
    # Blocks differ in their numbers of sites, but that of the data is known, and no source of uncertainty.
    replicates = [each * (data.sum() / each.sum()) if each.any() else each for each in replicates]
    return [each if estimator.unfolded else _by_rarer_allele(each) for each in (data, *replicates)]


def _by_rarer_allele(sites: Floats) -> Floats:
    """Folds by the copies of all sides together. Where the alleles are equally common, each gets half of the sites."""
    copies = np.indices(sites.shape).sum(axis=0)
    other_copies = np.flip(copies)
    return (sites + np.flip(sites)) * np.heaviside(other_copies - copies, 0.5)


def _warn_of_left_out(plan: Plan, title: str, karyotypes: Sequence[int], sizes: Sequence[int]) -> None:
    contigs = [name for name in plan.genome.names if plan.karyotypes.get(name, 0) in karyotypes]
    wanted = " and ".join(f"{size:,}" for size in sizes)
    log.warning(
        f"the spectrum of {title} leaves out {listed(contigs)}, where it has fewer than {wanted} lineages; "
        "-r gives such a contig its own, and a lower --lineages takes it in"
    )


def _report(group: Group, resolution: Resolution, size: int) -> None:
    """Says where the data alone do not settle the spectrum."""
    if size > 2 and resolution.seen < _RESOLVING_SHARE * size:
        seen = round(resolution.seen)
        log.warning(
            f"a site of {group.title} shows about {seen:,} lineages, too few to resolve the classes of "
            f"{size:,}; the rarest follow the assumed shape more than the data. "
            f"--lineages {max(2, seen)} gives a spectrum that the data support"
        )
    elif resolution.leaning > _MOST_LEANING:
        log.warning(
            f"the data of {group.title} do not settle the rarest classes: had growth been assumed, there would be "
            f"{resolution.leaning:.0%} more singletons. A lower --lineages leans less on the assumed shape"
        )
