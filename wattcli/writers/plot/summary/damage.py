"""The part of the diagnostic figure that shows deamination along the reads."""

import numpy as np
from matplotlib.figure import SubFigure
from matplotlib.ticker import PercentFormatter

from wattcli.writers.plot.style import DARK, GREY, ORANGE, legend_entries
from wattcli.writers.plot.summary.reading import DamageProfile

_SHADE = 0.22  # an opacity


def draw_damage(part: SubFigure, profiles: list[DamageProfile]) -> None:
    """A line for each sample and change, at either end, over a shade that covers what is trimmed."""
    places = len(profiles[0].c_to_t) // 2
    distances = np.arange(1, places + 2)  # the last stands for the inside
    opacity = max(0.25, len(profiles) ** -0.5)
    for end, axes in enumerate(part.subplots(1, 2, sharey=True)):
        inwards = slice(None, places + 1) if end == 0 else slice(None, places - 1, -1)
        for profile in profiles:
            axes.plot(distances, profile.c_to_t[inwards], color=ORANGE, alpha=opacity, lw=1.1, label="C→T")
            axes.plot(distances, profile.g_to_a[inwards], "--", color=DARK, alpha=opacity, lw=1.1, label="G→A")
        trims = [profile.trim[end] for profile in profiles]
        fewest, most = (min(bases, places + 1) + 0.5 for bases in (min(trims), max(trims)))
        if min(trims):
            axes.axvspan(0.5, fewest, color=GREY, alpha=2 * _SHADE, lw=0, label="trimmed")
        if fewest < most:
            axes.axvspan(fewest, most, color=GREY, alpha=_SHADE, lw=0, label="trimmed in some")
        axes.set_xticks(distances, [*map(str, distances[:-1]), "inside"])
        axes.set_xlim(0.5, places + 1.5)
        axes.xaxis.set_inverted(end == 1)
        axes.set_xlabel(f"Base from the {'3' if end else '5'}′ end")
    first = part.axes[0]
    first.set_ylim(0, None)
    first.yaxis.set_major_formatter(PercentFormatter(1))
    first.set_ylabel("Differs from another read")
    entries = legend_entries(part.axes)
    legend = part.legend(entries.values(), entries, loc="upper right", ncols=len(entries), borderaxespad=0.1)
    for label, mark in zip(entries, legend.legend_handles, strict=True):
        if mark is not None:
            mark.set_alpha({"trimmed in some": _SHADE, "trimmed": 2 * _SHADE}.get(label, 1))
