"""Figures from files of results or a run's summary. Needs matplotlib, but neither pyplot nor a display."""

import gzip
import io
import json
import math
import sys
import warnings
import zlib
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any, BinaryIO

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from wattcli.errors import InputError, UsageError, listed, log
from wattcli.writers.plot_scan import STATISTICS, Scan, draw_scan
from wattcli.writers.plot_summary import DEPTH_FIELDS, Population, SampleDepth, draw_summary

__all__ = ["IMAGE_FORMATS", "STATISTICS", "draw", "save"]

# Each format with the metadata that keeps the time of day out of its bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
IMAGE_FORMATS = tuple(_METADATA)

# Laid over the defaults, so that a user's matplotlibrc changes nothing.
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # names may hold $
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 12),
    "figure.labelsize": 9,
    "figure.constrained_layout.hspace": 0,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, so the viewer's fonts supply any script
    "svg.hashsalt": "wattcli",  # otherwise ids are random
}
_JSON_NAMES: dict[type, str] = {str: "text", list: "a list", dict: "an object"}
_LARGEST = 1e18  # far past any genome, and small enough that sums of such numbers stay finite


def draw(source: str, *, statistic: str | None = None) -> Figure:
    """The scan of `statistic` (theta_w by default) from results, or the diagnostic figure from a run's summary.

    `source` is a path, or "-" for standard input. It may be gzipped, and is recognised by its content.
    """
    if statistic is not None and statistic not in STATISTICS:
        raise UsageError(f"cannot plot {statistic!r}: choose from {', '.join(STATISTICS)}")
    name = "standard input" if source == "-" else source
    with _open(source, name) as lines, _styled():
        content = _parse(lines, name)
        if isinstance(content, dict):
            figure = draw_summary(*_read_summary(content, name))
            if statistic:
                log.warning(f"{name} is a summary, so --statistic has no effect")
        else:
            statistic = statistic or "theta_w"
            figure = draw_scan(_read_scan(content, name, statistic), statistic)
        # Lay out once: every further pass would move things a little, and so change the saved bytes.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)
    return figure


def save(figure: Figure, target: BinaryIO, image_format: str) -> None:
    """Write the figure as png, svg or pdf. The same figure always gives the same bytes."""
    if image_format not in IMAGE_FORMATS:
        raise UsageError(f"cannot write an image as {image_format!r}: choose from {', '.join(IMAGE_FORMATS)}")
    with _styled():
        figure.savefig(target, format=image_format, metadata=_METADATA[image_format])
        if image_format != "svg" and (missing := _missing_glyphs(figure)):
            log.warning(f"the font lacks {listed(missing)}, drawn as boxes; an .svg figure keeps the text")


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib would warn of every glyph on every pass; `save` says it once.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def _missing_glyphs(figure: Figure) -> list[str]:
    missing: set[str] = set()
    for text in figure.findobj(Text):
        font = get_font(findfont(text.get_fontproperties()))
        missing.update(letter for letter in text.get_text() if not font.get_char_index(ord(letter)))
    return sorted(missing)


@contextmanager
def _open(source: str, name: str) -> Iterator[io.TextIOWrapper]:
    try:
        with io.BytesIO(sys.stdin.buffer.read()) if source == "-" else open(source, "rb", 0) as raw:
            buffered = io.BufferedReader(raw)
            stream = gzip.GzipFile(fileobj=buffered) if buffered.peek(1).startswith(b"\x1f") else buffered
            yield io.TextIOWrapper(stream, encoding="utf-8-sig")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{name}: the gzip data is damaged or cut short") from None
    except UnicodeDecodeError:
        raise InputError(f"{name}: not UTF-8 text, so neither results nor a summary") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


Rows = Iterable[tuple[str, Any]]  # each row after its place in the file


def _parse(lines: io.TextIOWrapper, name: str) -> dict[str, Any] | Rows:
    """A summary, or rows of results."""
    numbered = ((number, line) for number, line in enumerate(lines, start=1) if line.strip())
    number, first = next(numbered, (0, ""))
    if not first:
        raise InputError(f"{name}: the file is empty")
    if not first.lstrip().startswith(("[", "{")):
        return _table_rows(first.rstrip("\n").split("\t"), numbered, name)
    try:
        content = json.loads("\n" * (number - 1) + first + lines.read())
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name}: not readable as JSON") from None
    return content if isinstance(content, dict) else ((f"row {i}", row) for i, row in enumerate(content, 1))


