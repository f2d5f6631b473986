"""Where in a file to start reading for a given position."""

import os
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wattcli.base.arrays import Flags
from wattcli.base.errors import InputError, log
from wattcli.base.genome import POSITION, SHIFT, Genome, Keys, distinct
from wattcli.base.limits import MAX_POSITION, MAX_RECORD_BYTES
from wattcli.readers.files._index import checkpoints, sorted_runs
from wattcli.readers.files.streams import (
    BGZF_SHIFT,
    BgzfStream,
    CompressedStream,
    Stream,
    as_text,
    open_stream,
    too_long,
)

ContigNames = Sequence[str] | dict[int, str]  # by number
_ADDRESS = 2  # in a checkpoint's (contig number, position, address)
_TABIX_FIXED_BYTES = 28  # before the names in a tabix header; the last four give the names' size
_BYTES_COMPARED = 64  # to know a record again


@dataclass(frozen=True)
class Index:
    """A file's checkpoints, each a key and an address.

    Every record that overlaps a checkpoint's key, or lies past it, starts at or after its address.
    """

    contigs: list[str]  # those with records, in the file's order
    keys: Keys  # rising; their contig numbers count along `contigs`
    addresses: Keys
    offsets: Keys  # bytes of the file before each, to share out the work
    size: int  # bytes of the file up to the end of its records
    seeks: bool = True  # whether an address is reached without reading up to it
    extents: dict[str, int] = field(default_factory=dict)  # where a contig's data end, if that is known

    def thinned(self, most: int) -> "Index":
        """A copy with up to `most` checkpoints, besides each contig's first. Readers only start earlier."""
        step = len(self.keys) // most + 1
        return self._keeping((np.arange(len(self.keys)) % step == 0) | (self.keys & POSITION == 0))

    def contig_starts(self) -> "Index":
        """A copy with only each contig's first checkpoint."""
        return self._keeping(self.keys & POSITION == 0)

    def _keeping(self, kept: Flags) -> "Index":
        return replace(self, keys=self.keys[kept], addresses=self.addresses[kept], offsets=self.offsets[kept])

    def renumbered(self, genome: Genome) -> "Index":
        """A copy whose keys have the contig numbers of `genome`."""
        new_numbers = np.array([genome.numbers[name] for name in self.contigs], np.int64)
        keys = (new_numbers[self.keys >> SHIFT] << SHIFT) | (self.keys & POSITION)
        order = np.argsort(keys, kind="stable")
        return replace(self, keys=keys[order], addresses=self.addresses[order], offsets=self.offsets[order])

    def address(self, key: int) -> int | None:
        """Where to start reading for `key`; None if no checkpoint lies at or before it."""
        before = int(np.searchsorted(self.keys, key, "right"))
        return int(self.addresses[before - 1]) if before else None


def from_checkpoints(found: Keys, names: ContigNames, offsets: Keys, size: int) -> Index:
    """Sorts checkpoints into an index.

    Args:
        found: A (contig number, 0-based position, address) for each checkpoint, in any order.
        names: The contigs' names, by those numbers.
        offsets: The bytes of the file before each checkpoint.
        size: The bytes of the file up to the end of its records.
    """
    numbers, positions, addresses = found.T
    contigs = distinct(numbers)
    contig_of = np.searchsorted(contigs, numbers)  # each checkpoint's place in `contigs`
    first_addresses = np.full(len(contigs), np.iinfo(np.int64).max)
    np.minimum.at(first_addresses, contig_of, addresses)
    file_order = np.argsort(first_addresses, kind="stable")
    rank_in_file = np.argsort(file_order)
    keys = (rank_in_file[contig_of] << SHIFT) | positions

    order = np.lexsort((addresses, keys))
    is_earliest_for_key = np.diff(keys[order], prepend=-1) != 0
    kept = order[is_earliest_for_key]
    ordered_names = [names[contig] for contig in contigs[file_order].tolist()]
    return Index(ordered_names, keys[kept], addresses[kept], offsets[kept], size)


def find_beside(file: str, name: str, endings: Sequence[str]) -> str | None:
    """The path of the index beside `file`, if there is one. Warns if it is the older of the two.

    Args:
        file: The data file's path.
        name: What messages call it.
        endings: Those to try, in turn: each after the file's own ending, and then in its place.
    """
    stem = os.path.splitext(file)[0]
    for ending in endings:
        for path in (file + ending, stem + ending):
            if os.path.isfile(path):
                if int(os.path.getmtime(path)) < int(os.path.getmtime(file)):
                    log.warning(f"the index of {name} is older than the file; rebuild it if the file has changed")
                return path
    return None


def not_its_index(path: str, name: str, cause: str) -> InputError:
    """The error for the index at `path` not fitting the input called `name`, for the given `cause`."""
    return InputError(f"{path}: not an index of {name} ({cause}); rebuild it")


