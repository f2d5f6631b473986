"""Matches the lines of a sample sheet and a pedigree to the samples that the inputs hold."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from wattcli.base.errors import InputError, listed, log, nearest
from wattcli.base.locale_text import as_path
from wattcli.design.absent_parents import add_absent_parents
from wattcli.design.file_names import NameFinder
from wattcli.design.sample import Sample


@dataclass(frozen=True)
class Column:
    """One sample of one source."""

    name: str
    path: str
    data: Literal["reads", "variants", "lines", "sequence"]  # variants can be read as genotypes or as reads
    ploidy: int | None = None  # as far as the data show it
    named_by: Literal["content", "file", "position"] = "content"  # where its name comes from


def merged(line: Sample, other: Sample, fields: Sequence[str]) -> Sample:
    """Return `line` with these `fields`, where it leaves them open, taken from `other`.

    Raises:
        InputError: The two lines, which are about one individual, contradict each other.
    """
    for field in fields:
        own, theirs = getattr(line, field), getattr(other, field)
        if own is None:
            line = replace(line, **{field: theirs})
        elif theirs not in (None, own):
            raise InputError(f"{line.place}: {field} is {own!r}, but {theirs!r} in {other.place}")
    return line


def join_pedigree(sheet: Sequence[Sample], pedigree: Sequence[Sample]) -> list[Sample]:
    """Return the sheet's lines with parents and sex from the pedigree. Raises InputError if the two disagree."""
    relatives = {sample.name: sample for sample in pedigree}
    joined = []
    for line in sheet:
        if (relative := relatives.get(line.name)) is not None:
            place = " and ".join(filter(None, (line.place, relative.place)))
            line = replace(merged(line, relative, ("mother", "father", "sex")), place=place)
        joined.append(line)
    return joined


def match(
    columns: Sequence[Column], sheet: Sequence[Sample], pedigree: Sequence[Sample]
) -> tuple[list[str | None], dict[str, Sample]]:
    """Find which sample each column holds.

    Args:
        columns: The samples of all inputs, in order.
        sheet: The lines of the sample sheet. If there are any, columns that they do not name are left out.
        pedigree: The lines of the PED file.

    Returns:
        Each column's sample name, or None if it is left out; and every sample by name, with data or without.

    Raises:
        InputError: The lines cannot be matched to the columns, or the sheet contradicts the pedigree.
    """
    columns = _with_distinct_names(columns)
    lines = [line for line in sheet if line.name]
    names: list[str | None] = [column.name for column in columns]
    if lines or pedigree:
        columns = _named_as_in(lines or pedigree, columns)
        names = _names_from(lines or pedigree, columns, selects=bool(lines))
    chosen = dict.fromkeys(name for name in names if name is not None)
    stated = {line.name for line in lines}
    lines += [Sample(name) for name in chosen if name not in stated]
    known = {sample.name: sample for sample in pedigree}
    in_order = {line.name: line for line in join_pedigree(lines, pedigree)}
    individuals = dict.fromkeys(in_order[name].haplotype_of or name for name in chosen)
    if pedigree:
        _report_unrelated(individuals, known, _file_of(pedigree[0]))
    samples = in_order | {name: sample for name, sample in known.items() if name not in in_order}
    _report_unmatched(columns, names, [line for line in lines if line.name not in chosen], samples)
    add_absent_parents(samples)
    return names, samples


def _file_of(line: Sample) -> str:
    """The name of the sheet that has this line."""
    return line.place.rpartition(", ")[0]


def _report_unrelated(individuals: Collection[str], in_pedigree: Collection[str], file: str) -> None:
    """Warn of sequenced individuals that the pedigree lacks, and refuse a pedigree that has none of them."""
    unrelated = [name for name in individuals if name not in in_pedigree]
    if not unrelated:
        return
    hint = nearest(unrelated[0], in_pedigree)
    if len(unrelated) == len(individuals):
        raise InputError(f"{file}: no sample of the data is here, such as {unrelated[0]!r}{hint}")
    log.warning(f"{file} lacks {listed(unrelated)}{hint}; taken to be unrelated")


def _with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """Put the folder before names that only come from files: a/x.bam and b/x.bam are two samples, not one."""
    places = {(column.name, os.path.dirname(column.path)) for column in columns}
    folders = Counter(name for name, _ in places)
    return [
        replace(column, name=os.path.join(os.path.dirname(column.path), column.name))
        if column.named_by != "content" and folders[column.name] > 1
        else column
        for column in columns
    ]


def _named_as_in(lines: Sequence[Sample], columns: Sequence[Column]) -> list[Column]:
    """Give the name of a line to each column that is named after a file, and has that name within its own.

    That takes a name for every column of the file, and one that no other column has.
    """
    taken = {column.name for column in columns}
    finder = NameFinder(line.name for line in lines if line.path is None)
    files_of_lines = {os.path.realpath(line.path) for line in lines if line.path is not None}
    found: dict[int, str] = {}
    for path, numbers in _numbers_by_file(columns).items():
        own = [columns[number] for number in numbers]
        if own[0].named_by == "content" or os.path.realpath(as_path(path)) in files_of_lines:
            continue
        if len(own) == 1:
            names = [finder.name_in(own[0].name) or finder.name_in(path)]
        else:  # their numbers, as in pools.1, are no names
            names = [finder.name_in(re.sub(r"\.\d+$", "", column.name)) for column in own]
        if all(names):
            found.update(zip(numbers, map(str, names), strict=True))
    claims = Counter(found.values())
    stated = {line.name for line in lines}
    found = {
        number: name
        for number, name in found.items()
        if claims[name] == 1 and name not in taken and columns[number].name not in stated
    }
    if found:
        log.info(f"paired by name: {_pairs([(columns[number].name, name) for number, name in found.items()])}")
    return [replace(column, name=found.get(number, column.name)) for number, column in enumerate(columns)]


