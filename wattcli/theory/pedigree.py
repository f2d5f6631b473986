"""Turns a group of related units into straight-line arithmetic on their polynomials.

Each unit's number of derived copies is a variable. Summing the variables out one by one, cheapest
first, is exact for any pedigree, loops included. It is done once, on symbols; the kernel then replays
the resulting steps at each site.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_FAMILY_MEMBERS, MAX_FAMILY_STEPS
from wattcli.design.units import Design, Unit
from wattcli.theory.leaves import Leaf, Observation, Prior

ONE = -1  # the value that needs no multiplying by
NOBODY = -1  # the member of a leaf that does not depend on a depth
ALL_COPIES = -1  # in a variable, in place of a source's index
MOST_INHERITANCE_ENTRIES = 2 * MAX_FAMILY_STEPS  # over all the factors of inheritance
MOST_PLANNED_WORK = 20 * MAX_FAMILY_STEPS  # joint states visited while summing out
TRIO_PAIRS_PER_COPY = 10 / 6  # a pooled trio's 6 copies make 10 ordered pairs of one lineage, self-pairs included

Term = tuple[float, int]  # a weight, and the number of the value that it multiplies
# (unit's name, i): the derived copies that the unit has from its sources up to index i, or among ALL_COPIES
Variable = tuple[str, int]


class Factor(NamedTuple):
    """A function of some variables. Joint states without an entry are impossible."""

    variables: tuple[Variable, ...]
    entries: dict[tuple[int, ...], Term]


class Input(NamedTuple):
    """values[value] = the leaf's polynomial at the member's depth."""

    value: int
    leaf: Leaf
    member: int  # its place among the family's sequenced units, or NOBODY


class Step(NamedTuple):
    """values[target] += weight × values[left] × values[right]. The weight is 1 unless `right` is ONE."""

    target: int
    weight: float
    left: int
    right: int


@dataclass(frozen=True)
class Circuit:
    """The arithmetic that gives a family's polynomial. Values are numbered as they are made; the last is the result."""

    leaves: tuple[Input, ...]
    steps: tuple[Step, ...]


def compile_family(family: Design) -> Circuit:
    """The circuit of `family`: one unit, or related ones, each after those that it has copies from.

    Raises:
        InputError: The family has too many members, or needs too many steps.
    """
    if len(family) > MAX_FAMILY_MEMBERS:
        raise _too_large(family, f"has {len(family)} members; the limit is {MAX_FAMILY_MEMBERS}")
    return _Compiler(family).run()


def _too_large(family: Design, cause: str) -> InputError:
    return InputError(f"the group of samples related to {family[-1].name!r} {cause}. Leave out some of them")


