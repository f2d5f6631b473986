"""From one population's sampled sites to its model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wattcli.design.study import Population
from wattcli.design.units import Design, lineages
from wattcli.pilot.fit import errors as fitted_errors
from wattcli.pilot.fit import mixture as place
from wattcli.pilot.fit.choice import FEWEST_LINEAGES, Choice, choose, reads_per_copy
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.contests import CHANGES
from wattcli.pilot.fit.errors import WRONG_BASES, rounded
from wattcli.pilot.fit.inbreeding import undeclared_inbreeding, with_inbreeding
from wattcli.pilot.fit.second_counts import SecondCounts
from wattcli.pilot.fit.subsets import fit_subset
from wattcli.pilot.fit.views import Views
from wattcli.pilot.model import Counts, Errors, PopulationModel, Report, Spectrum, Spread
from wattcli.pilot.shape import Shape
from wattcli.pilot.sites import QUALITY_EDGES, SiteSample
from wattcli.theory import spectrum as spectra
from wattcli.theory.distributions import Floats
from wattcli.theory.rule import Rule

LEAST_DEPTH, LEAST_BASES = 4, 50_000  # a fit needs so many reads at sites deep enough to show an error
MOST_STRUCTURE = 0.6  # a greater lack of heterozygotes is taken for inbreeding, whatever the spectrum
LEAST_READS_PER_COPY = 0.9  # with fewer, hardly a single copy's allele reaches any threshold
CALLERS_ERROR_RATE = 5e-5  # allele depths with fewer errors have been through a caller's sieve
_COUNT_CLASSES = np.array([1, 2, 3, 4, 6, 9, 16])
_QUALITY_NAMES = [f"from {least}" for least in (0, *QUALITY_EDGES)]


def fit_population(
    sites: SiteSample | None,
    population: Population,
    karyotype: int,
    names: Sequence[str],
    has_allele_depths: bool,
    class_sites: Mapping[int, SiteSample | None] | None = None,
) -> PopulationModel:
    """The model of a population, without its depth limit.

    Args:
        sites: its sampled sites; None if there is none.
        population, karyotype: whose they are.
        names: of its samples.
        has_allele_depths: whether its reads come through a variant caller.
        class_sites: the sampled sites of each site class that is to get a spectrum.
    """
    design, sample_indexes = population.designs[karyotype], population.sample_indexes
    has_reads = population.read_channel is not None
    if sites is None or not _is_enough(sites, design, sample_indexes):
        return PopulationModel(Errors(source="fallback") if has_reads else None, Spectrum("too little data"))
    second_counts = SecondCounts(sites, design, sample_indexes)
    if has_allele_depths and (cut_off := second_counts.cut_off()) > 1:
        return PopulationModel(Errors(0.0, "estimated", floor=cut_off), Spectrum("cannot tell"))

    inbreeding = undeclared_inbreeding(sites, design, sample_indexes)
    choice, fitted_design = _choose_despite(inbreeding, sites, design, sample_indexes)
    sampled_classes = filter(None, (class_sites or {}).values())
    # A class that is not neutral even under errors that explain the excess shows that the whole is not either.
    if choice.rival and any(fit_subset(own, fitted_design, sample_indexes, choice.fit) for own in sampled_classes):
        choice = choice.if_not_neutral()
    fit, errors = choice.fit, None
    if has_reads:
        errors = Errors(rounded(float(fitted_errors.per_base(fit))), "estimated", fitted_errors.law_of(fit))
    is_extrapolated = (
        has_reads
        and lineages(design) >= FEWEST_LINEAGES
        and reads_per_copy(sites, design, sample_indexes) < LEAST_READS_PER_COPY
    )
    shape = _shape(fit) if choice.verdict == "learned" else None
    spectrum = Spectrum(choice.verdict, shape, rounded(choice.uncertainty, 2), choice.is_ambiguous, is_extrapolated)
    if errors and has_allele_depths and errors.rate < CALLERS_ERROR_RATE and shape and shape.levels[-1] < 1:
        spectrum = Spectrum("cannot tell", is_extrapolated=is_extrapolated)  # the caller may have made the shortage
    report = _report(fit, second_counts, errors or Errors(), spectrum.shape, design, names)
    report["sites"], report["inbreeding"] = round(sites.weights.sum()), inbreeding and rounded(inbreeding, 2)
    class_spectra = {
        site_class: _class_spectrum(own, fitted_design, sample_indexes, fit, spectrum)
        for site_class, own in (class_sites or {}).items()
    }
    return PopulationModel(errors, spectrum, report, class_spectra=class_spectra)


def _class_spectrum(
    sites: SiteSample | None, design: Design, sample_indexes: Sequence[int], whole: Fit, spectrum: Spectrum
) -> Spectrum | None:
    """A site class's own spectrum, or None if it is to have the population's `spectrum`."""
    # Errors that may have taken in the population's rare alleles would take too many of the class's.
    if sites is None or spectrum.verdict == "cannot tell":
        return None
    own = fit_subset(sites, design, sample_indexes, whole)
    if own is None:
        return None
    return replace(spectrum, verdict="learned", shape=_shape(own), uncertainty=rounded(Views(own).unseen.error, 2))


def _is_enough(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> bool:
    read = {unit.sample_index for unit in design if not unit.called}
    is_read = np.array([sample in read for sample in sample_indexes])
    by_sample = sites.counts.sum(axis=(2, 3), dtype=np.int64)
    depths = by_sample[:, is_read].sum(axis=1) if is_read.any() else by_sample.sum(axis=1)
    return bool(sites.weights @ (depths * (depths >= LEAST_DEPTH)) >= LEAST_BASES)


def _choose_despite(
    inbreeding: float | None, sites: SiteSample, design: Design, sample_indexes: Sequence[int]
) -> tuple[Choice, Design]:
    """The choice, and the design that it was made for.

    Inbreeding must not pass for a spectrum. But a mix of demes lacks heterozygotes too, and its spectrum is real.
    """
    if inbreeding is not None:
        inbred = with_inbreeding(design, inbreeding)
        choice = choose(sites, inbred, sample_indexes)
        if choice.verdict != "learned" or inbreeding > MOST_STRUCTURE:
            return choice, inbred
    return choose(sites, design, sample_indexes), design


def _shape(fit: Fit) -> Shape:
    levels = np.exp(np.append(0, fit.parameters[place.LEVELS]))
    return Shape(tuple(map(rounded, fit.mixture.grid.knots)), tuple(map(rounded, levels)))


def _report(
    fit: Fit, second_counts: SecondCounts, errors: Errors, shape: Shape | None, design: Design, names: Sequence[str]
) -> Report:
    grid = fit.mixture.grid
    spectrum = shape.for_design([design]) if shape else None
    all_snps = spectra.neutral(grid.lineages).sum()
    theta = grid.snps(fit.parameters[place.THETA], fit.parameters[place.LEVELS]) @ grid.varying / max(all_snps, 1)
    theta = theta * np.exp(fit.parameters[place.DEPTH_TREND] * grid.log_relative(second_counts.total_depths.clip(1)))
    scale = spectra.scale(spectrum)
    rule = Rule(None, error_rate=errors.rate, error_law=errors.law)
    z, _ = second_counts.z_and_false_snps(rule, spectrum)
    least = _COUNT_CLASSES[: max(np.searchsorted(_COUNT_CLASSES, grid.depth / 2), 1)]
    counts = Counts(
        least=least.tolist(),
        observed=np.rint(second_counts.observed(least)).tolist(),
        fitted=[rounded(sites) for sites in second_counts.expected(least, theta * scale, rule, spectrum)],
    )
    return Report(
        sites=0,
        errors_by_sample=_named(names, fitted_errors.per_base(fit, over=(1, 2))),
        errors_by_quality=_named(_QUALITY_NAMES, fitted_errors.per_base(fit, over=(0, 2))),
        errors_by_change=_named(CHANGES, fitted_errors.per_base(fit, over=(0, 1)) / WRONG_BASES),
        spread=_spread(fit),
        counts=counts,
        inferred_share=round(max(1 - float(z[z > 0].mean() * scale / all_snps), 0), 2) if z.any() else None,
        inbreeding=None,
    )


def _named(names: Sequence[str], rates: Floats) -> dict[str, float]:
    return {name: rounded(rate) for name, rate in zip(names, rates.tolist(), strict=True) if not math.isnan(rate)}


def _spread(fit: Fit) -> Spread | None:
    if not fit.freedom.spread:
        return None
    return Spread(
        shape=rounded(math.exp(fit.parameters[place.SHAPE]), 2),
        hot_share=rounded(place.hot_share(fit.parameters), 2),
        hot_factor=rounded(math.exp(fit.parameters[place.HOT_SCALE] + fit.parameters[place.HOT_SHAPE]), 2),
    )
