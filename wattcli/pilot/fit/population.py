"""From one population's sampled sites to its model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wattcli.design.study import Population
from wattcli.design.units import Design, lineages
from wattcli.model.population import Errors, FittedSpectrum, PopulationModel
from wattcli.model.shape import Shape
from wattcli.pilot.fit import errors as fitted_errors
from wattcli.pilot.fit.choice import FEWEST_LINEAGES, Coverage, choose
from wattcli.pilot.fit.errors import rounded
from wattcli.pilot.fit.inbreeding import undeclared_inbreeding, with_inbreeding
from wattcli.pilot.fit.neutrality import NeutralityTests, weight_of
from wattcli.pilot.fit.newton import Fit
from wattcli.pilot.fit.parameters import IRREGULAR, LEVELS
from wattcli.pilot.fit.report import report_of
from wattcli.pilot.fit.second_counts import SecondCounts
from wattcli.pilot.fit.subsets import SubsetFit, fit_subset
from wattcli.sampling.sites import SiteSample
from wattcli.theory.rule import Rule

LEAST_DEPTH, LEAST_BASES = 4, 15_000  # a fit needs so many reads at sites deep enough to show an error
_CLEAR_WEIGHT = 0.5
_MOST_STRUCTURE = 0.6  # a greater lack of heterozygotes is taken for inbreeding, whatever the spectrum
LEAST_READS_PER_COPY = 0.9  # with fewer, hardly a single copy's allele reaches any threshold
CALLERS_ERROR_RATE = 5e-5  # allele depths with fewer errors have been through a caller's filter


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

    coverage = Coverage.of(sites, design, sample_indexes)
    inbreeding = undeclared_inbreeding(sites, design, sample_indexes)
    inbred = design if inbreeding is None else with_inbreeding(design, inbreeding)
    choice = if_inbred = choose(sites, inbred, sample_indexes, coverage)
    fitted_design = inbred
    # Inbreeding must not pass for a spectrum. But a mix of demes lacks heterozygotes too, and its spectrum is real.
    if inbreeding is not None and suggests_demes(inbreeding, if_inbred.weight):
        choice, fitted_design = choose(sites, design, sample_indexes, coverage), design
    class_sites = class_sites or {}

    def fit_class(own: SiteSample | None) -> SubsetFit | None:
        return None if own is None else fit_subset(own, fitted_design, sample_indexes, choice.fit)

    # A class that is not neutral even under errors that explain the excess shows that the whole is not either.
    if choice.rival and any(own and own.strength > 1 for own in map(fit_class, class_sites.values())):
        choice = choice.if_not_neutral()
    fit, errors = choice.fit, _errors(choice.fit, names) if has_reads else None
    is_extrapolated = (
        has_reads and lineages(design) >= FEWEST_LINEAGES and coverage.reads_per_copy < LEAST_READS_PER_COPY
    )
    spectrum = FittedSpectrum(choice.verdict, is_ambiguous=choice.is_ambiguous, is_extrapolated=is_extrapolated)
    if choice.unshrunk:
        spectrum = _as_learned(spectrum, fit, choice.unshrunk, choice.weight, sites)
    lacks_rare_alleles = spectrum.shape is not None and spectrum.shape.levels[-1] < 1
    if errors and has_allele_depths and errors.rate < CALLERS_ERROR_RATE and lacks_rare_alleles:
        spectrum = FittedSpectrum("cannot tell", is_extrapolated=is_extrapolated)  # the caller may have dropped them

    report = report_of(fit, sites, design, dict(zip(sample_indexes, names, strict=True)), errors, spectrum.shape)
    report["inbreeding"] = inbreeding and rounded(inbreeding, 2)
    if errors and inbreeding and (declared_z := _mean_z(sites, design, sample_indexes, errors, spectrum.shape)):
        inbred_z = _mean_z(sites, inbred, sample_indexes, errors, _shape(if_inbred.fit) if if_inbred.weight else None)
        report["inbreeding_effect"] = rounded(inbred_z / declared_z)
    if coverage.irregularity(design) == "uneven":
        report["uneven_share"] = round(float(fit.parameters[IRREGULAR]), 2)
    # Errors that may have taken in the population's rare alleles would take too many of a class's.
    class_spectra = {
        site_class: None if spectrum.verdict == "cannot tell" else _class_spectrum(fit_class(own), own, fit, spectrum)
        for site_class, own in class_sites.items()
    }
    return PopulationModel(errors, spectrum, report, class_spectra=class_spectra)


def suggests_demes(inbreeding: float, weight: float) -> bool:
    """Whether a lack of heterozygotes is moderate, and comes with a learned spectrum of some `weight`.

    Inbreeding alone would leave the spectrum neutral.
    """
    return inbreeding <= _MOST_STRUCTURE and weight >= _CLEAR_WEIGHT


def _errors(fit: Fit, names: Sequence[str]) -> Errors:
    rate, law = rounded(float(fitted_errors.per_base(fit))), fitted_errors.law_of(fit)
    return Errors(rate, "estimated", law, profile=fitted_errors.profile_of(fit, names))


def _class_spectrum(
    own: SubsetFit | None, sites: SiteSample | None, whole: Fit, spectrum: FittedSpectrum
) -> FittedSpectrum | None:
    """A site class's own spectrum, drawn towards the population's; or None if it is to have just that `spectrum`."""
    if own is None or sites is None or not (weight := weight_of(own.strength)):
        return None
    shrunk = replace(own.fit, parameters=weight * own.fit.parameters + (1 - weight) * whole.parameters)
    return _as_learned(spectrum, shrunk, own.fit, weight, sites)


def _as_learned(spectrum: FittedSpectrum, fit: Fit, unshrunk: Fit, weight: float, sites: SiteSample) -> FittedSpectrum:
    """The `spectrum` with the shape of `fit`, which has this `weight` of the `unshrunk` fit of these sites."""
    tests = NeutralityTests(unshrunk)
    return replace(
        spectrum,
        verdict="learned",
        shape=_shape(fit),
        weight=weight,
        effect=rounded(math.exp((tests if weight == 1 else NeutralityTests(fit)).unseen.value)),
        uncertainty=rounded(math.sqrt(weight) * tests.unseen.error, 2),
        covariance=rounded(weight * tests.covariance(sites.genome_share), 2),
    )


def _is_enough(sites: SiteSample, design: Design, sample_indexes: Sequence[int]) -> bool:
    read = {unit.sample_index for unit in design if not unit.called}
    is_read = np.array([sample in read for sample in sample_indexes])
    by_sample = sites.reads_by_sample()
    depths = by_sample[:, is_read].sum(axis=1) if is_read.any() else by_sample.sum(axis=1)
    return bool(sites.weights @ (depths * (depths >= LEAST_DEPTH)) >= LEAST_BASES)


def _shape(fit: Fit) -> Shape:
    levels = np.exp(np.append(0, fit.parameters[LEVELS]))
    return Shape(tuple(map(rounded, fit.mixture.grid.knots)), tuple(map(rounded, levels)))


def _mean_z(sites: SiteSample, design: Design, samples: tuple[int, ...], errors: Errors, shape: Shape | None) -> float:
    """What a run with this design would divide its SNPs per site by."""
    rule = Rule(None, error_rate=errors.rate, error_law=errors.law)
    z, _ = SecondCounts(sites, design, samples).z_and_false_snps(rule, shape.for_design([design]) if shape else None)
    return float(z.mean())
