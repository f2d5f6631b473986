"""Splits a line into fields, and reads numbers as people and spreadsheets write them."""

import csv
import math
import re
from collections.abc import Sequence
from decimal import Decimal

from wattcli.base.errors import InputError
from wattcli.sheets.text import Line, shown

SPACES = " "  # as a delimiter: any run of white space
DELIMITERS = ("\t", ";", ",", SPACES)
LARGEST_WHOLE_NUMBER = 1 << 40

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
# Digits in groups of three, such as 1,250,000; and the same with decimals, such as 1.250,5.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([ ,.'\u2019])\d{3}(\1\d{3})*", re.ASCII)
_GROUPED_DECIMAL = re.compile(_THOUSANDS.pattern + r"(?!\1)[.,]\d+", re.ASCII)
_DECIMALS_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,000|\.\d{3})")  # 4,000 or 1.500
_ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d+E\+(09|[1-9]\d)|\d[.,]\d{1,5}E\+0[6-8]")  # 1.23457E+08
_MOST_PLAIN_DIGITS = 18  # int() refuses very long numbers, so those go through Decimal
_HUGE = 1e100  # sums of smaller numbers stay finite
_TRAILING_COMMENT = re.compile(r"\s#\s")


def split(line: Line, delimiter: str) -> list[str]:
    """Split a line at `delimiter` into trimmed, unquoted fields, dropping a comment and empty fields at its end.

    Raises InputError if a quote is not closed or a quoted field is too long.
    """
    text = _without_trailing_comment(line.text) if "#" in line.text else line.text
    if '"' in text:
        if delimiter == SPACES:
            text = " ".join(text.split())
        fields = _split_quoted(line, text, delimiter)
    else:
        fields = text.split(None if delimiter == SPACES else delimiter)
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _without_trailing_comment(text: str) -> str:
    for comment in _TRAILING_COMMENT.finditer(text):
        is_quoted = text.count('"', 0, comment.start()) % 2 == 1
        if not is_quoted:
            return text[: comment.start()]
    return text


def try_split(line: Line, delimiter: str) -> list[str]:
    """Like `split`, but return no fields where that would raise. For trying out delimiters."""
    try:
        return split(line, delimiter)
    except InputError:
        return []


def _split_quoted(line: Line, text: str, delimiter: str) -> list[str]:
    try:
        fields = next(csv.reader([text + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise line.error(f"a cell is longer than the limit of {csv.field_size_limit():,} characters") from None
    if fields and fields[-1].endswith("\n"):
        raise line.error("a quote is not closed; keep each row on one line")
    return fields


def commonest_delimiter(lines: Sequence[Line]) -> str:
    """The first delimiter that at least half of the lines hold, for files without a header to show it."""
    for delimiter in DELIMITERS:
        n_holding = sum(delimiter in line.text for line in lines)
        if 2 * n_holding >= len(lines):
            return delimiter
    return SPACES


def is_number(field: str) -> bool:
    """Whether the field is a number, with a decimal point, a decimal comma or thousands separators."""
    return bool(_NUMBER.fullmatch(field) or _THOUSANDS.fullmatch(field))


def plain_number(field: str) -> float | None:
    """The field's value; None for no number, or a huge one. 1,250 is taken for thousands, and 1.250 for decimals."""
    if grouped := _GROUPED_DECIMAL.fullmatch(field) or (field.count(".") != 1 and _THOUSANDS.fullmatch(field)):
        field = field.replace(grouped[1], "")
    value = float(field.replace(",", ".")) if _NUMBER.fullmatch(field) else math.inf
    return value if abs(value) < _HUGE else None


def may_be_thousands(field: str) -> bool:
    """Whether a comma could be a decimal mark as well as a thousands separator, as in 1,250."""
    return field.count(",") == 1 and bool(_THOUSANDS.fullmatch(field))


def parse_number(line: Line, what: str, field: str, decimal_comma: bool = False) -> float:
    """Parse `field`, a number with a decimal point or comma, or a fraction such as 3/4.

    With `decimal_comma`, 1,250 means 1.25; without, it is ambiguous.
    Raises InputError, naming `line` and calling the field `what`, if it is ambiguous or no finite number.
    """
    if may_be_thousands(field) and not decimal_comma:
        raise _ambiguous(line, what, field)
    if grouped := _GROUPED_DECIMAL.fullmatch(field):
        field = field.replace(grouped[1], "")
    parts = [part.strip() for part in field.split("/")]
    if len(parts) <= 2 and all(map(_NUMBER.fullmatch, parts)):
        numbers = [float(part.replace(",", ".")) for part in parts]
        numerator = numbers[0]
        denominator = numbers[1] if len(numbers) == 2 else 1.0
        if denominator and math.isfinite(numerator / denominator):
            return numerator / denominator
    raise line.error(f"{what} must be a finite number, not {shown(field)}")


def parse_whole_number(line: Line, what: str, field: str, least: int, most: int = LARGEST_WHOLE_NUMBER) -> int:
    """Parse `field`, a whole number from `least` to `most`, which may be written as 4.0, 1e+05 or 1,250,000.

    Raises InputError, naming `line` and calling the field `what`, if it is not whole, out of range, ambiguous,
    or rounded by a spreadsheet.
    """
    value: int | Decimal
    if len(field) <= _MOST_PLAIN_DIGITS and field.isascii() and field.isdigit():
        value = int(field)
    elif _DECIMALS_OR_THOUSANDS.fullmatch(field):
        raise _ambiguous(line, what, field)
    elif _ROUNDED_BY_SPREADSHEET.fullmatch(field):
        raise line.error(f"{what} {shown(field)} looks rounded by a spreadsheet; write all its digits")
    elif _THOUSANDS.fullmatch(field):
        value = Decimal(re.sub(r"\D", "", field))
    elif _NUMBER.fullmatch(field) and (number := Decimal(field.replace(",", "."))) == number.to_integral():
        value = number
    else:
        raise line.error(f"{what} must be a whole number, not {shown(field)}")
    if not least <= value <= most:
        bound = f"at least {least}" if value < least else f"at most {most:,}"
        raise line.error(f"{what} must be {bound}, not {shown(field)}")
    return int(value)


def _ambiguous(line: Line, what: str, field: str) -> InputError:
    as_thousands = re.sub("[.,]", "", field)
    as_decimals = float(field.replace(",", "."))
    return line.error(
        f"{what} {shown(field)} is ambiguous: it could have decimals or thousands; "
        f"write {as_thousands} or {as_decimals:g}"
    )
