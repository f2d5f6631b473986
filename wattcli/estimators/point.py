"""The point estimates. All are per site, before `Evidence.scale` is applied, and NaN where undefined."""

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.schema import Sums
from wattcli.estimators._likelihood import solve


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, or NaN where the bottom is not above 0."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def true_snps(sums: Sums) -> Floats:
    """The SNPs that errors do not explain: max(0, S - Σε)."""
    return np.maximum(sums["snps"] - sums["false_snps"], 0)


def theta_w(sums: Sums) -> Floats:
    """Watterson's estimator: max(0, S - Σε) / ΣZ."""
    return ratio(true_snps(sums), sums["z"])


def theta_mcle(cells: Cells, firsts: Integers, stops: Integers) -> Floats:
    """The maximum composite likelihood estimate for each run of cells, from firsts[i] up to stops[i]."""
    return solve(cells.bins, cells.bounds[firsts], cells.bounds[stops])


def standard_error(sums: Sums) -> Floats:
    """That of θ_W for unlinked sites, where S is Poisson with mean θ ΣZ + Σε."""
    return ratio(np.sqrt(true_snps(sums) + sums["false_snps"]), sums["z"])


def theta_pi(sums: Sums) -> Floats:
    """The share of differing pairs, summed over SNPs, over what is expected of it per unit θ."""
    true_differences = np.maximum(sums["differences"] - sums["false_differences"], 0)
    return ratio(true_differences, sums["expected_differences"])
