"""Error rates that differ between sites and between base changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory.distributions import binomial_head


@dataclass(frozen=True)
class ErrorLaw:
    """A site's three wrong bases each have a rate of their own, drawn from this law.

    Attributes:
        rates: chances that a read shows the wrong base.
        shares: how many of a site's wrong bases have each, on average. The rest of the three have the rate 0.
        tolerance: the most false SNPs per site that the automatic threshold lets through.
    """

    rates: tuple[float, ...]
    shares: tuple[float, ...]
    tolerance: float

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats]:
        return np.array(self.rates), np.array(self.shares)

    def reaching(self, reads: int, count: int) -> tuple[float, float, float]:
        """Over the wrong bases that `count` or more of the `reads` show: their expected number, reads and reads²."""
        if count > reads:
            return 0.0, 0.0, 0.0
        rates, shares = self._arrays
        means = reads * rates
        whole = np.array([np.ones_like(rates), means, means * (1 - rates + means)])
        powers = np.arange(count, dtype=np.float64) ** np.arange(3)[:, None]
        below = np.sum(powers[:, :, None] * binomial_head(reads, rates, count), axis=1)
        number, first, second = np.sum(np.maximum(whole - below, 0) * shares, axis=1).tolist()
        return number, first, second
