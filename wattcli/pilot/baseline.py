"""Learns what is usual along a population's genome, from how many sites show their second base so often."""

from collections.abc import Sequence

import numpy as np

from wattcli.base.arrays import Floats, Integers
from wattcli.design.units import Design, families
from wattcli.model.baseline import MOST_CLASSES, Baseline
from wattcli.model.population import PopulationModel
from wattcli.pilot.fit.errors import rounded
from wattcli.sampling.sites import SiteSample
from wattcli.theory.count_classes import COUNT_STARTS, DEPTH_STARTS, MIDDLE_DEPTHS, classes_of
from wattcli.theory.pedigree import same_lineage
from wattcli.theory.rule import Rule
from wattcli.theory.shared_lineages import is_one_lineage
from wattcli.theory.tilts import UNTILTED, TiltedPool, distinct_lineages

_FEWEST_CLASSES = 4
_DEPTH_VECTORS = 1000  # that the unevenness is taken from
_FEWEST_SNPS = 20
_PRIOR_SITES = 100  # a class's factor is drawn towards 1 as by so many more sites that are just as expected
_MISFIT = 0.05  # how far off the expected SNPs or errors under the threshold may be

_KNOTS_PER_DOUBLING = 2
_SLOPE, _BEND = 0.45, 0.12  # the usual changes, from one knot to the next, in log θ and in its slope
_CLEAR_SLOPE = 2.0  # standard errors; a lesser trend with depth is left out, and one that is little greater is shrunk
_HIGHEST_FACTOR = 4  # on θ at the median depth; what exceeds it at a few shallow sites is misaligned reads
_STEEPEST_STEP, _STEPS = 0.5, 12

_SCATTERS = np.linspace(0.03, 0.6, 58)
_USUAL_SCATTER = 0.1
_SHORTER_ROWS = 1.25  # most rows are shorter than the pilot's stretches, and so vary more
_SPECTRUM_SCATTER = 0.3  # between stretches, in the SNPs with one read for each with more
_TAIL_FREEDOM = 4  # of Student's law, so that a few stretches under selection do not pass for errors
_TAIL_SCALE = 2.8  # with which that law gives normal data their own variance


def baseline_of(
    sites: SiteSample | None, design: Design, sample_indexes: Sequence[int], model: PopulationModel
) -> Baseline | None:
    """That of a population with these sampled sites, given its errors and spectrum.

    None where counts of the second base cannot be trusted to follow the design: beside called genotypes, after a
    variant caller has dropped the lowest, and with too few SNPs.
    """
    errors, fitted = model.errors, model.spectrum
    if sites is None or not errors or not fitted or errors.source != "estimated" or errors.floor > 1:
        return None
    if any(unit.called for unit in design) or is_one_lineage(design):
        return None
    rule = Rule(None, error_rate=errors.rate, error_law=errors.law)
    unevenness = _unevenness(sites, design, sample_indexes)
    spectrum = fitted.shape.for_design([design]) if fitted.shape else None
    counts = _Counts(sites, design, spectrum, rule, unevenness)
    if counts.true_snps < _FEWEST_SNPS:
        return None

    knots, factors = _depth_trend(sites, counts)
    trend = Baseline(1.0, knots, factors, (), errors.rate, errors.law, 0.0, unevenness).factor_at(counts.depths)
    thetas = counts.level(trend) * trend
    theta = float(np.average(thetas, weights=counts.sites))
    expected = counts.sites @ (thetas[:, None] * counts.z + counts.errors)
    class_factors = (counts.observed.sum(axis=0) + _PRIOR_SITES) / (expected + _PRIOR_SITES)
    mean_factor = np.average(trend, weights=counts.sites)
    return Baseline(
        theta=rounded(theta),
        depths=knots,
        depth_factors=tuple(rounded(factor / mean_factor) for factor in factors),
        class_factors=tuple(rounded(factor, 4) for factor in class_factors),
        error_rate=errors.rate,
        error_law=errors.law,
        error_scatter=rounded(_SHORTER_ROWS * _error_scatter(sites, counts, thetas), 2),
        unevenness=unevenness,
    )


