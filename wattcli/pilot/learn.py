"""Runs the pilot: samples the data, and learns from the sample what the options leave open."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from wattcli.base.genome import Intervals, Keys
from wattcli.design.study import Population
from wattcli.model.model import Model
from wattcli.model.population import Errors, PopulationModel
from wattcli.model.repeats import Repeats
from wattcli.pilot.baseline import baseline_of
from wattcli.pilot.drift import watched_for_drift
from wattcli.pilot.fit.population import fit_population
from wattcli.readers.block import Block
from wattcli.readers.indel_flanks import near_indels
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.sampling.sampler import PilotSample, Request, Subset, sample_sites
from wattcli.sampling.sites import SiteJudge, SiteSample
from wattcli.sampling.slots import SlotJudge
from wattcli.sampling.strata import DepthHistogram

FALLBACK_ERROR_RATE = 0.001
INDEL_FLANK = 10  # bp
_MOST_NEAR_INDELS = 0.6  # the share of sites that a fit can do without

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]  # as `map` is


@dataclass(frozen=True)
class PilotSettings:
    """What is to be learned, and where.

    Attributes:
        fits_reads, fits_calls: whether to fit the populations that have reads, and those that have none.
        finds_depth_limits: whether `--max-depth auto` needs them.
        samples_all: whether to sample the sites of every population, fitted or not, for the checks.
        repeat_finder, misalignment_finder: if given, they look for collapsed repeats and misaligned sites in reads.
        max_depth: the greatest total depth of a site, if the options give one.
        include, exclude: the masks.
        site_classes: for each that is to get a spectrum of its own, what tells its sites.
    """

    fits_reads: bool
    fits_calls: bool
    finds_depth_limits: bool
    samples_all: bool = False
    repeat_finder: SlotJudge | None = None
    misalignment_finder: SiteJudge | None = None
    max_depth: int | None = None
    include: Intervals | None = None
    exclude: Sequence[Intervals] = ()
    site_classes: Mapping[int, Subset] = field(default_factory=dict)


class Pilot(NamedTuple):
    """What the pilot leaves.

    Attributes:
        sample: what it looked at; None if there was nothing to learn.
        piped_blocks: if it has read from a pipe, all blocks for the main pass, from the first on.
    """

    model: Model
    sample: PilotSample | None = None
    piped_blocks: Iterator[Block] | None = None


def learn(inputs: Inputs, merger: Merger, settings: PilotSettings, run_each: Mapper = map) -> Pilot:
    """Learns a model of each population. `merger` is the main pass's, not yet used.

    The populations' fits go through `run_each`, which may share them out among processes.

    Raises:
        InputError: if an input is damaged or not sorted.
    """
    populations = inputs.study.populations
    fitted = [
        number
        for number, population in enumerate(populations)
        if (settings.fits_calls if population.read_channel is None else settings.fits_reads)
    ]
    sampled = range(len(populations)) if settings.finds_depth_limits or settings.samples_all else fitted
    with_reads = [number for number, population in enumerate(populations) if population.read_channel is not None]
    repeat_finder = settings.repeat_finder if with_reads else None
    if repeat_finder or settings.misalignment_finder:
        sampled = sorted({*sampled, *with_reads})
    if not sampled:
        return Pilot(Model())
    request = Request(
        sampled,
        settings.include,
        settings.exclude,
        wants_sites=bool(fitted or settings.samples_all or settings.misalignment_finder),
        repeat_finder=repeat_finder,
        misalignment_finder=settings.misalignment_finder,
        subsets=list(settings.site_classes.values()),
    )
    sample = sample_sites(inputs, merger, request)
    tasks = [_fit_task(inputs, number, sample, settings) for number in fitted]
    fits = dict(zip(fitted, run_each(_fit, tasks), strict=True))
    models = {}
    for number in sampled:
        own = fits.get(number, PopulationModel())
        models[populations[number].name] = replace(own, depth_limit=usual_depth_limit(sample.depths[number]))
    repeats = Repeats(sum(not member.called for member in inputs.study.members), sample.repeats)
    model = Model(
        _with_fallbacks(models),
        sample.only_start,
        repeats=repeats if repeat_finder else None,
        misalignment=sample.misalignment,
    )
    piped_blocks = sample.piped_blocks
    if piped_blocks is not None and sample.only_start and sample.sites:
        last_key = max(int(sites.keys[-1]) for sites in sample.sites.values())
        piped_blocks = watched_for_drift(piped_blocks, last_key, populations, model)
    return Pilot(model, sample, piped_blocks)


def usual_depth_limit(histogram: DepthHistogram) -> int | None:
    """Twice the median depth, or at low depth four Poisson deviations above it. None without sites."""
    depths, sites = histogram
    if not sites.sum():
        return None
    median = int(depths[np.searchsorted(np.cumsum(sites), sites.sum() / 2)])
    return max(2 * median, math.ceil(median + 4 * math.sqrt(median)))


class _FitTask(NamedTuple):
    """All that one population's fit needs. `indels` are those whose flanks have not been looked at for misalignment."""

    sites: SiteSample | None
    population: Population
    karyotype: int
    names: list[str]
    has_allele_depths: bool
    class_sites: dict[int, SiteSample | None]
    indels: Keys


