"""The scan: panels of statistics, and tracks of usable sites, above one axis of the genome."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from wattcli.writers.plot import style
from wattcli.writers.plot.names import numbered
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.scan import axis
from wattcli.writers.plot.scan.panels import Painter, Panel, panels_for
from wattcli.writers.plot.scan.rows import Scan, Series

# Sizes in inches.
_BASE_WIDTH, _CONTIG_WIDTH = 3.1, 0.4  # of a figure of a few whole contigs
_ALL_PANELS_HEIGHT, _LEAST_PANEL_HEIGHT, _MOST_PANEL_HEIGHT = 3.9, 0.62, 2.0
_LEAST_STACKED_HEIGHT = 1.1  # room for the label of a y axis
_STRIPE_HEIGHT, _TRACK_HEIGHT = 0.13, 0.22
_TITLE_HEIGHT, _GAP_HEIGHT, _MARGINS_HEIGHT = 0.2, 0.08, 0.45


def draw_scan(scan: Scan, request: FigureRequest, thresholds: Mapping[int, list[float]]) -> Figure:
    """Draw `scan`, with the `thresholds` of outliers by series."""
    by_genome, remark = scan.by_genome, ""
    if by_genome:
        scan = _side_by_side(scan)
    else:
        rows, contigs, remark = axis.trim(scan.rows, scan.contigs)
        scan = replace(scan, rows=rows, contigs=contigs)
    if scan.by_contig:  # not to scale, as the short ones would vanish
        scan.rows["start"] = 0
        scan.rows["end"] = axis.contig_widths(scan.rows, len(scan.contigs))
    left, right = axis.lay_out(scan.rows, scan.contigs, scan.by_contig)

    panels = panels_for(scan, request.overlay)
    heights = _heights(panels, is_stacked=len(scan.columns) > 1)
    figure = Figure(layout="constrained")
    all_axes = figure.subplots(len(heights), sharex=True, height_ratios=heights.tolist())
    top, bottom = all_axes[0], all_axes[-1]
    top.set_xlim(left.min(), right.max())
    width = min(style.WIDTH, _BASE_WIDTH + _CONTIG_WIDTH * len(left)) if scan.by_contig else style.WIDTH
    axis_width = width - (style.WIDTH - style.AXIS_WIDTH)
    text_height = _MARGINS_HEIGHT + _GAP_HEIGHT * len(heights) + _TITLE_HEIGHT * sum(bool(p.title) for p in panels)
    text_height += axis.label_regions(top, scan.rows, scan.regions, axis_width)
    if len(left) == 1 and not scan.by_contig:
        bottom.set_xlabel(axis.label_positions(bottom, scan.contigs[0]) + remark)
    else:
        text_height += axis.label_contigs(bottom, scan.contigs, left, right, axis_width)
        bottom.set_xlabel("" if by_genome else axis.describe_contigs(left, right, scan.by_contig) + remark)
    heights *= min(1, (style.PAGE_HEIGHT - text_height) / heights.sum())
    figure.set_size_inches(width, heights.sum() + text_height)

    painter = Painter(scan, panels, request, thresholds)
    remaining = iter(zip(all_axes, heights, strict=True))
    for panel in panels:
        axes, height = next(remaining)
        painter.draw_panel(axes, panel, height)
        if not panel.is_heatmap and not scan.by_contig:
            axis.shade_contigs(axes, left, right)
        if not panel.is_heatmap and len(panels) == len(scan.columns):
            axes.set_ylabel(panel.column.label_within(height), parse_math=True)
        if panel.track_of:
            track, _ = next(remaining)
            painter.draw_track(track, panel.track_of)
    if len(panels) > len(scan.columns):
        figure.supylabel(scan.columns[0].label, parse_math=True)
    for axes in all_axes[:-1]:
        axes.tick_params(bottom=False)
    figure.align_ylabels()
    style.add_legend(figure, painter.legend(all_axes))
    return figure


def _side_by_side(scan: Scan) -> Scan:
    """For rows of the whole genome: the populations stand in one panel, as contigs otherwise do."""
    titles: dict[str, int] = {}
    places = numbered((series.title for series in scan.series), titles)
    column_numbers = numbered((series.column for series in scan.series), {})
    rows, series_numbers = scan.rows.copy(), scan.rows["series"]
    rows["contig"], rows["series"] = places[series_numbers], column_numbers[series_numbers]
    series = [Series(column, ("Whole genome",), site_class="", file="") for column in scan.columns]
    return replace(scan, series=series, contigs=list(titles), rows=rows)


def _heights(panels: Sequence[Panel], is_stacked: bool) -> np.ndarray:
    """Of the panels and tracks from top to bottom, if the page had no end."""
    least = _LEAST_STACKED_HEIGHT if is_stacked else _LEAST_PANEL_HEIGHT
    usual = np.clip(_ALL_PANELS_HEIGHT / len(panels), least, _MOST_PANEL_HEIGHT)
    heights = []
    for panel in panels:
        stripes = min(_STRIPE_HEIGHT * len(panel.numbers), style.PAGE_HEIGHT)
        heights.append(max(usual, stripes) if panel.is_heatmap else usual)
        if panel.track_of:
            heights.append(_TRACK_HEIGHT)
    return np.array(heights)
