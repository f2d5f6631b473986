"""Intervals from BED, GFF3 or GTF, told apart by their content."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from wattcli.errors import InputError, UsageError
from wattcli.sheets import bed, gff
from wattcli.sheets.cells import DELIMITERS, is_number, split, try_split
from wattcli.sheets.table import MAX_TITLE_LINES
from wattcli.sheets.text import Line, lines_of, read_blocks, shown

# Their lines could pass for BED, but their positions are 1-based.
_OTHER_FORMATS = {
    "##fileformat=VCF": "a VCF",
    "@HD\t": "a Picard interval list",
    "@SQ\t": "a Picard interval list",
}
_CONTIG_COLUMN = re.compile("chr|chrom|chromosome|contig|scaffold|seqnames?", re.IGNORECASE)


@dataclass(frozen=True)
class Features:
    """One entry per feature, in file order, 0-based and half-open."""

    path: str
    contigs: list[str]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    names: list[str | None]


def read_features(path: str, feature_type: str | None = None, name_attribute: str | None = None) -> Features:
    """The intervals of a BED file, or the features of one type (by default genes) of a GFF3 or GTF file."""
    blocks, delimiter, is_gff = _recognise(path)
    if is_gff:
        columns = gff.read(path, lines_of(blocks), delimiter, feature_type or "gene", name_attribute)
    elif feature_type is None and name_attribute is None:
        columns = bed.read(blocks, delimiter)
    else:
        raise UsageError(f"{path} is a BED file; a feature type or name attribute applies only to GFF and GTF")
    contigs, starts, ends, names = columns
    return Features(path, contigs, np.frombuffer(starts, np.int64), np.frombuffer(ends, np.int64), names)


def _recognise(path: str) -> tuple[Iterator[Line], str, bool]:
    """The blocks from the first feature on, their delimiter, and whether they are GFF."""
    blocks = read_blocks(path)
    titles: list[Line] = []
    for block in blocks:
        for line in lines_of([block]):
            for start, name in _OTHER_FORMATS.items():
                if line.text.startswith(start):
                    raise line.error(f"this is {name}; convert it to BED")
            if bed.is_remark(line):
                continue
            for delimiter in DELIMITERS:
                cells = try_split(line, delimiter)
                if (is_gff := gff.is_feature(cells)) or bed.is_feature(cells):
                    _skip_titles(titles, delimiter)
                    rest = block.text.split("\n", line.number - block.number)[-1]
                    return chain([line._replace(text=rest)], blocks), delimiter, is_gff
            titles.append(line)
            if len(titles) > MAX_TITLE_LINES:
                raise _no_feature(titles[0])
    if titles:
        raise _no_feature(titles[0])
    raise InputError(f"{path}: the file has no intervals")


def _skip_titles(titles: list[Line], delimiter: str) -> None:
    for line in titles:
        cells = split(line, delimiter)
        if any(map(is_number, cells[1:5])):  # a faulty feature
            raise _no_feature(line)
        if any(map(_CONTIG_COLUMN.fullmatch, cells[1:])) and not _CONTIG_COLUMN.fullmatch(cells[0]):
            raise line.error("the columns of a BED file must be in the order contig, start, end, name")
        if not bed.is_header(cells):
            line.skip_as_title()


def _no_feature(line: Line) -> InputError:
    return line.error(f"expected BED (contig, start, end) or GFF/GTF (nine columns), not {shown(line.text)}")
