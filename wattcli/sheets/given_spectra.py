"""The file of --sfs: one spectrum for all populations, or what `wattcli sfs` writes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.base.errors import InputError, listed
from wattcli.base.tsv import escaped, name_in
from wattcli.sheets.fields import SPACES, parse_whole_number, plain_number, split
from wattcli.sheets.records import MAX_TITLE_LINES, Headings, SheetRecord, read_records
from wattcli.sheets.spectrum import is_empty, parse_spectrum, parse_value
from wattcli.sheets.text import Line, read_lines, without_comments

_HEADINGS = Headings(
    names=["population", "k", "sites", "share", "site_class", "replicate"],
    required=["population", "k", "sites", "share"],
    warn_of_others=False,
)
_TABLE_HEADER = re.compile(r"^(?=.*\bpopulation\b)(?=.*\bk\b)(?=.*\bsites\b)", re.IGNORECASE | re.MULTILINE)
_TABLE_ROW = re.compile(r'[\s,;]"?\d+"?[\s,;]+"?\d')  # its k, and the start of its sites
_JOINT_HEADER = re.compile(r"population_2|^\d+ \d+ (un)?folded|^\s*d0_0\s.*\nd1_0\s", re.IGNORECASE | re.MULTILINE)
_DADI_HEADER = re.compile(r"\d+ (un)?folded\b")
_FASTSIMCOAL_HEADER = re.compile(r"1 observations?\s*$")
_LONGEST_HEADER = 1000  # characters that are looked at
_NO_NAMES = ("NA", "")  # R and pandas take a population called NA for a missing value

Label = tuple[str, int | None]  # a population's name, and a site class if any


@dataclass(frozen=True)
class GivenSpectra:
    """The spectra in the file at `path`, each per unit θ and for k = 1 … n − 1. A lone one serves every population."""

    path: str
    by_label: dict[Label, list[float]]

    def of(self, population: str, site_class: int | None = None) -> list[float]:
        """The spectrum for these sites, or else for all the population's. Raises InputError if there is neither."""
        if len(self.by_label) == 1:
            return next(iter(self.by_label.values()))
        name = self._as_in_file(population)
        if found := self.by_label.get((name, site_class)) or self.by_label.get((name, None)):
            return found
        others = listed([_title(label) for label in self.by_label])
        raise InputError(f"{self.path}: it has no spectrum for {_title((population, site_class))!r}, only for {others}")

    def all_of(self, population: str) -> list[list[float]]:
        """Every spectrum that may serve a population, of which there is at least one. Raises as `of` does."""
        own = self._as_in_file(population)
        return [values for (name, _), values in self.by_label.items() if name == own] or [self.of(population)]

    def _as_in_file(self, population: str) -> str:
        """The file's spelling of a name. A program that took 007 for a number has saved it as 7."""
        names, name = [name for name, _ in self.by_label], _without_hashes(escaped(population))
        if name in names:
            return name
        number = plain_number(name)
        respelt = [other for other in names if number is not None and plain_number(other) == number]
        return next(iter(respelt), "" if name in _NO_NAMES else name)


def read_spectra(path: str) -> GivenSpectra:
    """Read the file at `path`. Raises InputError at a fault in it."""
    lines = list(read_lines(path))
    content = without_comments(path, lines)
    top = "\n".join(line.text[:_LONGEST_HEADER] for line in content[: MAX_TITLE_LINES + 1])
    if _JOINT_HEADER.search(top):
        raise InputError(f"{path}: this is a joint spectrum; --sfs takes one for each population")
    if _TABLE_HEADER.search(top):
        return GivenSpectra(path, _read_table(lines))
    if _DADI_HEADER.match(content[0].text) and len(content) > 1:
        values = _read_row(content[1], classes=int(content[0].text.split()[0][:9]))
    elif _FASTSIMCOAL_HEADER.match(content[0].text) and len(content) > 2:
        values = _read_row(content[2], classes=len(content[1].text.split()))
    else:
        values = parse_spectrum(content)
    return GivenSpectra(path, {("", None): values})


def _read_row(line: Line, classes: int) -> list[float]:
    """The spectrum on a line that has the sites of so many `classes`, from k = 0 to n."""
    sites = [parse_value(line, "a value of the spectrum", field) for field in split(line, SPACES)]
    if len(sites) != classes:
        raise line.error(f"{len(sites)} values, but the header has {classes} classes")
    return _per_theta(line, "the spectrum", sites)


def _read_table(lines: Sequence[Line]) -> dict[Label, list[float]]:
    """The spectra in the table of `wattcli sfs`, however it was saved since."""
    lines = [line._replace(text=_without_hashes(line.text)) if _TABLE_ROW.search(line.text) else line for line in lines]
    records_of: dict[Label, list[SheetRecord]] = {}
    for record in read_records(lines, _HEADINGS) or ():
        if plain_number(record.value("replicate") or "0") != 0:  # one of --bootstrap, and not that of the data
            continue
        stated_class = record.value("site_class")
        site_class = parse_whole_number(record.line, "site_class", stated_class, least=0) if stated_class else None
        records_of.setdefault((name_in(record.text("population") or ""), site_class), []).append(record)
    if not records_of:
        raise lines[0].error("expected the columns population, k, sites and share, and a spectrum of the data")
    return {label: _read_spectrum(label, records) for label, records in records_of.items()}


def _read_spectrum(label: Label, records: Sequence[SheetRecord]) -> list[float]:
    has_decimal_commas = any("," in record.fields.get("share", "") for record in records)

    def column(heading: str) -> list[float]:
        thousands_mark = r"\s" if has_decimal_commas else r"[\s,]"
        fields = [re.sub(thousands_mark + r"(?=\d{3}\b)", "", each.required(heading)) for each in records]
        lines = [each.line for each in records]
        return [
            parse_value(line, heading, field, has_decimal_commas) for line, field in zip(lines, fields, strict=True)
        ]

    for k, record in enumerate(records):
        record.required("share")  # or else the line is cut short
        if (stated := parse_whole_number(record.line, "k", record.required("k"), least=0)) != k:
            raise record.line.error(f"expected k = {k}, not {stated}; keep every class from 0 to n, the empty ones too")
    first_line = records[0].line
    values = _per_theta(first_line, f"the spectrum of {_title(label)!r}", column("sites"))
    if not math.isclose(math.fsum(column("share")), 1, rel_tol=1e-6):
        raise first_line.error("the shares do not add up to 1, so classes are missing; keep every class from 0 to n")
    return values


def _per_theta(line: Line, what: str, sites: Sequence[float]) -> list[float]:
    """The classes k = 1 … n − 1, scaled to the neutral spectrum's sum, so that θ_W still means E[S] / a_n."""
    snps = sites[1:-1]
    if is_empty(snps):
        raise line.error(f"{what} has no SNPs")
    per_theta = math.fsum(1 / k for k in range(1, len(snps) + 1)) / math.fsum(snps)
    return [value * per_theta for value in snps]


def _without_hashes(text: str) -> str:
    """A # in a population's name must not start a comment."""
    return text.replace("#", "%23")


def _title(label: Label) -> str:
    population, site_class = label
    return population if site_class is None else f"{population} (class {site_class})"
