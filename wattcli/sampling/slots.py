"""Slots: stretches of 64 bp, each of which a mask of repeats takes or leaves whole."""

import numpy as np

from wattcli.base.arrays import Flags
from wattcli.base.genome import Keys

SLOT_BITS = 6  # a slot's number is any of its keys, shifted right by so many bits


def in_slots(keys: Keys, slots: Keys) -> Flags:
    """Which of the keys lie in one of the slots with these rising numbers."""
    if not len(slots):
        return np.zeros(len(keys), bool)
    own_slots = keys >> SLOT_BITS
    return slots.take(np.searchsorted(slots, own_slots), mode="clip") == own_slots
