"""P(j), the distribution of the number of founder lineages that were sequenced, for any design."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Floats
from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_SPECTRUM_LINEAGES
from wattcli.design.units import Design, Founders, Unit, families, lineages
from wattcli.theory.distributions import binomial_head
from wattcli.theory.leaves import Leaf, Observation, Prior
from wattcli.theory.pedigree import NOBODY, ONE, compile_family

SATURATING_DEPTH = 60  # reads per copy, by which every copy has been read
SPARE_DIGITS = 30
LARGEST_DENOMINATOR = 10**9  # of the fraction that a step's weight stands for


def sequenced_lineages(design: Design, depths: Sequence[float], poisson: bool) -> Floats:
    """Item j is the chance that exactly j founder lineages are sequenced at a site.

    Args:
        design: The population's units.
        depths: By sample index: reads, or called copies for a called unit.
        poisson: Whether the numbers of reads are the means of Poisson laws, and not fixed.

    Raises:
        InputError: A family has too many lineages, or is too large or tangled.
    """
    distribution: NDArray[np.floating] = np.ones(1)
    for family in families(design):
        own_depths = [depths[unit.sample_index] for unit in family if unit.sample_index is not None]
        first = family[0]
        if len(family) == 1 and first.founders == Founders(first.copies):
            own_distribution = _occupancy(first, own_depths[0], poisson)
        else:
            own_distribution = _related(family, own_depths, poisson)
        distribution = np.convolve(distribution, own_distribution)
    return distribution.astype(float)


def _occupancy(unit: Unit, depth: float, poisson: bool) -> Floats:
    """P(j) for a unit whose copies are all different lineages."""
    copies = unit.copies
    if unit.called:
        return (np.arange(copies + 1) == depth).astype(float)
    if poisson:
        chance_read = -math.expm1(-depth / copies)  # of each copy
        return binomial_head(copies, np.array([chance_read]), copies + 1)[:, 0]
    share_read = np.arange(min(copies, int(depth)) + 1) / copies
    chances = (share_read == 0).astype(float)
    for _ in range(min(int(depth), SATURATING_DEPTH * copies)):
        old_copy = chances * share_read  # the next read is of a copy that has been read already
        new_copy = chances * (1 - share_read)
        chances = old_copy + np.append(0, new_copy[:-1])
    return chances


def _related(family: Design, depths: Sequence[float], poisson: bool) -> Floats:
    """P(j) for a family, or one unit, in which some copies are of the same lineage.

    With t marking each derived lineage among n, the chance of no derived read is Σ P(j) (1 + t)^(n - j).
    Solving that for P(j) cancels about n/2 digits, so it is done in decimals with n digits to spare.
    """
    count = lineages(family)
    if count > MAX_SPECTRUM_LINEAGES:
        raise InputError(
            f"the lineages of a related group are worked out for up to {MAX_SPECTRUM_LINEAGES:,}, not {count:,}"
        )
    with decimal.localcontext(decimal.Context(prec=SPARE_DIGITS + count)):
        if len(family) == 1:
            unit = family[0]
            unseen = _none_derived(Observation(unit.copies, unit.called, unit.founders), depths[0], poisson)
        else:
            unseen = _none_derived_in_family(family, depths, poisson)
        for done in range(count):  # substitutes t - 1 for t
            for k in range(count - 1, done - 1, -1):
                unseen[k] -= unseen[k + 1]
    return np.maximum(unseen[::-1].astype(float), 0)


def _none_derived_in_family(family: Design, depths: Sequence[float], poisson: bool) -> Any:
    """`_none_derived` for a whole family, by running its circuit on decimals."""
    circuit = compile_family(family)
    values = {}
    for value, leaf, member in circuit.leaves:
        values[value] = _none_derived(leaf, 0 if member == NOBODY else depths[member], poisson)
    for target, weight, left, right in circuit.steps:
        exact = Fraction(weight).limit_denominator(LARGEST_DENOMINATOR)
        term = values[left] if right == ONE else np.convolve(values[left], values[right])
        values[target] = values.get(target, 0) + term * exact.numerator / exact.denominator
    return values[circuit.steps[-1].target]


def _none_derived(leaf: Leaf, depth: float, poisson: bool) -> Any:
    """An array of decimals: item k sums the chance of no derived read over the ways to make k lineages derived."""

    def missed(dosage: int) -> Decimal:
        if isinstance(leaf, Prior):
            return Decimal(dosage == leaf.derived)
        derived = leaf.derived + dosage
        if leaf.called:
            return Decimal(math.comb(leaf.copies - derived, int(depth))) / math.comb(leaf.copies, int(depth))
        if not derived or not depth:
            return Decimal(1)
        share = Decimal(derived) / leaf.copies
        return (-Decimal(depth) * share).exp() if poisson else (1 - share) ** int(depth)

    founders = leaf.founders
    chances = np.array([missed(dosage) for dosage in range(founders.copies + 1)])
    if not (founders.trios or founders.inbreeding):
        return chances * [Decimal(math.comb(founders.copies, k)) for k in range(founders.copies + 1)]
    # Takes in one inbred diploid or trio at a time: (dosage, derived lineages, ways) for each of its states.
    f = Decimal(founders.inbreeding)
    states = [(0, 0, 1), (0, 1, f), (1, 1, 2 * (1 - f)), (2, 1, f), (2, 2, 1)]
    if founders.trios:
        states = [(2 * a + b, a + b, math.comb(2, a) * math.comb(2, b)) for a in range(3) for b in range(3)]
    member_copies, member_lineages, _ = states[-1]
    sums = chances[:, None]  # by the dosage of the members to come, and the derived lineages so far
    while len(sums) > 1:
        smaller = np.zeros((len(sums) - member_copies, sums.shape[1] + member_lineages), object)
        for dosage, k, ways in states:
            smaller[:, k : k + sums.shape[1]] += ways * sums[dosage : dosage + len(smaller)]
        sums = smaller
    return sums[0]
