"""The scan's x axis: which sequence it shows, where each contig lies on it, and what things are called."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

LETTER, LINE = 0.062, 0.125  # inches
MOST_NAMED = 60  # regions


def trim(rows: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[str], str]:
    """Drop the contigs and contig ends where no population has data, and add a remark for the axis label."""
    if not rows["n_sites"].any():
        return rows, names, ""
    first, last = _extents(rows[rows["n_sites"] > 0], len(names))
    contig, filled = rows["contig"].astype(int), np.isfinite(first)
    kept = (rows["start"] >= first[contig]) & (rows["end"] <= last[contig])
    omitted = []
    if empty := np.count_nonzero(~filled):
        omitted.append(f"{empty:,} empty contig{'s' * int(empty > 1)}")
    if np.any(filled[contig] & ~kept):
        omitted.append("empty contig ends")
    rows = rows[kept]
    rows["contig"] = (np.cumsum(filled) - 1)[contig[kept]]
    remark = f"; {' and '.join(omitted)} left out" if omitted else ""
    return rows, [names[i] for i in np.flatnonzero(filled)], remark


def _extents(rows: np.ndarray, n_contigs: int) -> tuple[np.ndarray, np.ndarray]:
    contig = rows["contig"].astype(int)
    first, last = np.full(n_contigs, np.inf), np.zeros(n_contigs)
    np.minimum.at(first, contig, rows["start"])
    np.maximum.at(last, contig, rows["end"])
    return first, last


def contig_widths(rows: np.ndarray, n_contigs: int) -> np.ndarray | int:
    """The width of each whole contig: 1, except that a few chromosomes among many scaffolds share half."""
    contig = rows["contig"].astype(int)
    sites = np.bincount(contig, rows["n_sites"])
    large = sites > max(sites.sum() / 200, 20 * np.median(sites))
    if n_contigs <= 64 or sites[large].sum() <= sites.sum() / 2:
        return 1
    return np.where(large[contig], max(1, (~large).sum() // large.sum()), 1)


def lay_out(rows: np.ndarray, names: list[str], whole: bool) -> tuple[np.ndarray, np.ndarray]:
    """Move the rows to where their contigs lie side by side, and return each contig's two edges."""
    contig = rows["contig"].astype(int)
    first, last = _extents(rows, len(names))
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


def shade_contigs(panel: Axes, left: np.ndarray, right: np.ndarray) -> None:
    """Shade every other contig, among those wide enough for it not to look like noise."""
    wide = [i for i in np.argsort(left) if right[i] - left[i] > right.max() / 250]
    for i in wide[1::2]:
        panel.axvspan(left[i], right[i], color="0.945", linewidth=0, zorder=0)


def _unit(length: float) -> tuple[float, str]:
    return next(((size, unit) for size, unit in ((1e6, "Mb"), (1e3, "kb")) if length >= 2 * size), (1, "bp"))


def label_positions(axes: Axes, contig: str) -> str:
    """Put positions on the ticks, and return the axis label that goes with them."""
    size, unit = _unit(axes.get_xlim()[1])
    axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(lambda position, _: f"{position / size:,.10g}")
    return f"Position on {contig} ({unit})"


def describe_contigs(left: np.ndarray, right: np.ndarray, whole: bool) -> str:
    if whole:
        return "Contig" if len(left) == 1 else f"{len(left):,} contigs, not to scale"
    length = (right - left).sum()
    size, unit = _unit(length)
    return f"{len(left):,} contigs, {round(length / size, 1):,.10g} {unit}"


def label_contigs(axes: Axes, names: list[str], left: np.ndarray, right: np.ndarray, inches: float) -> float:
    """Name as many contigs as fit, longest first, and return the height that this takes, in inches."""
    scale = inches / right.max()
    return _label_spans(axes, names, left, right, scale, room=(right - left) * scale)


def label_regions(panel: Axes, rows: np.ndarray, names: list[str], inches: float) -> float:
    """Name the regions above the panel, if they are few, and return the height that this takes."""
    named = rows[rows["name"] >= 0]
    regions = np.unique(named[["start", "end", "name"]])  # every population repeats them
    if not 0 < len(regions) <= MOST_NAMED:
        return 0
    above = panel.secondary_xaxis("top")
    above.spines["top"].set_visible(False)
    labels, scale = [names[int(i)] for i in regions["name"]], inches / np.ptp(panel.get_xlim())
    # A short gene deserves its name as much as a long one.
    return LINE + _label_spans(above, labels, regions["start"], regions["end"], scale, np.full(len(labels), LINE))


def _label_spans(
    axes: Any, names: list[str], left: np.ndarray, right: np.ndarray, scale: float, room: np.ndarray
) -> float:
    """`scale` is inches per unit of the axis. Spans with less `room` than a line of text are named sparsely."""
    middle = (left + right) / 2
    place = middle * scale
    text_width = np.array([LETTER * len(name) + 0.05 for name in names])

    def fitting(widths: np.ndarray) -> list[int]:
        chosen: list[int] = []
        for i in np.argsort(left - right, kind="stable"):
            if np.all(np.abs(place[chosen] - place[i]) >= (widths[chosen] + widths[i]) / 2):
                chosen.append(i)
        return sorted(chosen, key=lambda i: left[i])

    # Upright names are easier to read, but not at the price of a chromosome going unnamed.
    chosen = fitting(text_width)
    major = np.flatnonzero(room >= LINE)
    turned = not len(major) or not set(major) <= set(chosen)
    if turned:
        chosen = fitting(np.where(room >= LINE / 2, 0.9 * LINE, 2.5 * LINE))
    axes.set_xticks(middle[chosen], [names[i] for i in chosen], rotation=90 * turned, parse_math=False)
    return text_width[chosen].max() if turned else 0
