"""Opens and decodes text files, however they were saved. A file is read once, so it may be a pipe."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wattcli.base.errors import InputError, log
from wattcli.readers.files.streams import Stream, open_stream

MAX_LINE_LENGTH = 1 << 25  # characters: a PLINK .ped of eight million SNPs fits
_HEAD_BYTES = 16  # enough to tell the kind of file and its encoding
_MOST_SHOWN = 80  # characters of a text that a message quotes

_SAVE_AS_TEXT = "save the sheet as tab-separated text or CSV"
_NOT_TEXT = {
    b"PK\x03\x04": f"an .xlsx or .ods workbook, or a zip archive; {_SAVE_AS_TEXT}, or unzip it",
    b"\xd0\xcf\x11\xe0": f"an .xls workbook; {_SAVE_AS_TEXT}",
    b"{\\rtf": "rich text; save it as plain text",
    b"\x6c\x1b\x01": "PLINK's binary genotypes; give the .fam for a pedigree, or a text BED for intervals",
}
# Odd spaces, invisible marks (also the BOM of each concatenated file), DOS's end mark, and what
# word processors make of quotes and minus signs.
_PLAIN = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a", ""),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    "\u2212": "-",
}
# Characters that show, after decoding, that a file is not usable text.
_BAD_CHARACTERS = {
    "\0": "binary data, where a text file is expected",
    "\ufffd": "a character is not in UTF-8 (a legacy code page?); save the file as UTF-8",
}
_COMMENT = re.compile(r'\s*"?#(?!N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)')
_BLANK = re.compile(r'[\s,;"]*')


class Line(NamedTuple):
    """One line of a file, numbered from 1. Or a passage: several whole lines, with the number of the first."""

    path: str
    number: int
    text: str

    @property
    def place(self) -> str:
        """The file and line, as messages name them."""
        return f"{self.path}, line {self.number}"

    @property
    def is_comment(self) -> bool:
        """Whether it starts with a # that is not part of a spreadsheet's error, such as #N/A."""
        return bool(_COMMENT.match(self.text))

    def error(self, cause: str) -> InputError:
        """An error for the caller to raise, which gives this place and the `cause`."""
        return InputError(f"{self.place}: {cause}")

    def notice(self, message: str) -> None:
        """Log a warning about this line."""
        log.warning("%s: %s", self.place, message)

    def skip_as_title(self) -> None:
        """Tell the user that this line is skipped."""
        self.notice(f"skipped {shown(self.text.strip())} as a title or header")


def shown(text: str) -> str:
    """Text quoted for a message, which stays one short line."""
    return repr(text if len(text) <= _MOST_SHOWN else text[: _MOST_SHOWN - len("...")] + "...")


def read_lines(path: str) -> Iterator[Line]:
    """The lines of the file at `path` that are not blank, comments included. Raises as `read_passages` does."""
    return lines_of(read_passages(path))


def lines_of(passages: Iterable[Line]) -> Iterator[Line]:
    """Split passages into lines, leaving out those that are blank or hold only delimiters."""
    for passage in passages:
        for number, text in enumerate(passage.text.split("\n"), passage.number):
            if not _BLANK.fullmatch(text):
                yield Line(passage.path, number, text)


def without_comments(path: str, lines: Iterable[Line]) -> list[Line]:
    """The `lines` that are no comments. Raises InputError, naming `path`, if there is none."""
    content = [line for line in lines if not line.is_comment]
    if not content:
        raise InputError(f"{path}: the file is empty but for blank lines and comments")
    return content


def read_passages(path: str) -> Iterator[Line]:
    """The text of the file at `path` in passages of whole lines, each line ended by a line feed.

    Raises InputError if the file is unreadable, empty, damaged or not text, or if a line is too long.
    """
    # Standard input is kept for the data, so "-" is an ordinary file name here.
    yield from passages_in(open_stream(os.path.join(os.curdir, path) if path == "-" else path, name=path))


def passages_in(stream: Stream) -> Iterator[Line]:
    """Like `read_passages`, for a file or pipe that is open."""
    path, number = stream.name, 1
    rest = io.StringIO()  # the unfinished line at the end of the text so far
    for text in _decoded(stream):
        for mark, cause in _BAD_CHARACTERS.items():
            if (at := text.find(mark)) >= 0:
                bad_line = Line(path, number + text.count("\n", 0, at), "")
                raise bad_line.error(cause)
        if rest.tell() + len(text.partition("\n")[0]) > MAX_LINE_LENGTH:
            raise Line(path, number, "").error(f"longer than the limit of {MAX_LINE_LENGTH:,} characters")
        if cut := text.rfind("\n") + 1:
            passage, rest = rest.getvalue() + text[:cut], io.StringIO()
            yield Line(path, number, passage)
            number += passage.count("\n")
        rest.write(text[cut:])
    if rest.tell():
        yield Line(path, number, rest.getvalue() + "\n")


def _decoded(stream: Stream) -> Iterator[str]:
    """The file's text in chunks, with plain line feeds, spaces and quotes."""
    path, head = stream.name, stream.peek(_HEAD_BYTES)
    if not head:
        raise InputError(f"{path}: the file is empty")
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{path}: this is {what}")
    characters = codecs.getincrementaldecoder(_encoding(head))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    at_end = False
    while not at_end:
        chunk = stream.read()
        at_end = not chunk
        text = decoder.decode(chunk, final=at_end)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        yield text


def _encoding(head: bytes) -> str:
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        # Without a byte-order mark, the zero bytes between ASCII letters show the encoding.
        start = head.decode(name, "replace")
        if start.startswith("\ufeff") or (start.isascii() and "\0" not in start):
            return name
    return "utf-8"
