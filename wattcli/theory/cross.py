"""Families with few parents, whose members are independent once the parents' dosages are given.

A *state* is a dosage for each parent. Along the states, members' polynomials multiply point by point and sibs are
exchangeable, just as unrelated units are along frequencies. That is much quicker than the family's circuit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, Unit
from wattcli.theory.axes import LANES, Axis
from wattcli.theory.leaves import Observation
from wattcli.theory.pedigree import gamete_chance, same_lineage

MOST_STATES = 100  # with more, the circuit is quicker
MOST_COPIES = 100  # of one member

State = dict[str, tuple[int, int]]  # each parent's dosage and all its copies, by name


@dataclass(frozen=True)
class CrossMember:
    """The law of how many of a member's reads, or called copies, show the derived allele, in each state.

    Attributes:
        called: Whether its depth counts called copies, not reads.
        dosage_chances: By state and the member's dosage.
    """

    called: bool
    dosage_chances: tuple[tuple[float, ...], ...]

    @property
    def copies(self) -> int:
        """Its chromosome copies."""
        return len(self.dosage_chances[0]) - 1

    def polynomial(self, axis: Axis, depth: int, degree: int, error_rate: float, wrong_bases: int) -> Floats:
        """Like `Observation.polynomial`, but along the states, which are padded to whole vectors."""
        known = [Observation(self.copies, self.called, derived=dosage) for dosage in range(self.copies + 1)]
        by_dosage = np.hstack([each.polynomial(axis, depth, degree, error_rate, wrong_bases) for each in known])
        states = len(self.dosage_chances)
        by_state = np.zeros((degree, states + -states % LANES))
        by_state[:, :states] = np.sum(by_dosage[:, None] * self.dosage_chances, axis=2)
        return by_state


class Sibs(NamedTuple):
    """Sequenced members of a cross that are exchangeable. A parent is alone in its set."""

    member: CrossMember
    samples: list[int]  # their sample indices
    same_lineage: float  # the chance that two observations of one of them are of one lineage


class Cross(NamedTuple):
    """A family, conditioned on its parents."""

    parents: list[Unit]  # the units that others have copies from
    states: list[State]
    sibs: list[Sibs]
    same_lineage: Floats  # for observations of two distinct members, by the numbers of their sets of sibs

    def state_chances(self, axis: Axis) -> Floats:
        """The chance of each state (first axis) at each point of `axis`, which must not be convolved."""
        chances = np.ones((len(self.states), len(axis.weights)))
        for parent in self.parents:
            dosages = np.eye(parent.founders.copies + 1)
            priors = axis.average(dosages, parent.founders) if parent.founders.copies else dosages
            for chance, state in zip(chances, self.states, strict=True):
                inherited = _inherited_chances(parent, state)
                own, _ = state[parent.name]
                chance *= sum(
                    inherited[own - k] * prior for k, prior in enumerate(priors) if 0 <= own - k < len(inherited)
                )
        return chances


def as_cross(family: Design) -> Cross | None:
    """`family` as a cross. None if it has too many states, or a member that is no parent has founder copies."""
    parent_names = {source for unit in family for source, _ in unit.sources}
    if any(unit.copies > MOST_COPIES or (unit.founders.copies and unit.name not in parent_names) for unit in family):
        return None
    parents = [unit for unit in family if unit.name in parent_names]
    states: list[State] = [{}]
    for parent in parents:
        states = [
            {**state, parent.name: (dosage, parent.copies)}
            for state in states
            for dosage in _possible_dosages(parent, state)
        ]
        if len(states) > MOST_STATES:
            return None
    sequenced = [unit for unit in family if unit.sample_index is not None]
    alike: dict[object, list[int]] = {}  # places among the sequenced
    for place, unit in enumerate(sequenced):
        alike.setdefault(unit.name if unit.name in parent_names else (unit.called, unit.sources), []).append(place)
    chances = same_lineage(family)
    sibs = [
        Sibs(
            _member(sequenced[places[0]], states),
            [index for place in places if (index := sequenced[place].sample_index) is not None],
            float(chances[places[0], places[0]]),
        )
        for places in alike.values()
    ]
    firsts, lasts = [places[0] for places in alike.values()], [places[-1] for places in alike.values()]
    return Cross(parents, states, sibs, chances[np.ix_(firsts, lasts)])


def _inherited_chances(unit: Unit, state: State) -> Floats:
    """The chance of each number of derived copies that `unit` has from its sources."""
    chances = np.ones(1)
    for source, drawn in unit.sources:
        dosage, copies = state[source]
        chances = np.convolve(chances, [gamete_chance(copies, dosage, drawn, passed) for passed in range(drawn + 1)])
    return chances


def _possible_dosages(parent: Unit, state: State) -> range:
    inherited = np.flatnonzero(_inherited_chances(parent, state))
    return range(inherited[0], inherited[-1] + parent.founders.copies + 1)


def _member(unit: Unit, states: list[State]) -> CrossMember:
    if unit.name in states[0]:
        chances = np.eye(unit.copies + 1)[[state[unit.name][0] for state in states]]
    else:
        chances = np.array([_inherited_chances(unit, state) for state in states])
    return CrossMember(unit.called, tuple(map(tuple, chances.tolist())))
