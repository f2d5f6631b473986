"""The likelihood of one sample's reads or calls, given its dosage: how many of its copies have the other base."""

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.theory.distributions import LOG_OF_ZERO, log_binomials

# The chance that a called copy is wrong. Calls that no genotype can give, as when a child's contradict its parents',
# then make a site unlikely but not impossible.
MISCALL_RATE = 1e-9
LOG_OF_MISCALL = float(np.log(MISCALL_RATE))


def log_likelihoods_by_dosage(
    copies: int, is_called: bool, dosages: Floats | Integers, counts: Floats, gains: Floats, losses: Floats
) -> Floats:
    """The log chance of a sample's reads or called copies, in their order, as dosage × site.

    Args:
        copies, is_called: of the sample.
        dosages: those to evaluate.
        counts: as (quality classes of the other base, then those of the commonest base) × site.
        gains, losses: by quality class, the error rates towards the other base and away from it.
    """
    if not is_called:
        return log_chances_of_bases(dosages / copies, gains, losses) @ counts
    other, major = counts.reshape(2, len(gains), -1).sum(axis=1).astype(np.int64)
    return _log_likelihoods_of_calls(copies, np.rint(dosages).astype(np.int64)[:, None], other, major)


def log_chances_of_bases(shares: Floats, gains: Floats, losses: Floats) -> Floats:
    """For each share of the other base: the log chance that a read of each quality class shows it, then that not.

    The rates' last axis is the quality class. Any axes before it come first in the result too.
    """
    shown = shares[:, None] * (1 - losses[..., None, :]) + (1 - shares[:, None]) * gains[..., None, :]
    with np.errstate(divide="ignore"):
        return np.maximum(np.concatenate([np.log(shown), np.log1p(-shown)], axis=-1), LOG_OF_ZERO)


def _log_likelihoods_of_calls(copies: int, dosages: Integers, other: Integers, major: Integers) -> Floats:
    """Called copies are drawn from the sample's `copies` without replacement."""
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, copies + 1))))
    other_left, major_left = dosages - other, copies - dosages - major
    log_ways_left = log_factorials.take(other_left + major_left, mode="clip")
    log_ways_left -= log_factorials.take(other_left, mode="clip") + log_factorials.take(major_left, mode="clip")
    # More called copies than the ploidy fit no dosage. The nearest dosages then share the site.
    spare = np.maximum(other + major - copies, 0)
    miscalls = np.maximum(-other_left, 0) + np.maximum(-major_left, 0) - spare
    fits = (miscalls == 0) & (spare == 0)
    return np.where(fits, log_ways_left - log_binomials(copies)[dosages], miscalls * LOG_OF_MISCALL)
