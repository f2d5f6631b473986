"""What is expected of a row's sites under each tilt of the spectrum, from how many of them have each depth."""

import math
from functools import lru_cache

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.counting.plan import Group
from wattcli.design.units import Design
from wattcli.estimators._classes import product
from wattcli.model.baseline import Baseline
from wattcli.theory.count_classes import MIDDLE_DEPTHS
from wattcli.theory.rule import Rule
from wattcli.theory.tilts import UNTILTED, Chances, TiltedPool

_OF_ERRORS = ("errors", "false_snps")  # the fields of `Chances` that do not grow with θ


class ChanceTable:
    """The `Chances` of each class of depth, laid out flat. A class is worked out when a row first has it."""

    def __init__(
        self, design: Design, spectrum: tuple[float, ...] | None, rule: Rule, baseline: Baseline, lineages: int | None
    ) -> None:
        classes = len(baseline.class_factors)
        self._pool = TiltedPool(design, spectrum, baseline.errors, baseline.unevenness, classes, lineages)
        self._rule, self._baseline = rule, baseline
        self._shapes = [np.shape(field) for field in self._pool.at(1, 1)]
        self._ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        self._values = np.zeros((len(MIDDLE_DEPTHS), self._ends[-1]))
        self._unadjusted = np.zeros((len(MIDDLE_DEPTHS), 2))
        self._is_filled = np.zeros(len(MIDDLE_DEPTHS), bool)

    @staticmethod
    def of(group: Group, karyotype: int) -> "ChanceTable":
        """That of a group which has a baseline."""
        spectrum = None if group.spectrum is None else tuple(group.spectrum)
        return _table(group.population.designs[karyotype], spectrum, group.rule, group.baseline, group.lineages)

    def summed(self, sites: Integers) -> tuple[Chances, Floats]:
        """The sums over some rows, given their `sites` as row × class of depth.

        Returns the chances with the baseline's factors applied, and `Chances.shown` with neither those nor a tilt.
        """
        for depth_class in np.flatnonzero(sites.any(axis=0) & ~self._is_filled).tolist():
            self._fill(depth_class)
        fields = np.split(product(sites, self._values), self._ends[:-1], axis=1)
        chances = Chances(*(flat.reshape(-1, *shape) for flat, shape in zip(fields, self._shapes, strict=True)))
        return chances, product(sites, self._unadjusted)

    def _fill(self, depth_class: int) -> None:
        depth = max(int(MIDDLE_DEPTHS[depth_class]), 1)
        chances = self._pool.at(depth, self._rule.threshold(depth))
        self._unadjusted[depth_class] = chances.shown[UNTILTED]
        class_factors, depth_factor = self._baseline.class_factors, self._baseline.factor_at(depth)
        chances = chances._replace(
            z=chances.z * class_factors,
            hidden_z=chances.hidden_z * class_factors,
            errors=chances.errors * class_factors,
        )
        fields = [field if name in _OF_ERRORS else field * depth_factor for name, field in chances._asdict().items()]
        self._values[depth_class] = np.concatenate([np.ravel(field) for field in fields])
        self._is_filled[depth_class] = True


_table = lru_cache(maxsize=1024)(ChanceTable)
