"""What a run has masked as collapsed repeats."""

from dataclasses import dataclass, field

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Keys, distinct, union
from wattcli.counting.schema import BASIC
from wattcli.sampling.slots import SLOT_BITS


@dataclass
class RepeatTotals:
    """The sites with data that the masks of the options left, and the mask of repeats took.

    Attributes:
        sites: how many each group has lost.
        words: group × the words of the basic sums that those sites would have added.
        parts: the masked stretches, as pairs of start keys and end keys. They may touch or overlap.
    """

    sites: Integers
    words: Integers
    parts: list[tuple[Keys, Keys]] = field(default_factory=list)

    @staticmethod
    def empty(groups: int) -> "RepeatTotals":
        return RepeatTotals(np.zeros(groups, np.int64), np.zeros((groups, BASIC.width), np.int64))

    def add(self, other: "RepeatTotals") -> None:
        self.sites += other.sites
        self.words += other.words
        self.parts += other.parts

    def add_slots_of(self, keys: Keys) -> None:
        """Notes that the slots of these keys are masked."""
        starts = distinct(keys >> SLOT_BITS) << SLOT_BITS
        self.parts.append(union(starts, starts + (1 << SLOT_BITS)))

    def joined(self) -> tuple[Keys, Keys]:
        """The start keys and end keys of the masked slots' runs, rising and apart."""
        nothing = np.zeros(0, np.int64)
        starts, ends = map(np.concatenate, zip((nothing, nothing), *self.parts, strict=True))
        order = np.argsort(starts, kind="stable")
        return union(starts[order], ends[order])

    def stretches(self, genome: Genome) -> tuple[Keys, Keys]:
        """The same, cut where the contigs are declared to end."""
        starts, ends = self.joined()
        lengths = np.array(genome.lengths, np.int64)[starts >> SHIFT]
        contig_ends = (starts & ~POSITION) + np.where(lengths == UNKNOWN, POSITION, lengths)
        return starts, np.minimum(ends, contig_ends)
