"""Shard files: one job's cells, in a zip archive. docs/formats.md describes them."""

import hashlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from wattcli import __version__
from wattcli.counting.cells import SUMS, Cells, Integers
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.errors import InputError, flag, listed
from wattcli.options import FILE_OPTIONS
from wattcli.stored.checks import SHARD, check_cells, fits, require
from wattcli.stored.header import DAMAGE, plan_from_json, plan_to_json, totals_from_json, totals_to_json

FORMAT = 1
_ARRAYS = {"keys": (), "lasts": (), "sums": (SUMS,), "bounds": (), "bins": (4,)}


def write_shard(
    file: IO[bytes],
    plan: Plan,
    batches: Iterable[Batch],
    totals: Totals,
    shard: tuple[int, int],
    fingerprint: dict[str, Any],
) -> None:
    """`fingerprint` holds whatever else the shards of one run must share. `totals` is read after the last batch."""
    with zipfile.ZipFile(file, "w") as archive:

        def add(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)

        index = []
        for number, batch in enumerate(batches):
            index.append({"frontier": batch.frontier, "extents": list(batch.extents.items())})
            for population, cells in enumerate(batch.cells):
                for name in _ARRAYS:
                    add(f"{number}/{population}/{name}", getattr(cells, name).astype("<i8").tobytes())
        header = {
            "format": FORMAT,
            "wattcli": __version__,
            "shard": shard,
            "plan": fingerprint,
            "frame": plan_to_json(plan),
        }
        add("header.json", json.dumps(header | {"totals": totals_to_json(totals), "batches": index}).encode())


def digest(*parts: object) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode("utf-8", "replace"))
    return hashed.hexdigest()


@dataclass(frozen=True)
class _Part:
    path: str
    number: int
    batches: list[dict[str, Any]]


def read_shards(paths: Sequence[str]) -> tuple[Plan, Iterator[Batch], Totals]:
    parts: dict[int, _Part] = {}
    for position, path in enumerate(paths):
        try:
            header = _header(path)
            number, count = header["shard"]
            if position == 0:
                plan, first = plan_from_json(header["frame"]), _identity(header)
                totals = Totals.empty(plan)
            if differing := [what for what, value in _identity(header).items() if first.get(what) != value]:
                raise InputError(f"{path}: not of the same run as {paths[0]}; they differ in {differing[0]}")
            if number in parts:
                raise InputError(f"{path}: shard {number}/{count} is given twice, also as {parts[number].path}")
            parts[number] = _Part(path, number, header["batches"])
            totals.add(totals_from_json(header["totals"], plan))
        except DAMAGE:
            raise _damaged(path) from None
    if missing := [f"{number}/{count}" for number in range(1, count + 1) if number not in parts]:
        raise InputError(f"missing shard{'s' * (len(missing) > 1)}: {listed(missing)}")
    return plan, (batch for number in sorted(parts) for batch in _batches(parts[number], plan)), totals


def _identity(header: dict[str, Any]) -> dict[str, Any]:
    """What the shards of one run share. Paths may differ, as they do between a cluster's nodes."""
    plan = header["frame"]
    return {
        "the version of wattcli": header["wattcli"],
        "the number of shards": header["shard"][1],
        **{flag(name): value for name, value in plan["settings"].items() if name not in FILE_OPTIONS},
        **{f"their {what}": value for what, value in header["plan"].items()},
        **{f"their {what}": plan[what] for what in ("contigs", "populations", "rule", "rows", "spectrum")},
    }


def _damaged(path: str) -> InputError:
    return InputError(f"{path}: not a whole shard file; it is cut short, damaged or of another kind")


def _header(path: str) -> dict[str, Any]:
    if not os.path.isfile(path):
        raise InputError(f"{path}: No such file")
    header = json.loads(next(_members(path, ["header.json"])))
    if header["format"] > FORMAT:
        raise InputError(f"{path}: shard format {header['format']} needs a newer wattcli than {__version__}")
    require(fits(header, SHARD), header["shard"][0] <= header["shard"][1])
    return header


def _members(path: str, names: Iterable[str]) -> Iterator[bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield from map(archive.read, names)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, *DAMAGE):
        raise _damaged(path) from None


def _batches(part: _Part, plan: Plan) -> Iterator[Batch]:
    populations = range(len(plan.populations))
    names = (f"{n}/{p}/{name}" for n in range(len(part.batches)) for p in populations for name in _ARRAYS)
    members = _members(part.path, names)
    for batch in part.batches:
        try:
            cells = [Cells(*(_array(next(members), shape) for shape in _ARRAYS.values())) for _ in populations]
            check_cells(cells, batch["frontier"], plan)
        except DAMAGE:
            raise _damaged(part.path) from None
        yield Batch(cells, batch["frontier"], dict(batch["extents"]))


def _array(data: bytes, shape: tuple[int, ...]) -> Integers:
    return np.frombuffer(data, "<i8").astype(np.int64).reshape(-1, *shape)
