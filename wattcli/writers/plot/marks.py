"""The marks in a scan: the statistic in a panel, and the usable sites in the track under it.

Rows are arrays of SCAN_DTYPE, sorted along the axis. `noun` says what one stands for: "window", "region" or "contig".
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from wattcli.writers.plot.style import BLUE, DARK, GREY, ORANGE, PALE

MOST_IN_DETAIL = 1200  # rows with data in one population; more would be thinner than a printed line
FEW_ROWS = 100  # fewer get darker intervals, and bars with gaps between them
FEW_WINDOWS = 300  # fewer get a thicker curve
DENSE_CROWD = 20_000  # rows; so many get smaller dots
ROWS_PER_BIN, LEAST_BINS, MOST_BINS = 10, 150, 500  # for local means
LEAST_JOINED_SHARE = 0.8  # of neighbouring rows, for them to count as windows
MOST_LINEAR_RATIO = 20  # of the largest count of sites to the median, on a linear scale


def are_windows(rows: np.ndarray) -> bool:
    """Whether the rows make a curve. Scattered or nested regions say nothing about what lies between them."""
    n_neighbours = np.count_nonzero(np.diff(rows["contig"]) == 0)
    mostly_joined = _touches_next(rows).sum() > LEAST_JOINED_SHARE * n_neighbours
    none_nested = np.all(np.diff(rows["end"]) >= 0)
    return bool(mostly_joined and none_nested)


def draw_values(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    """Draw the rows' values and their intervals, which the legend calls `interval`; "" leaves those out."""
    if _count_with_data(rows) > MOST_IN_DETAIL:
        _draw_crowd(panel, rows, interval, noun)
    elif noun == "window":
        _draw_curve(panel, rows, interval)
    else:
        _draw_points(panel, rows, interval, noun)
    _flag_off_scale(panel, rows)


def draw_sites(track: Axes, rows: np.ndarray, noun: str) -> None:
    """Draw the usable sites, as a count for whole contigs and otherwise as a share of the length.

    Those masked as repeats are stacked on them.
    """
    if rows["masked"].any():
        stacked = rows.copy()
        stacked["n_sites"] += rows["masked"]
        _draw_bars(track, stacked, noun, ORANGE, "masked as repeats")
    _draw_bars(track, rows, noun, GREY, "usable sites" if noun == "contig" else "usable sites (% of length)")


def _draw_bars(track: Axes, rows: np.ndarray, noun: str, colour: str, label: str) -> None:
    middle = _middles(rows)
    length = np.maximum(rows["end"] - rows["start"], 1)
    divisor = np.ones(len(rows)) if noun == "contig" else length
    track.tick_params(axis="y", labelsize=6, labelcolor="0.35")
    if _count_with_data(rows) > MOST_IN_DETAIL:
        edges = _bin_edges(track, rows, noun)
        heights = _ratio_by_bin(edges, middle, rows["n_sites"], divisor)
        track.stairs(heights, edges, fill=True, color=colour, linewidth=0, label=label)
        return
    has_gaps = noun == "contig" and len(rows) < FEW_ROWS
    half_width = length * (0.35 if has_gaps else 0.5)
    left, right = middle - half_width, middle + half_width
    if noun == "window":
        # Overlapping windows would hide a poor neighbour, so each stops halfway to the next.
        joined = np.flatnonzero(_touches_next(rows))
        halfway = (middle[joined] + middle[joined + 1]) / 2
        right[joined] = left[joined + 1] = np.minimum(halfway, right[joined])
    # Each bar is three points: its two edges, and a NaN that parts it from the next.
    x = np.column_stack([left, right, np.full(len(rows), np.nan)]).ravel()
    heights = np.where(rows["n_sites"], rows["n_sites"] / divisor, np.nan)
    # The outline keeps regions that are thinner than a pixel in sight.
    track.fill_between(x, np.repeat(heights, 3), color=colour, linewidth=0.4, label=label)


def scale_counts(track: Axes, n_sites: np.ndarray) -> None:
    """Fit the track's y axis to the counts of sites in whole contigs."""
    most = max(1, n_sites.max())
    typical = np.median(n_sites[n_sites > 0]) if n_sites.any() else most
    ticks = [float(f"{most:.2g}")]
    bottom = 0
    if most > MOST_LINEAR_RATIO * typical:
        # A few chromosomes would dwarf the many scaffolds. Two ticks show that the scale is logarithmic.
        bottom = 10 ** np.floor(np.log10(typical) - 1)
        ticks.append(bottom)
        track.set_yscale("log")
        track.minorticks_off()
    track.set_yticks(ticks, map(EngFormatter(sep=""), ticks))
    track.set_ylim(bottom, max(most, *ticks))


