"""Which series of a scan share a panel, and how each panel is filled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from wattcli.writers.plot import style
from wattcli.writers.plot.columns import PlottedColumn
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.scan import marks
from wattcli.writers.plot.scan.heatmap import draw_heatmap, mark_stripes
from wattcli.writers.plot.scan.limits import linear_limits, log_limits
from wattcli.writers.plot.scan.outliers import peaks_of
from wattcli.writers.plot.scan.rows import Scan

MOST_PANELS = 8  # of one statistic; more series make a heat map
MOST_OVERLAID = 6  # unasked, where statistics are stacked; likewise
MOST_WITH_BANDS = 3  # overlaid curves that show their confidence intervals; more would hide the lines
MOST_SHADED_PEAKS = 100
_PEAK_SHADE = "#fadcc0"
_SPREAD = 0.6  # the share of a row's width over which overlaid points stand side by side
_SITES = ("n_sites", "repeats", "misaligned")  # the fields that a track stacks


@dataclass
class Panel:
    """One statistic of one or more series, given by their indexes in the scan."""

    column: PlottedColumn
    numbers: list[int]
    title: str = ""
    is_heatmap: bool = False
    track_of: Sequence[int] = ()  # the series whose usable sites are drawn under it


def panels_for(scan: Scan, overlay: bool) -> list[Panel]:
    """One statistic gets a panel for each series, if they fit. Otherwise each statistic gets one for all its series."""
    if len(scan.columns) == 1 and len(scan.series) <= MOST_PANELS and not overlay:
        return [Panel(series.column, [i], series.title, track_of=[i]) for i, series in enumerate(scan.series)]
    panels, title_above = [], ""
    for column in scan.columns:
        numbers = scan.numbers_of(column)
        title = scan.series[numbers[0]].title if len(numbers) == 1 else ""
        is_heatmap = len(numbers) > MOST_OVERLAID and not overlay
        panels.append(Panel(column, numbers, title if title != title_above else "", is_heatmap))
        title_above = title
    panels[-1].track_of = panels[0].numbers
    return panels


class Painter:
    """Fills the `panels` of a `scan` whose rows lie on the axis already. `thresholds` are of outliers, by series."""

    def __init__(
        self, scan: Scan, panels: Sequence[Panel], request: FigureRequest, thresholds: Mapping[int, list[float]]
    ) -> None:
        self._scan, self._request, self._thresholds = scan, request, thresholds
        self._rows = scan.rows_by_series()
        self._peaks = peaks_of(scan.rows)
        overlaid = [panel.numbers for panel in panels if len(panel.numbers) > 1 and not panel.is_heatmap]
        self._colours = style.colours_for(scan.series[number].title for numbers in overlaid for number in numbers)
        self._outlier_label = " or ".join(
            f"{'highest' if quantile > 0.5 else 'lowest'} {100 * min(quantile, 1 - quantile):.4g}%"
            for quantile in request.outliers
        )

    def legend(self, all_axes: Iterable[Axes]) -> dict[str, Artist]:
        """The legend's entries: the colours of overlaid series, and then the marks that the axes use."""
        lines: dict[str, Artist] = {title: Line2D([], [], color=colour) for title, colour in self._colours.items()}
        if len(lines) > style.MOST_COLOURS:
            lines = {f"each of {len(lines):,}": Line2D([], [], color=style.BLUE)}
        used = style.legend_entries(all_axes)
        if lines:
            # A line in the legend would look like one more series.
            used.pop("window", None)
            bar = Line2D([], [], color="0.3", linestyle="", marker="|", markeredgewidth=1.2)
            used |= {label: bar for label, mark in used.items() if isinstance(mark, LineCollection)}
        return lines | used

    def draw_panel(self, axes: Axes, panel: Panel, height: float) -> None:
        """Draw the values, in axes that are `height` inches tall."""
        axes.set_title(panel.title)
        # Among stacked statistics, those that may be negative keep their linear axis.
        log = self._request.log and (not panel.column.signed or all(each.signed for each in self._scan.columns))
        if panel.is_heatmap:
            series = [self._rows[number] for number in panel.numbers]
            titles = [self._scan.series[number].title for number in panel.numbers]
            draw_heatmap(axes, panel.column, titles, series, log, height)
            if self._thresholds.keys() & panel.numbers:
                mark_stripes(axes, series, self._outlier_label)
            return
        self._set_scale(axes, panel.column, log, height)
        for number in panel.numbers:
            self._draw_series(axes, number, panel)
        self._shade_peaks(axes, panel)
        if all(np.isnan(self._rows[number]["value"]).all() for number in panel.numbers):
            style.say_no_data(axes)

    def _set_scale(self, axes: Axes, column: PlottedColumn, log: bool, height: float) -> None:
        """All panels of a statistic have the same scale."""
        rows = np.concatenate([self._rows[number] for number in self._scan.numbers_of(column)])
        if log:
            axes.set(yscale="log", ylim=log_limits(rows))
            style.label_log_axis(axes.yaxis)
            return
        axes.set_ylim(linear_limits(rows, column.signed))
        axes.yaxis.set_major_locator(MaxNLocator(5 if height > 1 else 3, steps=style.ROUND_STEPS))
        if column.signed:
            axes.axhline(0, color=style.GREY, linewidth=0.6, zorder=1)

    def _draw_series(self, axes: Axes, number: int, panel: Panel) -> None:
        rows, n_series = self._rows[number], len(panel.numbers)
        noun = marks.noun_for(rows, self._scan.by_contig)
        pen = marks.Pen(_interval_name(rows))
        if n_series > 1:
            has_band = n_series <= MOST_WITH_BANDS and rows["has_own_limits"].any()
            interval = pen.interval if noun != "window" or has_band else ""
            shift = _SPREAD * ((panel.numbers.index(number) + 0.5) / n_series - 0.5) if noun == "contig" else 0
            pen = marks.Pen(interval, self._colours[self._scan.series[number].title], shift)
        for part in self._parts(rows):
            marks.draw_values(axes, part, pen, noun)
        if number in self._thresholds:
            marks.draw_outliers(axes, rows, pen, self._thresholds[number], self._outlier_label)

    def _parts(self, rows: np.ndarray) -> list[np.ndarray]:
        """Chromosomes that were widened among many scaffolds are drawn on their own, and so in detail."""
        widened = self._scan.by_contig & (rows["end"] - rows["start"] > 1)
        return [part for part in (rows[widened], rows[~widened]) if len(part)]

    def _shade_peaks(self, axes: Axes, panel: Panel) -> None:
        """The first statistic's peaks run down through the others, to show what those do there."""
        is_stacked = len(self._scan.columns) > 1
        peaks = self._peaks if is_stacked else self._peaks[np.isin(self._peaks["series"], panel.numbers)]
        if len(peaks) <= MOST_SHADED_PEAKS:
            for start, end in zip(peaks["start"], peaks["end"], strict=True):
                axes.axvspan(
                    start, end, color=_PEAK_SHADE, linewidth=1, zorder=0.5
                )  # the edge keeps thin ones in sight

    def draw_track(self, track: Axes, numbers: Sequence[int]) -> None:
        """Draw the usable sites of these series; of several, their mean."""
        rows = _mean_sites([self._rows[number] for number in numbers])
        noun = marks.noun_for(rows, self._scan.by_contig)
        for part in self._parts(rows):
            marks.draw_sites(track, part, noun, f", mean of {len(numbers):,}" if len(numbers) > 1 else "")
        if self._scan.by_contig:
            marks.scale_counts(track, np.sum([self._scan.rows[field] for field in _SITES], axis=0))
        else:
            track.set_yticks([1], ["100%"])
            track.set_ylim(0, 1)


def _interval_name(rows: np.ndarray) -> str:
    """What the legend calls the intervals of these rows; "" if they have none."""
    has_own = rows["has_own_limits"]
    kinds = []
    if has_own.any():
        kinds.append("95% confidence interval")
    if np.any(~has_own & ~np.isnan(rows["high"])):
        kinds.append(f"±{style.Z_95} se (unlinked sites)")
    return ", else ".join(kinds)


def _mean_sites(series: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each place, with the mean of the usable and of the masked sites of the series that have it."""
    rows = np.concatenate(series)
    spans = rows["start"] + 1j * rows["end"]  # complex numbers sort by start and then by end, faster than records
    _, firsts, places = np.unique(spans, return_index=True, return_inverse=True)
    means = rows[firsts]
    for field in _SITES:
        means[field] = np.bincount(places, rows[field]) / np.bincount(places)
    return means
