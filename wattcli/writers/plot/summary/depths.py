"""The part of the diagnostic figure that shows each sample's depth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.style import AXIS_WIDTH, LABEL_GAP, LETTER_WIDTH
from wattcli.writers.plot.summary.outliers import name_bars, outliers_among
from wattcli.writers.plot.summary.reading import SampleDepth

MOST_NAMED_SAMPLES = 56  # on the axis; outliers are named at any number
MOST_NAMED_POPULATIONS = 24
LEAST_BARS = 8  # the axis has room for so many, so that a lone bar is not as wide as the page
_LONGEST_NAME = 20  # letters


def name_height(samples: list[SampleDepth]) -> float:
    """The inches that the samples' names take when turned; 0 if they fit upright or are not shown."""
    longest = LETTER_WIDTH * min(max(len(sample.name) for sample in samples), _LONGEST_NAME)
    fit = (longest + LABEL_GAP) * max(len(samples), LEAST_BARS) < 0.85 * AXIS_WIDTH
    return 0 if fit or len(samples) > MOST_NAMED_SAMPLES else longest


def draw_depths(axes: Axes, samples: list[SampleDepth], colours: Mapping[str, str]) -> None:
    """Bars by population, deepest first, so that a failed library stands out at the end of its population."""
    by_population: dict[str, list[SampleDepth]] = {}
    for sample in samples:
        by_population.setdefault(sample.population, []).append(sample)
    named = len(samples) <= MOST_NAMED_SAMPLES
    gap = max(0.6, len(samples) / max(120, 4 * len(by_population)))  # between populations, in bars
    start = 0.0
    middles, places, names = [], [], []
    tops: dict[str, tuple[float, float]] = {}
    for population, members in by_population.items():
        members.sort(key=lambda sample: -sample.mean_depth)
        depths = [sample.mean_depth for sample in members]
        edges = start + np.arange(len(members) + 1)
        axes.bar(edges[:-1] + 0.5, depths, 0.8 if named else 1, color=colours[population], linewidth=0)
        if named:
            places += list(edges[:-1] + 0.5)
            names += [shortened(sample.name, _LONGEST_NAME) for sample in members]
        tops |= {sample.name: (left + 0.5, sample.mean_depth) for sample, left in zip(members, edges, strict=False)}
        middles.append(edges.mean())
        start = edges[-1] + gap
    margin = max(gap / 2, (LEAST_BARS - start) / 2)
    axes.set(xlim=(-margin, start - gap + margin), ylim=(0, None))
    axes.set_xticks(places, names, rotation=90 if name_height(samples) else 0, parse_math=False)
    axes.set_ylabel("Mean depth (reads)" if samples[0].data == "reads" else "Mean called copies")
    depths_by_population = [{each.name: each.mean_depth for each in members} for members in by_population.values()]
    remarks = {name: f"depth {tops[name][1]:.3g}" for name in outliers_among(depths_by_population)}
    flags = {sample.name: sample.flags for sample in samples if sample.flags}
    name_bars(axes, tops, flags | {name: remark for name, remark in remarks.items() if name not in flags})
    if not named:
        low = min(samples, key=lambda sample: sample.mean_depth)
        high = max(samples, key=lambda sample: sample.mean_depth)
        extremes = (
            f"from {low.mean_depth:.3g} ({shortened(low.name)}) to {high.mean_depth:.3g} ({shortened(high.name)})"
        )
        axes.set_xlabel(f"{len(samples):,} samples, {extremes}")
    if len(by_population) <= MOST_NAMED_POPULATIONS:
        populations = [shortened(name, _LONGEST_NAME) for name in by_population]
        _name_populations(axes, populations, middles, axis_length=start - gap + 2 * margin)


def _name_populations(axes: Axes, names: list[str], middles: list[float], axis_length: float) -> None:
    """Put the names above the bars, slanted if they would clash. `middles` and `axis_length` count bars."""
    widths = LETTER_WIDTH * np.array([len(name) + 2 for name in names])
    room = np.diff(middles) * AXIS_WIDTH / axis_length
    crowded = np.any((widths[1:] + widths[:-1]) / 2 > room)
    above = axes.secondary_xaxis("top")
    slant: dict[str, Any] = {"rotation": 25, "ha": "left", "rotation_mode": "anchor"} if crowded else {}
    above.set_xticks(middles, names, parse_math=False, **slant)
    above.tick_params(length=0)
    above.spines["top"].set_visible(False)
