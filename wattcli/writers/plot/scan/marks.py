"""The marks in a scan: the statistic in a panel, and the usable sites in the track under it.

Rows are arrays of SCAN_DTYPE, sorted along the axis. `noun` says what one stands for: "window", "region" or "contig".
"""

from typing import Any, NamedTuple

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
_REPEATS, _MISALIGNED = "#d9a441", "#7b3294"


class Pen(NamedTuple):
    """How one series is drawn."""

    interval: str  # the legend's name for the intervals; "" leaves them out
    colour: str | None = None  # only where several series share a panel
    shift: float = 0  # of its points, in widths of a row, so that those of other series do not hide them

    @property
    def line(self) -> str:
        """The colour of the values."""
        return self.colour or DARK

    @property
    def shade(self) -> dict[str, Any]:
        """The look of what lies behind the values, through which other series must show."""
        return {"color": self.colour, "alpha": 0.22} if self.colour else {"color": PALE}

    def label(self, text: str) -> str:
        """The legend's entry for the values. Where series share a panel, the legend names those instead."""
        return "" if self.colour else text


def noun_for(rows: np.ndarray, by_contig: bool) -> str:
    """What the rows are. Only windows make a curve: scattered regions say nothing about what lies between them."""
    if by_contig:
        return "contig"
    n_joined, n_neighbours = _touches_next(rows).sum(), np.count_nonzero(np.diff(rows["contig"]) == 0)
    lengths = rows["end"] - rows["start"]
    # Where empty windows were skipped, fewer touch, but they are still of one length.
    are_alike = n_joined > 0 and np.mean(lengths == lengths.max()) > LEAST_JOINED_SHARE
    none_nested = np.all(np.diff(rows["end"]) >= 0)
    return "window" if none_nested and (are_alike or n_joined > LEAST_JOINED_SHARE * n_neighbours) else "region"


def draw_values(panel: Axes, rows: np.ndarray, pen: Pen, noun: str) -> None:
    """Draw the rows' values and their intervals."""
    if _count_with_data(rows) > MOST_IN_DETAIL:
        _draw_crowd(panel, rows, pen, noun)
    elif noun == "window":
        _draw_curve(panel, rows, pen)
    else:
        _draw_points(panel, rows, pen, noun)
    _flag_off_scale(panel, rows, pen)


def draw_outliers(panel: Axes, rows: np.ndarray, pen: Pen, thresholds: list[float], label: str) -> None:
    """Draw a dot on each outlier, and a line at each threshold."""
    outliers, colour = rows[rows["outlier"] != 0], pen.colour or ORANGE
    x = middles(outliers) + pen.shift * (outliers["end"] - outliers["start"])
    size = 3.2 if len(outliers) < FEW_ROWS else 2
    panel.plot(x, outliers["value"], "o", color=colour, ms=size, mew=0, zorder=5, label=label)
    for threshold in thresholds:
        panel.axhline(threshold, color=colour, linewidth=0.6, linestyle=(0, (4, 3)), zorder=2)


def draw_sites(track: Axes, rows: np.ndarray, noun: str, remark: str) -> None:
    """Draw the usable sites, as a count for whole contigs and otherwise as a share of the length.

    Masked ones are stacked on them. The `remark` ends their entry in the legend.
    """
    usable, repeats, misaligned = rows["n_sites"], rows["repeats"], rows["misaligned"]
    if misaligned.any():
        _draw_bars(track, _with_sites(rows, usable + repeats + misaligned), noun, _MISALIGNED, "masked as misaligned")
    if repeats.any():
        _draw_bars(track, _with_sites(rows, usable + repeats), noun, _REPEATS, "masked as repeats")
    _draw_bars(track, rows, noun, GREY, ("usable sites" if noun == "contig" else "usable sites (% of length)") + remark)


def _with_sites(rows: np.ndarray, n_sites: np.ndarray) -> np.ndarray:
    copy = rows.copy()
    copy["n_sites"] = n_sites
    return copy


def _draw_bars(track: Axes, rows: np.ndarray, noun: str, colour: str, label: str) -> None:
    middle = middles(rows)
    length = np.maximum(rows["end"] - rows["start"], 1)
    divisor = np.ones(len(rows)) if noun == "contig" else length
    track.tick_params(axis="y", labelsize=6, labelcolor="0.35")
    if _count_with_data(rows) > MOST_IN_DETAIL:
        edges = _bin_edges(track, rows, noun)
        heights = ratio_by_bin(edges, middle, rows["n_sites"], divisor)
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


