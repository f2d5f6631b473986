"""Which populations a run compares."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar

from wattcli.base.errors import UsageError, listed
from wattcli.base.limits import MAX_PAIRS
from wattcli.counting.plan import Group
from wattcli.counting.schema import SITES, SNPS, Schema, Sum
from wattcli.design.study import Population

Names = Sequence[str]  # of two populations

BETWEEN = Schema([SITES, SNPS, *(Sum(name, signed=True) for name in ("dxy", "pi_1", "pi_2"))])


@dataclass(frozen=True)
class Pair:
    """Two groups that are compared. Like a group, it has cells and rows of its own.

    Attributes:
        first, second: the groups' numbers in the plan.
        labels: the output columns that tell its rows from those of other pairs.
    """

    first: int
    second: int
    labels: dict[str, str | int]
    schema: ClassVar[Schema] = BETWEEN


def pairs_of(groups: Sequence[Group], named: Sequence[Names]) -> list[Pair]:
    """The pairs of the `named` populations' groups. Where there are site classes, each is paired with its like."""
    numbers_of: dict[str, list[int]] = {}
    for number, group in enumerate(groups):
        numbers_of.setdefault(group.population.name, []).append(number)
    pairs = []
    for first_name, second_name in named:
        for first, second in zip(numbers_of[first_name], numbers_of[second_name], strict=True):
            shared = {title: label for title, label in groups[first].labels.items() if title != "population"}
            pairs.append(Pair(first, second, {"population_1": first_name, "population_2": second_name, **shared}))
    return pairs


def choose_pairs(populations: Sequence[Population], named: Sequence[Names]) -> list[Names]:
    """The pairs that are `named`, or else every pair, in the order of the sheet.

    Raises:
        UsageError: if there is only one population, or the names do not make distinct pairs of them.
    """
    by_name = {population.name: population for population in populations}
    if len(by_name) < 2:
        raise UsageError(
            f"a comparison needs two populations, but all samples are in {populations[0].name!r}; "
            "give --samples a sheet with each sample's population"
        )
    seen = set()
    for pair in named:
        if unknown := [name for name in pair if name not in by_name]:
            raise UsageError(f"--pair: no sample with data is in {unknown[0]!r}; there are {listed(list(by_name))}")
        if pair[0] == pair[1]:
            raise UsageError(f"--pair names {pair[0]!r} twice; wattcli theta --stats gives one population's π")
        if frozenset(pair) in seen:
            raise UsageError(f"--pair: {pair[0]!r} and {pair[1]!r} are paired twice")
        seen.add(frozenset(pair))
    count = len(named) or len(by_name) * (len(by_name) - 1) // 2
    if count > MAX_PAIRS:
        raise UsageError(f"that makes {count:,} pairs of populations; the limit is {MAX_PAIRS:,}; see --pair")
    return list(named or combinations(by_name, 2))
