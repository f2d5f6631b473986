"""Sets of populations that are compared: pairs, triples and quartets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Flags, Integers
from wattcli.base.errors import UsageError, listed
from wattcli.base.genome import Keys
from wattcli.counting._tally import BIN_FIELDS
from wattcli.counting.cells import Cells
from wattcli.counting.layout import WindowsOfSites
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import Schema
from wattcli.design.study import Population

Names = Sequence[str]  # of a set's populations

_NO_BINS = np.zeros((0, len(BIN_FIELDS)), np.int64)


@dataclass(frozen=True)
class GroupSet:
    """Groups that are compared. Like a group, the set has cells and rows of its own.

    Attributes:
        numbers: the groups' places in the plan.
        labels: the output columns that tell its rows from those of other sets.
        schema: the sums of its cells.
    """

    numbers: tuple[int, ...]
    labels: dict[str, str | int]
    schema: Schema


def check_names(option: str, named: Sequence[Names], populations: Sequence[Population]) -> None:
    """Raises UsageError unless the sets that are `named` with this option are distinct, and of distinct populations."""
    known = [population.name for population in populations]
    if len(known) < 2:
        raise UsageError(
            f"a comparison needs two populations, but all samples are in {known[0]!r}; "
            "give --samples a sheet with each sample's population"
        )
    seen = set()
    for names in named:
        if unknown := [name for name in names if name not in known]:
            raise UsageError(f"{option}: no sample with data is in {unknown[0]!r}; there are {listed(known)}")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise UsageError(f"{option} names {repeated[0]!r} twice")
        if tuple(names) in seen:
            raise UsageError(f"{option} {' '.join(names)} is given twice")
        seen.add(tuple(names))


def numbers_of(groups: Sequence[Group], named: Sequence[Names]) -> list[tuple[int, ...]]:
    """The groups of each set that is `named`. Where there are site classes, there is a set for each class."""
    of_population: dict[str, list[int]] = {}
    for number, group in enumerate(groups):
        of_population.setdefault(group.population.name, []).append(number)
    return [numbers for names in named for numbers in zip(*(of_population[name] for name in names), strict=True)]


def sets_of(groups: Sequence[Group], named: Sequence[Names], schema: Schema) -> list[GroupSet]:
    """The sets that are `named`, whose cells have this `schema`."""
    sets = []
    for numbers in numbers_of(groups, named):
        names = {f"population_{place}": groups[number].population.name for place, number in enumerate(numbers, 1)}
        shared = {title: label for title, label in groups[numbers[0]].labels.items() if title != "population"}
        sets.append(GroupSet(numbers, {**names, **shared}, schema))
    return sets


class CellCutter:
    """Says where the cells of one set start, through one task."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._windows_of_sites = plan, WindowsOfSites(plan.layout.window)

    def cuts(self, keys: Keys, is_usable: Flags | None = None) -> tuple[Keys, Integers]:
        """The first key of each cell of the next block; and the entry at which each starts, and the last ends.

        Which sites the set can use matters only to windows of sites.
        """
        layout = self._plan.layout
        if layout.by == "sites":
            cuts = self._windows_of_sites.cuts(keys[is_usable])
        else:
            cuts = layout.cuts(self._plan.genome, keys)
        return cuts, np.append(np.searchsorted(keys, cuts), len(keys))


def sums_between(values: np.ndarray, edges: Integers) -> Integers:
    """The sum of the whole `values` between each two `edges`."""
    return np.diff(np.append(0, np.cumsum(values, dtype=np.int64))[edges])


def last_entries(is_usable: Flags, edges: Integers) -> Integers:
    """The last usable entry between each two `edges`, or -1 if there is none."""
    usable = np.append(-1, np.flatnonzero(is_usable))
    lasts = usable[np.searchsorted(usable, edges[1:]) - 1]
    return np.where(lasts >= edges[:-1], lasts, -1)


def used_cells(schema: Schema, keys: Keys, cuts: Keys, lasts: Integers, words: Integers) -> Cells:
    """The cells that have a usable site. `lasts` gives each cell's last one among the block's `keys`, or -1."""
    used = lasts >= 0
    no_bounds = np.zeros(np.count_nonzero(used) + 1, np.int64)
    return Cells(schema, cuts[used], keys[lasts[used]], words[used], no_bounds, _NO_BINS)
