"""The pilot's search for collapsed repeats."""

from wattcli.artefacts.repeats import detection, marking
from wattcli.artefacts.repeats.slot_sums import SlotSummer


class RepeatFinder(SlotSummer):
    """The `SlotJudge` that looks for repeats in the reads of a study."""

    joined = staticmethod(marking.joined_sums)
    learn = staticmethod(detection.learn_repeats)
    masked_slots = staticmethod(marking.masked_slots)
