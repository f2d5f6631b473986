"""The one thing that readers yield: a run of neighbouring sites."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattcli.design.study import Routing
from wattcli.genome import Keys

Counts = NDArray[np.uint32]
AS_REFERENCE = 4  # after A, C, G and T: "the reference base", as gVCF blocks and SEQ `=` have it
MAX_BLOCK_SITES = 1 << 15


@dataclass
class Block:
    """Every array has a column per site. Its memory is used again for the next block."""

    keys: Keys
    depths: Counts  # a row per unit: reads, or called copies
    bases: Counts  # channel × A, C, G, T: a channel holds a population's reads, or its called copies
    seen: NDArray[np.bool_]  # whether a line or record stands for the site, which shows how far a contig goes
    karyotype: int  # which of the study's ploidy assignments holds here

    def compacted(self) -> "Block":
        """A copy without the sites that hold nothing."""
        kept = self.seen | self.depths.any(axis=0)
        depths, bases = (np.compress(kept, array, axis=-1) for array in (self.depths, self.bases))
        return Block(self.keys[kept], depths, bases, self.seen[kept], self.karyotype)


class Canvas:
    """The arrays that readers add to, for the sites from `start` to `stop` along the track."""

    def __init__(self, rows: int, channels: int) -> None:
        planes = rows + 5 * channels
        # Small enough for the processor's cache, yet long against a read.
        self.capacity = max(256, min(MAX_BLOCK_SITES, max((1 << 21) // planes, min(4096, (1 << 24) // planes))))
        # Rows an odd number of cache lines apart do not evict each other when a column is read.
        width = self.capacity // 32 * 32 + 48
        self.depths = np.zeros((rows, width), np.uint32)
        self.bases = np.zeros((channels, 5, width), np.uint32)
        self.reference = np.zeros(width, np.uint8)  # 1 to 4 for A, C, G, T; 0 if unknown
        self.seen = np.zeros(width, np.uint8)
        self.scratch = np.zeros((1, width), np.uint32)  # readers leave it at zero
        self.callable = np.zeros((0, width), np.uint8)
        self.start = self.stop = 0
        self.uses_reference = False
        self.routing: Routing

    def begin(self, start: int, stop: int, routing: Routing) -> None:
        used = self.stop - self.start
        for array in (
            self.depths,
            self.bases[:, : 5 if self.uses_reference else 4],
            self.reference,
            self.seen,
        ):
            array[..., :used] = 0
        self.start, self.stop, self.routing, self.uses_reference = start, stop, routing, False

    def block(self, keys: Keys, karyotype: int) -> Block:
        size = len(keys)
        return Block(keys, self.depths[:, :size], self.bases[:, :4, :size], self.seen[:size].view(bool), karyotype)
