"""The stretches that a mask has taken, gathered block by block."""

from dataclasses import dataclass, field

import numpy as np

from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Keys, union
from wattcli.base.json_shapes import require

Stretches = tuple[Keys, Keys]  # their start keys and their end keys


def joined_stretches(starts: Keys, ends: Keys) -> Stretches:
    """The same sites as stretches that rise and are apart."""
    order = np.argsort(starts, kind="stable")
    return union(starts[order], ends[order])


@dataclass
class MaskedStretches:
    """A mask in `parts`, which may touch or overlap."""

    parts: list[Stretches] = field(default_factory=list)

    @staticmethod
    def checked(starts: Keys, ends: Keys, genome: Genome) -> "MaskedStretches":
        """Stretches from a stored file. Raises ValueError unless each lies on one contig of the genome."""
        require(len(starts) == len(ends), np.all(starts >= 0), np.all(starts >> SHIFT < len(genome.names)))
        require(np.all((starts < ends) & (ends <= starts | POSITION)))
        return MaskedStretches([(starts, ends)])

    def joined(self) -> Stretches:
        """The stretches, rising and apart."""
        nothing = np.zeros(0, np.int64)
        starts, ends = map(np.concatenate, zip((nothing, nothing), *self.parts, strict=True))
        return joined_stretches(starts, ends)

    def on(self, genome: Genome) -> Stretches:
        """The same, cut where the contigs are declared to end."""
        starts, ends = self.joined()
        lengths = np.array(genome.lengths, np.int64)[starts >> SHIFT]
        contig_ends = (starts & ~POSITION) + np.where(lengths == UNKNOWN, POSITION, lengths)
        return starts, np.minimum(ends, contig_ends)
