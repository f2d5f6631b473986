"""Joins the tables of `wattcli samples` and `samples --pairs`, and a sheet, into one list of samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.base.errors import UsageError, listed, log
from wattcli.sheets.samples import read_sheet
from wattcli.writers.plot.names import numbered, printable
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.table import ResultTable

NO_POPULATION = "population not given"


@dataclass
class Cohort:
    """The samples of a figure, by population. Everything else is in the order of `names`, and NaN where unknown."""

    names: list[str]
    populations: list[str]
    flags: list[str]  # "" for a sound sample
    values: dict[str, Floats]  # by column of the samples' table; empty without that table
    dxy: Floats | None  # square matrices; None without the table of pairs
    kinship: Floats | None  # also None if no pair has one, as for pools


def cohort_in(tables: Sequence[ResultTable], request: FigureRequest) -> Cohort:
    """The samples that the `request` chooses. Raises InputError for a faulty table, and UsageError for too many."""
    singles, pairs = (
        _only([each for each in tables if "sample" in each]),
        _only([e for e in tables if "sample" not in e]),
    )
    for table in tables:
        table.refuse(np.isnan(table.optional("n_sites")), "n_sites is missing")
    flags: dict[str, str] = {}
    populations: dict[str, str] = {}
    if singles:
        singles.require("population")
        own_names = singles.texts["sample"]
        singles.refuse(numbered(own_names, {}) != np.arange(len(singles)), "this sample has a row already")
        populations.update(zip(own_names, singles.texts["population"], strict=True))
        flags.update((name, text) for name, text in zip(own_names, singles.texts.get("flags", ()), strict=False))
    names = list(populations)
    if pairs:
        pairs.require("sample_1", "sample_2", "dxy", "kinship")
        both = zip(pairs.texts["sample_1"], pairs.texts["sample_2"], strict=True)
        names = list(dict.fromkeys([*names, *(name for pair in both for name in pair)]))
    if request.samples:
        populations |= {
            printable(each.name): printable(each.population or "all") for each in read_sheet(request.samples)
        }
    _tell_of_missing_populations([name for name in names if name not in populations], len(names), request)
    populations = {name: populations.get(name, NO_POPULATION) for name in names}

    first_met = {population: i for i, population in enumerate(dict.fromkeys(populations.values()))}
    request.check_names(first_met)
    names = [name for name in names if request.wants([populations[name]])]
    names.sort(key=lambda name: (request.rank([populations[name]]), first_met[populations[name]]))
    places = {name: place for place, name in enumerate(names)}
    kinship = _gathered(pairs, "kinship", places, request) if pairs else None
    if kinship is not None and np.isnan(kinship).all():
        log.info("no pair has a kinship, so the figure has no matrix of it")
        kinship = None
    return Cohort(
        names,
        [populations[name] for name in names],
        ["" if flags.get(name, "NA") in ("NA", ".") else flags[name] for name in names],
        {column: _gathered(singles, column, places, request) for column in singles.numbers} if singles else {},
        _gathered(pairs, "dxy", places, request) if pairs else None,
        kinship,
    )


def _only(tables: Sequence[ResultTable]) -> ResultTable | None:
    if len(tables) > 1:
        raise UsageError(
            f"a figure takes one table of samples and one of pairs, not {listed([t.name for t in tables])}"
        )
    return tables[0] if tables else None


def _tell_of_missing_populations(missing: list[str], n_samples: int, request: FigureRequest) -> None:
    if len(missing) == n_samples and not request.samples:
        log.info("to colour the samples by population, add the table of `wattcli samples`, or --samples SHEET")
    elif missing:
        log.warning(f"no population is given for {listed(missing)}")


def _gathered(table: ResultTable, column: str, places: dict[str, int], request: FigureRequest) -> Floats:
    """A column's values at the `places` of their samples: a vector, or for pairs a symmetric matrix."""
    labels = ["sample"] if "sample" in table else ["sample_1", "sample_2"]
    indexes = np.array([[places.get(name, -1) for name in table.texts[label]] for label in labels])
    kept = np.all(indexes >= 0, axis=0) & ~(table.numbers["n_sites"] < request.min_sites)
    values = np.full((len(places),) * len(labels), np.nan)
    values[tuple(indexes[:, kept])] = values[tuple(indexes[::-1, kept])] = table.numbers[column][kept]
    return values
