"""The bytes of a file or pipe, whatever its compression, in chunks that can be found again by address."""

import os
import re
import stat
import struct
import sys
import weakref
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import deflate

from wattcli.base.errors import InputError
from wattcli.base.limits import MAX_RECORD_BYTES

CHUNK = 1 << 17  # bytes read at once
BGZF_MAGIC = b"\x1f\x8b\x08\x04"
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
BGZF_SHIFT = 16  # the bits of a virtual offset that give the byte within a BGZF block
MAX_BGZF_BYTES = 1 << BGZF_SHIFT  # of a BGZF block, compressed or not
Bytes = bytes | bytearray

_GZIP_MAGIC = b"\x1f\x8b"
_BZIP2_MAGIC = re.compile(rb"BZh.1AY&SY", re.DOTALL)
_XZ_MAGIC = b"\xfd7zXZ\x00"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MAGIC_BYTES = 256  # enough to tell the compression
_GZIP_WINDOW_BITS = 16 + zlib.MAX_WBITS  # how zlib is told to expect a gzip header
_MOST_KEPT_OPEN = 128  # files
_BGZF_HEADER = struct.Struct("<4s6x6sH")  # the magic, the extra fields up to the block's size, and that size less one
_USUAL_EXTRA_FIELDS = b"\x06\x00BC\x02\x00"  # six bytes of them, which hold only the size


class Raw(Protocol):
    """Bytes as they are stored. `read` gives the next chunk, empty at the end; `seek` takes a byte offset."""

    name: str

    def read(self) -> bytes: ...

    def seek(self, offset: int) -> None: ...


class RegularFile:
    """The file at `path`, called `name` in messages. Reading raises InputError if the system refuses.

    Only so many stay open between reads, so that any number of files fits any `ulimit -n`.
    """

    _kept_open: "weakref.WeakSet[RegularFile]" = weakref.WeakSet()

    def __init__(self, path: str, name: str) -> None:
        self.path, self.name = path, name
        self._offset = 0
        self._descriptor: int | None = None

    def read(self) -> bytes:
        chunk = self.read_at(self._offset, CHUNK)
        self._offset += len(chunk)
        return chunk

    def seek(self, offset: int) -> None:
        self._offset = offset

    def read_at(self, offset: int, size: int) -> bytes:
        """Up to `size` bytes from `offset` on. It does not move the place from which `read` goes on."""
        try:
            if self._descriptor is None and len(self._kept_open) < _MOST_KEPT_OPEN:
                self._descriptor = os.open(self.path, os.O_RDONLY)
                weakref.finalize(self, os.close, self._descriptor)
                self._kept_open.add(self)
            if self._descriptor is not None:
                return os.pread(self._descriptor, size, offset)
            with open(self.path, "rb", buffering=0) as file:
                return os.pread(file.fileno(), size, offset)
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None

    def tail(self, size: int) -> bytes:
        """The last `size` bytes."""
        return self.read_at(max(0, os.path.getsize(self.path) - size), size)


class Pipe:
    """A pipe or device at `path`, or standard input for "-". `first` is its first chunk. `seek` raises InputError."""

    def __init__(self, path: str, name: str) -> None:
        self.name = name
        if path == "-" and sys.stdin is None:
            raise InputError(f"{name}: it is closed")
        # Not sys.stdin's own buffer: Python aborts on exit if a thread is still waiting on that one.
        self._file = open(os.dup(sys.stdin.fileno()) if path == "-" else path, "rb")  # noqa: SIM115
        self.first = self._file.read(CHUNK)
        self._unread = self.first

    def read(self) -> bytes:
        chunk, self._unread = self._unread, b""
        return chunk or self._file.read(CHUNK)

    def seek(self, offset: int) -> None:
        raise InputError(f"{self.name}: this run must move about in the input, which a pipe does not allow")


