"""The sums of `--pairs`. Pairs are too many to have cells, so they have only totals over the run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattcli.analyses.samples._pair_sums import add_common_bits, add_differences
from wattcli.analyses.samples.collector import bases_by_sample, pooled_bases, usable_lengths
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Flags, Integers
from wattcli.base.json_shapes import require
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import GroupSites
from wattcli.counting.plan import Plan
from wattcli.readers.block import Block

_WORD_BITS = 64


@dataclass
class PairTotals:
    """All but `own` are sample × sample, over the sites at which both have data.

    Attributes:
        sites: how many those are.
        between: with its transpose added, the chances that a read of each differ, in `PAIR_UNIT`s.
        within: the chances that two reads of the row's sample differ, likewise.
        within_sites: the sites at which the row's sample has two reads.
        own: sample × the words of its cells, over all its sites.
    """

    sites: Integers
    between: Integers
    within: Integers
    within_sites: Integers
    own: Integers

    @staticmethod
    def empty(samples: int) -> "PairTotals":
        sites, between, within, within_sites = np.zeros((4, samples, samples), np.int64)
        return PairTotals(sites, between, within, within_sites, np.zeros((samples, Subject.schema.width), np.int64))

    def add(self, later: "PairTotals") -> None:
        for name, array in vars(self).items():
            array += getattr(later, name)

    def stored(self) -> Stored:
        return Stored(None, vars(self))

    @staticmethod
    def from_stored(stored: Stored, samples: int) -> "PairTotals":
        """The reverse of `stored`. Raises one of `json_shapes.DAMAGE` if it is not for so many samples."""
        totals = PairTotals.empty(samples)
        for name, array in vars(totals).items():
            require(stored.arrays[name].shape == array.shape, stored.arrays[name].dtype == array.dtype)
            array += stored.arrays[name]
        return totals


class PairTotalsCollector(Collector):
    """Sums all pairs of the `subjects` of a `plan`. It must come after the `SampleCollector`, whose cells it adds up.

    A sample takes part only on contigs where it has its usual ploidy, so that a man's X does not look inbred.
    """

    name = "pairs"

    def __init__(self, plan: Plan, subjects: Sequence[Subject]) -> None:
        self._subjects, self._totals = subjects, PairTotals.empty(len(subjects))
        self._is_usable: list[Flags] = []  # by group, for the present block
        self._group_numbers = np.zeros(len(subjects), np.int64)
        self._has_usual_ploidy = np.zeros((len(plan.groups[0].population.designs), len(subjects)), bool)  # by karyotype
        for number, group in enumerate(plan.groups):
            self._group_numbers[list(group.population.sample_indexes)] = number
            for karyotype, design in enumerate(group.population.designs):
                for unit in design:
                    if (index := unit.sample_index) is not None:
                        self._has_usual_ploidy[karyotype, index] = unit.copies == subjects[index].copies

    def add(self, sites: GroupSites) -> None:
        self._is_usable.append(usable_lengths(sites, pooled_bases(sites).sum(axis=0, dtype=np.uint32)) > 0)

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        totals = self._totals
        is_usable = np.array(self._is_usable)[self._group_numbers] & self._has_usual_ploidy[block.karyotype, :, None]
        depths, self._is_usable = block.depths * is_usable, []

        has_one, has_two = _as_bits(depths > 0), _as_bits(depths > 1)
        lengths = np.ones(len(block.keys), np.uint32) if block.lengths is None else block.lengths
        for bit in range(int(lengths.max()).bit_length()):  # a run of sites counts by each bit of its length
            counted = has_one & _as_bits(lengths[None] >> bit & 1 > 0)
            add_common_bits(totals.sites, has_one, counted, 1 << bit)
            add_common_bits(totals.within_sites, has_two, counted, 1 << bit)

        pooled = block.bases.sum(axis=0, dtype=np.uint32)
        variable = np.flatnonzero(pooled.max(axis=0) < pooled.sum(axis=0))
        commonest = pooled[:, variable].argmax(axis=0)
        add_differences(totals.between, totals.within, bases_by_sample(block), depths, variable, commonest)

        totals.own += [own.words.sum(axis=0) for own in cells]
        return cells

    def end_task(self) -> PairTotals:
        totals, self._totals = self._totals, PairTotals.empty(len(self._subjects))
        return totals


def _as_bits(flags: Flags) -> NDArray[np.uint64]:
    """Each row as whole words of bits."""
    words = np.zeros((len(flags), -(-flags.shape[1] // _WORD_BITS)), np.uint64)
    packed = np.packbits(flags, axis=1)
    words.view(np.uint8)[:, : packed.shape[1]] = packed
    return words
