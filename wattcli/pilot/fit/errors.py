"""What a fit says of the errors, in the terms that counting and the summary need."""

import math
from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.likelihood.candidates import DEAMINATION
from wattcli.likelihood.errors import WRONG_BASES
from wattcli.model.error_profile import CHANGES, ErrorProfile, RateSpread
from wattcli.pilot.fit import parameters as place
from wattcli.pilot.fit.newton import Fit
from wattcli.pilot.fit.parameters import hot_share, shares_of_kinds
from wattcli.theory.error_law import ErrorLaw
from wattcli.theory.rule import FALSE_SNP_RATE

# Errors that recur would push the threshold so high that little is seen. Those that pass are subtracted, so up to
# this many per unit θ, about one SNP in a hundred, do less harm.
FALSE_SNPS_PER_THETA = 0.02
# Deamination is common enough to be measured closely, and a stricter threshold would leave shallow data few SNPs.
DEAMINATED_SNPS_PER_THETA = 0.15
_DEAMINATED = 5  # times the rate of any other change
_RATE_STEP = 1.2  # between the law's rates
_LOWEST_RATE = 0.1  # of the mean; lower ones are taken together
_HIGHEST_RATE = 0.3
_NEGLIGIBLE_SHARE = 1e-9
_GAMMA_POINTS = 300
_ALIKE = 1.02  # rates within this factor are one rate


def rounded(value: float, digits: int = 3) -> float:
    """The value as it is printed, so that a printed model pins a run, and the last bits of a machine do not matter."""
    return float(f"{value:.{digits}g}")


def _tables(fit: Fit) -> tuple[Floats, Floats]:
    """The mean rates of ordinary candidates and of hot spots, each as sample × quality class × change."""
    ordinary, hot = (fit.mixture.rates * np.exp(law.log_factors)[:, None] for law in fit.mixture.laws(fit.parameters))
    return ordinary, hot


def mean_rates(fit: Fit) -> Floats:
    """The chance of each wrong base over all sites, as sample × quality class × change."""
    ordinary, hot = _tables(fit)
    return ordinary + hot_share(fit.parameters) * (hot - ordinary)


def per_base(fit: Fit, over: tuple[int, ...] = (0, 1, 2)) -> Floats:
    """Errors per base, averaged `over` these axes of the rates. NaN where there is no base."""
    bases = fit.mixture.bases
    errors, exposed = np.sum(mean_rates(fit) * bases, axis=over), np.sum(bases, axis=over)
    return np.divide(errors * WRONG_BASES, exposed, out=np.full(np.shape(errors), np.nan), where=exposed > 0)


def profile_of(fit: Fit, names: Sequence[str]) -> ErrorProfile:
    """The fit's errors as the model keeps them. `names` are those of its samples."""
    parameters, bases = fit.parameters, fit.mixture.bases
    ordinary, _ = _tables(fit)
    rates = {
        name: tuple(tuple(map(rounded, by_change)) for by_change in own)
        for name, own in zip(names, ordinary.tolist(), strict=True)
        if np.any(own)  # called samples have none
    }
    spread = None
    if fit.terms.spread:
        usual, hot = fit.mixture.laws(parameters)
        hot_factors = tuple(map(rounded, np.exp(hot.log_factors - usual.log_factors)))
        spread = RateSpread(rounded(usual.shape), rounded(hot.share), rounded(hot.shape), hot_factors)
    return ErrorProfile(rates, spread, tuple(map(rounded, shares_of_kinds(parameters))), bool(bases[:, 1:].any()))


def law_of(fit: Fit) -> ErrorLaw | None:
    """The law of the rates; None if they are the same for all sites and wrong bases."""
    bases = fit.mixture.bases
    by_change = bases.sum(axis=(0, 1))
    if not by_change.any():
        return None
    change_shares = WRONG_BASES * by_change / by_change.sum()
    base_shares = bases.sum(axis=2, keepdims=True) / bases.sum()  # of each sample and quality class
    ordinary, hot = (np.sum(table * base_shares, axis=(0, 1)) for table in _tables(fit))
    grid = fit.mixture.grid
    pi = float(grid.snps(fit.parameters[place.THETA], fit.parameters[place.LEVELS]) @ grid.differing(2))
    is_deaminated = ordinary[DEAMINATION] > _DEAMINATED * np.delete(ordinary, DEAMINATION).max()
    per_theta = DEAMINATED_SNPS_PER_THETA if is_deaminated else FALSE_SNPS_PER_THETA if fit.terms.spread else 0
    tolerance = max(FALSE_SNP_RATE, rounded(per_theta * pi, 2))
    if not fit.terms.spread:
        if ordinary.max() <= _ALIKE * ordinary.min():
            return None
        return _law(ordinary, change_shares, tolerance)
    rates, shares = [], []
    for means, law in zip((ordinary, hot), fit.mixture.laws(fit.parameters), strict=True):
        factors, chances = _gamma(law.shape)
        for change in range(len(CHANGES)):
            rates.append(means[change] * factors)
            shares.append(law.share * change_shares[change] * chances)
    return _law(*_binned(np.concatenate(rates), np.concatenate(shares)), tolerance)


def _gamma(shape: float) -> tuple[Floats, Floats]:
    """Points of a gamma law with mean 1, and their chances. What they leave out lies at about 0."""
    width = 7 / math.sqrt(shape)
    logs, step = np.linspace(-min(width + 5 / shape, 8), math.log1p(width + 20 / shape), _GAMMA_POINTS, retstep=True)
    log_density = shape * (logs - np.exp(logs) + math.log(shape)) - math.lgamma(shape)
    return np.exp(logs), np.exp(log_density) * step


def _binned(rates: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Fewer rates, with the same mean."""
    lowest = _LOWEST_RATE * (rates @ shares) / WRONG_BASES
    bins = (np.log(np.maximum(rates / lowest, 1)) / math.log(_RATE_STEP)).astype(np.int64)
    binned_shares = np.bincount(bins, shares).astype(np.float64)
    return np.bincount(bins, shares * rates) / np.maximum(binned_shares, _NEGLIGIBLE_SHARE), binned_shares


def _law(rates: Floats, shares: Floats, tolerance: float) -> ErrorLaw:
    kept = shares > _NEGLIGIBLE_SHARE
    rates = np.minimum(-np.expm1(-rates[kept]), _HIGHEST_RATE)  # the fit's rates are those of a Poisson law
    return ErrorLaw(tuple(map(rounded, rates)), tuple(map(rounded, shares[kept])), tolerance)
