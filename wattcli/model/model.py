"""All that the pilot has learned, and its form in JSON. Counting applies it and learns nothing."""

from dataclasses import dataclass, field
from typing import Any

from wattcli.base.findings import Finding
from wattcli.base.json_shapes import by_name, fits, require
from wattcli.model.damage import SampleDamage, damage_from_json, damage_to_json
from wattcli.model.duplicates import SampleDuplicates, duplicates_from_json, duplicates_to_json
from wattcli.model.misalignment import MisalignmentRule, misalignment_from_json, misalignment_to_json
from wattcli.model.population import PopulationModel, population_from_json, population_to_json
from wattcli.model.repeats import Repeats, repeats_from_json, repeats_to_json

_SHAPE = {"populations": dict, "only_start": bool, "filters": dict}
_WARNINGS = by_name([(str, str)])


@dataclass(frozen=True)
class Model:
    """All that the pilot has learned.

    Attributes:
        populations: by name.
        only_start: whether it saw just the start of a pipe.
        filters: the options under which the bases were read, by name. It holds for those alone.
        repeats: None if they were not looked for.
        damage: by the name of each sample that was looked at.
        misalignment: None if it was not looked for.
        duplicates: by the name of each sample with aligned reads; None if they were not looked for.
        warnings: what the checks found in the pilot's sites, by population, for the runs that skip the pilot.
        flags: the same in single words, by the name of each sample that a check has blamed.
    """

    populations: dict[str, PopulationModel] = field(default_factory=dict)
    only_start: bool = False
    filters: dict[str, Any] = field(default_factory=dict)
    repeats: Repeats | None = None
    damage: dict[str, SampleDamage] = field(default_factory=dict)
    misalignment: MisalignmentRule | None = None
    duplicates: dict[str, SampleDuplicates] | None = None
    warnings: dict[str, list[Finding]] = field(default_factory=dict)
    flags: dict[str, list[str]] = field(default_factory=dict)

    def of(self, name: str) -> PopulationModel:
        """That of the population with this name; an empty one if nothing was learned of it."""
        return self.populations.get(name, PopulationModel())

    def duplicates_of(self, sample: str) -> SampleDuplicates:
        """Those of the sample with this name; "unknown" if it was not looked at."""
        return (self.duplicates or {}).get(sample, SampleDuplicates("unknown"))

    def may_hold_duplicates(self, sample: str) -> bool:
        """Whether the reads that are counted for the sample with this name may include unmarked duplicates."""
        duplicates = self.duplicates_of(sample)
        return duplicates.verdict != "none" and not duplicates.dropped


def model_to_json(model: Model) -> dict[str, Any]:
    """The model as lists, dicts, numbers and text."""
    return {
        "filters": model.filters,
        "only_start": model.only_start,
        "repeats": repeats_to_json(model.repeats),
        "damage": {name: damage_to_json(damage) for name, damage in model.damage.items()},
        "misalignment": misalignment_to_json(model.misalignment),
        "duplicates": model.duplicates and {name: duplicates_to_json(own) for name, own in model.duplicates.items()},
        "warnings": {name: list(map(list, found)) for name, found in model.warnings.items()},
        "flags": model.flags,
        "populations": {name: population_to_json(population) for name, population in model.populations.items()},
    }


def model_from_json(data: dict[str, Any]) -> Model:
    """The reverse of `model_to_json`. Raises one of `shapes.DAMAGE` for data that it cannot have given."""
    duplicates, warnings = data.get("duplicates"), data.get("warnings", {})  # earlier formats lack the later keys
    require(fits(data, _SHAPE), fits(duplicates, {None, dict}), fits(warnings, _WARNINGS))
    require(fits(flags := data.get("flags", {}), by_name([str])))
    return Model(
        populations={name: population_from_json(population) for name, population in data["populations"].items()},
        only_start=data["only_start"],
        filters=data["filters"],
        repeats=repeats_from_json(data.get("repeats")),
        damage={name: damage_from_json(each) for name, each in data.get("damage", {}).items()},
        misalignment=misalignment_from_json(data.get("misalignment")),
        duplicates=duplicates and {name: duplicates_from_json(each) for name, each in duplicates.items()},
        warnings={name: [Finding(*each) for each in found] for name, found in warnings.items()},
        flags=flags,
    )
