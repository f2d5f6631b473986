"""Gets a run's model, from the pilot or from a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from wattcli.artefacts.misalignment.finder import MisalignmentFinder, can_show_misalignment
from wattcli.artefacts.repeats.finder import RepeatFinder
from wattcli.base.errors import InputError, flag, listed, log
from wattcli.base.outputs import refuse_overwriting
from wattcli.counting.masks import Masks
from wattcli.design.study import Population, Study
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
    inputs: Inputs, merger: Merger, masks: Masks, settings: Settings, saved: Model | None, of_reads: Model
) -> Pilot:
    """Learns what the options leave open, unless a model is `saved`.

    `merger` is the main pass's, not yet used. `of_reads` holds what the first reads have shown, which joins the model.
    """
    finds_misalignment = settings.artefacts.finds_misalignment and can_show_misalignment(inputs)
    if saved is not None:
        model = _for_samples(_for_populations(saved, inputs.study.populations, settings), inputs.study)
        model = replace(model, damage=of_reads.damage, duplicates=of_reads.duplicates)
        return Pilot(_with_misalignment_as_asked(model, finds_misalignment, settings))
    wanted = PilotSettings(
        fits_reads=settings.rule.learns_errors or settings.spectrum.learned_for_reads,
        fits_calls=settings.spectrum.learned_for_calls,
        finds_depth_limits=settings.rule.learns_max_depth,
        samples_all=settings.always_checks_samples and len(inputs.study.members) > 1,
        max_depth=settings.rule.max_depth,
        repeat_finder=RepeatFinder(inputs.study) if settings.artefacts.masks_repeats else None,
        misalignment_finder=MisalignmentFinder(inputs.study.read_channels) if finds_misalignment else None,
        include=masks.include,
        exclude=masks.exclude,
        site_classes=_class_subsets(masks, settings),
    )
    pilot = learn(inputs, merger, wanted, partial(_shared_out, processes=settings.execution.processes))
    filters = {name: getattr(settings.reader, name) for name in (*FILTERS, "transversions_only")}
    return pilot._replace(
        model=replace(pilot.model, filters=filters, damage=of_reads.damage, duplicates=of_reads.duplicates)
    )


def _shared_out(work: Callable[[Any], Any], tasks: Sequence[Any], processes: int) -> Iterator[Any]:
    if min(processes, len(tasks)) < 2:
        return map(work, tasks)
    from wattcli.run.processes import run_tasks

    return run_tasks(work, tasks, processes)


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


def _with_misalignment_as_asked(saved: Model, is_wanted: bool, settings: Settings) -> Model:
    """The saved model without its rule for misalignment, unless that `is_wanted`. Says so if the two disagree."""
    if is_wanted and saved.misalignment is None:
        tell = log.warning if "indel_flank" in settings.stated else log.info
        tell(f"{settings.model} was learned without looking for misalignment, so none is masked")
    if not is_wanted and saved.misalignment and saved.misalignment.masks_anything:
        log.warning(f"{settings.model} was learned with --indel-flank auto, not {settings.reader.indel_flank}")
    return saved if is_wanted else replace(saved, misalignment=None)


def _for_samples(model: Model, study: Study) -> Model:
    """The saved model without the warnings about flagged samples that have since been left out, or their flags."""
    names = {member.sample.name for member in study.members}
    gone = model.flags.keys() - names
    messages = [finding.message for found in model.warnings.values() for finding in found]
    outdated = {message for message in messages if any(repr(name) in message for name in gone)}
    cleared = gone | {name for name in model.flags if any(repr(name) in message for message in outdated)}
    return replace(
        model,
        warnings={
            name: [each for each in found if each.message not in outdated] for name, found in model.warnings.items()
        },
        flags={name: flags for name, flags in model.flags.items() if name not in cleared},
    )


def _for_populations(model: Model, populations: Sequence[Population], settings: Settings) -> Model:
    """The saved model of these populations. A lone one may have another name. Raises InputError if it falls short."""
    saved, warnings = model.populations, model.warnings
    if len(saved) == len(populations) == 1:
        (old_name,), name = saved, populations[0].name
        saved, warnings = {name: saved[old_name]}, {name: warnings.get(old_name, [])}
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
    names = [population.name for population in populations]
    return replace(
        model,
        populations={name: saved[name] for name in names if name in saved},
        warnings={name: warnings[name] for name in names if warnings.get(name)},
    )
