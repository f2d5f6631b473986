"""What every input format provides."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from wattcli.design.matching import Column
from wattcli.design.study import ColumnUse
from wattcli.errors import InputError
from wattcli.genome import UNKNOWN
from wattcli.limits import MAX_CONTIGS, MAX_POSITION
from wattcli.readers.block import Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import RegularFile, Stream, open_stream
from wattcli.readers.settings import ReaderSettings

Locate = Callable[[str, int], tuple[int, int]]
_ENDINGS = {".gz", ".bgz", ".bz2", ".xz"}


class Reader(Protocol):
    def restart(self, stream: Stream, lines_before: int | None) -> None:
        """Forgets what it holds, and reads on from wherever `stream` is."""

    def next_position(self) -> int:
        """No data lie before this place on the track."""

    def fill(self, canvas: Canvas) -> None:
        """Adds its data for the canvas's sites, and passes over those before."""

    def drain(self) -> None:
        """Reads to the end, only to find damage and disorder."""

    def take_counts(self) -> dict[str, int]:
        """What it has used and filtered since it was last asked."""


@dataclass(frozen=True)
class Binding:
    """Where an input's samples go."""

    first_column: int
    uses: Sequence[ColumnUse]
    mask_of: Sequence[int]  # each sample's row of `Canvas.callable`, or -1
    locate: Locate
    settings: ReaderSettings


class Source:
    """An input whose header has been read. It can be sent to other processes unless it is a pipe."""

    format: str  # as messages and the summary name it
    options_used: frozenset[str] = frozenset()  # of the options that suit only some formats, those that suit this one
    how_to_split: str = "must be plain text or compressed with bgzip"  # follows the name, if work cannot be shared out
    has_variant_records: bool = False  # whether its records list alleles, and so may leave out invariant sites
    fixed_order = False  # whether the records must follow the header's order of contigs

    def __init__(self, path: str, stream: Stream) -> None:
        self.path, self.name = path, stream.name
        self.file = stream.raw.path if isinstance(stream.raw, RegularFile) else None
        self._pipe = None if self.file else stream
        self.columns: list[Column] = []
        self.contigs: dict[str, int] = {}  # as declared, with their lengths
        self.header_lines = 0
        self.first_address = 0

    @property
    def stem(self) -> str:
        if self.path == "-":
            return "stdin"
        stem, ending = os.path.splitext(os.path.basename(self.path))
        return os.path.splitext(stem)[0] if ending in _ENDINGS else stem

    def declare(self, contigs: Sequence[tuple[str, int]]) -> None:
        self.contigs = dict(contigs)
        if len(self.contigs) > MAX_CONTIGS:
            raise InputError(f"{self.name}: {len(contigs):,} contigs; the limit is {MAX_CONTIGS:,}")
        if len(self.contigs) < len(contigs) and (self.fixed_order or len(set(contigs)) > len(self.contigs)):
            raise InputError(f"{self.name}: the header names a contig twice")
        if contigs and not UNKNOWN <= min(self.contigs.values()) <= max(self.contigs.values()) <= MAX_POSITION:
            raise InputError(f"{self.name}: a contig's length is not within the limit of {MAX_POSITION:,}")

    def stream(self) -> Stream:
        """A stream at the first record."""
        if self._pipe is not None:
            return self._pipe
        stream = open_stream(str(self.file), self.name)
        stream.seek(self.first_address)
        return stream

    def reader(self, binding: Binding) -> Any:
        """A new `Reader`."""
        raise NotImplementedError

    def index(self) -> Index | None:
        """The index that lies beside the file, if any."""
        return None

    def survey(self) -> Index | None:
        """A stand-in for an index, made by reading the file once."""
        return None

    def check_filters(self, settings: ReaderSettings) -> None:
        """Warns of each filter in `settings` that this input lacks the fields for."""

    def require_invariant_sites(self) -> None:
        """Reads ahead in a file, and raises InputError if it lists variants only. Most formats cannot."""

    def judge(self, counts: Mapping[str, int]) -> None:
        """Does the same for a pipe that has been read to its end, from its reader's `take_counts()`."""
