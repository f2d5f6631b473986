"""Holds a FASTA file's index (.fai) against the file. htslib trusts it, and gives shifted bases if it is stale."""

import re
import struct
from bisect import bisect_right
from typing import NamedTuple

from wattcli.base.errors import InputError
from wattcli.readers.files.streams import BGZF_SHIFT, BgzfStream, open_stream

_MOST_CHECKED = 200  # contigs, spread over the file
_AROUND = 1 << 12  # bytes read before and after a contig
_FAI_FIELDS = 5
_GZI_ENTRY = struct.Struct("<QQ")  # a BGZF block's offset in the file, and in the text
_GZI_COUNT_BYTES = 8


class _Entry(NamedTuple):
    """A line of the index. `offset` is that of the first base in the text."""

    name: bytes
    length: int
    offset: int
    line_bases: int
    line_bytes: int

    def offset_of(self, position: int) -> int:
        lines, within = divmod(position, self.line_bases)
        return self.offset + lines * self.line_bytes + within


class _Text:
    """The text of a FASTA file, plain or compressed with bgzip."""

    def __init__(self, path: str) -> None:
        self._stream = open_stream(path)
        self._blocks = [(0, 0)]
        if isinstance(self._stream, BgzfStream):
            with open(path + ".gzi", "rb") as file:
                self._blocks += _GZI_ENTRY.iter_unpack(file.read()[_GZI_COUNT_BYTES:])

    def between(self, start: int, stop: int) -> bytes:
        start = max(start, 0)
        in_file, in_text = self._blocks[bisect_right(self._blocks, start, key=lambda block: block[1]) - 1]
        self._stream.seek((in_file << BGZF_SHIFT) + start - in_text)
        return self._stream.peek(stop - start)


def index_fits(path: str) -> bool:
    """Whether the contigs of the FASTA file at `path` start, wrap and end where the index beside it says."""
    try:
        with open(path + ".fai", "rb") as file:
            lines = file.read().splitlines()
        text = _Text(path)
        chosen = {*range(0, len(lines), len(lines) // _MOST_CHECKED + 1), len(lines) - 1}
        return all(_fits(_entry(lines[number]), text, is_last=number == len(lines) - 1) for number in sorted(chosen))
    except (OSError, InputError, ValueError, TypeError, IndexError, ArithmeticError, struct.error):
        return False


def _entry(line: bytes) -> _Entry:
    name, *numbers = line.split(b"\t")[:_FAI_FIELDS]
    return _Entry(name, *map(int, numbers))


def _fits(entry: _Entry, text: _Text, is_last: bool) -> bool:
    before = text.between(entry.offset - _AROUND, entry.offset)
    earlier_lines, _, title = before.rstrip().rpartition(b"\n")
    is_whole_title = bool(earlier_lines) or entry.offset <= _AROUND
    if not before.endswith(b"\n") or (is_whole_title and title.lstrip(b"> \t").split()[:1] != [entry.name]):
        return False
    if entry.length == 0:
        return True
    if entry.length > entry.line_bases:
        second_line = entry.offset + entry.line_bytes
        if text.between(second_line - 1, second_line) != b"\n":
            return False
    last_base = entry.offset_of(entry.length - 1)
    ending = rb"[^\s>]\s*\Z" if is_last else rb"[^\s>]\s*\n>"
    return bool(re.match(ending, text.between(last_base, last_base + _AROUND)))
