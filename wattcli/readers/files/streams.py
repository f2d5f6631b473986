"""The bytes of a file or pipe, whatever its compression, in chunks that can be found again by address."""

import os
import stat
import struct
import sys
import weakref
import zlib
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import deflate

from wattcli.errors import InputError
from wattcli.limits import MAX_RECORD_BYTES

CHUNK = 1 << 17
BGZF_MAGIC = b"\x1f\x8b\x08\x04"
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
Bytes = bytes | bytearray


class Raw(Protocol):
    name: str

    def read(self) -> bytes: ...

    def seek(self, offset: int) -> None: ...


class RegularFile:
    """Only so many stay open between reads, so that any number of files fits any `ulimit -n`."""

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
        try:
            if self._descriptor is None and len(self._kept_open) < 128:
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
        return self.read_at(max(0, os.path.getsize(self.path) - size), size)


class Pipe:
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


class Stream:
    """Uncompressed bytes. An address is a byte offset."""

    def __init__(self, raw: Raw) -> None:
        self.raw, self.name = raw, raw.name
        self._next_address = 0
        self._ahead: list[tuple[int, Bytes]] = []  # chunks that were looked at but not yet taken

    def _decode(self) -> tuple[int, Bytes]:
        chunk = self.raw.read()
        self._next_address += len(chunk)
        return self._next_address - len(chunk), chunk

    def seek(self, address: int) -> None:
        self.raw.seek(address)
        self._next_address, self._ahead = address, []

    def read(self) -> Bytes:
        """The next chunk; empty at the end."""
        return (self._ahead.pop(0) if self._ahead else self._decode())[1]

    def tell(self) -> int:
        self.peek(1)
        return self._ahead[0][0] if self._ahead else self._next_address

    def peek(self, size: int) -> bytes:
        held = sum(len(chunk) for _, chunk in self._ahead)
        while held < size and (decoded := self._decode())[1]:
            self._ahead.append(decoded)
            held += len(decoded[1])
        return b"".join(chunk for _, chunk in self._ahead)[:size]

    def peek_lines(self, size: int, skip: int = 0) -> list[bytes]:
        """The whole lines among the `size` bytes that follow the next `skip`, and at least one if there is one."""
        while len(head := self.peek(skip + size)[skip:]) == size and b"\n" not in head:
            if size >= MAX_RECORD_BYTES:
                raise too_long(self.name, "a line")
            size *= 4
        lines = head.replace(b"\r\n", b"\n").split(b"\n")
        return [line for line in (lines[:-1] or lines) if line]

    def lines(self) -> Iterator[bytes]:
        rest = b""
        while chunk := self.read():
            *lines, rest = (rest + chunk).split(b"\n")
            yield from (line.removesuffix(b"\r") for line in lines)
            if len(rest) > MAX_RECORD_BYTES:
                raise too_long(self.name, "a line")
        if rest:
            raise InputError(f"{self.name}: the file is truncated: its last line has no line ending")

    def take(self, size: int) -> bytes:
        """Exactly `size` bytes of a header."""
        parts = []
        while size > 0:
            address, chunk = self._ahead.pop(0) if self._ahead else self._decode()
            if not chunk:
                raise InputError(f"{self.name}: the file is cut short inside its header")
            if len(chunk) > size:
                self._ahead.insert(0, (address + size, chunk[size:]))
            parts.append(chunk[:size])
            size -= len(chunk)
        return b"".join(parts)

    def take_header(self, mark: bytes) -> bytes:
        """The leading lines that start with `mark`, and blank lines among them."""
        size, end = 1 << 16, 0
        while True:
            head = self.peek(size)
            while head[end : end + 1] in (mark, b"\n", b"\r") and (line_end := head.find(b"\n", end)) >= 0:
                end = line_end + 1
            if head[end : end + 1] not in (mark, b"\n", b"\r", b"") or end == len(head) < size:
                return self.take(end)
            if len(head) < size:
                raise InputError(f"{self.name}: the file is cut short inside its header")
            if size >= MAX_RECORD_BYTES:
                raise too_long(self.name, "the header")
            size *= 4


