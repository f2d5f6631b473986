"""Reads a file of results, or a run's summary, into what the figures show."""

import io
import json
import math
from array import array
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from wattcli.base.errors import InputError, flag
from wattcli.base.json_shapes import DAMAGE
from wattcli.base.tsv import name_in
from wattcli.model.model import model_from_json
from wattcli.model.population import PopulationModel
from wattcli.readers.files.streams import Stream
from wattcli.statistics import PAIR_STATISTICS, STATISTICS, Statistic
from wattcli.writers.plot.content import (
    DEPTH_DTYPE,
    DEPTH_FIELDS,
    NO_NAME,
    SCAN_DTYPE,
    DamageProfile,
    DepthProfile,
    Diagnostics,
    PairName,
    SampleDepth,
    Scan,
)

PlacedRows = Iterable[tuple[str, Any]]  # pairs of a place in the file, such as "line 2", and the row there

_JSON_NAMES: dict[type, str] = {str: "text", list: "a list", dict: "an object"}
_DAMAGE_PLACES = 25  # twelve at each end of a read, and its inside
_LARGEST = 1e18  # far past any genome, and small enough that sums of such numbers stay finite
_POISSON_BOUND = 3  # the 95% upper limit of a Poisson mean, after a count of 0


def read_content(stream: Stream, statistic: str | None) -> Scan | Diagnostics:
    """Read the values of `statistic` if `stream` holds results (TSV or JSON), or else a run's summary.

    The default statistic is theta_w, or for a comparison fst.
    Raises InputError if it is neither, is damaged, or lacks a field that the figure needs.
    """
    lines = io.TextIOWrapper(io.BufferedReader(_StreamAsFile(stream)), encoding="utf-8-sig")
    try:
        parsed = _parse(lines, stream.name)
        if isinstance(parsed, dict):
            return _read_summary(parsed, stream.name)
        return _read_scan(parsed, stream.name, statistic)
    except UnicodeDecodeError:
        raise InputError(f"{stream.name}: not UTF-8 text, so neither results nor a summary") from None


