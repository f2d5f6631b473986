"""Makes sure that the data lie on the reference genome of -T, by holding some stretches of each input against it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.errors import InputError
from wattcli.base.genome import END, POSITION, SHIFT, UNKNOWN, Keys, distinct
from wattcli.design.study import ColumnUse, Routing
from wattcli.readers.block import BASES, Canvas
from wattcli.readers.cursor import Cursor
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Bytes, CompressedStream, Stream
from wattcli.readers.inputs import Inputs, column_ranges
from wattcli.readers.reference import Reference
from wattcli.readers.source import RunReader, Source

_STRETCHES = 24  # which the inputs share; each input has one at least
_BYTES_PER_STRETCH = 1 << 16
_PIPE_BYTES = 1 << 22  # that are looked at
_SHORTEST_PIECE = 64  # sites; each piece of a stretch is twice as long as the last, up to a canvas
_MOST_PIECES = 40
_TOO_MANY = 0.25  # On another assembly half the sites disagree, and on the right one next to none.


class _Rule(NamedTuple):
    """How many neighbouring sites are judged together, the fewest that must disagree, and the words for it."""

    sites: int
    fewest: int
    subject: str


_FOR_RECORDS = _Rule(50, 4, "REF does")
_FOR_READS = _Rule(500, 50, "the bases do")  # reads err, and can be misplaced


def check_assembly(inputs: Inputs) -> None:
    """Raises InputError if the bases of an input are not those of the reference genome, if there is one."""
    if (reference := inputs.reference) is None:
        return
    # All columns add up to one sample, on a track that the run itself does not use.
    uses = tuple(ColumnUse(as_reads=use.as_reads) for use in inputs.study.uses)
    track = inputs.track.unpacked(inputs.genome.names)
    inputs = replace(inputs, study=replace(inputs.study, uses=uses), track=track, mask_of=[])
    count = max(_STRETCHES // len(inputs.sources), 1)
    for source, index, columns in zip(inputs.sources, inputs.indexes, column_ranges(inputs.sources), strict=True):
        if source.format == "CRAM" or getattr(source, "has_allele_codes", False):  # CRAM has checksums; codes no bases
            continue
        probe = _Probe(inputs, reference, source, columns.start)
        for stretch in _stretches(source, index, count):
            probe.check(stretch)


class _Stretch:
    """Passes on a stream's bytes, and knows when so many have been read that the check may stop."""

    def __init__(self, stream: Stream, size: int) -> None:
        self._stream, self.bytes_left = stream, size

    def read(self) -> Bytes:
        chunk = self._stream.read()
        self.bytes_left -= len(chunk)
        return chunk


