"""Finds diploids whose two copies are more alike than the design says. That would pass for a lack of rare alleles."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.design.sample import DIPLOID
from wattcli.design.units import Design, Unit, families
from wattcli.likelihood.candidates import summed_over_samples
from wattcli.sampling.sites import SiteSample

FEWEST_SAMPLES = 4
LEAST_EXCESS = 0.12
_STANDARD_ERRORS = 4
_COMMON_SHARE, _LEAST_READS = 0.15, 2  # of a second base that is most likely an allele
_FEWEST_SNPS, _FEWEST_TILES = 50, 5


def undeclared_inbreeding(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> float | None:
    """The inbreeding coefficient that the unrelated diploids show, if it is clearly above their declared one.

    Two reads of one diploid differ (1 - F)/2 times as often as two reads of different ones. Each half of the
    diploids is judged at the SNPs that the other half shows: at its own, a copy that happens to have many reads would
    both make the SNP and look homozygous.
    """
    diploids = _unrelated_diploids(design)
    if len(diploids) < FEWEST_SAMPLES:
        return None
    places = [list(sample_indexes).index(unit.sample_index) for unit in diploids if unit.sample_index is not None]
    sites = sites.where(np.sort(summed_over_samples(sites.counts).sum(axis=1), axis=1)[:, -2] >= _LEAST_READS)
    by_sample = np.einsum("isqb->isb", sites.counts, dtype=np.int64, casting="same_kind")[:, places]
    even, odd = by_sample[:, ::2], by_sample[:, 1::2]
    within, between = _differences(even, odd) + _differences(odd, even)
    varies = within + between > 0
    _, tiles = np.unique(sites.tiles[varies], return_inverse=True)
    within, between = (np.bincount(tiles, (sites.weights * each)[varies]) for each in (within, between))
    if np.count_nonzero(varies) < _FEWEST_SNPS or len(within) < _FEWEST_TILES or not between.any():
        return None
    ratio = within.sum() / between.sum()
    error = DIPLOID * math.sqrt(np.sum((within - ratio * between) ** 2)) / between.sum()
    inbreeding = float(1 - DIPLOID * ratio)
    excess = inbreeding - np.mean([unit.founders.inbreeding for unit in diploids])
    return inbreeding if excess > max(LEAST_EXCESS, _STANDARD_ERRORS * error) else None


def _differences(bases: Integers, of_others: Integers) -> Floats:
    """At each site, how often two reads of one sample differ, and reads of two. Both arrays are site × sample × base.

    Only the SNPs that the other samples show count, and only their two alleles. Elsewhere both values are 0.
    """
    totals = np.einsum("isb->ib", of_others)
    alleles = np.argsort(totals, axis=1, kind="stable")[:, -2:]
    seconds = totals[np.arange(len(totals)), alleles[:, 0]]
    is_snp = seconds >= np.maximum(_LEAST_READS, _COMMON_SHARE * totals.sum(axis=1))
    own = np.take_along_axis(bases[is_snp], alleles[is_snp, None], axis=2).astype(np.float64)
    depths = own.sum(axis=2)
    same_sample = np.sum(depths**2, axis=1)
    pairs_within, pairs_between = same_sample - depths.sum(axis=1), depths.sum(axis=1) ** 2 - same_sample
    differing_within = same_sample - np.sum(own**2, axis=(1, 2))
    differing_between = depths.sum(axis=1) ** 2 - np.sum(own.sum(axis=1) ** 2, axis=1) - differing_within
    has_both = (pairs_within > 0) & (pairs_between > 0)
    shares = np.zeros((2, len(bases)))
    shares[0, is_snp] = has_both * differing_within / np.maximum(pairs_within, 1)
    shares[1, is_snp] = has_both * differing_between / np.maximum(pairs_between, 1)
    return shares


def with_inbreeding(design: Design, inbreeding: float) -> Design:
    """The design whose unrelated diploids have this coefficient."""
    names = {unit.name for unit in _unrelated_diploids(design)}
    return tuple(
        replace(unit, founders=replace(unit.founders, inbreeding=inbreeding)) if unit.name in names else unit
        for unit in design
    )


def _unrelated_diploids(design: Design) -> list[Unit]:
    alone = [family[0] for family in families(design) if len(family) == 1]
    return [unit for unit in alone if unit.copies == DIPLOID and not unit.called and unit.sample_index is not None]
