"""Tables with named columns: finds the header and the delimiter, and gives the rows."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest

from wattcli.sheets.cells import DELIMITERS, SPACES, split, try_split
from wattcli.sheets.text import Line, shown

MAX_TITLE_LINES = 10

_NOT_GIVEN = {"", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_SEXES = {"male": "male", "m": "male", "1": "male", "female": "female", "f": "female", "2": "female"}
_UNKNOWN_SEX = {"0", "-9", "?", "u", "unknown", "other"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!)")


@dataclass(frozen=True)
class Row:
    """The cells of one line by column."""

    line: Line
    cells: dict[str, str]

    def text(self, column: str) -> str | None:
        """A name, for which NA is as good as any."""
        cell = self.cells.get(column, "")
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise self.line.error(f"{column} is the spreadsheet error {cell}")
        return cell or None

    def required(self, column: str) -> str:
        if (cell := self.text(column)) is None:
            raise self.line.error(f"{column} is empty")
        return cell

    def value(self, column: str) -> str | None:
        """A cell in which NA and the like mean that nothing is said."""
        return None if self.cells.get(column, "").lower() in _NOT_GIVEN else self.text(column)

    def relative(self, column: str) -> str | None:
        """The name of another sample, where pedigrees write 0 for none."""
        return None if self.cells.get(column) in ("", "0", "0.0", "0,0", ".", "-", "NA") else self.text(column)

    def sex(self) -> str | None:
        cell = self.value("sex") or "0"
        code = re.sub(r"[.,]0+$", "", cell.lower())
        if code not in _SEXES and code not in _UNKNOWN_SEX:
            raise self.line.error(f"sex must be male, female, m, f, 1, 2 or empty, not {shown(cell)}")
        return _SEXES.get(code)


@dataclass(frozen=True)
class Columns:
    """The columns that one kind of table may have."""

    names: Sequence[str]
    required: Sequence[str]
    aliases: Mapping[str, str] = field(default_factory=dict)  # other spellings that can mean nothing else
    hints: Mapping[str, str] = field(default_factory=dict)  # words that may mean a column; not guessed
    warn_of_others: bool = True

    def named(self, cell: str) -> str | None:
        key = _key(cell)
        return next((name for name in self.names if _key(name) == key), self.aliases.get(key))

    def resembled(self, cell: str) -> str | None:
        """The column that a cell is probably meant to name. Stricter than `nearest`, which only hints."""
        key, words = _key(cell), re.split(r"[\W_]+", cell.lower())
        if key in self.hints:
            return self.hints[key]
        keys = {**{_key(name): name for name in self.names}, **self.aliases}
        close = difflib.get_close_matches(key[:100], keys, n=1, cutoff=0.75)
        close += [known for known in keys if known in words or sorted(known) == sorted(key)]
        return keys[close[0]] if close else None


@dataclass(frozen=True)
class Header:
    line: Line
    delimiter: str
    cells: list[str]


def read_table(lines: Sequence[Line], columns: Columns) -> list[Row] | None:
    """The rows under the header, or None if no line near the top is a header."""
    header = max(_possible_headers(lines, columns), key=lambda header: _fit(header, columns), default=None)
    if header is None:
        return None
    names = _column_names(header, columns)
    body = []
    for line in lines:
        if line.is_comment or line.number == header.line.number:
            continue
        if line.number < header.line.number:
            _skip_title(line, header)
        elif line.text == header.line.text:
            line.skip_as_title()
        else:
            body.append(line)
    if not body:
        raise header.line.error("there are no rows under the header")
    cells = _aligned_cells(header, body) or [_cells(line, header) for line in body]
    return [Row(line, dict(zip(names, row, strict=False))) for line, row in zip(body, cells, strict=True)]


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _possible_headers(lines: Sequence[Line], columns: Columns) -> Iterator[Header]:
    top = list(islice((line for line in lines if not line.is_comment), MAX_TITLE_LINES + 1))
    # A header may be written as a comment, right above the rows.
    candidates = [line for line in lines if line.number < top[0].number][-1:] + top
    for line, below in zip_longest(candidates, candidates[1:]):
        for delimiter in DELIMITERS:
            text = line.text.lstrip("# ")
            if delimiter == SPACES:
                for name in columns.names:
                    text = re.sub(name.replace("_", " "), name, text, flags=re.IGNORECASE)
            header = Header(line, delimiter, try_split(line._replace(text=text), delimiter))
            if _is_header(header, below, columns, is_first=line is top[0]):
                yield header


def _is_header(header: Header, below: Line | None, columns: Columns, is_first: bool) -> bool:
    """Tells a header from a title such as 'Sample sheet', and from a row such as 'Sample A'."""
    named = {columns.named(cell) for cell in header.cells} - {None}
    complete = named.issuperset(columns.required)
    next_cells = try_split(below, header.delimiter) if below else []
    same_width = len(next_cells) == len(header.cells)
    if header.line.is_comment:
        return complete and same_width
    if len(named) >= 2 and (complete or header.delimiter != SPACES):
        return True
    if header.delimiter == SPACES and (
        not (below and same_width and is_first)
        or re.search("[\t,;]", header.line.text + below.text)
        or header.cells[:1] == next_cells[:1]
    ):
        return False
    if complete:
        return len(header.cells) > 1 or same_width or is_first
    return is_first and same_width and _is_faulty_header(header.cells, columns)


def _is_faulty_header(cells: Sequence[str], columns: Columns) -> bool:
    """Whether a first line that lacks a required column is a header all the same, and not a row."""
    if any(re.search(r"[\d\t,;]|[a-z][ _-]?[A-Z]$", cell) for cell in cells):  # sample1, sample_A
        return False
    if any(columns.named(cell) not in (None, "mother", "father") for cell in cells):  # those are samples too
        return True
    meant = [columns.resembled(cell) for cell in cells]
    return all(meant) and columns.required[0] in meant


def _fit(header: Header, columns: Columns) -> tuple[bool, int, int]:
    known = [columns.named(cell) for cell in header.cells if cell]
    return not header.line.is_comment, len(set(known) - {None}), -known.count(None)


def _column_names(header: Header, columns: Columns) -> list[str]:
    """The column of each cell of the header, empty for those to ignore."""
    names = [columns.named(cell) or "" for cell in header.cells]
    others = [cell for cell, name in zip(header.cells, names, strict=True) if cell and not name]
    for name in columns.names:
        if names.count(name) > 1:
            raise header.line.error(f"the column {name!r} is there twice")
    for cell in others:
        if (meant := columns.resembled(cell)) and meant not in names:
            raise header.line.error(f"unknown column {shown(cell)} (did you mean {meant!r}?)")
    for name in columns.required:
        if name not in names:
            raise header.line.error(f"the header has no column {name!r}")
    if others and columns.warn_of_others:
        header.line.notice(f"ignoring unknown columns: {', '.join(map(shown, others))}")
    return names


def _skip_title(line: Line, header: Header) -> None:
    cells = [cell for cell in line.text.split(header.delimiter) if cell.strip()]
    if header.delimiter != SPACES and len(cells) >= max(2, len(header.cells)):
        raise line.error(f"a row stands above the header, which is on line {header.line.number}")
    line.skip_as_title()


def _aligned_cells(header: Header, body: Sequence[Line]) -> list[list[str]] | None:
    """Cells cut where the header's words start, if all rows line up. They may be empty or hold a space."""
    texts = [line.text for line in (header.line, *body)]
    if header.delimiter != SPACES or any(re.search('["#\t]', text) for text in texts):
        return None
    for word in (r"\S+", r"\S+(?: \S+)*"):
        starts = [match.start() for match in re.finditer(word, texts[0])]
        if len(starts) == len(header.cells) and any("  " in text.strip() for text in texts):
            spans = list(pairwise([*starts, None]))
            rows = [[text[start:end].rstrip() for start, end in spans] for text in texts[1:]]
            if all(
                " ".join(row).split() == text.split() and not any("  " in f" {cell}" for cell in row)
                for row, text in zip(rows, texts[1:], strict=True)
            ):
                return rows
    return None


