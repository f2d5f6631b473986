"""P(j), the distribution of the number of founder lineages that were sequenced, for any design."""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattcli.design.units import Design, Founders, Unit, families, lineages
from wattcli.errors import InputError
from wattcli.limits import MAX_SPECTRUM_LINEAGES
from wattcli.theory.distributions import Floats, binomial_head
from wattcli.theory.leaves import Leaf, Observation, Prior
from wattcli.theory.pedigree import NOBODY, ONE, compile_family


def sequenced_lineages(design: Design, depths: Sequence[float], poisson: bool) -> Floats:
    """`depths` is by row: a number of reads, or with `poisson` their mean; for a called unit, its called copies."""
    distribution: NDArray[np.floating] = np.ones(1)
    for family in families(design):
        own = [depths[unit.sample_index] for unit in family if unit.sample_index is not None]
        plain = len(family) == 1 and family[0].founders == Founders(family[0].copies)
        distribution = np.convolve(
            distribution, _occupancy(family[0], own[0], poisson) if plain else _related(family, own, poisson)
        )
    return distribution.astype(float)


def _occupancy(unit: Unit, depth: float, poisson: bool) -> Floats:
    copies = unit.copies
    if unit.called:
        return (np.arange(copies + 1) == depth).astype(float)
    if poisson:
        return binomial_head(copies, np.array([-math.expm1(-depth / copies)]), copies + 1)[:, 0]
    known = np.arange(min(copies, int(depth)) + 1) / copies
    chances = (known == 0).astype(float)
    for _ in range(min(int(depth), 60 * copies)):  # by then every copy has been read
        chances = chances * known + np.append(0, (chances * (1 - known))[:-1])
    return chances


def _related(family: Design, depths: Sequence[float], poisson: bool) -> Floats:
    """Marking derived lineages with t, the chance of no derived read is Σ P(j) (1 + t)^(n - j).

    Solving that for P(j) cancels about n/2 digits, so it is done with that many more.
    """
    count = lineages(family)
    if count > MAX_SPECTRUM_LINEAGES:
        raise InputError(
            f"the lineages of a related group are worked out for up to {MAX_SPECTRUM_LINEAGES:,}, not {count:,}"
        )
    with decimal.localcontext(decimal.Context(prec=30 + count)):
        if len(family) == 1:
            unseen = _none_derived(
                Observation(family[0].copies, family[0].called, family[0].founders), depths[0], poisson
            )
        else:
            circuit = compile_family(family)
            values = {
                value: _none_derived(leaf, 0 if member == NOBODY else depths[member], poisson)
                for value, leaf, member in circuit.leaves
            }
            for value, weight, left, right in circuit.steps:
                exact = Fraction(weight).limit_denominator(10**9)
                term = values[left] if right == ONE else np.convolve(values[left], values[right])
                values[value] = values.get(value, 0) + term * exact.numerator / exact.denominator
            unseen = values[value]
        for done in range(count):  # substitutes t - 1 for t
            for k in range(count - 1, done - 1, -1):
                unseen[k] -= unseen[k + 1]
    return np.maximum(unseen[::-1].astype(float), 0)


def _none_derived(leaf: Leaf, depth: float, poisson: bool) -> Any:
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
    copies, width = states[-1][:2]
    table = chances[:, None]
    while len(table) > 1:
        smaller = np.zeros((len(table) - copies, table.shape[1] + width), object)
        for dosage, k, ways in states:
            smaller[:, k : k + table.shape[1]] += ways * table[dosage : dosage + len(smaller)]
        table = smaller
    return table[0]