class _InMemory:
    """Bytes that have been read already."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self._data, self._offset = name, data, 0

    def read(self) -> bytes:
        chunk = self._data[self._offset : self._offset + CHUNK]
        self._offset += len(chunk)
        return chunk

    def seek(self, offset: int) -> None:
        self._offset = offset


class Stream:
    """The uncompressed bytes of `raw`. An address is a byte offset.

    The subclasses decompress, and raise InputError wherever they read data that are damaged or cut short.
    """

    def __init__(self, raw: Raw) -> None:
        self.raw, self.name = raw, raw.name
        self._next_address = 0
        self._ahead: deque[tuple[int, Bytes]] = deque()  # chunks that were looked at but not yet taken

    def _decode(self) -> tuple[int, Bytes]:
        """The next chunk that has not been looked at, after its address. The chunk is empty at the end."""
        return self._addressed(self.raw.read())

    def _addressed(self, chunk: Bytes) -> tuple[int, Bytes]:
        address = self._next_address
        self._next_address += len(chunk)
        return address, chunk

    def seek(self, address: int) -> None:
        """Moves to an `address` that `tell` or an index gave. Raises InputError on a pipe."""
        self.raw.seek(address)
        self._next_address, self._ahead = address, deque()

    def read(self) -> Bytes:
        """The next chunk; empty at the end."""
        _, chunk = self._ahead.popleft() if self._ahead else self._decode()
        return chunk

    def read_all(self) -> bytes:
        """All that is left."""
        chunks = []
        while chunk := self.read():
            chunks.append(chunk)
        return b"".join(chunks)

    def tell(self) -> int:
        """The address of the next byte."""
        self.peek(1)
        return self._ahead[0][0] if self._ahead else self._next_address

    def is_before(self, address: int) -> bool:
        """Whether seeking this address would skip bytes that have not been taken."""
        return self.tell() < address

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left, without taking them."""
        parts: list[Bytes] = []
        while size > 0:
            if len(parts) == len(self._ahead):
                address, chunk = self._decode()
                if not chunk:
                    break
                self._ahead.append((address, chunk))
            _, chunk = self._ahead[len(parts)]
            parts.append(chunk[:size])
            size -= len(chunk)
        return b"".join(parts)

    def head(self, size: int) -> "Stream":
        """The next `size` bytes as a stream of their own, without taking them. It may end within a record."""
        return Stream(_InMemory(self.name, self.peek(size)))

    def peek_lines(self, size: int, skip: int = 0) -> list[bytes]:
        """The whole lines among the `size` bytes that follow the next `skip`, and at least one if there is one."""
        while len(head := self.peek(skip + size)[skip:]) == size and b"\n" not in head:
            if size >= MAX_RECORD_BYTES:
                raise too_long(self.name, "a line")
            size *= 4
        lines = head.replace(b"\r\n", b"\n").split(b"\n")
        whole_lines = lines[:-1] or lines
        return [line for line in whole_lines if line]

    def lines(self) -> Iterator[bytes]:
        """Takes and yields each line, without its ending. Raises InputError if one is too long or has no ending."""
        rest = bytearray()
        while chunk := self.read():
            rest += chunk
            if b"\n" in chunk:
                *lines, unfinished = bytes(rest).split(b"\n")
                rest = bytearray(unfinished)
                yield from (line.removesuffix(b"\r") for line in lines)
            if len(rest) > MAX_RECORD_BYTES:
                raise too_long(self.name, "a line")
        if rest:
            raise InputError(f"{self.name}: the file is truncated: its last line has no line ending")

    def take(self, size: int) -> bytes:
        """Takes exactly `size` bytes of a header. Raises InputError if there are fewer."""
        parts = []
        while size > 0:
            address, chunk = self._ahead.popleft() if self._ahead else self._decode()
            if not chunk:
                raise InputError(f"{self.name}: the file is cut short inside its header")
            if len(chunk) > size:
                self._ahead.appendleft((address + size, chunk[size:]))
            parts.append(chunk[:size])
            size -= len(chunk)
        return b"".join(parts)

    def take_header(self, mark: bytes) -> bytes:
        """Takes the leading lines that start with the byte `mark`, and blank lines among them.

        Raises:
            InputError: They are too long, or the input ends within one.
        """
        header_starts = (mark, b"\n", b"\r")
        size = 1 << 16
        end = 0  # of the header lines found so far
        while True:
            head = self.peek(size)
            while head[end : end + 1] in header_starts and (line_end := head.find(b"\n", end)) >= 0:
                end = line_end + 1
            record_follows = end < len(head) and head[end : end + 1] not in header_starts
            input_ends_here = end == len(head) < size
            if record_follows or input_ends_here:
                return self.take(end)
            if len(head) < size:
                raise InputError(f"{self.name}: the file is cut short inside its header")
            if size >= MAX_RECORD_BYTES:
                raise too_long(self.name, "the header")
            size *= 4


