"""Gathers the rows of one or more tables into a scan."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wattcli.base.errors import InputError, UsageError, listed, nearest
from wattcli.base.regions import readings_of, settled_region
from wattcli.writers.plot.columns import PlottedColumn, columns_for
from wattcli.writers.plot.names import numbered, printable, shortened, title_of
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.style import Z_95
from wattcli.writers.plot.table import LARGEST, POPULATION_COLUMNS, SAMPLE_COLUMNS, ResultTable

NO_NAME = -1
WHOLE_GENOME = "genome"  # in place of a contig's name

# One value of one row of results. NaN is undefined.
SCAN_DTYPE = np.dtype(
    [
        ("series", np.int32),  # an index into Scan.series
        ("contig", np.int32),  # an index into Scan.contigs
        ("name", np.int32),  # an index into Scan.regions, or NO_NAME
        ("start", float),  # bp
        ("end", float),
        ("n_sites", float),
        ("value", float),
        ("low", float),  # the limits of its interval
        ("high", float),
        ("repeats", np.float32),  # bp that were masked as such; set by `add_masked_sites`
        ("misaligned", np.float32),  # likewise
        ("has_own_limits", bool),  # a confidence interval, and not one made from the standard error
        ("outlier", np.int8),  # 1 if high, -1 if low, else 0; set by `mark_outliers`
    ]
)

_POISSON_BOUND = 3  # the 95% upper limit of a Poisson mean, after a count of 0
_ESTIMATES_WITH_SE = ("theta_w", "theta_mcle")


@dataclass(frozen=True)
class Series:
    """One statistic of one population, pair or sample, in one class of site: a line of the figure."""

    column: PlottedColumn
    members: tuple[str, ...]  # the populations or samples
    site_class: str
    file: str  # its name if another file has the same series on the same contigs; else ""

    @property
    def title(self) -> str:
        """What the figure calls it."""
        members = [shortened(name, 60 // max(2, len(self.members))) for name in self.members]
        return ", ".join(filter(None, [title_of(members, self.site_class), shortened(self.file)]))


@dataclass
class Scan:
    """Rows as an array of SCAN_DTYPE, and what their indexes refer to. The series are in the order of the figure.

    `by_contig` says that each row is a whole contig, or the whole genome.
    """

    series: list[Series]
    contigs: list[str]
    regions: list[str]
    rows: np.ndarray
    by_contig: bool

    @property
    def columns(self) -> list[PlottedColumn]:
        """The statistics, in order."""
        return list(dict.fromkeys(series.column for series in self.series))

    @property
    def by_genome(self) -> bool:
        """Whether each series has one row, for the whole genome."""
        return self.by_contig and self.contigs == [WHOLE_GENOME]

    def numbers_of(self, column: PlottedColumn) -> list[int]:
        """The indexes of the series of one statistic."""
        return [number for number, series in enumerate(self.series) if series.column == column]

    def rows_by_series(self) -> list[np.ndarray]:
        """A copy of each series' rows, in order of start."""
        rows = self.rows[np.lexsort([self.rows[field] for field in ("end", "start", "series")])]
        return np.split(rows, np.searchsorted(rows["series"], np.arange(1, len(self.series))))


def gather(tables: Sequence[ResultTable], request: FigureRequest) -> Scan:
    """The statistics and populations that the `request` chooses from the tables, on all contigs.

    Raises InputError for a faulty table, and UsageError if the request names what no table has.
    """
    known = [table.texts[label] for table in tables for label in (*POPULATION_COLUMNS, "sample") if label in table]
    request.check_names(dict.fromkeys(name for names in known for name in dict.fromkeys(names)))
    contigs: dict[str, int] = {}
    regions = {"NA": NO_NAME, ".": NO_NAME}
    parts: list[tuple[Series, np.ndarray]] = []
    for table, columns in zip(tables, columns_for(tables, request.statistic), strict=True):
        parts += _parts_of(table, columns, request, contigs, regions)
    if not parts:
        raise UsageError("the results have no rows for that choice of --population and --pair")
    if WHOLE_GENOME in contigs and len(contigs) > 1 and any(set(t.texts["chrom"]) == {WHOLE_GENOME} for t in tables):
        raise UsageError("rows of --by genome cannot share an axis with rows along the genome; draw them apart")
    order = list(dict.fromkeys([*request.statistic, *(series.column.name for series, _ in parts)]))
    parts.sort(key=lambda part: (order.index(part[0].column.name), request.rank(part[0].members)))
    by_contig = all(len(np.unique(rows["contig"])) == len(rows) for _, rows in parts)
    series, rows = _joined(parts)
    return Scan(series, list(contigs), list(regions), rows, by_contig)


