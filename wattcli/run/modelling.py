"""Gets a run's model, from the pilot or from a file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wattcli.artefacts.repeats.finder import RepeatFinder
from wattcli.base.errors import InputError, flag, listed, log
from wattcli.base.outputs import refuse_overwriting
from wattcli.counting.masks import Masks
from wattcli.design.study import Population
from wattcli.model.damage import SampleDamage
from wattcli.model.model import Model
from wattcli.model.population import PopulationModel
from wattcli.pilot.learn import Pilot, PilotSettings, learn
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.sampling.sampler import Subset
from wattcli.settings import Settings
from wattcli.stored.model import read_model, write_model

# The options that decide which bases the errors were learned from.
FILTERS = ("min_base_quality", "min_mapping_quality", "phred", "trim", "indel_flank")


def saved_model(settings: Settings) -> Model | None:
    """That of --model, if any. Raises InputError if it cannot be read, or is for other kinds of SNP."""
    path, reader = settings.model, settings.reader
    if not path:
        return None
    model = read_model(path)
    if model.filters.get("transversions_only", False) != reader.transversions_only:
        word = "without" if reader.transversions_only else "with"
        raise InputError(f"{path} was learned {word} --transversions-only, and holds only so")
    for name in FILTERS:
        value = getattr(reader, name)
        if model.filters.get(name, value) != value:
            log.warning(f"{path} was learned with {flag(name)} {model.filters[name]}, not {value}")
    return model


def run_pilot(
    inputs: Inputs,
    merger: Merger,
    masks: Masks,
    settings: Settings,
    saved: Model | None,
    damage: dict[str, SampleDamage],
) -> Pilot:
    """Learns what the options leave open, unless a model is `saved`. `merger` is the main pass's, not yet used."""
    if saved is not None:
        populations = _saved_populations(saved, inputs.study.populations, settings)
        return Pilot(replace(saved, populations=populations, damage=damage))
    wanted = PilotSettings(
        fits_reads=settings.rule.learns_errors or settings.spectrum.learned_for_reads,
        fits_calls=settings.spectrum.learned_for_calls,
        finds_depth_limits=settings.rule.learns_max_depth,
        max_depth=settings.rule.max_depth,
        repeat_finder=RepeatFinder(inputs.study) if settings.artefacts.masks_repeats else None,
        include=masks.include,
        exclude=masks.exclude,
        site_classes=_class_subsets(masks, settings),
    )
    pilot = learn(inputs, merger, wanted)
    filters = {name: getattr(settings.reader, name) for name in (*FILTERS, "transversions_only")}
    return pilot._replace(model=replace(pilot.model, filters=filters, damage=damage))


def _class_subsets(masks: Masks, settings: Settings) -> dict[int, Subset]:
    """For each class of coding sites that is to get a spectrum, what tells its sites from the others."""
    if masks.site_classes is None or not settings.spectrum.learned_for_reads:
        return {}
    return {each: partial(masks.site_classes.are_of, each) for each in settings.selection.site_classes}


def save_model(model: Model, path: str | None, inputs: Sequence[str]) -> None:
    """Writes the model to the `path` of --save-model, if there is one, unless over one of the `inputs`."""
    if path:
        refuse_overwriting(path, inputs)
        write_model(path, model)


def _saved_populations(
    model: Model, populations: Sequence[Population], settings: Settings
) -> dict[str, PopulationModel]:
    """The saved models of these populations. A lone one may have another name. Raises InputError if one falls short."""
    saved = model.populations
    if len(saved) == len(populations) == 1:
        saved = {populations[0].name: next(iter(saved.values()))}
    for population in populations:
        own, has_reads = saved.get(population.name, PopulationModel()), population.read_channel is not None
        needs = {
            "error rate": has_reads and settings.rule.learns_errors and own.errors is None,
            "spectrum": settings.spectrum.is_learned(has_reads) and own.spectrum is None,
            "depth limit": settings.rule.learns_max_depth and population.name not in saved,
        }
        for what in filter(needs.get, needs):
            others = f"; it has {listed(list(saved))}" if saved and population.name not in saved else ""
            raise InputError(f"{settings.model}: no {what} was learned for population {population.name!r}{others}")
    return {each.name: saved[each.name] for each in populations if each.name in saved}
