"""Sums, slot by slot, what the pilot needs to judge collapsed repeats."""

import numpy as np

from wattcli.artefacts.repeats._differences import Pairs, add_own_pairs, add_pairs
from wattcli.artefacts.repeats._slots import SlotSum, sum_slots
from wattcli.base.arrays import Flags, Integers
from wattcli.design.study import Population, Routing, Study
from wattcli.readers.detail import DetailedBlock
from wattcli.sampling.slots import SLOT_BITS

# The rows of a slot's sums. All after those of `SlotSum` are over its open sites only.
OPEN_SITES = len(SlotSum)
FIRST_PAIRS = OPEN_SITES + 1  # from here on they are those of `Pairs`


class SlotSummer:
    """Sums the blocks of a `study`."""

    def __init__(self, study: Study) -> None:
        self._channels = study.read_channels
        # By karyotype: for each population with two individuals or more, its channel and those with their ploidies.
        self._individuals: list[list[tuple[int, Integers, Integers]]] = []
        for routing in study.routings:
            found = [(each.read_channel, *_individuals(study, each, routing)) for each in study.populations]
            self._individuals.append([(c, own, copies) for c, own, copies in found if c is not None and len(own) > 1])

    def sums(self, block: DetailedBlock, is_open: Flags | None) -> Integers:
        """An array of sums × the block's slots that have reads. `is_open` says which sites are; None for all."""
        depth_sums = sum_slots(block.keys, block.bases, self._channels)
        by_site = np.zeros((1 + len(Pairs), len(block.keys)), np.int64)
        for channel in self._channels:
            by_site[0] |= block.bases[channel].any(axis=0)
            add_pairs(by_site[1:], block.bases[channel])
        for channel, individuals, copies in self._individuals[block.karyotype]:
            add_own_pairs(by_site[1:], block.bases[channel], block.depths, block.detail, individuals, copies)
        if is_open is not None:
            by_site *= is_open
        firsts = np.searchsorted(block.keys, depth_sums[SlotSum.NUMBER] << SLOT_BITS)
        return np.concatenate([depth_sums, np.add.reduceat(by_site, firsts, axis=1)])


def _individuals(study: Study, population: Population, routing: Routing) -> tuple[Integers, Integers]:
    """The sample indexes of the population's individuals with reads, and their ploidies under this routing."""
    copies_of = dict(zip(routing.sample_indexes.tolist(), routing.copies.tolist(), strict=True))
    members = {index: study.members[index] for index in population.sample_indexes if index in copies_of}
    indexes = [index for index, member in members.items() if not member.is_pool and not member.called]
    return np.array(indexes, np.int64), np.array([copies_of[index] for index in indexes], np.int64)