def _numbers_by_file(columns: Sequence[Column]) -> dict[str, list[int]]:
    numbers_of_file: dict[str, list[int]] = {}
    for number, column in enumerate(columns):
        numbers_of_file.setdefault(column.path, []).append(number)
    return numbers_of_file


def _pairs(pairs: Sequence[tuple[str, str]]) -> str:
    """The first few columns, each with its name in the sheet, for a message."""
    return listed([f"{column} = {name}" for column, name in pairs])


def _names_from(lines: Sequence[Sample], columns: Sequence[Column], selects: bool) -> list[str | None]:
    """Return each column's sample name: by a line's path if it has one, else by name, else by order.

    If `selects`, a column that no line matches gets None; otherwise it keeps its own name.
    """
    stated = {line.name for line in lines}
    lines_of_file: dict[str, list[Sample]] = {}
    for line in lines:
        if line.path is not None:
            lines_of_file.setdefault(os.path.realpath(line.path), []).append(line)
    numbers_of_file = _numbers_by_file(columns)

    names: list[str | None] = [c.name if c.name in stated or not selects else None for c in columns]
    # Order counts only where no name fits. Where some do, the others are misspelt or not wanted.
    pathless = {line.name for line in lines if line.path is None}
    only_columns = [columns[numbers[0]] for numbers in numbers_of_file.values() if len(numbers) == 1]
    stems_fit = any(column.named_by == "position" and column.name in pathless for column in only_columns)
    by_order: list[int] = []
    by_order_in_file: list[int] = []  # those of a file that several lines name
    for path, numbers in numbers_of_file.items():
        own_lines = lines_of_file.get(os.path.realpath(as_path(path)), [])
        wanted = {line.name: line for line in own_lines}
        positional = columns[numbers[0]].named_by == "position"
        held = [columns[number].name for number in numbers]
        if own_lines and (len(numbers) == 1 or (positional and wanted.keys().isdisjoint(held))):
            _assign(names, numbers, own_lines, path)
            by_order_in_file += numbers if len(numbers) > 1 else []
        elif own_lines:
            for name, line in wanted.items():
                if name not in held:
                    raise InputError(f"{line.place}: {path} has no sample {line.name!r}{nearest(line.name, held)}")
            for number, name in zip(numbers, held, strict=True):
                names[number] = name if name in wanted else None
        elif positional and stated.isdisjoint(held) and not (stems_fit and len(numbers) == 1):
            by_order += numbers
    if by_order:
        unordered = set(range(len(names))) - set(by_order)
        taken = {names[number] for number in unordered} | {line.haplotype_of for line in lines}
        free = [line for line in lines if line.path is None and line.name not in taken]
        paths = list(dict.fromkeys(columns[number].path for number in by_order))
        data = paths[0] if len(paths) == 1 else listed(paths)
        _assign(names, by_order, free, data, _file_of(lines[0]))
    if ordered := sorted(by_order + by_order_in_file):
        pairs = _pairs([(columns[number].name, str(names[number])) for number in ordered])
        if len({columns[number].path for number in by_order}) > 1:  # in an order that the shell may have chosen
            log.warning(f"the sheet does not name the files, so they are paired by order: {pairs}; see its path column")
        else:
            log.info(f"paired by order: {pairs}")
    return names


def _assign(names: list[str | None], numbers: list[int], lines: list[Sample], path: str, place: str = "") -> None:
    """Name the columns with these `numbers` after `lines`, one by one in order."""
    if len(lines) != len(numbers):
        raise InputError(
            f"{place or lines[-1].place}: {len(lines)} row(s) for the {len(numbers)} sample(s) of {path}, "
            "which are matched by their order; a sheet's path column says which rows belong to a file"
        )
    for number, line in zip(numbers, lines, strict=True):
        names[number] = line.name


def _report_unmatched(
    columns: Sequence[Column],
    names: Sequence[str | None],
    absent: Sequence[Sample],
    samples: dict[str, Sample],
) -> None:
    """Tell of columns without a line and of the `absent` lines without a column. Refuse if nothing matched."""
    left_out = list(dict.fromkeys(c.name for c, name in zip(columns, names, strict=True) if name is None))
    if not any(names):
        line = absent[0]
        raise InputError(
            f"{line.place}: no sample of the sheet is in the data; it has {line.name!r}, "
            f"the data have {listed(left_out)}{nearest(line.name, left_out)}"
        )
    owners = {sample.haplotype_of for sample in samples.values()}
    parents = {parent for sample in samples.values() for parent in (sample.mother, sample.father)}
    absent = [line for line in absent if line.name not in owners]
    is_relative = {line.name: line.name in parents or line.in_pool is not None for line in absent}
    if relatives := [name for name, related in is_relative.items() if related]:
        log.info(f"parents or pool members without data of their own: {listed(relatives)}")
    if missing := [name for name, related in is_relative.items() if not related]:
        log.warning(f"in the sheet but not in the data: {listed(missing)}{nearest(missing[0], left_out)}")
    if left_out:
        hint = nearest(left_out[0], is_relative)
        log.warning(f"in the data but not in the sheet, so left out: {listed(left_out)}{hint}")
