"""Lists of single sites, as pixy, ANGSD and VCFtools have them: a contig and a position from 1 on each line."""

import re
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from wattcli.sheets.bed import is_remark
from wattcli.sheets.features import FeatureList, parse_position
from wattcli.sheets.fields import SPACES, is_number, split
from wattcli.sheets.text import Line, lines_of, shown

_ALLELE = re.compile("[ACGTN]", re.IGNORECASE)  # ANGSD's lists may go on with the major and the minor one


def is_site(fields: Sequence[str]) -> bool:
    """Whether a line's fields are a contig and a position, and then at most alleles."""
    return len(fields) >= 2 and bool(fields[0]) and is_number(fields[1]) and all(map(_ALLELE.fullmatch, fields[2:]))


def is_header(fields: Sequence[str]) -> bool:
    """Whether a line's fields are headings such as CHROM, POS."""
    has_end = len(fields) > 2 and fields[2].lower().endswith(("end", "stop", "pos", "position"))
    return len(fields) >= 2 and fields[1].lower() in ("pos", "position", "site", "bp") and not has_end


def read(passages: Iterable[Line], delimiter: str) -> FeatureList:
    """Read the sites in `passages`, whose fields are parted by `delimiter`, as features of 1 bp.

    Raises InputError at the first line that is not a site, a remark or a header.
    """
    features = FeatureList()
    clean_passage = re.compile(rf'(?:[^\s#",;]+{delimiter}[1-9][0-9]{{0,11}}\n)+')
    for passage in passages:
        if clean_passage.fullmatch(passage.text):
            _add_clean_passage(features, passage.text.replace(delimiter, " ").split())
            continue
        for line in lines_of([passage]):
            if not is_remark(line):
                _add_line(features, line, delimiter)
    return features


def _add_clean_passage(features: FeatureList, words: Sequence[str]) -> None:
    """Add all lines at once, as a list may have millions."""
    positions = np.array(words[1::2], np.int64)
    features.contigs.extend(map(sys.intern, words[::2]))
    features.starts.frombytes((positions - 1).tobytes())
    features.ends.frombytes(positions.tobytes())
    features.names.extend([None] * len(positions))


def _add_line(features: FeatureList, line: Line, delimiter: str) -> None:
    fields = split(line, delimiter if delimiter in line.text else SPACES)
    if is_header(fields):  # of a concatenated file
        return
    if not is_site(fields):
        raise line.error(f"expected a contig and a position, as on the lines above, not {shown(line.text)}")
    position = parse_position(line, "a position in a list of sites", fields[1], least=1)
    features.add(sys.intern(fields[0]), position - 1, position, None)
