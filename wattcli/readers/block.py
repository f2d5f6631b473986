"""The one thing that readers yield: the next sites that may have data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts, Flags
from wattcli.base.genome import Keys
from wattcli.design.study import Routing

BASES = 4  # A, C, G and T, in this order
AS_REFERENCE = 4  # after them: "the reference base", as gVCF reference blocks and SEQ `=` have it
BASE_PLANES = 5  # of a channel on the canvas: the bases and AS_REFERENCE

MAX_BLOCK_SITES = 1 << 15
MAX_BLOCK_REACH = 1 << 22  # bp from a block's first site to its last, which bounds the windows that it can touch
_MIN_BLOCK_SITES = 256
_LONG_AGAINST_A_READ = 4096  # sites; a read that crosses a block's edge is walked twice
_COUNTS_IN_CACHE = 1 << 21  # as many as the processor's cache holds
_MOST_COUNTS = 1 << 24
_COUNTS_PER_CACHE_LINE = 16


@dataclass
class Block:
    """The depths and base counts of some sites, which are the last axis of every array.

    The keys rise, but jump over stretches without data. Its memory is used again for the next block;
    `compacted` gives a copy that lasts.
    """

    keys: Keys
    depths: Counts  # sample index × site: reads, or called copies
    bases: Counts  # channel × A, C, G, T × site: a channel holds a population's reads, or its called copies
    seen: Flags  # whether a line or record stands for the site, which shows how far a contig goes
    karyotype: int  # which of the study's ploidy assignments holds here
    # How many neighbouring sites each entry stands for; None if one each. A run of several is alike in its depths,
    # shows one base only, and has the key of its last site. Only a caller that asks for runs gets any.
    lengths: Counts | None = None
    # The reads or copies that have an indel just after the site, or delete it; None unless they were asked for.
    indels: Counts | None = None
    poorly_mapped: Counts | None = None  # the reads that fail the filter of mapping quality; comes with `indels`
    # Whether each site is masked as a collapsed repeat, or as misaligned; None if none is. Counting sets these.
    in_repeats: Flags | None = None
    misaligned: Flags | None = None

    def compacted(self) -> "Block":
        """A copy without the sites that hold nothing."""
        holds_something = self.seen | self.depths.any(axis=0)
        if self.indels is not None:
            holds_something |= self.indels > 0
        return self.taken(np.flatnonzero(holds_something))

    def part(self, first: int, stop: int) -> "Block":
        """A view of the entries from `first` up to `stop`."""
        return self._with_arrays(lambda array: array[..., first:stop])

    def taken(self, entries: NDArray[np.int64]) -> "Block":
        """A copy that has the entries with these numbers."""
        return self._with_arrays(lambda array: array.take(entries, axis=-1))

    def copy(self) -> "Block":
        return self._with_arrays(np.ndarray.copy)

    def _with_arrays(self, made_from: Callable[[NDArray[Any]], NDArray[Any]]) -> "Block":
        fields: dict[str, Any] = {
            name: made_from(value) if isinstance(value, np.ndarray) else value for name, value in vars(self).items()
        }
        return type(self)(**fields)


class Canvas:
    """The arrays that readers add to. They hold the pieces of one block side by side.

    The current piece is the track from `start` up to `stop`, and begins at entry `offset` of the arrays.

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
        self.scratch = np.zeros((1, width), np.uint32)  # by site of the piece; readers leave it at zero
        self.callable = np.zeros((0, width), np.uint8)  # mask × site of the piece
        self.indels: Counts | None = None  # for these two, see `count_indels`
        self.poorly_mapped: Counts | None = None
        self.start = self.stop = self.offset = 0
        self.uses_reference = False  # set by a reader that counts anything as AS_REFERENCE
        # If there are any, a reader with base qualities adds each later class to the channel after the one before.
        self.quality_edges: tuple[int, ...] = ()
        self.routing: Routing
        self.views: object = None  # of the arrays, which the compiled readers keep here

    @property
    def entries(self) -> slice:
        """Where the current piece lies in the arrays."""
        return slice(self.offset, self.offset + self.stop - self.start)

    def count_indels(self) -> None:
        """Asks the readers to fill `Block.indels` and `Block.poorly_mapped` too."""
        if self.indels is None:
            self.indels, self.poorly_mapped = np.zeros((2, len(self.seen)), np.uint32)
            self.views = None

    def begin(self, start: int, stop: int, routing: Routing) -> None:
        """Clears the canvas, and starts its first piece. `routing` says where each column is added."""
        used_sites = self.entries.stop
        used_planes = BASE_PLANES if self.uses_reference else BASES
        by_site = self.reference, self.seen, self.indels, self.poorly_mapped
        for array in (self.depths, self.bases[:, :used_planes], *by_site):
            if array is not None and used_sites:
                array[..., :used_sites].view(np.uint8).fill(0)  # bytes are cleared soonest
        self.start, self.stop, self.offset = start, stop, 0
        self.routing = routing
        self.uses_reference = False

    def extend(self, start: int, stop: int) -> None:
        """Starts the next piece, for which there must be room."""
        self.offset += self.stop - self.start
        self.start, self.stop = start, stop

    def merge_transitions(self) -> None:
        """Counts G as A and T as C. Only purines and pyrimidines are then told apart, which transitions leave alike."""
        used = self.bases[..., : self.entries.stop]
        used[:, :2] += used[:, 2:BASES]
        used[:, 2:BASES] = 0

    def block(self, keys: Keys, karyotype: int) -> Block:
        """A view of what has been added, given the sites' `keys` and the number of their `karyotype`."""
        size = len(keys)
        depths, bases, seen = self.depths[:, :size], self.bases[:, :BASES, :size], self.seen[:size].view(bool)
        block = Block(keys, depths, bases, seen, karyotype)
        if self.indels is not None and self.poorly_mapped is not None:
            block.indels, block.poorly_mapped = self.indels[:size], self.poorly_mapped[:size]
        return block


def _capacity(counts_per_site: int) -> int:
    """The sites of a block: few enough for the processor's cache, yet long against a read if memory allows."""
    fit_in_cache = _COUNTS_IN_CACHE // counts_per_site
    fit_in_memory = _MOST_COUNTS // counts_per_site
    wanted = max(fit_in_cache, min(_LONG_AGAINST_A_READ, fit_in_memory))
    return max(_MIN_BLOCK_SITES, min(wanted, MAX_BLOCK_SITES))
