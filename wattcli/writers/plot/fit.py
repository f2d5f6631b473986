"""The pilot's fit: observed against fitted counts, the spectrum against the neutral one, and errors by sample."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from wattcli.model.population import CountClasses, PopulationModel
from wattcli.model.shape import Shape
from wattcli.writers.plot.style import GREY, say_no_data

MOST_NAMED_SAMPLES = 24
MOST_NAMED_POPULATIONS = 10
_LONGEST_NAME = 16
_LEAST_LEVEL_RANGE = 2  # times above and below the neutral level


def draw_fit(part: SubFigure, models: dict[str, PopulationModel]) -> None:
    """Draws the populations that have a report, each in a colour of its own."""
    counts, spectra, errors = part.subplots(1, 3, width_ratios=[1, 1, 1.2])
    palette = colormaps["tab10"]
    colours = {name: palette(number % palette.N) for number, name in enumerate(models)}
    _draw_counts(counts, {name: model.report["counts"] for name, model in models.items() if model.report}, colours)
    shapes = {name: model.spectrum.shape if model.spectrum else None for name, model in models.items()}
    _draw_spectra(spectra, shapes, colours)
    _draw_errors(
        errors, {name: model.report["errors_by_sample"] for name, model in models.items() if model.report}, colours
    )
    if 1 < len(models) <= MOST_NAMED_POPULATIONS:
        marks = [Line2D([], [], color=colour) for colour in colours.values()]
        part.legend(marks, colours, loc="upper right", ncols=len(marks), borderaxespad=0.1)


def _draw_counts(axes: Axes, by_population: dict[str, CountClasses], colours: dict) -> None:
    for name, counts in by_population.items():
        axes.plot(_above_zero(counts["fitted"]), color=colours[name], linewidth=1)
        axes.plot(_above_zero(counts["observed"]), "o", color=colours[name], markersize=3.5, fillstyle="none")
    least = max((counts["least"] for counts in by_population.values()), key=len)
    axes.set_xticks(range(len(least)), [f"{count}+" if count > 3 else str(count) for count in least])
    axes.set(title="Sites observed (rings) and fitted (line)", xlabel="Count of the second base", ylabel="Sites")
    _log_axis(axes)


def _draw_spectra(axes: Axes, shapes: dict[str, Shape | None], colours: dict) -> None:
    axes.axhline(1, color=GREY, linewidth=1, linestyle="--")
    extremes = [1 / _LEAST_LEVEL_RANGE, _LEAST_LEVEL_RANGE]
    for name, shape in shapes.items():
        if shape:
            levels = np.array(shape.levels) / shape.pi_per_level()
            axes.plot(shape.knots, levels, "o-", color=colours[name], linewidth=1, markersize=2.5)
            extremes += [levels.min() / 1.2, levels.max() * 1.2]
    if kept := sum(shape is None for shape in shapes.values()):
        text = "kept neutral" if kept == len(shapes) else f"{kept} of {len(shapes)} kept neutral"
        axes.text(0.98, 0.97, text, color="0.4", fontsize=7, ha="right", va="top", transform=axes.transAxes)
    rarest = min([0.01, *(shape.knots[-1] for shape in shapes.values() if shape)])
    axes.set(xscale="log", xlim=(rarest / 1.3, 0.6), xlabel="Minor allele frequency")
    axes.set(title="Spectrum over the neutral one of equal π", ylabel="Times as many SNPs")
    axes.xaxis.set_major_formatter("{x:g}")
    _log_axis(axes)
    axes.set_ylim(min(extremes), max(extremes))


def _draw_errors(axes: Axes, by_population: dict[str, dict[str, float]], colours: dict) -> None:
    names: list[str] = []
    for population, rates in by_population.items():
        ordered = sorted(rates, key=rates.__getitem__, reverse=True)
        places = len(names) + np.arange(len(ordered))
        axes.bar(places, [rates[name] for name in ordered], color=colours[population], linewidth=0)
        names += ordered
    axes.set(title="Errors by sample", ylabel="Errors per base")
    if not names:
        say_no_data(axes)
    middle, half_width = (len(names) - 1) / 2, max(len(names), 6) / 2 + 0.2
    axes.set_xlim(middle - half_width, middle + half_width)
    if len(names) > MOST_NAMED_SAMPLES:
        axes.set(xticks=[], xlabel=f"{len(names):,} samples")
    else:
        axes.set_xticks(range(len(names)), map(_shortened, names), rotation=90, parse_math=False)


def _above_zero(counts: list[float]) -> np.ndarray:
    return np.where(np.array(counts) > 0, counts, np.nan)


def _log_axis(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.yaxis.set_minor_formatter(NullFormatter())


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
