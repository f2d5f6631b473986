"""From one population's sampled sites to its model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wattcli.design.study import Population
from wattcli.design.units import Design, lineages
from wattcli.model.population import Errors, FittedSpectrum, PopulationModel
from wattcli.model.shape import Shape
from wattcli.pilot.fit import errors as fitted_errors
from wattcli.pilot.fit import mixture as place
from wattcli.pilot.fit.choice import FEWEST_LINEAGES, Choice, choose, reads_per_copy
from wattcli.pilot.fit.climb import Fit
from wattcli.pilot.fit.errors import rounded
from wattcli.pilot.fit.inbreeding import undeclared_inbreeding, with_inbreeding
from wattcli.pilot.fit.neutrality import NeutralityTests
from wattcli.pilot.fit.report import report_of
from wattcli.pilot.fit.second_counts import SecondCounts
from wattcli.pilot.fit.subsets import fit_subset
from wattcli.sampling.sites import SiteSample

LEAST_DEPTH, LEAST_BASES = 4, 15_000  # a fit needs so many reads at sites deep enough to show an error
MOST_STRUCTURE = 0.6  # a greater lack of heterozygotes is taken for inbreeding, whatever the spectrum
LEAST_READS_PER_COPY = 0.9  # with fewer, hardly a single copy's allele reaches any threshold
CALLERS_ERROR_RATE = 5e-5  # allele depths with fewer errors have been through a caller's sieve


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
        return PopulationModel(Errors(source="fallback") if has_reads else None, FittedSpectrum("too little data"))
    if has_allele_depths and (cut_off := SecondCounts(sites, design, sample_indexes).cut_off()) > 1:
        return PopulationModel(Errors(0.0, "estimated", floor=cut_off), FittedSpectrum("cannot tell"))

    inbreeding = undeclared_inbreeding(sites, design, sample_indexes)
    choice, fitted_design = _choose_despite(inbreeding, sites, design, sample_indexes)
    sampled_classes = filter(None, (class_sites or {}).values())
    # A class that is not neutral even under errors that explain the excess shows that the whole is not either.
    if choice.rival and any(fit_subset(own, fitted_design, sample_indexes, choice.fit) for own in sampled_classes):
        choice = choice.if_not_neutral()
    fit, errors = choice.fit, None
    if has_reads:
        rate, law = rounded(float(fitted_errors.per_base(fit))), fitted_errors.law_of(fit)
        errors = Errors(rate, "estimated", law, profile=fitted_errors.profile_of(fit, names))
    is_extrapolated = (
        has_reads
        and lineages(design) >= FEWEST_LINEAGES
        and reads_per_copy(sites, design, sample_indexes) < LEAST_READS_PER_COPY
    )
    spectrum = FittedSpectrum(choice.verdict, is_ambiguous=choice.is_ambiguous, is_extrapolated=is_extrapolated)
    if choice.verdict == "learned":
        spectrum = _as_learned(spectrum, fit, sites)
    shape = spectrum.shape
    if errors and has_allele_depths and errors.rate < CALLERS_ERROR_RATE and shape and shape.levels[-1] < 1:
        spectrum = FittedSpectrum(
            "cannot tell", is_extrapolated=is_extrapolated
        )  # the caller may have made the shortage
    report = report_of(fit, sites, design, dict(zip(sample_indexes, names, strict=True)), errors, spectrum.shape)
    report["inbreeding"] = inbreeding and rounded(inbreeding, 2)
    class_spectra = {
        site_class: _class_spectrum(own, fitted_design, sample_indexes, fit, spectrum)
        for site_class, own in (class_sites or {}).items()
    }
    return PopulationModel(errors, spectrum, report, class_spectra=class_spectra)


def _class_spectrum(
    sites: SiteSample | None, design: Design, sample_indexes: Sequence[int], whole: Fit, spectrum: FittedSpectrum
) -> FittedSpectrum | None:
    """A site class's own spectrum, or None if it is to have the population's `spectrum`."""
    # Errors that may have taken in the population's rare alleles would take too many of the class's.
    if sites is None or spectrum.verdict == "cannot tell":
        return None
    own = fit_subset(sites, design, sample_indexes, whole)
    return None if own is None else _as_learned(spectrum, own, sites)


def _as_learned(spectrum: FittedSpectrum, fit: Fit, sites: SiteSample) -> FittedSpectrum:
    """The `spectrum` with the shape and the uncertainty of this fit of these sites."""
    tests = NeutralityTests(fit)
    return replace(
        spectrum,
        verdict="learned",
        shape=_shape(fit),
        uncertainty=rounded(tests.unseen.error, 2),
        covariance=rounded(tests.covariance(sites.genome_share), 2),
    )


def _is_enough(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> bool:
    read = {unit.sample_index for unit in design if not unit.called}
    is_read = np.array([sample in read for sample in sample_indexes])
    by_sample = sites.reads_by_sample()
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
