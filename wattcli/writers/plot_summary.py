"""The diagnostic figure of a run: depth per sample, and θ by depth, which should be flat."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wattcli.writers.plot_axis import LETTER
from wattcli.writers.plot_scan import AXIS_WIDTH, BLUE, DARK, GREY, ORANGE, PALE, WIDTH

DEPTH_FIELDS = ("min_depth", "max_depth", "n_sites", "n_snps", "false_snps", "denominator")
MOST_NAMED = 64  # samples
LEAST_SNPS, MOST_BINS = 25, 30  # 25 SNPs give θ to within 20%


class SampleDepth(NamedTuple):
    name: str
    population: str
    data: str  # "reads" or "genotypes"
    mean_depth: float


class Population(NamedTuple):
    name: str
    max_depth: float  # NaN without a limit
    by_depth: np.ndarray  # records of DEPTH_FIELDS, in order of depth


def draw_summary(samples: list[SampleDepth], populations: list[Population], caption: str) -> Figure:
    # Reads and called copies are different units, so they do not share an axis.
    kinds = [own for data in ("reads", "genotypes") if (own := [s for s in samples if s.data == data])]
    columns = 2 if len(populations) == 4 else min(3, len(populations))
    rows = math.ceil(len(populations) / columns)
    upper_height = sum(1.9 + _name_height(own) for own in kinds)
    lower_height = 0.6 + rows * (2.8 if rows == 1 else 2.0)
    figure = Figure(figsize=(WIDTH, upper_height + lower_height + 0.2), layout="constrained")
    upper, lower = figure.subfigures(2, height_ratios=[upper_height, lower_height], hspace=0.03, squeeze=False)[:, 0]
    figure.supxlabel(caption, x=0.99, ha="right", fontsize=7, color="0.35")

    _heading(upper, "Depth per sample")
    for axes, own in zip(upper.subplots(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        _draw_samples(axes, own)

    _heading(lower, "θ by depth, which should be flat")
    grid = lower.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    for i, population in enumerate(populations):
        row, column = divmod(i, columns)
        panel = lower.add_subplot(grid[2 * row, column])
        track = lower.add_subplot(grid[2 * row + 1, column], sharex=panel)
        _draw_population(panel, track, population)
        called = {sample.data for sample in samples if sample.population == population.name} == {"genotypes"}
        track.set_xlabel("Called copies at a site" if called else "Total depth at a site")
        if column == 0:
            panel.set_ylabel("θ per site")
            track.set_ylabel("Sites (%)")
    keys = {key: mark for ax in lower.axes for mark, key in zip(*ax.get_legend_handles_labels(), strict=True)}
    if keys:
        lower.legend(keys.values(), keys, loc="upper right", ncols=len(keys), borderaxespad=0.1)
    return figure


def _heading(part: SubFigure, text: str) -> None:
    part.suptitle(text, x=0.01, ha="left", fontsize=10, fontweight="bold")


def _name_height(samples: list[SampleDepth]) -> float:
    """The inches that the samples' names take when turned; 0 if they fit upright or are not shown."""
    longest = LETTER * max(len(sample.name) for sample in samples)
    fit = (longest + 0.05) * max(len(samples), 8) < 0.85 * AXIS_WIDTH
    return 0 if fit or len(samples) > MOST_NAMED else longest


def _draw_samples(axes: Axes, samples: list[SampleDepth]) -> None:
    """Bars by population, deepest first, so that a failed library stands out at the end of its group."""
    groups: dict[str, list[SampleDepth]] = {}
    for sample in samples:
        groups.setdefault(sample.population, []).append(sample)
    named, gap = len(samples) <= MOST_NAMED, max(0.6, len(samples) / 120)
    start, middles, places, names = 0.0, [], [], []
    for i, group in enumerate(groups.values()):
        group.sort(key=lambda sample: -sample.mean_depth)
        depths, edges = [sample.mean_depth for sample in group], start + np.arange(len(group) + 1)
        colour = (BLUE, PALE)[i % 2]
        if named:
            axes.bar(edges[:-1] + 0.5, depths, color=colour)
            places += list(edges[:-1] + 0.5)
            names += [sample.name for sample in group]
        else:
            axes.stairs(depths, edges, fill=True, color=colour)
        middles.append(edges.mean())
        start = edges[-1] + gap
    margin = max(gap / 2, (8 - start) / 2)  # so that a lone bar is not as wide as the page
    axes.set(xlim=(-margin, start - gap + margin), ylim=(0, None))
    axes.set_xticks(places, names, rotation=90 if _name_height(samples) else 0, parse_math=False)
    axes.set_ylabel("Mean depth (reads)" if samples[0].data == "reads" else "Mean called copies")
    if not named:
        low, high = (pick(samples, key=lambda sample: sample.mean_depth) for pick in (min, max))
        extremes = f"from {low.mean_depth:.3g} ({low.name}) to {high.mean_depth:.3g} ({high.name})"
        axes.set_xlabel(f"{len(samples):,} samples, {extremes}")

    widths = LETTER * np.array([len(name) + 2 for name in groups])
    room = np.diff(middles) * AXIS_WIDTH / (start - gap + 2 * margin)
    crowded = np.any((widths[1:] + widths[:-1]) / 2 > room)
    above = axes.secondary_xaxis("top")
    slant: dict[str, Any] = {"rotation": 25, "ha": "left", "rotation_mode": "anchor"} if crowded else {}
    above.set_xticks(middles, list(groups), parse_math=False, **slant)
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)


