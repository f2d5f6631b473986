"""Reads what the diagnostic figure shows from a run's summary."""

import math
from typing import Any, NamedTuple

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.json_shapes import DAMAGE
from wattcli.model.model import model_from_json
from wattcli.model.population import PopulationModel
from wattcli.writers.plot.names import printable, shortened, title_of
from wattcli.writers.plot.request import FigureRequest
from wattcli.writers.plot.table import LARGEST

_JSON_NAMES: dict[type, str] = {str: "text", list: "a list", dict: "an object"}
_DAMAGE_PLACES = 25  # twelve at each end of a read, and its inside

# The sums over the sites in one range of depths, named as in the summary.
DEPTH_FIELDS = ("min_depth", "max_depth", "n_sites", "n_snps", "false_snps", "denominator")
DEPTH_DTYPE = np.dtype([(field, float) for field in DEPTH_FIELDS])


class DamageProfile(NamedTuple):
    """One damaged sample. Rates run from the 5′ end over the inside to the 3′ end, and are NaN where unknown."""

    c_to_t: list[float]
    g_to_a: list[float]
    trim: list[float]  # the bases ignored at the 5′ and at the 3′ end


class SampleDepth(NamedTuple):
    """One sample's mean depth, in reads or called copies per site."""

    name: str
    population: str
    data: str  # "reads" or "genotypes"
    mean_depth: float
    damage: DamageProfile | None
    flags: str  # what the checks of samples found; "" for a sound one


class DepthProfile(NamedTuple):
    """One population's sites and SNPs by depth."""

    population: str
    max_depth: float  # NaN without a limit
    by_depth: np.ndarray  # of DEPTH_DTYPE, in order of depth
    title: str  # the population, with its class of site if there is one


class Diagnostics(NamedTuple):
    """The parts of a run's summary that its figure shows."""

    samples: list[SampleDepth]
    profiles: list[DepthProfile]
    caption: str
    fits: dict[str, PopulationModel]  # of the populations that were fitted, by name


def read_summary(summary: dict[str, Any], name: str) -> Diagnostics:
    """Take apart the JSON of the file called `name`. Raises InputError if it lacks what the figure needs."""
    place = "top level"  # follows the reading, for the message
    try:
        version = _typed(summary, "version", str)
        error_rate = _typed(summary, "error_rate", dict)
        sample_entries = _typed(summary, "samples", list)
        population_entries = _typed(summary, "populations", list)
        if not sample_entries or not population_entries:
            raise ValueError("there are no samples or no populations to draw")

        place = "error_rate"
        rate = _number(error_rate, "value")
        source = _typed(error_rate, "source", str)

        samples = []
        for i, entry in enumerate(sample_entries):
            place = f"samples[{i}]"
            samples.append(_sample_depth(entry))

        profiles = []
        for i, entry in enumerate(population_entries):
            place = f"populations[{i}]"
            population = _typed(entry, "name", str)
            max_depth = _number(entry, "max_depth", optional=True)
            by_depth = []
            for j, depth_entry in enumerate(_typed(entry, "by_depth", list)):
                place = f"populations[{i}].by_depth[{j}]"
                by_depth.append(_depth_sums(depth_entry))
            title = title_of([shortened(population)], printable(str(entry.get("site_class", ""))))
            profiles.append(DepthProfile(population, max_depth, np.array(sorted(by_depth), DEPTH_DTYPE), title))
    except ValueError as error:
        raise InputError(f"{name}, {place}: {error}") from None
    return Diagnostics(samples, profiles, f"wattcli {version}, error rate {rate:.3g} ({source})", _fits(summary, name))


def chosen_part(diagnostics: Diagnostics, request: FigureRequest) -> Diagnostics:
    """What concerns the populations that the `request` chooses. Raises UsageError if it names others."""
    request.check_names(dict.fromkeys(profile.population for profile in diagnostics.profiles))
    return diagnostics._replace(
        samples=[sample for sample in diagnostics.samples if request.wants([sample.population])],
        profiles=[profile for profile in diagnostics.profiles if request.wants([profile.population])],
        fits={name: model for name, model in diagnostics.fits.items() if request.wants([name])},
    )


def _fits(summary: dict[str, Any], name: str) -> dict[str, PopulationModel]:
    if "model" not in summary:  # as from version 0.1
        return {}
    try:
        populations = model_from_json(summary["model"]).populations
    except DAMAGE:
        raise InputError(f"{name}, model: a value is missing or out of range") from None
    return {printable(population): model for population, model in populations.items() if model.report}


def _sample_depth(entry: Any) -> SampleDepth:
    name, population, data = (_typed(entry, key, str) for key in ("name", "population", "data"))
    if data not in ("reads", "genotypes"):
        raise ValueError(f"data is {data!r}, not 'reads' or 'genotypes'")
    flags = printable(", ".join(map(str, _typed(entry, "flags", list)))) if entry.get("flags") else ""
    # Older summaries have the called copies under "mean_depth".
    depth_key = "mean_called_copies" if data == "genotypes" and "mean_called_copies" in entry else "mean_depth"
    return SampleDepth(name, population, data, _number(entry, depth_key), _damage(entry), flags)


def _damage(sample: dict[str, Any]) -> DamageProfile | None:
    damage = sample.get("damage")
    if damage is None or _typed(damage, "verdict", str) != "damaged":
        return None
    lists = {}
    for key, length in ("c_to_t", _DAMAGE_PLACES), ("g_to_a", _DAMAGE_PLACES), ("trim", 2):
        lists[key] = [_number({key: value}, key, optional=key != "trim") for value in _typed(damage, key, list)]
        if len(lists[key]) != length:
            raise ValueError(f"{key} has {len(lists[key])} numbers, not {length}")
    return DamageProfile(**lists)


def _depth_sums(entry: Any) -> tuple[float, ...]:
    sums = {key: _number(entry, key) for key in DEPTH_FIELDS}
    if sums["min_depth"] > sums["max_depth"]:
        raise ValueError("min_depth is above max_depth")
    return tuple(sums.values())


def _field(record: Any, key: str) -> Any:
    if not isinstance(record, dict):
        raise ValueError(f"expected an object, found {record!r:.40}")
    if key not in record:
        raise ValueError(f"{key!r} is missing")
    return record[key]


def _typed(record: Any, key: str, kind: type) -> Any:
    value = _field(record, key)
    if not isinstance(value, kind):
        raise ValueError(f"{key} is {value!r:.40}, not {_JSON_NAMES[kind]}")
    return printable(value) if isinstance(value, str) else value


def _number(record: Any, key: str, *, optional: bool = False) -> float:
    """The field as a number, which is NaN where an optional one is undefined."""
    value = _field(record, key)
    if optional and value in (None, "NA"):
        return math.nan
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{key} is {value!r:.40}, not a number") from None
    if not 0 <= number <= LARGEST:
        raise ValueError(f"{key} is {value!r:.40}, which is out of range")
    return number
