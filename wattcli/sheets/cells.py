"""Splits a line into cells, and reads numbers as people and spreadsheets write them."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal

from wattcli.errors import InputError
from wattcli.sheets.text import Line, shown

SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = ("\t", ";", ",", SPACES)

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([ ,.'\u2019])\d{3}(\1\d{3})*", re.ASCII)
_GROUPED_DECIMAL = re.compile(_THOUSANDS.pattern + r"(?!\1)[.,]\d+", re.ASCII)
_TRAILING_COMMENT = re.compile(r"\s#\s")


def split(line: Line, delimiter: str) -> list[str]:
    """The trimmed, unquoted cells of a line, without a trailing comment and trailing empty cells."""
    text = line.text
    if "#" in text:
        for comment in _TRAILING_COMMENT.finditer(text):
            if text.count('"', 0, comment.start()) % 2 == 0:
                text = text[: comment.start()]
                break
    if '"' in text:
        cells = _split_quoted(line, " ".join(text.split()) if delimiter == SPACES else text, delimiter)
    else:
        cells = text.split(None if delimiter == SPACES else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def try_split(line: Line, delimiter: str) -> list[str]:
    """For trying out delimiters: no cells where the quotes do not fit this one."""
    try:
        return split(line, delimiter)
    except InputError:
        return []


def _split_quoted(line: Line, text: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([text + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise line.error(f"a cell is longer than the limit of {csv.field_size_limit():,} characters") from None
    if cells and cells[-1].endswith("\n"):
        raise line.error("a quote is not closed; keep each row on one line")
    return cells


def commonest_delimiter(lines: Sequence[Line]) -> str:
    """The first delimiter that at least half of the lines hold, for files without a header to show it."""
    return next((d for d in DELIMITERS if 2 * sum(d in line.text for line in lines) >= len(lines)), SPACES)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _THOUSANDS.fullmatch(cell))


def may_be_thousands(cell: str) -> bool:
    """Whether a comma could be a decimal mark as well as a thousands separator, as in 1,250."""
    return cell.count(",") == 1 and bool(_THOUSANDS.fullmatch(cell))


def real(line: Line, what: str, cell: str, decimal_comma: bool = False) -> float:
    """A number with a decimal point or comma, or a fraction. `decimal_comma` settles what 1,250 means."""
    if may_be_thousands(cell) and not decimal_comma:
        raise _ambiguous(line, what, cell)
    if grouped := _GROUPED_DECIMAL.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    parts = [part.strip() for part in cell.split("/")]
    if len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)):
        numerator, denominator, *_ = [float(part.replace(",", ".")) for part in parts] + [1.0]
        if denominator and abs(numerator / denominator) < float("inf"):
            return numerator / denominator
    raise line.error(f"{what} must be a finite number, not {shown(cell)}")


def whole(line: Line, what: str, cell: str, least: int, most: int = 1 << 40) -> int:
    """A whole number in a range, also as 4.0, 1e+05 or 1,250,000."""
    value: int | Decimal
    if len(cell) < 19 and cell.isascii() and cell.isdigit():
        value = int(cell)
    elif re.fullmatch(r"[1-9]\d{0,2}(,000|\.\d{3})", cell):
        raise _ambiguous(line, what, cell)
    elif re.fullmatch(r"\d[.,]\d+E\+(09|[1-9]\d)|\d[.,]\d{1,5}E\+0[6-8]", cell):
        raise line.error(f"{what} {shown(cell)} looks rounded by a spreadsheet; write all its digits")
    elif _THOUSANDS.fullmatch(cell):
        value = Decimal(re.sub(r"\D", "", cell))
    elif _NUMBER.fullmatch(cell) and (number := Decimal(cell.replace(",", "."))) == number.to_integral():
        value = number
    else:
        raise line.error(f"{what} must be a whole number, not {shown(cell)}")
    if not least <= value <= most:
        bound = f"at least {least}" if value < least else f"at most {most:,}"
        raise line.error(f"{what} must be {bound}, not {shown(cell)}")
    return int(value)


def _ambiguous(line: Line, what: str, cell: str) -> InputError:
    return line.error(
        f"{what} {shown(cell)} is ambiguous: it could have decimals or thousands; write "
        f"{re.sub('[.,]', '', cell)} or {float(cell.replace(',', '.')):g}"
    )
