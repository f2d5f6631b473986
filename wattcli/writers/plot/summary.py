"""The diagnostic figure of a run: depth per sample, θ by depth, which should be flat, and any damage."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wattcli.writers.plot.content import DepthProfile, Diagnostics, SampleDepth
from wattcli.writers.plot.damage import draw_damage
from wattcli.writers.plot.fit import draw_fit
from wattcli.writers.plot.style import (
    AXIS_WIDTH,
    BLUE,
    DARK,
    GREY,
    LABEL_GAP,
    LETTER_WIDTH,
    ORANGE,
    PALE,
    ROUND_STEPS,
    WIDTH,
    Z_95,
    legend_entries,
    say_no_data,
)

MOST_NAMED_SAMPLES = 64
LEAST_BARS = 8  # the axis has room for so many, so that a lone bar is not as wide as the page
LEAST_SNPS = 25  # in a bin of depths; they give θ to within 20%
MOST_BINS = 30
# The depth axis is linear up to this depth, or up to this many times the median depth.
MOST_LINEAR_DEPTH, MOST_LINEAR_RATIO = 50, 6

# Heights in inches.
_BARS_HEIGHT, _HEADING_HEIGHT, _CAPTION_HEIGHT = 1.9, 0.6, 0.2
_FIT_HEIGHT, _DAMAGE_HEIGHT = 3.0, 2.4
_LONE_TIER_HEIGHT, _TIER_HEIGHT = 2.8, 2.0  # of populations side by side


def draw_summary(diagnostics: Diagnostics) -> Figure:
    """Draw the samples' depths, θ by depth for each population, and what was learned of errors and spectrum."""
    samples, profiles, caption, fits = diagnostics
    # Reads and called copies are different units, so they do not share an axis.
    with_reads = [sample for sample in samples if sample.data == "reads"]
    with_genotypes = [sample for sample in samples if sample.data == "genotypes"]
    kinds = [kind for kind in (with_reads, with_genotypes) if kind]
    n_across = 2 if len(profiles) == 4 else min(3, len(profiles))
    n_tiers = math.ceil(len(profiles) / n_across)
    upper_height = sum(_BARS_HEIGHT + _name_height(kind) for kind in kinds)
    lower_height = _HEADING_HEIGHT + n_tiers * (_LONE_TIER_HEIGHT if n_tiers == 1 else _TIER_HEIGHT)
    damaged = [sample for sample in samples if sample.damage]
    heights = [upper_height, lower_height, *([_FIT_HEIGHT] if fits else []), *([_DAMAGE_HEIGHT] if damaged else [])]
    figure = Figure(figsize=(WIDTH, sum(heights) + _CAPTION_HEIGHT), layout="constrained")
    upper, lower, *last = figure.subfigures(len(heights), height_ratios=heights, hspace=0.03, squeeze=False)[:, 0]
    figure.supxlabel(caption, x=0.99, ha="right", fontsize=7, color="0.35")

    _heading(upper, "Depth per sample")
    for axes, kind in zip(upper.subplots(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        _draw_samples(axes, kind)

    _heading(lower, "θ by depth, which should be flat")
    grid = lower.add_gridspec(2 * n_tiers, n_across, height_ratios=[3, 1] * n_tiers)
    for i, profile in enumerate(profiles):
        tier, across = divmod(i, n_across)
        panel = lower.add_subplot(grid[2 * tier, across])
        track = lower.add_subplot(grid[2 * tier + 1, across], sharex=panel)
        _draw_profile(panel, track, profile)
        data = {sample.data for sample in samples if sample.population == profile.population}
        track.set_xlabel("Called copies at a site" if data == {"genotypes"} else "Total depth at a site")
        if across == 0:
            panel.set_ylabel("θ per site")
            track.set_ylabel("Sites (%)")
    if entries := legend_entries(lower.axes):
        lower.legend(entries.values(), entries, loc="upper right", ncols=len(entries), borderaxespad=0.1)
    if fits:
        _heading(last[0], "What the pilot has learned")
        draw_fit(last[0], fits)
    if damaged:
        _heading(last[-1], f"Deamination in {len(damaged):,} of {len(samples):,} samples")
        draw_damage(last[-1], [sample.damage for sample in damaged if sample.damage])
    return figure


def _heading(part: SubFigure, text: str) -> None:
    part.suptitle(text, x=0.01, ha="left", fontsize=10, fontweight="bold")


def _name_height(samples: list[SampleDepth]) -> float:
    """The inches that the samples' names take when turned; 0 if they fit upright or are not shown."""
    longest = LETTER_WIDTH * max(len(sample.name) for sample in samples)
    fit = (longest + LABEL_GAP) * max(len(samples), LEAST_BARS) < 0.85 * AXIS_WIDTH
    return 0 if fit or len(samples) > MOST_NAMED_SAMPLES else longest


def _draw_samples(axes: Axes, samples: list[SampleDepth]) -> None:
    """Bars by population, deepest first, so that a failed library stands out at the end of its population."""
    by_population: dict[str, list[SampleDepth]] = {}
    for sample in samples:
        by_population.setdefault(sample.population, []).append(sample)
    named = len(samples) <= MOST_NAMED_SAMPLES
    gap = max(0.6, len(samples) / 120)  # between populations, in bars
    start = 0.0
    middles, places, names = [], [], []
    for i, members in enumerate(by_population.values()):
        members.sort(key=lambda sample: -sample.mean_depth)
        depths = [sample.mean_depth for sample in members]
        edges = start + np.arange(len(members) + 1)
        colour = (BLUE, PALE)[i % 2]
        if named:
            axes.bar(edges[:-1] + 0.5, depths, color=colour)
            places += list(edges[:-1] + 0.5)
            names += [sample.name for sample in members]
        else:
            axes.stairs(depths, edges, fill=True, color=colour)
        middles.append(edges.mean())
        start = edges[-1] + gap
    margin = max(gap / 2, (LEAST_BARS - start) / 2)
    axes.set(xlim=(-margin, start - gap + margin), ylim=(0, None))
    axes.set_xticks(places, names, rotation=90 if _name_height(samples) else 0, parse_math=False)
    axes.set_ylabel("Mean depth (reads)" if samples[0].data == "reads" else "Mean called copies")
    if not named:
        low = min(samples, key=lambda sample: sample.mean_depth)
        high = max(samples, key=lambda sample: sample.mean_depth)
        extremes = f"from {low.mean_depth:.3g} ({low.name}) to {high.mean_depth:.3g} ({high.name})"
        axes.set_xlabel(f"{len(samples):,} samples, {extremes}")
    _name_populations(axes, list(by_population), middles, axis_length=start - gap + 2 * margin)


def _name_populations(axes: Axes, names: list[str], middles: list[float], axis_length: float) -> None:
    """Put the names above the bars, slanted if they would clash. `middles` and `axis_length` count bars."""
    widths = LETTER_WIDTH * np.array([len(name) + 2 for name in names])
    room = np.diff(middles) * AXIS_WIDTH / axis_length
    crowded = np.any((widths[1:] + widths[:-1]) / 2 > room)
    above = axes.secondary_xaxis("top")
    slant: dict[str, Any] = {"rotation": 25, "ha": "left", "rotation_mode": "anchor"} if crowded else {}
    above.set_xticks(middles, names, parse_math=False, **slant)
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)


def _draw_profile(panel: Axes, track: Axes, profile: DepthProfile) -> None:
    by_depth = profile.by_depth[profile.by_depth["n_sites"] > 0]
    panel.set_title(profile.title, fontweight="bold")
    panel.tick_params(which="both", labelbottom=False, bottom=False)
    if len(by_depth):
        _draw_sites(track, by_depth)
    else:
        track.set(xticks=[], yticks=[])
    by_depth = by_depth[by_depth["denominator"] > 0]
    kept = by_depth[~(by_depth["min_depth"] > profile.max_depth)]  # all of them if the limit is NaN
    if not len(kept):
        say_no_data(panel)
        panel.set_yticks([])
        return
    overall = max(0, (kept["n_snps"] - kept["false_snps"]).sum()) / kept["denominator"].sum()
    expected_snps = overall * by_depth["denominator"]
    starts = _bin_starts(expected_snps, _shares_of_axis(track, by_depth))
    theta, error = _draw_bins(panel, by_depth, starts)
    panel.axhline(overall, color=ORANGE, linewidth=1, label="overall θ", zorder=1.5)
    panel.set_ylim(min(0, 1.1 * theta.min()), max(1.6 * overall, 1.15 * (theta + error).max()))
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
    note = f"overall θ = {overall:.3g}"
    if not math.isnan(profile.max_depth):
        note += f", depth ≤ {profile.max_depth:,.0f}"
        panel.axvline(profile.max_depth, color="0.3", linewidth=0.7, linestyle="--", label="maximum depth")
    panel.text(0.02, 0.99, note, fontsize=7, va="top", transform=panel.transAxes)


def _shares_of_axis(track: Axes, by_depth: np.ndarray) -> np.ndarray:
    """How much of the x axis each range of depths takes."""
    to_share = (track.transScale + track.transLimits).transform
    edges = np.append(by_depth["min_depth"][0] - 0.5, by_depth["max_depth"] + 0.5)
    points = to_share(np.column_stack([edges, edges]))
    return np.diff(points[:, 0])


def _draw_bins(panel: Axes, by_depth: np.ndarray, starts: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Draw θ for the bins that begin at the indexes `starts`. Return it, and the half-lengths of its error bars."""
    snps = np.add.reduceat(by_depth["n_snps"], starts)
    false_snps = np.add.reduceat(by_depth["false_snps"], starts)
    denominator = np.add.reduceat(by_depth["denominator"], starts)
    theta = (snps - false_snps) / denominator
    error = Z_95 * np.sqrt(np.maximum(snps, 1)) / denominator  # a count of 0 is not free of error

    middles = (by_depth["min_depth"] + by_depth["max_depth"]) / 2
    mean_depth = np.add.reduceat(middles * by_depth["denominator"], starts) / denominator
    first = by_depth["min_depth"][starts]
    last = np.maximum.reduceat(by_depth["max_depth"], starts)
    panel.hlines(theta, first, last, color=PALE, linewidth=0.8, zorder=1)
    label = f"θ ±{Z_95} se (unlinked sites)"
    panel.errorbar(mean_depth, theta, error, fmt="o", color=DARK, ecolor=BLUE, ms=2.8, mew=0, lw=0.9, label=label)
    return theta, error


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
    left_over = expected_snps[starts[-1] :].sum()
    if left_over < LEAST_SNPS and len(starts) > 1:
        starts.pop()
    return starts


def _draw_sites(track: Axes, by_depth: np.ndarray) -> None:
    """The share of sites at each depth; an entry for several depths is spread evenly over them."""
    left, right = by_depth["min_depth"] - 0.5, by_depth["max_depth"] + 0.5
    share = by_depth["n_sites"] / by_depth["n_sites"].sum()
    edges = np.column_stack([left, right]).ravel()
    percent_per_depth = 100 * share / (right - left)
    # Steps of height 0 fill the gaps between entries.
    heights = np.column_stack([percent_per_depth, np.zeros(len(by_depth))]).ravel()[:-1]
    track.stairs(heights, edges, fill=True, color=GREY, linewidth=0)
    track.yaxis.set_major_locator(MaxNLocator(2))
    median = right[np.searchsorted(np.cumsum(share), 0.5)]
    if left[0] > 0 and right.max() > max(MOST_LINEAR_DEPTH, MOST_LINEAR_RATIO * median):
        # A few sites in repeats can be a hundred times deeper than the rest.
        track.set_xscale("log")
        spans_many_decades = right.max() > 300 * left[0]
        track.xaxis.set_major_locator(LogLocator(subs=(1,) if spans_many_decades else (1, 2, 5)))
        track.xaxis.set_minor_formatter(NullFormatter())
        track.set_xlim(left[0], right.max())
    else:
        track.xaxis.set_major_locator(MaxNLocator(6, steps=ROUND_STEPS, integer=True, min_n_ticks=1))
        track.set_xlim(left[0] - 1, right.max() + 1)
    track.xaxis.set_major_formatter("{x:,.0f}")
