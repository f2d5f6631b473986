"""Reads some records of a VCF or BCF before the run, to learn what its header does not say."""

import contextlib
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError
from wattcli.base.genome import END, POSITION, SHIFT, Genome
from wattcli.design.study import ColumnUse, Routing
from wattcli.readers.block import Canvas
from wattcli.readers.files.streams import Stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import NO_MASK, Binding, Source
from wattcli.readers.track import Track
from wattcli.readers.variants._genotypes import Shown
from wattcli.readers.variants.all_sites import has_all_sites, has_shown_all_sites, is_dense
from wattcli.readers.variants.batches import CalledApart, find_batch

_SHORT_START, _LONG_START = 1 << 17, 1 << 23  # bytes; the second is read only if the first does not show each ploidy
_BYTES_PER_SAMPLE = 2000  # at least, so that a large cohort's start still has some records
_BATCH_BYTES_PER_SAMPLE = 1 << 14  # searched for samples that were called apart
_BATCH_BYTES = 1 << 20, 1 << 25  # at least, and at most
_PLACES_PER_CANVAS = 8  # that a skim keeps


@dataclass
class FirstRecords:
    """What the first records show.

    Attributes:
        ploidies: The highest of each sample; 0 if it has no call there.
        fields: Of "variants", "genotypes" and "allele depths", those that they have.
        has_allele_codes: Whether any alleles are numbers, or A and B.
        called_apart: Some samples that seem to have been merged with the others after calling.
    """

    ploidies: NDArray[np.uint32]
    fields: set[str] = field(default_factory=set)
    has_allele_codes: bool = False
    called_apart: CalledApart | None = None


@dataclass
class Skim:
    """What a file holds, as far as it was read: its tallies, and some of its sites as (contig, 0-based position)."""

    counts: Counter[str] = field(default_factory=Counter)
    places: list[tuple[str, int]] = field(default_factory=list)


def read_first_records(source: Source, stream: Stream, samples: int) -> FirstRecords:
    """Looks at the start of `stream`, which is at the first record of the `source`. Nothing is taken from it."""
    found = FirstRecords(np.zeros(samples, np.uint32))
    for size in (_SHORT_START, _LONG_START):
        start = stream.head(max(size, _BYTES_PER_SAMPLE * samples))
        snps = _Skimmer(source, start, samples, read_samples=True).read_snps(found)
        if found.ploidies.all():
            break
    if found.ploidies.any():
        found.fields.add("genotypes")
    if samples > 1 and (snps == Shown.NO_CALL).any():
        start = stream.head(int(np.clip(_BATCH_BYTES_PER_SAMPLE * samples, *_BATCH_BYTES)))
        snps = _Skimmer(source, start, samples, read_samples=True).read_snps(FirstRecords(found.ploidies.copy()))
        found.called_apart = find_batch(snps)
    return found


def skim(source: Source) -> Skim:
    """Reads a file until it has shown that it lists all sites, or else to its end. Of a pipe, looks at the start."""
    # Only the genotypes, which take longer to read, show whether dense records with an ALT are variants.
    for read_samples in (False, True):
        found = Skim()
        stream = source.stream() if source.file else source.stream().head(_LONG_START)
        try:
            _Skimmer(source, stream, len(source.columns), read_samples).read_sites(found)
        except InputError:
            if source.file:  # the start of a pipe ends anywhere
                raise
        if not is_dense(found.counts) or has_all_sites(found.counts):
            break
    return found


class _Skimmer:
    """Reads a source's `stream` without filters, outside any study. All its `samples` count as one, or as none."""

    def __init__(self, source: Source, stream: Stream, samples: int, read_samples: bool) -> None:
        self._track = Track(Genome(), {}, {}, packed=True)
        lacks_genotypes = bool(source.columns) and source.columns[0].ploidy is None
        uses = [ColumnUse(as_reads=lacks_genotypes)] * samples
        settings = ReaderSettings(keep_zero_depth=True, skip_mismatched_ad=True)
        self._reader = source.reader(Binding(0, uses, [NO_MASK] * samples, self._track.locate, settings))
        self._reader.restart(stream, source.header_lines)
        self._canvas = Canvas(1, 1)
        zeros = np.zeros(samples, np.intc)
        sample_indexes = np.full(samples, 0 if read_samples else -1, np.intc)
        self._canvas.begin(0, 0, Routing(sample_indexes, channels=zeros, copies=zeros))

    def read_snps(self, found: FirstRecords) -> NDArray[np.uint8]:
        """Adds to what is `found`, and returns what each SNP × sample has `Shown`."""
        snps = bytearray()
        with contextlib.suppress(InputError):  # the stream ends anywhere; the run itself reports real damage
            self._reader.skim(self._canvas, found.ploidies, found.fields, snps)
        found.has_allele_codes = "records_with_allele_codes" in self._reader.take_counts()
        return np.frombuffer(snps, np.uint8).reshape(-1, len(found.ploidies))

    def read_sites(self, found: Skim) -> None:
        """Adds to what is `found`, until that shows a file of all sites."""
        reader, canvas, track = self._reader, self._canvas, self._track
        while (start := reader.next_position()) != END and not has_shown_all_sites(found.counts):
            canvas.begin(start, start + canvas.capacity, canvas.routing)
            try:
                reader.fill(canvas)
            finally:
                found.counts.update(reader.take_counts())
            if len(sites := np.flatnonzero(canvas.seen)):
                for key in track.keys(start + sites[:: len(sites) // _PLACES_PER_CANVAS + 1]).tolist():
                    found.places.append((track.genome.names[key >> SHIFT], key & POSITION))
