"""Says what the pilot is to learn, gets the model from it or from a file, and applies it as the options say."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wattcli.base.errors import InputError, flag, listed, log
from wattcli.base.outputs import refuse_overwriting
from wattcli.coding import SITE_CLASSES
from wattcli.counting.masks import Masks
from wattcli.counting.plan import Group
from wattcli.design.study import Population
from wattcli.model.model import Model
from wattcli.model.population import Errors, PopulationModel
from wattcli.options import Options
from wattcli.pilot.learn import Pilot, PilotSettings, learn
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.run.files import spectrum_file
from wattcli.run.repeats import masks_repeats
from wattcli.sampling.sampler import Subset
from wattcli.stored.model import read_model, write_model
from wattcli.theory import spectrum as spectra

# The options that decide which bases the errors were learned from.
FILTERS = ("min_base_quality", "min_mapping_quality", "phred", "trim", "indel_flank")
_TRANSVERSIONS = 2 / 3  # their share of uniform errors


def learns_errors(options: Options) -> bool:
    """Whether the errors of reads come from the model. `--min-count N` alone is the paper's plain formula."""
    return options.error_rate == "auto" or (options.error_rate is None and options.min_count == "auto")


def learns_spectrum(options: Options, has_reads: bool) -> bool:
    """Whether a population's spectrum comes from the model.

    Not by default under --max-count, whose estimate is meant to differ from θ_W as the spectrum does from neutrality.
    Called genotypes hide no allele, so they need it only for a sample of another size.
    """
    if options.sfs is not None:
        return options.sfs == "auto" and spectrum_file(options) is None
    return options.min_count == "auto" and not options.max_count and (has_reads or options.lineages is not None)


def saved_model(options: Options) -> Model | None:
    """That of --model, if any. Raises InputError if it cannot be read, or is for other kinds of SNP."""
    if not options.model:
        return None
    model = read_model(options.model)
    if model.filters.get("transversions_only", False) != options.transversions_only:
        word = "without" if options.transversions_only else "with"
        raise InputError(f"{options.model} was learned {word} --transversions-only, and holds only so")
    for name in FILTERS:
        value = getattr(options, name)
        if model.filters.get(name, value) != value:
            log.warning(f"{options.model} was learned with {flag(name)} {model.filters[name]}, not {value}")
    return model


def run_pilot(inputs: Inputs, merger: Merger, masks: Masks, options: Options, saved: Model | None) -> Pilot:
    """Learns what the options leave open, unless a model is `saved`. `merger` is the main pass's, not yet used."""
    if saved is not None:
        return Pilot(_for_populations(saved, inputs.study.populations, options))
    filters = {name: getattr(options, name) for name in (*FILTERS, "transversions_only")}
    settings = PilotSettings(
        fits_reads=learns_errors(options) or learns_spectrum(options, has_reads=True),
        fits_calls=learns_spectrum(options, has_reads=False),
        finds_depth_limits=options.max_depth == "auto",
        max_depth=None if options.max_depth == "auto" else options.max_depth,
        finds_repeats=masks_repeats(options),
        include=masks.include,
        exclude=masks.exclude,
        site_classes=_class_subsets(masks, options),
    )
    pilot = learn(inputs, merger, settings)
    return pilot._replace(model=replace(pilot.model, filters=filters))


def _class_subsets(masks: Masks, options: Options) -> dict[int, Subset]:
    """What tells the sites of each class that is to get a spectrum."""
    if masks.site_classes is None or not learns_spectrum(options, has_reads=True):
        return {}
    return {each: partial(masks.site_classes.are_of, each) for each in options.site_classes or SITE_CLASSES}


def save_model(model: Model, options: Options, inputs: Sequence[str]) -> None:
    """Writes the model if --save-model asks for it, unless over one of the `inputs`."""
    if options.save_model:
        refuse_overwriting(options.save_model, inputs)
        write_model(options.save_model, model)


def _for_populations(model: Model, populations: tuple[Population, ...], options: Options) -> Model:
    """The saved model of these populations. A lone one may have another name. Raises InputError if it falls short."""
    saved = model.populations
    if len(saved) == len(populations) == 1:
        saved = {populations[0].name: next(iter(saved.values()))}
    for population in populations:
        own, has_reads = saved.get(population.name, PopulationModel()), population.read_channel is not None
        needs = {
            "error rate": has_reads and learns_errors(options) and own.errors is None,
            "spectrum": learns_spectrum(options, has_reads) and own.spectrum is None,
            "depth limit": options.max_depth == "auto" and population.name not in saved,
        }
        for what in filter(needs.get, needs):
            others = f"; it has {listed(list(saved))}" if saved and population.name not in saved else ""
            raise InputError(f"{options.model}: no {what} was learned for population {population.name!r}{others}")
    return replace(model, populations={each.name: saved[each.name] for each in populations if each.name in saved})


def errors_for(population: Population, model: Model, options: Options) -> Errors:
    """The errors that the run takes this population's reads to have."""
    if population.read_channel is None:
        return Errors()
    if learns_errors(options):
        return model.of(population.name).errors or Errors()
    if not isinstance(options.error_rate, int | float):
        return Errors()
    return Errors(float(options.error_rate) * (_TRANSVERSIONS if options.transversions_only else 1), "given")


def with_spectrum(group: Group, model: Model, given: list[float] | None, options: Options) -> Group:
    """The group with the spectrum that the options ask for. `given` is that of --sfs FILE.

    Raises:
        InputError: if that is for fewer lineages than --lineages.
    """
    population = group.population
    fitted, spectrum = None, given
    if learns_spectrum(options, has_reads=population.read_channel is not None):
        fitted = model.of(population.name).spectrum_of(group.site_class)
        spectrum = fitted.shape.for_design(population.designs, options.lineages) if fitted and fitted.shape else None
    elif given is not None and options.lineages:
        if options.lineages > len(given) + 1:
            raise InputError(f"{options.sfs}: it is for {len(given) + 1} lineages, fewer than --lineages asks for")
        scale = spectra.scale(spectra.project(given, options.lineages))
        spectrum = [snps / scale for snps in given]
    return replace(group, spectrum=spectrum, fitted=fitted, lineages=options.lineages)