def _draw_curve(panel: Axes, rows: np.ndarray, pen: Pen) -> None:
    """Windows as a line in a band, both broken where windows do not touch."""
    breaks = np.flatnonzero(~_touches_next(rows)) + 1
    x = np.insert(middles(rows), breaks, np.nan)
    y, low, high = (np.insert(rows[field], breaks, np.nan) for field in ("value", "low", "high"))
    if panel.get_yscale() == "log":  # a plunge to each 0 would stripe the panel
        y, low, high = np.where(y > 0, [y, low, high], np.nan)
    linewidth = 1 if _count_with_data(rows) < FEW_WINDOWS else 0.6
    panel.plot(x, y, color=pen.line, linewidth=linewidth, label=pen.label("window"), zorder=3)
    if pen.interval:
        panel.fill_between(x, low, high, linewidth=0, label=pen.interval, **pen.shade)
    # A line does not show a window that has no neighbour.
    is_gap = np.isnan(np.pad(y, 1, constant_values=np.nan))
    alone = is_gap[:-2] & ~is_gap[1:-1] & is_gap[2:]
    if pen.interval:
        panel.vlines(x[alone], low[alone], high[alone], linewidth=1.2, **pen.shade)
    panel.plot(x[alone], y[alone], "o", color=pen.line, markersize=2, markeredgewidth=0)


def _draw_points(panel: Axes, rows: np.ndarray, pen: Pen, noun: str) -> None:
    """Regions or contigs as dots on bars, which shrink as there are more of them."""
    middle = middles(rows) + pen.shift * (rows["end"] - rows["start"])
    size = float(np.clip(30 / np.sqrt(len(rows)), 2, 5))
    panel.plot(middle, rows["value"], "o", color=pen.line, ms=size, mew=0, label=pen.label("estimate"), zorder=3)
    if pen.interval:
        colour = pen.colour or (BLUE if len(rows) < FEW_ROWS else PALE)
        panel.vlines(middle, rows["low"], rows["high"], color=colour, lw=size / 3, label=pen.interval)
    if noun == "region":
        panel.hlines(rows["value"], rows["start"], rows["end"], color=pen.line, linewidth=0.8)


def _draw_crowd(panel: Axes, rows: np.ndarray, pen: Pen, noun: str) -> None:
    """Every row as a dot, so that outliers stay in sight, under the local means of value and interval."""
    middle = middles(rows)
    edges = _bin_edges(panel, rows, noun)
    size = 1.6 if len(rows) < DENSE_CROWD else 1.1
    panel.plot(middle, rows["value"], "o", ms=size, mew=0, rasterized=True, label=pen.label(noun), **pen.shade)

    def local_mean(field: str) -> np.ndarray:
        known = ~np.isnan(rows[field])
        weights = rows["n_sites"][known]
        return ratio_by_bin(edges, middle[known], rows[field][known] * weights, weights)

    label = pen.label("local mean")
    panel.stairs(local_mean("value"), edges, baseline=None, color=pen.line, lw=0.7, label=label, zorder=4)
    if pen.interval and not pen.colour:
        low, high = local_mean("low"), local_mean("high")
        label = f"typical {noun}'s {pen.interval}"
        panel.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.55, lw=0, label=label, zorder=3)


def _flag_off_scale(panel: Axes, rows: np.ndarray, pen: Pen) -> None:
    bottom, top = panel.get_ylim()
    too_high, too_low = rows["value"] > top, rows["value"] < bottom
    for beyond, edge, marker in ((too_high, top, "^"), (too_low, bottom, "v")):
        if beyond.any():
            x = middles(rows)[beyond]
            y = np.full(len(x), edge)
            colour = pen.colour or "0.3"
            panel.plot(x, y, marker, c=colour, ms=3.5, mew=0, clip_on=False, zorder=5, label="off the scale")


def _touches_next(rows: np.ndarray) -> np.ndarray:
    """Whether each row but the last touches or overlaps the next."""
    same_contig = np.diff(rows["contig"]) == 0
    return same_contig & (rows["start"][1:] <= rows["end"][:-1])


def _count_with_data(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows["n_sites"]))


def middles(rows: np.ndarray) -> np.ndarray:
    """Where each row is drawn on the axis."""
    return (rows["start"] + rows["end"]) / 2


def _bin_edges(axes: Axes, rows: np.ndarray, noun: str) -> np.ndarray:
    left, right = axes.get_xlim()
    n_bins = np.clip(len(rows) // ROWS_PER_BIN, LEAST_BINS, MOST_BINS)
    if noun == "window":
        # Bins narrower than the step would be empty here and there, and look like missing data.
        step = np.diff(middles(rows))[_touches_next(rows)].max()
        n_steps = (right - left) // max(step, 1)
        n_bins = np.clip(n_steps, 1, n_bins)
    return np.linspace(left, right, int(n_bins) + 1)


def ratio_by_bin(edges: np.ndarray, x: np.ndarray, numerators: np.ndarray, denominators: np.ndarray) -> np.ndarray:
    """In each bin along `x`, the sum of the numerators over that of the denominators; NaN where the latter is 0."""
    bins = np.searchsorted(edges[1:-1], x)
    n_bins = len(edges) - 1
    numerator = np.bincount(bins, numerators, n_bins)
    denominator = np.bincount(bins, denominators, n_bins)
    return numerator / np.where(denominator > 0, denominator, np.nan)