class BgzfStream(Stream):
    """Blocked gzip. An address is htslib's virtual offset: a BGZF block's offset << 16 | the byte in it."""

    def __init__(self, raw: Raw) -> None:
        super().__init__(raw)
        self._packed = b""  # compressed bytes that have been read
        self._at = 0  # where the next BGZF block starts among them
        self._offset = 0  # and where in the file
        self._was_empty = False  # whether the last BGZF block was, as the end marker is

    def seek(self, address: int) -> None:
        self._offset, within = divmod(address, MAX_BGZF_BYTES)
        self.raw.seek(self._offset)
        self._packed, self._at, self._ahead = b"", 0, deque()
        # A file without records, and an old index, point past the end marker, which was checked on opening.
        self._was_empty = isinstance(self.raw, RegularFile) and self._offset == os.path.getsize(self.raw.path)
        self.take(within)

    def is_before(self, address: int) -> bool:
        # `tell` would inflate a BGZF block, only for the seek to drop it.
        return (self._ahead[0][0] if self._ahead else self._offset << BGZF_SHIFT) < address

    def _decode(self) -> tuple[int, Bytes]:
        while True:
            self._next_address = self._offset << BGZF_SHIFT
            if len(self._packed) - self._at < MAX_BGZF_BYTES:
                self._packed, self._at = self._packed[self._at :], 0
                while len(self._packed) < MAX_BGZF_BYTES and (more := self.raw.read()):
                    self._packed += more
            if self._at == len(self._packed) and self._was_empty:
                return self._next_address, b""
            chunk = self._inflate()
            self._was_empty = not chunk
            if chunk:
                return self._next_address, chunk

    def _inflate(self) -> Bytes:
        packed, at = self._packed, self._at
        size = _bgzf_size(packed, at)
        left = len(packed) - at
        if left < size or left < len(BGZF_END):
            raise cut_short(self.name)
        try:
            (length,) = struct.unpack_from("<I", packed, at + size - 4)  # when uncompressed
            if size < len(BGZF_END) or length > MAX_BGZF_BYTES:
                raise deflate.DeflateError
            chunk = deflate.gzip_decompress(memoryview(packed)[at : at + size], length or 1)
        except (deflate.DeflateError, struct.error):
            raise InputError(f"{self.name}, byte {self._offset}: a compressed block is damaged") from None
        self._at += size
        self._offset += size
        return chunk


def _bgzf_size(packed: bytes, at: int) -> int:
    """The size of the BGZF block that starts here, or 0 if none does."""
    if len(packed) - at < _BGZF_HEADER.size:
        return 0
    size_less_one: int
    magic, extra_fields, size_less_one = _BGZF_HEADER.unpack_from(packed, at)
    if magic != BGZF_MAGIC:
        return 0
    if extra_fields == _USUAL_EXTRA_FIELDS:
        return size_less_one + 1
    extra_start = at + 12  # gzip's extra fields, whose size is in the two bytes before them
    extra_size = int.from_bytes(packed[extra_start - 2 : extra_start], "little")
    field = packed.find(b"BC\x02\x00", extra_start, extra_start + extra_size)
    if field < 0:
        return 0
    size_less_one = int.from_bytes(packed[field + 4 : field + 6], "little")
    return size_less_one + 1


