"""Heterozygosity against depth, principal coordinates and the kinship matrix, coloured by population."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wattcli.base.arrays import Floats
from wattcli.base.errors import listed, log
from wattcli.writers.plot import style
from wattcli.writers.plot.columns import Column
from wattcli.writers.plot.labels import MOST_NAMED, name_points
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.samples.coordinates import principal_coordinates
from wattcli.writers.plot.samples.reading import NO_POPULATION, Cohort

CLOSE_KINSHIP = 2**-2.5  # the usual border between relatives of the first degree, 1/4, and of the second, 1/8
MOST_ON_TICKS = 50  # samples that the matrix names
_MARKERS = "osD^v"  # so that populations differ in grey print too
_LOG_DEPTH_FROM = 10  # the deepest sample over the shallowest

# Sizes in inches.
_LONE_WIDTH, _TIER_HEIGHT, _LEAST_MATRIX, _MOST_MATRIX = 4.4, 2.9, 3.6, 5.9


def draw_cohort(cohort: Cohort, columns: Sequence[Column], log_scale: bool) -> Figure:
    """Draw each of the `columns` against depth, and the pairs if the `cohort` has them."""
    has_pairs = cohort.dxy is not None
    n_scatters = len(columns) + has_pairs
    n_across = min(2, n_scatters + has_pairs)
    matrix_is_beside = has_pairs and n_scatters % 2 == 1 and len(cohort.names) <= MOST_ON_TICKS // 2
    heights = [_TIER_HEIGHT] * math.ceil(n_scatters / n_across)
    if has_pairs and not matrix_is_beside:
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
    if cohort.dxy is not None and cohort.kinship is not None:
        _draw_coordinates(panels[len(columns)], cohort, cohort.dxy)
        _draw_kinship(panels[-1] if matrix_is_beside else tiers[-1].subplots(), cohort, cohort.kinship)
    style.add_legend(figure, style.legend_entries(panels))
    return figure


def _draw_against_depth(panel: Axes, cohort: Cohort, column: Column, log_scale: bool) -> None:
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


def _draw_kinship(panel: Axes, cohort: Cohort, kinship: Floats) -> None:
    """The matrix under its diagonal. The empty half has room to name the close pairs."""
    n = len(cohort.names)
    is_below = np.tri(n, k=-1, dtype=bool)
    shades, scale = style.SHADES.with_extremes(bad=style.NO_DATA), Normalize(0, 0.5)
    pixels = shades(scale(np.ma.masked_invalid(kinship)))
    pixels[~is_below] = 0
    panel.imshow(pixels, interpolation="none")
    bar = panel.figure.colorbar(ScalarMappable(scale, shades), cax=panel.inset_axes((1.02, 0, 0.025, 0.6)))
    bar.set_ticks([0, 0.125, 0.25, 0.5], labels=["≤ 0", "0.125", "0.25 sibs", "0.5 same"])
    panel.set_title("Kinship")
    panel.spines[:].set_visible(False)

    colours = style.colours_for(cohort.populations)
    stripe, thickness = np.array([[to_rgb(colours[population]) for population in cohort.populations]]), n / 50
    panel.imshow(stripe, extent=(-0.5, n - 0.5, n - 0.5 + 1.3 * thickness, n - 0.5 + 0.3 * thickness))
    panel.imshow(stripe.swapaxes(0, 1), extent=(-0.5 - 1.3 * thickness, -0.5 - 0.3 * thickness, n - 0.5, -0.5))
    panel.set(xlim=(-0.5 - 1.3 * thickness, n - 0.5), ylim=(n - 0.5 + 1.3 * thickness, -0.5))

    names = [shortened(name, 16) for name in cohort.names]
    named = range(n) if n <= MOST_ON_TICKS else []
    panel.set_xticks(named, [names[i] for i in named], rotation=90)
    panel.set_yticks(named, [names[i] for i in named])
    panel.tick_params(length=0, labelsize=6.5 if n <= 16 else 5.5)
    for i in named:
        if cohort.flags[i]:
            for axis in (panel.xaxis, panel.yaxis):
                axis.get_ticklabels()[i].set(color=style.ORANGE, fontweight="bold")
    close = sorted(np.argwhere(is_below & (kinship > CLOSE_KINSHIP)).tolist(), key=lambda at: -kinship[at[0], at[1]])
    name_points(panel, {f"{names[x]} – {names[y]}: {kinship[y, x]:.2f}": (x, y) for y, x in close})
