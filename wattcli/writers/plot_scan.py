"""The scan: a statistic along the contigs, in a panel per population, each above its usable sites.

Populations are told apart by place and marks by lightness, so that nothing depends on seeing colour.
"""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from wattcli.writers import plot_axis
from wattcli.writers.plot_axis import LETTER

STATISTICS = {
    "theta_w": r"$\theta_\mathrm{W}$ per site",
    "theta_mcle": r"$\theta_\mathrm{MCLE}$ per site",
    "pi": r"$\pi$ per site",
    "tajima_d": r"Tajima's $D$",
}
DARK, BLUE, PALE, GREY, ORANGE = "#08306b", "#3f8fc5", "#a9cde6", "#b0b0b0", "#d55e00"
WIDTH, AXIS_WIDTH = 9.0, 8.0  # inches
MOST_IN_DETAIL = 1200  # rows with data in one population; more would be thinner than a printed line
MOST_BINS = 500


@dataclass
class Scan:
    """Rows of results, where contig, population and name (-1 for none) index the lists, and NaN is undefined."""

    FIELDS = ("contig", "population", "name", "start", "end", "n_sites", "value", "zero_bound", "se", "low", "high")
    ROW = np.dtype([(field, float) for field in FIELDS])

    contigs: list[str]
    populations: list[str]
    regions: list[str]
    rows: np.ndarray


def draw_scan(scan: Scan, statistic: str) -> Figure:
    """Draw the rows, whose coordinates and intervals are overwritten on the way."""
    rows, names, panels = scan.rows, scan.contigs, scan.populations
    # Whole contigs, or whole genomes, are not drawn to scale: the short ones would vanish.
    whole = len(np.unique(rows["contig"] * len(panels) + rows["population"])) == len(rows)
    by_genome = whole and names == ["genome"]
    if by_genome:
        rows["contig"], rows["population"], names, panels = rows["population"], 0, panels, ["Whole genome"]
        remark = ""
    else:
        rows, names, remark = plot_axis.trim(rows, names)
    interval = _fill_intervals(rows)
    if whole:
        rows["start"], rows["end"] = 0, plot_axis.contig_widths(rows, len(names))
    left, right = plot_axis.lay_out(rows, names, whole)

    width = min(WIDTH, 3.4 + 0.4 * len(names)) if whole else WIDTH
    height = float(np.clip(4.5 / len(panels), 0.62, 2.3))
    figure = Figure(layout="constrained")
    ratios = [height, max(0.2, height / 5)] * len(panels)
    axes = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
    limits = _limits(rows, from_zero=statistic != "tajima_d")
    for i, (population, panel, track) in enumerate(zip(panels, axes[::2], axes[1::2], strict=True)):
        own = rows[rows["population"] == i]
        own = own[np.lexsort((own["end"], own["start"]))]
        panel.set_title(population, fontweight="bold")
        panel.set(xlim=(left.min(), right.max()), ylim=limits)
        panel.tick_params(bottom=False)
        panel.yaxis.set_major_locator(MaxNLocator(5 if height > 1 else 3, steps=[1, 2, 5, 10]))
        if statistic == "tajima_d":
            panel.axhline(0, color=GREY, linewidth=0.6, zorder=1)
        noun = "contig" if whole else "window" if _are_windows(own) else "region"
        roomy = whole & (own["end"] - own["start"] > 1)
        for part in filter(len, (own[roomy], own[~roomy])):
            _draw_values(panel, part, interval, noun)
            _draw_sites(track, part, noun)
        if np.isnan(own["value"]).all():
            panel.text(0.5, 0.5, "no data", color="0.4", ha="center", va="center", transform=panel.transAxes)
        if whole:
            _scale_counts(track, rows["n_sites"])
        else:
            track.set_yticks([1], ["100%"])
            track.set_ylim(0, 1)
            plot_axis.shade_contigs(panel, left, right)
        track.tick_params(bottom=track is axes[-1])

    inches = width - (WIDTH - AXIS_WIDTH)
    label_height = plot_axis.label_regions(axes[0], rows, scan.regions, inches)
    if len(names) == 1 and not whole:
        label = plot_axis.label_positions(axes[-1], names[0])
    else:
        label_height += plot_axis.label_contigs(axes[-1], names, left, right, inches)
        label = "Population" if by_genome else plot_axis.describe_contigs(left, right, whole)
    axes[-1].set_xlabel(label + remark)
    if len(panels) == 1:
        axes[0].set_ylabel(STATISTICS[statistic], parse_math=True, fontsize=9)
    else:
        figure.supylabel(STATISTICS[statistic], parse_math=True)
    keys = {key: mark for ax in axes for mark, key in zip(*ax.get_legend_handles_labels(), strict=True)}
    in_one_line = sum(LETTER * len(key) + 0.3 for key in keys) < width
    columns = len(keys) if in_one_line else max(1, int(width / 2.8))
    legend = figure.legend(keys.values(), keys, loc="outside upper right", ncols=columns)
    for line in legend.get_lines():
        line.set_markersize(4)
    figure.set_size_inches(width, sum(ratios) + 0.33 * len(panels) + 0.8 + label_height)
    return figure


