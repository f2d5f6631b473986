"""The scan: a statistic along the contigs, in a panel per population, each above a track of its usable sites.

Populations are told apart by place and marks by lightness, so that nothing depends on seeing colour.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wattcli.base.errors import UsageError
from wattcli.base.genome import Intervals
from wattcli.writers.plot import axis, marks
from wattcli.writers.plot.content import Scan
from wattcli.writers.plot.repeats import with_masked_sites
from wattcli.writers.plot.style import (
    AXIS_WIDTH,
    GREY,
    LETTER_WIDTH,
    ROUND_STEPS,
    WIDTH,
    Z_95,
    legend_entries,
    say_no_data,
)

MOST_PAIRS = 120  # their panels make a figure of over three metres

# Sizes in inches.
_BASE_WIDTH, _CONTIG_WIDTH = 3.4, 0.4  # of a figure of a few whole contigs
_ALL_PANELS_HEIGHT, _LEAST_PANEL_HEIGHT, _MOST_PANEL_HEIGHT = 4.5, 0.62, 2.3
_LEAST_TRACK_HEIGHT = 0.2
_TITLE_HEIGHT, _MARGINS_HEIGHT = 0.33, 0.8
_LEGEND_MARK_WIDTH, _LEGEND_ENTRY_WIDTH = 0.3, 2.8

_BULK_QUANTILES = (0.005, 0.995)  # the values of all but the outermost sites
_OUTLIER_REACH = 1.5  # how far beyond the bulk a value is still on the scale, in ranges of the bulk


def draw_scan(scan: Scan, mask: Intervals | None = None) -> Figure:
    """Draw `scan`, and in its tracks of sites the `mask` of repeats."""
    statistic, contigs, titles = scan.statistic, scan.contigs, scan.populations
    rows = with_masked_sites(scan.rows, contigs, mask)
    # Whole contigs, or whole genomes, are not drawn to scale: the short ones would vanish.
    contig_and_population = rows["contig"] * len(scan.populations) + rows["population"]
    whole_contigs = len(np.unique(contig_and_population)) == len(rows)
    whole_genomes = whole_contigs and contigs == ["genome"]
    if whole_genomes:
        # The populations stand side by side in one panel, as contigs otherwise do.
        rows["contig"] = rows["population"]
        rows["population"] = 0
        contigs, titles, remark = scan.populations, ["Whole genome"], ""
    else:
        rows, contigs, remark = axis.trim(rows, contigs)
    if scan.pairs and len(titles) > MOST_PAIRS:
        raise UsageError(
            f"a scan has room for {MOST_PAIRS} pairs, not {len(titles):,}; compare fewer with --pair, "
            "or all with --by genome, which is drawn as a matrix"
        )
    interval = _fill_intervals(rows)
    if whole_contigs:
        rows["start"] = 0
        rows["end"] = axis.contig_widths(rows, len(contigs))
    left, right = axis.lay_out(rows, contigs, whole_contigs)

    width = min(WIDTH, _BASE_WIDTH + _CONTIG_WIDTH * len(contigs)) if whole_contigs else WIDTH
    panel_height = float(np.clip(_ALL_PANELS_HEIGHT / len(titles), _LEAST_PANEL_HEIGHT, _MOST_PANEL_HEIGHT))
    track_height = max(_LEAST_TRACK_HEIGHT, panel_height / 5)
    heights = [panel_height, track_height] * len(titles)
    figure = Figure(layout="constrained")
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    panels, tracks = axes[::2], axes[1::2]
    y_limits = _y_limits(rows, statistic.signed)
    for population, (title, panel, track) in enumerate(zip(titles, panels, tracks, strict=True)):
        panel.set_title(title, fontweight="bold")
        panel.set(xlim=(left.min(), right.max()), ylim=y_limits)
        panel.tick_params(bottom=False)
        panel.yaxis.set_major_locator(MaxNLocator(5 if panel_height > 1 else 3, steps=ROUND_STEPS))
        if statistic.signed:
            panel.axhline(0, color=GREY, linewidth=0.6, zorder=1)
        _draw_population(panel, track, rows[rows["population"] == population], interval, whole_contigs)
        if whole_contigs:
            marks.scale_counts(track, rows["n_sites"] + rows["masked"])
        else:
            track.set_yticks([1], ["100%"])
            track.set_ylim(0, 1)
            axis.shade_contigs(panel, left, right)
        track.tick_params(bottom=track is tracks[-1])

    axis_width = width - (WIDTH - AXIS_WIDTH)
    label_height = axis.label_regions(panels[0], rows, scan.regions, axis_width)
    if len(contigs) == 1 and not whole_contigs:
        x_label = axis.label_positions(tracks[-1], contigs[0])
    else:
        label_height += axis.label_contigs(tracks[-1], contigs, left, right, axis_width)
        x_label = "Population" if whole_genomes else axis.describe_contigs(left, right, whole_contigs)
    tracks[-1].set_xlabel(x_label + remark)
    y_label = statistic.axis_label or statistic.name
    if len(panels) == 1:
        panels[0].set_ylabel(y_label, parse_math=True, fontsize=9)
    else:
        figure.supylabel(y_label, parse_math=True)
    _add_legend(figure, axes, width)
    figure.set_size_inches(width, sum(heights) + _TITLE_HEIGHT * len(panels) + _MARGINS_HEIGHT + label_height)
    return figure


def _draw_population(panel: Axes, track: Axes, rows: np.ndarray, interval: str, whole_contigs: bool) -> None:
    rows = rows[np.lexsort((rows["end"], rows["start"]))]
    if whole_contigs:
        noun = "contig"
    elif marks.are_windows(rows):
        noun = "window"
    else:
        noun = "region"
    # Chromosomes that were widened among many scaffolds are drawn on their own, and so in detail.
    widened = whole_contigs & (rows["end"] - rows["start"] > 1)
    for part in (rows[widened], rows[~widened]):
        if len(part):
            marks.draw_values(panel, part, interval, noun)
            marks.draw_sites(track, part, noun)
    if np.isnan(rows["value"]).all():
        say_no_data(panel)


def _add_legend(figure: Figure, axes: Sequence[Axes], width: float) -> None:
    entries = legend_entries(axes)
    line_width = sum(LETTER_WIDTH * len(label) + _LEGEND_MARK_WIDTH for label in entries)
    per_line = len(entries) if line_width < width else max(1, int(width / _LEGEND_ENTRY_WIDTH))
    legend = figure.legend(entries.values(), entries, loc="outside upper right", ncols=per_line)
    for line in legend.get_lines():
        line.set_markersize(4)


def _fill_intervals(rows: np.ndarray) -> str:
    """Put ±1.96 se where rows have no interval of their own, and return the legend's name for the intervals."""
    given = ~np.isnan(rows["value"]) & ~np.isnan(rows["low"] + rows["high"])
    margin = Z_95 * rows["se"]
    low = np.maximum(rows["value"] - margin, 0)
    high = np.maximum(rows["value"] + margin, rows["zero_bound"])
    rows["low"] = np.where(given, rows["low"], low)
    rows["high"] = np.where(given, rows["high"], high)
    kinds = []
    if given.any():
        kinds.append("95% confidence interval")
    if np.any(~given & ~np.isnan(high)):
        kinds.append(f"±{Z_95} se (unlinked sites)")
    return ", else ".join(kinds)


