"""The scan: a statistic along the contigs, in a panel per population, each above its usable sites.

Populations are told apart by place and marks by lightness, so that nothing depends on seeing colour.
"""

import re
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

STATISTICS = {
    "theta_w": r"$\theta_\mathrm{W}$ per site",
    "theta_mcle": r"$\theta_\mathrm{MCLE}$ per site",
    "pi": r"$\pi$ per site",
    "tajima_d": r"Tajima's $D$",
}
DARK, BLUE, PALE, GREY, ORANGE = "#08306b", "#3f8fc5", "#a9cde6", "#b0b0b0", "#d55e00"
WIDTH, AXIS_WIDTH, LETTER = 9.0, 8.0, 0.062  # inches
MOST_IN_DETAIL = 1200  # rows of one population; more would be thinner than a printed line
MOST_BINS = 500


@dataclass
class Scan:
    """Rows of results, where contig and population index the lists of names, and NaN is undefined."""

    FIELDS = ("contig", "population", "start", "end", "n_sites", "value", "se", "low", "high")
    ROW = np.dtype([(field, float) for field in FIELDS])

    contigs: list[str]
    populations: list[str]
    rows: np.ndarray


def draw_scan(scan: Scan, statistic: str) -> Figure:
    """Draw the rows, whose coordinates and intervals are overwritten on the way."""
    rows, names, panels = scan.rows, scan.contigs, scan.populations
    interval = _fill_intervals(rows)
    # Whole contigs, or whole genomes, are not drawn to scale: the short ones would vanish.
    whole = len(np.unique(rows["contig"] * len(panels) + rows["population"])) == len(rows)
    by_genome = whole and names == ["genome"]
    if by_genome:
        rows["contig"], rows["population"], names, panels = rows["population"], 0, panels, ["Whole genome"]
    if whole:
        rows["start"], rows["end"] = 0, _room(rows, len(names))
    left, right = _lay_out(rows, names, whole)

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
            _shade_contigs(panel, left, right)
        track.tick_params(bottom=track is axes[-1])

    if len(names) == 1 and not whole:
        _label_positions(axes[-1], names[0])
        label_height = 0.0
    else:
        label_height = _label_contigs(axes[-1], names, left, right, width - (WIDTH - AXIS_WIDTH))
        axes[-1].set_xlabel("Population" if by_genome else _describe_contigs(left, right, whole))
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
    rows["high"] = np.where(given, rows["high"], rows["value"] + 1.96 * rows["se"])
    kinds = {"95% confidence interval": given, "±1.96 se (unlinked sites)": ~given & ~np.isnan(rows["high"])}
    return ", else ".join(kind for kind, where in kinds.items() if where.any())


def _room(rows: np.ndarray, n_contigs: int) -> np.ndarray | int:
    """The width of each whole contig: 1, except that a few chromosomes among many scaffolds share half."""
    contig = rows["contig"].astype(int)
    sites = np.bincount(contig, rows["n_sites"])
    large = sites > max(sites.sum() / 200, 20 * np.median(sites))
    if n_contigs <= 64 or sites[large].sum() <= sites.sum() / 2:
        return 1
    return np.where(large[contig], max(1, (~large).sum() // large.sum()), 1)


def _lay_out(rows: np.ndarray, names: list[str], whole: bool) -> tuple[np.ndarray, np.ndarray]:
    """Move the rows to where their contigs lie side by side, and return each contig's two edges."""
    contig = rows["contig"].astype(int)
    first, last = np.full(len(names), np.inf), np.zeros(len(names))
    np.minimum.at(first, contig, rows["start"])
    np.maximum.at(last, contig, rows["end"])
    lengths = np.maximum(last - first, 1)
    if len(names) == 1:
        return first, first + lengths
    order = list(range(len(names)))
    if np.any(np.diff(contig[rows["population"] == 0]) < 0):
        # The order of unsorted regions means nothing, so sort as people do: chr2 before chr10.
        order.sort(key=lambda i: re.sub(r"\d+", lambda digits: digits[0].zfill(20), names[i]))
    room = lengths + (0 if whole else lengths.sum() * min(0.004, 0.1 / len(names)))
    left = np.empty(len(names))
    left[order] = np.cumsum(room[order]) - room[order]
    for edge in ("start", "end"):
        rows[edge] += (left - first)[contig]
    return left, left + lengths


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


def _middles(rows: np.ndarray) -> np.ndarray:
    return (rows["start"] + rows["end"]) / 2


def _draw_values(panel: Axes, rows: np.ndarray, interval: str, noun: str) -> None:
    middle, value = _middles(rows), rows["value"]
    if len(rows) > MOST_IN_DETAIL:
        _draw_crowd(panel, rows, interval, noun)
    elif noun == "window":
        breaks = np.flatnonzero(~_joined(rows)) + 1
        x, y, low, high = (np.insert(v, breaks, np.nan) for v in (middle, value, rows["low"], rows["high"]))
        panel.plot(x, y, color=DARK, linewidth=1 if len(rows) < 300 else 0.6, label="window", zorder=3)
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
    if len(rows) > MOST_IN_DETAIL:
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


def _shade_contigs(panel: Axes, left: np.ndarray, right: np.ndarray) -> None:
    """Shade every other contig, among those wide enough for it not to look like noise."""
    wide = [i for i in np.argsort(left) if right[i] - left[i] > right.max() / 250]
    for i in wide[1::2]:
        panel.axvspan(left[i], right[i], color="0.945", linewidth=0, zorder=0)


def _unit(length: float) -> tuple[float, str]:
    return next(((size, unit) for size, unit in ((1e6, "Mb"), (1e3, "kb")) if length >= 2 * size), (1, "bp"))


def _label_positions(axes: Axes, contig: str) -> None:
    size, unit = _unit(axes.get_xlim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(lambda position, _: f"{position / size:,.10g}")
    axes.set_xlabel(f"Position on {contig} ({unit})")


def _describe_contigs(left: np.ndarray, right: np.ndarray, whole: bool) -> str:
    if whole:
        return "Contig" if len(left) == 1 else f"{len(left):,} contigs, not to scale"
    length = (right - left).sum()
    size, unit = _unit(length)
    return f"{len(left):,} contigs, {round(length / size, 1):,.10g} {unit}"


def _label_contigs(axes: Axes, names: list[str], left: np.ndarray, right: np.ndarray, inches: float) -> float:
    """Name as many contigs as fit, longest first, and return the height that this takes, in inches."""
    middle = (left + right) / 2
    place, room = middle * inches / right.max(), (right - left) * inches / right.max()
    text_width = np.array([LETTER * len(name) + 0.05 for name in names])

    def fitting(widths: np.ndarray) -> list[int]:
        chosen: list[int] = []
        for i in np.argsort(left - right, kind="stable"):
            if np.all(np.abs(place[chosen] - place[i]) >= (widths[chosen] + widths[i]) / 2):
                chosen.append(i)
        return sorted(chosen, key=lambda i: left[i])

    # Upright names are easier to read, but not at the price of a chromosome going unnamed.
    chosen, line = fitting(text_width), 0.125
    major = np.flatnonzero(room >= line)
    turned = not len(major) or not set(major) <= set(chosen)
    if turned:
        chosen = fitting(np.where(room >= line / 2, 0.9 * line, 2.5 * line))
    axes.set_xticks(middle[chosen], [names[i] for i in chosen], rotation=90 * turned, parse_math=False)
    return text_width[chosen].max() if turned else 0
