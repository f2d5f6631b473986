"""Where in a file to start reading for a given position."""

import os
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wattcli.errors import InputError, log
from wattcli.genome import POSITION, SHIFT, Genome, Keys, distinct
from wattcli.limits import MAX_POSITION, MAX_RECORD_BYTES
from wattcli.readers.files._index import checkpoints, sorted_runs
from wattcli.readers.files.streams import BgzfStream, CompressedStream, Stream, as_text, open_stream, too_long


@dataclass(frozen=True)
class Index:
    """Checkpoints: every record that overlaps a key, or lies past it, starts at or after its address."""

    contigs: list[str]  # those with records, in the file's order
    keys: Keys  # rising; their contig numbers count along `contigs`
    addresses: Keys
    offsets: Keys  # bytes of the file before each, to share out the work
    size: int
    seeks: bool = True  # whether an address is reached without reading up to it
    extents: dict[str, int] = field(default_factory=dict)  # where a contig's data end, if that is known

    def thinned(self, most: int) -> "Index":
        """Dropping a checkpoint only makes a reader start earlier. Each contig keeps its first."""
        kept = (np.arange(len(self.keys)) % (len(self.keys) // most + 1) == 0) | (self.keys & POSITION == 0)
        return replace(self, keys=self.keys[kept], addresses=self.addresses[kept], offsets=self.offsets[kept])

    def renumbered(self, genome: Genome) -> "Index":
        numbers = np.array([genome.numbers[name] for name in self.contigs], np.int64)
        keys = numbers[self.keys >> SHIFT] << SHIFT | self.keys & POSITION
        order = np.argsort(keys, kind="stable")
        return replace(self, keys=keys[order], addresses=self.addresses[order], offsets=self.offsets[order])

    def address(self, key: int) -> int | None:
        before = int(np.searchsorted(self.keys, key, "right"))
        return int(self.addresses[before - 1]) if before else None


def from_checkpoints(rows: Keys, names: Sequence[str] | dict[int, str], offsets: Keys, size: int) -> Index:
    """`rows` holds (contig, position, address) in any order."""
    contigs = distinct(rows[:, 0])
    firsts = np.full(len(contigs), np.iinfo(np.int64).max)
    own = np.searchsorted(contigs, rows[:, 0])
    np.minimum.at(firsts, own, rows[:, 2])
    in_file = np.argsort(firsts, kind="stable")
    keys = np.argsort(in_file)[own] << SHIFT | rows[:, 1]
    order = np.lexsort((rows[:, 2], keys))
    order = order[np.diff(keys[order], prepend=-1) != 0]
    addresses = np.maximum(rows[order, 2], firsts[own[order]])
    return Index([names[contig] for contig in contigs[in_file].tolist()], keys[order], addresses, offsets[order], size)


def find_beside(file: str, name: str, endings: Sequence[str]) -> str | None:
    stem = os.path.splitext(file)[0]
    path = next((p for ending in endings for p in (file + ending, stem + ending) if os.path.isfile(p)), None)
    if path is not None and int(os.path.getmtime(path)) < int(os.path.getmtime(file)):
        log.warning(f"the index of {name} is older than the file; rebuild it if the file has changed")
    return path


def not_its_index(path: str, name: str, cause: str) -> InputError:
    return InputError(f"{path}: not an index of {name} ({cause}); rebuild it")


def read_index(
    path: str, stream: Stream, names: Sequence[str] | dict[int, str], is_end: Callable[[bytes], bool]
) -> Index:
    """Reads a BAI, TBI or CSI index. `is_end` says whether no placed record starts with these bytes."""
    index_stream = open_stream(path)
    data = b"".join(iter(lambda: bytes(index_stream.read()), b""))
    try:
        min_shift, depth, at = 14, 5, 8
        if data.startswith(b"CSI\1"):
            min_shift, depth, extra = struct.unpack_from("<iiI", data, 4)
            (count,), at = struct.unpack_from("<I", data, 16 + extra), 20 + extra
            names = _tabix_names(data[16 : 16 + extra]) if extra >= 28 else names
        elif data.startswith((b"BAI\1", b"TBI\1")):
            (count,) = struct.unpack_from("<I", data, 4)
            if data.startswith(b"TBI"):
                at = 36 + struct.unpack_from("<I", data, 32)[0]
                names = _tabix_names(data[8:at])
        else:
            raise ValueError("it is not BAI, TBI or CSI")
        rows, last = checkpoints(data, at, count, min_shift, depth, data.startswith(b"CSI"))
        if not isinstance(stream, BgzfStream):
            raise ValueError("the file is not compressed with bgzip")
        index = from_checkpoints(rows, names, rows[:, 2] >> 16, last >> 16)
        first = stream.peek(64)
        for address, fits in ((index.addresses[:1], first.__eq__), ([last] * bool(last), is_end)):
            for target in address:
                stream.seek(int(target))
            if not fits(stream.peek(64)):
                raise ValueError("the records do not start and end where it says")
    except (ValueError, struct.error) as error:
        raise not_its_index(path, stream.name, str(error)) from None
    except (LookupError, InputError, OverflowError):
        raise not_its_index(path, stream.name, "it points to no record") from None
    return index


def _tabix_names(header: bytes) -> list[str]:
    return as_text(header[28:]).split("\0")[:-1]


def survey_lines(stream: Stream, one_site_per_line: bool) -> Index:
    """Finds where each contig starts. Where no line reaches past its position, any line is a checkpoint."""
    numbers: dict[bytes, int] = {}
    rows: list[tuple[int, int, int]] = []
    extents: dict[str, int] = {}
    current: bytes | None = None
    rest, rest_address = b"", 0
    while True:
        address, chunk = stream.tell(), stream.read()
        if not chunk:
            break
        data = rest + chunk
        end = data.rfind(b"\n") + 1
        for contig, (start, lowest), (stop, highest) in sorted_runs(data):
            first, last = (address + at - len(rest) if at >= len(rest) else rest_address for at in (start, stop))
            if contig != current:
                if contig in numbers:
                    raise InputError(f"{stream.name}: not sorted: contig {as_text(contig)!r} comes back after another")
                current, numbers[contig] = contig, len(numbers)
                rows.append((numbers[contig], 0, first))
            if one_site_per_line and lowest > 0:
                # Readers that start at checkpoints would each see sorted lines, and miss those between.
                name = as_text(contig)
                if lowest <= extents.get(name, 0):
                    raise InputError(
                        f"{stream.name}, contig {name!r}: not sorted: position {lowest} comes after {extents[name]}"
                    )
                extents[name] = min(highest, MAX_POSITION)
                rows.append((numbers[contig], extents[name] - 1, last))
        if end or not rest:
            rest_address = address + end - len(rest)
        rest = data[end:]
        if len(rest) > MAX_RECORD_BYTES:
            raise too_long(stream.name, "a line")
    table = np.array(rows, np.int64).reshape(-1, 3)
    shift = 16 * isinstance(stream, BgzfStream)
    index = from_checkpoints(table, [as_text(name) for name in numbers], table[:, 2] >> shift, address >> shift)
    return replace(index, extents=extents, seeks=not isinstance(stream, CompressedStream))
