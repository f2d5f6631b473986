"""The lines of a BED file. Clean blocks are parsed whole, as masks have millions of lines."""

import re
import sys
from array import array
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from wattcli.sheets.cells import SPACES, is_number, may_be_thousands, split, whole
from wattcli.sheets.text import Line, lines_of, shown

MAX_POSITION = 1 << 40

# Contigs, starts, ends and names.
Intervals: TypeAlias = "tuple[list[str], array[int], array[int], list[str | None]]"

_TRACK = re.compile(r'\s*"?(track|browser)(\s+[^\d\s]|[\s,;]*$)')
_NO_NAME = ("", ".")
_POSITIONS = re.compile(r"[0-9 ]+")
_PLAIN_CONTIG = re.compile(r"[^\s#]\S*")


def is_remark(line: Line) -> bool:
    return line.is_comment or bool(_TRACK.match(line.text))


def is_feature(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and is_number(cells[1]) and is_number(cells[2])


def is_header(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and "start" in cells[1].lower() and cells[2].lower().endswith(("end", "stop"))


def span(line: Line, start_cell: str, end_cell: str, least: int) -> tuple[int, int]:
    """A start and an end. Positions have no decimals, so 12,000 is not ambiguous here."""
    start, end = (
        whole(line, what, cell.replace(",", "") if may_be_thousands(cell) else cell, least, MAX_POSITION)
        for what, cell in (("start", start_cell), ("end", end_cell))
    )
    if start > end:
        raise line.error(f"start {start} is after end {end}")
    return start, end


def read(blocks: Iterable[Line], delimiter: str) -> Intervals:
    intervals: Intervals = [], array("q"), array("q"), []
    for block in blocks:
        if not _add_clean_block(intervals, block.text, delimiter):
            for line in lines_of([block]):
                if not is_remark(line):
                    _add_line(intervals, line, delimiter)
    return intervals


def _add_line(intervals: Intervals, line: Line, delimiter: str) -> None:
    cells = split(line, delimiter)
    if not is_feature(cells):
        if is_header(cells):  # of a concatenated file
            return
        if is_feature(words := split(line, SPACES)):
            cells = words
    if len(cells) < 3 or not cells[0]:
        raise line.error(f"expected a contig, a start and an end, not {shown(line.text)}")
    start, end = span(line, cells[1], cells[2], least=0)
    contigs, starts, ends, names = intervals
    contigs.append(sys.intern(cells[0]))
    starts.append(start)
    ends.append(end)
    names.append(None if len(cells) == 3 or cells[3] in _NO_NAME else cells[3])


def _add_clean_block(intervals: Intervals, text: str, delimiter: str) -> bool:
    """Adds a block of valid lines of equal width that need no tidying. Leaves any other, and says so."""
    if '"' in text or ("#" in text and re.search(r"\s#", text)):
        return False
    if delimiter == SPACES and ("  " in text or "\t" in text):
        return False
    # Each line feed becomes a cell, which shows whether all the lines are equally wide.
    cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
    count, step = text.count("\n"), cells.index("\n") + 1
    if step < 4 or len(cells) != count * step or cells[step - 1 :: step].count("\n") != count:
        return False
    shared = {contig: sys.intern(contig) for contig in set(cells[::step])}
    digits = " ".join(cells[1::step] + cells[2::step])
    if not (all(map(_PLAIN_CONTIG.fullmatch, shared)) and _POSITIONS.fullmatch(digits)):
        return False
    if digits.count(" ") != 2 * count - 1 or "  " in f" {digits} ":
        return False
    new_starts, new_ends = np.fromstring(digits, np.int64, sep=" ").reshape(2, count)  # overflow saturates
    if (new_starts > new_ends).any() or new_ends.max() > MAX_POSITION:
        return False
    contigs, starts, ends, names = intervals
    contigs.extend(map(shared.__getitem__, cells[::step]))
    starts.frombytes(new_starts.tobytes())
    ends.frombytes(new_ends.tobytes())
    labels = list(map(str.strip, cells[3::step])) if step > 4 else [""] * count
    shared_names: dict[str, str | None] = dict.fromkeys(_NO_NAME)  # masks repeat a few, such as CALLABLE
    names.extend(map(shared_names.setdefault, labels, labels))
    return True