def _cells(line: Line, header: Header) -> list[str]:
    """The cells of a row, each under its header."""
    cells, width = split(line, header.delimiter), len(header.cells)
    if header.delimiter == "\t":
        filled = [cell for cell in cells if cell]
        stray = len(cells) > width or any(c and not h for c, h in zip(cells, header.cells, strict=False))
        if stray and len(filled) == sum(map(bool, header.cells)):  # lined up with runs of tabs
            values = iter(filled)
            return [next(values) if name else "" for name in header.cells]
    if header.delimiter not in line.text and len(words := split(line, SPACES)) == width:  # added by hand
        return words
    if len(cells) > width or (len(cells) < width and not _ends_in_empty_cells(line, header)):
        raise line.error(
            f"{len(cells)} cells, but the header on line {header.line.number} has {width}; give every "
            "column a cell, use one delimiter throughout, and quote a cell that holds it"
        )
    # A nameless first column holds the row numbers of R or pandas.
    for cell, name in zip(cells[1:], header.cells[1:], strict=False):
        if cell and not name:
            raise line.error(f"{shown(cell)} is in a column that has no name in the header")
    return cells


def _ends_in_empty_cells(line: Line, header: Header) -> bool:
    """Whether a short row lacks only its last cells, so that the others are under the right names."""
    width = len(header.cells)
    if header.delimiter == SPACES:
        return False
    if line.text.count(header.delimiter) + 1 >= width:
        return True
    # Editors trim trailing tabs. But other delimiters may be standing in for the missing ones.
    return header.delimiter == "\t" and len(re.split(r"[\s,;]+", line.text.strip())) != width
