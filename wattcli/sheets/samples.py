"""Sample sheets: a table with a header, pixy's populations file, or a list of files or names."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import fields, replace

from wattcli.design.sample import KINDS, Sample
from wattcli.errors import InputError, nearest
from wattcli.sheets.cells import SPACES, commonest_delimiter, real, split, whole
from wattcli.sheets.table import Columns, Row, read_table
from wattcli.sheets.text import Line, read_lines, shown, without_comments

_COLUMNS = Columns(
    names=["sample", *(field.name for field in fields(Sample) if field.name not in ("name", "place"))],
    required=["sample"],
    aliases={"sampleid": "sample", "samplename": "sample"},
    hints={
        **dict.fromkeys(["id", "iid", "name", "ind", "individual"], "sample"),
        **dict.fromkeys(["pop", "popid", "popname", "group"], "population"),
        **dict.fromkeys(["file", "filename", "filepath", "bam", "cram", "vcf"], "path"),
        **dict.fromkeys(["f", "fis"], "inbreeding"),
        **dict.fromkeys(["mom", "mum", "dam"], "mother"),
        **dict.fromkeys(["dad", "sire"], "father"),
        "gender": "sex",
    },
)
_DATA_FILE = re.compile(r"\.(bam|cram|sam|g?vcf|bcf|m?pileup|sync|fa|fas|fasta|fna)(\.b?gz)?$", re.IGNORECASE)


def read_sheet(path: str) -> list[Sample]:
    """The rows of a sheet, each checked on its own. An empty name stands for all the samples of a file."""
    lines = list(read_lines(path))
    content = without_comments(path, lines)
    # What comes through a pipe has no folder, so its paths start from the working directory.
    is_stream = not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/", "/proc/"))
    folder = "" if is_stream else os.path.dirname(path)
    rows = read_table(lines, _COLUMNS)
    if rows is None and _lists_files(content, folder):
        samples = [Sample("", path=_listed_file(line, folder), place=line.place) for line in content]
    else:
        samples = [_sample(row, folder) for row in rows or _headerless_rows(content)]
    _check_populations(samples)
    _check_repeats(samples)
    return samples


def _sample(row: Row, folder: str) -> Sample:
    return Sample(
        name=row.required("sample"),
        path=_path(row, "path", folder),
        population=row.text("population"),
        ploidy=_count(row, "ploidy"),
        pool_size=_count(row, "pool_size"),
        kind=_kind(row),
        mother=row.relative("mother"),
        father=row.relative("father"),
        sex=row.sex(),
        inbreeding=_inbreeding(row),
        in_pool=row.relative("in_pool"),
        haplotype_of=row.relative("haplotype_of"),
        callable=_path(row, "callable", folder),
        depth=_depth(row),
        place=row.line.place,
    )


def _path(row: Row, column: str, folder: str) -> str | None:
    cell = row.value(column)
    return cell and os.path.join(folder, os.path.expanduser(cell))


def _count(row: Row, column: str) -> int | None:
    cell = row.value(column)
    return None if cell is None else whole(row.line, column, cell, least=1)


def _kind(row: Row) -> str | None:
    if (cell := row.value("kind")) is None:
        return None
    kind = re.sub("[ -]", "_", cell.lower())
    if kind not in KINDS:
        raise row.line.error(f"kind must be one of {', '.join(KINDS)}, not {shown(cell)}{nearest(kind, KINDS)}")
    return kind


def _inbreeding(row: Row) -> float | None:
    if (cell := row.value("inbreeding")) is None:
        return None
    value = real(row.line, "inbreeding", cell.removesuffix("%"), decimal_comma=True)
    if cell.endswith("%"):
        value /= 100
    if not 0 <= value <= 1:
        raise row.line.error(f"inbreeding must be between 0 and 1, not {shown(cell)}")
    return value


def _depth(row: Row) -> float | None:
    if (cell := row.value("depth")) is None:
        return None
    if cell.lower() in ("inf", "infinity", "∞"):
        return math.inf
    value = real(row.line, "depth", re.sub(r"(?<=\d) ?[xX×]$", "", cell))
    if value < 0:
        raise row.line.error(f"depth must be at least 0, not {shown(cell)}")
    return value


def _headerless_rows(lines: Sequence[Line]) -> list[Row]:
    """Names alone, or names and populations."""
    delimiter = commonest_delimiter(lines)
    if delimiter not in lines[0].text and len(lines[0].text.split()) > 2:
        lines[0].skip_as_title()
        lines = lines[1:]
    rows = []
    for line in lines:
        cells = split(line, delimiter if delimiter in line.text else SPACES)
        cells[1:] = filter(None, cells[1:])  # runs of tabs line up the populations
        if len(cells) > 2 or (len(cells) == 2 and _DATA_FILE.search(cells[1])):
            raise line.error(
                "without a header, a row is a file, a sample, or a sample and its population; "
                "for more, add a header that has the column 'sample'"
            )
        rows.append(Row(line, dict(zip(("sample", "population"), cells, strict=False))))
    return rows


def _places(line: Line, folder: str) -> list[str]:
    """Where the file that a line names may be."""
    name = os.path.expanduser("\t".join(split(line, "\t")).strip('",;'))
    return [os.path.join(folder, name), name]


def _lists_files(lines: Sequence[Line], folder: str) -> bool:
    for line in lines:
        *_, name = places = _places(line, folder)
        is_file = any(map(os.path.isfile, places))
        if ("/" in name and is_file) or (_DATA_FILE.search(name) and (is_file or not re.search(r"[\s,;]", name))):
            return True
    return False


def _listed_file(line: Line, folder: str) -> str:
    places = _places(line, folder)
    for place in places:
        if os.path.exists(place):
            return place
    raise line.error(f"no file {shown(places[-1])}, neither beside this list nor in the working directory")


def _check_populations(samples: Sequence[Sample]) -> None:
    without = [sample for sample in samples if sample.population is None]
    if 0 < len(without) < len(samples):
        raise InputError(f"{without[0].place}: {shown(without[0].name)} has no population, but other rows have one")


def _check_repeats(samples: Sequence[Sample]) -> None:
    by_name: dict[str, Sample] = {}
    by_file: dict[tuple[str, str | None], Sample] = {}
    for sample in samples:
        label = shown(sample.name or sample.path or "")
        first = by_name.setdefault(sample.name, sample)
        if replace(sample, path=first.path, place=first.place) != first:
            raise InputError(
                f"{sample.place}: {label} is described differently in {first.place}; "
                "the rows of one sample may differ only in path"
            )
        first = by_file.setdefault((sample.name, sample.path and os.path.abspath(sample.path)), sample)
        if first is not sample:
            raise InputError(f"{sample.place}: {label} is listed twice, first in {first.place}")
