"""Expected site frequency spectra: entry k - 1 is the number of sites with k derived copies, per unit θ."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory.distributions import binomial_band, log_binomials

Spectrum = Sequence[float] | Floats

CLASSES_AT_ONCE = 128  # of the spectrum that is projected


def neutral(lineages: int) -> Floats:
    """The neutral spectrum, 1/k, of a sample of so many `lineages`."""
    return 1 / np.arange(1, lineages, dtype=np.float64)


def project(spectrum: Spectrum, lineages: int) -> Floats:
    """The spectrum of a random subsample of `lineages`, which must be no more than `spectrum` is for."""
    return project_sites(np.concatenate([[0.0], spectrum, [0.0]]), lineages)[1:-1]


def project_sites(sites: Floats, lineages: int) -> Floats:
    """Like `project`, for `sites` by derived copies from none to all. The result has those two classes too."""
    given = len(sites) - 1
    left_out = given - lineages
    if not left_out:
        return sites.copy()
    projected = np.zeros(lineages + 1)
    occupied = np.flatnonzero(sites)
    for start in range(0, len(occupied), CLASSES_AT_ONCE):
        classes = occupied[start : start + CLASSES_AT_ONCE]
        kept = binomial_band(lineages, classes / given)  # drawing without replacement spreads less
        lost = classes[:, None] - kept
        log_ways = log_binomials(lineages)[kept] + log_binomials(left_out).take(lost, mode="clip")
        log_chances = np.where(
            (lost >= 0) & (lost <= left_out), log_ways - log_binomials(given)[classes, None], -np.inf
        )
        chances = np.exp(log_chances)
        projected[kept] += np.sum(chances * (sites[classes] / chances.sum(axis=1))[:, None], axis=0)
    return projected


def projected_class(spectrum: Floats, lineages: int, k: int) -> float:
    """Class `k` of `project(spectrum, lineages)`, to nearly all digits however long the spectrum."""
    given = len(spectrum) + 1
    classes = np.arange(k, given - (lineages - k), dtype=np.float64)  # those that can give k, but for the last
    growth = (classes + 1) * (given - classes - (lineages - k)) / ((classes + 1 - k) * (given - classes))
    # Each class's chance of giving k, relative to the likeliest one's, from the ratios of neighbours.
    likeliest = np.count_nonzero(growth > 1)
    rising = np.cumprod(1 / growth[:likeliest][::-1])[::-1]
    chances = np.concatenate([rising, [1.0], np.cumprod(growth[likeliest:])])
    chances *= (given + 1) / (lineages + 1) / chances.sum()
    return float(np.sum(chances * spectrum[k - 1 : k - 1 + len(chances)]))


def scale(spectrum: Spectrum | None) -> float:
    """The sum of `spectrum` over that of the neutral one of its length. 1 for None, which means neutral."""
    return 1.0 if spectrum is None else float(np.sum(spectrum) / neutral(len(spectrum) + 1).sum())


def heterozygosity(spectrum: Spectrum | None) -> float:
    """The chance per unit θ that two lineages differ under `spectrum`. 1 for None, which means neutral."""
    if spectrum is None:
        return 1.0
    given = len(spectrum) + 1
    k = np.arange(1.0, given)
    return float(np.sum(2 * k * (given - k) * np.asarray(spectrum)) / (given * (given - 1)))
