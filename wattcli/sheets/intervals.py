"""FeatureList from BED, GFF3 or GTF, told apart by their content."""

import re
from collections.abc import Iterator
from itertools import chain

from wattcli.errors import InputError, UsageError
from wattcli.sheets import bed, gff
from wattcli.sheets.features import Features
from wattcli.sheets.fields import DELIMITERS, is_number, split, try_split
from wattcli.sheets.records import MAX_TITLE_LINES
from wattcli.sheets.text import Line, lines_of, read_passages, shown

# Their lines could pass for BED, but their positions are 1-based.
_OTHER_FORMATS = {
    "##fileformat=VCF": "a VCF",
    "@HD\t": "a Picard interval list",
    "@SQ\t": "a Picard interval list",
}
_CONTIG_COLUMN = re.compile("chr|chrom|chromosome|contig|scaffold|seqnames?", re.IGNORECASE)


def read_features(path: str, feature_type: str | None = None, name_attribute: str | None = None) -> Features:
    """Read the intervals of the BED, GFF3 or GTF file at `path`.

    Of GFF3 and GTF, only features of `feature_type` (by default genes) are read, and `name_attribute` names them.
    Raises InputError for a faulty file, and UsageError if either option is given with a BED file.
    """
    passages, delimiter, is_gff = _recognise(path)
    if is_gff:
        features = gff.read(path, lines_of(passages), delimiter, feature_type or "gene", name_attribute)
    elif feature_type is None and name_attribute is None:
        features = bed.read(passages, delimiter)
    else:
        raise UsageError(f"{path} is a BED file; a feature type or name attribute applies only to GFF and GTF")
    return features.finish(path)


def _recognise(path: str) -> tuple[Iterator[Line], str, bool]:
    """The passages from the first feature on, their delimiter, and whether they are GFF."""
    passages = read_passages(path)
    titles: list[Line] = []
    for passage in passages:
        for line in lines_of([passage]):
            for start, name in _OTHER_FORMATS.items():
                if line.text.startswith(start):
                    raise line.error(f"this is {name}; convert it to BED")
            if bed.is_remark(line):
                continue
            for delimiter in DELIMITERS:
                fields = try_split(line, delimiter)
                is_gff = gff.is_feature(fields)
                if is_gff or bed.is_feature(fields):
                    _skip_titles(titles, delimiter)
                    rest = passage.text.split("\n", line.number - passage.number)[-1]
                    return chain([line._replace(text=rest)], passages), delimiter, is_gff
            titles.append(line)
            if len(titles) > MAX_TITLE_LINES:
                raise _no_feature(titles[0])
    if titles:
        raise _no_feature(titles[0])
    raise InputError(f"{path}: the file has no intervals")


def _skip_titles(titles: list[Line], delimiter: str) -> None:
    """Skip the lines above the first feature, unless one is a faulty feature or a header in another order."""
    for line in titles:
        fields = split(line, delimiter)
        if any(map(is_number, fields[1:5])):  # a faulty feature
            raise _no_feature(line)
        if any(map(_CONTIG_COLUMN.fullmatch, fields[1:])) and not _CONTIG_COLUMN.fullmatch(fields[0]):
            raise line.error("the columns of a BED file must be in the order contig, start, end, name")
        if not bed.is_header(fields):
            line.skip_as_title()


def _no_feature(line: Line) -> InputError:
    return line.error(f"expected BED (contig, start, end) or GFF/GTF (nine columns), not {shown(line.text)}")
