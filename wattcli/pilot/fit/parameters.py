"""The fit's parameters: where each lies in their vector, and its prior. They are logarithms unless stated."""

import math
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.errors import UNIFORM_SHAPE
from wattcli.model.error_profile import SNP_KINDS
from wattcli.sampling.sites import QUALITY_CLASSES

THETA = 0  # at the spectrum's first knot
KINDS = slice(1, SNP_KINDS)  # how common the two kinds of transversion are, relative to transitions
IRREGULAR = KINDS.stop  # the share of irregular SNPs; not a logarithm
# In real data θ changes with depth, as diverged reads fail to map. Shallow sites show only common alleles, so that
# would pass for a shape of the spectrum.
DEPTH_TREND = IRREGULAR + 1  # θ is proportional to this power of the depth; not a logarithm
CLASSES = slice(DEPTH_TREND + 1, DEPTH_TREND + 1 + QUALITY_CLASSES)  # factors on each quality class's error rates
SHAPE = CLASSES.stop  # of the gamma law of the error rates at ordinary sites
HOT_SHARE = SHAPE + 1  # the odds that a site is a hot spot, whose rate has a gamma law of its own
HOT_SCALE = SHAPE + 2  # of that law, relative to the mean rate of ordinary sites
HOT_SHAPE = SHAPE + 3
ANY_QUALITY = SHAPE + 4  # 0 if errors at hot spots follow base quality, 1 if they ignore it; not a logarithm
LEVELS = slice(ANY_QUALITY + 1, None)  # the spectrum over the neutral one, at each knot but the first
OF_ERRORS = slice(CLASSES.start, LEVELS.start)

NO_SPREAD = math.log(UNIFORM_SHAPE)  # as SHAPE
NO_HOT_SPOTS = -100.0  # as HOT_SHARE

SLOPE_DEVIATION = 0.7  # the prior's, of the change in log level from one knot to the next
BEND_DEVIATION = 0.25  # and of the change in that
WIDEST_SCALE = 0.016  # of a gamma law of the rates towards one base. Bases that are much commoner are alleles.
HIGHEST_THETA = 0.05


class Terms(NamedTuple):
    """What is fitted besides θ and the error rates. The rest is as in the paper: neutral, and uniform."""

    spectrum: bool
    spread: bool  # of the error rates over sites
    any_quality: bool = False  # whether errors at hot spots may ignore base quality


class ParameterPrior(NamedTuple):
    """A normal law, within bounds. A parameter that is not fitted has equal bounds."""

    centre: Floats
    precision: Floats
    low: Floats
    high: Floats


class _Range(NamedTuple):
    centre: float
    deviation: float
    low: float
    high: float


def prior_of(terms: Terms, knots: int, mean_rate: float, has_irregular: bool) -> ParameterPrior:
    """A weak prior, which settles what the data do not. `mean_rate` is that of errors towards one base."""

    def fixed(value: float) -> _Range:
        return _Range(value, 1, value, value)

    widest = math.log(max(WIDEST_SCALE / max(mean_rate, 1e-12), 3))  # relative to the mean rate
    ranges = np.empty((LEVELS.start + knots - 1, len(_Range._fields)))
    ranges[THETA] = _Range(math.log(0.002), 5, math.log(1e-8), math.log(HIGHEST_THETA))
    ranges[KINDS] = _Range(math.log(0.5), 2, -10, 10)
    ranges[DEPTH_TREND] = _Range(0, 0.2, -1, 1)
    ranges[CLASSES] = _Range(0, 2, -10, 0.7)
    ranges[IRREGULAR] = _Range(0, 0.3, 0, 0.95) if has_irregular else fixed(0)
    ranges[SHAPE] = _Range(1, 2, -min(widest, 5), math.log(1000)) if terms.spread else fixed(NO_SPREAD)
    ranges[HOT_SHARE] = _Range(-6, 2, -16, -0.5) if terms.spread else fixed(NO_HOT_SPOTS)
    ranges[HOT_SCALE] = _Range(min(3, widest), 1, 1, widest) if terms.spread else fixed(0)
    ranges[HOT_SHAPE] = _Range(0, 0.7, -3, 0.7) if terms.spread else fixed(0)
    ranges[ANY_QUALITY] = _Range(0.3, 0.5, 0, 1) if terms.spread and terms.any_quality else fixed(0)
    ranges[LEVELS] = _Range(0, 10, -7, 7) if terms.spectrum else fixed(0)
    centre, deviations, low, high = ranges.T
    precision = np.diag(deviations**-2)
    levels = np.eye(knots)[:, 1:]
    slopes, bends = np.diff(levels, axis=0) / SLOPE_DEVIATION, np.diff(levels, 2, axis=0) / BEND_DEVIATION
    precision[LEVELS, LEVELS] += slopes.T @ slopes + bends.T @ bends
    return ParameterPrior(centre, precision, low, high)


def shares_of_kinds(parameters: Floats) -> Floats:
    """The share of the SNPs that is of each kind."""
    odds = np.exp(np.append(0, parameters[KINDS]))
    return odds / odds.sum()


def hot_share(parameters: Floats) -> float:
    """The share of the sites that are hot spots for one wrong base."""
    return 1 / (1 + math.exp(-parameters[HOT_SHARE]))
