"""The range of a scan's y axis. A wild estimate from a handful of sites must not flatten all the others."""

import numpy as np

_BULK_QUANTILES = (0.005, 0.995)  # the values of all but the outermost sites
_REACH = 1.5  # how far beyond the bulk any value is still on the scale, in ranges of the bulk
_ENOUGH_SITES = 0.5  # of the median row's; with so many, a value is on the scale however far out it is
_MARGIN = 0.05  # at each end, as a share of the range


def linear_limits(rows: np.ndarray, signed: bool) -> tuple[float, float]:
    """The range for these rows of SCAN_DTYPE, which includes 0."""
    rows = rows[~np.isnan(rows["value"])]
    if not len(rows):
        return 0, 1
    bulk_low, bulk_high = bulk_range(rows)
    reach = _REACH * (bulk_high - bulk_low) or np.inf
    is_near = (rows["value"] >= bulk_low - reach) & (rows["value"] <= bulk_high + reach)
    shown = rows[is_near | (rows["n_sites"] >= _ENOUGH_SITES * np.median(rows["n_sites"]))]
    bottom = -_with_intervals(-shown["value"], -shown["low"])
    top = _with_intervals(shown["value"], shown["high"])
    span_if_all_zero = 1 if signed else 0.01
    span = top - bottom or span_if_all_zero
    return bottom - _MARGIN * span, bottom + (1 + _MARGIN) * span


def _with_intervals(values: np.ndarray, upper_limits: np.ndarray) -> float:
    """The top of an axis that holds 0, the values, and all but the longest of their intervals."""
    top = values.max(initial=0)
    lengths = (upper_limits - values)[~np.isnan(upper_limits)]
    ceiling = top + max(top / 4, 2 * np.median(lengths)) if len(lengths) else top
    return float(upper_limits[upper_limits <= ceiling].max(initial=top))


def log_limits(rows: np.ndarray) -> tuple[float, float]:
    """The range for a logarithmic axis, which holds every value above 0."""
    values = rows["value"][rows["value"] > 1e-100]
    return (values.min() / 1.5, values.max() * 1.5) if len(values) else (0.001, 1)


def bulk_range(rows: np.ndarray) -> tuple[float, float]:
    """The range that holds 0 and the values of nearly all sites. Some of the rows must have a value."""
    rows = rows[~np.isnan(rows["value"])]
    order = np.argsort(rows["value"])
    sites_so_far = np.cumsum(rows["n_sites"][order])
    ranks = np.searchsorted(sites_so_far, sites_so_far[-1] * np.array(_BULK_QUANTILES))
    low, high = rows["value"][order[ranks]]
    return min(low, 0), max(high, 0)
