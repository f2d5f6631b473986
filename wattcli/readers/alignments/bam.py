"""BAM and SAM."""

import struct

import numpy as np

from wattcli.design.matching import Column
from wattcli.errors import InputError
from wattcli.limits import MAX_CONTIGS, MAX_RECORD_BYTES
from wattcli.readers.alignments._bam import BamReader
from wattcli.readers.alignments._sam import SamReader
from wattcli.readers.files.index import Index, find_beside, read_index
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.source import Binding, Source


class Alignments(Source):
    options_used = frozenset({"skip_flags", "keep_improper_pairs", "min_base_quality", "min_mapping_quality"})
    how_to_split = "has no index; run samtools index"
    fixed_order = True
    kernel = BamReader

    def describe(self, header: str, contigs: list[tuple[str, int]]) -> None:
        if any(line.get("SO") == "queryname" for line in header_lines(header, "@HD")):
            raise InputError(f"{self.name}: not sorted by position but by name; run samtools sort")
        if not contigs:
            raise InputError(f"{self.name}: the header names no contig (@SQ); the reads must be aligned")
        self.declare(contigs)
        groups = {line.get("ID", ""): line.get("SM") for line in header_lines(header, "@RG")}
        samples = list(dict.fromkeys(groups.values())) or [None]
        self.columns = [
            Column(name or self.stem, self.path, "reads", named_by="content" if name else "file") for name in samples
        ]
        self.read_groups = {
            group.encode("utf-8", "surrogateescape"): samples.index(name) for group, name in groups.items()
        }

    def reader(self, binding: Binding) -> BamReader:
        settings = binding.settings
        return self.kernel(
            self.name,
            binding.first_column,
            len(self.columns),
            list(self.contigs),
            np.fromiter(self.contigs.values(), np.int64),
            self.read_groups,
            settings.min_base_quality,
            settings.min_mapping_quality,
            settings.skip_flags,
            not settings.keep_improper_pairs,
        )


class Bam(Alignments):
    format = "BAM"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        self.describe(*take_bam_header(stream))
        self.first_address = stream.tell()

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi", ".bai"))
        if not path:
            return None
        return read_index(path, self.stream(), list(self.contigs), lambda record: record[4:8] in (b"", b"\xff" * 4))


class Sam(Alignments):
    format = "SAM"
    how_to_split = "is SAM; make it an indexed BAM"
    kernel = SamReader

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        header = as_text(stream.take_header(b"@"))
        lines = header_lines(header, "@SQ")
        if not all("SN" in line and line.get("LN", "").isdecimal() and len(line["LN"]) < 20 for line in lines):
            raise InputError(f"{self.name}: an @SQ line lacks its name (SN) or length (LN)")
        self.describe(header, [(line["SN"], int(line["LN"])) for line in lines])
        self.header_lines, self.first_address = header.count("\n"), stream.tell()


def take_bam_header(stream: Stream) -> tuple[str, list[tuple[str, int]]]:
    damaged = InputError(f"{stream.name}: the BAM header is damaged, or larger than the limits allow")
    (size,) = struct.unpack("<4xI", stream.take(8))
    if size > MAX_RECORD_BYTES:
        raise damaged
    text = as_text(stream.take(size))
    (count,) = struct.unpack("<I", stream.take(4))
    if count > MAX_CONTIGS:
        raise damaged
    # Each contig is also a line of the text, as a rule, so this much is enough.
    guess = size + 64
    while (
        len(table := stream.peek(guess)) == guess and _contig_table(table, count) is None and guess < MAX_RECORD_BYTES
    ):
        guess *= 4
    if (found := _contig_table(table, count)) is None:
        raise damaged
    stream.take(found[1])
    return text, found[0]


_previous: list[tuple[bytes, list[tuple[str, int]]]] = []


def _contig_table(data: bytes, count: int) -> tuple[list[tuple[str, int]], int] | None:
    """The contigs and the bytes they take; None if `data` ends first."""
    for table, contigs in _previous:  # a study's files share one table, which may be long
        if len(contigs) == count and data.startswith(table):
            return contigs, len(table)
    contigs, at = [], 0
    for _ in range(count):
        end = at + 4 + int.from_bytes(data[at : at + 4], "little")
        if end + 4 > len(data):
            return None
        contigs.append((as_text(data[at + 4 : end - 1]), int.from_bytes(data[end : end + 4], "little")))
        at = end + 4
    _previous[:] = [(data[:at], contigs)]
    return contigs, at


def header_lines(header: str, kind: str) -> list[dict[str, str]]:
    parts = ("\n" + header).split(f"\n{kind}\t")[1:]
    return [{tag[:2]: tag[3:] for tag in part.partition("\n")[0].rstrip("\r\0").split("\t")} for part in parts]
