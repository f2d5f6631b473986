"""Figures from files of results or a run's summary. Needs matplotlib, but neither pyplot nor a display."""

from collections.abc import Sequence
from typing import IO, Any

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from wattcli.base import outputs
from wattcli.base.errors import UsageError, listed, log
from wattcli.writers.plot.columns import columns_for, number_columns
from wattcli.writers.plot.labels import place_names
from wattcli.writers.plot.reading import read_file
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.samples.figure import draw_cohort
from wattcli.writers.plot.samples.reading import cohort_in
from wattcli.writers.plot.scan.figure import draw_scan
from wattcli.writers.plot.scan.masked import add_masked_sites, read_stretches
from wattcli.writers.plot.scan.matrix import draw_matrix, is_matrix
from wattcli.writers.plot.scan.outliers import mark_outliers, report_peaks, write_peaks
from wattcli.writers.plot.scan.rows import gather, keep_regions
from wattcli.writers.plot.spectra.figure import draw_spectra
from wattcli.writers.plot.spectra.reading import spectra_in
from wattcli.writers.plot.style import styled
from wattcli.writers.plot.summary.figure import draw_summary
from wattcli.writers.plot.summary.reading import Diagnostics, chosen_part
from wattcli.writers.plot.table import ResultTable

__all__ = ["IMAGE_FORMATS", "draw", "save"]

# Each format with the metadata that keeps the time of day out of its bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
IMAGE_FORMATS = tuple(_METADATA)

# The kinds of file, as messages call them. One figure shows one kind.
_SCAN, _SPECTRA, _SAMPLES, _SUMMARY = "rows along the genome", "spectra", "tables of samples", "a summary"


def draw(*sources: str, peaks: outputs.Text | None = None, **options: Any) -> Figure:
    """Draw the figure that suits the `sources`, which are paths, or "-" for standard input.

    The `options` are the fields of `FigureRequest`. The peaks of a scan's outliers are written to `peaks`.
    Raises UsageError for options or files that do not go together, and InputError for a faulty file.
    """
    request = FigureRequest(**options)
    if peaks and not request.outliers:
        raise UsageError("--write-peaks needs --outliers, such as --outliers 0.99 for the highest 1%")
    contents = [read_file(source, number_columns(request.statistic)) for source in dict.fromkeys(sources)]
    kind, *other_kinds = dict.fromkeys(map(_kind_of, contents))
    if other_kinds:
        raise UsageError(f"{kind} and {other_kinds[0]} cannot share a figure; draw them apart")
    if peaks and kind != _SCAN:
        raise UsageError(f"--write-peaks needs {_SCAN}, not {kind}")
    tables = [content for content in contents if isinstance(content, ResultTable)]
    with styled():
        if kind == _SCAN:
            figure = _scan(tables, request, peaks)
        elif kind == _SPECTRA:
            request.warn_of_unused(kind, ("population", "pair", "overlay", "log"))
            figure = draw_spectra(spectra_in(tables, request), request)
        elif kind == _SAMPLES:
            figure = _samples(tables, request)
        else:
            figure = _summary([content for content in contents if isinstance(content, Diagnostics)], request)
        # Lay out once: every further pass would move things a little, and so change the saved bytes.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)
        place_names(figure)
    return figure


def _kind_of(content: ResultTable | Diagnostics) -> str:
    if isinstance(content, Diagnostics):
        return _SUMMARY
    if "chrom" in content:
        return _SCAN
    return _SPECTRA if "k" in content or "k_1" in content else _SAMPLES


def _scan(tables: Sequence[ResultTable], request: FigureRequest, peaks: outputs.Text | None) -> Figure:
    scan = gather(tables, request)
    thresholds = mark_outliers(scan, request.outliers)  # before -r, so that they are those of the whole genome
    keep_regions(scan, request.region)
    if request.outliers:
        report_peaks(scan)
    if peaks:
        write_peaks(peaks, scan)
    used = ("statistic", "population", "pair", "region", "min_sites", "log")
    if is_matrix(scan):
        request.warn_of_unused("a matrix", used)
        return draw_matrix(scan, request.log)
    request.warn_of_unused("a scan", (*used, "overlay", "outliers", "mask"))
    if request.mask:
        add_masked_sites(scan, read_stretches(request.mask))
    return draw_scan(scan, request, thresholds)


def _samples(tables: Sequence[ResultTable], request: FigureRequest) -> Figure:
    singles = [table for table in tables if "sample" in table]
    used = ("population", "pair", "min_sites", "samples", *(("statistic", "log") if singles else ()))
    request.warn_of_unused(_SAMPLES, used)
    cohort = cohort_in(tables, request)
    return draw_cohort(cohort, columns_for(singles, request.statistic)[0] if singles else [], request.log)


def _summary(summaries: Sequence[Diagnostics], request: FigureRequest) -> Figure:
    if len(summaries) > 1:
        raise UsageError("a figure shows one summary; draw them apart")
    request.warn_of_unused(_SUMMARY, ("population", "pair"))
    return draw_summary(chosen_part(summaries[0], request))


def save(figure: Figure, target: IO[bytes], image_format: str) -> None:
    """Write `figure` to the open file `target`. The same figure always gives the same bytes.

    Raises UsageError unless `image_format` is one of IMAGE_FORMATS.
    """
    if image_format not in IMAGE_FORMATS:
        raise UsageError(f"cannot write an image as {image_format!r}: choose from {', '.join(IMAGE_FORMATS)}")
    with styled():
        figure.savefig(target, format=image_format, metadata=_METADATA[image_format])
        if image_format != "svg" and (missing := _missing_glyphs(figure)):
            log.warning(f"the font lacks {listed(missing)}, drawn as boxes; an .svg figure keeps the text")


def _missing_glyphs(figure: Figure) -> list[str]:
    missing: set[str] = set()
    for text in figure.findobj(Text):
        font = get_font(findfont(text.get_fontproperties()))
        missing.update(letter for letter in text.get_text() if not font.get_char_index(ord(letter)))
    return sorted(missing - {"\n"})
