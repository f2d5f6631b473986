"""The polynomials from which every design is built, one for each unit."""

from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Founders
from wattcli.theory.axes import Axis
from wattcli.theory.distributions import binomial_head, hypergeometric_head

NO_FOUNDERS = Founders(0)


@dataclass(frozen=True)
class Observation:
    """The law of how many of a unit's reads, or called copies, show the derived allele.

    Attributes:
        copies: The unit's chromosome copies.
        called: Whether its depth counts called copies, not reads.
        founders: Those of its copies that are drawn from the population.
        derived: How many of its other copies are known to be derived.
    """

    copies: int
    called: bool
    founders: Founders = NO_FOUNDERS
    derived: int = 0

    def polynomial(self, axis: Axis, depth: int, degree: int, error_rate: float, wrong_bases: int = 3) -> Floats:
        """The chance that j observations are derived, for each j < `degree` and each point of `axis`.

        `depth` is in reads or called copies. `error_rate` is per base, and applies only to reads.
        It is shared evenly among the `wrong_bases`.
        """
        if self.called and self.founders == Founders(self.copies):
            return axis.sample(depth, self.copies, degree)
        dosages = self.derived + np.arange(self.founders.copies + 1)
        if self.called:
            by_dosage = hypergeometric_head(self.copies, dosages, depth, degree)
        else:
            share = dosages / self.copies
            shown = share * (1 - error_rate) + (1 - share) * error_rate / wrong_bases
            if degree == 1:  # then any third base makes a SNP, and the rule's `clean` supplies the chance of none
                shown = np.minimum(shown / (1 - (wrong_bases - 1) * error_rate / wrong_bases), 1)
            by_dosage = binomial_head(depth, shown, degree)
        return axis.average(by_dosage, self.founders) if self.founders.copies else by_dosage


@dataclass(frozen=True)
class Prior:
    """The chance that exactly `derived` of these founder copies are derived."""

    founders: Founders
    derived: int
    called = False

    def polynomial(self, axis: Axis, depth: int, degree: int, error_rate: float, wrong_bases: int = 3) -> Floats:
        """That chance along `axis`, as the first of `degree` coefficients. Depth and errors play no part."""
        by_dosage = np.zeros((degree, self.founders.copies + 1))
        by_dosage[0, self.derived] = 1
        return axis.average(by_dosage, self.founders)


Leaf = Observation | Prior