class _StreamAsFile(io.RawIOBase):
    """Lets Python's text layer read a Stream."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._unread = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            self._unread = memoryview(self._stream.read())
        size = min(len(buffer), len(self._unread))
        buffer[:size] = self._unread[:size]
        self._unread = self._unread[size:]
        return size


def _parse(lines: io.TextIOWrapper, name: str) -> dict[str, Any] | PlacedRows:
    """A summary, or rows of results."""
    numbered = ((number, line) for number, line in enumerate(lines, start=1) if line.strip())
    number, first = next(numbered, (0, ""))
    if not first:
        raise InputError(f"{name}: the file is empty")
    if not first.lstrip().startswith(("[", "{")):
        header = _fields(first)
        return _tsv_rows(header, numbered, name)
    skipped_lines = "\n" * (number - 1)  # put back, so that an error gives the right line
    try:
        content = json.loads(skipped_lines + first + lines.read())
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name}: not readable as JSON") from None
    if isinstance(content, dict):
        return content
    return ((f"row {number}", row) for number, row in enumerate(content, start=1))


def _fields(line: str) -> list[str]:
    fields = line.rstrip("\n").split("\t")
    return list(map(name_in, fields)) if '"' in line or "'" in line else fields


def _tsv_rows(header: list[str], lines: Iterable[tuple[int, str]], name: str) -> PlacedRows:
    if "chrom" not in header:
        raise InputError(f"{name}, line 1: neither the header of results (chrom, start, ...) nor JSON")
    for number, line in lines:
        fields = _fields(line)
        if len(fields) != len(header):
            raise InputError(f"{name}, line {number}: {len(fields)} fields, but the header has {len(header)}")
        yield f"line {number}", dict(zip(header, fields, strict=True))


def _read_scan(rows: PlacedRows, name: str, wanted: str | None) -> Scan:
    rows = iter(rows)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{name}: there are no rows to draw")
    _, first_row = first
    headings = list(first_row) if isinstance(first_row, dict) else []
    compares = "population_1" in headings
    statistic = _statistic(wanted, compares, headings, name)
    label_keys = ["population_1", "population_2"] if compares else ["population"]
    low_key, high_key = f"{statistic.name}_low", f"{statistic.name}_high"
    has_se = statistic.option is None and not compares  # `se` is the error of the estimates of θ
    has_limits = low_key in headings and high_key in headings
    has_counts = "n_snps" in headings and "denominator" in headings

    contigs: dict[str, int] = {}
    groups: dict[tuple[str, ...], int] = {}  # by their populations, and then the class of site
    regions: dict[str, int] = {}
    numbers = array("d")  # a list of floats would take four times the memory
    for place, row in chain([first], rows):
        try:
            contig = _index(contigs, _typed(row, "chrom", str))
            labels = [_typed(row, key, str) for key in label_keys]
            heading = f"{row['site_class']}-fold sites" if "site_class" in row else ""
            population = groups.setdefault((*labels, heading), len(groups))
            start, end = _span(row)
            region_name = row.get("name")
            region = NO_NAME if region_name in (None, "NA", ".") else _index(regions, str(region_name))
            n_sites = _number(row, "n_sites")
            value = _estimate(row, statistic.name)
            zero_bound = _zero_bound(row) if has_counts else 0
            se = _number(row, "se", optional=True) if has_se else math.nan
            low = _estimate(row, low_key) if has_limits else math.nan
            high = _estimate(row, high_key) if has_limits else math.nan
        except ValueError as error:
            raise InputError(f"{name}, {place}: {error}") from None
        # In the order of SCAN_FIELDS.
        numbers.extend((contig, population, region, start, end, n_sites, value, zero_bound, se, low, high))
    titles = [" – ".join(labels) + (heading and f", {heading}") for *labels, heading in groups]
    pairs = [PairName(*group) for group in groups] if compares else []
    return Scan(statistic, list(contigs), titles, list(regions), np.frombuffer(numbers, SCAN_DTYPE), pairs)


def _statistic(wanted: str | None, compares: bool, headings: list[str], name: str) -> Statistic:
    """The statistic to draw. If the results lack it, the error says which command gives it."""
    usual = "fst" if compares else "theta_w"
    wanted = wanted or usual
    is_of_pairs = wanted in PAIR_STATISTICS
    statistic: Statistic = PAIR_STATISTICS[wanted] if is_of_pairs else STATISTICS[wanted]
    if usual in headings and wanted not in headings and (statistic.option or is_of_pairs != compares):
        command = "wattcli compare" if is_of_pairs else "wattcli theta"
        command += f" {flag(statistic.option)}" if statistic.option else ""
        raise InputError(f"{name}: there is no column {wanted!r}; `{command}` adds it")
    return statistic


def _index(indexes: dict[str, int], name: str) -> int:
    """The name's index in order of first appearance. A new name is added."""
    return indexes.setdefault(name, len(indexes))


def _span(row: dict[str, Any]) -> tuple[float, float]:
    """The row's start and end. A row for the whole genome has none, and gets zeros."""
    if row["chrom"] == "genome" and row.get("end") in (None, "NA"):
        return 0.0, 0.0
    start, end = _number(row, "start"), _number(row, "end")
    if end < start:
        raise ValueError(f"end {end:.0f} is before start {start:.0f}")
    return start, end


def _estimate(row: dict[str, Any], key: str) -> float:
    """A number that may be negative, or undefined (NaN)."""
    return _number(row, key, optional=True, least=-_LARGEST)


def _zero_bound(row: dict[str, Any]) -> float:
    """The 95% upper limit of θ for a row without SNPs, whose se is about 0 however scant the data. Else 0."""
    if _number(row, "n_snps", optional=True) != 0:
        return 0
    denominator = _number(row, "denominator", optional=True)
    return _POISSON_BOUND / denominator if denominator > 0 else 0


