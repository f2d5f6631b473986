"""Reads all inputs side by side, and yields their sites as blocks.

Time follows the data, not the genome: a block is put together from pieces of the track, and what lies empty between
them is left out. Pieces are short after a gap, and grow as long as the data go on.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.genome import END, POSITION, SHIFT, Keys, contigs_of, ragged_range
from wattcli.design.study import Routing
from wattcli.readers._reader import fold_reference
from wattcli.readers.block import AS_REFERENCE, MAX_BLOCK_REACH, Block, Canvas
from wattcli.readers.callable_sites import CallableSites
from wattcli.readers.cursor import Cursor
from wattcli.readers.detail import DetailedCanvas
from wattcli.readers.indel_flanks import REMOVED_SITES, FlankFilter, with_margins
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import RunReader

Span = tuple[int, int]  # from one key up to another
EVERYTHING = [(0, END)]

_SHORTEST_PIECE = 256  # sites
_PIECE_GROWTH = 4
_WORTH_SKIPPING = 1024  # sites, which take about as long to count as a new piece takes to start


# Some neighbouring entries of a block: the first's place on the track (for a run, that of its last site), their number,
# and the sites that each stands for.
_Piece = tuple[int, int, int]


class Merger:
    """Adds up the records of all `inputs`, one block of sites at a time."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._track = inputs.track
        self.read_channels = inputs.study.read_channels
        self._cursors: list[Cursor] = []
        first_column = 0
        for source, index in zip(inputs.sources, inputs.indexes, strict=True):
            self._cursors.append(Cursor(inputs, source, index, first_column))
            first_column += len(source.columns)
        # A file that only fills another's gaps comes last, to see which sites are left to its indels.
        by_turn = sorted(zip(inputs.sources, self._cursors, strict=True), key=lambda pair: pair[0].fills_gaps)
        self._readers = [cursor.reader for _, cursor in by_turn]
        self.use_canvas(None)
        self._callable = CallableSites(inputs) if inputs.masks else None
        all_variants = all(source.has_variant_records for source in inputs.sources)
        self._only_variants = all_variants and not inputs.settings.outgroup  # which is held against the true base
        self._piece_length = _SHORTEST_PIECE
        self._skipped_to_contig = -1
        self._kept_counts: list[Counter[str]] = [Counter() for _ in self._cursors]  # taken from the readers early
        self._nowhere = Routing(*np.full((3, first_column), -1, np.intc))

    @property
    def keeps_detail(self) -> bool:
        """Whether its usual blocks are `DetailedBlock`s."""
        return self._inputs.per_sample_bases

    def use_canvas(self, canvas: Canvas | None) -> None:
        """Makes the next blocks on this canvas, or on a new one of the usual kind if that has more detail."""
        study, edges = self._inputs.study, self._inputs.quality_edges
        if self.keeps_detail and (canvas is None or len(canvas.quality_edges) < len(edges)):
            canvas = DetailedCanvas(self._inputs, edges)
        self._canvas = canvas or Canvas(len(study.members), study.channels)
        self._canvas.callable = np.zeros((len(self._inputs.masks), self._canvas.depths.shape[1]), np.uint8)
        if self._inputs.settings.indel_flank:
            self.count_indels()

    def count_indels(self) -> None:
        """Gives the next blocks their `indels` and `poorly_mapped`, until another canvas is used."""
        self._canvas.count_indels()

    def blocks(self, spans: Sequence[Span] = EVERYTHING, runs: bool = False, context: int = 0) -> Iterator[Block]:
        """Yields the blocks within `spans`, which must rise, and skips stretches without data.

        A block is valid only until the next is asked for.

        Args:
            spans: The stretches to read.
            runs: Whether the caller heeds `Block.lengths`, so that one entry may stand for a run of sites.
            context: So many bp on each side of a span are yielded too, in blocks of their own, but add to no count.

        Raises:
            InputError: An input is damaged or not sorted, or needs a reference base that is not known.
        """
        parts = spans if self._inputs.one_order else list(self._by_contig(spans))
        if self._inputs.settings.indel_flank:
            yield from self._blocks_without_flanks(parts, context)
        elif context:
            yield from (block for block, _ in self._blocks_with_margins(parts, context))
        else:
            runs = runs and self._only_variants  # beside reads, each site needs its own reference base
            for number, (first_key, stop_key) in enumerate(parts):
                self._move_to(first_key, afresh=number == 0)
                yield from self._blocks_on(first_key, stop_key, runs)
        if spans and spans[-1][1] == END:
            for reader in self._readers:
                reader.drain()

    def skip_to(self, key: int, afresh: bool) -> int:
        """Passes over all before `key`, and returns the first key from there on that may have data, or END.

        `afresh` says whether the readers may already be past it. Raises InputError as `blocks` does.
        """
        contig = key >> SHIFT
        by_contig = not self._inputs.one_order
        enters_contig = afresh or contig != self._skipped_to_contig
        for cursor in self._cursors:
            cursor.move_to(key, afresh, one_contig=by_contig and enters_contig)
        self._skipped_to_contig = contig
        place = self._track.position(key)
        if place:
            # The records of earlier contigs may have another karyotype, so their samples are not read at all.
            origin = self._track.origins[contig]
            self._pass_over(origin, self._nowhere)
            self._pass_over(place, self._inputs.study.routings[self._track.karyotype(origin)])
        place = self._next_with_data(place)
        following = END if place == END else max(key, int(self._track.keys(np.array([place]))[0]))
        has_more_contigs = by_contig and contig + 1 < len(self._track.origins)
        return min(following, (contig + 1) << SHIFT) if has_more_contigs else following

    def blocks_on(self, first_key: int, stop_key: int) -> Iterator[Block]:
        """Yields the blocks from one key up to another, for which the readers must stand ready, as after `skip_to`.

        Indels outside that stretch are not seen, so their flanks stay in.
        """
        blocks = self._blocks_on(first_key, stop_key)
        flank = self._inputs.settings.indel_flank
        return FlankFilter(flank).filtered(blocks) if flank else blocks

    def take_counts(self) -> list[Counter[str]]:
        """For each source, what its reader has used and filtered since this was last asked."""
        counts, self._kept_counts = self._kept_counts, [Counter() for _ in self._cursors]
        for own, reader in zip(counts, self._readers, strict=True):
            own.update(reader.take_counts())
        return counts

    def _move_to(self, key: int, afresh: bool) -> None:
        for cursor in self._cursors:
            cursor.move_to(key, afresh, one_contig=not self._inputs.one_order)

    def _blocks_without_flanks(self, spans: Sequence[Span], context: int) -> Iterator[Block]:
        """The blocks within `spans` and their context, less the sites next to indels."""
        flank = self._inputs.settings.indel_flank
        flanks = FlankFilter(flank, keeps_margins=context > 0)
        for block, is_wanted in self._blocks_with_margins(spans, flank + context):
            yield from flanks.take(block, is_wanted)
        yield from flanks.release()
        self._kept_counts[0][REMOVED_SITES] += flanks.removed

    def _blocks_with_margins(self, spans: Sequence[Span], margin: int) -> Iterator[tuple[Block, bool]]:
        """The blocks within `spans` and `margin` bp around, each with whether it is within. Only those are counted."""
        reached = None
        for (first_key, stop_key), is_wanted in with_margins(spans, margin):
            if first_key != reached:
                self._move_to(first_key, afresh=reached is None)
            reached = stop_key
            counts_before = None if is_wanted else self.take_counts()
            for block in self._blocks_on(first_key, stop_key):
                yield block, is_wanted
            if counts_before is not None:
                self.take_counts()
                self._kept_counts = counts_before

    def _blocks_on(self, first_key: int, stop_key: int, runs: bool = False) -> Iterator[Block]:
        start = self._next_with_data(self._track.position(first_key))
        stop = self._track.position(stop_key)
        while start < stop:
            block, start = self._read_block(start, min(stop, start + MAX_BLOCK_REACH), runs)
            yield block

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

    def _pass_over(self, place: int, routing: Routing) -> None:
        """Reads the records that start before `place`, and keeps only those that reach past it."""
        if behind := [reader for reader in self._readers if reader.next_position() < place]:
            self._canvas.begin(place, place, routing)
            for reader in behind:
                reader.fill(self._canvas)

    def _next_with_data(self, position: int) -> int:
        """The first place from `position` on that is callable, or for which a reader may have data."""
        following = self._callable.next_position(position) if self._callable else END
        for reader in self._readers:
            if (own := reader.next_position()) < following:
                following = own
        return max(position, following)

    def _read_block(self, start: int, stop: int, runs: bool) -> tuple[Block, int]:
        """The block that begins at `start` and ends by `stop`, and the next place after it that may have data."""
        canvas, routings = self._canvas, self._inputs.study.routings
        karyotype = self._track.karyotype(start)
        canvas.begin(start, start, routings[karyotype])
        pieces, room = [], canvas.capacity
        while start < stop and room and (len(routings) == 1 or self._track.karyotype(start) == karyotype):
            if runs and (end := min(self._steady_until(start), stop)) - start >= _WORTH_SKIPPING:
                pieces.append(self._read_run(start, end))
            else:
                end = min(start + self._piece_length, start + room, stop)
                pieces.append(self._read_sites(start, end))
            room -= canvas.stop - canvas.start
            start = self._next_with_data(end)
            if start - canvas.stop >= _WORTH_SKIPPING:
                self._piece_length = _SHORTEST_PIECE
            else:
                self._piece_length = min(_PIECE_GROWTH * self._piece_length, canvas.capacity)
        return self._block_of(pieces, karyotype), start

    def _steady_until(self, position: int) -> int:
        """Where the run of sites ends that all inputs and masks treat just as the one at `position`."""
        end = min([reader.steady_until() for reader in cast(list[RunReader], self._readers)])
        return min(end, self._callable.steady_until(position)) if self._callable else end

    def _read_sites(self, start: int, stop: int) -> _Piece:
        canvas = self._canvas
        canvas.extend(start, stop)
        if self._callable:
            self._callable.fill(canvas)
        for reader in self._readers:
            if self._callable or reader.next_position() < stop:  # a callable site needs no record
                reader.fill(canvas)
        return start, stop - start, 1

    def _read_run(self, start: int, stop: int) -> _Piece:
        self._read_sites(start, start + 1)
        for reader in cast(list[RunReader], self._readers):
            reader.pass_to(stop)
        return stop - 1, 1, stop - start

    def _block_of(self, pieces: list[_Piece], karyotype: int) -> Block:
        canvas = self._canvas
        first_places, entries, sites_per_entry = np.array(pieces).T
        if len(pieces) == 1:
            places = np.arange(first_places[0], first_places[0] + entries[0])
        else:
            places = ragged_range(first_places, entries)
        keys = self._track.keys(places)  # only now, as the readers may have met new contigs
        if canvas.uses_reference:
            if not self._only_variants:  # among VCFs alone, an unnamed reference base meets no other base
                self._look_up_reference(keys)
            fold_reference(canvas.bases, canvas.reference, len(keys))
        if self._inputs.settings.transversions_only:
            canvas.merge_transitions()
        block = canvas.block(keys, karyotype)
        if sites_per_entry.max() > 1:
            block.lengths = np.repeat(sites_per_entry.astype(np.uint32), entries)
        return block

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
