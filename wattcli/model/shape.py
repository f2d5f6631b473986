"""A learned spectrum: how many times more SNPs than under neutrality each population frequency has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, lineages
from wattcli.theory import spectrum as spectra
from wattcli.theory.distributions import binomial_at, binomial_band, log_binomials
from wattcli.theory.quadrature import gauss_legendre

_FEWEST_NODES, _NODES_PER_ROOT = 200, 5
_NODES_AT_ONCE = 20


@dataclass(frozen=True)
class Shape:
    """The levels are interpolated between the knots, in logs against the logit, and are flat past the last.

    Attributes:
        knots: minor allele frequencies, from ½ downward.
        levels: at each, relative to the neutral spectrum. Only their ratios matter.
    """

    knots: tuple[float, ...]
    levels: tuple[float, ...]

    def for_design(self, designs: Sequence[Design], scaled_to: int | None = None) -> list[float]:
        """The spectrum for a population's `designs`. By default θ is for the founder lineages of the first."""
        most = max(lineages(design) + sum(unit.spare_copies for unit in design) for design in designs)
        own = lineages(designs[0]) if lineages(designs[0]) > 1 else most
        return self.spectrum(max(most, 2), max(scaled_to or own, 2))

    def pi_per_level(self) -> float:
        """The one level, at all frequencies, that would give the same π."""
        nodes, weights = gauss_legendre(_FEWEST_NODES)
        return float(2 * (weights * (1 - nodes)) @ self._levels_at(nodes))

    def _levels_at(self, frequencies: Floats) -> Floats:
        return np.exp(knot_shares(self.knots, frequencies) @ np.log(self.levels))

    def spectrum(self, size: int, scaled_to: int) -> list[float]:
        """The SNPs per unit θ with 1, 2, ... derived copies among `size` lineages.

        θ is Watterson's for `scaled_to` lineages: such a sample has as many SNPs as a neutral one.
        """
        nodes, weights = gauss_legendre(
            max(_FEWEST_NODES, math.ceil(_NODES_PER_ROOT * math.sqrt(max(size, scaled_to))))
        )
        snps = weights / nodes * self._levels_at(nodes)
        snps *= spectra.neutral(scaled_to).sum() / (snps @ (1 - nodes**scaled_to - (1 - nodes) ** scaled_to))
        by_class = np.zeros(size + 1)
        for start in range(0, len(nodes), _NODES_AT_ONCE):
            lot = slice(start, start + _NODES_AT_ONCE)
            classes = binomial_band(size, nodes[lot])
            chances = binomial_at(size, nodes[lot], classes, log_binomials(size)[classes])
            by_class[classes] += np.sum(chances * (snps[lot] / chances.sum(axis=0)), axis=1)
        return by_class[1:-1].tolist()


def logit(frequencies: Floats) -> Floats:
    return np.log(frequencies / (1 - frequencies))


def knot_shares(knots: Sequence[float] | Floats, frequencies: Floats) -> Floats:
    """The weights of linear interpolation, as frequency × knot. A frequency above ½ counts as its complement."""
    knot_places, places = -logit(np.asarray(knots)), np.abs(logit(frequencies))
    return np.column_stack([np.interp(places, knot_places, hat) for hat in np.eye(len(knots))])
