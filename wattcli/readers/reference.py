"""The reference genome. Only CRAM needs it, and data that say "the reference base" without naming it."""

import codecs
import contextlib
import os
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError

_CODES = np.zeros(256, np.uint8)
_CODES[list(b"ACGTacgt")] = [1, 2, 3, 4] * 2
_HEAD_BYTES = 4096


def _why_not_fasta(path: str) -> str:
    """The end of a message, if the way that the file was saved explains why htslib refuses it."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
        if not head:
            return "; it is empty"
        if head.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "; it has a byte-order mark, so save it as plain ASCII"
        if head.startswith(b">") and b"\r" in head and b"\n" not in head:
            return "; its lines end in carriage returns, so save it with line feeds"
    return ""


class Reference:
    """The FASTA file at `path`. Raises InputError if it is missing or cannot be indexed."""

    def __init__(self, path: str) -> None:
        self.name = path  # for messages
        self.path = os.path.abspath(path)
        self._file: Any = None
        self._process = 0  # the ID of the one that opened `_file`
        self._checksums: dict[str, str] = {}
        fasta = self._open()
        self.lengths: dict[str, int] = dict(zip(fasta.references, fasta.lengths, strict=True))  # in bp

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_file": None}

    def _open(self) -> Any:
        if self._file is None or self._process != os.getpid():  # a forked worker must not share the file offset
            import pysam

            if not os.path.isfile(self.path):
                raise InputError(f"{self.name}: No such file")
            pysam.set_verbosity(0)
            try:
                self._file, self._process = pysam.FastaFile(self.path), os.getpid()
            except (OSError, ValueError):
                cause = _why_not_fasta(self.path)
                raise InputError(f"{self.name}: not a FASTA file that samtools faidx can index{cause}") from None
        return self._file

    def codes(self, contig: str, start: int, stop: int) -> NDArray[np.uint8]:
        """The bases of `contig` from `start` up to `stop` (0-based bp): 1 to 4 for A, C, G and T, else 0.

        Raises:
            InputError: The reference lacks these positions, or cannot be read.
        """
        if self.lengths.get(contig, -1) < stop:
            raise InputError(f"{self.name}: it has no position {stop} on {contig!r}")
        return _CODES[np.frombuffer(self._fetch(contig, start, stop), np.uint8)]

    def checksum(self, contig: str) -> str:
        """The MD5 sum of a contig's upper-case bases, as in the M5 tag of an @SQ line."""
        import hashlib

        if contig not in self._checksums:
            sequence = self._fetch(contig, 0, self.lengths[contig]).upper()
            self._checksums[contig] = hashlib.md5(sequence, usedforsecurity=False).hexdigest()
        return self._checksums[contig]

    def _fetch(self, contig: str, start: int, stop: int) -> bytes:
        stale = InputError(f"{self.name}: cannot read {contig!r}; its .fai index may be stale")
        try:
            letters = self._open().fetch(contig, start, stop).encode()
        except (OSError, ValueError):
            raise stale from None
        if len(letters) != stop - start:
            raise stale
        return letters


def open_reference(path: str) -> Reference:
    """The reference at `path`. The CRAM files of a run share one, so that each checksum is computed once.

    Raises:
        InputError: The file is missing or cannot be indexed.
    """
    try:
        return _opened(path, os.path.abspath(path), os.stat(path).st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@lru_cache(maxsize=1)
def _opened(path: str, *identity: object) -> Reference:
    """`identity` only keys the cache, so that a file that has changed is opened again."""
    return Reference(path)
