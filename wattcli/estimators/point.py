"""The estimates that every row gets."""

import numpy as np

from wattcli.counting.cells import Cells, Integers, Sum, real
from wattcli.estimators._likelihood import solve
from wattcli.theory.distributions import Floats


def ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)


def true_snps(sums: Integers) -> Floats:
    return np.maximum(sums[..., Sum.SNPS] - real(sums, Sum.FALSE_SNPS), 0)


def theta_w(sums: Integers) -> Floats:
    """max(0, S - Σε) / ΣZ"""
    return ratio(true_snps(sums), real(sums, Sum.Z))


def theta_mcle(cells: Cells, firsts: Integers, stops: Integers) -> Floats:
    return solve(cells.bins, cells.bounds[firsts], cells.bounds[stops])


def standard_error(sums: Integers) -> Floats:
    """For unlinked sites S is Poisson with mean θ ΣZ + Σε."""
    return ratio(np.sqrt(true_snps(sums) + real(sums, Sum.FALSE_SNPS)), real(sums, Sum.Z))


def theta_pi(sums: Integers) -> Floats:
    """The share of differing pairs, summed over SNPs, over what is expected of it per unit θ."""
    observed = np.maximum(real(sums, Sum.DIFFERENCES) - real(sums, Sum.FALSE_DIFFERENCES), 0)
    return ratio(observed, real(sums, Sum.EXPECTED_DIFFERENCES))