class _Counts:
    """The sampled sites by class of depth and of the second base's count, and what is expected of each class.

    Attributes:
        depths: the middles of the classes of depth that occur. They are the first axis of the other arrays.
        sites: how many of the pilot's sites have each.
        observed, z, errors: for each class of counts from one read up, its sites, and its chances per site.
        is_under: whether the class lies under the threshold.
        depth_of_site, class_of_site: the classes of each sampled site. Count class 0 has no second base.
        true_snps: the sites that reach the threshold, less those that errors explain.
    """

    def __init__(
        self, sample: SiteSample, design: Design, spectrum: list[float] | None, rule: Rule, unevenness: float
    ) -> None:
        bases = np.sort(sample.reads_by_base(), axis=1)
        depths, seconds = bases.sum(axis=1), bases[:, -2]
        depth_classes, self.depth_of_site = np.unique(classes_of(depths, DEPTH_STARTS), return_inverse=True)
        self.depths = MIDDLE_DEPTHS[depth_classes]
        self.sites = np.bincount(self.depth_of_site, sample.weights)

        common_count = np.average(depths, weights=sample.weights * depths) / 3
        classes = int(np.clip(np.searchsorted(COUNT_STARTS, common_count), _FEWEST_CLASSES, MOST_CLASSES))
        self.class_of_site = classes_of(seconds, COUNT_STARTS[: classes + 1])
        observed = np.zeros((len(self.depths), classes + 1))
        np.add.at(observed, (self.depth_of_site, self.class_of_site), sample.weights)
        self.observed = observed[:, 1:]

        pool = TiltedPool(design, spectrum, rule, unevenness, classes)
        thresholds = np.array([rule.threshold(int(depth)) for depth in self.depths])
        chances = [pool.at(int(depth), int(least)) for depth, least in zip(self.depths, thresholds, strict=True)]
        self.z = np.array([each.z[UNTILTED] for each in chances])
        self.errors = np.array([each.errors for each in chances])
        self.is_under = COUNT_STARTS[1 : classes + 1] < thresholds[:, None]
        self.true_snps = float(np.sum(self.excess[~self.is_under]))

    @property
    def excess(self) -> Floats:
        """The sites of each class that errors do not explain."""
        return self.observed - self.sites[:, None] * self.errors

    def weights(self, thetas: Floats, parts: int = 1) -> Floats:
        """How much a site of each class says of θ. Under the threshold, that is limited by the fit of the model.

        `thetas` has one for each depth. The misfit is shared by all the sites of one of so many `parts`.
        """
        snps, errors = (self.sites @ (each * self.is_under) for each in (thetas[:, None] * self.z, self.errors))
        variance = snps + errors + _MISFIT**2 * (snps**2 + errors**2) / parts
        return np.where(self.is_under, snps / np.maximum(variance, 1e-9), 1.0)

    def level(self, trend: Floats) -> float:
        """The θ that fits the counts, where the `trend` of θ with depth is 1."""
        exposure = (self.sites * trend)[:, None] * self.z
        from_snps = self.true_snps / exposure[~self.is_under].sum()
        weights = self.weights(from_snps * trend)
        return max(float(np.sum(weights * self.excess) / np.sum(weights * exposure)), from_snps / 2)


