"""Reads wattcli's tables by column: as TSV or JSON, and as R, pandas and spreadsheets save them again."""

from array import array
from collections.abc import Collection, Iterable, Iterator, MutableSequence, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from typing import Any

import numpy as np

from wattcli.base.arrays import Flags, Floats
from wattcli.base.errors import InputError
from wattcli.base.tsv import name_in
from wattcli.sheets.fields import (
    DELIMITERS,
    SPACES,
    split,
    try_split,
)
from wattcli.sheets.records import MAX_TITLE_LINES, Headings
from wattcli.sheets.text import Line
from wattcli.writers.plot.names import printable
from wattcli.writers.plot.numbers import decimal_mark, read_numbers

POPULATION_COLUMNS = ("population", "population_1", "population_2", "population_3", "population_4")
SAMPLE_COLUMNS = ("sample", "sample_1", "sample_2")
LARGEST = 1e18  # far past any genome, and small enough that sums of such numbers stay finite

_TEXT_COLUMNS = ("chrom", "name", "site_class", "flags", *POPULATION_COLUMNS, *SAMPLE_COLUMNS)
_WHOLE_COLUMNS = ("start", "end", "n_sites", "n_snps", "k", "k_1", "k_2", "replicate")
_TELLING_COLUMNS = {"chrom", "k", "k_1", "sample", "sample_1"}  # every table that can be drawn has one
_SUMMING_UP = ("total", "totals", "sum", "mean", "average")  # rows that people add under a table
_ROWS_AT_ONCE = 500  # held as text, before they become arrays

Row = tuple[int, list[str]]  # the number of a line, and its fields


class _JsonRow(Line):
    @property
    def place(self) -> str:
        return f"{self.path}, row {self.number}"


@dataclass
class ResultTable:
    """The columns of the file called `name`. Undefined text is "NA", and an undefined number NaN."""

    name: str
    texts: dict[str, list[str]]
    numbers: dict[str, Floats]
    places: MutableSequence[int]  # each row's number in the file
    place_kind: type[Line]  # words such a number for a message

    def __len__(self) -> int:
        return len(self.places)

    def __contains__(self, column: str) -> bool:
        return column in self.texts or column in self.numbers

    def require(self, *columns: str) -> None:
        """Raise InputError if one of the columns is missing."""
        for column in columns:
            if column not in self:
                raise InputError(f"{self.name}: there is no column {column!r}")

    def optional(self, column: str) -> Floats:
        """A column of numbers, which are all NaN if the table lacks it."""
        return self.numbers[column] if column in self else np.full(len(self), np.nan)

    def site_classes(self) -> list[str]:
        """Each row's class of coding sites, or "" without one."""
        return self.texts.get("site_class") or [""] * len(self)

    def refuse(self, faulty: Flags, cause: str) -> None:
        """Raise InputError at the first row that is `faulty`, if any is."""
        if faulty.any():
            raise self.place_kind(self.name, self.places[int(faulty.argmax())], "").error(cause)


def table_of_lines(name: str, lines: Iterator[Line], number_columns: Collection[str]) -> ResultTable:
    """Read the labels, places and counts of a table, and those of the `number_columns` that it has.

    Raises InputError if there is no header near the top, no row, or a row that does not fit the header.
    """
    known = _known_headings(number_columns)
    top = list(islice(lines, MAX_TITLE_LINES + 1))
    readings = {
        (i, delimiter): [known.named(field) for field in try_split(line, delimiter)]
        for i, line in enumerate(top)
        for delimiter in DELIMITERS
    }
    # A title may hold a heading or two, but the header holds the most.
    (i, delimiter), headings = max(readings.items(), key=lambda reading: len(set(reading[1]) - {None}))
    if _TELLING_COLUMNS.isdisjoint(headings) or len(set(headings) - {None}) < 2:
        raise top[0].error(
            "neither the header of a table from wattcli theta, compare, sfs or samples, nor JSON; "
            "bedGraph and Stairway Plot's blueprint cannot be drawn"
        )
    _skip_titles(top[:i], top[i], delimiter, len(headings))
    return _table(name, Line, headings, _rows(chain(top[i + 1 :], lines), top[i], delimiter, len(headings)))


