"""Single spectra as bars against the neutral expectation, and joint ones as heat maps. Only SNPs are drawn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wattcli.base.arrays import Floats
from wattcli.base.errors import UsageError, log
from wattcli.writers.plot import style
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.spectra.reading import DrawnSpectrum

MOST_PANELS = 24  # more single spectra are overlaid
_MOST_BARS_APART = 60
_NEUTRAL: dict[str, Any] = {
    "color": "black",
    "linewidth": 0.7,
    "linestyle": "--",
    "label": "neutral, constant size",
    "zorder": 3,
}
_FEWEST_SNPS = 0.1  # in a class of a joint spectrum that gets a colour
_DECADES = 4  # of a logarithmic scale, at most; estimated classes can be as good as 0


def draw_spectra(spectra: Sequence[DrawnSpectrum], request: FigureRequest) -> Figure:
    """Draw a panel for each spectrum, or with --overlay one for all the single ones."""
    single = [spectrum for spectrum in spectra if spectrum.sites.ndim == 1]
    joint = [spectrum for spectrum in spectra if spectrum.sites.ndim == 2]
    overlay = len(single) > 1 and (request.overlay or len(spectra) > MOST_PANELS)
    groups = [single] if overlay else [[spectrum] for spectrum in single]
    if len(groups) + len(joint) > MOST_PANELS:
        raise UsageError(f"a page has room for {MOST_PANELS} joint spectra, not {len(joint):,}; choose with --pair")
    figure, panels = _grid(len(groups) + len(joint), square=bool(joint))
    for panel, group in zip(panels, groups, strict=False):
        if overlay:
            _draw_lines(panel, group)
        else:
            _draw_bars(panel, group[0], is_small=len(panels) > 4)
        _finish_single(panel, request.log)
    for panel, spectrum in zip(panels[len(groups) :], joint, strict=True):
        _draw_joint(panel, spectrum)
    style.add_legend(figure, style.legend_entries(panels))
    return figure


def _grid(n_panels: int, square: bool) -> tuple[Figure, list[Axes]]:
    n_across = min(math.ceil(math.sqrt(n_panels)), 3 if n_panels <= 15 else 4)
    n_down = math.ceil(n_panels / n_across)
    width = style.WIDTH if n_panels > 1 else 4.4
    height = min(n_down * (0.3 + width / n_across * (0.72 if square else 0.6)), style.PAGE_HEIGHT)
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, [figure.add_subplot(n_down, n_across, number + 1) for number in range(n_panels)]


def _snp_classes(spectrum: DrawnSpectrum) -> np.ndarray:
    n = len(spectrum.sites) - 1
    return np.arange(1, n // 2 + 1 if spectrum.is_folded else n)


def _shares(sites: Floats) -> Floats:
    return sites / (sites.sum() or 1)


def _neutral_shares(spectrum: DrawnSpectrum) -> Floats:
    """In proportion to 1/k. Folding adds the class n − k, unless that is k itself."""
    n, k = len(spectrum.sites) - 1, _snp_classes(spectrum)
    return _shares(1 / k + (spectrum.is_folded & (2 * k != n)) / (n - k))


def _allele(spectra: Sequence[DrawnSpectrum]) -> str:
    return " or ".join(dict.fromkeys("minor" if spectrum.is_folded else "derived" for spectrum in spectra)) + " allele"


def _draw_bars(panel: Axes, spectrum: DrawnSpectrum, is_small: bool) -> None:
    k = _snp_classes(spectrum)
    snps = spectrum.sites[k]
    panel.set_title(spectrum.title)
    panel.set_xlabel(f"Copies of the {_allele([spectrum])}" + ("" if is_small else f", of {len(spectrum.sites) - 1}"))
    if not snps.any():
        style.say_no_data(panel, "no SNPs")
        return
    if len(k) <= _MOST_BARS_APART:
        panel.bar(k, _shares(snps), color=style.BLUE, linewidth=0)
    else:
        panel.stairs(_shares(snps), np.append(k, k[-1] + 1) - 0.5, fill=True, color=style.BLUE, linewidth=0)
    panel.plot(k, _neutral_shares(spectrum), marker="_" if len(k) == 1 else "", **_NEUTRAL)
    if spectrum.replicates:
        low, high = np.quantile([_shares(sites[k]) for sites in spectrum.replicates], [0.025, 0.975], axis=0)
        panel.vlines(k, low, high, color=style.DARK, linewidth=0.9, label="95% of the replicates")
    panel.text(0.98, 0.97, f"{snps.sum():,.0f} SNPs", size=7, ha="right", va="top", transform=panel.transAxes)
    panel.set_xlim(0.4, k[-1] + 0.6)
    panel.xaxis.set_major_locator(MaxNLocator("auto", steps=style.ROUND_STEPS, integer=True, min_n_ticks=1))


def _draw_lines(panel: Axes, spectra: Sequence[DrawnSpectrum]) -> None:
    """Spectra of different sizes have different neutral expectations, so only those of one size get that line."""
    colours = style.colours_for(spectrum.title for spectrum in spectra)
    for spectrum in spectra:
        k = _snp_classes(spectrum)
        label = spectrum.title if len(colours) <= style.MOST_COLOURS else f"each of {len(colours):,}"
        shares = _shares(spectrum.sites[k])
        panel.plot(k, shares, "o-", color=colours[spectrum.title], linewidth=0.9, markersize=2.2, label=label)
    panel.set_xlabel(f"Copies of the {_allele(spectra)}")
    if len({(len(spectrum.sites), spectrum.is_folded) for spectrum in spectra}) == 1:
        panel.plot(_snp_classes(spectra[0]), _neutral_shares(spectra[0]), **_NEUTRAL)
    else:
        log.warning("the overlaid spectra differ in size or folding, so their shares differ too; see sfs --lineages")
    panel.xaxis.set_major_locator(MaxNLocator("auto", steps=style.ROUND_STEPS, integer=True, min_n_ticks=1))


def _finish_single(panel: Axes, log_scale: bool) -> None:
    panel.set_ylabel("Share of SNPs")
    most = panel.dataLim.y1
    if log_scale and most > 0:
        least = max(panel.dataLim.minposy, most / 10**_DECADES)
        panel.set(yscale="log", ylim=(least / 2, most * 2))
        style.label_log_axis(panel.yaxis)
    else:
        panel.set_ylim(0, 1.12 * most if most > 0 else 1)


def _draw_joint(panel: Axes, spectrum: DrawnSpectrum) -> None:
    """The first population runs up and the second across, as in dadi. Empty classes stay white."""
    is_snp = (spectrum.copies > 0) & (spectrum.copies < spectrum.copies.max())
    snps = np.where(is_snp, spectrum.sites, 0)
    first, second = (shortened(name, 24) for name in spectrum.populations)
    panel.set(xlabel=f"Copies in {second}", ylabel=f"Copies in {first}")
    panel.set_title(", ".join(filter(None, [_allele([spectrum]).capitalize(), spectrum.remark])))
    if not snps.any():
        style.say_no_data(panel, "no SNPs")
        return
    least = min(max(snps[snps > 0].min(), _FEWEST_SNPS, snps.max() / 10**_DECADES), snps.max() / 10)
    image = panel.imshow(
        np.where(snps >= least, snps, np.nan),
        cmap=colormaps["viridis_r"],
        norm=LogNorm(least, snps.max()),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=style.ROUND_STEPS, integer=True))
    bar = panel.figure.colorbar(image, ax=panel, label="SNPs", aspect=25)
    style.label_log_axis(bar.ax.yaxis)