def _parts_of(
    table: ResultTable,
    columns: Sequence[PlottedColumn],
    request: FigureRequest,
    contigs: dict[str, int],
    regions: dict[str, int],
) -> Iterator[tuple[Series, np.ndarray]]:
    """Each chosen series of one table, with its rows."""
    rows, groups = _places(table, contigs, regions), _chosen_groups(table, request)
    for column in columns:
        _set_values(rows, table, column.name, request.min_sites)
        for (members, site_class), indexes in groups.items():
            yield Series(column, members, site_class, printable(table.name)), rows[indexes]


def _places(table: ResultTable, contigs: dict[str, int], regions: dict[str, int]) -> np.ndarray:
    """The table's rows, as yet without values. New names are added to `contigs` and `regions`."""
    table.require("chrom", "start", "end", "n_sites")
    rows = np.zeros(len(table), SCAN_DTYPE)
    rows["contig"] = numbered(table.texts["chrom"], contigs)
    rows["name"] = numbered(table.texts["name"], regions) if "name" in table else NO_NAME
    # The genome's length is undefined where a contig's is.
    is_whole_genome = rows["contig"] == contigs.get(WHOLE_GENOME, -1)
    for field in ("start", "end", "n_sites"):
        table.refuse(np.isnan(table.numbers[field]) & ~is_whole_genome, f"{field} is missing")
        rows[field] = np.nan_to_num(table.numbers[field])
    table.refuse(table.numbers["end"] < table.numbers["start"], "end is before start")
    return rows


def _chosen_groups(table: ResultTable, request: FigureRequest) -> dict[tuple[tuple[str, ...], str], np.ndarray]:
    """The indexes of the rows of each chosen population, pair or sample, by its members and class of site."""
    samples = [table.texts[label] for label in SAMPLE_COLUMNS if label in table]
    populations = [table.texts[label] for label in POPULATION_COLUMNS if label in table]
    if not samples and not populations:
        raise InputError(f"{table.name}: there is no column 'population'")
    keys: dict[tuple[str, ...], int] = {}
    numbers = numbered(zip(*samples, *populations, table.site_classes(), strict=True), keys)
    indexes = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
    groups = {}
    for (*names, site_class), own in zip(keys, indexes, strict=True):
        own_samples, own_populations = tuple(names[: len(samples)]), tuple(names[len(samples) :])
        if any(request.wants(members) for members in (own_samples, own_populations) if members):
            groups[own_samples or own_populations, site_class] = own
    return groups


def _set_values(rows: np.ndarray, table: ResultTable, name: str, min_sites: int) -> None:
    rows["value"] = np.where(rows["n_sites"] < min_sites, np.nan, table.numbers[name])
    low, high = table.optional(f"{name}_low"), table.optional(f"{name}_high")
    rows["has_own_limits"] = has_own = ~np.isnan(rows["value"] + low + high)
    margin = Z_95 * table.optional("se") if name in _ESTIMATES_WITH_SE else np.nan
    rows["low"] = np.where(has_own, low, np.maximum(rows["value"] - margin, 0))
    rows["high"] = np.where(has_own, high, np.maximum(rows["value"] + margin, _zero_bounds(table)))


def _zero_bounds(table: ResultTable) -> np.ndarray:
    """The 95% upper limit of θ for rows without SNPs, whose se is about 0 however scant the data. Else 0."""
    denominators = table.optional("denominator")
    applies = (table.optional("n_snps") == 0) & (denominators > 1 / LARGEST)
    return _POISSON_BOUND / np.where(applies, denominators, np.inf)


def _joined(parts: list[tuple[Series, np.ndarray]]) -> tuple[list[Series], np.ndarray]:
    """Files of different contigs make one series. Files of the same contigs make one each, named after the file."""
    times_met = Counter(
        (replace(series, file=""), contig) for series, rows in parts for contig in np.unique(rows["contig"]).tolist()
    )
    repeated = {series for (series, _), times in times_met.items() if times > 1}
    numbers: dict[Series, int] = {}
    for series, rows in parts:
        without_file = replace(series, file="")
        rows["series"] = numbers.setdefault(series if without_file in repeated else without_file, len(numbers))
    return list(numbers), np.concatenate([rows for _, rows in parts])


def keep_regions(scan: Scan, regions: Sequence[str]) -> None:
    """Keep the rows that overlap one of the `regions` of -r. Raises UsageError if a region has none."""
    rows, kept = scan.rows, np.zeros(len(scan.rows), bool)
    unknown_lengths: Mapping[str, int] = dict.fromkeys(scan.contigs, -1)
    for text in map(printable, regions):
        stretch = settled_region(text, unknown_lengths)
        if stretch is None:
            name = readings_of(text)[-1][0]
            hint = nearest(name, scan.contigs) or f"; they have {listed(scan.contigs)}"
            raise UsageError(f"--region {text}: the results have no contig {name!r}{hint}")
        contig, start, end = stretch
        inside = (rows["contig"] == scan.contigs.index(contig)) & (rows["start"] < end) & (rows["end"] > start)
        if not inside.any():
            raise UsageError(f"--region {text}: the results have no rows there")
        kept |= inside
    if regions:
        scan.rows = rows[kept]
