"""The diagnostic figure of a run: depth per sample, θ by depth, the pilot's fit, and any damage."""

import math

from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from wattcli.base.errors import listed
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.style import MOST_COLOURS, WIDTH, add_legend, colours_for, legend_entries
from wattcli.writers.plot.summary.damage import draw_damage
from wattcli.writers.plot.summary.depths import draw_depths, name_height
from wattcli.writers.plot.summary.fit import draw_fit
from wattcli.writers.plot.summary.profiles import draw_profile, draw_profiles_together
from wattcli.writers.plot.summary.reading import Diagnostics

MOST_PROFILE_PANELS = 9  # more populations share one panel

# Heights in inches.
_BARS_HEIGHT, _HEADING_HEIGHT, _CAPTION_HEIGHT = 1.7, 0.5, 0.2
_FIT_HEIGHT, _DAMAGE_HEIGHT = 2.7, 2.0
_LONE_TIER_HEIGHT, _TIER_HEIGHT = 2.3, 1.8  # of populations side by side


def draw_summary(diagnostics: Diagnostics) -> Figure:
    """Draw the samples' depths, θ by depth for each population, and what was learned of errors and spectrum."""
    samples, profiles, caption, fits = diagnostics
    # Reads and called copies are different units, so they do not share an axis.
    with_reads = [sample for sample in samples if sample.data == "reads"]
    with_genotypes = [sample for sample in samples if sample.data == "genotypes"]
    kinds = [kind for kind in (with_reads, with_genotypes) if kind]
    together = len(profiles) > MOST_PROFILE_PANELS
    n_across = 2 if len(profiles) == 4 else min(3, len(profiles))
    n_tiers = 1 if together else math.ceil(len(profiles) / n_across)
    upper_height = sum(_BARS_HEIGHT + name_height(kind) for kind in kinds)
    lower_height = _HEADING_HEIGHT + n_tiers * (_LONE_TIER_HEIGHT if n_tiers == 1 else _TIER_HEIGHT)
    damaged = [sample for sample in samples if sample.damage]
    heights = [upper_height, lower_height, *([_FIT_HEIGHT] if fits else []), *([_DAMAGE_HEIGHT] if damaged else [])]
    figure = Figure(figsize=(WIDTH, sum(heights) + _CAPTION_HEIGHT), layout="constrained")
    upper, lower, *last = figure.subfigures(len(heights), height_ratios=heights, hspace=0.03, squeeze=False)[:, 0]
    figure.supxlabel(caption, x=0.99, ha="right", fontsize=7, color="0.35")
    colours = colours_for([each.population for each in profiles] + [each.population for each in samples] + list(fits))

    _heading(upper, "Depth per sample")
    for axes, kind in zip(upper.subplots(len(kinds), squeeze=False)[:, 0], kinds, strict=True):
        draw_depths(axes, kind, colours)
    _heading(lower, "θ by depth, which should be flat")
    if together:
        draw_profiles_together(lower.subplots(), profiles, colours)
    else:
        _draw_profile_grid(lower, diagnostics, n_tiers, n_across)
    if fits:
        _heading(last[0], "What the pilot has learned")
        draw_fit(last[0], fits, colours)
    if damaged:
        _heading(last[-1], f"Deamination in {len(damaged):,} of {len(samples):,} samples")
        last[-1].supxlabel(listed([shortened(sample.name, 30) for sample in damaged]), fontsize=7)
        draw_damage(last[-1], [sample.damage for sample in damaged if sample.damage])
    if (together or fits) and 1 < len(colours) <= MOST_COLOURS:
        add_legend(figure, {name: Line2D([], [], color=colour) for name, colour in colours.items()})
    return figure


def _heading(part: SubFigure, text: str) -> None:
    part.suptitle(text, x=0.01, ha="left", fontsize=9.5, fontweight="bold")


def _draw_profile_grid(part: SubFigure, diagnostics: Diagnostics, n_tiers: int, n_across: int) -> None:
    grid = part.add_gridspec(2 * n_tiers, n_across, height_ratios=[3, 1] * n_tiers)
    for i, profile in enumerate(diagnostics.profiles):
        tier, across = divmod(i, n_across)
        panel = part.add_subplot(grid[2 * tier, across])
        track = part.add_subplot(grid[2 * tier + 1, across], sharex=panel)
        draw_profile(panel, track, profile)
        data = {sample.data for sample in diagnostics.samples if sample.population == profile.population}
        track.set_xlabel("Called copies at a site" if data == {"genotypes"} else "Total depth at a site")
        if across == 0:
            panel.set_ylabel("θ per site")
            track.set_ylabel("Sites (%)")
    if entries := legend_entries(part.axes):
        part.legend(entries.values(), entries, loc="upper right", ncols=len(entries), borderaxespad=0.1)
