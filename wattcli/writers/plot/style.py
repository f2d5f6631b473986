"""The look that all figures share."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from wattcli.writers.plot.names import shortened

DARK, BLUE, PALE, GREY, ORANGE = "#08306b", "#3f8fc5", "#a9cde6", "#b0b0b0", "#d55e00"
SHADES = LinearSegmentedColormap.from_list("shades", ["#f4f9fc", PALE, BLUE, DARK])
NO_DATA = "0.82"  # the grey of an empty cell among SHADES
# These stay apart for colour-blind readers, and from ORANGE, which is kept for what needs attention.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#332288", "#56b4e9", "#999933", "#555555")
MOST_COLOURS = 20
ROUND_STEPS = (1, 2, 5, 10)  # between ticks
Z_95 = 1.96  # standard errors on each side of a 95% interval

# Sizes in inches.
WIDTH, PAGE_HEIGHT = 7.2, 9.7  # what journals print on a page: 183 by 247 mm
AXIS_WIDTH = 6.3  # of an x axis across the page
LETTER_WIDTH, LINE_HEIGHT = 0.062, 0.125  # of tick labels
LABEL_GAP = 0.05
_LEGEND_MARK_WIDTH, _LEGEND_LINE_HEIGHT = 0.36, 0.16

# Laid over the defaults, so that a user's matplotlibrc changes nothing.
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # names may hold $
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 12),
    "axes.titleweight": "bold",
    "figure.labelsize": 8.5,
    "figure.constrained_layout.hspace": 0,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "text.hinting": "no_hinting",  # else text is wider at some resolutions than where the layout measured it
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, so the viewer's fonts supply any script
    "svg.hashsalt": "wattcli",  # otherwise ids are random
}


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style for the length of a `with`. Both drawing and saving need it."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib would warn of every glyph on every pass; `save` says it once.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def legend_entries(all_axes: Iterable[Axes]) -> dict[str, Artist]:
    """One mark for each label that the axes use, by label."""
    entries: dict[str, Artist] = {}
    for axes in all_axes:
        marks, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, marks, strict=True))
    return entries


def say_no_data(panel: Axes, text: str = "no data") -> None:
    """Write in the middle of an empty panel."""
    panel.text(0.5, 0.5, text, color="0.4", ha="center", va="center", transform=panel.transAxes)


def colours_for(names: Iterable[str]) -> dict[str, str]:
    """A colour for each distinct name. More than MOST_COLOURS could not be told apart, and all get the same."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > MOST_COLOURS:
        return dict.fromkeys(distinct, BLUE)
    dark_then_light = [to_hex(colormaps["tab20"](i)) for i in (*range(0, 20, 2), *range(1, 20, 2))]
    return dict(zip(distinct, _COLOURS if len(distinct) <= len(_COLOURS) else dark_then_light, strict=False))


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Put a legend of these marks, by label, above all panels. The figure grows for it, up to a page."""
    if not entries:
        return
    labels = [shortened(label, 60) for label in entries]
    width, height = figure.get_size_inches()
    n_lines = next((n for n in range(1, len(labels)) if _legend_width(labels, n) < width), len(labels))
    # The labels are set afterwards, since matplotlib leaves out those that start with an underscore.
    legend = figure.legend(
        entries.values(), ["."] * len(labels), loc="outside upper right", ncols=math.ceil(len(labels) / n_lines)
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    for line in legend.get_lines():
        line.set(markersize=4, alpha=1, linewidth=1.2)
    figure.set_size_inches(width, max(height, min(height + n_lines * _LEGEND_LINE_HEIGHT, PAGE_HEIGHT)))


def _legend_width(labels: Sequence[str], n_lines: int) -> float:
    columns = np.array_split([len(label) for label in labels], math.ceil(len(labels) / n_lines))
    return float(sum(0.9 * LETTER_WIDTH * lengths.max() + _LEGEND_MARK_WIDTH for lengths in columns))


def label_log_axis(axis: Axis) -> None:
    """Put plain numbers on a logarithmic axis, whose limits are settled."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def every_nth(n_labels: int, length: float) -> int:
    """How many of the labels along an axis of `length` inches must share one line of text."""
    return math.ceil(n_labels * 0.65 * LINE_HEIGHT / length)
