"""The pilot's fit: observed against fitted counts, the spectrum against the neutral one, and errors by sample."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from wattcli.model.population import CountClasses, PopulationModel
from wattcli.model.shape import Shape
from wattcli.writers.plot.names import printable, shortened
from wattcli.writers.plot.style import GREY, label_log_axis, say_no_data
from wattcli.writers.plot.summary.outliers import name_bars, outliers_among

MOST_NAMED_SAMPLES = 18  # on the axis; outliers are named at any number
_LONGEST_NAME = 16
_MOST_BARS_APART = 50
_LEAST_LEVEL_RANGE = 2  # times above and below the neutral level


def draw_fit(part: SubFigure, models: dict[str, PopulationModel], colours: dict[str, str]) -> None:
    """Draws the populations that have a report, each in its one of the `colours`."""
    counts, spectra, errors = part.subplots(1, 3, width_ratios=[1, 1, 1.2])
    _draw_counts(counts, {name: model.report["counts"] for name, model in models.items() if model.report}, colours)
    shapes = {name: model.spectrum.shape if model.spectrum else None for name, model in models.items()}
    _draw_spectra(spectra, shapes, colours)
    draw_errors(
        errors, {name: model.report["errors_by_sample"] for name, model in models.items() if model.report}, colours
    )


def _draw_counts(axes: Axes, by_population: dict[str, CountClasses], colours: dict[str, str]) -> None:
    for name, counts in by_population.items():
        axes.plot(_above_zero(counts["fitted"]), color=colours[name], linewidth=1)
        axes.plot(_above_zero(counts["observed"]), "o", color=colours[name], markersize=3.5, fillstyle="none")
    least = max((counts["least"] for counts in by_population.values()), key=len)
    axes.set_xticks(range(len(least)), [f"{count}+" if count > 3 else str(count) for count in least])
    axes.set(title="Observed (○) and fitted", xlabel="Count of the second base", ylabel="Sites")
    axes.set_xlim(-0.5, len(least) - 0.5)
    drawn = [n for counts in by_population.values() for n in (*counts["observed"], *counts["fitted"]) if n > 0]
    _log_axis(axes, min(drawn, default=1) / 2, max(drawn, default=1) * 2)


def _draw_spectra(axes: Axes, shapes: dict[str, Shape | None], colours: dict[str, str]) -> None:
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
    axes.set(title="Spectrum", ylabel="Over neutral, at equal π")
    axes.xaxis.set_major_formatter("{x:g}")
    _log_axis(axes, min(extremes), max(extremes))


def draw_errors(axes: Axes, by_population: dict[str, dict[str, float]], colours: dict[str, str]) -> None:
    """A bar for each sample's error rate, with the outliers named."""
    names: list[str] = []
    width = 0.8 if sum(map(len, by_population.values())) <= _MOST_BARS_APART else 1
    for population, rates in by_population.items():
        ordered = sorted(rates, key=rates.__getitem__, reverse=True)
        places = len(names) + np.arange(len(ordered))
        axes.bar(places, [rates[name] for name in ordered], width, color=colours[population], linewidth=0)
        names += ordered
    all_rates = {name: rate for rates in by_population.values() for name, rate in rates.items()}
    tops = {printable(name): (place, all_rates[name]) for place, name in enumerate(names)}
    outliers = outliers_among(list(by_population.values()), high_only=True)
    name_bars(axes, tops, dict.fromkeys(map(printable, outliers), ""))
    axes.set(title="Errors by sample", ylabel="Errors per base")
    if not names:
        say_no_data(axes)
    middle, half_width = (len(names) - 1) / 2, max(len(names), 6) / 2 + 0.2
    axes.set_xlim(middle - half_width, middle + half_width)
    if len(names) > MOST_NAMED_SAMPLES:
        axes.set(xticks=[], xlabel=f"{len(names):,} samples")
    else:
        axes.set_xticks(range(len(tops)), [shortened(name, _LONGEST_NAME) for name in tops], rotation=90)


def _above_zero(counts: list[float]) -> np.ndarray:
    return np.where(np.array(counts) > 0, counts, np.nan)


def _log_axis(axes: Axes, least: float, most: float) -> None:
    axes.set(yscale="log", ylim=(least, most))
    label_log_axis(axes.yaxis)
