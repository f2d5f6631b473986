"""Expected site frequency spectra: entry k - 1 is the number of sites with k derived copies, per unit θ."""

from collections.abc import Sequence

import numpy as np

from wattcli.theory.distributions import Floats, hypergeometric_head


def neutral(lineages: int) -> Floats:
    """The neutral spectrum, 1/k, of a sample of so many `lineages`."""
    return 1 / np.arange(1, lineages, dtype=np.float64)


def project(spectrum: Sequence[float], lineages: int) -> Floats:
    """The spectrum of a random subsample of `lineages`, which must be no more than `spectrum` is for."""
    given = len(spectrum) + 1
    shares = hypergeometric_head(given, np.arange(1, given), lineages, max(lineages, 1))
    return shares[1:] @ np.asarray(spectrum, dtype=np.float64)


def scale(spectrum: Sequence[float] | None) -> float:
    """The sum of `spectrum` over that of the neutral one of its length. 1 for None, which means neutral."""
    return 1.0 if spectrum is None else float(np.sum(spectrum) / neutral(len(spectrum) + 1).sum())


def heterozygosity(spectrum: Sequence[float] | None) -> float:
    """The chance per unit θ that two lineages differ under `spectrum`. 1 for None, which means neutral."""
    return 1.0 if spectrum is None else float(project(spectrum, 2)[0])
