"""The look that all figures share."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes

DARK, BLUE, PALE, GREY, ORANGE = "#08306b", "#3f8fc5", "#a9cde6", "#b0b0b0", "#d55e00"
ROUND_STEPS = (1, 2, 5, 10)  # between ticks
Z_95 = 1.96  # standard errors on each side of a 95% interval

# Sizes in inches.
WIDTH, AXIS_WIDTH = 9.0, 8.0  # of a figure, and of its x axis
LETTER_WIDTH, LINE_HEIGHT = 0.062, 0.125  # of tick labels
LABEL_GAP = 0.05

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
    "figure.labelsize": 9,
    "figure.constrained_layout.hspace": 0,
    "legend.columnspacing": 1.4,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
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


def say_no_data(panel: Axes) -> None:
    """Write "no data" in the middle of the panel."""
    panel.text(0.5, 0.5, "no data", color="0.4", ha="center", va="center", transform=panel.transAxes)
