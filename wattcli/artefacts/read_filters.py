"""Settles what the readers leave out of each sample's reads: damaged ends, and duplicates."""

from wattcli.artefacts.damage import trimming
from wattcli.artefacts.damage.detection import DAMAGE_SURVEY, judge
from wattcli.artefacts.duplicates import dropping
from wattcli.artefacts.duplicates.detection import DUPLICATE_SURVEY, judge_duplicates
from wattcli.artefacts.first_reads import survey_first_reads
from wattcli.base.errors import listed, log
from wattcli.design.study import Study
from wattcli.model.model import Model
from wattcli.readers.inputs import Inputs
from wattcli.readers.source import ReadFilter
from wattcli.settings import Settings


def learn_from_first_reads(inputs: Inputs, settings: Settings, saved: Model | None) -> Model:
    """A model that holds only the samples' damage and duplicates.

    What the `saved` model says of a sample holds, so that runs on parts of the data agree.
    """
    names = [member.sample.name for member in inputs.study.members]
    known = saved or Model()
    finds_damage, finds_duplicates = settings.artefacts.finds_damage, dropping.looks_for_duplicates(settings, saved)
    damage = {name: known.damage[name] for name in names if finds_damage and name in known.damage}
    duplicates = {name: known.duplicates_of(name) for name in names if name in (known.duplicates or {})}

    surveys = [DAMAGE_SURVEY] if finds_damage and len(damage) < len(names) else []
    surveys += [DUPLICATE_SURVEY] if finds_duplicates and len(duplicates) < len(names) else []
    counts = survey_first_reads(inputs, surveys)
    damage = {name: judge(own) for name, own in counts[DAMAGE_SURVEY].items()} | damage
    duplicates = {name: judge_duplicates(own) for name, own in counts[DUPLICATE_SURVEY].items()} | duplicates

    applied = {name: dropping.as_applied(own, settings) for name, own in duplicates.items()}
    if changed := [name for name, own in (known.duplicates or {}).items() if applied.get(name, own) != own]:
        log.warning(f"{settings.model} was learned with another choice of --duplicates for {listed(changed)}")
    return Model(damage=damage, duplicates=applied if finds_duplicates else None)


def read_filters(model: Model, study: Study, settings: Settings) -> dict[int, ReadFilter]:
    """What the model and the settings leave out, by sample index."""
    filters = {}
    for index, member in enumerate(study.members):
        name = member.sample.name
        trim = trimming.as_applied(model.damage[name], settings).trim if name in model.damage else (0, 0)
        filters[index] = ReadFilter(trim, model.duplicates_of(name).dropped)
    return filters
