"""The part of the diagnostic figure that shows θ by the depth of the sites, which should be flat."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wattcli.writers.plot.style import (
    BLUE,
    DARK,
    GREY,
    ORANGE,
    PALE,
    ROUND_STEPS,
    Z_95,
    label_log_axis,
    say_no_data,
)
from wattcli.writers.plot.summary.reading import DepthProfile

LEAST_SNPS = 25  # in a bin of depths; they give θ to within 20%
MOST_BINS = 30
# The depth axis is linear up to this depth, or up to this many times the median depth.
MOST_LINEAR_DEPTH, MOST_LINEAR_RATIO = 50, 6


def draw_profile(panel: Axes, track: Axes, profile: DepthProfile) -> None:
    """Draw one population's θ in the `panel`, and its share of sites in the `track` under it."""
    by_depth = profile.by_depth[profile.by_depth["n_sites"] > 0]
    panel.set_title(profile.title)
    panel.tick_params(which="both", labelbottom=False, bottom=False)
    if len(by_depth):
        _draw_sites(track, by_depth)
    else:
        track.set(xticks=[], yticks=[])
    by_depth = by_depth[by_depth["denominator"] > 0]
    overall = _overall_theta(profile)
    if math.isnan(overall):
        say_no_data(panel)
        panel.set_yticks([])
        return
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


def draw_profiles_together(panel: Axes, profiles: Sequence[DepthProfile], colours: Mapping[str, str]) -> None:
    """Draw a line for each of many populations: its θ at each depth, over its overall θ."""
    for profile in profiles:
        by_depth, overall = profile.by_depth[profile.by_depth["denominator"] > 0], _overall_theta(profile)
        if overall > 0:
            starts = _bin_starts(overall * by_depth["denominator"], np.full(len(by_depth), 1 / len(by_depth)))
            mean_depth, theta, _ = _theta_by_bin(by_depth, starts)
            panel.plot(mean_depth, theta / overall, "o-", color=colours[profile.population], lw=0.7, ms=2)
    panel.axhline(1, color=GREY, linewidth=1, linestyle="--", zorder=1)
    panel.set(xscale="log", xlabel="Total depth at a site", ylabel="θ over the population's overall θ")
    panel.set_ylim(min(0, panel.get_ylim()[0]), max(2, panel.get_ylim()[1]))
    label_log_axis(panel.xaxis)


def _overall_theta(profile: DepthProfile) -> float:
    """θ of the sites up to the maximum depth; NaN without any."""
    by_depth = profile.by_depth[(profile.by_depth["n_sites"] > 0) & (profile.by_depth["denominator"] > 0)]
    kept = by_depth[~(by_depth["min_depth"] > profile.max_depth)]  # all of them if the limit is NaN
    if not len(kept):
        return math.nan
    return float(max(0, (kept["n_snps"] - kept["false_snps"]).sum()) / kept["denominator"].sum())


def _shares_of_axis(track: Axes, by_depth: np.ndarray) -> np.ndarray:
    """How much of the x axis each range of depths takes."""
    to_share = (track.transScale + track.transLimits).transform
    edges = np.append(by_depth["min_depth"][0] - 0.5, by_depth["max_depth"] + 0.5)
    points = to_share(np.column_stack([edges, edges]))
    return np.diff(points[:, 0])


def _theta_by_bin(by_depth: np.ndarray, starts: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean depth, θ and half the 95% interval of θ, in the bins that begin at the indexes `starts`."""
    snps = np.add.reduceat(by_depth["n_snps"], starts)
    false_snps = np.add.reduceat(by_depth["false_snps"], starts)
    denominator = np.add.reduceat(by_depth["denominator"], starts)
    theta = (snps - false_snps) / denominator
    error = Z_95 * np.sqrt(np.maximum(snps, 1)) / denominator  # a count of 0 is not free of error
    middles = (by_depth["min_depth"] + by_depth["max_depth"]) / 2
    mean_depth = np.add.reduceat(middles * by_depth["denominator"], starts) / denominator
    return mean_depth, theta, error


def _draw_bins(panel: Axes, by_depth: np.ndarray, starts: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Draw θ for the bins that begin at the indexes `starts`. Return it, and the half-lengths of its error bars."""
    mean_depth, theta, error = _theta_by_bin(by_depth, starts)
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
