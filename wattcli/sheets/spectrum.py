"""Expected site frequency spectra."""

import re
from collections.abc import Sequence

from wattcli.sheets.cells import SPACES, may_be_thousands, real, split, whole
from wattcli.sheets.table import MAX_TITLE_LINES
from wattcli.sheets.text import Line, read_lines, without_comments

# A title opens with a word. A mistyped or missing first value is none: its loss would shift all classes.
_TITLE = re.compile(r'[\s",;]*(?!(nan?|n/a|inf|infinity|null|none)\b)[^\W\d]([^\W\d]|[\s",;(\[]|$)', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r'\s*"?[+-]?\d+(,\d+)?(e[+-]?\d+|/\d+)?"?\s*', re.IGNORECASE)


def read_spectrum(path: str) -> list[float]:
    """The unfolded spectrum per unit θ, for the classes k = 1 … n − 1."""
    lines = without_comments(path, read_lines(path))
    start = next((i for i, line in enumerate(lines[: MAX_TITLE_LINES + 1]) if not _TITLE.match(line.text)), 0)
    titles, lines = lines[:start], lines[start:]
    has_k_header = bool(titles and re.match(r'\s*"?k"?[\s,;]+\S', titles[-1].text, re.IGNORECASE))
    for line in titles[:-1] if has_k_header else titles:
        line.skip_as_title()
    delimiter = _delimiter(lines, has_header=bool(titles) and "," in titles[-1].text)
    rows = [_cells(line, delimiter) for line in lines]
    if has_k_header and len(rows[0]) != 2:
        raise lines[0].error("expected k and a value, as in the header")
    if len(rows) == 1 and not has_k_header:
        values = _values([(lines[0], cell) for cell in rows[0]])
    else:
        values = _from_columns(lines, rows)
    if not any(values):
        raise lines[0].error("every value of the spectrum is 0")
    if values[0] == values[-1] == 0:
        lines[0].notice("the spectrum starts and ends with 0; if these are k = 0 and k = n, remove them")
    return values


def _delimiter(lines: Sequence[Line], has_header: bool) -> str:
    texts = [line.text.partition("#")[0].strip() for line in lines]
    if any(";" in text for text in texts):
        return ";"
    if has_header:
        return ","
    if not all(_DECIMAL_COMMA.fullmatch(word) for text in texts for word in text.split()):
        return "," if any("," in text for text in texts) and not any("\t" in text for text in texts) else SPACES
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


def _cells(line: Line, delimiter: str) -> list[str]:
    cells = split(line, delimiter)
    return cells[next((i for i, cell in enumerate(cells) if cell), 0) :]  # a sheet may start in column B


def _from_columns(lines: Sequence[Line], rows: Sequence[list[str]]) -> list[float]:
    width = len(rows[0])
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width or width not in (1, 2):
            raise line.error("expected one value per line, k and a value per line, or all values on one line")
    values = _values([(line, row[-1]) for line, row in zip(lines, rows, strict=True)])
    if width == 1:
        return values
    classes = [whole(line, "k", row[0], least=0) for line, row in zip(lines, rows, strict=True)]
    for expected, (line, k) in enumerate(zip(lines, classes, strict=True), min(classes[0], 1)):
        if k != expected:
            raise line.error(f"expected k = {expected}, not {k}; list every class from 1 to n − 1 in order")
    if classes[0] == 1:
        return values
    # A value at k = 0 may be a row number's doing, or come with a class k = n, as may a last value of 0.
    if values[0] or not values[-1]:
        raise lines[0].error("k starts at 0; keep only the classes 1 to n − 1, without k = 0 and k = n")
    lines[0].notice(f"dropped the empty class k = 0; the rest is taken as a spectrum for n = {len(values)}")
    return values[1:]


def _values(cells: Sequence[tuple[Line, str]]) -> list[float]:
    decimal_comma = any("," in cell and not may_be_thousands(cell) for _, cell in cells)
    values = []
    for line, cell in cells:
        values.append(real(line, "a value of the spectrum", cell, decimal_comma))
        if values[-1] < 0:
            raise line.error(f"the spectrum has the negative value {values[-1]:g}")
    return values
