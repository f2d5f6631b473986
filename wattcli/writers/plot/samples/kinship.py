"""The kinship matrix, with a stripe of the populations' colours along it, and a list of the closest pairs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb

from wattcli.base.arrays import Floats
from wattcli.writers.plot import style
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.samples.reading import Cohort

CLOSE_KINSHIP = 2**-2.5  # the usual border between relatives of the first degree, 1/4, and of the second, 1/8
MOST_ON_TICKS = 50  # samples that the axes name
MOST_LISTED = 6  # close pairs


def draw_kinship(panel: Axes, cohort: Cohort, kinship: Floats) -> None:
    """Draw the cells under the diagonal. Grey ones have no value."""
    is_below = np.tri(len(kinship), k=-1, dtype=bool)
    shades, scale = style.SHADES.with_extremes(bad=style.NO_DATA), Normalize(0, 0.5)
    pixels = shades(scale(np.ma.masked_invalid(kinship)))
    pixels[~is_below] = 0
    panel.imshow(pixels, interpolation="none")
    bar = panel.figure.colorbar(ScalarMappable(scale, shades), cax=panel.inset_axes((1.02, 0, 0.025, 0.6)))
    bar.set_ticks([0, 0.125, 0.25, 0.5], labels=["≤ 0", "0.125", "0.25 sibs", "0.5 same"])
    panel.set_title("Kinship")
    panel.spines[:].set_visible(False)
    names = [shortened(name, 16) for name in cohort.names]
    _draw_stripes(panel, cohort.populations)
    _name_samples(panel, names, cohort.flags)
    _list_close_pairs(panel, names, np.where(is_below, kinship, np.nan))


def _draw_stripes(panel: Axes, populations: list[str]) -> None:
    colours = style.colours_for(populations)
    stripe = np.array([[to_rgb(colours[population]) for population in populations]])
    first, last = -0.5, len(populations) - 0.5  # the matrix's edges
    near, far = 0.006 * len(populations), 0.026 * len(populations)  # the stripe's edges, from those
    panel.imshow(stripe, extent=(first, last, last + far, last + near), interpolation="none")
    panel.imshow(stripe.swapaxes(0, 1), extent=(first - far, first - near, last, first), interpolation="none")
    panel.set(xlim=(first - far, last), ylim=(last + far, first))


def _name_samples(panel: Axes, names: list[str], flags: list[str]) -> None:
    named = names if len(names) <= MOST_ON_TICKS else []
    panel.set_xticks(range(len(named)), named, rotation=90)
    panel.set_yticks(range(len(named)), named)
    panel.tick_params(length=0, labelsize=6.5 if len(named) <= 16 else 5.5)
    for axis in (panel.xaxis, panel.yaxis):
        for label, flag in zip(axis.get_ticklabels(), flags, strict=False):
            if flag:
                label.set(color=style.ORANGE, fontweight="bold")


def _list_close_pairs(panel: Axes, names: list[str], kinship: Floats) -> None:
    """The list stands in the empty half. Where cells are too small to find, the listed ones get a ring."""
    close = sorted(np.argwhere(kinship > CLOSE_KINSHIP).tolist(), key=lambda cell: -kinship[cell[0], cell[1]])
    lines = [f"{names[x]} – {names[y]}: {kinship[y, x]:.2f}" for y, x in close[:MOST_LISTED]]
    if len(close) > MOST_LISTED:
        lines.append(f"and {len(close) - MOST_LISTED:,} more above {CLOSE_KINSHIP:.3f}")
    panel.text(1.15, 1, "\n".join(lines), size=6, ha="right", va="top", transform=panel.transAxes)
    if close and len(names) > MOST_ON_TICKS:
        y, x = zip(*close[:MOST_LISTED], strict=True)
        panel.plot(x, y, "o", mfc="none", mec=style.ORANGE, ms=6, mew=0.8, clip_on=False)
