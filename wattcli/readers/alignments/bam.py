"""BAM and SAM."""

import struct

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_CONTIGS, MAX_RECORD_BYTES
from wattcli.design.matching import Column
from wattcli.readers.alignments._bam import BamReader
from wattcli.readers.alignments._sam import SamReader
from wattcli.readers.files.index import Index, find_beside, read_index
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding, ReadFilter, Source

Contigs = list[tuple[str, int]]  # names, and lengths in bp
_MAX_LENGTH_DIGITS = 19


class Alignments(Source):
    """Aligned reads, sorted by position. Each sample (SM) of the read groups is a column."""

    options_used = frozenset(
        {
            "trim",
            "duplicates",
            "indel_flank",
            "skip_flags",
            "keep_improper_pairs",
            "min_base_quality",
            "min_mapping_quality",
        }
    )
    how_to_split = "has no index; run samtools index"
    fixed_order = True
    kernel = BamReader

    def describe(self, header: str, contigs: Contigs) -> None:
        """Sets the columns and contigs from the `header`'s text and its list of `contigs`.

        Raises:
            InputError: The reads are sorted by name or not aligned, or the contigs are past the limits.
        """
        if any(line.get("SO") == "queryname" for line in header_lines(header, "@HD")):
            raise InputError(f"{self.name}: not sorted by position but by name; run samtools sort")
        if not contigs:
            raise InputError(f"{self.name}: the header names no contig (@SQ); the reads must be aligned")
        self.declare(contigs)
        sample_of_group = {line.get("ID", ""): line.get("SM") for line in header_lines(header, "@RG")}
        samples = list(dict.fromkeys(sample_of_group.values())) or [None]
        self.columns = [
            Column(name or self.stem, self.path, "reads", named_by="content" if name else "file") for name in samples
        ]
        self.read_groups = {
            group.encode("utf-8", "surrogateescape"): samples.index(name) for group, name in sample_of_group.items()
        }

    def reader(self, binding: Binding) -> BamReader:
        reader = self.new_kernel(binding.settings, binding.first_column)
        filters = binding.read_filters or [ReadFilter()] * len(self.columns)
        trims = np.array([own.trim for own in filters], np.int64)
        reader.set_trims(np.maximum(trims, binding.settings.trim))
        reader.drop_duplicates([own.drops_duplicates for own in filters])
        return reader

    def new_kernel(self, settings: ReaderSettings, first_column: int = 0) -> BamReader:
        """A reader with the filters of `settings`. It needs `first_column` only to fill a canvas."""
        return self.kernel(
            self.name,
            first_column,
            len(self.columns),
            list(self.contigs),
            np.fromiter(self.contigs.values(), np.int64),
            self.read_groups,
            settings.min_base_quality,
            settings.min_mapping_quality,
            settings.skip_flags,
            not settings.keep_improper_pairs,
        )

    def replace_pipe(self, stream: Stream) -> None:
        """Makes `stream` stand for the pipe from now on."""
        self._pipe = stream


class Bam(Alignments):
    """A BAM file. Raises InputError if its header is damaged."""

    format = "BAM"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        self.describe(*take_bam_header(stream))
        self.first_address = stream.tell()

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi", ".bai"))
        if not path:
            return None
        return read_index(path, self.stream(), list(self.contigs), _is_past_placed_reads)


class Sam(Alignments):
    """A SAM file with its header. Raises InputError if an @SQ line is incomplete."""

    format = "SAM"
    how_to_split = "is SAM; make it an indexed BAM"
    kernel = SamReader

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        header = as_text(stream.take_header(b"@"))
        lines = header_lines(header, "@SQ")
        for line in lines:
            length = line.get("LN", "")
            if "SN" not in line or not length.isdecimal() or len(length) > _MAX_LENGTH_DIGITS:
                raise InputError(f"{self.name}: an @SQ line lacks its name (SN) or length (LN)")
        self.describe(header, [(line["SN"], int(line["LN"])) for line in lines])
        self.header_lines = header.count("\n")
        self.first_address = stream.tell()


def _is_past_placed_reads(record: bytes) -> bool:
    """Whether these bytes are the end of the file, or start a read without a contig."""
    contig_number = record[4:8]
    return contig_number in (b"", b"\xff\xff\xff\xff")


def take_bam_header(stream: Stream) -> tuple[str, Contigs]:
    """Takes a BAM header from `stream`, and returns its text and its contigs.

    Raises:
        InputError: It is damaged, cut short or too large.
    """
    damaged = InputError(f"{stream.name}: the BAM header is damaged, or larger than the limits allow")
    _magic, text_size = struct.unpack("<4sI", stream.take(8))
    if text_size > MAX_RECORD_BYTES:
        raise damaged
    text = as_text(stream.take(text_size))
    (contig_count,) = struct.unpack("<I", stream.take(4))
    if contig_count > MAX_CONTIGS:
        raise damaged
    # Each contig is also a line of the text, as a rule, so this much is enough.
    guess = text_size + 64
    while True:
        data = stream.peek(guess)
        if parsed := _parse_contigs(data, contig_count):
            contigs, size = parsed
            stream.take(size)
            return text, contigs
        if len(data) < guess or guess >= MAX_RECORD_BYTES:
            raise damaged
        guess *= 4


# The bytes last parsed, and their contigs. A study's files share one list of contigs, which may be long.
_last_parsed: list[tuple[bytes, Contigs]] = []


def _parse_contigs(data: bytes, count: int) -> tuple[Contigs, int] | None:
    """The first `count` contigs and the number of bytes that they take; None if `data` ends first."""
    for known_bytes, contigs in _last_parsed:
        if len(contigs) == count and data.startswith(known_bytes):
            return contigs, len(known_bytes)
    contigs = []
    at = 0
    for _ in range(count):  # each is the size of its name, the name with a NUL, and its length
        name_start = at + 4
        name_end = name_start + int.from_bytes(data[at:name_start], "little")
        at = name_end + 4
        if at > len(data):
            return None
        name = as_text(data[name_start : name_end - 1])
        contigs.append((name, int.from_bytes(data[name_end:at], "little")))
    _last_parsed[:] = [(data[:at], contigs)]
    return contigs, at


def header_lines(header: str, kind: str) -> list[dict[str, str]]:
    """The lines of one `kind`, such as "@SQ", in the text of a SAM `header`. Each maps its tags to their values."""
    lines = []
    for rest in ("\n" + header).split(f"\n{kind}\t")[1:]:
        fields = rest.partition("\n")[0].rstrip("\r\0").split("\t")
        lines.append({field[:2]: field[3:] for field in fields})  # as in "SN:chr1"
    return lines
