"""Features from BED, GFF3 or GTF, which are told apart by their content."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Literal, NamedTuple

from wattcli.base.errors import InputError, UsageError
from wattcli.design.spelling import Spellings
from wattcli.sheets import bed, gff, sites
from wattcli.sheets.features import Features
from wattcli.sheets.fields import DELIMITERS, is_number, split, try_split
from wattcli.sheets.records import MAX_TITLE_LINES
from wattcli.sheets.text import Line, lines_of, read_passages, shown

MASK_HEADING = "# collapsed repeats, as masked by wattcli"  # tells an empty mask from a file that failed to be written
# Their lines could pass for BED, but their positions are 1-based.
_OTHER_FORMATS = {
    "##fileformat=VCF": "a VCF",
    "@HD\t": "a Picard interval list",
    "@SQ\t": "a Picard interval list",
}
_CONTIG_COLUMN = re.compile("chr|chrom|chromosome|contig|scaffold|seqnames?", re.IGNORECASE)
_FIRST_TITLE = re.compile(f"V1|0|{_CONTIG_COLUMN.pattern}", re.IGNORECASE)  # R and pandas make up the first two

Format = Literal["BED", "GFF", "sites"]


class Opening(NamedTuple):
    """What the top of a file of intervals shows."""

    format: Format
    delimiter: str
    headings: list[str]  # those of the header, if there is one
    first_fields: list[str]  # those of the first feature
    passages: Iterator[Line]  # the text from the first feature on


def read_features(path: str, feature_type: str | None = None, name_attribute: str | None = None) -> Features:
    """Read the intervals of the BED, GFF3 or GTF file at `path`.

    Of GFF3 and GTF, only features of `feature_type` (by default genes) are read, and `name_attribute` names them.
    Raises InputError for a faulty file, and UsageError if either option is given with a BED file.
    """
    file_format, delimiter, _, _, passages = recognise(path)
    if file_format == "GFF":
        features = gff.read(path, lines_of(passages), delimiter, feature_type or "gene", name_attribute)
    elif feature_type is None and name_attribute is None:
        features = bed.read(passages, delimiter)
    else:
        raise UsageError(f"{path} is a BED file; a feature type or name attribute applies only to GFF and GTF")
    return replace(features.finish(path), names=list(map(Spellings().of_optional, features.names)))


def recognise(path: str, allow_sites: bool = False) -> Opening:
    """Read the file at `path` up to its first feature, which may be a single site if `allow_sites`.

    Raises InputError if there is none near the top, or if the file is of another format.
    """
    passages = _without_row_numbers(read_passages(path))
    titles: list[Line] = []
    headings: list[str] = []
    is_own_mask = False
    for passage in passages:
        for line in lines_of([passage]):
            for start, name in _OTHER_FORMATS.items():
                if line.text.startswith(start):
                    raise line.error(f"this is {name}; convert it to BED")
            if not bed.is_remark(line):
                if found := _format_of(line, allow_sites):
                    file_format, delimiter, fields = found
                    if file_format == "BED" and sites.is_header(headings):
                        raise line.error("these are positions with values, not BED; keep only the first two columns")
                    _skip_titles(titles, delimiter, fields)
                    rest = line._replace(text=passage.text.split("\n", line.number - passage.number)[-1])
                    return Opening(file_format, delimiter, headings, fields, chain([rest], passages))
                titles.append(line)
                if len(titles) > MAX_TITLE_LINES:
                    raise _no_feature(titles[0])
            is_own_mask |= line.text.strip() == MASK_HEADING
            words = re.findall(r'[^\s,;"#]+', line.text)
            if (bed.is_header(words) or sites.is_header(words)) and words[0] != "browser":
                headings = words
    if titles:
        raise _no_feature(titles[0])
    if is_own_mask and allow_sites:
        return Opening("BED", "\t", [], [], passages)
    raise InputError(f"{path}: the file has no intervals")


def _without_row_numbers(passages: Iterator[Line]) -> Iterator[Line]:
    """The text without its first column, if R or pandas have saved it with a header and numbered its rows."""
    if (first := next(passages, None)) is None:
        return
    header, _, rows = first.text.partition("\n")
    first_row = rows.partition("\n")[0]
    for delimiter in DELIMITERS:
        titles, fields = (try_split(first._replace(text=text), delimiter) for text in (header, first_row))
        if _has_row_number(titles, fields, is_quoted=first_row.startswith('"')):
            row_number = re.compile(rf'^"?\d+"?{delimiter}', re.MULTILINE)
            for passage in chain([Line(first.path, first.number + 1, rows)], passages):
                yield passage._replace(text=row_number.sub("", passage.text))
            return
    yield from chain([first], passages)


def _has_row_number(titles: list[str], fields: list[str], is_quoted: bool) -> bool:
    """Whether a feature's `fields` start with a number that has an empty title, or as from R's write.table, none."""
    if not (len(titles) > 1 and bed.is_feature(fields[1:]) and fields[0].isdecimal()):
        return False
    if not titles[0]:
        return bool(_FIRST_TITLE.fullmatch(titles[1]))
    is_from_r = titles[0] == "V1" or (is_quoted and bed.is_header(titles))
    return is_from_r and len(titles) == len(fields) - 1


def _format_of(line: Line, allow_sites: bool) -> tuple[Format, str, list[str]] | None:
    """The format of which the line is a feature, with its delimiter and fields. None if it is no feature."""
    by_delimiter = {delimiter: try_split(line, delimiter) for delimiter in DELIMITERS}
    for delimiter, fields in by_delimiter.items():
        if gff.is_feature(fields):
            return "GFF", delimiter, fields
        if bed.is_feature(fields):
            return "BED", delimiter, fields
    for delimiter, fields in by_delimiter.items():
        if allow_sites and sites.is_site(fields):
            return "sites", delimiter, fields
    return None


def _skip_titles(titles: list[Line], delimiter: str, first_feature: list[str]) -> None:
    """Skip the lines above the first feature, unless one is a faulty feature or a header in another order."""
    for line in titles:
        fields = split(line, delimiter)
        if any(map(is_number, fields[1:5])) or fields[:1] == first_feature[:1]:  # a faulty feature
            raise _no_feature(line)
        if any(map(_CONTIG_COLUMN.fullmatch, fields[1:])) and not _CONTIG_COLUMN.fullmatch(fields[0]):
            raise line.error("the columns of a BED file must be in the order contig, start, end, name")
        if not (bed.is_header(fields) or sites.is_header(fields)):
            line.skip_as_title()


def _no_feature(line: Line) -> InputError:
    return line.error(f"expected BED (contig, start, end) or GFF/GTF (nine columns), not {shown(line.text)}")
