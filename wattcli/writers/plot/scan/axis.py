"""The scan's x axis: which sequence it shows, where each contig lies on it, and what things are called.

Rows are arrays of SCAN_DTYPE. `left` and `right` hold each contig's edges on the axis, as `lay_out` returns them.
"""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.scan.rows import NO_NAME
from wattcli.writers.plot.style import LABEL_GAP, LETTER_WIDTH, LINE_HEIGHT, ROUND_STEPS

MOST_NAMED_REGIONS = 60
MOST_EQUAL_CONTIGS = 64  # up to so many whole contigs are all equally wide
# A chromosome has more than 1/200 of all sites, and more than 20 times as many as the median contig.
MOST_CHROMOSOMES, CHROMOSOME_TO_MEDIAN = 200, 20
MOST_SHADED = 250  # a contig narrower than 1/250 of the axis is not shaded
ONE_GAP, ALL_GAPS = 0.004, 0.1  # the most room between contigs, as shares of their total length
_LONGEST_TICK_LABEL = 32  # letters


def trim(rows: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[str], str]:
    """Drop the contigs and contig ends where no population has data.

    Returns the remaining rows, the remaining contigs' `names`, and a remark for the axis label.
    """
    has_sites = rows["n_sites"] > 0
    first, last = _extents(rows[has_sites] if has_sites.any() else rows, len(names))
    contig = rows["contig"]
    has_data = np.isfinite(first)
    kept = (rows["start"] >= first[contig]) & (rows["end"] <= last[contig])
    omitted = []
    if n_empty := np.count_nonzero(~has_data[np.unique(contig)]):
        omitted.append("1 empty contig" if n_empty == 1 else f"{n_empty:,} empty contigs")
    if np.any(has_data[contig] & ~kept):
        omitted.append("empty contig ends")
    rows = rows[kept]
    new_numbers = np.cumsum(has_data) - 1
    rows["contig"] = new_numbers[contig[kept]]
    remark = f"; {' and '.join(omitted)} left out" if omitted else ""
    return rows, [names[i] for i in np.flatnonzero(has_data)], remark


def _extents(rows: np.ndarray, n_contigs: int) -> tuple[np.ndarray, np.ndarray]:
    """Each contig's first start and last end. A contig without rows starts at infinity."""
    contig = rows["contig"]
    first, last = np.full(n_contigs, np.inf), np.zeros(n_contigs)
    np.minimum.at(first, contig, rows["start"])
    np.maximum.at(last, contig, rows["end"])
    return first, last


def contig_widths(rows: np.ndarray, n_contigs: int) -> np.ndarray | int:
    """Each row's width: 1, except that a few chromosomes among many scaffolds share half the axis."""
    contig = rows["contig"]
    sites = np.bincount(contig, rows["n_sites"])
    is_chromosome = sites > max(sites.sum() / MOST_CHROMOSOMES, CHROMOSOME_TO_MEDIAN * np.median(sites))
    chromosomes_dominate = sites[is_chromosome].sum() > sites.sum() / 2
    if n_contigs <= MOST_EQUAL_CONTIGS or not chromosomes_dominate:
        return 1
    scaffolds_per_chromosome = (~is_chromosome).sum() // is_chromosome.sum()
    return np.where(is_chromosome[contig], max(1, scaffolds_per_chromosome), 1)


def lay_out(rows: np.ndarray, names: list[str], whole_contigs: bool) -> tuple[np.ndarray, np.ndarray]:
    """Move the rows, in place, to where the contigs of these `names` lie side by side.

    Returns each contig's left and right edge. There are gaps between them, unless the rows are `whole_contigs`.
    """
    contig = rows["contig"]
    first, last = _extents(rows, len(names))
    lengths = np.maximum(last - first, 1)
    if len(names) == 1:
        return first, first + lengths
    order = list(range(len(names)))
    if np.any(np.diff(contig[rows["series"] == rows["series"][0]]) < 0):
        # The order of unsorted regions means nothing, so sort as people do: chr2 before chr10.
        order.sort(key=lambda i: _with_padded_numbers(names[i]))
    gap = 0 if whole_contigs else lengths.sum() * min(ONE_GAP, ALL_GAPS / len(names))
    room = lengths + gap
    left = np.empty(len(names))
    left[order] = np.cumsum(room[order]) - room[order]
    for edge in ("start", "end"):
        rows[edge] += (left - first)[contig]
    return left, left + lengths


