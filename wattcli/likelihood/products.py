"""Multiplies the polynomials of a design's units along an axis, for many sites at once.

A polynomial here is an array by power of x, point of the axis and site, as in `theory/axes.py` but for the last.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, families
from wattcli.theory.axes import Axis
from wattcli.theory.leaves import Observation
from wattcli.theory.pedigree import NOBODY, ONE, Circuit, compile_family

# Gives the polynomials of all the leaves of the sample with this index, which may share a factor of any size.
Observed = Callable[[int, Sequence[Observation]], Sequence[Floats]]

_FAMILIES_BETWEEN_RESCALINGS = 8
_TINY = 1e-300


def product(design: Design, axis: Axis, observed: Observed, most_points: int | None = None) -> tuple[Floats, Floats]:
    """The design's polynomial, and for each site the logarithm of what it was divided by.

    Along a convolved axis, the work is cut short by asking only for the first `most_points`.
    """
    whole, log_scales = np.ones((1, 1, 1)), np.zeros(1)
    for number, polynomial in enumerate(_by_family(design, axis, observed), start=1):
        whole = _times(whole, polynomial, axis.convolved, most_points)
        if number % _FAMILIES_BETWEEN_RESCALINGS == 0:
            largest = np.maximum(whole.max(axis=(0, 1)), _TINY)
            whole, log_scales = whole / largest, log_scales + np.log(largest)
    return whole, log_scales


@lru_cache(maxsize=4)
def _circuits(design: Design) -> list[tuple[Circuit, list[int]]]:
    """Each family's circuit, with the sample indices of its members."""
    return [
        (compile_family(family), [unit.sample_index for unit in family if unit.sample_index is not None])
        for family in families(design)
    ]


def _by_family(design: Design, axis: Axis, observed: Observed) -> Iterator[Floats]:
    for circuit, samples in _circuits(design):
        values: dict[int, Floats] = {}
        leaves_of: dict[int, dict[int, Observation]] = {}  # by member and value
        for value, leaf, member in circuit.leaves:
            if isinstance(leaf, Observation) and member != NOBODY:
                leaves_of.setdefault(member, {})[value] = leaf
            else:
                values[value] = leaf.polynomial(axis, 0, 1, 0.0)[:, :, None]
        for member, leaves in leaves_of.items():
            values.update(zip(leaves, observed(samples[member], list(leaves.values())), strict=True))
        yield run_circuit(circuit, values, partial(_times, convolved=axis.convolved, most_points=None))


def run_circuit(circuit: Circuit, values: dict[int, Floats], times: Callable[[Floats, Floats], Floats]) -> Floats:
    """Sums over a family's genotypes. `values` are those of the circuit's leaves, and `times` multiplies two."""
    for target, weight, left, right in circuit.steps:
        term = values[left] if right == ONE else times(values[left], values[right])
        if weight != 1:
            term = weight * term
        values[target] = values[target] + term if target in values else term
    return values[circuit.steps[-1].target]


def _times(first: Floats, second: Floats, convolved: bool, most_points: int | None) -> Floats:
    """The product, cut at the higher of the two degrees."""
    narrow, wide = sorted([first, second], key=lambda polynomial: polynomial.shape[1])
    degree, sites = max(len(first), len(second)), max(first.shape[2], second.shape[2])
    points = narrow.shape[1] + wide.shape[1] - 1 if convolved else wide.shape[1]
    points = min(points, most_points or points)
    result = np.zeros((degree, points, sites))
    for power, coefficient in enumerate(narrow):
        kept = wide[: degree - power]
        sums = result[power : power + len(kept)]
        if not convolved:
            sums += coefficient * kept
            continue
        for shift, factor in enumerate(coefficient[:points]):
            sums[:, shift : shift + kept.shape[1]] += factor * kept[:, : points - shift]
    return result
