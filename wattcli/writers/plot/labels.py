"""Writes names beside points, so that they cover neither each other nor, where it can be helped, other points."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from wattcli.writers.plot.names import shortened

MOST_NAMED = 20  # in one panel

_MARK = "_point-name"  # tells these annotations from others; legends pass over a leading underscore
_FONT_SIZE = 6
_LETTER, _LINE = 0.6 * _FONT_SIZE, 1.25 * _FONT_SIZE  # in typographic points, as all lengths here
_DOT = 2  # the radius of a point
# Where a name may stand, nearest first: so far to the side of its point, and so many lines above it.
_OFFSETS = sorted(
    ((side * gap, lines * _LINE) for side, gap, lines in product((1, -1), (6, 30, 70), range(-14, 15))),
    key=lambda offset: np.hypot(*offset),
)


def name_points(axes: Axes, points: Mapping[str, tuple[float, float]]) -> None:
    """Name the first MOST_NAMED of the `points`, and say how many more there are. `place_names` finds them room."""
    for name, point in list(points.items())[:MOST_NAMED]:
        leader = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.4", "shrinkA": 0, "shrinkB": 3}
        text = axes.annotate(
            shortened(name), point, (0, 0), textcoords="offset points", size=_FONT_SIZE, va="center", arrowprops=leader
        )
        text.set(label=_MARK, in_layout=False, zorder=6)
    if len(points) > MOST_NAMED:
        axes.set_title(f"{MOST_NAMED} of {len(points):,} named", loc="right", size=_FONT_SIZE, weight="normal")


def place_names(figure: Figure) -> None:
    """Move each name of `name_points` to the nearest free place. The figure must be laid out already."""
    for axes in figure.findobj(Axes):
        names = [text for text in axes.texts if isinstance(text, Annotation) and text.get_label() == _MARK]
        if names:
            _place(axes, names, points_per_pixel=72 / figure.dpi)


def _place(axes: Axes, names: list[Annotation], points_per_pixel: float) -> None:
    axes.apply_aspect()
    frame = Bbox(axes.bbox.get_points() * points_per_pixel)
    dots = np.vstack([[name.xy for name in names], *(np.asarray(line.get_xydata()) for line in axes.lines)])
    dots = axes.transData.transform(dots) * points_per_pixel
    bars = [np.array(patch.get_window_extent().extents) * points_per_pixel for patch in axes.patches]
    marks = np.vstack([np.hstack([dots - _DOT, dots + _DOT]), *bars])  # left, bottom, right and top of each
    taken: list[Bbox] = []
    for name, (x, y) in zip(names, dots, strict=False):
        width = _LETTER * len(name.get_text())
        boxes = [
            Bbox.from_bounds(x + across - width * (across < 0), y + up - _LINE / 2, width, 0.99 * _LINE)
            for across, up in _OFFSETS
        ]
        best = min(range(len(boxes)), key=lambda i: _faults(boxes[i], frame, taken, marks))
        taken.append(boxes[best])
        is_left = _OFFSETS[best][0] < 0
        name.set(position=_OFFSETS[best], horizontalalignment="right" if is_left else "left")
        name.arrowprops["relpos"] = (float(is_left), 0.5)  # type: ignore[index]


def _faults(box: Bbox, frame: Bbox, taken: list[Bbox], marks: np.ndarray) -> tuple[bool, int, bool]:
    """What speaks against a place, worst first: it leaves the panel, covers names, or covers points or bars."""
    is_inside = frame.contains(*box.min) and frame.contains(*box.max)
    covers_marks = np.all((marks[:, 2:] > box.min) & (marks[:, :2] < box.max), axis=1).any()
    return not is_inside, box.count_overlaps(taken), bool(covers_marks)
