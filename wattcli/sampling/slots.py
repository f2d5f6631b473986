"""Slots: stretches of 64 bp, each of which a mask of repeats takes or leaves whole."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from wattcli.base.arrays import Flags, Integers
from wattcli.base.genome import Genome, Keys
from wattcli.model.repeats import RepeatRule
from wattcli.readers.detail import DetailedBlock

SLOT_BITS = 6  # a slot's number is any of its keys, shifted right by so many bits


class SlotJudge(Protocol):
    """Learns from the sampler's tiles which slots are to be masked, so that the sample can leave them out."""

    def sums(self, block: DetailedBlock, is_open: Flags | None) -> Integers:
        """What it needs to know of a block, as an array of sums × slots. `is_open` says which sites the masks leave."""

    def joined(self, parts: Sequence[Integers]) -> Integers:
        """The sums of successive blocks as one array."""

    def learn(self, genome: Genome, sums: Integers) -> RepeatRule | None:
        """The rule that the sums call for, if any."""

    def masked_slots(self, rule: RepeatRule, genome: Genome, sums: Integers) -> Keys:
        """The rising numbers of the slots that the rule masks."""


def in_slots(keys: Keys, slots: Keys) -> Flags:
    """Which of the keys lie in one of the slots with these rising numbers."""
    if not len(slots):
        return np.zeros(len(keys), bool)
    own_slots = keys >> SLOT_BITS
    return slots.take(np.searchsorted(slots, own_slots), mode="clip") == own_slots