def _fill_intervals(rows: np.ndarray) -> str:
    """Put ±1.96 se where rows have no interval of their own, and say which kinds there now are."""
    defined = ~np.isnan(rows["value"])
    given = defined & ~np.isnan(rows["low"] + rows["high"])
    rows["low"] = np.where(given, rows["low"], np.maximum(0, rows["value"] - 1.96 * rows["se"]))
    high = np.maximum(rows["value"] + 1.96 * rows["se"], rows["zero_bound"])
    rows["high"] = np.where(given, rows["high"], high)
    kinds = {"95% confidence interval": given, "±1.96 se (unlinked sites)": ~given & ~np.isnan(rows["high"])}
    return ", else ".join(kind for kind, where in kinds.items() if where.any())


def _limits(rows: np.ndarray, from_zero: bool) -> tuple[float, float]:
    """The range of the y axis. A wild estimate from a handful of sites must not flatten all the others."""
    rows = rows[~np.isnan(rows["value"])]
    if not len(rows):
        return 0, 1
    order = np.argsort(rows["value"])
    sites = np.cumsum(rows["n_sites"][order])
    low, high = rows["value"][order[np.searchsorted(sites, sites[-1] * np.array([0.005, 0.995]))]]
    low, high = min(low, 0), max(high, 0)
    reach = 1.5 * (high - low) or np.inf
    shown = rows[(rows["value"] >= low - reach) & (rows["value"] <= high + reach)]
    bottom, top = min(0, shown["value"].min()), max(0, shown["value"].max())
    tops = shown["high"][~np.isnan(shown["high"])]
    if len(tops):
        top = max(top, tops[tops <= max(high + reach, np.median(tops))].max())
    span = top - bottom or (0.01 if from_zero else 1)
    return bottom - 0.04 * span, bottom + 1.06 * span


def _joined(rows: np.ndarray) -> np.ndarray:
    """Whether each row touches or overlaps the next."""
    return (np.diff(rows["contig"]) == 0) & (rows["start"][1:] <= rows["end"][:-1])


def _are_windows(rows: np.ndarray) -> bool:
    """Only windows make a curve. Scattered or nested regions say nothing about what lies between them."""
    neighbours = np.count_nonzero(np.diff(rows["contig"]) == 0)
    return bool(_joined(rows).sum() > 0.8 * neighbours and np.all(np.diff(rows["end"]) >= 0))


def _with_data(rows: np.ndarray) -> int:
    return int(np.count_nonzero(rows["n_sites"]))


def _middles(rows: np.ndarray) -> np.ndarray:
    return (rows["start"] + rows["end"]) / 2


