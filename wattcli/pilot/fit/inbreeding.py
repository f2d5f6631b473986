"""Finds diploids whose two copies are more alike than the design says. That would pass for a lack of rare alleles."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.design.sample import DIPLOID
from wattcli.design.units import Design, Unit, families
from wattcli.sampling.sites import SiteSample

FEWEST_SAMPLES = 4
LEAST_EXCESS = 0.12
_STANDARD_ERRORS = 4
_COMMON_SHARE, _LEAST_READS = 0.15, 3  # of a second base that is surely an allele
_FEWEST_SNPS, _FEWEST_TILES = 50, 5


def undeclared_inbreeding(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> float | None:
    """The inbreeding coefficient that the unrelated diploids show, if it is clearly above their declared one.

    Two reads of one diploid differ (1 - F)/2 times as often as two reads of different ones.
    """
    diploids = _unrelated_diploids(design)
    if len(diploids) < FEWEST_SAMPLES:
        return None
    places = [list(sample_indexes).index(unit.sample_index) for unit in diploids if unit.sample_index is not None]
    totals = sites.reads_by_base()
    seconds = np.sort(totals, axis=1)[:, -2]
    snps = sites.where((seconds >= _LEAST_READS) & (seconds >= _COMMON_SHARE * totals.sum(axis=1)))
    bases = snps.counts.sum(axis=2, dtype=np.float64)[:, places]  # site × sample × base
    depths = bases.sum(axis=2)
    pairs_within = np.sum(depths * (depths - 1), axis=1)
    differing_within = np.sum(depths**2, axis=1) - np.sum(bases**2, axis=(1, 2))
    pairs_between = depths.sum(axis=1) ** 2 - np.sum(depths**2, axis=1)
    differing_between = depths.sum(axis=1) ** 2 - np.sum(bases.sum(axis=1) ** 2, axis=1) - differing_within
    usable = (pairs_within > 0) & (pairs_between > 0)
    _, tiles = np.unique(snps.tiles[usable], return_inverse=True)
    within, between = (
        np.bincount(tiles, snps.weights[usable] * differing[usable] / pairs[usable])
        for differing, pairs in ((differing_within, pairs_within), (differing_between, pairs_between))
    )
    if usable.sum() < _FEWEST_SNPS or len(within) < _FEWEST_TILES or not between.any():
        return None
    ratio = within.sum() / between.sum()
    error = DIPLOID * math.sqrt(np.sum((within - ratio * between) ** 2)) / between.sum()
    inbreeding = float(1 - DIPLOID * ratio)
    excess = inbreeding - np.mean([unit.founders.inbreeding for unit in diploids])
    return inbreeding if excess > max(LEAST_EXCESS, _STANDARD_ERRORS * error) else None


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
