"""Heterozygosity against depth, principal coordinates and the kinship matrix, coloured by population."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wattcli.base.arrays import Floats
from wattcli.base.errors import listed, log
from wattcli.writers.plot import style
from wattcli.writers.plot.columns import PlottedColumn
from wattcli.writers.plot.labels import MOST_NAMED, name_points
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.samples.coordinates import principal_coordinates
from wattcli.writers.plot.samples.kinship import draw_kinship
from wattcli.writers.plot.samples.reading import NO_POPULATION, Cohort

_MOST_BESIDE = 16  # samples whose matrix fits half the page's width
_MARKERS = "osD^v"  # so that populations differ in grey print too
_LOG_DEPTH_FROM = 10  # the deepest sample over the shallowest

# Sizes in inches.
_LONE_WIDTH, _TIER_HEIGHT, _LEAST_MATRIX, _MOST_MATRIX = 4.4, 2.9, 3.6, 5.9


def draw_cohort(cohort: Cohort, columns: Sequence[PlottedColumn], log_scale: bool) -> Figure:
    """Draw each of the `columns` against depth, and the pairs if the `cohort` has them."""
    has_matrix = cohort.kinship is not None
    n_scatters = len(columns) + (cohort.dxy is not None)
    n_across = min(2, n_scatters + has_matrix)
    matrix_is_beside = has_matrix and n_scatters % 2 == 1 and len(cohort.names) <= _MOST_BESIDE
    heights = [_TIER_HEIGHT] * math.ceil(n_scatters / n_across)
    if has_matrix and not matrix_is_beside:
        heights.append(float(np.clip(2.4 + 0.08 * len(cohort.names), _LEAST_MATRIX, _MOST_MATRIX)))
    width = style.WIDTH if n_across > 1 else _LONE_WIDTH
    figure = Figure(figsize=(width, min(sum(heights), style.PAGE_HEIGHT)), layout="constrained")
    tiers = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    n_beside = n_scatters + matrix_is_beside
    panels = [
        panel
        for i, tier in enumerate(tiers[: math.ceil(n_beside / n_across)])
        for panel in tier.subplots(1, min(n_across, n_beside - i * n_across), squeeze=False)[0]
    ]
    for panel, column in zip(panels, columns, strict=False):
        _draw_against_depth(panel, cohort, column, log_scale and not column.signed)
    if cohort.dxy is not None:
        _draw_coordinates(panels[len(columns)], cohort, cohort.dxy)
    if cohort.kinship is not None:
        draw_kinship(panels[-1] if matrix_is_beside else tiers[-1].subplots(), cohort, cohort.kinship)
    style.add_legend(figure, style.legend_entries(panels))
    return figure


def _draw_against_depth(panel: Axes, cohort: Cohort, column: PlottedColumn, log_scale: bool) -> None:
    """Genotypes may have no depth. Then the samples stand side by side."""
    values, depths = cohort.values[column.name], cohort.values.get("mean_depth", np.full(len(cohort.names), np.nan))
    has_depths = not np.isnan(depths[~np.isnan(values)]).any()
    x = depths if has_depths else np.arange(len(values), dtype=float)
    _draw_points(panel, cohort, x, values, f"no {column.name}")
    if (low := cohort.values.get(f"{column.name}_low")) is not None:
        high = cohort.values.get(f"{column.name}_high", low)
        panel.vlines(x, low, high, color=style.GREY, linewidth=0.7, zorder=1, label="95% confidence interval")
    panel.set_ylabel(column.label, parse_math=True)
    panel.set_xlabel("Mean depth" if has_depths else "Samples, by population")
    drawn = x[~np.isnan(x + values)]
    if not has_depths:
        panel.set_xticks([])
    elif len(drawn) and 0 < _LOG_DEPTH_FROM * drawn.min() < drawn.max():
        panel.set_xscale("log")
        style.label_log_axis(panel.xaxis)
    if log_scale and np.any(values > 0):
        panel.set_yscale("log")
        style.label_log_axis(panel.yaxis)
    else:
        bottom, top = panel.get_ylim()
        panel.set_ylim(min(0, bottom), max(0, top) + 0.05 * abs(top))  # from 0, so that noise does not look large


def _draw_coordinates(panel: Axes, cohort: Cohort, dxy: Floats) -> None:
    places, shares = principal_coordinates(dxy)
    _draw_points(panel, cohort, places[:, 0], places[:, 1], "too few distances for principal coordinates")
    panel.set_aspect("equal", adjustable="datalim")
    if set(cohort.populations) == {NO_POPULATION} and len(places) <= MOST_NAMED:  # else nothing says who is who
        name_points(
            panel, {name: (x, y) for name, (x, y) in zip(cohort.names, places, strict=True) if not math.isnan(x)}
        )
    for number, axis in enumerate((panel.xaxis, panel.yaxis)):
        axis.set_label_text(f"Principal coordinate {number + 1} of $d_{{xy}}$ ({shares[number]:.0%})", parse_math=True)
        axis.set_major_locator(MaxNLocator(5, steps=style.ROUND_STEPS))


def _draw_points(panel: Axes, cohort: Cohort, x: Floats, y: Floats, lack: str) -> None:
    """A point for each sample, with a ring and a name if it is flagged. `lack` says why some have no point."""
    is_drawn, populations = ~np.isnan(x + y), np.array(cohort.populations)
    if missing := [cohort.names[i] for i in np.flatnonzero(~is_drawn)]:
        log.warning(f"not drawn, with {lack}: {listed(missing)}")
    if not is_drawn.any():
        style.say_no_data(panel)
    size = float(np.clip(35 / math.sqrt(len(x)), 2, 4.5))
    colours = style.colours_for(cohort.populations)
    for number, (population, colour) in enumerate(colours.items()):
        own, is_named = populations == population, len(colours) <= style.MOST_COLOURS
        label = population if is_named and list(colours) != [NO_POPULATION] else ""
        marker = _MARKERS[number % len(_MARKERS)] if is_named else "o"
        panel.plot(x[own], y[own], marker, color=colour, ms=size, mec="white", mew=0.25, label=label)
    if flagged := [i for i in np.flatnonzero(is_drawn) if cohort.flags[i]]:
        panel.plot(x[flagged], y[flagged], "o", mfc="none", mec=style.ORANGE, ms=size + 4, mew=0.8, label="flagged")
        name_points(panel, {f"{shortened(cohort.names[i], 20)} ({cohort.flags[i]})": (x[i], y[i]) for i in flagged})
    panel.margins(0.1)
