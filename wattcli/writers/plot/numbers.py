"""Reads a column of numbers, as wattcli writes them or as a spreadsheet has formatted them."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.sheets.fields import parse_number, parse_whole_number
from wattcli.sheets.text import Line

_UNDEFINED = {"", ".", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
# A point or comma that cannot separate thousands: it follows a lone 0, or is not followed by just three digits.
_DECIMAL_MARK = re.compile(r"(?<=\b0)[.,](?=\d)|[.,](?=\d)(?!\d{3}\b)")
_THOUSANDS = {".": re.compile(r"[1-9]\d{0,2}(,\d{3})+"), ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+")}  # by decimal mark


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """The point or comma that these columns use, which settles what 1,250 means. "" if no field shows it."""
    marks = (_DECIMAL_MARK.search(" ".join(column)) for column in columns)
    return next((found[0] for found in marks if found), "")


def read_numbers(heading: str, column: Sequence[str], cells: Iterable[Line], mark: str, whole: bool) -> Floats:
    """The values of the fields in `column`, with NaN for NA and the like. `mark` is that of `decimal_mark`.

    `cells` has the same fields with their places, and is used only if some are not as wattcli writes them.
    Raises InputError for a field that is no number or is ambiguous, or is not a count though `whole`.
    """
    if mark != "," and (not whole or "".join(column).isdecimal()):
        with suppress(ValueError):
            return np.array([math.nan if field in ("NA", "") else float(field) for field in column])
    return np.array([_number(heading, cell, mark, whole) for cell in cells], float)


def _number(heading: str, cell: Line, mark: str, whole: bool) -> float:
    field = cell.text
    if field.lower() in _UNDEFINED:
        return math.nan
    if mark and _THOUSANDS[mark].fullmatch(field):
        field = re.sub("[.,]", "", field)
    if whole:
        return parse_whole_number(cell, heading, field, least=0)
    number = parse_number(cell, heading, field.removesuffix("%"), decimal_comma=mark == ",")
    return number / 100 if field.endswith("%") else number
