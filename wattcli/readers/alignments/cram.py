"""CRAM. htslib decodes it, and hands the reads on as uncompressed BAM."""

import contextlib
import os
import re
import threading
from collections.abc import Iterator
from itertools import chain, groupby
from operator import attrgetter

import numpy as np
import pysam
from pysam.version import __htslib_version__

from wattcli.base.errors import InputError, listed
from wattcli.base.genome import POSITION, SHIFT, Keys
from wattcli.readers.alignments.bam import Alignments, header_lines
from wattcli.readers.alignments.rewriter import Rewriter
from wattcli.readers.files.index import Index, find_beside, from_checkpoints, not_its_index
from wattcli.readers.files.streams import Bytes, RegularFile, Stream, cut_short, open_stream
from wattcli.readers.reference import open_reference
from wattcli.readers.settings import ReaderSettings

_END_MARKS = (b"\x01\x00\xee\x63\x01\x4b", b"\x06\x01\x00\x01\x00\x01\x00")  # of CRAM 3 and 2.1
_URL = re.compile(r"(?:^(?:file:)?|##idx##)(?!file:)[a-z][\w+.-]+:", re.IGNORECASE)
_HTSLIB_FETCHES = tuple(map(int, re.findall(r"\d+", __htslib_version__))) < (1, 22)
LONGEST_CHECKED = 10_000_000  # bases; longer contigs fill slices of their own, which htslib checks
_TAIL_BYTES = 8  # enough for either end mark
_VERSION_BYTES = slice(4, 6)  # the major and the minor version, after "CRAM"
_FIRST_WITH_END_MARK = bytes([2, 1])
_SLICE_BYTES = 24 << 20  # more than htslib takes at once to decode a slice of short reads
# A line of a .crai index describes one slice.
_CRAI_FIELDS = 6
_CONTIG, _START, _CONTAINER_OFFSET = 0, 1, 3
_MOST_LEFT_OVER = 1000  # bytes after the last container's data: only its own header and the end marker


class Cram(Alignments):
    """A CRAM file.

    Args:
        path: The input as the user gave it.
        stream: Its bytes, from the start.
        reference: The path of the FASTA file that it was compressed against, if the user gave one.

    Raises:
        InputError: It is cut short, its header is damaged, or its reference would have to be downloaded.
    """

    format = "CRAM"

    def __init__(self, path: str, stream: Stream, reference: str | None) -> None:
        super().__init__(path, stream)
        version = stream.peek(_VERSION_BYTES.stop)[_VERSION_BYTES]
        # Any bytes end in the empty mark.
        self._end_marks = (b"",) if len(version) == 2 and version < _FIRST_WITH_END_MARK else _END_MARKS
        if type(stream) is not Stream:  # compressed once more, which htslib does not expect
            self.file, self._pipe = None, stream
        elif isinstance(stream.raw, RegularFile) and not stream.raw.tail(_TAIL_BYTES).endswith(self._end_marks):
            raise cut_short(self.name)
        self.reference = open_reference(reference) if reference else None
        self.index_path: str | None = None
        self.contigs_with_reads: list[int] = []
        self.pipe_error: InputError | None = None
        cram = self.open()
        header = str(cram.header)
        self.describe(header, list(zip(cram.references, cram.lengths, strict=True)))
        self._checksums: dict[int, tuple[str, str]] = {}  # name and M5 by number, of the contigs to check
        for number, line in enumerate(header_lines(header, "@SQ")):
            if not self.reference or line["SN"] not in self.reference.lengths:
                if _would_be_fetched(line.get("UR", "")):
                    raise self.undecodable()
            elif "M5" in line and len(self.contigs) > 1 and self.contigs[line["SN"]] <= LONGEST_CHECKED:
                self._checksums[number] = line["SN"], line["M5"].lower()
        self._pipe = None if self.file else Decoded(self, cram)

    @classmethod
    def from_stream(cls, path: str, stream: Stream, settings: ReaderSettings) -> "Cram":
        return cls(path, stream, settings.reference)

    def open(self) -> pysam.AlignmentFile:
        """Opens the file in htslib, which may look for references only locally. Raises InputError if it cannot."""
        os.environ["REF_PATH"] = _local_part(os.environ.get("REF_PATH", ""))
        pysam.set_verbosity(0)
        _keep_freed_memory()
        try:
            return pysam.AlignmentFile(
                self.file or self._relay(),
                "rc",
                reference_filename=self.reference.path if self.reference else None,
                index_filename=self.index_path,
                check_sq=False,
                format_options=[b"decode_md=0"],  # type: ignore[list-item]
            )
        except (OSError, ValueError):
            raise self.pipe_error or InputError(f"{self.name}: cannot read the CRAM header") from None

    def _relay(self) -> int:
        """A descriptor that repeats the pipe, whose first bytes have already been read."""
        stream = super().stream()
        reading, writing = os.pipe()

        def copy() -> None:
            tail = b""
            with contextlib.suppress(OSError), open(writing, "wb") as relay:
                try:
                    while chunk := stream.read():
                        relay.write(chunk)
                        tail = (tail + chunk)[-_TAIL_BYTES:]
                    if not tail.endswith(self._end_marks):
                        raise cut_short(self.name)
                except InputError as error:
                    self.pipe_error = error  # before htslib sees the end

        threading.Thread(target=copy, daemon=True).start()
        return reading

    def checked(self, reads: Iterator[pysam.AlignedSegment]) -> Iterator[pysam.AlignedSegment]:
        """The same reads, but raising InputError at a contig where the reference differs from the header's checksum.

        htslib cannot tell for a slice of several contigs, which has no checksum, and would decode wrong bases.
        """

        def by_contig() -> Iterator[Iterator[pysam.AlignedSegment]]:
            for number, own_reads in groupby(reads, attrgetter("reference_id")):
                if self.reference and number in self._checksums:
                    contig, checksum = self._checksums[number]
                    if self.reference.checksum(contig) != checksum:
                        cause = f"{self.reference.name} is not its reference; {contig!r} differs"
                        raise InputError(f"{self.name}: {cause}")
                yield own_reads

        return chain.from_iterable(by_contig()) if self._checksums else reads

    def undecodable(self) -> InputError:
        """The error to raise when htslib fails, with the likeliest cause."""
        if self.pipe_error:
            return self.pipe_error
        if self.reference is None:
            return InputError(f"{self.name}: cannot decode without its reference genome; give it with -T FASTA")
        lacking = [contig for contig in self.contigs if contig not in self.reference.lengths]
        cause = f"lacks {listed(lacking)}" if lacking else "is not its reference"
        return InputError(f"{self.name}: cannot decode; it is damaged, or {self.reference.name} {cause}")

    def stream(self) -> Stream:
        return self._pipe or Decoded(self, self.open())

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".crai",))
        if not path:
            return None
        text = open_stream(path)
        try:
            slices: Keys = np.array(text.read_all().split(), np.int64).reshape(-1, _CRAI_FIELDS)
            size = self._end_of_last_container(slices)
            slices = slices[slices[:, _CONTIG] >= 0]
            contigs = slices[:, _CONTIG]
            is_first_of_contig = np.diff(contigs, prepend=-1) != 0
            starts = np.where(is_first_of_contig, 0, np.clip(slices[:, _START] - 1, 0, POSITION))
            # A slice only marks where the work is. The address is the key, which htslib finds by itself.
            addresses = (contigs << SHIFT) | starts
            checkpoints = np.column_stack([contigs, starts, addresses])
            index = from_checkpoints(checkpoints, list(self.contigs), slices[:, _CONTAINER_OFFSET], size)
        except (ValueError, IndexError, OverflowError):
            raise not_its_index(path, self.name, "the records do not end where it says") from None
        self.index_path = path
        self.contigs_with_reads = np.unique(contigs).tolist()
        return index

    def _end_of_last_container(self, slices: Keys) -> int:
        """About where the reads end by the index, in bytes. Raises ValueError if the file ends elsewhere."""
        file = str(self.file)
        offset = int(slices[:, _CONTAINER_OFFSET].max(initial=0))
        length = int.from_bytes(RegularFile(file, self.name).read_at(offset, 4), "little")
        left_over = os.path.getsize(file) - offset - length
        fits = 0 < left_over < _MOST_LEFT_OVER if len(slices) else not self.stream().read()
        if not fits:
            raise ValueError
        return offset + length


