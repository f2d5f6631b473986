"""All that the pilot has learned, and its form in JSON. Counting applies it and learns nothing."""

from dataclasses import dataclass, field
from typing import Any

from wattcli.base.json_shapes import fits, require
from wattcli.model.damage import SampleDamage, damage_from_json, damage_to_json
from wattcli.model.population import PopulationModel, population_from_json, population_to_json
from wattcli.model.repeats import Repeats, repeats_from_json, repeats_to_json

_SHAPE = {"populations": dict, "only_start": bool, "filters": dict}


@dataclass(frozen=True)
class Model:
    """All that the pilot has learned.

    Attributes:
        populations: by name.
        only_start: whether it saw just the start of a pipe.
        filters: the options under which the bases were read, by name. It holds for those alone.
        repeats: None if they were not looked for.
        damage: by the name of each sample that was looked at.
    """

    populations: dict[str, PopulationModel] = field(default_factory=dict)
    only_start: bool = False
    filters: dict[str, Any] = field(default_factory=dict)
    repeats: Repeats | None = None
    damage: dict[str, SampleDamage] = field(default_factory=dict)

    def of(self, name: str) -> PopulationModel:
        """That of the population with this name; an empty one if nothing was learned of it."""
        return self.populations.get(name, PopulationModel())


def model_to_json(model: Model) -> dict[str, Any]:
    """The model as lists, dicts, numbers and text."""
    return {
        "filters": model.filters,
        "only_start": model.only_start,
        "repeats": repeats_to_json(model.repeats),
        "damage": {name: damage_to_json(damage) for name, damage in model.damage.items()},
        "populations": {name: population_to_json(population) for name, population in model.populations.items()},
    }


def model_from_json(data: dict[str, Any]) -> Model:
    """The reverse of `model_to_json`. Raises one of `shapes.DAMAGE` for data that it cannot have given."""
    require(fits(data, _SHAPE))
    populations = {name: population_from_json(population) for name, population in data["populations"].items()}
    damage = {name: damage_from_json(each) for name, each in data.get("damage", {}).items()}
    return Model(populations, data["only_start"], data["filters"], repeats_from_json(data.get("repeats")), damage)
