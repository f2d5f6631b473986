"""Reads all inputs side by side, and yields their sites as blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from wattcli.errors import InputError
from wattcli.genome import END, POSITION, SHIFT, Keys, contigs_of, within
from wattcli.readers._reader import fold_reference
from wattcli.readers.block import AS_REFERENCE, Block, Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Stream
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import NO_MASK, PASS_OVER, Binding, FixedOrderReader, Reader, Source

Span = tuple[int, int]  # from one key up to another
EVERYTHING = [(0, END)]


class _Cursor:
    """One input's reader, and where it stands."""

    def __init__(self, inputs: Inputs, source: Source, index: Index | None, first_column: int) -> None:
        self._source = source
        self._index = index
        self._track = inputs.track
        own_columns = slice(first_column, first_column + len(source.columns))
        mask_of = inputs.mask_of[own_columns] or [NO_MASK] * len(source.columns)
        binding = Binding(first_column, inputs.study.uses[own_columns], mask_of, self._locate, inputs.settings)
        self.reader: Reader = source.reader(binding)
        self._stream: Stream | None = None
        self._only_contig: str | None = None  # the one to read, where inputs differ in their order
        self._has_met_it = False
        if source.fixed_order:
            self._origins = inputs.track.origin_array  # by the source's own contig numbers
            if list(source.contigs) != inputs.genome.names:
                self._origins = self._origins[[inputs.genome.numbers[name] for name in source.contigs]]
            self._set_origins(self._origins)

    def _set_origins(self, origins: Keys) -> None:
        cast(FixedOrderReader, self.reader).set_origins(origins)

    def _locate(self, contig: str, reach: int) -> tuple[int, int]:
        if self._only_contig is not None and contig != self._only_contig:
            return (END if self._has_met_it else PASS_OVER), 0
        self._has_met_it = True
        origin, length = self._track.locate(contig, reach)
        if origin < reach:
            raise InputError(
                f"{self._source.name}: contig {contig!r} comes later than the header or the other inputs have it; "
                "give the input as a file, not a pipe"
            )
        return origin, length

    def move_to(self, key: int, afresh: bool, one_contig: bool) -> None:
        """Puts the reader at or before the first record that bears on `key`.

        Args:
            key: The first site wanted.
            afresh: Whether the reader may already be past it, and so must start again.
            one_contig: Whether to read nothing but the key's contig.
        """
        source = self._source
        address = self._index.address(key) if self._index else None
        if one_contig:
            self._keep_to_contig(key >> SHIFT)
        elif self._stream and not afresh:
            can_skip_ahead = address is not None and address > self._stream.tell()
            if not can_skip_ahead:
                return
        if address is None or (key == 0 and not one_contig):
            address = source.first_address
        at_first_record = address == source.first_address
        if self._stream is None:
            self._stream = source.stream()
            if not at_first_record:
                self._stream.seek(address)
        else:
            self._stream.seek(address)
        self.reader.restart(self._stream, source.header_lines if at_first_record else None)

    def _keep_to_contig(self, contig: int) -> None:
        """Makes the reader pass over the records before this contig's, and stop at those after them."""
        self._only_contig = self._track.genome.names[contig]
        self._has_met_it = False
        if self._source.fixed_order:
            origin = self._track.origins[contig]
            origins = np.full(len(self._origins), END)
            for own_number in np.flatnonzero(self._origins == origin):  # none, if the source lacks the contig
                origins[:own_number] = PASS_OVER
                origins[own_number] = origin
            self._set_origins(origins)


