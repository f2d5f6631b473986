"""The files of --save-model and --model."""

import json
from typing import Any

from wattcli.base.errors import InputError
from wattcli.base.json_shapes import DAMAGE, fits
from wattcli.base.outputs import text_output
from wattcli.base.version import __version__
from wattcli.model.model import Model, model_from_json, model_to_json
from wattcli.model.population import population_from_json

FORMAT = 2
_KIND = "wattcli model"
_MOST_BYTES = 16 << 20  # a model takes under a kilobyte for each sample, and a few for each population


def write_model(path: str, model: Model) -> None:
    """Writes a model file, whole or not at all. Raises WattError if it cannot."""
    heading = {"kind": _KIND, "format": FORMAT, "wattcli": __version__}
    with text_output(path) as out:
        out.write(json.dumps(heading | model_to_json(model), indent=1) + "\n")


def read_model(path: str) -> Model:
    """Reads a model file, which may be compressed. Raises InputError if it is none, is damaged, or is too new."""
    from wattcli.readers.files.streams import open_stream

    stream, text = open_stream(path), bytearray()
    while chunk := stream.read():
        text += chunk
        if len(text) > _MOST_BYTES:
            raise InputError(f"{path}: not a model file, or past the limit of {_MOST_BYTES >> 20} MiB for one")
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
            population_from_json(population)
        except DAMAGE:
            return f" for population {name!r}"
    return ""
