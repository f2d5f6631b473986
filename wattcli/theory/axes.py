"""The variable that makes unrelated groups independent, and how to sum over it.

Let G be the generating polynomial, in x, of the number of reads that show the derived allele. Each
group's share of G is tabulated along an axis. For the neutral spectrum the axis is the population
frequency f, and shares multiply point by point. For any other it is the number of derived lineages,
and shares are convolved. Either way,

    sum over j < b of (weights . G[j]) = sum over k of spectrum[k] * (P(SNP | k) - P(SNP | 0)) = Z.
"""

import math
from typing import Protocol

import numpy as np

from wattcli.design.units import Founders
from wattcli.theory.distributions import (
    Floats,
    binomial_at,
    binomial_head,
    hypergeometric_head,
    log_binomials,
)

LANES = 4  # the kernel's vector width


class Axis(Protocol):
    weights: Floats
    convolved: bool

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        """Averages a table with a column for each number of derived copies among `founders`."""

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        """The polynomial of `called` out of `copies` unrelated copies."""


class Frequencies:
    """Gauss-Legendre nodes for the integral over df/f, between the end points f = 0 and f = 1."""

    convolved = False

    def __init__(self, lineages: int, high_counts: bool) -> None:
        # Half as many nodes as lineages are exact. With n nodes the error is about exp(-4n²/lineages) for
        # the lowest thresholds, and exp(-2n²/lineages) for those that cut through common alleles.
        count = max(1, min((lineages + 1) // 2, math.ceil((3.4 if high_counts else 2.8) * math.sqrt(lineages))))
        nodes, weights = gauss_legendre(count)
        ends = float(np.sum(weights / nodes))
        padding = -(count + 2) % LANES
        self.nodes = np.concatenate([[0.0], nodes, np.ones(1 + padding)])
        both_tails = weights / nodes + (weights / nodes)[::-1]
        self.weights = np.concatenate([[ends], -both_tails, [ends], np.zeros(padding)])
        self._bands: dict[Founders, list[tuple[int, Floats]]] = {}

    def average(self, by_dosage: Floats, founders: Founders) -> Floats:
        if founders not in self._bands:
            self._bands[founders] = self._dosage_bands(founders)
        return np.hstack([by_dosage[:, first : first + len(band)] @ band for first, band in self._bands[founders]])

    def sample(self, called: int, copies: int, degree: int) -> Floats:
        return binomial_head(called, self.nodes, degree)

    def _dosage_bands(self, founders: Founders) -> list[tuple[int, Floats]]:
        """P(dosage | f) for runs of nodes, each cut to the dosages that carry any weight."""
        if founders.inbreeding or founders.trios:
            member, members = _member_of(founders)
            drawn = member.shape[1] - 1
            ways = np.exp(log_binomials(drawn))[:, None]
            each = member @ (binomial_head(drawn, self.nodes, drawn + 1) / ways)
            dosages = np.ones((1, len(self.nodes)))
            for _ in range(members):
                grown = np.zeros((len(dosages) + len(each) - 1, len(self.nodes)))
                for dosage, chance in enumerate(each):
                    grown[dosage : dosage + len(dosages)] += chance * dosages
                dosages = grown
            return [(0, dosages)]
        copies, bands = founders.copies, []
        for start in range(0, len(self.nodes), 32):
            nodes = self.nodes[start : start + 32]
            reach = 9 * np.sqrt(copies * nodes * (1 - nodes)) + 30
            first = max(0, int(np.min(copies * nodes - reach)))
            counts = np.arange(first, min(copies, int(np.max(copies * nodes + reach))) + 1)
            band = binomial_at(copies, nodes, counts, log_binomials(copies)[counts])
            bands.append((first, band / band.sum(axis=0)))
        return bands


class DerivedLineages:
    """Entry k sums over all ways to make k of the lineages derived."""

    convolved = True

    def __init__(self, spectrum: Floats) -> None:
        ends = [float(spectrum.sum())]
        folded = np.concatenate([ends, -(spectrum + spectrum[::-1]), ends])
        self.weights = folded / np.exp(log_binomials(len(spectrum) + 1))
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
        return self.average(hypergeometric_head(copies, np.arange(copies + 1), called, degree), Founders(copies))


def _member_of(founders: Founders) -> tuple[Floats, int]:
    """For one inbred diploid or pooled trio, the ways to a dosage (row) with k derived lineages (column).

    Also how many of them `founders` holds.
    """
    if founders.trios:
        ways = np.zeros((7, 5))
        for inherited in range(3):
            for kept in range(3):
                ways[2 * inherited + kept, inherited + kept] += math.comb(2, inherited) * math.comb(2, kept)
        return ways, founders.copies // 6
    f = founders.inbreeding
    return np.array([[1, f, 0], [0, 2 * (1 - f), 0], [0, f, 1]]), founders.copies // 2


def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Rising nodes on (0, 1) and their weights.

    Newton's method needs no count × count matrix, unlike numpy's leggauss.
    """
    x = np.cos(np.pi * (np.arange(count) + 0.75) / (count + 0.5))
    for _ in range(6):
        lower, legendre = np.ones_like(x), x
        for order in range(2, count + 1):
            lower, legendre = legendre, ((2 * order - 1) * x * legendre - (order - 1) * lower) / order
        slope = count * (lower - x * legendre) / ((1 - x) * (1 + x))
        x = x - legendre / slope
    return (1 - x) / 2, 1 / ((1 - x) * (1 + x) * slope**2)