def _unevenness(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> float:
    """By how much two reads of a site are more often of one lineage than in an even pool."""
    marks = (np.arange(_DEPTH_VECTORS) + 0.5) / _DEPTH_VECTORS * sites.weights.sum()
    depths = sites.counts[np.searchsorted(np.cumsum(sites.weights), marks)].sum(axis=(2, 3), dtype=np.float64)
    totals = depths.sum(axis=1)
    place_of = {sample_index: place for place, sample_index in enumerate(sample_indexes)}
    same_pairs = np.zeros(len(totals))
    for family in families(design):
        own = depths[:, [place_of[unit.sample_index] for unit in family if unit.sample_index is not None]]
        chances = same_lineage(family)
        same_pairs += np.sum(own @ chances * own, axis=1) - own @ np.diag(chances)
    share = np.sum(same_pairs / np.maximum(totals, 1)) / max(np.sum(totals - 1), 1)  # every read counts alike
    return round(max(float(share) * max(distinct_lineages(design), 2) - 1, 0), 2)


def _depth_trend(sites: SiteSample, counts: _Counts) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Some total depths, and θ at each up to a common factor. Diverse stretches lose reads, as fewer of them map."""
    places = np.log2(counts.depths) * _KNOTS_PER_DOUBLING
    knots = np.arange(np.floor(places[0]), np.ceil(places[-1]) + 1)
    flat = (1.0,), (1.0,)
    if len(knots) < 2:
        return flat
    shares = np.column_stack([np.interp(places, knots, hat) for hat in np.eye(len(knots))])  # depth × knot
    level = counts.level(np.ones(len(places)))

    def slope_terms(thetas: Floats) -> tuple[Floats, Floats]:
        """At each depth, the slope and the curvature of the log-likelihood in log θ."""
        weights = counts.weights(thetas, parts=len(knots))
        snps = (counts.sites * thetas)[:, None] * counts.z
        return np.sum(weights * (counts.excess - snps), axis=1), np.sum(weights * snps, axis=1)

    evidence = _evidence_of_slope(sites, counts, level, counts.weights(np.full(len(places), level), len(knots)))
    if evidence <= _CLEAR_SLOPE:
        return flat

    slopes, bends = (np.diff(np.eye(len(knots)), order, axis=0) / usual for order, usual in ((1, _SLOPE), (2, _BEND)))
    penalty = slopes.T @ slopes + bends.T @ bends + 1e-3 * np.eye(len(knots))
    logs = np.zeros(len(knots))
    for _ in range(_STEPS):
        scores, information = slope_terms(level * np.exp(shares @ logs))
        step = np.linalg.solve(shares.T * information @ shares + penalty, scores @ shares - penalty @ logs)
        logs += np.clip(step, -_STEEPEST_STEP, _STEEPEST_STEP)
    logs *= 1 - (_CLEAR_SLOPE / evidence) ** 4
    median = np.searchsorted(np.cumsum(counts.sites), counts.sites.sum() / 2)
    factors = np.minimum(np.exp(logs - shares[median] @ logs), _HIGHEST_FACTOR)
    return tuple(map(rounded, 2 ** (knots / _KNOTS_PER_DOUBLING))), tuple(factors.tolist())


def _evidence_of_slope(sites: SiteSample, counts: _Counts, level: float, weights: Floats) -> float:
    """The slope of θ with log depth, in standard errors. SNPs are linked, so those come from the stretches' scatter."""
    information = level * counts.sites * np.sum(weights * counts.z, axis=1)
    centred = np.log(counts.depths) - np.average(np.log(counts.depths), weights=information)
    expected = np.sum(weights * (level * counts.z + counts.errors), axis=1)
    gaps = np.column_stack([np.zeros(len(weights)), weights]) - expected[:, None]  # depth × class, from class 0
    scores = sites.weights * (centred[:, None] * gaps)[counts.depth_of_site, counts.class_of_site]
    by_stretch = np.bincount(sites.tiles, scores)
    variance = max(len(by_stretch) * np.var(by_stretch), information @ centred**2, 1e-9)
    return float(abs(by_stretch.sum()) / np.sqrt(variance))


def _error_scatter(sites: SiteSample, counts: _Counts, thetas: Floats) -> float:
    """How much the error rate varies between stretches, judged by their sites with one read of a second base.

    The SNPs among those are foretold from each stretch's next two classes.
    """

    def by_stretch(values: Floats | Integers) -> Floats:
        return np.bincount(sites.tiles, sites.weights * values).astype(np.float64)

    snps = counts.sites @ (thetas[:, None] * counts.z)
    errors = counts.errors[counts.depth_of_site]
    is_single, is_next = counts.class_of_site == 1, np.isin(counts.class_of_site, (2, 3))
    singles_per_next = snps[0] / max(snps[1:3].sum(), 1e-9)
    single_snps = singles_per_next * by_stretch(is_next - errors[:, 1:3].sum(axis=1))
    single_errors = by_stretch(errors[:, 0])
    gaps = by_stretch(is_single) - single_snps - single_errors
    gaps -= single_errors * gaps.sum() / max(single_errors.sum(), 1e-9)
    # A sampled site stands for many, and so adds its weight squared to the variance.
    noise = by_stretch(sites.weights * (is_single + singles_per_next**2 * is_next)) + 1
    variances = noise + (_SPECTRUM_SCATTER * single_snps) ** 2 + (_SCATTERS[:, None] * single_errors) ** 2
    misfits = np.log(variances) + (_TAIL_FREEDOM + 1) * np.log1p(gaps**2 / (_TAIL_SCALE * variances))
    log_posterior = -(misfits.sum(axis=1) + np.log(_SCATTERS / _USUAL_SCATTER) ** 2) / 2
    return float(np.average(_SCATTERS, weights=np.exp(log_posterior - log_posterior.max())))