def _table_rows(header: list[str], lines: Iterable[tuple[int, str]], name: str) -> Rows:
    if "chrom" not in header:
        raise InputError(f"{name}, line 1: neither the header of results (chrom, start, ...) nor JSON")
    for number, line in lines:
        fields = line.rstrip("\n").split("\t")
        if len(fields) != len(header):
            raise InputError(f"{name}, line {number}: {len(fields)} fields, but the header has {len(header)}")
        yield f"line {number}", dict(zip(header, fields, strict=True))


def _read_scan(rows: Rows, name: str, statistic: str) -> Scan:
    rows = iter(rows)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{name}: there are no rows to draw")
    columns = list(first[1]) if isinstance(first[1], dict) else []
    if "theta_w" in columns and statistic in ("pi", "tajima_d") and statistic not in columns:
        raise InputError(f"{name}: there is no column {statistic!r}; `wattcli theta --stats` adds it")
    limits = [f"{statistic}_low", f"{statistic}_high"]
    uncertainty = ["se"] if statistic.startswith("theta") else []
    if uncertainty and all(limit in columns for limit in limits):
        uncertainty += limits
    bounded = "n_snps" in columns and "denominator" in columns

    contigs: dict[str, int] = {}
    populations: dict[str, int] = {}
    regions: dict[str, int] = {}
    numbers = array("d")  # a list of floats would take four times the memory
    unknown = [math.nan] * (3 - len(uncertainty))
    for place, row in chain([first], rows):
        try:
            contig, population = _typed(row, "chrom", str), _typed(row, "population", str)
            start, end = (0.0, 0.0) if _has_no_span(row) else (_number(row, "start"), _number(row, "end"))
            if end < start:
                raise ValueError(f"end {end:.0f} is before start {start:.0f}")
            numbers.append(contigs.setdefault(contig, len(contigs)))
            numbers.append(populations.setdefault(population, len(populations)))
            region = row.get("name")
            numbers.append(-1 if region in (None, "NA", ".") else regions.setdefault(str(region), len(regions)))
            numbers.extend((start, end, _number(row, "n_sites")))
            numbers.append(_number(row, statistic, optional=True, least=-_LARGEST))
            numbers.append(_zero_bound(row) if bounded else 0)
            for key in uncertainty:
                numbers.append(_number(row, key, optional=True, least=0 if key == "se" else -_LARGEST))
            numbers.extend(unknown)
        except ValueError as error:
            raise InputError(f"{name}, {place}: {error}") from None
    return Scan(list(contigs), list(populations), list(regions), np.frombuffer(numbers, Scan.ROW))


def _zero_bound(row: dict[str, Any]) -> float:
    """Without SNPs se is about 0, however scant the data, so θ's band needs the 95% Poisson bound. Else 0."""
    if _number(row, "n_snps", optional=True) != 0:
        return 0
    denominator = _number(row, "denominator", optional=True)
    return 3 / denominator if denominator > 0 else 0


def _has_no_span(row: dict[str, Any]) -> bool:
    return row["chrom"] == "genome" and row.get("end") in (None, "NA")


def _read_summary(summary: dict[str, Any], name: str) -> tuple[list[SampleDepth], list[Population], str]:
    place = "top level"
    try:
        version, error_rate = _typed(summary, "version", str), _typed(summary, "error_rate", dict)
        sample_entries, population_entries = (_typed(summary, key, list) for key in ("samples", "populations"))
        if not sample_entries or not population_entries:
            raise ValueError("there are no samples or no populations to draw")
        place = "error_rate"
        rate, source = _number(error_rate, "value"), _typed(error_rate, "source", str)
        samples, populations = [], []
        for i, entry in enumerate(sample_entries):
            place = f"samples[{i}]"
            sample, population, data = (_typed(entry, key, str) for key in ("name", "population", "data"))
            if data not in ("reads", "genotypes"):
                raise ValueError(f"data is {data!r}, not 'reads' or 'genotypes'")
            samples.append(SampleDepth(sample, population, data, _number(entry, "mean_depth")))
        for i, entry in enumerate(population_entries):
            place = f"populations[{i}]"
            population, max_depth = _typed(entry, "name", str), _number(entry, "max_depth", optional=True)
            by_depth = []
            for j, depth in enumerate(_typed(entry, "by_depth", list)):
                place = f"populations[{i}].by_depth[{j}]"
                by_depth.append(tuple(_number(depth, key) for key in DEPTH_FIELDS))
                if by_depth[-1][0] > by_depth[-1][1]:
                    raise ValueError("min_depth is above max_depth")
            table = np.array(sorted(by_depth), dtype=[(key, float) for key in DEPTH_FIELDS])
            populations.append(Population(population, max_depth, table))
    except ValueError as error:
        raise InputError(f"{name}, {place}: {error}") from None
    return samples, populations, f"wattcli {version}, error rate {rate:.3g} ({source})"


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
