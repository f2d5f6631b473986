"""Calls a group's sites, works out what is expected of them, and sums both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Floats, Integers
from wattcli.base.fixed_point import split_words
from wattcli.base.genome import Keys
from wattcli.counting._calls import Status
from wattcli.counting._tally import Tally
from wattcli.counting.calls import Caller, Calls
from wattcli.counting.cells import Cells
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import BASIC
from wattcli.readers.block import Block
from wattcli.theory.predictor import Predictor

_OUTSIDE = np.uint8(Status.OUTSIDE)
_PREDICTORS_MEMORY = 1 << 25  # bytes for all together; it holds most sets of depths of 20 shallow samples


class SiteCounter:
    """The working state for the groups of a `plan` under these `masks`. Groups are given by their numbers."""

    def __init__(self, plan: Plan, masks: Masks) -> None:
        self.plan, self.masks = plan, masks
        self.caller, self._tally = Caller(), Tally()
        self._predictors: dict[tuple[int, int], Predictor] = {}  # by group and karyotype
        values = 1 + max(value for group in plan.groups for value in group.schema.expected)
        self._expected = np.empty((values, 0))

    def status_by_group(self, keys: Keys, status: NDArray[np.uint8]) -> list[NDArray[np.uint8]]:
        """For each group, the `status` of these sites, where those of other site classes count as outside."""
        if self.masks.site_classes is None:
            return [status] * len(self.plan.groups)
        classes = self.masks.site_classes.of(self.plan.genome, keys)
        wanted = {group.site_class for group in self.plan.groups}
        by_class = {site_class: np.where(classes == site_class, status, _OUTSIDE) for site_class in wanted}
        return [by_class[group.site_class] for group in self.plan.groups]

    def predict(self, number: int, calls: Calls) -> Floats:
        """The values of `Expected` at each entry of a group's calls. The next call overwrites them."""
        if self._expected.shape[1] < len(calls.keys):
            padding = 8  # keeps the values' arrays from evicting each other in the processor's cache
            self._expected = np.empty((len(self._expected), len(calls.keys) + padding))
        if calls.sites.any():
            predictor = self._predictor(number, calls.karyotype)
            predictor.evaluate(calls.depths, calls.reads, calls.called, self._expected)
        return self._expected

    def cells(self, number: int, calls: Calls, expected: Floats, cuts: Keys, by_depth: Integers) -> Cells:
        """Sums a group's calls into cells that start at `cuts`, and into `by_depth`. Empty cells are left out."""
        group, edges = self.plan.groups[number], calls.edges(cuts)
        schema = group.schema
        last_entries, words, bounds, bins = self._tally.sites(
            schema, edges, calls, expected, self.plan.keeps_depths, group.baseline is not None, by_depth
        )
        for name in schema.observed:
            cell_of_snp = np.searchsorted(edges, np.flatnonzero(calls.snps), "right") - 1
            for offset, word in enumerate(split_words(calls.observed[name]), start=schema.offsets[name]):
                np.add.at(words[:, offset], cell_of_snp, word)
        used = last_entries >= 0
        lasts = calls.keys[last_entries[used]]
        return Cells(schema, cuts[used], lasts, words[used], np.append(0, bounds[1:][used]), bins)

    def add_by_depth(self, calls: Calls, expected: Floats, by_depth: Integers) -> None:
        """Adds the basic sums of the calls to `by_depth`, which is depth class × word."""
        self._tally.sites(BASIC, np.array([0, len(calls.keys)]), calls, expected, False, False, by_depth)

    def _predictor(self, number: int, karyotype: int) -> Predictor:
        if (number, karyotype) not in self._predictors:
            group = self.plan.groups[number]
            designs = group.population.designs
            memory = _PREDICTORS_MEMORY // len(self.plan.groups) // len(designs)
            self._predictors[number, karyotype] = Predictor(designs[karyotype], group.rule, group.spectrum, memory)
        return self._predictors[number, karyotype]


@dataclass(frozen=True)
class GroupSites:
    """One group's sites in one block.

    Attributes:
        number: the group's place in the plan.
        status: what the masks say of each of the block's entries.
        calls: which entries count, and which are SNPs.
        cuts: the keys at which the group's cells start.
    """

    counter: SiteCounter
    number: int
    block: Block
    status: NDArray[np.uint8]
    calls: Calls
    cuts: Keys

    @property
    def group(self) -> Group:
        return self.counter.plan.groups[self.number]

    @cached_property
    def expected(self) -> Floats:
        """The values of `Expected` at each entry."""
        return self.counter.predict(self.number, self.calls)