def read_index(path: str, stream: Stream, names: ContigNames, is_end: Callable[[bytes], bool]) -> Index:
    """Reads a BAI, TBI or CSI index, and checks that the records start and end where it says.

    Args:
        path: The index file.
        stream: The data file, at its first record. It is left anywhere.
        names: The contigs' names by number, for an index that does not hold them.
        is_end: Says whether no record with a position starts with the given bytes.

    Raises:
        InputError: The index is damaged, or belongs to another file.
    """
    data = open_stream(path).read_all()
    try:
        header = _parse_header(data)
        found, end = checkpoints(data, header.size, header.contigs, header.min_shift, header.depth, header.is_csi)
        if not isinstance(stream, BgzfStream):
            raise ValueError("the file is not compressed with bgzip")
        offsets = found[:, _ADDRESS] >> BGZF_SHIFT
        index = from_checkpoints(found, names if header.names is None else header.names, offsets, end >> BGZF_SHIFT)
        if not _fits(stream, index, end, is_end):
            raise ValueError("the records do not start and end where it says")
    except (ValueError, struct.error) as error:
        raise not_its_index(path, stream.name, str(error)) from None
    except (LookupError, InputError, OverflowError):
        raise not_its_index(path, stream.name, "it points to no record") from None
    return index


@dataclass(frozen=True)
class _Header:
    size: int  # in bytes
    contigs: int
    names: list[str] | None = None
    is_csi: bool = False
    min_shift: int = 14  # the smallest bins span 2 ** min_shift bp
    depth: int = 5  # levels of bins, below the one that spans a whole contig


def _parse_header(data: bytes) -> _Header:
    if data.startswith(b"CSI\1"):
        min_shift, depth, extra_size = struct.unpack_from("<iiI", data, 4)
        extra_start = 16  # after the magic and those three
        extra_end = extra_start + extra_size
        (contigs,) = struct.unpack_from("<I", data, extra_end)
        names = _tabix_names(data[extra_start:extra_end]) if extra_size >= _TABIX_FIXED_BYTES else None
        return _Header(extra_end + 4, contigs, names, is_csi=True, min_shift=min_shift, depth=depth)
    if not data.startswith((b"BAI\1", b"TBI\1")):
        raise ValueError("it is not BAI, TBI or CSI")
    (contigs,) = struct.unpack_from("<I", data, 4)
    common_size = 8  # the magic and that count
    if data.startswith(b"BAI"):
        return _Header(common_size, contigs)
    names_start = common_size + _TABIX_FIXED_BYTES
    (names_size,) = struct.unpack_from("<I", data, names_start - 4)
    size = names_start + names_size
    return _Header(size, contigs, _tabix_names(data[common_size:size]))


def _tabix_names(header: bytes) -> list[str]:
    return as_text(header[_TABIX_FIXED_BYTES:]).split("\0")[:-1]


def _fits(stream: Stream, index: Index, end: int, is_end: Callable[[bytes], bool]) -> bool:
    """Whether the first checkpoint is the stream's next record, and the records stop at the address `end`."""
    first_record = stream.peek(_BYTES_COMPARED)
    if len(index.addresses):
        stream.seek(int(index.addresses[0]))
    if stream.peek(_BYTES_COMPARED) != first_record:
        return False
    if end:
        stream.seek(end)
    return is_end(stream.peek(_BYTES_COMPARED))


def survey_lines(stream: Stream, one_site_per_line: bool) -> Index:
    """Reads a text file to its end, to make the index that it lacks.

    Args:
        stream: At the first record. Each line starts with a contig and a 1-based position.
        one_site_per_line: Whether no line reaches past its position, so that any line can be a checkpoint.
            If not, only each contig's first line is one.

    Raises:
        InputError: The lines are not sorted, or one is too long.
    """
    contig_numbers: dict[bytes, int] = {}
    found: list[tuple[int, int, int]] = []
    extents: dict[str, int] = {}
    current_contig: bytes | None = None
    rest, rest_address = bytearray(), 0  # the unfinished line at the end of the chunk before
    while True:
        address = stream.tell()
        chunk = stream.read()
        if not chunk:
            break
        if rest and b"\n" not in chunk:  # a long line grows in place, so that it takes linear time
            rest += chunk
            if len(rest) > MAX_RECORD_BYTES:
                raise too_long(stream.name, "a line")
            continue
        data = b"".join((rest, chunk))
        for contig, (first_offset, lowest), (last_offset, highest) in sorted_runs(data):
            first_address, last_address = (
                address + offset - len(rest) if offset >= len(rest) else rest_address
                for offset in (first_offset, last_offset)
            )
            if contig != current_contig:
                if contig in contig_numbers:
                    raise InputError(f"{stream.name}: not sorted: contig {as_text(contig)!r} comes back after another")
                current_contig = contig
                contig_numbers[contig] = len(contig_numbers)
                found.append((contig_numbers[contig], 0, first_address))
            if one_site_per_line and lowest > 0:
                # Readers that start at checkpoints would each see sorted lines, and miss those between.
                name = as_text(contig)
                if lowest <= extents.get(name, 0):
                    raise InputError(
                        f"{stream.name}, contig {name!r}: not sorted: position {lowest} comes after {extents[name]}"
                    )
                extents[name] = min(highest, MAX_POSITION)
                found.append((contig_numbers[contig], extents[name] - 1, last_address))
        whole_lines_end = data.rfind(b"\n") + 1
        if whole_lines_end or not rest:
            rest_address = address + whole_lines_end - len(rest)
        rest = bytearray(data[whole_lines_end:])

    found_array = np.array(found, np.int64).reshape(-1, 3)
    names = [as_text(name) for name in contig_numbers]
    shift = BGZF_SHIFT if isinstance(stream, BgzfStream) else 0  # from an address to a byte offset
    index = from_checkpoints(found_array, names, found_array[:, _ADDRESS] >> shift, address >> shift)
    return replace(index, extents=extents, seeks=not isinstance(stream, CompressedStream))
