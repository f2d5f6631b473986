"""The classes that a site may be in.

A *point* is a number of derived lineages or, in a large design, a population frequency. The first point is "none" and
the last "all", and they are symmetric about the middle. A *column* is a class of the mixture that is fitted.
Folded, there is one for each point and its mirror. Unfolded, there is one for each point, and a last one for the SNPs
at which the outgroup has a third base.
"""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory import quadrature
from wattcli.theory import spectrum as spectra
from wattcli.theory.axes import Axis, DerivedLineages, Frequencies
from wattcli.theory.distributions import binomial_at, binomial_band, log_binomials

MOST_EXACT_LINEAGES = 256  # the work grows with their square
_ANY_COUNT = quadrature.HIGHEST_LOW_COUNT + 1  # asks for nodes enough to tell common alleles apart
_SHAPE_TOLERANCE = 1e-3
_NEUTRAL_SHARE = 0.01  # of the expected shape, so that no class is ruled out


def column_count(lineages: int, unfolded: bool) -> int:
    """About how many columns a design of so many lineages has."""
    points = lineages if lineages <= MOST_EXACT_LINEAGES else len(quadrature.for_neutral(lineages, _ANY_COUNT).nodes)
    return points if unfolded else points // 2


class Support:
    """The points and columns for a design of two or more `lineages`, whose `spectrum` is expected (None for neutral).

    Attributes:
        frequencies: of the points.
        axis: along which the design's units are multiplied. Its first points are these.
        shape: the SNPs expected at each point, summing to 1. It is symmetric, and 0 at both ends.
    """

    def __init__(self, lineages: int, spectrum: Sequence[float] | None, unfolded: bool) -> None:
        self.lineages, self.unfolded = lineages, unfolded
        self.is_exact = lineages <= MOST_EXACT_LINEAGES
        expected = spectra.neutral(lineages)
        if spectrum is not None:
            expected = _NEUTRAL_SHARE * expected + spectra.project(spectrum, lineages) / spectra.scale(spectrum)
        self.axis: Axis
        if self.is_exact:
            self.axis, self.frequencies, snps = DerivedLineages(expected), np.linspace(0, 1, lineages + 1), expected
        else:
            found = quadrature.for_spectrum(expected, lineages, _ANY_COUNT, _SHAPE_TOLERANCE)
            found = found or quadrature.for_neutral(lineages, _ANY_COUNT)
            self.axis, self.frequencies, snps = Frequencies(found), np.concatenate([[0], found.nodes, [1]]), found.snps
        self.shape = np.pad(snps + snps[::-1], 1) / (2 * snps.sum())

    def expected_columns(self, steeper: bool = False) -> Floats:
        """The share of the SNPs that is expected in each column; 0 for those that hold no SNPs of the spectrum.

        A `steeper` shape has more rare alleles, about as after strong growth.
        """
        shape = self.shape.copy()
        if steeper:
            shape[1:-1] /= np.sqrt(np.minimum(self.frequencies, self.frequencies[::-1])[1:-1])
            shape /= shape.sum()
        if self.unfolded:  # the rarer allele is the likelier to be the derived one, as under neutrality
            return np.append(2 * shape * (1 - self.frequencies), 0)
        return _folded(shape)

    def columns(self, likelihoods: Floats) -> Floats:
        """Likelihoods by column, from those by point, for sites that are known to have no third base."""
        if self.unfolded:
            return np.pad(likelihoods, [(0, 1), (0, 0)])
        return (likelihoods + likelihoods[::-1])[: (len(likelihoods) + 1) // 2]

    def sites_by_class(self, by_column: Floats, lineages: int) -> Floats:
        """Sites by derived copies, from none to all, in a sample of so many `lineages`. Symmetric unless unfolded."""
        return self.projected(self.sites_by_point(by_column), lineages)

    def sites_by_point(self, by_column: Floats) -> Floats:
        """The same sites by point, but for those with a third base. Symmetric unless unfolded."""
        if self.unfolded:
            return by_column[:-1]
        by_point = np.pad(by_column, (0, len(self.frequencies) - len(by_column)))
        return (by_point + by_point[::-1]) / 2

    def projected(self, by_point: Floats, lineages: int) -> Floats:
        """The same sites by derived copies, from none to all, in a sample of so many `lineages`."""
        if self.is_exact:
            return spectra.project_sites(by_point, lineages)
        sites = np.zeros(lineages + 1)
        for point in np.flatnonzero(by_point):
            frequency = self.frequencies[point : point + 1]
            classes = binomial_band(lineages, frequency)
            chances = binomial_at(lineages, frequency, classes, log_binomials(lineages)[classes])[:, 0]
            sites[classes] += by_point[point] * chances / chances.sum()
        return sites


def _folded(by_point: Floats) -> Floats:
    """The lower half of `by_point`, each with its mirror added. The middle one is its own mirror, and counts once."""
    pairs = len(by_point) // 2
    lower = by_point[: len(by_point) - pairs].copy()
    lower[:pairs] += by_point[::-1][:pairs]
    return lower
