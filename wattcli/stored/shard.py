"""Shard files: one job's cells, in a zip archive. docs/formats.md describes them."""

import contextlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
from typing import IO, Any

import numpy as np

from wattcli.base.errors import InputError
from wattcli.base.json_shapes import DAMAGE, fits, require
from wattcli.base.version import __version__
from wattcli.counting._tally import BIN_FIELDS
from wattcli.counting.cells import Batch, Cells
from wattcli.counting.plan import Plan
from wattcli.counting.schema import Schema
from wattcli.counting.totals import Totals
from wattcli.stored import format1
from wattcli.stored.checks import SHARD, check_cells
from wattcli.stored.header import plan_from_json, plan_to_json, totals_from_json, totals_to_json

FORMAT = 2
_ARRAYS = {"keys": "keys", "lasts": "lasts", "sums": "words", "bounds": "bounds", "bins": "bins"}  # member: attribute
_STORED_TYPE = "<i8"
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
_NEED_NOT_BE_SHARED = ("design", "samples", "inputs", "settings", "findings")  # of a plan: they may hold paths


def write_shard(
    file: IO[bytes],
    plan: Plan,
    batches: Iterable[Batch],
    totals: Totals,
    shard: tuple[int, int],
    fingerprint: dict[str, Any],
) -> None:
    """Writes one shard to `file`.

    Args:
        file: open for writing.
        plan, batches: of the shard.
        totals: are read after the last batch.
        shard: its number, from 1, and the number of shards.
        fingerprint: whatever the shards of one run must share besides their plan.
    """
    with zipfile.ZipFile(file, "w") as archive:

        def add(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)

        index = []
        for number, batch in enumerate(batches):
            index.append({"frontier": batch.frontier, "extents": list(batch.extents.items())})
            for group, cells in enumerate(batch.cells):
                for member, attribute in _ARRAYS.items():
                    add(f"{number}/{group}/{member}", getattr(cells, attribute).astype(_STORED_TYPE).tobytes())
        header = {
            "format": FORMAT,
            "wattcli": __version__,
            "shard": shard,
            "plan": fingerprint,
            "frame": plan_to_json(plan),
            "sums": [group.schema.names for group in plan.reported],
            "totals": totals_to_json(totals),
            "batches": index,
        }
        add("header.json", json.dumps(header).encode())


class Shard:
    """A shard file whose header has been read. Every method raises InputError where it finds damage.

    Attributes:
        path: of the file.
        number, shards: it is shard `number`, from 1, of so many.
        written_by: the version of wattcli.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        if not os.path.isfile(path):
            raise InputError(f"{path}: No such file")
        with self._reading(), zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read("header.json"))
            if header["format"] > FORMAT:
                raise InputError(f"{path}: shard format {header['format']} needs a newer wattcli than {__version__}")
            require(fits(header, SHARD), header["shard"][0] <= header["shard"][1])
            self.number, self.shards = header["shard"]
            self.written_by = header["wattcli"]
            self._format = header["format"]
            sums = [format1.SHARD_SUMS] * len(header["frame"]["populations"]) if self._format == 1 else header["sums"]
            self._schemas = [_schema(tuple(names)) for names in sums]
        self._header: dict[str, Any] = header
        self._index = header["batches"]

    def plan(self) -> Plan:
        with self._reading():
            return plan_from_json(self._header["frame"], self._format)

    def settings(self) -> dict[str, Any]:
        """The options of its run, by name."""
        with self._reading():
            return dict(self._header["frame"]["settings"])

    def shared_parts(self) -> dict[str, Any]:
        """The parts of the header, but for the settings, that are equal in all shards of one run."""
        with self._reading():
            of_plan = {key: part for key, part in self._header["frame"].items() if key not in _NEED_NOT_BE_SHARED}
            return self._header["plan"] | of_plan

    def totals(self, plan: Plan) -> Totals:
        with self._reading():
            return totals_from_json(self._header["totals"], plan)

    def forget_header(self) -> None:
        """Frees what `batches` does not need, as thousands of headers would fill the memory."""
        self._header = {}

    def batches(self, plan: Plan) -> Iterator[Batch]:
        with self._reading():
            archive = zipfile.ZipFile(self.path)
        with archive:
            for number, entry in enumerate(self._index):
                with self._reading():
                    cells = [
                        _read_cells(archive, f"{number}/{place}", schema, group.schema)
                        for place, (schema, group) in enumerate(zip(self._schemas, plan.reported, strict=True))
                    ]
                    check_cells(cells, entry["frontier"], plan)
                yield Batch(cells, entry["frontier"], dict(entry["extents"]))

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (*_ZIP_DAMAGE, *DAMAGE):
            message = f"{self.path}: not a whole shard file; it is cut short, damaged or of another kind"
            raise InputError(message) from None


@cache
def _schema(names: tuple[str, ...]) -> Schema:
    schema = Schema(names)
    require(tuple(schema.names) == names)
    return schema


def _read_cells(archive: zipfile.ZipFile, folder: str, schema: Schema, wanted: Schema) -> Cells:
    """The cells in a folder, which have the sums of `schema`, with only the `wanted` sums."""
    require(set(wanted.names) <= set(schema.names))
    keys, lasts, words, bounds, bins = (
        np.frombuffer(archive.read(f"{folder}/{member}"), _STORED_TYPE).astype(np.int64) for member in _ARRAYS
    )
    cells = Cells(schema, keys, lasts, words.reshape(-1, schema.width), bounds, bins.reshape(-1, len(BIN_FIELDS)))
    return cells.in_schema(wanted)
