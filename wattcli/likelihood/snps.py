"""The chance of a candidate's reads if it is a SNP, at given population frequencies, for any design."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Counts, Floats
from wattcli.design.units import Design, Founders, Unit, families, lineages
from wattcli.likelihood._unrelated import multiply_unrelated
from wattcli.likelihood.candidates import CHANGE_BACK, Candidates, lots_by_change
from wattcli.likelihood.dosages import MISCALL_RATE, log_chances_of_bases, log_likelihoods_by_dosage
from wattcli.likelihood.products import run_circuit
from wattcli.theory.axes import Frequencies
from wattcli.theory.leaves import Observation
from wattcli.theory.pedigree import NOBODY, ONE, Circuit, Input, Step, compile_family
from wattcli.theory.quadrature import Quadrature

MOST_DOSAGES = 150  # a larger pool's are binned; the rarest stay exact
MOST_INTERPOLATED_LINEAGES = 10
FEWEST_COPIES_OF_A_POOL = 10
EVENNESS = 1.5  # in an uneven pool, the shape of the gamma law of a copy's DNA
_FAMILIES_BETWEEN_RESCALINGS = 8
_TINY = 1e-300


class Likelihoods(NamedTuple):
    """The chance of each candidate's reads, in their order, is `values` × exp(`log_scales`)."""

    values: Floats  # frequency × candidate; the first frequency is 0 and the last 1
    log_scales: Floats


class SnpLikelihood:
    """Evaluates candidates for one design.

    Args:
        design: the population's units.
        sample_indexes: those of the candidates' samples, in order.
        nodes: frequencies of the other base, between 0 and 1. These two ends are added.
        uneven_pools: whether a pool's copies have given unequal DNA.
    """

    def __init__(
        self, design: Design, sample_indexes: Sequence[int], nodes: Floats, uneven_pools: bool = False
    ) -> None:
        self.frequencies = np.concatenate([[0.0], nodes, [1.0]])
        place_of = {sample: place for place, sample in enumerate(sample_indexes)}
        tables = _DosageTables(uneven_pools)
        self._families: list[_Family] = []  # relatives, and called samples
        unrelated: dict[Founders, list[int]] = defaultdict(list)  # the places of all other samples
        for family in families(design):
            places = [place_of[unit.sample_index] for unit in family if unit.sample_index is not None]
            if len(family) == 1 and not family[0].called:
                unrelated[family[0].founders] += places
            elif places:
                self._families.append(_Family(family, place_of, self.frequencies, tables))
        self._unrelated = [
            _Unrelated(founders, places, self.frequencies, tables) for founders, places in unrelated.items() if places
        ]

    @property
    def cost(self) -> float:
        """The work for one candidate, in units of that for one unrelated diploid."""
        return sum(each.cost for each in self._families) + sum(each.cost for each in self._unrelated)

    def __call__(self, candidates: Candidates, rates: Floats) -> Likelihoods:
        """`rates` are the chances of each wrong base, as sample × quality class × change."""
        values, log_scales = np.empty((len(candidates), len(self.frequencies))), np.empty(len(candidates))
        for change, lot in lots_by_change(candidates.changes):
            counts = np.concatenate([candidates.other[lot], candidates.major[lot]], axis=2).astype(np.uint32, "C")
            values[lot], log_scales[lot] = self._product(counts, rates[..., change], rates[..., CHANGE_BACK[change]])
        return Likelihoods(values.T, log_scales)

    def _product(self, counts: Counts, gains: Floats, losses: Floats) -> tuple[Floats, Floats]:
        """The likelihoods as candidate × frequency, and the logarithms of what they were divided by."""
        product, log_scales = np.ones((len(self.frequencies), len(counts))), np.zeros(len(counts))
        for number, family in enumerate(self._families, start=1):
            product *= family.evaluate(counts.transpose(1, 2, 0), gains, losses, log_scales)
            if number % _FAMILIES_BETWEEN_RESCALINGS == 0 or number == len(self._families):
                largest = np.maximum(product.max(axis=0), _TINY)
                product /= largest
                log_scales += np.log(largest)
        values = np.ascontiguousarray(product.T)
        for samples in self._unrelated:
            samples.multiply(values, log_scales, counts, gains, losses)
        return values, log_scales