class BgzfStream(Stream):
    """Blocked gzip. An address is htslib's virtual offset: the block's offset << 16 | the byte in it."""

    def __init__(self, raw: Raw) -> None:
        super().__init__(raw)
        self._packed, self._at, self._offset = b"", 0, 0
        self._was_empty = False

    def seek(self, address: int) -> None:
        self.raw.seek(address >> 16)
        self._packed, self._at, self._offset, self._ahead = b"", 0, address >> 16, []
        self.take(address & 0xFFFF)

    def _decode(self) -> tuple[int, Bytes]:
        while True:
            self._next_address = self._offset << 16
            if len(self._packed) - self._at < 1 << 16:
                self._packed, self._at = self._packed[self._at :], 0
                while len(self._packed) < 1 << 16 and (more := self.raw.read()):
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
        if len(packed) - at < max(size, len(BGZF_END)):
            raise cut_short(self.name)
        try:
            (length,) = struct.unpack_from("<I", packed, at + size - 4)
            if size < len(BGZF_END) or length > 1 << 16:
                raise deflate.DeflateError
            chunk = deflate.gzip_decompress(memoryview(packed)[at : at + size], max(length, 1))
        except (deflate.DeflateError, struct.error):
            raise InputError(f"{self.name}, byte {self._offset}: a compressed block is damaged") from None
        self._at += size
        self._offset += size
        return chunk


def _bgzf_size(packed: bytes, at: int) -> int:
    """The size of the BGZF block that starts here, or 0 if none does."""
    if not packed.startswith(BGZF_MAGIC, at):
        return 0
    field = packed.find(b"BC\x02\x00", at + 12, at + 12 + int.from_bytes(packed[at + 10 : at + 12], "little"))
    return int.from_bytes(packed[field + 4 : field + 6], "little") + 1 if field >= 0 else 0


class CompressedStream(Stream):
    """gzip, bzip2 or xz. An address is an uncompressed offset, reached by reading up to it."""

    def __init__(self, raw: Raw, new_decompressor: Callable[[], Any], damage: type[Exception]) -> None:
        super().__init__(raw)
        self._new, self._damage = new_decompressor, damage
        self._member: Any = None
        self._packed = b""

    def seek(self, address: int) -> None:
        if address < self.tell():
            super().seek(0)
            self._member, self._packed = None, b""
        while (distance := address - self.tell()) > 0:
            self.take(min(distance, CHUNK))

    def _decode(self) -> tuple[int, Bytes]:
        while True:
            starved = False
            if not self._packed and getattr(self._member, "needs_input", True):
                self._packed = self.raw.read()
                starved = not self._packed
            if self._member is None:
                if starved:
                    return self._next_address, b""
                self._member = self._new()
            try:
                chunk = self._member.decompress(self._packed, CHUNK)
            except self._damage:
                raise InputError(f"{self.name}: the compressed data are damaged") from None
            self._packed = getattr(self._member, "unconsumed_tail", b"")
            if self._member.eof:
                self._packed, self._member = self._member.unused_data, None
            elif starved and not chunk:
                raise cut_short(self.name)
            if chunk:
                self._next_address += len(chunk)
                return self._next_address - len(chunk), chunk


def too_long(name: str, what: str) -> InputError:
    return InputError(f"{name}: {what} is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB")


def cut_short(name: str) -> InputError:
    return InputError(f"{name}: the file is truncated: it ends without its format's end marker")


def open_stream(path: str, name: str | None = None) -> Stream:
    name = name or ("standard input" if path == "-" else path)
    raw: RegularFile | Pipe
    try:
        if path != "-" and stat.S_ISREG(os.stat(path).st_mode):
            raw = RegularFile(os.path.abspath(path), name)
        else:
            raw = Pipe(path, name)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    first = raw.first if isinstance(raw, Pipe) else raw.read_at(0, 256)
    if _bgzf_size(first, 0):
        if isinstance(raw, RegularFile) and raw.tail(len(BGZF_END)) != BGZF_END:
            raise cut_short(name)
        return BgzfStream(raw)
    if first.startswith(b"\x1f\x8b"):
        return CompressedStream(raw, lambda: zlib.decompressobj(31), zlib.error)
    if first.startswith(b"BZh") and first[4:10] == b"1AY&SY":
        import bz2

        return CompressedStream(raw, bz2.BZ2Decompressor, OSError)
    if first.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return CompressedStream(raw, lzma.LZMADecompressor, lzma.LZMAError)
    if first.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(f"{name}: zstd is not read; pipe it in: zstdcat FILE | wattcli theta -")
    return Stream(raw)


def as_text(data: Bytes) -> str:
    """Names keep their bytes, whatever the encoding, and are written back the same way."""
    return data.decode("utf-8", "surrogateescape")
