"""The variable that makes unrelated families independent, and how to sum over it.

Let G be the generating polynomial, in x, of the number of reads that show the derived allele. Each
family's share of G is tabulated along an axis. For a smooth spectrum the axis is the population
frequency f, and shares multiply point by point. For a ragged one it is the number of derived lineages,
and shares are convolved. Either way,

    sum over j < b of (weights . G[j]) = sum over k of spectrum[k] * (P(SNP | k) - P(SNP | 0)) = Z.
"""

import math
from typing import Protocol

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Founders
from wattcli.theory.distributions import binomial_at, binomial_band, binomial_head, hypergeometric_head, log_binomials
from wattcli.theory.quadrature import Quadrature

LANES = 4  # the kernel's vector width
NODES_PER_BAND = 32
TRIO_COPIES, TRIO_LINEAGES = 6, 4


class Axis(Protocol):
    """A variable given which unrelated families are independent.

    A polynomial along it is an array by power of x and point of the axis. A *dosage* is a number of derived copies.
    """

    weights: Floats  # of the points along the axis
    convolved: bool  # whether shares are convolved along it, or multiplied point by point

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        """The polynomial along the axis, from `by_dosage`, which is by power of x and dosage among `founders`."""

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        """The polynomial, with `degree` coefficients, of `called` out of `copies` unrelated copies."""


class Frequencies:
    """The axis for a smooth spectrum: the nodes of its `quadrature`, and f = 0 and f = 1."""

    convolved = False

    def __init__(self, quadrature: Quadrature) -> None:
        nodes, snps = quadrature
        end_weight = float(np.sum(snps))
        both_tails = snps + snps[::-1]  # either allele may be the one that is missed
        padding = -(len(nodes) + 2) % LANES  # the nodes and the two end points must fill whole vectors
        self.nodes = np.concatenate([[0.0], nodes, np.ones(1 + padding)])
        self.weights = np.concatenate([[end_weight], -both_tails, [end_weight], np.zeros(padding)])
        self._bands: dict[Founders, list[tuple[int, Floats]]] = {}

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        if founders not in self._bands:
            self._bands[founders] = self._dosage_bands(founders)
        averages = [by_dosage[:, first : first + len(band)] @ band for first, band in self._bands[founders]]
        return np.hstack(averages)

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        return binomial_head(called, self.nodes, degree)

    def _dosage_bands(self, founders: Founders) -> list[tuple[int, Floats]]:
        """(first dosage, P(dosage | f)) for each run of nodes, cut to the dosages that carry any weight."""
        if founders.inbreeding or founders.trios:
            return [(0, self._dosages_with_shared_lineages(founders))]
        copies = founders.copies
        bands = []
        for start in range(0, len(self.nodes), NODES_PER_BAND):
            nodes = self.nodes[start : start + NODES_PER_BAND]
            dosages = binomial_band(copies, nodes)
            band = binomial_at(copies, nodes, dosages, log_binomials(copies)[dosages])
            bands.append((int(dosages[0]), band / band.sum(axis=0)))
        return bands

    def _dosages_with_shared_lineages(self, founders: Founders) -> Floats:
        """P(dosage | f) by dosage and node, for inbred diploids or pooled trios, taken in one at a time."""
        member_ways, members = _member_of(founders)
        lineages = member_ways.shape[1] - 1
        subsets = np.exp(log_binomials(lineages))[:, None]
        subset_chances = binomial_head(lineages, self.nodes, lineages + 1) / subsets  # of k given lineages derived
        member_chances = member_ways @ subset_chances
        chances = np.ones((1, len(self.nodes)))
        for _ in range(members):
            grown = np.zeros((len(chances) + len(member_chances) - 1, len(self.nodes)))
            for dosage, chance in enumerate(member_chances):
                grown[dosage : dosage + len(chances)] += chance * chances
            chances = grown
        return chances


class DerivedLineages:
    """The axis for a ragged spectrum. Point k sums over all ways to make k of the lineages derived.

    Args:
        spectrum: Expected SNPs per site and unit θ, projected to the design's founder lineages.
    """

    convolved = True

    def __init__(self, spectrum: Floats) -> None:
        self.weights = _folded_weights(spectrum) / np.exp(log_binomials(len(spectrum) + 1))
        self._ways: dict[Founders, Floats] = {}

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        if not (founders.inbreeding or founders.trios):
            return by_dosage * np.exp(log_binomials(founders.copies))
        if founders not in self._ways:
            member, members = _member_of(founders)
            ways = np.ones((1, 1))
            for _ in range(members):
                grown = np.zeros(np.add(ways.shape, member.shape) - 1)
                for dosage, k in np.argwhere(member):
                    grown[dosage : dosage + len(ways), k : k + ways.shape[1]] += member[dosage, k] * ways
                ways = grown
            self._ways[founders] = ways
        return by_dosage @ self._ways[founders]

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        by_dosage = hypergeometric_head(copies, np.arange(copies + 1), called, degree)
        return self.average(by_dosage, Founders(copies))


class DerivedCopies:
    """The axis for a ragged spectrum where all lineages are in one unit. Point k is that k of them are derived.

    Nothing is convolved with that unit, so no ways need counting, and there may be any number of lineages.
    """

    convolved = True

    def __init__(self, spectrum: Floats) -> None:
        self.weights = _folded_weights(spectrum)

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        return by_dosage

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        return hypergeometric_head(copies, np.arange(copies + 1), called, degree)


def _folded_weights(spectrum: Floats) -> Floats:
    """The weight of each number of derived lineages, from none to all."""
    ends = [float(spectrum.sum())]
    return np.concatenate([ends, -(spectrum + spectrum[::-1]), ends])


def _member_of(founders: Founders) -> tuple[Floats, int]:
    """Splits `founders` into like members: inbred diploids or pooled trios.

    Returns one member's ways to each dosage (first axis) with k derived lineages (second axis), and their number.
    """
    if founders.trios:
        ways = np.zeros((TRIO_COPIES + 1, TRIO_LINEAGES + 1))
        # Derived lineages among the parents' two that the child inherits, which count twice, and their other two.
        for inherited in range(3):
            for kept in range(3):
                ways[2 * inherited + kept, inherited + kept] += math.comb(2, inherited) * math.comb(2, kept)
        return ways, founders.copies // TRIO_COPIES
    f = founders.inbreeding
    return np.array([[1, f, 0], [0, 2 * (1 - f), 0], [0, f, 1]]), founders.copies // 2
