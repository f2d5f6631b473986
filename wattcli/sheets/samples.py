"""Sample sheets: lines under a header, pixy's populations file, or a list of files or names."""

import dataclasses
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace

from wattcli.base.errors import InputError, log, nearest
from wattcli.base.locale_text import as_path
from wattcli.base.tsv import name_in
from wattcli.design.sample import KINDS, Sample
from wattcli.design.spelling import Spellings
from wattcli.sheets.fields import SPACES, commonest_delimiter, parse_number, parse_whole_number, split
from wattcli.sheets.records import MAX_TITLE_LINES, Headings, SheetRecord, read_records
from wattcli.sheets.text import Line, read_lines, shown, without_comments

_HEADINGS = Headings(
    names=["sample", *(each.name for each in dataclasses.fields(Sample) if each.name not in ("name", "place"))],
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
_RESULTS_HEADER = re.compile(r"\bduplicate[_ ]share\b", re.IGNORECASE)  # of wattcli samples
_RESULTS_HEADINGS = Headings(
    names=["sample", "population", "path", "ploidy", "pool_size"], required=["sample"], warn_of_others=False
)
_DATA_FILE = re.compile(r"\.(bam|cram|sam|g?vcf|bcf|m?pileup|sync|fa|fas|fasta|fna)(\.b?gz)?$", re.IGNORECASE)


def read_sheet(path: str) -> list[Sample]:
    """Read the sample sheet at `path`: a sample for each line, with paths taken from the sheet's folder.

    In a list of files each name is empty, which stands for all the samples of the file.
    Raises InputError for a faulty line, a repeated sample, or populations given for only some samples.
    """
    lines = list(read_lines(path))
    content = without_comments(path, lines)
    # What comes through a pipe has no folder, so its paths start from the working directory.
    is_stream = not os.path.isfile(path) or path.startswith(("/dev/std", "/dev/fd/", "/proc/"))
    folder = "" if is_stream else os.path.dirname(path)
    is_results = any(_RESULTS_HEADER.search(line.text) for line in content[: MAX_TITLE_LINES + 1])
    records = _records_of_results(path, lines) if is_results else read_records(lines, _HEADINGS)
    if records is None and _lists_files(content, folder):
        samples = [Sample("", path=_listed_file(line, folder), place=line.place) for line in content]
    else:
        spellings = Spellings()
        samples = [spellings.respelt(_sample(record, folder)) for record in records or _headerless_records(content)]
    _check_populations(samples)
    _check_repeats(samples)
    return samples


def _records_of_results(path: str, lines: Sequence[Line]) -> list[SheetRecord]:
    """The table of `wattcli samples`, from which bad samples may have been deleted. Its figures are no design."""
    log.info(f"{path} is a table of wattcli samples; its estimates, such as inbreeding, are not used")
    return [
        SheetRecord(record.line, {heading: name_in(field) for heading, field in record.fields.items()})
        for record in read_records(lines, _RESULTS_HEADINGS) or ()
    ]


def _sample(record: SheetRecord, folder: str) -> Sample:
    return Sample(
        name=record.required("sample"),
        path=_path(record, "path", folder),
        population=record.text("population"),
        ploidy=_count(record, "ploidy"),
        pool_size=_count(record, "pool_size"),
        kind=_kind(record),
        mother=record.relative("mother"),
        father=record.relative("father"),
        sex=record.sex(),
        inbreeding=_inbreeding(record),
        in_pool=record.relative("in_pool"),
        haplotype_of=record.relative("haplotype_of"),
        callable=_path(record, "callable", folder),
        depth=_depth(record),
        place=record.line.place,
    )


def _path(record: SheetRecord, heading: str, folder: str) -> str | None:
    field = record.value(heading)
    return field and os.path.join(folder, os.path.expanduser(as_path(field)))


def _count(record: SheetRecord, heading: str) -> int | None:
    field = record.value(heading)
    return None if field is None else parse_whole_number(record.line, heading, field, least=1)


def _kind(record: SheetRecord) -> str | None:
    if (field := record.value("kind")) is None:
        return None
    kind = re.sub("[ -]", "_", field.lower())
    if kind not in KINDS:
        raise record.line.error(f"kind must be one of {', '.join(KINDS)}, not {shown(field)}{nearest(kind, KINDS)}")
    return kind


def _inbreeding(record: SheetRecord) -> float | None:
    if (field := record.value("inbreeding")) is None:
        return None
    value = parse_number(record.line, "inbreeding", field.removesuffix("%"), decimal_comma=True)
    if field.endswith("%"):
        value /= 100
    if not 0 <= value <= 1:
        raise record.line.error(f"inbreeding must be between 0 and 1, not {shown(field)}")
    return value


def _depth(record: SheetRecord) -> float | None:
    if (field := record.value("depth")) is None:
        return None
    if field.lower() in ("inf", "infinity", "∞"):
        return math.inf
    value = parse_number(record.line, "depth", re.sub(r"(?<=\d) ?[xX×]$", "", field))
    if value < 0:
        raise record.line.error(f"depth must be at least 0, not {shown(field)}")
    return value


def _headerless_records(lines: Sequence[Line]) -> list[SheetRecord]:
    """Names alone, or names and populations."""
    delimiter = commonest_delimiter(lines)
    if delimiter not in lines[0].text and len(lines[0].text.split()) > 2:
        lines[0].skip_as_title()
        lines = lines[1:]
    records = []
    for line in lines:
        fields = split(line, delimiter if delimiter in line.text else SPACES)
        fields[1:] = filter(None, fields[1:])  # runs of tabs line up the populations
        if len(fields) > 2 or (len(fields) == 2 and _DATA_FILE.search(fields[1])):
            raise line.error(
                "without a header, a row is a file, a sample, or a sample and its population; "
                "for more, add a header that has the column 'sample'"
            )
        records.append(SheetRecord(line, dict(zip(("sample", "population"), fields, strict=False))))
    return records


def _possible_paths(line: Line, folder: str) -> list[str]:
    """The path on a line, taken first from the list's folder and then from the working directory."""
    name = os.path.expanduser(as_path("\t".join(split(line, "\t")).strip('",;')))
    return [os.path.join(folder, name), name]


def _lists_files(lines: Sequence[Line], folder: str) -> bool:
    """Whether a sheet without a header lists files rather than samples."""
    for line in lines:
        paths = _possible_paths(line, folder)
        name = paths[-1]
        is_file = any(map(os.path.isfile, paths))
        if is_file and "/" in name:
            return True
        is_one_word = not re.search(r"[\s,;]", name)
        if _DATA_FILE.search(name) and (is_file or is_one_word):
            return True
    return False


def _listed_file(line: Line, folder: str) -> str:
    paths = _possible_paths(line, folder)
    for path in paths:
        if os.path.exists(path):
            return path
    raise line.error(f"no file {shown(paths[-1])}, neither beside this list nor in the working directory")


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
        absolute_path = sample.path and os.path.abspath(sample.path)
        first = by_file.setdefault((sample.name, absolute_path), sample)
        if first is not sample:
            raise InputError(f"{sample.place}: {label} is listed twice, first in {first.place}")
