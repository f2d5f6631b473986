"""Reads all inputs side by side, and yields their sites as blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from wattcli.errors import InputError
from wattcli.genome import END, POSITION, SHIFT, Keys, contigs_of, within
from wattcli.readers._reader import fold_reference
from wattcli.readers.block import AS_REFERENCE, Block, Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Stream
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import Binding, Reader, Source

Span = tuple[int, int]  # from one key up to another
EVERYTHING = [(0, END)]


class _Cursor:
    """One input's reader, and where it stands."""

    def __init__(self, inputs: Inputs, source: Source, index: Index | None, first_column: int) -> None:
        self._source, self._index, self._track = source, index, inputs.track
        own = slice(first_column, first_column + len(source.columns))
        mask_of = inputs.mask_of[own] or [-1] * len(source.columns)
        self._kernel = source.reader(
            Binding(first_column, inputs.study.uses[own], mask_of, self._locate, inputs.settings)
        )
        self.reader: Reader = self._kernel
        self._stream: Stream | None = None
        self._only: str | None = None  # the one contig to read, where inputs differ in their order
        self._entered = False
        if source.fixed_order:
            genome, origins = inputs.genome, inputs.track.origin_array
            same = len(source.contigs) == len(genome.names) and list(source.contigs) == genome.names
            self._origins = origins if same else origins[[genome.numbers[name] for name in source.contigs]]
            self._kernel.set_origins(self._origins)

    def _locate(self, contig: str, reach: int) -> tuple[int, int]:
        if self._only not in (None, contig):
            return END if self._entered else -1, 0
        self._entered = True
        origin, length = self._track.locate(contig, reach)
        if origin < reach:
            raise InputError(
                f"{self._source.name}: contig {contig!r} comes later than the header or the other inputs have it; "
                "give the input as a file, not a pipe"
            )
        return origin, length

    def move_to(self, key: int, afresh: bool, one_contig: bool) -> None:
        source = self._source
        address = self._index.address(key) if self._index else None
        if one_contig:
            self._only, self._entered = self._track.genome.names[key >> SHIFT], False
            if source.fixed_order:
                self._kernel.set_origins(self._origins_for_one(self._track.origins[key >> SHIFT]))
        elif not afresh and self._stream and (address is None or address <= self._stream.tell()):
            return
        if address is None or (key == 0 and not one_contig):
            address = source.first_address
        if self._stream is None:
            self._stream = source.stream()
            if address != source.first_address:
                self._stream.seek(address)
        else:
            self._stream.seek(address)
        self.reader.restart(self._stream, source.header_lines if address == source.first_address else None)

    def _origins_for_one(self, origin: int) -> Keys:
        origins = np.full(len(self._origins), END)
        for number in np.flatnonzero(self._origins == origin):
            origins[:number], origins[number] = -1, origin
        return origins


class Merger:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._track = inputs, inputs.track
        firsts = np.cumsum([0] + [len(source.columns) for source in inputs.sources]).tolist()
        self._cursors = [_Cursor(inputs, *each) for each in zip(inputs.sources, inputs.indexes, firsts, strict=False)]
        self._canvas = Canvas(len(inputs.study.members), inputs.study.channels)
        self._canvas.callable = np.zeros((len(inputs.masks), self._canvas.depths.shape[1]), np.uint8)
        self._only_variants = all(source.format in ("VCF", "BCF") for source in inputs.sources)
        everywhere = range(len(inputs.genome.names))
        self._callable = [
            tuple(self._track.positions(keys) for keys in mask.covered(inputs.genome, everywhere))
            for mask in inputs.masks
        ]

    def blocks(self, spans: Sequence[Span] = EVERYTHING) -> Iterator[Block]:
        readers = [cursor.reader for cursor in self._cursors]
        one_order = self._inputs.one_order
        for number, (first, last) in enumerate(spans if one_order else self._by_contig(spans)):
            for cursor in self._cursors:
                cursor.move_to(first, afresh=number == 0, one_contig=not one_order)
            start, stop = self._track.position(first), self._track.position(last)
            while (start := max(start, min(self._next_callable(start), *(r.next_position() for r in readers)))) < stop:
                yield self._read(readers, start, min(stop, start + self._canvas.capacity))
                start = self._canvas.stop
        if spans and spans[-1][1] == END:
            for reader in readers:
                reader.drain()

    def take_counts(self) -> list[Counter[str]]:
        return [Counter(cursor.reader.take_counts()) for cursor in self._cursors]

    def _by_contig(self, spans: Sequence[Span]) -> Iterator[Span]:
        for first, last in spans:
            for contig in range(first >> SHIFT, min(last >> SHIFT, len(self._track.origins) - 1) + 1):
                if (start := max(first, contig << SHIFT)) < (stop := min(last, contig << SHIFT | POSITION)):
                    yield start, stop

    def _next_callable(self, position: int) -> int:
        following = END
        for starts, ends in self._callable:
            if (interval := np.searchsorted(ends, position, "right")) < len(ends):
                following = min(following, int(starts[interval]))
        return following

    def _read(self, readers: list[Reader], start: int, stop: int) -> Block:
        canvas, karyotype = self._canvas, self._track.karyotype(start)
        canvas.begin(start, stop, self._inputs.study.routings[karyotype])
        for row, (starts, ends) in zip(canvas.callable, self._callable, strict=True):
            row[: stop - start] = within(starts, ends, np.arange(start, stop))
            canvas.seen[: stop - start] |= row[: stop - start]
        for reader in readers:
            reader.fill(canvas)
        keys = self._track.keys(start, stop)  # only now, as the readers may have met new contigs
        if canvas.uses_reference:
            if not self._only_variants:
                self._look_up_reference(keys)
            fold_reference(canvas.bases, canvas.reference, len(keys))
        return canvas.block(keys, karyotype)

    def _look_up_reference(self, keys: Keys) -> None:
        """Among VCFs alone, an unnamed reference base meets no other. Beside reads it must be known."""
        canvas, names = self._canvas, self._inputs.genome.names
        unknown = np.flatnonzero(
            canvas.bases[:, AS_REFERENCE, : len(keys)].any(axis=0) & (canvas.reference[: len(keys)] == 0)
        )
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
                codes = self._inputs.reference.codes(names[contig], int(positions[0]), int(positions[-1]) + 1)
                canvas.reference[sites] = codes[positions - positions[0]]
        nameless = unknown[canvas.reference[unknown] == 0]  # N in the reference: no site
        canvas.bases[:, :, nameless] = canvas.depths[:, nameless] = 0
