"""The lines of a BED file. Clean passages are parsed whole, as masks have millions of lines."""

import re
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from wattcli.sheets.features import FeatureList, parse_span
from wattcli.sheets.fields import LARGEST_WHOLE_NUMBER, SPACES, is_number, split
from wattcli.sheets.text import Line, lines_of, shown

_REQUIRED_FIELDS = 3  # contig, start and end; a name may follow
_TRACK = re.compile(r'\s*"?(track|browser)(\s+[^\d\s]|[\s,;]*$)')
_NO_NAME = ("", ".")
_POSITIONS = re.compile(r"[0-9 ]+")
_PLAIN_CONTIG = re.compile(r"[^\s#]\S*")


def is_remark(line: Line) -> bool:
    """Whether the line is a comment, or a genome browser's `track` or `browser` line."""
    return line.is_comment or bool(_TRACK.match(line.text))


def is_feature(fields: Sequence[str]) -> bool:
    """Whether a line's fields look like BED: the second and third are numbers."""
    return len(fields) >= _REQUIRED_FIELDS and is_number(fields[1]) and is_number(fields[2])


def is_header(fields: Sequence[str]) -> bool:
    """Whether a line's fields are headings such as chrom, chromStart, chromEnd."""
    if len(fields) < _REQUIRED_FIELDS:
        return False
    return "start" in fields[1].lower() and fields[2].lower().endswith(("end", "stop"))


def read(passages: Iterable[Line], delimiter: str, name_field: int = _REQUIRED_FIELDS) -> FeatureList:
    """Read the features in `passages` of BED lines, whose fields are parted by `delimiter`.

    A feature is named by its field number `name_field`, from 0.
    Raises InputError at the first line that is not a feature, a remark or a header.
    """
    features = FeatureList()
    for passage in passages:
        if _add_clean_passage(features, passage.text, delimiter, name_field):
            continue
        for line in lines_of([passage]):
            if not is_remark(line):
                _add_line(features, line, delimiter, name_field)
    return features


def _add_line(features: FeatureList, line: Line, delimiter: str, name_field: int) -> None:
    fields = split(line, delimiter)
    if not is_feature(fields):
        if is_header(fields):  # of a concatenated file
            return
        words = split(line, SPACES)
        if is_feature(words):
            fields = words
    if len(fields) < _REQUIRED_FIELDS or not fields[0]:
        raise line.error(f"expected a contig, a start and an end, not {shown(line.text)}")
    start, end = parse_span(line, fields[1], fields[2], least=0)
    has_name = len(fields) > name_field and fields[name_field] not in _NO_NAME
    features.add(sys.intern(fields[0]), start, end, fields[name_field] if has_name else None)


def _add_clean_passage(features: FeatureList, text: str, delimiter: str, name_field: int) -> bool:
    """Add all lines at once, if they are valid, equally wide and need no tidying. Return whether they were."""
    if '"' in text or ("#" in text and re.search(r"\s#", text)):
        return False
    if delimiter == SPACES and ("  " in text or "\t" in text):
        return False

    # Each line feed becomes a field, which shows whether all the lines are equally wide.
    fields = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
    n_lines = text.count("\n")
    width = fields.index("\n")
    stride = width + 1
    equally_wide = len(fields) == n_lines * stride and fields[width::stride].count("\n") == n_lines
    if width < _REQUIRED_FIELDS or not equally_wide:
        return False

    contigs = fields[::stride]
    shared_contigs = {contig: sys.intern(contig) for contig in set(contigs)}
    positions = " ".join(fields[1::stride] + fields[2::stride])
    if not (all(map(_PLAIN_CONTIG.fullmatch, shared_contigs)) and _POSITIONS.fullmatch(positions)):
        return False
    one_number_per_field = positions.count(" ") == 2 * n_lines - 1 and "  " not in f" {positions} "
    if not one_number_per_field:
        return False
    starts, ends = np.fromstring(positions, np.int64, sep=" ").reshape(2, n_lines)  # overflow saturates
    if (starts > ends).any() or ends.max() > LARGEST_WHOLE_NUMBER:
        return False

    features.contigs.extend(map(shared_contigs.__getitem__, contigs))
    features.starts.frombytes(starts.tobytes())
    features.ends.frombytes(ends.tobytes())
    names = list(map(str.strip, fields[name_field::stride])) if width > name_field else [""] * n_lines
    shared_names: dict[str, str | None] = dict.fromkeys(_NO_NAME)  # masks repeat a few, such as CALLABLE
    features.names.extend(map(shared_names.setdefault, names, names))
    return True
