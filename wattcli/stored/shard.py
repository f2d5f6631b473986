"""Shard files: one job's cells, in a zip archive. docs/formats.md describes them."""

import contextlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from wattcli.analyses.analysis import Analysis
from wattcli.base.errors import InputError
from wattcli.base.json_shapes import DAMAGE, fits, require
from wattcli.base.version import __version__
from wattcli.counting._tally import BIN_FIELDS
from wattcli.counting.cells import Batch, Cells
from wattcli.counting.collector import Stored
from wattcli.counting.plan import Plan
from wattcli.counting.schema import WITH_PI, Schema
from wattcli.counting.totals import Totals
from wattcli.stored.checks import SHARD, check_cells
from wattcli.stored.header import plan_from_json, plan_to_json, totals_from_json, totals_to_json
from wattcli.stored.refusal import not_understood
from wattcli.stored.upgrades import upgraded

FORMAT = 3
_ARRAYS = {"keys": "keys", "lasts": "lasts", "sums": "words", "bounds": "bounds", "bins": "bins"}  # member: attribute
_STORED_TYPE = "<i8"
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
_NEED_NOT_BE_SHARED = ("design", "samples", "inputs", "settings", "findings")  # of a plan: they may hold paths


def write_shard(
    file: IO[bytes],
    analysis: Analysis,
    plan: Plan,
    batches: Iterable[Batch],
    totals: Totals,
    shard: tuple[int, int],
    fingerprint: dict[str, Any],
) -> None:
    """Writes one shard to `file`.

    Args:
        file: open for writing.
        analysis, plan, batches: of the shard.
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
        stored = totals_to_json(totals)
        arrays = {name: array.astype(array.dtype.newbyteorder("<")) for name, array in stored.arrays.items()}
        for name, array in arrays.items():
            add(f"totals/{name}", array.tobytes())
        header = {
            "format": FORMAT,
            "wattcli": __version__,
            "shard": shard,
            "plan": fingerprint,
            "frame": plan_to_json(analysis, plan),
            "sums": [owner.schema.names for owner in analysis.cell_owners(plan)],
            "totals": stored.data,
            "arrays": {name: {"type": array.dtype.str, "shape": array.shape} for name, array in arrays.items()},
            "batches": index,
        }
        add("header.json", json.dumps(header).encode())


class Shard:
    """A shard file whose header has been read. Every method raises InputError where the file will not do.

    Attributes:
        path: of the file.
        number, shards: it is shard `number`, from 1, of so many.
        written_by: the version of wattcli.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        if not os.path.isfile(path):
            raise InputError(f"{path}: No such file")
        with self._opened() as archive:
            text = self._member(archive, "header.json")
        with self._interpreting():
            header = json.loads(text)
            require(header["format"] >= 1)
            if header["format"] > FORMAT:
                raise InputError(f"{path}: shard format {header['format']} needs a newer wattcli than {__version__}")
            header = upgraded(header, header["format"])
            require(fits(header, SHARD), header["shard"][0] <= header["shard"][1])
            self.number, self.shards = header["shard"]
            self.written_by = header["wattcli"]
        self._header: dict[str, Any] = header
        self._index, self._sum_names = header["batches"], header["sums"]

    def plan(self) -> tuple[Analysis, Plan]:
        with self._interpreting():
            return plan_from_json(self._header["frame"])

    def settings(self) -> dict[str, Any]:
        """The options of its run, by name."""
        with self._interpreting():
            return dict(self._header["frame"]["settings"])

    def shared_parts(self) -> dict[str, Any]:
        """The parts of the header, but for the settings, that are equal in all shards of one run."""
        with self._interpreting():
            frame = self._header["frame"]
            of_plan = {key: part for key, part in frame.items() if key not in _NEED_NOT_BE_SHARED}
            # The model comes before the parts that follow from it, so that a message names the cause.
            return self._header["plan"] | {"model": frame["model"]} | of_plan

    def totals(self, analysis: Analysis, plan: Plan) -> Totals:
        with self._opened() as archive, self._interpreting():
            arrays = {
                name: np.frombuffer(self._member(archive, f"totals/{name}"), form["type"]).reshape(form["shape"]).copy()
                for name, form in self._header["arrays"].items()
            }
            return totals_from_json(Stored(self._header["totals"], arrays), analysis, plan)

    def forget_header(self) -> None:
        """Frees what `totals` and `batches` do not need, as thousands of headers would fill the memory."""
        self._header = {key: self._header[key] for key in ("totals", "arrays")}

    def batches(self, analysis: Analysis, plan: Plan) -> Iterator[Batch]:
        schemas = [owner.schema for owner in analysis.cell_owners(plan)]
        with self._opened() as archive:
            for number, entry in enumerate(self._index):
                with self._interpreting():
                    cells = [
                        self._cells(archive, f"{number}/{place}", names, schema)
                        for place, (names, schema) in enumerate(zip(self._sum_names, schemas, strict=True))
                    ]
                    check_cells(cells, entry["frontier"], plan)
                yield Batch(cells, entry["frontier"], dict(entry["extents"]))

    def _cells(self, archive: zipfile.ZipFile, folder: str, sum_names: list[str], wanted: Schema) -> Cells:
        """The cells in a folder of the archive, which have the sums of these names, with only the `wanted` sums."""
        schema = wanted if sum_names == wanted.names else WITH_PI  # as all cells of format 1 are
        require(sum_names == schema.names, set(wanted.names) <= set(sum_names))
        keys, lasts, words, bounds, bins = (
            np.frombuffer(self._member(archive, f"{folder}/{member}"), _STORED_TYPE).astype(np.int64)
            for member in _ARRAYS
        )
        cells = Cells(schema, keys, lasts, words.reshape(-1, schema.width), bounds, bins.reshape(-1, len(BIN_FIELDS)))
        return cells.in_schema(wanted)

    def _opened(self) -> zipfile.ZipFile:
        with self._unpacking():
            return zipfile.ZipFile(self.path)

    def _member(self, archive: zipfile.ZipFile, name: str) -> bytes:
        """Its bytes, which have passed their checksum."""
        with self._unpacking():
            return archive.read(name)

    @contextlib.contextmanager
    def _unpacking(self) -> Iterator[None]:
        try:
            yield
        except (*_ZIP_DAMAGE, *DAMAGE):
            message = f"{self.path}: not a whole shard file; it is cut short, damaged or of another kind"
            raise InputError(message) from None

    @contextlib.contextmanager
    def _interpreting(self) -> Iterator[None]:
        try:
            yield
        except DAMAGE:
            raise not_understood(self.path, "shard file") from None