class Merger:
    """Adds up the records of all `inputs`, one block of sites at a time."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._track = inputs.track
        self._cursors: list[_Cursor] = []
        first_column = 0
        for source, index in zip(inputs.sources, inputs.indexes, strict=True):
            self._cursors.append(_Cursor(inputs, source, index, first_column))
            first_column += len(source.columns)
        self._canvas = Canvas(len(inputs.study.members), inputs.study.channels)
        self._canvas.callable = np.zeros((len(inputs.masks), self._canvas.depths.shape[1]), np.uint8)
        self._only_variants = all(source.has_variant_records for source in inputs.sources)
        self._callable: list[tuple[Keys, Keys]] = []  # each mask's starts and ends, on the track
        for mask in inputs.masks:
            starts, ends = mask.covered(inputs.genome, range(len(inputs.genome.names)))
            self._callable.append((self._track.positions(starts), self._track.positions(ends)))

    def blocks(self, spans: Sequence[Span] = EVERYTHING) -> Iterator[Block]:
        """Yields the blocks within `spans`, which must rise, and skips stretches without data.

        A block is valid only until the next is asked for.

        Raises:
            InputError: An input is damaged or not sorted, or needs a reference base that is not known.
        """
        readers = [cursor.reader for cursor in self._cursors]
        by_contig = not self._inputs.one_order
        for number, (first_key, stop_key) in enumerate(self._by_contig(spans) if by_contig else spans):
            for cursor in self._cursors:
                cursor.move_to(first_key, afresh=number == 0, one_contig=by_contig)
            start = self._track.position(first_key)
            stop = self._track.position(stop_key)
            while (start := self._next_with_data(readers, start)) < stop:
                yield self._read(readers, start, min(stop, start + self._canvas.capacity))
                start = self._canvas.stop
        if spans and spans[-1][1] == END:
            for reader in readers:
                reader.drain()

    def take_counts(self) -> list[Counter[str]]:
        """For each source, what its reader has used and filtered since this was last asked."""
        return [Counter(cursor.reader.take_counts()) for cursor in self._cursors]

    def _by_contig(self, spans: Sequence[Span]) -> Iterator[Span]:
        """Cuts the spans where contigs end."""
        for first_key, stop_key in spans:
            last_contig = min(stop_key >> SHIFT, len(self._track.origins) - 1)
            for contig in range(first_key >> SHIFT, last_contig + 1):
                contig_key = contig << SHIFT
                start = max(first_key, contig_key)
                stop = min(stop_key, contig_key | POSITION)
                if start < stop:
                    yield start, stop

    def _next_with_data(self, readers: list[Reader], position: int) -> int:
        """The first place from `position` on that is callable, or for which a reader may have data."""
        next_record = min(reader.next_position() for reader in readers)
        return max(position, min(next_record, self._next_callable(position)))

    def _next_callable(self, position: int) -> int:
        """The earliest start of a callable interval that ends after `position`; END if there is none."""
        following = END
        for starts, ends in self._callable:
            if (interval := np.searchsorted(ends, position, "right")) < len(ends):
                following = min(following, int(starts[interval]))
        return following

    def _read(self, readers: list[Reader], start: int, stop: int) -> Block:
        canvas, karyotype = self._canvas, self._track.karyotype(start)
        canvas.begin(start, stop, self._inputs.study.routings[karyotype])
        size = stop - start
        for is_callable, (starts, ends) in zip(canvas.callable, self._callable, strict=True):
            is_callable[:size] = within(starts, ends, np.arange(start, stop))
            canvas.seen[:size] |= is_callable[:size]
        for reader in readers:
            reader.fill(canvas)
        keys = self._track.keys(start, stop)  # only now, as the readers may have met new contigs
        if canvas.uses_reference:
            if not self._only_variants:  # among VCFs alone, an unnamed reference base meets no other base
                self._look_up_reference(keys)
            fold_reference(canvas.bases, canvas.reference, len(keys))
        return canvas.block(keys, karyotype)

    def _look_up_reference(self, keys: Keys) -> None:
        """Takes from the reference genome each base that an input only called "the reference base"."""
        canvas, names = self._canvas, self._inputs.genome.names
        needs_reference = canvas.bases[:, AS_REFERENCE, : len(keys)].any(axis=0)
        lacks_reference = canvas.reference[: len(keys)] == 0
        unknown = np.flatnonzero(needs_reference & lacks_reference)
        if not len(unknown):
            return
        if self._inputs.reference is None:
            key = int(keys[unknown[0]])
            raise InputError(
                f"{names[key >> SHIFT]}:{(key & POSITION) + 1}: an input says 'the reference base' without naming it "
                "(SEQ '=', a gVCF block or a callable site); give the reference genome with -T FASTA"
            )
        for contig in contigs_of(keys[unknown]):
            sites = unknown[keys[unknown] >> SHIFT == contig]
            if len(sites):
                positions = keys[sites] & POSITION
                first, last = int(positions[0]), int(positions[-1])
                codes = self._inputs.reference.codes(names[contig], first, last + 1)
                canvas.reference[sites] = codes[positions - first]
        nameless = unknown[canvas.reference[unknown] == 0]  # N in the reference: no site
        canvas.bases[:, :, nameless] = canvas.depths[:, nameless] = 0
