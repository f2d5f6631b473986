"""Many series in one panel: a stripe for each, coloured by its values along the genome."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LogNorm, Normalize

from wattcli.writers.plot.columns import PlottedColumn
from wattcli.writers.plot.scan.limits import bulk_range, log_limits
from wattcli.writers.plot.scan.marks import middles, ratio_by_bin
from wattcli.writers.plot.style import NO_DATA, ORANGE, SHADES, every_nth, label_log_axis

_PIXELS = 1200  # along the axis
_TWO_SIDED_FROM = 0.25  # negative values that reach this share of the positive ones get a colour of their own


def draw_heatmap(
    panel: Axes, column: PlottedColumn, titles: Sequence[str], series: Sequence[np.ndarray], log: bool, height: float
) -> None:
    """Draw each of the `series` of rows under its title, in a panel of `height` inches whose x limits are set."""
    left, right = panel.get_xlim()
    edges = np.linspace(left, right, _PIXELS + 1)
    stripes = np.array([_stripe(rows, edges) for rows in series])
    shades, scale = _colour_scale(np.concatenate(series), log)
    if log:
        stripes = np.maximum(stripes, log_limits(np.concatenate(series))[0])  # else 0 would look like no data
    image = panel.imshow(
        stripes,
        cmap=shades.with_extremes(bad=NO_DATA),
        norm=scale,
        extent=(left, right, len(series) - 0.5, -0.5),
        aspect="auto",
        interpolation="none",
    )
    step = every_nth(len(titles), height)
    panel.set_yticks(range(0, len(titles), step), titles[::step], fontsize=7 if height > len(titles) / 9 else 5)
    panel.tick_params(axis="y", length=0)
    if step > 1:
        panel.set_ylabel(f"One in {step} of {len(titles):,} is named")
    bar_share = min(1, 2 / height)
    bar = panel.figure.colorbar(image, cax=panel.inset_axes((1.015, 1 - bar_share, 0.018, bar_share)), extend="max")
    bar.set_label(column.label_within(bar_share * height), parse_math=True)
    if log:
        label_log_axis(bar.ax.yaxis)


def mark_stripes(panel: Axes, series: Sequence[np.ndarray], label: str) -> None:
    """Put a dot on each outlier of a heat map."""
    places = [middles(rows[rows["outlier"] != 0]) for rows in series]
    stripes = np.repeat(range(len(series)), list(map(len, places)))
    panel.plot(np.concatenate(places), stripes, "o", color=ORANGE, ms=2.6, mec="white", mew=0.3, label=label)


def _stripe(rows: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each pixel, the mean of the rows that lie in it, or else the value of the nearest row if that covers it."""
    if not len(rows):
        return np.full(len(edges) - 1, np.nan)
    rows = rows[np.argsort(middles(rows))]
    middle, pixels = middles(rows), (edges[:-1] + edges[1:]) / 2
    nearest = rows[np.searchsorted((middle[:-1] + middle[1:]) / 2, pixels)]
    covering = np.where((nearest["start"] <= pixels) & (pixels <= nearest["end"]), nearest["value"], np.nan)
    known = rows[~np.isnan(rows["value"])]
    means = ratio_by_bin(edges, middles(known), known["value"] * known["n_sites"], known["n_sites"])
    return np.where(np.isnan(means), covering, means)


def _colour_scale(rows: np.ndarray, log: bool) -> tuple[Colormap, Normalize]:
    if log:
        return SHADES, LogNorm(*log_limits(rows))
    low, high = (0, 0) if np.isnan(rows["value"]).all() else bulk_range(rows)
    if -low > _TWO_SIDED_FROM * high:
        reach = max(-low, high)
        return colormaps["PRGn"], Normalize(-reach, reach)
    return SHADES, Normalize(0, high or 1)