def _keep_freed_memory() -> None:
    """Spares htslib from getting each slice's buffers anew from the system.

    glibc keeps freed memory for reuse up to the size of the largest piece that it has had to map and unmap.
    """
    np.empty(_SLICE_BYTES, np.uint8)


def _would_be_fetched(place: str) -> bool:
    """Whether htslib would go to the network for an @SQ line's UR. Since 1.22 it refuses plain URLs itself."""
    refused = not _HTSLIB_FETCHES and "://" in place and not place.startswith("file:")
    return not refused and bool(_URL.search(place))


def _local_part(search_path: str) -> str:
    """REF_PATH without its URLs. It is never empty, which older versions of htslib take to mean the EBI's server."""
    parts = search_path.split(":")  # which also cuts each URL after its scheme
    local = [part for part in parts if not re.fullmatch(r"\|?(URL=.*|https?|ftp)|//.*|", part)]
    return ":".join(local) or os.devnull


class Decoded(Stream):
    """The reads as BAM records. An address is the key of a position, by the file's own contig numbers."""

    def __init__(self, source: Cram, cram: pysam.AlignmentFile) -> None:
        self._source, self._cram, self.name = source, cram, source.name
        self._address = 0
        self._start(cram.fetch(until_eof=True))

    def _start(self, reads: Iterator[pysam.AlignedSegment]) -> None:
        self._rewriter = Rewriter(self._cram, self._source.checked(reads))

    def seek(self, address: int) -> None:
        first, position = address >> SHIFT, address & POSITION
        if not address:
            self._cram = self._source.open()
            return self._start(self._cram.fetch(until_eof=True))
        contigs = (contig for contig in self._source.contigs_with_reads if contig >= first)
        reads_by_contig = (self._cram.fetch(tid=contig, start=position if contig == first else 0) for contig in contigs)
        self._address = address
        self._start(chain.from_iterable(reads_by_contig))

    def tell(self) -> int:
        return self._address

    def read(self) -> Bytes:
        try:
            records = self._rewriter.read()
        except (OSError, ValueError):
            raise self._source.undecodable() from None
        if not records and self._source.pipe_error:
            raise self._source.pipe_error
        return records
