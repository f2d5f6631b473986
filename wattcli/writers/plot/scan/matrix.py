"""The matrix: a statistic of the whole genome for every pair of populations."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from wattcli.writers.plot.names import shortened, title_of
from wattcli.writers.plot.scan.limits import log_limits
from wattcli.writers.plot.scan.rows import Scan, Series
from wattcli.writers.plot.style import LETTER_WIDTH, PAGE_HEIGHT, SHADES, WIDTH, every_nth, label_log_axis

_SYMMETRIC = ("dxy", "da", "fst")
_LONGEST_NAME = 20  # letters
_MOST_BESIDE = 6  # populations; two matrices of more stand above each other
_DARK_FROM = 0.55  # of the scale; text on darker cells is white

# Sizes in inches.
_MOST_CELL, _ROOM_FOR_LIMITS, _ROOM_FOR_DIGITS, _ROOM_FOR_VALUE = 0.95, 0.8, 0.55, 0.34
_BAR_WIDTH, _LEAST_HEIGHT, _MARGIN = 1.0, 1.6, 0.45

Cell = tuple[Series, np.void]  # a pair, and its row


def is_matrix(scan: Scan) -> bool:
    """Whether `scan` has just the whole genome's row for each pair, and of statistics that both sides share."""
    return scan.by_genome and all(len(each.members) == 2 and each.column.name in _SYMMETRIC for each in scan.series)


def draw_matrix(scan: Scan, log: bool) -> Figure:
    """Draw a `scan` for which `is_matrix` holds. Each statistic and class of site gets a matrix."""
    names = list(dict.fromkeys(name for series in scan.series for name in series.members))
    labels = [shortened(name, _LONGEST_NAME) for name in names]
    matrices: dict[tuple, list[Cell]] = {}
    for row in scan.rows:
        series = scan.series[row["series"]]
        matrices.setdefault((series.column, series.site_class, series.file), []).append((series, row))

    n_across = 2 if len(matrices) > 2 or (len(matrices) == 2 and len(names) <= _MOST_BESIDE) else 1
    n_down, n_cells = math.ceil(len(matrices) / n_across), max(1, len(names) - 1)
    name_width = LETTER_WIDTH * max(map(len, labels))
    room = min(WIDTH / n_across - _BAR_WIDTH, PAGE_HEIGHT / n_down - _MARGIN) - name_width
    cell = min(max(room, 0.5) / n_cells, _MOST_CELL)
    side, turned = cell * n_cells, name_width > cell
    width = n_across * (side + name_width + _BAR_WIDTH)
    height = n_down * (max(side, _LEAST_HEIGHT) + _MARGIN + name_width * turned)
    figure = Figure(figsize=(width, min(height, PAGE_HEIGHT)), layout="constrained")

    ticks = range(0, len(names) - 1, every_nth(n_cells, side))
    for number, ((column, site_class, file), cells) in enumerate(matrices.items(), 1):
        panel = figure.add_subplot(n_down, n_across, number)
        alike = scan.rows[np.isin(scan.rows["series"], scan.numbers_of(column))]
        scale = LogNorm(*log_limits(alike)) if log else Normalize(0, np.nan_to_num(alike["value"]).max(initial=0) or 1)
        image = _draw_triangle(panel, names, cells, scale, cell)
        panel.set_xticks(ticks, [labels[i] for i in ticks], rotation=90 if turned else 0)
        panel.set_yticks(ticks, [labels[i + 1] for i in ticks])
        panel.tick_params(length=0, labelsize=7 if cell > 0.11 else 5)
        panel.set_title(title_of([shortened(file) or "Whole genome"], site_class))
        bar = figure.colorbar(image, ax=panel, aspect=max(12, 5 * side), shrink=0.8, fraction=0.1)
        bar.set_label(column.label, parse_math=True)
        if log:
            label_log_axis(bar.ax.yaxis)
    return figure


def _draw_triangle(panel: Axes, names: list[str], cells: list[Cell], scale: Normalize, size: float) -> AxesImage:
    """The matrix is symmetric, so only the cells under its diagonal are drawn. Pairs not compared stay blank."""
    numbers = {name: number for number, name in enumerate(names)}
    values = np.full((max(1, len(names) - 1),) * 2, np.nan)
    for series, row in cells:
        earlier, later = sorted(numbers[name] for name in series.members)
        x, y = min(earlier, len(values) - 1), later - 1
        values[y, x] = row["value"]
        if size >= _ROOM_FOR_VALUE:
            colour = "white" if row["value"] > 0 and scale(row["value"]) > _DARK_FROM else "black"
            font_size = 7 if size >= _ROOM_FOR_DIGITS else 5
            panel.text(x, y, _as_text(row, size), color=colour, fontsize=font_size, ha="center", va="center")
    panel.spines[:].set_visible(False)
    return panel.imshow(values, cmap=SHADES, norm=scale, aspect="auto", interpolation="nearest")


def _as_text(row: np.void, size: float) -> str:
    if np.isnan(row["value"]):
        return "NA"
    text = f"{row['value']:.{3 if size >= _ROOM_FOR_DIGITS else 2}g}"
    if size >= _ROOM_FOR_LIMITS and not np.isnan(row["low"] + row["high"]):
        text += f"\n95%: {row['low']:.3g}\nto {row['high']:.3g}"
    return text
