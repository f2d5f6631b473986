"""Reads single and joint spectra from the tables of `wattcli sfs`, and from its files for dadi and fastsimcoal2."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.base.errors import InputError, UsageError
from wattcli.sheets.fields import parse_number
from wattcli.sheets.text import Line
from wattcli.writers.plot.names import numbered, printable, shortened, title_of
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.table import ResultTable

_DADI_HEADER = re.compile(r'(\d{1,9}(?: \d{1,9})?) (?:un)?folded((?: ".*?")*)\s*')
_FASTSIMCOAL_HEADER = re.compile(r"1 observations?\s*")


@dataclass
class DrawnSpectrum:
    """A spectrum of one population or of two, with an axis of `sites` for each."""

    populations: tuple[str, ...]
    remark: str  # its class of site, and its file if others have the same populations
    sites: Floats
    replicates: list[Floats]  # from --bootstrap

    @property
    def title(self) -> str:
        """What the figure calls it."""
        return ", ".join(filter(None, [title_of([shortened(name, 24) for name in self.populations]), self.remark]))

    @property
    def copies(self) -> np.ndarray:
        """For each class, the copies of the counted allele in all its populations together."""
        return np.asarray(np.indices(self.sites.shape).sum(axis=0))

    @property
    def is_folded(self) -> bool:
        """No table says so, but a folded spectrum has no site at which the counted allele is the commoner."""
        return not self.sites[2 * self.copies > self.copies.max()].any()


def spectra_in(tables: Sequence[ResultTable], request: FigureRequest) -> list[DrawnSpectrum]:
    """The spectra that the `request` chooses. Raises InputError if one is incomplete."""
    found = [(table.name, spectrum) for table in tables for spectrum in _spectra_of(table)]
    request.check_names(dict.fromkeys(name for _, spectrum in found for name in spectrum.populations))
    times_met = Counter(spectrum.title for _, spectrum in found)
    for file, spectrum in found:
        if times_met[spectrum.title] > 1:
            spectrum.remark = ", ".join(filter(None, [spectrum.remark, shortened(printable(file), 24)]))
    chosen = [spectrum for _, spectrum in found if request.wants(spectrum.populations)]
    if not chosen:
        raise UsageError("the results have no spectrum for that choice of --population and --pair")
    return sorted(chosen, key=lambda spectrum: request.rank(spectrum.populations))


def _spectra_of(table: ResultTable) -> Iterator[DrawnSpectrum]:
    ends = ("_1", "_2") if "k_1" in table else ("",)
    count_columns, name_columns = ["k" + end for end in ends], ["population" + end for end in ends]
    table.require(*name_columns, *count_columns, "sites")
    for column in (*count_columns, "sites"):
        table.refuse(~(table.numbers[column] >= 0), f"{column} is missing or negative")
    classes = np.column_stack([table.numbers[column] for column in count_columns]).astype(np.int64)
    replicates = np.nan_to_num(table.optional("replicate"))
    keys: dict[tuple[str, ...], int] = {}
    numbers = numbered(zip(*(table.texts[column] for column in name_columns), table.site_classes(), strict=True), keys)
    for number, (*populations, site_class) in enumerate(keys):
        own = np.flatnonzero(numbers == number)
        where = f"{table.name}: the spectrum of {title_of(populations, site_class)!r}"
        by_replicate = [own[replicates[own] == replicate] for replicate in np.unique(replicates[own])]
        shape = tuple(int(most) + 1 for most in classes[own].max(axis=0))
        sites, *others = (_as_array(shape, classes[rows], table.numbers["sites"][rows], where) for rows in by_replicate)
        yield DrawnSpectrum(tuple(populations), title_of([], site_class), sites, others)


def _as_array(shape: tuple[int, ...], classes: np.ndarray, sites: Floats, where: str) -> Floats:
    if not len(classes) == len(np.unique(classes, axis=0)) == math.prod(shape):
        raise InputError(f"{where} must have one row for each class, from k = 0 up; keep the empty ones too")
    spectrum = np.zeros(shape)
    spectrum[tuple(classes.T)] = sites
    return spectrum


def table_of_export(first: Line, others: Iterator[Line]) -> ResultTable | None:
    """The spectrum in a file for dadi or fastsimcoal2, as a table. None if the `first` line shows it to be neither."""
    if header := _DADI_HEADER.fullmatch(first.text):
        shape, names = [int(size) for size in header[1].split()], re.findall('"(.*?)"', header[2])
        values = _values(next(others, first))
    elif _FASTSIMCOAL_HEADER.fullmatch(first.text):
        titles, *rows = list(others) or [first]
        shape, names = [len(titles.text.split())], []
        if len(rows) == 1:
            values = _values(rows[0])
        else:  # a joint one has a column for each class of the first population, and a named row for the second's
            shape.append(len(rows))
            by_row = [_values(row, skip=1) for row in rows]
            values = [value for column in zip(*by_row, strict=False) for value in column]
    else:
        return None
    if not values or len(values) != math.prod(shape):
        raise first.error(f"the spectrum has {len(values):,} values, but its header implies {math.prod(shape):,}")
    if len(names) != len(shape):
        names = [os.path.basename(first.path)] if len(shape) == 1 else ["population 0", "population 1"]
    ends = ("_1", "_2") if len(shape) == 2 else ("",)
    texts = {"population" + end: [printable(name)] * len(values) for end, name in zip(ends, names, strict=True)}
    numbers = {"k" + end: k.ravel() for end, k in zip(ends, np.indices(shape, float), strict=True)}
    return ResultTable(first.path, texts, numbers | {"sites": np.array(values)}, [first.number] * len(values), Line)


def _values(line: Line, skip: int = 0) -> list[float]:
    return [parse_number(line, "a number of sites", field) for field in line.text.split()[skip:]]
