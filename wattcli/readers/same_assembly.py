"""Makes sure that the data lie on the reference genome of -T, by holding some stretches of each input against it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.errors import InputError
from wattcli.base.genome import END, POSITION, SHIFT, UNKNOWN, Keys
from wattcli.design.study import ColumnUse, Routing
from wattcli.readers.block import BASES, Canvas
from wattcli.readers.cursor import Cursor
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import CompressedStream, Stream
from wattcli.readers.inputs import Inputs, column_ranges
from wattcli.readers.reference import Reference
from wattcli.readers.source import Source, SourceReader

_PROBES = 24  # stretches, which the inputs share; each input has one at least
_PROBE_BYTES = 1 << 16
_LARGE_PROBE_BYTES = 1 << 20  # for the start of an input in which no other stretch can be reached
_MOST_PIECES = 30  # of a stretch; each is a canvas of sites
_MOST_SITES = 4000  # compared in a piece
# On another assembly half the sites disagree, and on the right one next to none. Reads err, so they need more sites.
_TOO_MANY = 0.25
_FEWEST_RECORDS, _RECORDS_JUDGED_TOGETHER = 4, 50
_FEWEST_SITES, _SITES_JUDGED_TOGETHER = 50, 500


def check_assembly(inputs: Inputs) -> None:
    """Raises InputError if the bases of an input are not those of the reference genome, if there is one."""
    reference = inputs.reference
    if reference is None:
        return
    # All columns add up to one sample, on a track that the run itself does not use.
    uses = tuple(ColumnUse(as_reads=use.as_reads) for use in inputs.study.uses)
    track = inputs.track if len(inputs.track.origin_array) else inputs.track.unpacked([])
    inputs = replace(inputs, study=replace(inputs.study, uses=uses), track=track, mask_of=[])
    canvas = Canvas(1, 1)
    zeros = np.zeros(len(uses), np.intc)
    canvas.begin(0, 0, Routing(sample_indexes=zeros, channels=zeros, copies=zeros + 2))
    for source, index, columns in zip(inputs.sources, inputs.indexes, column_ranges(inputs.sources), strict=True):
        if source.format == "CRAM" or getattr(source, "has_allele_codes", False):  # CRAM has checksums; codes no bases
            continue
        reader = Cursor(inputs, source, None, columns.start).reader
        for stretch in _stretches(source, index, max(_PROBES // len(inputs.sources), 1)):
            reader.restart(stretch, None)
            pieces = [_compare(source, canvas, keys, inputs, reference) for keys in _pieces(reader, canvas, inputs)]
            if pieces:
                keys, disagrees = map(np.concatenate, zip(*pieces, strict=True))
                _judge(source, keys, disagrees, inputs, reference)


def _stretches(source: Source, index: Index | None, count: int) -> Iterator[Stream]:
    """The start of the input, and as far as it can be entered elsewhere, more stretches up to that `count`."""
    lacks_lengths = set(source.contigs.values()) <= {UNKNOWN}  # which would have shown most other assemblies
    if index is None and lacks_lengths and count > 1:
        index = source.survey()
    stream = source.stream()
    can_seek = source.file and not isinstance(stream, CompressedStream)
    addresses = np.unique(index.addresses)[1:] if index and can_seek else np.zeros(0, np.int64)
    chosen = addresses[::-1][:: len(addresses) // count + 1][: count - 1]
    yield stream.head(max(_LARGE_PROBE_BYTES * (count - len(chosen)) // _PROBES, _PROBE_BYTES))
    for address in chosen[::-1].tolist():
        stream.seek(address)
        yield stream.head(_PROBE_BYTES)


def _pieces(reader: SourceReader, canvas: Canvas, inputs: Inputs) -> Iterator[Keys]:
    """Fills the canvas with one piece after another, and yields the keys of each one's sites."""
    start = 0
    for _ in range(_MOST_PIECES):
        is_cut_off = True  # a stretch ends anywhere; the run itself reports real damage
        canvas.begin(start, start, canvas.routing)
        with contextlib.suppress(InputError):
            if (start := max(start, reader.next_position())) == END:
                return
            canvas.begin(start, start + canvas.capacity, canvas.routing)
            reader.fill(canvas)
            is_cut_off = False
        if canvas.stop > canvas.start:
            yield inputs.track.keys(np.arange(canvas.start, canvas.stop))
        if is_cut_off:
            return
        start = canvas.stop


def _compare(source: Source, canvas: Canvas, keys: Keys, inputs: Inputs, reference: Reference) -> tuple[Keys, Flags]:
    """The keys of the canvas's sites that can be held against the reference, and whether each disagrees with it."""
    counts, stated = canvas.bases[0, :, : len(keys)], canvas.reference[: len(keys)]
    sites = np.flatnonzero(stated if source.has_variant_records else counts[:BASES].any(axis=0))
    sites = sites[:: len(sites) // _MOST_SITES + 1]
    true = _codes_at(keys[sites], inputs, reference)
    sites, true = sites[true > 0], true[true > 0]
    if source.has_variant_records:
        # Some programs make the commoner allele REF, so an ALT that a sample carries will do too.
        return keys[sites], (stated[sites] != true) & (counts[true - 1, sites] == 0)
    # Only transversions count, since bisulfite and damage change many bases by transitions.
    a, c, g, t = counts[:BASES, sites]
    is_purine = (true == 1) | (true == 3)
    return keys[sites], np.where(is_purine, c + t > a + g, a + g > c + t)


def _codes_at(keys: Keys, inputs: Inputs, reference: Reference) -> NDArray[np.uint8]:
    """The reference's codes at these rising keys; 0 where it has no base."""
    codes = np.zeros(len(keys), np.uint8)
    for number in np.unique(keys >> SHIFT).tolist():
        contig = inputs.genome.names[number]
        own = np.flatnonzero((keys >> SHIFT == number) & (keys & POSITION < reference.lengths.get(contig, 0)))
        if len(positions := keys[own] & POSITION):
            codes[own] = reference.codes(contig, int(positions[0]), int(positions[-1]) + 1)[positions - positions[0]]
    return codes


def _judge(source: Source, keys: Keys, disagrees: Flags, inputs: Inputs, reference: Reference) -> None:
    """Raises InputError if too many of some neighbouring sites disagree."""
    if source.has_variant_records:
        fewest, together, what = _FEWEST_RECORDS, _RECORDS_JUDGED_TOGETHER, "REF does"
    else:
        fewest, together, what = _FEWEST_SITES, _SITES_JUDGED_TOGETHER, "the bases do"
    parts = max(len(keys) // together, 1)
    for own_keys, own in zip(np.array_split(keys, parts), np.array_split(disagrees, parts), strict=True):
        if own.sum() >= max(fewest, _TOO_MANY * len(own)):
            first = int(own_keys[own][0])
            raise InputError(
                f"{source.name}: {what} not match the reference {reference.name} at {own.sum():,} of {len(own):,} "
                f"sites, from {inputs.genome.names[first >> SHIFT]}:{(first & POSITION) + 1} on; "
                "-T must be the assembly that the data were aligned to"
            )
