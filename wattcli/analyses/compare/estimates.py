"""d_xy, d_a and Hudson's F_ST, from the sums of a pair of populations. NaN where undefined."""

from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.schema import Sums
from wattcli.estimators import jackknife
from wattcli.estimators.point import ratio


class PairLimits(NamedTuple):
    """The ends of the intervals, for some rows."""

    dxy_low: Floats
    dxy_high: Floats
    da_low: Floats
    da_high: Floats
    fst_low: Floats
    fst_high: Floats


def dxy(sums: Sums) -> Floats:
    """The chance that a copy of each population differ at a site."""
    return ratio(np.maximum(sums["dxy"], 0), sums["sites"])


def da_sum(sums: Sums) -> Floats:
    """d_xy less the mean of the two populations' π, summed over the sites. Chance can make it negative."""
    return sums["dxy"] - (sums["pi_1"] + sums["pi_2"]) / 2


def da(sums: Sums) -> Floats:
    """The same per site."""
    return ratio(da_sum(sums), sums["sites"])


def pi(sums: Sums, name: str) -> Floats:
    """The π of one side, "pi_1" or "pi_2", over the pair's sites."""
    return ratio(np.maximum(sums[name], 0), sums["sites"])


def fst(sums: Sums) -> Floats:
    """d_a / d_xy. Without a SNP, both sums hold only what is left of the errors, and their ratio means nothing."""
    return np.where(sums["snps"] > 0, np.minimum(ratio(da_sum(sums), sums["dxy"]), 1), np.nan)


def limits(sections: Cells) -> list[float]:
    """The fields of `PairLimits` for one row, given a cell for each of its sections."""
    if not sections.sums["snps"].any():  # the sections then agree, however few their sites
        return [np.nan] * len(PairLimits._fields)
    estimates, half_widths = jackknife.margins(sections, "sites", _all_three)
    dxy_factor = jackknife.as_factors(estimates, half_widths)[0]
    _, da_low, fst_low = estimates - half_widths
    _, da_high, fst_high = estimates + half_widths
    return [estimates[0] / dxy_factor, estimates[0] * dxy_factor, da_low, da_high, fst_low, np.minimum(fst_high, 1)]


def _all_three(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
    sums = cells.summed(firsts, stops)
    return [dxy(sums), da(sums), fst(sums)]