def _y_limits(rows: np.ndarray, signed: bool) -> tuple[float, float]:
    """The range of the y axis. A wild estimate from a handful of sites must not flatten all the others."""
    rows = rows[~np.isnan(rows["value"])]
    if not len(rows):
        return 0, 1
    bulk_low, bulk_high = _bulk_range(rows)
    reach = _OUTLIER_REACH * (bulk_high - bulk_low) or np.inf
    shown = rows[(rows["value"] >= bulk_low - reach) & (rows["value"] <= bulk_high + reach)]
    bottom = min(0, shown["value"].min())
    top = max(0, shown["value"].max())
    upper_limits = shown["high"][~np.isnan(shown["high"])]
    if len(upper_limits):
        ceiling = max(bulk_high + reach, np.median(upper_limits))  # at least half of the intervals fit
        top = max(top, upper_limits[upper_limits <= ceiling].max())
    span_if_all_zero = 1 if signed else 0.01
    span = top - bottom or span_if_all_zero
    return bottom - 0.04 * span, bottom + 1.06 * span  # a margin at each end


def _bulk_range(rows: np.ndarray) -> tuple[float, float]:
    """The range that holds 0 and the values of nearly all sites."""
    order = np.argsort(rows["value"])
    sites_so_far = np.cumsum(rows["n_sites"][order])
    ranks = np.searchsorted(sites_so_far, sites_so_far[-1] * np.array(_BULK_QUANTILES))
    low, high = rows["value"][order[ranks]]
    return min(low, 0), max(high, 0)