class _DosageTables:
    """Remembers the chances of the dosages among founder copies, which units of one kind share."""

    def __init__(self, uneven_pools: bool) -> None:
        self._uneven_pools = uneven_pools
        self._tables: dict[tuple[Founders, int, bool], tuple[Floats, Floats]] = {}

    def of(self, founders: Founders, frequencies: Floats, is_read_pool: bool) -> tuple[Floats, Floats]:
        """The dosages, or the middles of their bins, and their chances as frequency × dosage."""
        if not founders.copies:
            return np.zeros(1), np.ones((1, 1))
        key = founders, len(frequencies), is_read_pool
        if key not in self._tables:
            dosages = np.arange(founders.copies + 1)
            bins = dosages
            if founders.copies > MOST_DOSAGES:  # even steps in the angle, whose sampling noise is the same everywhere
                angles = np.arcsin(np.sqrt(dosages / founders.copies))
                _, bins = np.unique(np.rint(angles / (np.pi / 2) * MOST_DOSAGES), return_inverse=True)
            in_bin = (bins == np.arange(bins[-1] + 1)[:, None]).astype(np.float64)
            axis = Frequencies(Quadrature(frequencies[1:-1], np.ones(len(frequencies) - 2)))
            chances = axis.average(in_bin, founders)[:, : len(frequencies)]
            middles = in_bin @ dosages / in_bin.sum(axis=1)
            if self._uneven_pools and is_read_pool:
                middles, spread = _uneven_dosages(middles, founders.copies)
                chances = spread @ chances
            self._tables[key] = middles, np.ascontiguousarray(chances.T)
        return self._tables[key]


class _Unrelated:
    """The samples at these `places`, which have reads, no relatives, and the same kind of `founders`."""

    def __init__(self, founders: Founders, places: list[int], frequencies: Floats, tables: _DosageTables) -> None:
        dosages, chances = tables.of(founders, frequencies, founders.copies >= FEWEST_COPIES_OF_A_POOL)
        self._places, self._shares, self._chances = np.array(places), dosages / founders.copies, chances.T.copy()
        self.cost = len(places) * (0.5 + (min(founders.copies, MOST_DOSAGES) + 1) / 6)

    def multiply(self, values: Floats, log_scales: Floats, counts: Counts, gains: Floats, losses: Floats) -> None:
        log_chances = log_chances_of_bases(self._shares, gains[self._places], losses[self._places])
        multiply_unrelated(values, log_scales, counts, self._places, log_chances.swapaxes(1, 2).copy(), self._chances)