def _fit_task(inputs: Inputs, number: int, sample: PilotSample, settings: PilotSettings) -> _FitTask:
    """The task of fitting the sites of the population's commonest karyotype."""
    study = inputs.study
    population = study.populations[number]
    by_karyotype = {karyotype: sites for (owner, karyotype), sites in sample.sites.items() if owner == number}
    karyotype = max(by_karyotype, key=lambda each: by_karyotype[each].weights.sum(), default=0)
    sites = _without_deepest(by_karyotype.get(karyotype), settings)
    class_sites = {
        site_class: _without_deepest(samples.get((number, karyotype)), settings)
        for site_class, samples in zip(settings.site_classes, sample.subset_sites, strict=True)
    }
    names = [study.members[sample_index].sample.name for sample_index in population.sample_indexes]
    indels = sample.indels if sample.misalignment is None else sample.indels[:0]
    return _FitTask(sites, population, karyotype, names, _has_allele_depths(inputs, number), class_sites, indels)


def _fit(task: _FitTask) -> PopulationModel:
    sites, population, karyotype, names, has_allele_depths, class_sites, indels = task
    model = fit_population(sites, population, karyotype, names, has_allele_depths, class_sites)
    # In one pool, reads that are misaligned at indels pass for rare alleles, which a learned spectrum would multiply.
    is_ambiguous = model.spectrum and model.spectrum.shape and model.spectrum.is_ambiguous
    if sites is not None and is_ambiguous:
        is_near = near_indels(sites.keys, indels, INDEL_FLANK)
        if 0 < np.average(is_near, weights=sites.weights) < _MOST_NEAR_INDELS:
            model = fit_population(sites.where(~is_near), population, karyotype, names, has_allele_depths, class_sites)
    return replace(model, baseline=baseline_of(sites, population.designs[karyotype], population.sample_indexes, model))


def _without_deepest(sites: SiteSample | None, settings: PilotSettings) -> SiteSample | None:
    """Unusually deep sites are often collapsed repeats, which would pass for errors that recur.

    Once repeats are masked, the usual depth is that of the usual base, not site, so that a capture's targets are kept.
    """
    if sites is not None and settings.max_depth is not None:
        sites = sites.where(sites.counts.sum(axis=(1, 2, 3)) <= settings.max_depth)
    if sites is None or not len(sites.keys):
        return None
    depths = sites.counts.sum(axis=(1, 2, 3), dtype=np.int64)
    order = np.argsort(depths, kind="stable")
    median_weights = np.rint(sites.weights * (depths if settings.repeat_finder else 1)).astype(np.int64)
    return sites.where(depths <= (usual_depth_limit(DepthHistogram(depths[order], median_weights[order])) or 0))


def _has_allele_depths(inputs: Inputs, number: int) -> bool:
    """Whether all the reads of the population with this number come through a variant caller."""
    population = inputs.study.populations[number]
    from_caller = [source.has_variant_records for source in inputs.sources for _ in source.columns]
    own_columns = np.flatnonzero(inputs.study.routings[0].channels == population.read_channel)
    return len(own_columns) > 0 and all(from_caller[column] for column in own_columns)


def _with_fallbacks(models: dict[str, PopulationModel]) -> dict[str, PopulationModel]:
    """A population with too little data gets the highest error rate of the others, or else a usual one."""
    estimates = [model.errors.rate for model in models.values() if model.errors and model.errors.source == "estimated"]
    fallback = Errors(max(estimates, default=FALLBACK_ERROR_RATE), "fallback")
    return {
        name: replace(model, errors=fallback) if model.errors and model.errors.source == "fallback" else model
        for name, model in models.items()
    }
