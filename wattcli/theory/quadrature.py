"""A few population frequencies that stand in for a whole spectrum.

The chance of anything in a sample of n lineages is a polynomial of degree n in the population frequency f, so its
sum over a spectrum is a weighted sum of its values at some nodes. Only the folded spectrum matters. Times f(1 - f),
it is a density that is flat in the neutral case, and the nodes are those of Gauss quadrature for that density.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory import spectrum as spectra
from wattcli.theory.distributions import binomial_head

HIGHEST_LOW_COUNT = 3  # thresholds above it need more nodes
# With n nodes the quadrature's error is about exp(-4n²/lineages) for the lowest thresholds, and
# exp(-2n²/lineages) for those that cut through common alleles. So n grows with √lineages, by these factors.
NODES_FOR_LOW_COUNTS = 2.8
NODES_FOR_HIGH_COUNTS = 3.4
NEWTON_STEPS = 6
# (nodes, Legendre terms of the density) as multiples of the neutral number of nodes, in the order tried.
# The last terms magnify the rounding of a spectrum that was typed, so it may do better without them.
ATTEMPTS = ((1.0, 2.0), (1.15, 1.8), (1.15, 2.3), (1.15, 1.5), (1.15, 1.2), (1.15, 0.9))
TEN_DIGITS = 1e-11  # a tolerance that keeps the printed digits
ROUNDING_PER_LINEAGE = 1e-15  # a node's last bit changes its chances by so much, which no quadrature can mend
PROBED_CLASSES = 6  # for each size of sample
PROBE_SHRINKAGE = 0.6  # from one probed size of sample to the next


class Quadrature(NamedTuple):
    """Population frequencies, in rising order and symmetric about ½, and the SNPs per unit θ at each."""

    nodes: Floats
    snps: Floats


def for_neutral(lineages: int, highest_count: int) -> Quadrature:
    """The quadrature for the integral over df/f.

    Args:
        lineages: The most founder lineages that a site can show.
        highest_count: The highest count that the rule names.
    """
    nodes, weights = gauss_legendre(max(1, min((lineages + 1) // 2, _sufficient_nodes(lineages, highest_count))))
    return Quadrature(nodes, weights / nodes)


def for_spectrum(spectrum: Floats, lineages: int, highest_count: int, tolerance: float) -> Quadrature | None:
    """The quadrature for `spectrum`, or None if it is so ragged that none is accurate.

    `spectrum` must be for `lineages` or more, and for 2 or more. `lineages` and `highest_count` are as for
    `for_neutral`. A class of a sample may be off by `tolerance` times the sum of itself and the heterozygosity.
    """
    folded = spectrum + spectrum[::-1]
    sufficient, exact = _sufficient_nodes(lineages, highest_count), lineages // 2
    probes = list(_probes(lineages, highest_count))
    expected = np.array([spectra.projected_class(folded, size, k) for size, k in probes])
    allowed = (tolerance + ROUNDING_PER_LINEAGE * lineages) * (expected + spectra.heterozygosity(spectrum))
    most_terms = math.ceil(max(term_factor for _, term_factor in ATTEMPTS) * sufficient)
    series = _legendre_series(folded, min(most_terms, 2 * exact - 1))
    for node_factor, term_factor in ATTEMPTS:
        count = min(exact, math.ceil(node_factor * sufficient))
        terms = min(2 * count - 1, math.ceil(term_factor * sufficient))
        found = _gauss(series[:terms], count)
        if found and np.all(np.abs([_folded_class(found, *probe) for probe in probes] - expected) <= allowed):
            return found
    return None


def _sufficient_nodes(lineages: int, highest_count: int) -> int:
    factor = NODES_FOR_HIGH_COUNTS if highest_count > HIGHEST_LOW_COUNT else NODES_FOR_LOW_COUNTS
    return math.ceil(factor * math.sqrt(lineages))


def _probes(lineages: int, highest_count: int) -> Iterator[tuple[int, int]]:
    """The (size of sample, class) at which a quadrature is checked.

    What a site takes from Z is a mixture of such classes: few derived lineages among those that were sequenced.
    """
    size = lineages
    while size >= 2:
        highest_class = min(size // 2, max(highest_count, HIGHEST_LOW_COUNT))
        for k in {round(k) for k in np.linspace(1, highest_class, PROBED_CLASSES)}:
            yield size, k
        size = int(size * PROBE_SHRINKAGE)


def _folded_class(quadrature: Quadrature, size: int, k: int) -> float:
    """The SNPs that `quadrature` gives to the classes k and size - k of a sample of `size` lineages."""
    chances = binomial_head(size, quadrature.nodes, k + 1)[k]
    return float(np.sum(chances * (quadrature.snps + quadrature.snps[::-1])))


def _legendre_series(folded: Floats, terms: int) -> Floats:
    """The first `terms` coefficients of the density, in Legendre polynomials of 1 - 2f.

    Averaged over the samples of each class, a Legendre polynomial becomes a Hahn polynomial of the class.
    """
    top = len(folded) - 1  # classes are numbered from 0 to here
    classes = np.arange(top // 2 + 1.0)  # the upper half mirrors these
    mirrored = np.where(2 * classes == top, 1, 2)
    masses = mirrored * folded[: len(classes)] * (classes + 1) * (top + 1 - classes) / ((top + 2) * (top + 1))
    hahn, change = np.ones_like(classes), np.zeros_like(classes)
    series = np.zeros(terms)
    series[0] = masses.sum()
    for order in range(terms - 1):
        # The three-term recurrence, written for differences, which loses fewer digits in the rarest classes.
        ahead = (order + 1) * (top - order) / (2 * (2 * order + 1))
        behind = order * (top + order + 1) / (2 * (2 * order + 1))
        change *= behind / ahead
        change -= classes * hahn / ahead
        hahn += change
        if order % 2:  # odd terms vanish by symmetry
            series[order + 1] = (2 * order + 3) * np.sum(masses * hahn)
    return series


def _gauss(series: Floats, count: int) -> Quadrature | None:
    """Gauss quadrature with `count` nodes for the density with this Legendre `series`. None if it has none in (0, 1).

    The nodes are the eigenvalues of the recurrence of the density's orthonormal polynomials (Golub and Welsch).
    """
    grid, grid_weights = gauss_legendre(2 * count)
    x = 1 - 2 * grid
    masses = grid_weights * np.polynomial.legendre.legval(x, series)
    links = [0.0]  # the recurrence's coefficients
    lower, polynomial = np.zeros_like(x), np.full_like(x, series[0] ** -0.5)
    for _ in range(count - 1):
        higher = x * polynomial - links[-1] * lower
        squared_norm = np.sum(masses * higher**2)
        if not squared_norm > 0:
            return None
        links.append(math.sqrt(squared_norm))
        lower, polynomial = polynomial, higher / links[-1]
    roots = np.linalg.eigvalsh(np.diag(links[1:], -1))
    if roots[-1] >= 1:
        return None
    roots = (roots - roots[::-1]) / 2
    lower, polynomial = np.zeros_like(roots), np.full_like(roots, series[0] ** -0.5)
    squares = polynomial**2
    for link, next_link in zip(links, links[1:], strict=False):
        lower, polynomial = polynomial, (roots * polynomial - link * lower) / next_link
        squares += polynomial**2
    nodes = (1 + roots) / 2
    return Quadrature(nodes, 1 / (2 * squares * nodes * (1 - nodes)))


def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """The `count` nodes of Gauss-Legendre quadrature on (0, 1), in rising order, and their weights.

    Newton's method needs no count × count matrix, unlike numpy's leggauss.
    """
    x = np.cos(np.pi * (np.arange(count) + 0.75) / (count + 0.5))  # near the Legendre polynomial's roots
    for _ in range(NEWTON_STEPS):
        lower, legendre = np.ones_like(x), x
        for order in range(2, count + 1):
            lower, legendre = legendre, ((2 * order - 1) * x * legendre - (order - 1) * lower) / order
        slope = count * (lower - x * legendre) / ((1 - x) * (1 + x))
        x = x - legendre / slope
    return (1 - x) / 2, 1 / ((1 - x) * (1 + x) * slope**2)
