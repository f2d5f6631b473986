"""d_xy, d_a and Hudson's F_ST, from the sums of a pair of populations. NaN where undefined."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.base.genome import SHIFT
from wattcli.counting.cells import Cells
from wattcli.counting.plan import Plan
from wattcli.counting.schema import Sums
from wattcli.design.units import lineages
from wattcli.estimators import jackknife
from wattcli.estimators.point import ratio

_WIDENING_AT_ZERO = 0.75  # of an interval's upper half, at an F_ST of 0; coalescent simulations set it
LIMIT_COUNT = 7  # of the values that `limits` gives


def dxy(sums: Sums) -> Floats:
    """The chance that a copy of each population differ at a site."""
    return np.clip(ratio(sums["dxy"], sums["sites"]), 0, 1)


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


def sampling_drift(plan: Plan, numbers: Sequence[int], sections: Cells) -> Floats:
    """For the groups with these `numbers`, how far sampling moves the frequencies in a row, on the scale of F_ST."""
    (karyotype,) = plan.karyotypes_at(sections.keys[:1])
    return 1 / np.array([max(lineages(plan.groups[number].population.designs[karyotype]), 1) for number in numbers])


def widening(drift: Floats, by_sampling: Floats, sections: Cells) -> Floats:
    """By what to multiply the jackknife's half-width, to reach the high limit of a measure of `drift`.

    Where populations hardly differ, the estimate depends on which lineages were sampled. That holds along a whole
    contig, so its sections do not show it. It also skews the estimate: a low one comes with too small a variance.
    """
    share_of_sampling = by_sampling / np.fmax(drift + by_sampling, by_sampling / 2)
    contigs = len(np.unique(sections.keys >> SHIFT))
    return 1 + _WIDENING_AT_ZERO * share_of_sampling / np.sqrt(contigs)


def limits(plan: Plan, numbers: Sequence[int], is_widened: bool, sections: Cells) -> list[float]:
    """The low and high limits of d_xy, d_a and F_ST in one row, and then half the width of the interval of π₁ − π₂.

    `sections` has a cell for each of the row's sections, of the pair of groups with these `numbers`.
    """
    if not sections.sums["snps"].any():  # the sections then agree, however few their sites
        return [np.nan] * LIMIT_COUNT
    estimates, half_widths = jackknife.margins(sections, "sites", _all_four)
    (own_dxy, own_da, own_fst, _), (_, da_width, fst_width, difference_width) = estimates, half_widths
    dxy_factor = jackknife.as_factors(estimates, half_widths)[0]
    above = widening(own_fst, sampling_drift(plan, numbers, sections).mean(), sections) if is_widened else 1
    return [
        *(own_dxy / dxy_factor, np.minimum(own_dxy * dxy_factor, 1)),
        *(own_da - da_width, own_da + above * da_width),
        *(own_fst - fst_width, np.minimum(own_fst + above * fst_width, 1)),
        difference_width,
    ]


def _all_four(cells: Cells, firsts: Integers, stops: Integers) -> list[Floats]:
    sums = cells.summed(firsts, stops)
    return [dxy(sums), da(sums), fst(sums), ratio(sums["pi_1"] - sums["pi_2"], sums["sites"])]