class _Family:
    """Sums over the genotypes of related samples. A called sample without relatives is a family of one."""

    def __init__(self, family: Design, place_of: dict[int, int], frequencies: Floats, tables: _DosageTables) -> None:
        self._circuit, self._tables = _circuit_of(family), tables
        self._places = [place_of[unit.sample_index] for unit in family if unit.sample_index is not None]
        # A small family's likelihood is a polynomial of low degree, so a few frequencies give all the others.
        self._frequencies, self._spread = frequencies, None
        degree = lineages(family)
        if len(family) > 1 and degree <= MOST_INTERPOLATED_LINEAGES:
            self._frequencies = (1 - np.cos(np.linspace(0, np.pi, max(degree, 2) + 1))) / 2
            self._spread = _interpolation(self._frequencies, frequencies)
        self._leaves_of: dict[int, list[tuple[int, Observation]]] = defaultdict(list)  # by member
        self._priors: dict[int, Floats] = {}  # by the number of their value
        for value, leaf, member in self._circuit.leaves:
            if isinstance(leaf, Observation) and member != NOBODY:
                self._leaves_of[member].append((value, leaf))
            elif isinstance(leaf, Observation):  # an unsequenced relative shows nothing
                self._priors[value] = np.ones((1, 1))
            else:
                axis = Frequencies(Quadrature(self._frequencies[1:-1], self._frequencies[1:-1]))
                self._priors[value] = leaf.polynomial(axis, 0, 1, 0.0).T[: len(self._frequencies)]
        dosages = sum(min(leaf.founders.copies, MOST_DOSAGES) + 1 for _, leaf, _ in self._circuit.leaves)
        self.cost = 0.5 * len(self._circuit.steps) * len(self._frequencies) / len(frequencies) + dosages / 6

    def evaluate(self, counts: np.ndarray, gains: Floats, losses: Floats, log_scales: Floats) -> Floats:
        """The family's likelihoods, as frequency × candidate. What they were divided by is added to `log_scales`.

        `counts` is sample × (quality classes of the other base, then of the commonest) × candidate. `gains` and
        `losses` are the rates of errors towards the other base and away from it, as sample × quality class.
        """
        values = dict(self._priors)
        for member, leaves in self._leaves_of.items():
            place = self._places[member]
            own = counts[place].astype(np.float64)
            tables = [self._log_table(leaf, own, gains[place], losses[place]) for _, leaf in leaves]
            largest = np.max([logs.max(axis=0) for logs, _ in tables], axis=0)
            log_scales += largest
            for (value, _), (logs, chances) in zip(leaves, tables, strict=True):
                scaled = np.exp(logs - largest)
                values[value] = scaled if chances is None else chances @ scaled
        result = run_circuit(self._circuit, values, np.multiply)
        return result if self._spread is None else np.maximum(self._spread @ result, 0)

    def _log_table(
        self, leaf: Observation, counts: Floats, gains: Floats, losses: Floats
    ) -> tuple[Floats, Floats | None]:
        """Log likelihoods by dosage with the dosages' chances, or else by frequency with None."""
        if leaf.called and leaf.founders == Founders(leaf.copies):
            miscalls = np.full_like(gains, MISCALL_RATE)
            return log_chances_of_bases(self._frequencies, miscalls, miscalls) @ counts, None
        is_read_pool = not leaf.called and leaf.founders.copies >= FEWEST_COPIES_OF_A_POOL
        own_dosages, chances = self._tables.of(leaf.founders, self._frequencies, is_read_pool)
        dosages = leaf.derived + own_dosages
        return log_likelihoods_by_dosage(leaf.copies, leaf.called, dosages, counts, gains, losses), chances


def is_pool(unit: Unit) -> bool:
    """Whether the unit's reads come from so many founder copies that their DNA may be uneven."""
    return not unit.called and unit.founders.copies >= FEWEST_COPIES_OF_A_POOL


def _uneven_dosages(dosages: Floats, copies: int) -> tuple[Floats, Floats]:
    """In an uneven pool, a dosage has a random share of the DNA. Gives such shares, in copies, and their chances."""
    angles = np.linspace(0, np.pi / 2, MOST_DOSAGES + 1)
    shares = np.sin(angles[1:-1, None]) ** 2
    # A beta law, whose density in the angle has exponents that are higher by ½.
    some = dosages[1:-1]
    logs = (EVENNESS * some - 0.5) * np.log(shares) + (EVENNESS * (copies - some) - 0.5) * np.log1p(-shares)
    chances = np.zeros((len(angles), len(dosages)))
    chances[1:-1, 1:-1] = np.exp(logs - logs.max(axis=0))
    chances[0, 0] = chances[-1, -1] = 1
    return copies * np.sin(angles) ** 2, chances / chances.sum(axis=0)


@lru_cache(maxsize=256)
def _circuit_of(family: Design) -> Circuit:
    if len(family) > 1:
        return compile_family(family)
    (unit,) = family
    leaf = Input(value=0, leaf=Observation(unit.copies, unit.called, unit.founders), member=0)
    return Circuit((leaf,), (Step(target=1, weight=1.0, left=0, right=ONE),))


def _interpolation(known: Floats, wanted: Floats) -> Floats:
    """The matrix that takes a polynomial's values at the `known` points to those at the `wanted` ones (Lagrange)."""
    matrix = np.empty((len(wanted), len(known)))
    for column, point in enumerate(known):
        others = np.delete(known, column)
        matrix[:, column] = np.prod((wanted[:, None] - others) / (point - others), axis=1)
    return matrix
