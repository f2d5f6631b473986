"""Opens and decodes text files, however they were saved. A file is read once, so it may be a pipe."""

import codecs
import io
import re
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from wattcli.errors import InputError, log

MAX_LINE_LENGTH = 1 << 25  # characters: a PLINK .ped of eight million SNPs fits
_CHUNK = 1 << 17

_SAVE_AS_TEXT = "save the sheet as tab-separated text or CSV"
_NOT_TEXT = {
    b"PK\x03\x04": f"an .xlsx or .ods workbook, or a zip archive; {_SAVE_AS_TEXT}, or unzip it",
    b"\xd0\xcf\x11\xe0": f"an .xls workbook; {_SAVE_AS_TEXT}",
    b"{\\rtf": "rich text; save it as plain text",
    b"\x6c\x1b\x01": "PLINK's binary genotypes; give the .fam for a pedigree, or a text BED for intervals",
    b"BZh9": "compressed with bzip2; decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; decompress it, or use gzip",
}
# Odd spaces, invisible marks (also the BOM of each concatenated file), DOS's end mark, and what
# word processors make of quotes and minus signs.
_PLAIN = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a", ""),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    "\u2212": "-",
}
_COMMENT = re.compile(r'\s*"?#(?!N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)')
_BLANK = re.compile(r'[\s,;"]*')


class Line(NamedTuple):
    """One line of a file, or a block of whole lines with the number of the first."""

    path: str
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.number}"

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def notice(self, message: str) -> None:
        log.warning("%s: %s", self.place, message)

    def skip_as_title(self) -> None:
        self.notice(f"skipped {shown(self.text.strip())} as a title or header")


def shown(text: str) -> str:
    """Text quoted for a message, which stays one short line."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def read_lines(path: str) -> Iterator[Line]:
    """The lines that are not blank, comments included."""
    return lines_of(read_blocks(path))


def lines_of(blocks: Iterable[Line]) -> Iterator[Line]:
    """The lines of blocks, without blank ones and a spreadsheet's rows of bare delimiters."""
    for block in blocks:
        for number, text in enumerate(block.text.split("\n"), block.number):
            if not _BLANK.fullmatch(text):
                yield Line(block.path, number, text)


def without_comments(path: str, lines: Iterable[Line]) -> list[Line]:
    """The lines that say something. There must be one."""
    content = [line for line in lines if not line.is_comment]
    if not content:
        raise InputError(f"{path}: the file is empty but for blank lines and comments")
    return content


def read_blocks(path: str) -> Iterator[Line]:
    """The text in blocks of whole lines, each line ended by a line feed."""
    number, rest = 1, ""
    for text in _decoded(path):
        text = rest + text
        for mark, cause in (
            ("\0", "binary data, where a text file is expected"),
            ("\ufffd", "a character is not in UTF-8 (a legacy code page?); save the file as UTF-8"),
        ):
            if (at := text.find(mark)) >= 0:
                raise Line(path, number + text.count("\n", 0, at), "").error(cause)
        if len(text) > MAX_LINE_LENGTH and text.find("\n", 0, MAX_LINE_LENGTH + 1) < 0:
            raise Line(path, number, "").error(f"longer than the limit of {MAX_LINE_LENGTH:,} characters")
        cut = text.rfind("\n") + 1
        block, rest = text[:cut], text[cut:]
        if block:
            yield Line(path, number, block)
            number += block.count("\n")
    if rest:
        yield Line(path, number, rest + "\n")


def _decoded(path: str) -> Iterator[str]:
    head, chunks = _peek(_stored(path))
    if head.startswith(b"\x1f\x8b"):
        head, chunks = _peek(_inflated(path, chunks, is_bgzf=head[12:14] == b"BC"))
    if not head:
        raise InputError(f"{path}: the file is empty")
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{path}: this is {what}")
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(_encoding(head))("replace"), True)
    for chunk in chain(chunks, [b""]):
        text = decoder.decode(chunk, final=not chunk)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        yield text


def _encoding(head: bytes) -> str:
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        # Without a byte-order mark, the zero bytes between ASCII letters show the encoding.
        start = head[:16].decode(name, "replace")
        if start.startswith("\ufeff") or (start.isascii() and "\0" not in start):
            return name
    return "utf-8"


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks again, none of them empty."""
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= 16:
            break
    return head, filter(None, chain([head], chunks))


def _stored(path: str) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            while chunk := file.read(_CHUNK):
                yield chunk
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _inflated(path: str, chunks: Iterator[bytes], is_bgzf: bool) -> Iterator[bytes]:
    member, size = zlib.decompressobj(wbits=31), 0
    try:
        for chunk in chunks:
            while chunk:
                if member.eof:
                    member, size = zlib.decompressobj(wbits=31), 0
                data = member.decompress(chunk, _CHUNK)
                size += len(data)
                yield data
                chunk = member.unused_data if member.eof else member.unconsumed_tail
    except zlib.error:
        raise InputError(f"{path}: the gzip data are damaged") from None
    # bgzip ends with an empty member, so even a cut between members shows.
    if not member.eof or (is_bgzf and size):
        raise InputError(f"{path}: the gzip file is cut short; copy or make it again")