class _Compiler:
    def __init__(self, family: Design) -> None:
        self.family = family
        self.states: dict[Variable, int] = {}  # how many states each variable has
        self.inheritance_entries = 0  # of all the factors of inheritance
        self.values: dict[object, int] = {}  # the number of each value, by what it is made of
        self.leaves: list[Input] = []
        self.steps: list[Step] = []

    def run(self) -> Circuit:
        drawn_from = {source for unit in self.family for source, _ in unit.sources}
        sequenced = [unit.name for unit in self.family if unit.sample_index is not None]
        factors: list[Factor] = []
        for unit in self.family:
            member = sequenced.index(unit.name) if unit.sample_index is not None else NOBODY
            factors += self.factors_of(unit, member, unit.name in drawn_from)
        for variable in self.elimination_order(factors):
            involved = [factor for factor in factors if variable in factor.variables]
            factors = [factor for factor in factors if variable not in factor.variables]
            factors.append(self.sum_out(variable, sorted(involved, key=lambda factor: len(factor.variables))))
        weight, value = factors[0].entries[()]
        self.steps.append(Step(len(self.values), weight, value, ONE))
        return Circuit(tuple(self.leaves), tuple(self.steps))

    def factors_of(self, unit: Unit, member: int, is_source: bool) -> list[Factor]:
        """The factors for what a unit inherits, what it draws from the population, and what is seen of it.

        `member` is as in `Input`; `is_source` says whether another unit has copies from it.
        """
        factors: list[Factor] = []
        so_far: tuple[Variable, ...] = ()  # the variable for the sources already taken in, if any
        inherited = 0
        for index, (source, drawn) in enumerate(unit.sources):
            copies = self.states[source, ALL_COPIES] - 1
            self.inheritance_entries += (inherited + 1) * (copies + 1) * (drawn + 1)
            if self.inheritance_entries > MOST_INHERITANCE_ENTRIES:
                raise self.too_tangled()
            entries = {
                (*[before] * len(so_far), dosage, before + passed): (chance, ONE)
                for before in range(inherited + 1)
                for dosage in range(copies + 1)
                for passed in range(drawn + 1)
                if (chance := gamete_chance(copies, dosage, drawn, passed))
            }
            inherited += drawn
            self.states[unit.name, index] = inherited + 1
            factors.append(Factor((*so_far, (source, ALL_COPIES), (unit.name, index)), entries))
            so_far = ((unit.name, index),)
        if not is_source:  # its own dosage matters to nobody else, so a large pool needs no variable
            seen = [Observation(unit.copies, unit.called, unit.founders, k) for k in range(inherited + 1)]
            return [
                *factors,
                Factor(so_far, {(k,) * len(so_far): self.leaf(leaf, member) for k, leaf in enumerate(seen)}),
            ]
        own = (unit.name, ALL_COPIES)
        self.states[own] = unit.copies + 1
        entries = {
            (*[before] * len(so_far), before + k): (
                self.leaf(Prior(unit.founders, k), NOBODY) if unit.founders.copies else (1.0, ONE)
            )
            for before in range(inherited + 1)
            for k in range(unit.founders.copies + 1)
        }
        factors.append(Factor((*so_far, own), entries))
        if member != NOBODY:
            seen = [Observation(unit.copies, unit.called, derived=k) for k in range(unit.copies + 1)]
            factors.append(Factor((own,), {(k,): self.leaf(leaf, member) for k, leaf in enumerate(seen)}))
        return factors

    def elimination_order(self, factors: list[Factor]) -> list[Variable]:
        """The variables, cheapest first. Planning ahead lets too tangled a pedigree be refused at once."""
        neighbours: dict[Variable, set[Variable]] = {variable: set() for variable in self.states}
        for variables, _ in factors:
            for variable in variables:
                neighbours[variable].update(variables)

        def cost(variable: Variable) -> int:
            return math.prod(self.states[other] for other in neighbours[variable])

        costs = {variable: cost(variable) for variable in neighbours}
        order, work = [], 0
        while costs:
            cheapest = min(costs, key=costs.__getitem__)
            work += costs.pop(cheapest)
            if work > MOST_PLANNED_WORK:
                raise self.too_tangled()
            for other in neighbours[cheapest] - {cheapest}:
                neighbours[other] = (neighbours[other] | neighbours[cheapest]) - {cheapest}
                costs[other] = cost(other)
            order.append(cheapest)
        return order

    def sum_out(self, variable: Variable, factors: list[Factor]) -> Factor:
        """The product of the factors, summed over the variable's states."""
        kept = tuple(dict.fromkeys(v for variables, _ in factors for v in variables if v != variable))
        slots = [[(*kept, variable).index(v) for v in variables] for variables, _ in factors]
        entries = {}
        for states in product(*(range(self.states[v]) for v in kept)):
            terms = []
            for own in range(self.states[variable]):
                full = (*states, own)
                parts = [
                    factor.entries.get(tuple(full[i] for i in places))
                    for factor, places in zip(factors, slots, strict=True)
                ]
                if None not in parts:
                    terms.append(self.multiply([part for part in parts if part]))
            if terms:
                entries[states] = self.add(terms)
            if len(self.steps) > MAX_FAMILY_STEPS:
                raise self.too_tangled()
        return Factor(kept, entries)

    def too_tangled(self) -> InputError:
        return _too_large(self.family, f"needs more than {MAX_FAMILY_STEPS:,} steps per site to solve exactly")

    def leaf(self, leaf: Leaf, member: int) -> Term:
        if (leaf, member) not in self.values:
            self.leaves.append(Input(len(self.values), leaf, member))
        return 1.0, self.values.setdefault((leaf, member), len(self.values))

    def multiply(self, terms: list[Term]) -> Term:
        values = [value for _, value in terms if value != ONE] or [ONE]
        result = values[0]
        for value in values[1:]:
            result = self.emit(((1.0, min(result, value), max(result, value)),))
        return math.prod(weight for weight, _ in terms), result

    def add(self, terms: list[Term]) -> Term:
        weights: dict[int, float] = {}
        for weight, value in terms:
            weights[value] = weights.get(value, 0.0) + weight
        if len(weights) == 1:
            return sum(weights.values()), terms[0][1]
        return 1.0, self.emit(tuple((weights[value], value, ONE) for value in sorted(weights)))

    def emit(self, summands: tuple[tuple[float, int, int], ...]) -> int:
        """The number of the value that sums these (weight, left, right). Its steps are added only once."""
        if summands not in self.values:
            self.steps += [Step(len(self.values), *summand) for summand in summands]
        return self.values.setdefault(summands, len(self.values))


def gamete_chance(copies: int, derived: int, drawn: int, passed: int) -> float:
    """The chance that `passed` of `drawn` copies are derived, from a source with `derived` of `copies`."""
    return math.comb(derived, passed) * math.comb(copies - derived, drawn - passed) / math.comb(copies, drawn)


def same_lineage(family: Design) -> Floats:
    """For each two sequenced units of `family`, the chance that an observation of each is of one lineage.

    The diagonal is for two distinct observations of one unit.
    Two reads may be of the same copy; two called copies not.
    """
    index = {unit.name: i for i, unit in enumerate(family)}
    kinship = np.zeros((len(family), len(family)))

    def between_copies(i: int) -> float:
        copies = family[i].copies
        return (copies * kinship[i, i] - 1) / (copies - 1) if copies > 1 else 0.0

    for i, unit in enumerate(family):
        founders = unit.founders
        # Ordered pairs of the unit's copies that are of one lineage, each copy with itself included.
        pairs = founders.copies * (TRIO_PAIRS_PER_COPY if founders.trios else 1 + founders.inbreeding)
        for position, (source, drawn) in enumerate(unit.sources):
            kinship[i, :i] += kinship[index[source], :i] * drawn / unit.copies
            pairs += drawn + drawn * (drawn - 1) * between_copies(index[source])
            for other, also_drawn in unit.sources[:position]:
                pairs += 2 * drawn * also_drawn * kinship[index[source], index[other]]
        kinship[:i, i] = kinship[i, :i]
        kinship[i, i] = pairs / unit.copies**2
    chances = kinship.copy()
    for i, unit in enumerate(family):
        if unit.called:
            chances[i, i] = between_copies(i)
    sequenced = [i for i, unit in enumerate(family) if unit.sample_index is not None]
    return chances[np.ix_(sequenced, sequenced)]
