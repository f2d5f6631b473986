"""Describes a fit for the summary: its error rates, and how well it matches the counts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, Founders, families, lineages
from wattcli.likelihood.errors import WRONG_BASES
from wattcli.model.error_profile import CHANGES
from wattcli.model.population import CountClasses, Errors, Report, Spread
from wattcli.model.shape import Shape
from wattcli.pilot.fit import parameters as place
from wattcli.pilot.fit.errors import per_base, rounded
from wattcli.pilot.fit.newton import Fit
from wattcli.pilot.fit.second_counts import SecondCounts
from wattcli.sampling.sites import QUALITY_EDGES, SiteSample
from wattcli.theory import spectrum as spectra
from wattcli.theory.rule import Rule

_COUNT_CLASSES = np.array([1, 2, 3, 4, 6, 9, 16])
_QUALITY_NAMES = [f"from {least}" for least in (0, *QUALITY_EDGES)]
_AMPLE_COPIES, _AMPLE_COPIES_PER_READ = 500, 10


def report_of(
    fit: Fit, sites: SiteSample, design: Design, names: Mapping[int, str], errors: Errors | None, shape: Shape | None
) -> Report:
    """The report, but for inbreeding and unequal DNA.

    Args:
        fit, sites, design: of one population.
        names: of its samples, by sample index, in the order of the sites' counts.
        errors, shape: what the model keeps of the fit.
    """
    grid, parameters = fit.mixture.grid, fit.parameters
    design = _with_smaller_pools(design, max(_AMPLE_COPIES, _AMPLE_COPIES_PER_READ * grid.depth))
    second_counts = SecondCounts(sites, design, tuple(names))
    rule = Rule(None, error_rate=errors.rate, error_law=errors.law) if errors else Rule(None)
    spectrum = shape.for_design([design]) if shape else None
    snps = grid.snps(parameters[place.THETA], parameters[place.LEVELS]) if shape else grid.neutral * _neutral_theta(fit)
    size = max(lineages(design), 2)
    theta = snps @ grid.differing(size) / spectra.neutral(size).sum() * spectra.scale(spectrum)
    depth_factors = np.exp(parameters[place.DEPTH_TREND] * grid.log_relative(second_counts.total_depths.clip(1)))

    least = _COUNT_CLASSES[: max(np.searchsorted(_COUNT_CLASSES, grid.depth / 2), 1)]
    fitted = second_counts.expected(least, theta * depth_factors, rule, spectrum)
    z, _ = second_counts.z_and_false_snps(rule, spectrum)
    seen_share = float(theta * z[z > 0].mean() / (snps @ grid.differing(max(grid.lineages, 2)))) if z.any() else None
    return Report(
        sites=round(sites.weights.sum()),
        errors_by_sample=_named(names.values(), per_base(fit, over=(1, 2))),
        errors_by_quality=_named(_QUALITY_NAMES, per_base(fit, over=(0, 2))),
        errors_by_change=_named(CHANGES, per_base(fit, over=(0, 1)) / WRONG_BASES),
        spread=_spread(fit),
        counts=CountClasses(
            least=least.tolist(),
            observed=np.rint(second_counts.observed(least)).tolist(),
            fitted=[rounded(each) for each in fitted],
        ),
        inferred_share=None if seen_share is None else round(max(1 - seen_share, 0), 2),
        inbreeding=None,
        inbreeding_effect=None,
        uneven_share=None,
    )


def _neutral_theta(fit: Fit) -> float:
    """The θ of a neutral spectrum with as many SNPs as the fit has."""
    grid, size = fit.mixture.grid, max(fit.mixture.grid.lineages, 2)
    snps = grid.snps(fit.parameters[place.THETA], fit.parameters[place.LEVELS])
    return float(snps @ grid.differing(size) / (grid.neutral @ grid.differing(size)))


def _with_smaller_pools(design: Design, copies: int) -> Design:
    """A pool of far more copies than reads gives the same counts as one of so many `copies`, which is quicker."""
    pools = {family[0].name for family in families(design) if len(family) == 1 and not family[0].called}
    return tuple(
        replace(unit, founders=Founders(copies)) if unit.name in pools and unit.copies > copies else unit
        for unit in design
    )


def _named(names: Iterable[str], rates: Floats) -> dict[str, float]:
    return {name: rounded(rate) for name, rate in zip(names, rates.tolist(), strict=True) if not math.isnan(rate)}


def _spread(fit: Fit) -> Spread | None:
    if not fit.terms.spread:
        return None
    return Spread(
        shape=rounded(math.exp(fit.parameters[place.SHAPE]), 2),
        hot_share=rounded(place.hot_share(fit.parameters), 2),
        hot_factor=rounded(math.exp(fit.parameters[place.HOT_SCALE] + fit.parameters[place.HOT_SHAPE]), 2),
    )
