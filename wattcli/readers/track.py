"""The contigs laid end to end, so that one block of sites can hold many short ones."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.genome import END, POSITION, SHIFT, UNKNOWN, Genome, Keys
from wattcli.base.limits import MAX_CONTIGS, MAX_POSITION
from wattcli.readers.block import MAX_BLOCK_SITES


class Track:
    """Converts between keys and places on the track. A contig's origin is the place of its first base.

    A contig that is not in the genome yet joins it when a reader meets it.

    Args:
        genome: The contigs known from the start.
        lengths: The lengths in bp of contigs that may join later.
        karyotypes: The karyotype of each contig that has its own. These are kept a block apart from their
            neighbours, so that no piece of a block reaches from one karyotype into another.
        packed: Whether a contig that joins starts where the data before it ended. That takes a single reader.
        extents: Where the data end, in bp, on contigs of unknown length.
    """

    def __init__(
        self,
        genome: Genome,
        lengths: Mapping[str, int],
        karyotypes: Mapping[str, int],
        packed: bool = False,
        extents: Mapping[str, int] | None = None,
    ) -> None:
        self.genome = genome
        self._lengths = lengths
        self._karyotypes = karyotypes
        self._packed = packed

        extents = extents or {}
        spans = np.array(genome.lengths, np.int64)
        for number in np.flatnonzero(spans == UNKNOWN).tolist():
            spans[number] = extents.get(genome.names[number], MAX_POSITION)
        self._spans: list[int] = spans.tolist()  # each contig's length, or the most that it can be

        has_karyotype = np.zeros(len(spans) + 1, bool)
        has_karyotype[[genome.numbers[name] for name in karyotypes if name in genome.numbers]] = True
        gap_follows = has_karyotype[:-1] | has_karyotype[1:]
        room = np.maximum(spans, 1) + MAX_BLOCK_SITES * gap_follows
        self.origin_array = np.cumsum(room) - room  # of the contigs known from the start
        self.origins: list[int] = self.origin_array.tolist()

    def unpacked(self, contigs: Sequence[str]) -> "Track":
        """A track with a genome of its own that starts with these `contigs`, and on which each has all its room."""
        genome = Genome(list(contigs), [self._lengths.get(name, UNKNOWN) for name in contigs])
        return Track(genome, self._lengths, self._karyotypes)

    def locate(self, contig: str, reach: int) -> tuple[int, int]:
        """A contig's origin and its length in bp. `reach` is the place where the asker's data have ended so far.

        Raises:
            InputError: The contig is new, and one too many.
        """
        number = self.genome.numbers.get(contig)
        if number is None:
            if len(self.origins) == MAX_CONTIGS:
                raise InputError(f"contig {contig!r} is past the limit of {MAX_CONTIGS:,} contigs")
            self.origins.append(self._next_origin(contig, reach))
            length = self._lengths.get(contig, UNKNOWN)
            number = self.genome.add(contig, length)
            self._spans.append(MAX_POSITION if length == UNKNOWN else length)
        return self.origins[number], self._spans[number]

    def _next_origin(self, contig: str, reach: int) -> int:
        if not self.origins:
            return 0
        previous = self.origins[-1]
        origin = max(reach, previous + 1) if self._packed else previous + self._spans[-1] + 1
        if contig in self._karyotypes or self.genome.names[-1] in self._karyotypes:
            origin += MAX_BLOCK_SITES
        return origin

    def position(self, key: int) -> int:
        """A key's place on the track. A key past its contig's end gives that end; past the last contig, END."""
        number = key >> SHIFT
        if number >= len(self.origins):
            return END if key else 0  # key 0 is the start even of a track that is still empty
        return self.origins[number] + min(key & POSITION, self._spans[number])

    def positions(self, keys: Keys) -> Keys:
        """The places of many keys, all on known contigs."""
        numbers = keys >> SHIFT
        origins = np.array(self.origins)[numbers]
        spans = np.array(self._spans)[numbers]
        return origins + np.minimum(keys & POSITION, spans)

    def karyotype(self, position: int) -> int:
        """The number of the karyotype that holds at a place on the track."""
        contig = self.genome.names[self._contig_at(position)]
        return self._karyotypes.get(contig, 0)

    def keys(self, places: Keys) -> Keys:
        """The key of each of these rising places, of which there is at least one."""
        first_contig = self._contig_at(int(places[0]))
        stop_contig = self._contig_at(int(places[-1])) + 1
        if stop_contig == first_contig + 1:
            return places + ((first_contig << SHIFT) - self.origins[first_contig])
        origins = np.array(self.origins[first_contig:stop_contig])
        places_per_contig = np.diff(np.searchsorted(places, origins), append=len(places))
        key_minus_place = (np.arange(first_contig, stop_contig) << SHIFT) - origins
        return places + np.repeat(key_minus_place, places_per_contig)

    def _contig_at(self, position: int) -> int:
        return bisect_right(self.origins, position) - 1