def _read_summary(summary: dict[str, Any], name: str) -> Diagnostics:
    place = "top level"  # follows the reading, for the message
    try:
        version = _typed(summary, "version", str)
        error_rate = _typed(summary, "error_rate", dict)
        sample_entries = _typed(summary, "samples", list)
        population_entries = _typed(summary, "populations", list)
        if not sample_entries or not population_entries:
            raise ValueError("there are no samples or no populations to draw")

        place = "error_rate"
        rate = _number(error_rate, "value")
        source = _typed(error_rate, "source", str)

        samples = []
        for i, entry in enumerate(sample_entries):
            place = f"samples[{i}]"
            samples.append(_sample_depth(entry))

        profiles = []
        for i, entry in enumerate(population_entries):
            place = f"populations[{i}]"
            population = _typed(entry, "name", str)
            max_depth = _number(entry, "max_depth", optional=True)
            by_depth = []
            for j, depth_entry in enumerate(_typed(entry, "by_depth", list)):
                place = f"populations[{i}].by_depth[{j}]"
                by_depth.append(_depth_sums(depth_entry))
            title = f"{population}, {entry['site_class']}-fold sites" if "site_class" in entry else population
            profiles.append(DepthProfile(population, max_depth, np.array(sorted(by_depth), DEPTH_DTYPE), title))
    except ValueError as error:
        raise InputError(f"{name}, {place}: {error}") from None
    return Diagnostics(samples, profiles, f"wattcli {version}, error rate {rate:.3g} ({source})", _fits(summary, name))


def _fits(summary: dict[str, Any], name: str) -> dict[str, PopulationModel]:
    if "model" not in summary:  # as from version 0.1
        return {}
    try:
        populations = model_from_json(summary["model"]).populations
    except DAMAGE:
        raise InputError(f"{name}, model: a value is missing or out of range") from None
    return {population: model for population, model in populations.items() if model.report}


def _sample_depth(entry: Any) -> SampleDepth:
    name, population, data = (_typed(entry, key, str) for key in ("name", "population", "data"))
    if data not in ("reads", "genotypes"):
        raise ValueError(f"data is {data!r}, not 'reads' or 'genotypes'")
    return SampleDepth(name, population, data, _number(entry, "mean_depth"), _damage(entry))


def _damage(sample: dict[str, Any]) -> DamageProfile | None:
    damage = sample.get("damage")
    if damage is None or _typed(damage, "verdict", str) != "damaged":
        return None
    lists = {}
    for key, length in ("c_to_t", _DAMAGE_PLACES), ("g_to_a", _DAMAGE_PLACES), ("trim", 2):
        lists[key] = [_number({key: value}, key, optional=key != "trim") for value in _typed(damage, key, list)]
        if len(lists[key]) != length:
            raise ValueError(f"{key} has {len(lists[key])} numbers, not {length}")
    return DamageProfile(**lists)


def _depth_sums(entry: Any) -> tuple[float, ...]:
    sums = {key: _number(entry, key) for key in DEPTH_FIELDS}
    if sums["min_depth"] > sums["max_depth"]:
        raise ValueError("min_depth is above max_depth")
    return tuple(sums.values())


def _field(record: Any, key: str) -> Any:
    if not isinstance(record, dict):
        raise ValueError(f"expected an object, found {record!r:.40}")
    if key not in record:
        raise ValueError(f"{key!r} is missing")
    return record[key]


def _typed(record: Any, key: str, kind: type) -> Any:
    value = _field(record, key)
    if not isinstance(value, kind):
        raise ValueError(f"{key} is {value!r:.40}, not {_JSON_NAMES[kind]}")
    return value


def _number(record: Any, key: str, *, optional: bool = False, least: float = 0) -> float:
    """The field as a number, which is NaN where an optional one is undefined."""
    value = _field(record, key)
    if optional and value in (None, "NA"):
        return math.nan
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{key} is {value!r:.40}, not a number") from None
    if not least <= number <= _LARGEST:
        raise ValueError(f"{key} is {value!r:.40}, which is out of range")
    return number
