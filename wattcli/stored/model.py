"""Models as JSON: in a file of their own, and inside tables, shard files and the summary."""

import json
from typing import Any, get_args

from wattcli.base.errors import InputError
from wattcli.base.json_shapes import DAMAGE, fits, number, optional, require
from wattcli.base.limits import MAX_COUNT, MAX_DEPTH
from wattcli.base.outputs import text_output
from wattcli.base.version import __version__
from wattcli.coding import SITE_CLASSES
from wattcli.model.model import Errors, ErrorSource, FittedSpectrum, Model, PopulationModel, Verdict
from wattcli.model.shape import Shape
from wattcli.stored.damage import damage_from_json, damage_to_json
from wattcli.stored.repeats import repeats_from_json, repeats_to_json
from wattcli.theory.error_law import ErrorLaw

FORMAT = 1
_KIND = "wattcli model"
_MOST_BYTES = 1 << 28
_MOST_LISTED = 1000  # knots of a spectrum, or rates of a law
_CLASS_NAMES = set(map(str, SITE_CLASSES))
_COUNT = number(1e18)


def _by_name(shape: Any) -> Any:
    return lambda named: type(named) is dict and fits(list(named.values()), [shape])


LAW = {"rates": [number(0.3)], "shares": [number(3)], "tolerance": number(0.01, least=1e-9)}
_ERRORS = {
    "rate": number(0.3),
    "source": set(get_args(ErrorSource)),
    "law": optional(LAW),
    "floor": range(1, MAX_COUNT + 1),
}
SPECTRUM = {
    "verdict": set(get_args(Verdict)),
    "shape": optional({"knots": [number(0.5, least=1e-9)], "levels": [number(1e6, least=1e-6)]}),
    "uncertainty": number(100),
    "ambiguous": bool,
    "extrapolated": bool,
}
_REPORT = {
    "sites": _COUNT,
    "errors_by_sample": _by_name(number(3)),
    "errors_by_quality": _by_name(number(3)),
    "errors_by_change": _by_name(number(3)),
    "spread": optional({"shape": _COUNT, "hot_share": number(1), "hot_factor": _COUNT}),
    "counts": {"least": [int], "observed": [_COUNT], "fitted": [_COUNT]},
    "inferred_share": optional(number(1)),
    "inbreeding": optional(number(1)),
}
_POPULATION = {
    "errors": optional(_ERRORS),
    "spectrum": optional(SPECTRUM),
    "report": optional(_REPORT),
    "depth_limit": {None, range(1, 4 * MAX_DEPTH)},
    "site_classes": lambda spectra: spectra.keys() <= _CLASS_NAMES and fits([*spectra.values()], [optional(SPECTRUM)]),
}
_MODEL = {"populations": _by_name(_POPULATION), "only_start": bool, "filters": dict}


def write_model(path: str, model: Model) -> None:
    """Writes a model file, whole or not at all. Raises WattError if it cannot."""
    heading = {"kind": _KIND, "format": FORMAT, "wattcli": __version__}
    with text_output(path) as out:
        out.write(json.dumps(heading | model_to_json(model), indent=1) + "\n")


