"""Looks at the first reads of an input without using them up, even if it is a pipe."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from wattcli.readers.alignments._first_reads import FirstReads
from wattcli.readers.alignments.bam import Alignments
from wattcli.readers.files.streams import Bytes, Stream
from wattcli.readers.settings import ReaderSettings


@contextmanager
def first_reads(source: Alignments, settings: ReaderSettings) -> Iterator[FirstReads]:
    """Gives the reads of `source` that pass the filters of `settings`, from its start."""
    stream = source.stream()
    if source.file is None:
        stream = _Rewindable(stream)
        source.replace_pipe(stream)
    reader = source.new_kernel(settings)
    lengths = np.fromiter(source.contigs.values(), np.int64)
    reader.set_origins(np.cumsum(lengths) - lengths)
    reader.restart(stream, source.header_lines)
    yield FirstReads(reader)
    if isinstance(stream, _Rewindable):
        stream.rewind()


class _Rewindable(Stream):
    """A pipe that keeps its chunks in memory until `rewind`, and then gives them again."""

    def __init__(self, pipe: Stream) -> None:
        self.name = pipe.name
        self._pipe = pipe
        self._kept: list[Bytes] = []
        self._is_rewound = False

    def rewind(self) -> None:
        self._kept.reverse()
        self._is_rewound = True

    def read(self) -> Bytes:
        if self._is_rewound:
            return self._kept.pop() if self._kept else self._pipe.read()
        self._kept.append(self._pipe.read())
        return self._kept[-1]

    def seek(self, address: int) -> None:
        self._pipe.seek(address)

    def tell(self) -> int:
        return self._pipe.tell()
