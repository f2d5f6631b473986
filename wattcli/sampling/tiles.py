"""Cuts the genome into tiles, and ranks them in an order that looks random but depends only on where they lie.

A tile's rank starts with the bits of its number in reverse, flipped by a hash of its contig's name. So the tiles under
any rank are evenly spaced along each contig, and the next one is found without looking at those between.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Flags
from wattcli.base.genome import POSITION, SHIFT, UNKNOWN, Genome, Intervals, Keys
from wattcli.base.limits import MAX_POSITION
from wattcli.sampling.strata import TILE_BITS

TILE_LENGTH = 1 << TILE_BITS  # bp
_NUMBER_BITS = MAX_POSITION.bit_length() - 1 - TILE_BITS  # of a tile's number on its contig
_SEED_BITS = 40  # the rest of a rank, which is the same all along a contig
_RANK_BITS = _NUMBER_BITS + _SEED_BITS
RANKS = 1 << _RANK_BITS  # every rank is under this


class Tile(NamedTuple):
    """`TILE_LENGTH` bp from the key `start` on. Tiles sort by rank."""

    rank: int
    start: int

    @property
    def stop(self) -> int:
        """The key after its last."""
        return self.start + TILE_LENGTH


@dataclass(frozen=True)
class OpenSites:
    """The sites that the masks leave: those in `include`, if there is one, and in none of `exclude`."""

    include: Intervals | None = None
    exclude: Sequence[Intervals] = ()

    def among(self, genome: Genome, keys: Keys) -> Flags | None:
        """Which of these rising keys are open; None if there is no mask."""
        if self.include is None and not self.exclude:
            return None
        is_open = self.include.contains(genome, keys) if self.include else np.ones(len(keys), bool)
        for intervals in self.exclude:
            is_open &= ~intervals.contains(genome, keys)
        return is_open

    def first_from(self, genome: Genome, key: int) -> int:
        """The first open key from this one on, on its contig; the contig's last key if there is none."""
        contig = range(key >> SHIFT, (key >> SHIFT) + 1)
        before = None
        while key != before:
            before = key
            if self.include:
                starts, ends = self.include.covered(genome, contig)
                following = ends.searchsorted(key, "right")
                key = max(key, int(starts[following])) if following < len(ends) else key | POSITION
            for intervals in self.exclude:
                starts, ends = intervals.covered(genome, contig)
                following = ends.searchsorted(key, "right")
                if following < len(ends) and starts[following] <= key:
                    key = int(ends[following])
        return key


class TileOrder:
    """The ranks of a genome's tiles.

    Args:
        genome: The contigs.
        open_sites: Tiles without any of these are left out.
        is_complete: Whether all contigs are known. If not, more may join the genome as the input is read.
    """

    def __init__(self, genome: Genome, open_sites: OpenSites, is_complete: bool) -> None:
        self._genome, self._open_sites, self.is_complete = genome, open_sites, is_complete
        hashes = _hashes(genome.names)
        self._hashes: list[int] = hashes.tolist()
        # These arrays let a search leap over short contigs. They hold those known from the start.
        self._flips = hashes >> _SEED_BITS
        self._tile_counts = -(-np.array(genome.lengths, np.int64) // TILE_LENGTH)
        self.declared_tiles = int(self._tile_counts.sum())  # on the contigs of known length
        self._tile_counts[np.array(genome.lengths) == UNKNOWN] = 1 << _NUMBER_BITS
        if open_sites.include:
            self._tile_counts *= np.array([name in open_sites.include.contigs for name in genome.names], bool)
        self._contigs_by_spacing: dict[int, Keys] = {}

    def key_shift(self, contig: int) -> int:
        """What to add to a contig's keys so that they depend on its name, and not on its place in the genome."""
        return self._hash(contig) - (contig << SHIFT)

    def first_from(self, key: int, low: int, high: int) -> Tile | None:
        """The first tile that ends after `key` and has a rank from `low` up to `high`, on the contigs known so far."""
        spacing = 1 << min(_RANK_BITS - (high - 1).bit_length(), _NUMBER_BITS)  # in tiles, of those that may do
        for contig in self._contigs_from(key >> SHIFT, spacing):
            contig_key = contig << SHIFT
            flips, seed = divmod(self._hash(contig), 1 << _SEED_BITS)
            length = MAX_POSITION if self._genome.lengths[contig] == UNKNOWN else self._genome.lengths[contig]
            number = max(key - contig_key, 0) >> TILE_BITS
            while (number := number + (flips - number) % spacing) << TILE_BITS < length:
                tile = Tile(_reversed_bits(number ^ flips) << _SEED_BITS | seed, contig_key | number << TILE_BITS)
                number += 1
                if low <= tile.rank < high:
                    first_open = self._open_sites.first_from(self._genome, tile.start)
                    if first_open < tile.stop:
                        return tile
                    number = (first_open & POSITION) >> TILE_BITS
        return None

    def end_of_known(self) -> int:
        """The last key of the contigs known so far; 0 if there is none yet."""
        return max((len(self._genome.names) << SHIFT) - 1, 0)

    def _hash(self, contig: int) -> int:
        if contig >= len(self._hashes):
            self._hashes += _hashes(self._genome.names[len(self._hashes) :]).tolist()
        return self._hashes[contig]

    def _contigs_from(self, first: int, spacing: int) -> Iterator[int]:
        """The contigs from `first` on, less some that are too short to have a tile at this spacing."""
        if spacing not in self._contigs_by_spacing:
            self._contigs_by_spacing[spacing] = np.flatnonzero(self._flips % spacing < self._tile_counts)
        contigs = self._contigs_by_spacing[spacing]
        yield from map(int, contigs[contigs.searchsorted(first) :])
        yield from range(max(first, len(self._flips)), len(self._genome.names))


def _hashes(names: Sequence[str]) -> Keys:
    """A number under RANKS for each name: its CRC, stirred by SplitMix64's last step."""
    values = np.array([zlib.crc32(name.encode("utf-8", "surrogateescape")) for name in names], np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values = (values ^ values >> np.uint64(shift)) * np.uint64(factor)
    values ^= values >> np.uint64(31)
    return (values >> np.uint64(64 - _RANK_BITS)).astype(np.int64)


def _reversed_bits(number: int) -> int:
    return int(f"{number:0{_NUMBER_BITS}b}"[::-1], 2)