def _stretches(source: Source, index: Index | None, count: int) -> Iterator[_Stretch]:
    """The start of the input, and up to that `count` of stretches if it can be entered elsewhere."""
    stream = source.stream() if source.file else source.stream().head(_PIPE_BYTES)
    addresses: list[int] = []
    if source.file and not isinstance(stream, CompressedStream) and count > 1:
        lacks_lengths = set(source.contigs.values()) <= {UNKNOWN}  # which would have shown most other assemblies
        if index := index or (source.survey() if lacks_lengths else None):
            from_the_end = distinct(index.addresses)[:0:-1]
            addresses = sorted(from_the_end[:: len(from_the_end) // (count - 1) + 1].tolist())
    yield _Stretch(stream, _BYTES_PER_STRETCH * (count - len(addresses)))
    for address in addresses:
        stream.seek(address)
        yield _Stretch(stream, _BYTES_PER_STRETCH)


class _Probe:
    """Holds stretches of one source against the reference."""

    def __init__(self, inputs: Inputs, reference: Reference, source: Source, first_column: int) -> None:
        self._track, self._reference, self._source = inputs.track, reference, source
        self._rule = _FOR_RECORDS if source.has_variant_records else _FOR_READS
        self._reader = Cursor(inputs, source, None, first_column).reader
        self._canvas = Canvas(1, 1)
        zeros = np.zeros(len(inputs.study.uses), np.intc)
        self._routing = Routing(sample_indexes=zeros, channels=zeros, copies=zeros + 2)
        self._has_failed = False

    def check(self, stretch: _Stretch) -> None:
        """Raises InputError if too many of some neighbouring sites disagree."""
        keys, disagrees = np.zeros(0, np.int64), np.zeros(0, bool)
        for piece in self._pieces(stretch):
            own_keys, own = self._compare(piece)
            keys, disagrees = np.append(keys, own_keys), np.append(disagrees, own)
            if stretch.bytes_left < 0 and len(keys) >= self._rule.sites:
                break
        parts = max(len(keys) // self._rule.sites, 1)
        for own_keys, own in zip(np.array_split(keys, parts), np.array_split(disagrees, parts), strict=True):
            if own.sum() >= max(self._rule.fewest, _TOO_MANY * len(own)):
                first = int(own_keys[own][0])
                place = f"{self._track.genome.names[first >> SHIFT]}:{(first & POSITION) + 1}"
                raise InputError(
                    f"{self._source.name}: {self._rule.subject} not match the reference {self._reference.name} at "
                    f"{own.sum():,} of {len(own):,} sites, from {place} on; -T must be the assembly of the data"
                )

    def _pieces(self, stretch: _Stretch) -> Iterator[Keys]:
        """Fills the canvas with one piece after another, and yields the keys of each one's sites."""
        reader, canvas, start = self._reader, self._canvas, 0
        if self._has_failed:
            return
        reader.restart(cast(Stream, stretch), None)
        try:
            for number in range(_MOST_PIECES):
                if (start := max(start, reader.next_position())) == END:
                    return
                canvas.begin(start, start + min(_SHORTEST_PIECE << number, canvas.capacity), self._routing)
                reader.fill(canvas)
                yield self._track.keys(np.arange(canvas.start, canvas.stop))
                start = canvas.stop
                if self._source.has_variant_records and start < (end := cast(RunReader, reader).steady_until()) < END:
                    cast(RunReader, reader).pass_to(end)  # the rest of a reference block names no bases
                    start = end
        except InputError:  # the start of a pipe ends anywhere, and the run itself reports real damage
            self._has_failed = True  # a reader that has failed must not be used again

    def _compare(self, keys: Keys) -> tuple[Keys, Flags]:
        """Those of the canvas's `keys` that can be held against the reference, and whether each disagrees with it."""
        counts, stated = self._canvas.bases[0, :BASES, : len(keys)], self._canvas.reference[: len(keys)]
        sites = np.flatnonzero(stated if self._source.has_variant_records else counts.any(axis=0))
        true = self._codes_at(keys[sites])
        sites, true = sites[true > 0], true[true > 0]
        if self._source.has_variant_records:
            # Some programs make the commoner allele REF, so an ALT that a sample carries will do too.
            return keys[sites], (stated[sites] != true) & (counts[true - 1, sites] == 0)
        # Only transversions count, since bisulfite and damage change many bases by transitions.
        a, c, g, t = counts[:, sites]
        is_purine = (true == 1) | (true == 3)
        return keys[sites], np.where(is_purine, c + t > a + g, a + g > c + t)

    def _codes_at(self, keys: Keys) -> NDArray[np.uint8]:
        """The reference's codes at these rising keys; 0 where it has no base."""
        codes = np.zeros(len(keys), np.uint8)
        for number in distinct(keys >> SHIFT).tolist():
            contig = self._track.genome.names[number]
            length = self._reference.lengths.get(contig, 0)
            own = np.flatnonzero((keys >> SHIFT == number) & (keys & POSITION < length))
            if len(positions := keys[own] & POSITION):
                first, last = int(positions[0]), int(positions[-1])
                codes[own] = self._reference.codes(contig, first, last + 1)[positions - first]
        return codes