def _draw_values(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    middle, value = _middles(rows), rows["value"]
    if _with_data(rows) > MOST_IN_DETAIL:
        _draw_crowd(panel, rows, interval, noun)
    elif noun == "window":
        breaks = np.flatnonzero(~_joined(rows)) + 1
        x, y, low, high = (np.insert(v, breaks, np.nan) for v in (middle, value, rows["low"], rows["high"]))
        panel.plot(x, y, color=DARK, linewidth=1 if _with_data(rows) < 300 else 0.6, label="window", zorder=3)
        if interval:
            panel.fill_between(x, low, high, color=PALE, linewidth=0, label=interval)
        # A line does not show a window that has no neighbour.
        gap = np.isnan(np.pad(y, 1, constant_values=np.nan))
        alone = ~gap[1:-1] & gap[:-2] & gap[2:]
        panel.vlines(x[alone], low[alone], high[alone], color=PALE, linewidth=1.2)
        panel.plot(x[alone], y[alone], "o", color=DARK, markersize=2, markeredgewidth=0)
    else:
        size = float(np.clip(30 / np.sqrt(len(rows)), 2, 5))
        panel.plot(middle, value, "o", color=DARK, ms=size, mew=0, label="estimate", zorder=3)
        if interval:
            colour = BLUE if len(rows) < 100 else PALE
            panel.vlines(middle, rows["low"], rows["high"], color=colour, lw=size / 3, label=interval)
        if noun == "region":
            panel.hlines(value, rows["start"], rows["end"], color=DARK, linewidth=0.8)
    bottom, top = panel.get_ylim()
    for beyond, edge, marker in ((value > top, top, "^"), (value < bottom, bottom, "v")):
        if beyond.any():
            x, y = middle[beyond], np.full(beyond.sum(), edge)
            panel.plot(x, y, marker, c=ORANGE, ms=4, mew=0, clip_on=False, zorder=5, label="off the scale")


def _draw_crowd(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    """Every row as a dot, so that outliers stay in sight, under the local means of value and interval."""
    middle, edges = _middles(rows), _bin_edges(panel, rows, noun)
    size = 1.6 if len(rows) < 20_000 else 1.1
    panel.plot(middle, rows["value"], "o", color=PALE, ms=size, mew=0, rasterized=True, label=noun)

    def local_mean(key: str) -> np.ndarray:
        known = ~np.isnan(rows[key])
        weights = rows["n_sites"][known]
        return _ratio_by_bin(edges, middle[known], rows[key][known] * weights, weights)

    panel.stairs(local_mean("value"), edges, baseline=None, color=DARK, lw=0.7, label="local mean", zorder=4)
    if interval:
        low, high, label = local_mean("low"), local_mean("high"), f"typical {noun}'s {interval}"
        panel.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.55, lw=0, label=label, zorder=3)


def _draw_sites(track: Axes, rows: np.ndarray, noun: str) -> None:
    """Usable sites, as a count for whole contigs and otherwise as a share of the length."""
    middle, length = _middles(rows), np.maximum(rows["end"] - rows["start"], 1)
    per = np.ones(len(rows)) if noun == "contig" else length
    label = "usable sites" if noun == "contig" else "usable sites (% of length)"
    track.tick_params(axis="y", labelsize=6, labelcolor="0.35")
    if _with_data(rows) > MOST_IN_DETAIL:
        edges = _bin_edges(track, rows, noun)
        heights = _ratio_by_bin(edges, middle, rows["n_sites"], per)
        track.stairs(heights, edges, fill=True, color=GREY, linewidth=0, label=label)
        return
    half = length * (0.35 if noun == "contig" and len(rows) < 100 else 0.5)
    left, right = middle - half, middle + half
    if noun == "window":
        # Overlapping windows would hide a poor neighbour, so each stops halfway to the next.
        at = np.flatnonzero(_joined(rows))
        right[at] = left[at + 1] = np.minimum((middle[at] + middle[at + 1]) / 2, right[at])
    x = np.column_stack([left, right, np.full(len(rows), np.nan)]).ravel()
    heights = np.repeat(np.where(rows["n_sites"], rows["n_sites"] / per, np.nan), 3)
    # The outline keeps regions that are thinner than a pixel in sight.
    track.fill_between(x, heights, color=GREY, linewidth=0.4, label=label)


def _scale_counts(track: Axes, n_sites: np.ndarray) -> None:
    most = max(1, n_sites.max())
    typical = np.median(n_sites[n_sites > 0]) if n_sites.any() else most
    ticks, bottom = [float(f"{most:.2g}")], 0
    if most > 20 * typical:
        # A few chromosomes would dwarf the many scaffolds. Two ticks show that the scale is logarithmic.
        bottom = 10 ** np.floor(np.log10(typical) - 1)
        ticks.append(bottom)
        track.set_yscale("log")
        track.minorticks_off()
    track.set_yticks(ticks, map(EngFormatter(sep=""), ticks))
    track.set_ylim(bottom, max(most, *ticks))


def _bin_edges(axes: Axes, rows: np.ndarray, noun: str) -> np.ndarray:
    left, right = axes.get_xlim()
    bins = np.clip(len(rows) // 10, 150, MOST_BINS)
    if noun == "window":
        # Bins narrower than the step would be empty here and there, and look like missing data.
        step = np.diff(_middles(rows))[_joined(rows)].max()
        bins = np.clip((right - left) // max(step, 1), 1, bins)
    return np.linspace(left, right, int(bins) + 1)


def _ratio_by_bin(edges: np.ndarray, x: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
    bins = np.searchsorted(edges[1:-1], x)
    above, below = (np.bincount(bins, weights, len(edges) - 1) for weights in (above, below))
    return above / np.where(below > 0, below, np.nan)
