"""The file of --sfs: one spectrum for all populations, or the table that `wattcli sfs` writes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.base.errors import InputError, listed
from wattcli.base.tsv import name_in
from wattcli.sheets.fields import parse_whole_number
from wattcli.sheets.spectrum import is_empty, parse_spectrum, parse_value
from wattcli.sheets.text import Line, read_lines, without_comments

_TITLES = ["population", "k", "sites", "share"]

Label = tuple[str, int | None]  # a population's name, and a site class if any
SplitLine = tuple[Line, list[str]]  # with its fields


@dataclass(frozen=True)
class GivenSpectra:
    """The spectra in the file at `path`, each per unit θ and for k = 1 … n − 1. A lone one serves every population."""

    path: str
    by_label: dict[Label, list[float]]

    def of(self, population: str, site_class: int | None = None) -> list[float]:
        """The spectrum for these sites, or else for all the population's. Raises InputError if there is neither."""
        if len(self.by_label) == 1:
            return next(iter(self.by_label.values()))
        if found := self.by_label.get((population, site_class)) or self.by_label.get((population, None)):
            return found
        others = listed([_title(label) for label in self.by_label])
        raise InputError(f"{self.path}: it has no spectrum for {_title((population, site_class))!r}, only for {others}")

    def all_of(self, population: str) -> list[list[float]]:
        """Every spectrum that may serve a population, of which there is at least one. Raises as `of` does."""
        return [self.of(name, each) for name, each in self.by_label if name == population] or [self.of(population)]


def read_spectra(path: str) -> GivenSpectra:
    """Read the file at `path`. Raises InputError at a fault in it."""
    lines = without_comments(path, read_lines(path))
    titles = [field.strip('"') for field in lines[0].text.split()]
    if titles not in (_TITLES, [*_TITLES, "site_class"]):
        return GivenSpectra(path, {("", None): parse_spectrum(lines)})
    records: dict[Label, list[SplitLine]] = {}
    for line in lines[1:]:
        fields = line.text.rstrip().split("\t")
        if len(fields) != len(titles):
            raise line.error(f"expected {len(titles)} fields between tabs, as in the header")
        site_class = parse_whole_number(line, "site_class", fields[-1], least=0) if "site_class" in titles else None
        records.setdefault((name_in(fields[0]), site_class), []).append((line, fields))
    if not records:
        raise lines[0].error("there is only a header")
    return GivenSpectra(path, {label: _per_theta(label, own) for label, own in records.items()})


def _title(label: Label) -> str:
    population, site_class = label
    return population if site_class is None else f"{population} (class {site_class})"


def _per_theta(label: Label, records: Sequence[SplitLine]) -> list[float]:
    """The classes k = 1 … n − 1, scaled to the neutral spectrum's sum, so that θ_W still means E[S] / a_n."""
    sites = []
    for k, (line, (_, stated_k, stated_sites, *_)) in enumerate(records):
        if parse_whole_number(line, "k", stated_k, least=0) != k:
            raise line.error(f"expected k = {k}, not {stated_k}; keep every class from 0 to n, the empty ones too")
        sites.append(parse_value(line, "sites", stated_sites))
    snps, (first_line, _) = sites[1:-1], records[0]
    if is_empty(snps):
        raise first_line.error(f"the spectrum of {_title(label)!r} has no SNPs")
    all_shares = math.fsum(parse_value(line, "share", fields[3]) for line, fields in records)
    if not math.isclose(all_shares, 1, rel_tol=1e-6):
        raise first_line.error("the shares do not add up to 1, so classes are missing; keep every class from 0 to n")
    per_theta = math.fsum(1 / k for k in range(1, len(snps) + 1)) / math.fsum(snps)
    return [value * per_theta for value in snps]
