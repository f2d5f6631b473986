"""The matrix: a statistic of the whole genome for every pair of populations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from wattcli.writers.plot.content import PairName, Scan
from wattcli.writers.plot.style import BLUE, DARK, LETTER_WIDTH, PALE

MOST_WITH_NUMBERS = 16  # populations; the cells of more are too small to write in

# Sizes in inches.
_SIDE, _LEAST_CELL, _MOST_CELL = 7.5, 0.13, 0.95  # of the matrix, and of one cell
_ROOM_FOR_LIMITS = 0.8  # the least cell in which an interval fits
_BAR_WIDTH, _LEAST_HEIGHT, _MARGIN = 1.3, 1.6, 0.5

_SHADES = LinearSegmentedColormap.from_list("shades", ["#eef5fa", PALE, BLUE, DARK])
_DARK_FROM = 0.55  # of the scale; text on darker cells is white


def is_matrix(scan: Scan) -> bool:
    """Whether `scan` has just the whole genome's row for each pair, and of a statistic that both sides share."""
    is_of_one_side = scan.statistic.name in ("pi_1", "pi_2")
    return scan.contigs == ["genome"] and len(scan.rows) == len(scan.pairs) and not is_of_one_side


def draw_matrix(scan: Scan) -> Figure:
    """Draw a `scan` for which `is_matrix` holds. Each class of site gets a matrix."""
    names = list(dict.fromkeys(name for pair in scan.pairs for name in (pair.first, pair.second)))
    headings = list(dict.fromkeys(pair.heading for pair in scan.pairs))
    cell = float(np.clip(_SIDE / (len(names) - 1), _LEAST_CELL, _MOST_CELL))
    side, name_width = cell * (len(names) - 1), LETTER_WIDTH * max(map(len, names))
    turned = name_width > cell
    height = max(side, _LEAST_HEIGHT) + _MARGIN + (name_width if turned else 0)
    figure = Figure(figsize=(side + name_width + _MARGIN + _BAR_WIDTH, height * len(headings)), layout="constrained")
    known = scan.rows["value"][~np.isnan(scan.rows["value"])]
    scale = Normalize(0, known.max(initial=0) or 1)
    panels = figure.subplots(len(headings), squeeze=False)[:, 0]
    for heading, panel in zip(headings, panels, strict=True):
        pairs = [scan.pairs[int(number)] for number in scan.rows["population"]]
        own = [(pair, row) for pair, row in zip(pairs, scan.rows, strict=True) if pair.heading == heading]
        image = _draw_triangle(panel, names, own, scale, with_limits=cell >= _ROOM_FOR_LIMITS)
        panel.set_xticks(range(len(names) - 1), names[:-1], rotation=90 if turned else 0)
        panel.set_yticks(range(len(names) - 1), names[1:])
        panel.set_title(", ".join(filter(None, ["Whole genome", heading])), fontweight="bold")
    bar = figure.colorbar(image, ax=panels, aspect=max(10, 5 * side), shrink=0.9)
    bar.set_label(scan.statistic.axis_label or scan.statistic.name, parse_math=True, fontsize=9)
    return figure


def _draw_triangle(
    panel: Axes, names: list[str], rows: list[tuple[PairName, np.void]], scale: Normalize, with_limits: bool
) -> AxesImage:
    """The matrix is symmetric, so only the cells under its diagonal are drawn. Pairs not compared stay blank."""
    numbers = {name: number for number, name in enumerate(names)}
    values = np.full((len(names) - 1, len(names) - 1), np.nan)
    for pair, row in rows:
        earlier, later = sorted((numbers[pair.first], numbers[pair.second]))
        x, y = earlier, later - 1
        values[y, x] = row["value"]
        if len(names) <= MOST_WITH_NUMBERS:
            colour = "white" if scale(row["value"]) > _DARK_FROM else "black"
            text = _as_text(row, with_limits)
            panel.text(x, y, text, color=colour, fontsize=7 if len(names) < 13 else 5.5, ha="center", va="center")
    panel.spines[:].set_visible(False)
    panel.tick_params(length=0, labelsize=8)
    return panel.imshow(values, cmap=_SHADES, norm=scale, interpolation="nearest")


def _as_text(row: np.void, with_limits: bool) -> str:
    if np.isnan(row["value"]):
        return "NA"
    text = f"{row['value']:.3g}"
    if with_limits and not np.isnan(row["low"] + row["high"]):
        text += f"\n95%: {row['low']:.3g}\nto {row['high']:.3g}"
    return text