class CompressedStream(Stream):
    """gzip, bzip2 or xz. An address is an uncompressed offset, reached by reading up to it.

    Args:
        raw: The compressed bytes.
        new_decompressor: Makes a decompressor of zlib, bz2 or lzma.
        damage: What that raises at damaged data.
    """

    def __init__(self, raw: Raw, new_decompressor: Callable[[], Any], damage: type[Exception]) -> None:
        super().__init__(raw)
        self._new, self._damage = new_decompressor, damage
        self._member: Any = None  # the current decompressor; a file may join several compressed members
        self._packed = b""

    def seek(self, address: int) -> None:
        if address < self.tell():
            super().seek(0)
            self._member, self._packed = None, b""
        while (distance := address - self.tell()) > 0:
            self.take(min(distance, CHUNK))

    def _decode(self) -> tuple[int, Bytes]:
        while True:
            input_ended = False
            if not self._packed and getattr(self._member, "needs_input", True):
                self._packed = self.raw.read()
                input_ended = not self._packed
            if self._member is None:
                if input_ended:
                    return self._next_address, b""
                self._member = self._new()
            try:
                chunk = self._member.decompress(self._packed, CHUNK)
            except self._damage:
                raise InputError(f"{self.name}: the compressed data are damaged") from None
            self._packed = getattr(self._member, "unconsumed_tail", b"")
            if self._member.eof:
                self._packed, self._member = self._member.unused_data, None
            elif input_ended and not chunk:
                raise cut_short(self.name)
            if chunk:
                return self._addressed(chunk)


def too_long(name: str, what: str) -> InputError:
    """The error for `what`, such as "a line", being too long in the input called `name`."""
    return InputError(f"{name}: {what} is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB")


def cut_short(name: str) -> InputError:
    """The error for the input called `name` lacking its end marker."""
    return InputError(f"{name}: the file is truncated: it ends without its format's end marker")


def open_stream(path: str, name: str | None = None) -> Stream:
    """Opens a file or pipe, and tells its compression from its first bytes.

    Args:
        path: The file; "-" is standard input.
        name: What messages call it, if not its path.

    Raises:
        InputError: It cannot be opened, lacks BGZF's end marker, or is compressed with zstd.
    """
    name = name or ("standard input" if path == "-" else path)
    raw: RegularFile | Pipe
    try:
        if path != "-" and stat.S_ISREG(os.stat(path).st_mode):
            raw = RegularFile(os.path.abspath(path), name)
        else:
            raw = Pipe(path, name)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    first = raw.first if isinstance(raw, Pipe) else raw.read_at(0, _MAGIC_BYTES)
    if _bgzf_size(first, 0):
        if isinstance(raw, RegularFile) and raw.tail(len(BGZF_END)) != BGZF_END:
            raise cut_short(name)
        return BgzfStream(raw)
    if first.startswith(_GZIP_MAGIC):
        return CompressedStream(raw, lambda: zlib.decompressobj(_GZIP_WINDOW_BITS), zlib.error)
    if _BZIP2_MAGIC.match(first):
        import bz2

        return CompressedStream(raw, bz2.BZ2Decompressor, OSError)
    if first.startswith(_XZ_MAGIC):
        import lzma

        return CompressedStream(raw, lzma.LZMADecompressor, lzma.LZMAError)
    if first.startswith(_ZSTD_MAGIC):
        raise InputError(
            f"{name}: zstd is not read; unpack it with zstdcat or unzstd, or compress it with bgzip or gzip"
        )
    return Stream(raw)


def as_text(data: Bytes) -> str:
    """Decodes `data` as UTF-8, so that names in any other encoding are written back with the same bytes."""
    return data.decode("utf-8", "surrogateescape")