def table_of_json(name: str, records: list[Any], number_columns: Collection[str]) -> ResultTable:
    """Like `table_of_lines`, for a list of JSON objects. A key that one lacks is undefined there, as R writes it."""
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{name}, row {number}: expected an object, found {record!r:.40}")
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    headings = list(map(_known_headings(number_columns).named, keys))
    if records and _TELLING_COLUMNS.isdisjoint(headings):
        raise InputError(f"{name}: these are not the rows of wattcli theta, compare, sfs or samples")
    rows = ((number, [_as_field(record.get(key)) for key in keys]) for number, record in enumerate(records, 1))
    return _table(name, _JsonRow, headings, rows)


def _as_field(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_field, value))
    return "NA" if value is None else str(value)


def _known_headings(number_columns: Collection[str]) -> Headings:
    return Headings([*_TEXT_COLUMNS, *_WHOLE_COLUMNS, *number_columns], required=())


def _skip_titles(titles: Sequence[Line], header: Line, delimiter: str, width: int) -> None:
    for line in titles:
        if line.is_comment:
            continue
        if delimiter != SPACES and len(try_split(line, delimiter)) >= width:
            raise line.error(f"a row stands above the header, which is on line {header.number}")
        line.skip_as_title()


def _rows(lines: Iterable[Line], header: Line, delimiter: str, width: int) -> Iterator[Row]:
    """The fields of each line, but for comments, totals and the headers of files that were joined."""
    has_row_names = None  # R writes them in front of each row, without a heading
    for line in lines:
        text = line.text
        if text == header.text:
            continue
        fields = text.split(delimiter)
        if len(fields) != width or '"' in text or delimiter == SPACES:
            if line.is_comment and len(fields) < width:
                continue
            n_delimited, fields = len(fields), split(line, delimiter)
            if delimiter != SPACES:
                fields += [""] * (min(n_delimited, width + bool(has_row_names)) - len(fields))
        if "" in fields and fields[0].strip().lower() in _SUMMING_UP:
            line.notice(f"skipped the row {fields[0].strip()!r}")
            continue
        if has_row_names is None:
            has_row_names = len(fields) == width + 1 and fields[0].isdigit()
        if len(fields) != width + has_row_names:
            raise line.error(f"{len(fields) - has_row_names} fields, but the header has {width}")
        yield line.number, fields[has_row_names:]


def _table(name: str, kind: type[Line], headings: list[str | None], rows: Iterator[Row]) -> ResultTable:
    for heading in filter(None, headings):
        if headings.count(heading) > 1:
            raise InputError(f"{name}: the column {heading!r} is there twice")
    table = ResultTable(name, {heading: [] for heading in _TEXT_COLUMNS if heading in headings}, {}, array("q"), kind)
    parts: dict[str, list[Floats]] = {heading: [] for heading in headings if heading and heading not in table}
    as_name = cache(_as_name)  # so that a name is held once, however many rows have it
    mark = ""
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        places, fields = zip(*batch, strict=True)
        table.places.extend(places)
        columns = dict(zip(headings, zip(*fields, strict=True), strict=True))
        for heading, names in table.texts.items():
            names += map(as_name, columns[heading])
        mark = decimal_mark(columns[heading] for heading in parts if heading not in _WHOLE_COLUMNS) or mark
        for heading, own in parts.items():
            column = columns[heading]
            cells = (kind(name, place, field.strip()) for place, field in zip(places, column, strict=True))
            own.append(read_numbers(heading, column, cells, mark, whole=heading in _WHOLE_COLUMNS))
    if not len(table):
        raise InputError(f"{name}: there are no rows to draw")
    for heading in list(parts):
        table.numbers[heading] = np.concatenate(parts.pop(heading))
        table.refuse(np.abs(table.numbers[heading]) > LARGEST, f"{heading} is out of range")
    return table


def _as_name(field: str) -> str:
    """pandas and spreadsheets leave a cell empty where it was NA, even if that was a population's name."""
    name = field.strip(" ")
    return printable(name_in(name) if name.startswith("'") else name) or "NA"
