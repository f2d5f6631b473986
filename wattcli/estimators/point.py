"""The paper's estimates from a row's sums. All are per site, in the units of the summed Z, and NaN where undefined."""

from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.cells import Cells
from wattcli.counting.schema import Sums
from wattcli.estimators._likelihood import solve


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, or NaN where the bottom is not above 0."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


class SnpCount(NamedTuple):
    """The parts of Watterson's estimator, for some rows.

    Attributes:
        snps: those that errors do not explain.
        false_snps: Σε.
        z: ΣZ.
    """

    snps: Floats
    false_snps: Floats
    z: Floats

    @property
    def theta_w(self) -> Floats:
        return ratio(self.snps, self.z)

    @property
    def standard_error(self) -> Floats:
        """That of θ_W for unlinked sites, where S is Poisson with mean θ ΣZ + Σε."""
        return ratio(np.sqrt(self.snps + self.false_snps), self.z)


def true_snps(sums: Sums) -> Floats:
    """The SNPs that errors do not explain: max(0, S - Σε)."""
    return np.maximum(sums["snps"] - sums["false_snps"], 0)


def snp_count(sums: Sums) -> SnpCount:
    return SnpCount(true_snps(sums), sums["false_snps"], sums["z"])


def theta_w(sums: Sums) -> Floats:
    """Watterson's estimator: max(0, S - Σε) / ΣZ."""
    return snp_count(sums).theta_w


def theta_mcle(cells: Cells, firsts: Integers, stops: Integers) -> Floats:
    """The maximum composite likelihood estimate for each run of cells, from firsts[i] up to stops[i]."""
    return solve(cells.bins, cells.bounds[firsts], cells.bounds[stops])


def true_differences(sums: Sums) -> Floats:
    """The share of differing pairs, summed over the SNPs, less what errors add."""
    return np.maximum(sums["differences"] - sums["false_differences"], 0)


def theta_pi(sums: Sums) -> Floats:
    """Those differences, over what is expected of them per unit θ."""
    return ratio(true_differences(sums), sums["expected_differences"])