def _with_padded_numbers(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def shade_contigs(panel: Axes, left: np.ndarray, right: np.ndarray) -> None:
    """Shade every other contig, among those wide enough for it not to look like noise."""
    wide = [i for i in np.argsort(left) if right[i] - left[i] > right.max() / MOST_SHADED]
    for i in wide[1::2]:
        panel.axvspan(left[i], right[i], color="0.945", linewidth=0, zorder=0)


def _unit(length: float) -> tuple[float, str]:
    """The size in bp, and the name, of the largest unit that fits twice into `length`."""
    for size, unit in ((1e6, "Mb"), (1e3, "kb")):
        if length >= 2 * size:
            return size, unit
    return 1, "bp"


def label_positions(axes: Axes, contig: str) -> str:
    """Put positions on the ticks, and return the axis label that goes with them."""
    left, right = axes.get_xlim()
    size, unit = _unit(min(right, 100 * (right - left)))  # a short stretch far out would need many decimals
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=ROUND_STEPS, integer=True))
    axes.xaxis.set_major_formatter(lambda position, _: f"{position / size:,.10g}")
    return f"Position on {shortened(contig)} ({unit})"


def describe_contigs(left: np.ndarray, right: np.ndarray, whole_contigs: bool) -> str:
    """The axis label for several contigs: how many there are and, if drawn to scale, their total length."""
    if whole_contigs:
        return "Contig" if len(left) == 1 else f"{len(left):,} contigs, not to scale"
    length = (right - left).sum()
    size, unit = _unit(length)
    return f"{len(left):,} contigs, {round(length / size, 1):,.10g} {unit}"


def label_contigs(axes: Axes, names: list[str], left: np.ndarray, right: np.ndarray, axis_width: float) -> float:
    """Name as many contigs as fit into `axis_width` inches, longest first. Return the added height in inches."""
    scale = axis_width / right.max()
    return _label_spans(axes, names, left, right, scale, room=(right - left) * scale)


def label_regions(panel: Axes, rows: np.ndarray, names: list[str], axis_width: float) -> float:
    """Name the regions above a panel of `axis_width` inches, if they are few. Return the added height in inches."""
    named = rows[rows["name"] != NO_NAME]
    regions = np.unique(named[["start", "end", "name"]])  # every population repeats them
    if not 0 < len(regions) <= MOST_NAMED_REGIONS:
        return 0
    above = panel.secondary_xaxis("top")
    above.spines["top"].set_visible(False)
    labels = [names[int(i)] for i in regions["name"]]
    scale = axis_width / np.ptp(panel.get_xlim())
    # A short gene deserves its name as much as a long one.
    room = np.full(len(labels), LINE_HEIGHT)
    return LINE_HEIGHT + _label_spans(above, labels, regions["start"], regions["end"], scale, room)


def _label_spans(
    axes: Any, names: list[str], left: np.ndarray, right: np.ndarray, scale: float, room: np.ndarray
) -> float:
    """Put names at the middles of spans, and return the inches of height that turning them adds.

    `scale` is inches per unit of the axis. Spans with less `room` than a line of text are named sparsely.
    """
    names = [shortened(name, _LONGEST_TICK_LABEL) for name in names]
    middle = (left + right) / 2
    place = middle * scale
    text_width = np.array([LETTER_WIDTH * len(name) + LABEL_GAP for name in names])

    def fitting(widths: np.ndarray) -> list[int]:
        """The spans whose labels of these widths do not clash, preferring long spans."""
        chosen: list[int] = []
        longest_first = np.argsort(left - right, kind="stable")
        for i in longest_first:
            distances = np.abs(place[chosen] - place[i])
            if np.all(distances >= (widths[chosen] + widths[i]) / 2):
                chosen.append(i)
        return sorted(chosen, key=lambda i: left[i])

    # Upright names are easier to read, but not at the price of a chromosome going unnamed.
    chosen = fitting(text_width)
    major = np.flatnonzero(room >= LINE_HEIGHT)
    turned = not len(major) or not set(major) <= set(chosen)
    if turned:
        dense, sparse = 0.9 * LINE_HEIGHT, 2.5 * LINE_HEIGHT
        chosen = fitting(np.where(room >= LINE_HEIGHT / 2, dense, sparse))
    axes.set_xticks(middle[chosen], [names[i] for i in chosen], rotation=90 if turned else 0, parse_math=False)
    return text_width[chosen].max() if turned else 0