def _draw_population(panel: Axes, track: Axes, population: Population) -> None:
    table = population.by_depth[population.by_depth["n_sites"] > 0]
    panel.set_title(population.name, fontweight="bold")
    panel.tick_params(which="both", labelbottom=False, bottom=False)
    if len(table):
        _draw_sites(track, table)
    else:
        track.set(xticks=[], yticks=[])
    table = table[table["denominator"] > 0]
    kept = table[~(table["min_depth"] > population.max_depth)]
    if not len(kept):
        panel.text(0.5, 0.5, "no data", color="0.4", ha="center", va="center", transform=panel.transAxes)
        panel.set_yticks([])
        return
    overall = max(0, (kept["n_snps"] - kept["false_snps"]).sum()) / kept["denominator"].sum()
    along_axis = (track.transScale + track.transLimits).transform
    edges = np.append(table["min_depth"][0] - 0.5, table["max_depth"] + 0.5)
    widths = np.diff(along_axis(np.column_stack([edges, edges]))[:, 0])
    starts = _bin_starts(overall * table["denominator"], widths)
    depth, snps, false_snps, denominator = (
        np.add.reduceat(column, starts)
        for column in (
            (table["min_depth"] + table["max_depth"]) / 2 * table["denominator"],
            table["n_snps"],
            table["false_snps"],
            table["denominator"],
        )
    )
    depth, theta = depth / denominator, (snps - false_snps) / denominator
    error = 1.96 * np.sqrt(np.maximum(snps, 1)) / denominator  # a count of 0 is not free of error
    first, last = table["min_depth"][starts], np.maximum.reduceat(table["max_depth"], starts)
    panel.hlines(theta, first, last, color=PALE, linewidth=0.8, zorder=1)
    label = "θ ±1.96 se (unlinked sites)"
    panel.errorbar(depth, theta, error, fmt="o", color=DARK, ecolor=BLUE, ms=2.8, mew=0, lw=0.9, label=label)
    panel.axhline(overall, color=ORANGE, linewidth=1, label="overall θ", zorder=1.5)
    panel.set_ylim(min(0, 1.1 * theta.min()), max(1.6 * overall, 1.15 * (theta + error).max()))
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    note = f"overall θ = {overall:.3g}"
    if not math.isnan(population.max_depth):
        note += f", depth ≤ {population.max_depth:,.0f}"
        panel.axvline(population.max_depth, color="0.3", linewidth=0.7, linestyle="--", label="maximum depth")
    panel.text(0.02, 0.99, note, fontsize=7, va="top", transform=panel.transAxes)


def _bin_starts(expected_snps: np.ndarray, widths: np.ndarray) -> list[int]:
    """Where each bin of depths begins, so that it has enough data and enough of the axis.

    Going by expected SNPs, not observed ones, keeps each bin's θ unbiased.
    """
    starts = [0]
    for end in range(1, len(widths) + 1):
        held = slice(starts[-1], end)
        if expected_snps[held].sum() >= LEAST_SNPS and widths[held].sum() >= 1 / MOST_BINS:
            starts.append(end)
    # What is left over gets a bin of its own if it can: the deepest sites are where repeats show.
    return starts if expected_snps[starts[-1] :].sum() >= LEAST_SNPS else starts[:-1] or [0]


def _draw_sites(track: Axes, table: np.ndarray) -> None:
    """The share of sites at each depth; an entry for several depths is spread evenly over them."""
    left, right = table["min_depth"] - 0.5, table["max_depth"] + 0.5
    share = table["n_sites"] / table["n_sites"].sum()
    edges = np.column_stack([left, right]).ravel()
    heights = np.column_stack([100 * share / (right - left), np.zeros(len(table))]).ravel()[:-1]
    track.stairs(heights, edges, fill=True, color=GREY, linewidth=0)
    track.yaxis.set_major_locator(MaxNLocator(2))
    median = right[np.searchsorted(np.cumsum(share), 0.5)]
    if left[0] > 0 and right.max() > max(50, 6 * median):
        # A few sites in repeats can be a hundred times deeper than the rest.
        track.set_xscale("log")
        track.xaxis.set_major_locator(LogLocator(subs=(1,) if right.max() > 300 * left[0] else (1, 2, 5)))
        track.xaxis.set_minor_formatter(NullFormatter())
        track.set_xlim(left[0], right.max())
    else:
        track.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
        track.set_xlim(left[0] - 1, right.max() + 1)
    track.xaxis.set_major_formatter("{x:,.0f}")
