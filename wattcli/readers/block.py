"""The one thing that readers yield: a run of neighbouring sites."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wattcli.design.study import Routing
from wattcli.genome import Keys

Counts = NDArray[np.uint32]
BASES = 4  # A, C, G and T, in this order
AS_REFERENCE = 4  # after them: "the reference base", as gVCF reference blocks and SEQ `=` have it
BASE_PLANES = 5  # of a channel on the canvas: the bases and AS_REFERENCE

MAX_BLOCK_SITES = 1 << 15
_MIN_BLOCK_SITES = 256
_LONG_AGAINST_A_READ = 4096  # sites; a read that crosses a block's edge is walked twice
_COUNTS_IN_CACHE = 1 << 21  # as many as the processor's cache holds
_MOST_COUNTS = 1 << 24
_COUNTS_PER_CACHE_LINE = 16


@dataclass
class Block:
    """The depths and base counts of a run of neighbouring sites, which are the last axis of every array.

    Its memory is used again for the next block; `compacted` gives a copy that lasts.
    """

    keys: Keys
    depths: Counts  # sample index × site: reads, or called copies
    bases: Counts  # channel × A, C, G, T × site: a channel holds a population's reads, or its called copies
    seen: NDArray[np.bool_]  # whether a line or record stands for the site, which shows how far a contig goes
    karyotype: int  # which of the study's ploidy assignments holds here

    def compacted(self) -> "Block":
        """A copy without the sites that hold nothing."""
        kept = self.seen | self.depths.any(axis=0)
        depths, bases = (np.compress(kept, array, axis=-1) for array in (self.depths, self.bases))
        return Block(self.keys[kept], depths, bases, self.seen[kept], self.karyotype)


class Canvas:
    """The arrays that readers add to, for the sites from `start` up to `stop` along the track.

    Args:
        samples: The number of sequenced samples, each of which has its own depths.
        channels: The number of channels, each of which has its own base counts.
    """

    def __init__(self, samples: int, channels: int) -> None:
        self.capacity = _capacity(counts_per_site=samples + BASE_PLANES * channels)  # in sites
        # Planes an odd number of cache lines apart do not evict each other when one site is read from all.
        # The spare sites also let vector code run past the last one.
        pairs_of_lines = self.capacity // (2 * _COUNTS_PER_CACHE_LINE)
        width = (2 * pairs_of_lines + 3) * _COUNTS_PER_CACHE_LINE
        self.depths = np.zeros((samples, width), np.uint32)
        self.bases = np.zeros((channels, BASE_PLANES, width), np.uint32)
        self.reference = np.zeros(width, np.uint8)  # 1 to 4 for A, C, G, T; 0 if unknown
        self.seen = np.zeros(width, np.uint8)
        self.scratch = np.zeros((1, width), np.uint32)  # readers leave it at zero
        self.callable = np.zeros((0, width), np.uint8)  # mask × site
        self.start = self.stop = 0
        self.uses_reference = False  # set by a reader that counts anything as AS_REFERENCE
        self.routing: Routing

    def begin(self, start: int, stop: int, routing: Routing) -> None:
        """Clears the canvas for the track from `start` up to `stop`. `routing` says where each column is added."""
        used_sites = self.stop - self.start
        used_planes = BASE_PLANES if self.uses_reference else BASES
        for array in (self.depths, self.bases[:, :used_planes], self.reference, self.seen):
            array[..., :used_sites] = 0
        self.start, self.stop = start, stop
        self.routing = routing
        self.uses_reference = False

    def block(self, keys: Keys, karyotype: int) -> Block:
        """A view of what has been added, given the sites' `keys` and the number of their `karyotype`."""
        size = len(keys)
        return Block(keys, self.depths[:, :size], self.bases[:, :BASES, :size], self.seen[:size].view(bool), karyotype)


def _capacity(counts_per_site: int) -> int:
    """The sites of a block: few enough for the processor's cache, yet long against a read if memory allows."""
    fit_in_cache = _COUNTS_IN_CACHE // counts_per_site
    fit_in_memory = _MOST_COUNTS // counts_per_site
    wanted = max(fit_in_cache, min(_LONG_AGAINST_A_READ, fit_in_memory))
    return max(_MIN_BLOCK_SITES, min(wanted, MAX_BLOCK_SITES))
