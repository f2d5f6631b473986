"""Matches the rows of a sample sheet and a pedigree to the samples that the inputs hold."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from wattcli.design.sample import Sample
from wattcli.errors import InputError, listed, log, nearest


@dataclass(frozen=True)
class Column:
    """A sample as an input has it."""

    name: str
    path: str
    data: Literal["reads", "variants", "lines", "sequence"]  # variants can be read as genotypes or as reads
    ploidy: int | None = None  # as far as the data show it
    named_by: Literal["content", "file", "position"] = "content"


def merged(row: Sample, other: Sample, fields: Sequence[str]) -> Sample:
    """Fills in these fields from another row about the same individual, which must not contradict it."""
    for field in fields:
        own, theirs = getattr(row, field), getattr(other, field)
        if own is None:
            row = replace(row, **{field: theirs})
        elif theirs not in (None, own):
            raise InputError(f"{row.place}: {field} is {own!r}, but {theirs!r} in {other.place}")
    return row


def join_pedigree(sheet: Sequence[Sample], pedigree: Sequence[Sample]) -> list[Sample]:
    """The sheet's rows with parents and sex from the pedigree."""
    relatives = {sample.name: sample for sample in pedigree}
    joined = []
    for row in sheet:
        if (relative := relatives.get(row.name)) is not None:
            place = " and ".join(filter(None, (row.place, relative.place)))
            row = replace(merged(row, relative, ("mother", "father", "sex")), place=place)
        joined.append(row)
    return joined


def match(
    columns: Sequence[Column], sheet: Sequence[Sample], pedigree: Sequence[Sample]
) -> tuple[list[str | None], dict[str, Sample]]:
    """Each column's sample name, None if it is left out, and every sample known by name."""
    columns = _with_distinct_names(columns)
    rows = [row for row in sheet if row.name]
    names: list[str | None] = [column.name for column in columns]
    if rows or pedigree:
        names = _names_from(rows or pedigree, columns, selects=bool(rows))
    chosen = dict.fromkeys(name for name in names if name is not None)
    stated = {row.name for row in rows}
    rows += [Sample(name) for name in chosen if name not in stated]
    known = {sample.name: sample for sample in pedigree}
    in_order = {row.name: row for row in join_pedigree(rows, pedigree)}
    individuals = dict.fromkeys(in_order[name].haplotype_of or name for name in chosen)
    if pedigree and (unrelated := [name for name in individuals if name not in known]):
        file = pedigree[0].place.rpartition(", ")[0]
        if len(unrelated) == len(individuals):
            raise InputError(
                f"{file}: no sample of the data is here, such as {unrelated[0]!r}{nearest(unrelated[0], known)}"
            )
        log.warning(f"{file} lacks {listed(unrelated)}{nearest(unrelated[0], known)}; taken to be unrelated")
    samples = in_order | {name: sample for name, sample in known.items() if name not in in_order}
    _report_unmatched(columns, names, [row for row in rows if row.name not in chosen], samples)
    return names, samples


def _with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """a/x.bam and b/x.bam without read groups are two samples, not one."""
    folders = Counter(name for name, _ in {(column.name, os.path.dirname(column.path)) for column in columns})
    return [
        replace(column, name=os.path.join(os.path.dirname(column.path), column.name))
        if column.named_by != "content" and folders[column.name] > 1
        else column
        for column in columns
    ]


def _names_from(rows: Sequence[Sample], columns: Sequence[Column], selects: bool) -> list[str | None]:
    stated = {row.name for row in rows}
    rows_of: dict[str, list[Sample]] = {}
    for row in rows:
        if row.path is not None:
            rows_of.setdefault(os.path.realpath(row.path), []).append(row)
    files: dict[str, list[int]] = {}
    for number, column in enumerate(columns):
        files.setdefault(column.path, []).append(number)

    names: list[str | None] = [c.name if c.name in stated or not selects else None for c in columns]
    # Order counts only where no name fits. Where some do, the others are misspelt or not wanted.
    pathless = {row.name for row in rows if row.path is None}
    lone = [columns[numbers[0]] for numbers in files.values() if len(numbers) == 1]
    stems_fit = any(column.named_by == "position" and column.name in pathless for column in lone)
    by_order: list[int] = []
    for path, numbers in files.items():
        own_rows = rows_of.get(os.path.realpath(path), [])
        wanted = {row.name: row for row in own_rows}
        positional = columns[numbers[0]].named_by == "position"
        held = [columns[number].name for number in numbers]
        if own_rows and (len(numbers) == 1 or (positional and wanted.keys().isdisjoint(held))):
            _assign(names, numbers, own_rows, path)
        elif own_rows:
            if absent := [row for name, row in wanted.items() if name not in held]:
                row = absent[0]
                raise InputError(f"{row.place}: {path} has no sample {row.name!r}{nearest(row.name, held)}")
            for number, name in zip(numbers, held, strict=True):
                names[number] = name if name in wanted else None
        elif positional and stated.isdisjoint(held) and not (stems_fit and len(numbers) == 1):
            by_order += numbers
    if by_order:
        unordered = set(range(len(names))) - set(by_order)
        taken = {names[number] for number in unordered} | {row.haplotype_of for row in rows}
        free = [row for row in rows if row.path is None and row.name not in taken]
        paths = list(dict.fromkeys(columns[number].path for number in by_order))
        data = paths[0] if len(paths) == 1 else listed(paths)
        _assign(names, by_order, free, data, rows[0].place.rpartition(", ")[0])
    return names


def _assign(names: list[str | None], numbers: list[int], rows: list[Sample], path: str, place: str = "") -> None:
    if len(rows) != len(numbers):
        raise InputError(
            f"{place or rows[-1].place}: {len(rows)} row(s) for the {len(numbers)} sample(s) of {path}, "
            "which are matched by their order; a sheet's path column says which rows belong to a file"
        )
    for number, row in zip(numbers, rows, strict=True):
        names[number] = row.name


def _report_unmatched(
    columns: Sequence[Column],
    names: Sequence[str | None],
    absent: Sequence[Sample],
    samples: dict[str, Sample],
) -> None:
    left_out = list(dict.fromkeys(c.name for c, name in zip(columns, names, strict=True) if name is None))
    if not any(names):
        row = absent[0]
        raise InputError(
            f"{row.place}: no sample of the sheet is in the data; it has {row.name!r}, "
            f"the data have {listed(left_out)}{nearest(row.name, left_out)}"
        )
    owners = {sample.haplotype_of for sample in samples.values()}
    parents = {parent for sample in samples.values() for parent in (sample.mother, sample.father)}
    absent = [row for row in absent if row.name not in owners]
    is_relative = {row.name: row.name in parents or row.in_pool is not None for row in absent}
    if relatives := [name for name, related in is_relative.items() if related]:
        log.info(f"parents or pool members without data of their own: {listed(relatives)}")
    if missing := [name for name, related in is_relative.items() if not related]:
        log.warning(f"in the sheet but not in the data: {listed(missing)}{nearest(missing[0], left_out)}")
    if left_out:
        hint = nearest(left_out[0], is_relative)
        log.warning(f"in the data but not in the sheet, so left out: {listed(left_out)}{hint}")
