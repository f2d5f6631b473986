"""What every input format provides."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from wattcli.base.errors import InputError
from wattcli.base.genome import UNKNOWN, Keys
from wattcli.base.limits import MAX_CONTIGS, MAX_POSITION
from wattcli.design.matching import Column
from wattcli.design.study import ColumnUse
from wattcli.readers.block import Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import RegularFile, Stream, open_stream
from wattcli.readers.settings import ReaderSettings

# Takes a contig's name and the place on the track where the asker's data have ended so far. Gives the contig's
# origin on the track and its length in bp. The origin is PASS_OVER for a contig to skip, and END for one to stop at.
Locate = Callable[[str, int], tuple[int, int]]
Trim = tuple[int, int]  # bases at the 5′ and at the 3′ end of a read
PASS_OVER = -1
NO_MASK = -1
_COMPRESSION_ENDINGS = {".gz", ".bgz", ".bz2", ".xz"}


class SourceReader(Protocol):
    """Walks one source's records along the track. Any method that reads raises InputError at damage or disorder."""

    def restart(self, stream: Stream, lines_before: int | None) -> None:
        """Forgets what it holds, and reads on from wherever `stream` is.

        `lines_before` is the number of lines before that place, for messages; None if nobody counted them.
        """

    def next_position(self) -> int:
        """The first place on the track at which it may have more data; END if it has none."""

    def fill(self, canvas: Canvas) -> None:
        """Adds its data for the canvas's sites, and passes over those before."""

    def drain(self) -> None:
        """Reads to the end, only to find damage and disorder."""

    def take_counts(self) -> dict[str, int]:
        """How many reads, sites or genotypes it has used and filtered since it was last asked, by outcome."""


class FixedOrderReader(SourceReader, Protocol):
    """The reader of a source with `fixed_order`. It is told all origins at once, and needs no `locate`."""

    def set_origins(self, origins: Keys) -> None:
        """Takes the origin of each of the header's contigs: a place on the track, PASS_OVER or END."""


class RunReader(SourceReader, Protocol):
    """The reader of a source with `has_variant_records`, in which one record, or none, may stand for many sites."""

    def steady_until(self) -> int:
        """Up to where on the track it adds the same at every site, as in a reference block or between records."""

    def pass_to(self, stop: int) -> None:
        """Tallies the sites up to `stop` without adding them: the one just added stands for them all."""


@dataclass(frozen=True)
class ReadFilter:
    """What is left out of one sample's aligned reads, beyond what the settings leave out of all."""

    trim: Trim = (0, 0)  # bases to ignore, where damage asks for any
    drops_duplicates: bool = False


@dataclass(frozen=True)
class Binding:
    """Where an input's samples go."""

    first_column: int  # the place of its first sample among the columns of all inputs
    uses: Sequence[ColumnUse]  # for each of its samples
    mask_of: Sequence[int]  # each sample's place in `Canvas.callable`, or NO_MASK
    locate: Locate
    settings: ReaderSettings
    read_filters: Sequence[ReadFilter] = ()  # for each of its samples


class Source:
    """An input whose header has been read. It can be sent to other processes unless it is a pipe.

    A format's subclass sets `format`, reads the header in `__init__` to fill `columns`, and provides `reader`.
    The rest has defaults.

    Args:
        path: The input as the user gave it; "-" is standard input.
        stream: Its bytes, from the start.
    """

    format: str  # as messages and the summary name it
    options_used: frozenset[str] = frozenset()  # of the options that suit only some formats, those that suit this one
    how_to_split: str = "must be plain text or compressed with bgzip"  # follows the name, if work cannot be shared out
    has_variant_records: bool = False  # whether its records list alleles, and so may leave out invariant sites
    fixed_order = False  # whether the records must follow the header's order of contigs
    from_gatk = False  # whether its header says that GATK called it
    lengths_are_guessed = False  # whether its header only gives each contig's last record as its length, as PLINK does
    fills_gaps = False  # whether it lists the variants, and another input the same samples' invariant sites

    def __init__(self, path: str, stream: Stream) -> None:
        self.path = path
        self.name = stream.name  # for messages
        self.file = stream.raw.path if isinstance(stream.raw, RegularFile) else None  # None for a pipe
        self._pipe = None if self.file else stream
        self.columns: list[Column] = []
        self.contigs: dict[str, int] = {}  # as declared, with their lengths in bp or UNKNOWN
        self.header_lines = 0
        self.first_address = 0  # of the first record, in the stream

    @classmethod
    def from_stream(cls, path: str, stream: Stream, settings: ReaderSettings) -> "Source":
        """Reads the header. A format whose header is read by the `settings` overrides this to pass them on."""
        return cls(path, stream)

    @classmethod
    def settle_contigs(cls, sources: Sequence["Source"], settings: ReaderSettings) -> None:
        """Lets a format that names no contigs take them from the run's other `sources`. Is called once per format."""

    @property
    def stem(self) -> str:
        """The file's name without its folder and endings: "a" for data/a.sync.gz."""
        if self.path == "-":
            return "stdin"
        stem, ending = os.path.splitext(os.path.basename(self.path))
        return os.path.splitext(stem)[0] if ending in _COMPRESSION_ENDINGS else stem

    def declare(self, contigs: Sequence[tuple[str, int]]) -> None:
        """Records the header's contigs, as (name, length in bp or UNKNOWN).

        Raises:
            InputError: They are too many, one is named twice, or one is too long.
        """
        self.contigs = dict(contigs)
        if len(self.contigs) > MAX_CONTIGS:
            raise InputError(f"{self.name}: {len(contigs):,} contigs; the limit is {MAX_CONTIGS:,}")
        if len(self.contigs) < len(contigs):
            # An exact repeat does no harm, unless records refer to contigs by their place in the header.
            lengths_differ = len(set(contigs)) > len(self.contigs)
            if self.fixed_order or lengths_differ:
                raise InputError(f"{self.name}: the header names a contig twice")
        lengths = self.contigs.values()
        if lengths and (min(lengths) < UNKNOWN or max(lengths) > MAX_POSITION):
            raise InputError(f"{self.name}: a contig's length is not within the limit of {MAX_POSITION:,}")

    def stream(self) -> Stream:
        """A stream at the first record."""
        if self._pipe is not None:
            return self._pipe
        stream = open_stream(str(self.file), self.name)
        stream.seek(self.first_address)
        return stream

    def reader(self, binding: Binding) -> Any:
        """A new `SourceReader`, which adds this input's samples where `binding` says."""
        raise NotImplementedError

    def index(self) -> Index | None:
        """The index that lies beside the file, if any. Raises InputError if it belongs to another file."""
        return None

    def survey(self) -> Index | None:
        """A stand-in for an index, made by reading the file once; None for a pipe, or if the format has none."""
        return None

    def check_filters(self, settings: ReaderSettings) -> None:
        """Warns of each filter in `settings` that this input lacks the fields for."""

    def check_uses(self, uses: Sequence[ColumnUse], sources: Sequence["Source"], settings: ReaderSettings) -> None:
        """Raises InputError if it lacks what the `uses` of its samples need, in a run on all these `sources`."""