def read_model(path: str) -> Model:
    """Reads a model file, which may be compressed. Raises InputError if it is none, is damaged, or is too new."""
    from wattcli.readers.files.streams import open_stream

    stream, text = open_stream(path), bytearray()
    while len(text) < _MOST_BYTES and (chunk := stream.read()):
        text += chunk
    try:
        data = json.loads(bytes(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not a model file, or cut short; see --save-model") from None
    except DAMAGE:
        data = None
    if not fits(data, {"kind": _KIND, "format": int}):
        raise InputError(f"{path}: not a model file; --save-model writes one")
    if data["format"] > FORMAT:
        raise InputError(f"{path}: model format {data['format']} needs a newer wattcli than {__version__}")
    try:
        return model_from_json(data)
    except DAMAGE:
        raise InputError(f"{path}: a value is missing or out of range{_where(data)}; save the model again") from None


def _where(data: dict[str, Any]) -> str:
    populations = data.get("populations")
    for name, population in populations.items() if type(populations) is dict else ():
        try:
            _population_from_json(population)
        except DAMAGE:
            return f" for population {name!r}"
    return ""


def model_to_json(model: Model) -> dict[str, Any]:
    """The model as lists, dicts, numbers and text."""
    return {
        "filters": model.filters,
        "only_start": model.only_start,
        "repeats": repeats_to_json(model.repeats),
        "damage": {name: damage_to_json(damage) for name, damage in model.damage.items()},
        "populations": {name: _population_to_json(population) for name, population in model.populations.items()},
    }


def model_from_json(data: dict[str, Any]) -> Model:
    """The reverse of `model_to_json`. Raises one of `shapes.DAMAGE` for data that it cannot have given."""
    require(fits(data, _MODEL))
    populations = {name: _population_from_json(population) for name, population in data["populations"].items()}
    damage = {name: damage_from_json(each) for name, each in data.get("damage", {}).items()}
    return Model(populations, data["only_start"], data["filters"], repeats_from_json(data.get("repeats")), damage)


def _population_to_json(model: PopulationModel) -> dict[str, Any]:
    errors = model.errors
    return {
        "errors": errors
        and {"rate": errors.rate, "source": errors.source, "law": law_to_json(errors.law), "floor": errors.floor},
        "spectrum": spectrum_to_json(model.spectrum),
        "site_classes": {str(name): spectrum_to_json(own) for name, own in model.class_spectra.items()},
        "depth_limit": model.depth_limit,
        "report": model.report,
    }


def _population_from_json(data: dict[str, Any]) -> PopulationModel:
    require(fits(data, _POPULATION))
    errors = data["errors"]
    return PopulationModel(
        errors=errors and Errors(errors["rate"], errors["source"], law_from_json(errors["law"]), errors["floor"]),
        spectrum=spectrum_from_json(data["spectrum"]),
        report=data["report"],
        depth_limit=data["depth_limit"],
        class_spectra={int(name): spectrum_from_json(own) for name, own in data["site_classes"].items()},
    )


def law_to_json(law: ErrorLaw | None) -> dict[str, Any] | None:
    if law is None:
        return None
    return {"rates": list(law.rates), "shares": list(law.shares), "tolerance": law.tolerance}


def law_from_json(data: dict[str, Any] | None) -> ErrorLaw | None:
    """`data` must have the shape `LAW`."""
    if data is None:
        return None
    require(0 < len(data["rates"]) == len(data["shares"]) <= _MOST_LISTED, sum(data["shares"]) < 3.1)
    return ErrorLaw(tuple(map(float, data["rates"])), tuple(map(float, data["shares"])), data["tolerance"])


def spectrum_to_json(spectrum: FittedSpectrum | None) -> dict[str, Any] | None:
    if spectrum is None:
        return None
    shape = spectrum.shape
    return {
        "verdict": spectrum.verdict,
        "shape": shape and {"knots": list(shape.knots), "levels": list(shape.levels)},
        "uncertainty": spectrum.uncertainty,
        "covariance": spectrum.covariance,
        "ambiguous": spectrum.is_ambiguous,
        "extrapolated": spectrum.is_extrapolated,
    }


def spectrum_from_json(data: dict[str, Any] | None) -> FittedSpectrum | None:
    """`data` must have the shape `SPECTRUM`."""
    if data is None:
        return None
    shape = None
    require((data["shape"] is not None) == (data["verdict"] == "learned"))
    if data["shape"] is not None:
        knots, levels = data["shape"]["knots"], data["shape"]["levels"]
        require(0 < len(knots) == len(levels) <= _MOST_LISTED, knots == sorted(set(knots), reverse=True))
        shape = Shape(tuple(knots), tuple(levels))
    covariance = data.get("covariance", 0.0)
    require(fits(covariance, number(100, least=-100)))
    return FittedSpectrum(
        data["verdict"], shape, data["uncertainty"], data["ambiguous"], data["extrapolated"], covariance
    )
