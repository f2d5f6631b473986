"""Expected site frequency spectra."""

import re
from collections.abc import Sequence

from wattcli.base.limits import MAX_SPECTRUM_VALUE
from wattcli.sheets.fields import SPACES, may_be_thousands, parse_number, parse_whole_number, split
from wattcli.sheets.records import MAX_TITLE_LINES
from wattcli.sheets.text import Line

# A title opens with a word. A mistyped or missing first value must not pass for a title,
# as skipping it would shift all classes.
_TITLE = re.compile(r'[\s",;]*(?!(nan?|n/a|inf|infinity|null|none)\b)[^\W\d]([^\W\d]|[\s",;(\[]|$)', re.IGNORECASE)
_K_HEADER = re.compile(r'\s*"?k"?[\s,;]+\S', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r'\s*"?[+-]?\d+(,\d+)?(e[+-]?\d+|/\d+)?"?\s*', re.IGNORECASE)


def parse_spectrum(lines: Sequence[Line]) -> list[float]:
    """Parse a file's `lines`: an unfolded spectrum per unit θ, for the classes k = 1 … n − 1.

    It has one value per line, k and a value per line, or all values on one line.
    Raises InputError if a value is negative or ambiguous, all are 0, or the classes are out of order or have no values.
    """
    top = lines[: MAX_TITLE_LINES + 1]
    start = next((i for i, line in enumerate(top) if not _TITLE.match(line.text)), 0)
    titles, lines = lines[:start], lines[start:]
    has_k_header = bool(titles and _K_HEADER.match(titles[-1].text))
    for line in titles[:-1] if has_k_header else titles:
        line.skip_as_title()
    delimiter = _delimiter(lines, has_header=bool(titles) and "," in titles[-1].text)
    fields_by_line = [_fields(line, delimiter) for line in lines]
    if has_k_header and len(fields_by_line[0]) != 2:
        raise lines[0].error("expected k and a value, as in the header")
    if len(fields_by_line) == 1 and not has_k_header:
        values = _values([(lines[0], field) for field in fields_by_line[0]])
    else:
        values = _one_class_per_line(lines, fields_by_line)
    if is_empty(values):
        raise lines[0].error("every value of the spectrum is 0, or next to it")
    if len(values) > 1 and any(values == list(range(first, first + len(values))) for first in (0, 1)):
        raise lines[0].error("these are only the classes' numbers; give each class's SNPs per unit θ, or k and that")
    if values[0] == values[-1] == 0:
        lines[0].notice("the spectrum starts and ends with 0; if these are k = 0 and k = n, remove them")
    return values


def _delimiter(lines: Sequence[Line], has_header: bool) -> str:
    """Choose the delimiter. The hard part is to tell commas between fields from decimal commas."""
    texts = [line.text.partition("#")[0].strip() for line in lines]
    if any(";" in text for text in texts):
        return ";"
    if has_header:
        return ","
    if not all(_DECIMAL_COMMA.fullmatch(word) for text in texts for word in text.split()):
        has_commas = any("," in text for text in texts)
        has_tabs = any("\t" in text for text in texts)
        return "," if has_commas and not has_tabs else SPACES
    # Each comma may be a decimal mark. Is there reason to think that it parts two columns?
    if all(re.fullmatch(r"\d+,\S+", text) for text in texts):
        classes = [text.partition(",")[0] for text in texts]
        if any(classes == [str(k) for k in range(first, first + len(classes))] for first in (0, 1)):
            if any("/" in text for text in texts):
                return ","
            raise lines[0].error(
                "the commas could be decimal marks or part k from its value; "
                "use decimal points, or add the header 'k,value'"
            )
    return SPACES


def _fields(line: Line, delimiter: str) -> list[str]:
    fields = split(line, delimiter)
    first_filled = next((i for i, field in enumerate(fields) if field), 0)  # a sheet may start in column B
    return fields[first_filled:]


def _one_class_per_line(lines: Sequence[Line], fields_by_line: Sequence[list[str]]) -> list[float]:
    width = len(fields_by_line[0])
    for line, fields in zip(lines, fields_by_line, strict=True):
        if len(fields) != width or width not in (1, 2):
            raise line.error("expected one value per line, k and a value per line, or all values on one line")
    values = _values([(line, fields[-1]) for line, fields in zip(lines, fields_by_line, strict=True)])
    if width == 1:
        return values
    classes = [
        parse_whole_number(line, "k", fields[0], least=0) for line, fields in zip(lines, fields_by_line, strict=True)
    ]
    for expected, (line, k) in enumerate(zip(lines, classes, strict=True), min(classes[0], 1)):
        if k != expected:
            raise line.error(f"expected k = {expected}, not {k}; list every class from 1 to n − 1 in order")
    if classes[0] == 1:
        return values
    # A value at k = 0 may mean that the lines were merely numbered from 0. It may also mean that the last
    # class is k = n, and so may a last value of 0. Neither is guessed.
    if values[0] or not values[-1]:
        raise lines[0].error("k starts at 0; keep only the classes 1 to n − 1, without k = 0 and k = n")
    lines[0].notice(f"dropped the empty class k = 0; the rest is taken as a spectrum for n = {len(values)}")
    return values[1:]


def _values(fields: Sequence[tuple[Line, str]]) -> list[float]:
    decimal_comma = any("," in field and not may_be_thousands(field) for _, field in fields)
    return [parse_value(line, "a value of the spectrum", field, decimal_comma) for line, field in fields]


def parse_value(line: Line, what: str, field: str, decimal_comma: bool = False) -> float:
    """As `parse_number`, for one class of a spectrum. Raises InputError too if it is negative or absurdly large."""
    value = parse_number(line, what, field, decimal_comma)
    if value < 0:
        raise line.error(f"the spectrum has the negative value {value:g}")
    if value > MAX_SPECTRUM_VALUE:
        raise line.error(f"the spectrum has the value {value:g}, over the limit of {MAX_SPECTRUM_VALUE:g}")
    return value


def is_empty(values: Sequence[float]) -> bool:
    """Whether all are 0, or so close to it that dividing by them could overflow."""
    return max(values, default=0) < 1 / MAX_SPECTRUM_VALUE
