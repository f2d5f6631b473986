"""Turns the reads that htslib has decoded into the bytes of BAM records, without any Python for each."""

import contextlib
import os
import struct
import tempfile
import weakref
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import IO

import deflate
import pysam

from wattcli.base.errors import WattError
from wattcli.readers.alignments.bam import take_bam_header
from wattcli.readers.files.streams import BGZF_END, MAX_BGZF_BYTES, Bytes, Stream

_READS_AT_ONCE = 200
_BLOCK_START = struct.Struct("<16xHBH")  # a BGZF block's size less one, and its first deflate block's kind and size
_WHOLE_AND_STORED = 1  # that kind, for a last block that is not compressed
_STORED_AT = _BLOCK_START.size + 2  # after the size's complement
_BLOCK_END_BYTES = 8


class Rewriter:
    """A BAM file of `reads` from the `template`, which is written only as fast as it is read."""

    def __init__(self, template: pysam.AlignmentFile, reads: Iterator[pysam.AlignedSegment]) -> None:
        self._stream = Stream(_Written(template, reads))
        self._in_header = True

    def read(self) -> Bytes:
        """The next records; none at the end.

        Raises:
            WattError: There is no room for the little that is held at a time.
            OSError, ValueError: htslib cannot decode the next read.
        """
        if self._in_header:
            take_bam_header(self._stream)
            self._in_header = False
        return self._stream.read()


class _Written:
    """What htslib writes, less BGZF's framing."""

    name = "a temporary file"

    def __init__(self, template: pysam.AlignmentFile, reads: Iterator[pysam.AlignedSegment]) -> None:
        self._reads = reads
        self._rest = b""  # the start of a BGZF block that is not all written yet
        try:
            self._file = _scratch_file()
            self._bam = pysam.AlignmentFile(self._file, "wbu", template=template)
        except OSError as error:
            raise _no_room(error) from None
        weakref.finalize(self, _close, self._bam, self._file)

    def read(self) -> bytes:
        records = b""
        while not records and self._bam.is_open:
            try:
                self._write_some()
            except OSError:
                self._check_room()  # pysam raises the same for a read that it cannot decode
                raise
            written = os.pread(self._file.fileno(), self._file.tell(), 0)
            self._file.seek(0)
            records, self._rest = _unpack(self._rest + written)
        return records

    def seek(self, offset: int) -> None:
        raise NotImplementedError

    def _write_some(self) -> None:
        while not self._file.tell():
            # Each read is freed before the next is made, and no Python runs for it.
            has_written = deque(map(self._bam.write, islice(self._reads, _READS_AT_ONCE)), maxlen=1)
            if not has_written:
                self._bam.close()
                self._check_room()  # pysam does not tell of every failure on closing
                return

    def _check_room(self) -> None:
        try:
            os.pwrite(self._file.fileno(), b"\0", self._file.tell())
        except OSError as error:
            raise _no_room(error) from None


def _unpack(packed: bytes) -> tuple[bytes, bytes]:
    """The contents of the whole BGZF blocks among these bytes, and the bytes after them."""
    view, at = memoryview(packed), 0
    parts: list[Bytes | memoryview] = []
    while len(packed) - at >= len(BGZF_END):
        size_less_one, kind, stored_size = _BLOCK_START.unpack_from(packed, at)
        end = at + size_less_one + 1
        if end > len(packed):
            break
        if kind == _WHOLE_AND_STORED and at + _STORED_AT + stored_size + _BLOCK_END_BYTES == end:
            parts.append(view[at + _STORED_AT : end - _BLOCK_END_BYTES])
        else:
            parts.append(deflate.gzip_decompress(view[at:end], MAX_BGZF_BYTES))
        at = end
    return b"".join(parts), packed[at:]


def _scratch_file() -> IO[bytes]:
    """A file without a name: in memory where the system has such, and otherwise in the temporary folder."""
    with contextlib.suppress(AttributeError, OSError):
        return open(os.memfd_create("wattcli"), "w+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


def _close(bam: pysam.AlignmentFile, file: IO[bytes]) -> None:
    with contextlib.suppress(OSError), file:
        bam.close()


def _no_room(error: OSError) -> WattError:
    cause = os.strerror(error.errno) if error.errno else "it cannot be opened"
    return WattError(f"cannot write the temporary file that the reads of a CRAM pass through: {cause}")