def _draw_curve(panel: Axes, rows: np.ndarray, interval: str) -> None:
    """Windows as a line in a band, both broken where windows do not touch."""
    breaks = np.flatnonzero(~_touches_next(rows)) + 1
    x = np.insert(_middles(rows), breaks, np.nan)
    y, low, high = (np.insert(rows[field], breaks, np.nan) for field in ("value", "low", "high"))
    linewidth = 1 if _count_with_data(rows) < FEW_WINDOWS else 0.6
    panel.plot(x, y, color=DARK, linewidth=linewidth, label="window", zorder=3)
    if interval:
        panel.fill_between(x, low, high, color=PALE, linewidth=0, label=interval)
    # A line does not show a window that has no neighbour.
    is_gap = np.isnan(np.pad(y, 1, constant_values=np.nan))
    alone = is_gap[:-2] & ~is_gap[1:-1] & is_gap[2:]
    panel.vlines(x[alone], low[alone], high[alone], color=PALE, linewidth=1.2)
    panel.plot(x[alone], y[alone], "o", color=DARK, markersize=2, markeredgewidth=0)


def _draw_points(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    """Regions or contigs as dots on bars, which shrink as there are more of them."""
    middle = _middles(rows)
    size = float(np.clip(30 / np.sqrt(len(rows)), 2, 5))
    panel.plot(middle, rows["value"], "o", color=DARK, ms=size, mew=0, label="estimate", zorder=3)
    if interval:
        colour = BLUE if len(rows) < FEW_ROWS else PALE
        panel.vlines(middle, rows["low"], rows["high"], color=colour, lw=size / 3, label=interval)
    if noun == "region":
        panel.hlines(rows["value"], rows["start"], rows["end"], color=DARK, linewidth=0.8)


def _draw_crowd(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    """Every row as a dot, so that outliers stay in sight, under the local means of value and interval."""
    middle = _middles(rows)
    edges = _bin_edges(panel, rows, noun)
    size = 1.6 if len(rows) < DENSE_CROWD else 1.1
    panel.plot(middle, rows["value"], "o", color=PALE, ms=size, mew=0, rasterized=True, label=noun)

    def local_mean(field: str) -> np.ndarray:
        known = ~np.isnan(rows[field])
        weights = rows["n_sites"][known]
        return _ratio_by_bin(edges, middle[known], rows[field][known] * weights, weights)

    panel.stairs(local_mean("value"), edges, baseline=None, color=DARK, lw=0.7, label="local mean", zorder=4)
    if interval:
        low, high = local_mean("low"), local_mean("high")
        label = f"typical {noun}'s {interval}"
        panel.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.55, lw=0, label=label, zorder=3)


def _flag_off_scale(panel: Axes, rows: np.ndarray) -> None:
    bottom, top = panel.get_ylim()
    too_high, too_low = rows["value"] > top, rows["value"] < bottom
    for beyond, edge, marker in ((too_high, top, "^"), (too_low, bottom, "v")):
        if beyond.any():
            x = _middles(rows)[beyond]
            y = np.full(len(x), edge)
            panel.plot(x, y, marker, c=ORANGE, ms=4, mew=0, clip_on=False, zorder=5, label="off the scale")


def _touches_next(rows: np.ndarray) -> np.ndarray:
    """Whether each row but the last touches or overlaps the next."""
    same_contig = np.diff(rows["contig"]) == 0
    return same_contig & (rows["start"][1:] <= rows["end"][:-1])


def _count_with_data(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows["n_sites"]))


def _middles(rows: np.ndarray) -> np.ndarray:
    return (rows["start"] + rows["end"]) / 2


def _bin_edges(axes: Axes, rows: np.ndarray, noun: str) -> np.ndarray:
    left, right = axes.get_xlim()
    n_bins = np.clip(len(rows) // ROWS_PER_BIN, LEAST_BINS, MOST_BINS)
    if noun == "window":
        # Bins narrower than the step would be empty here and there, and look like missing data.
        step = np.diff(_middles(rows))[_touches_next(rows)].max()
        n_steps = (right - left) // max(step, 1)
        n_bins = np.clip(n_steps, 1, n_bins)
    return np.linspace(left, right, int(n_bins) + 1)


def _ratio_by_bin(edges: np.ndarray, x: np.ndarray, numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """In each bin along `x`, the sum of the numerators over that of the denominators; NaN where the latter is 0."""
    bins = np.searchsorted(edges[1:-1], x)
    n_bins = len(edges) - 1
    numerator = np.bincount(bins, numerators, n_bins)
    denominator = np.bincount(bins, denominators, n_bins)
    return numerator / np.where(denominator > 0, denominator, np.nan)
