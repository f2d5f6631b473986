"""A genome in an indexed FASTA file: the reference, or an outgroup."""

import codecs
import contextlib
import os
import tempfile
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError, log
from wattcli.readers.files.fasta_index import index_fits
from wattcli.readers.files.streams import CompressedStream, open_stream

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


def _with_fitting_index(path: str, name: str) -> str:
    """`path`, or a link to that file in a temporary folder if no index that fits it can lie beside it.

    Raises:
        InputError: The file, called `name`, is missing or cannot be indexed.
    """
    if not os.path.isfile(path):
        raise InputError(f"{name}: {'must be a file, to be indexed' if os.path.exists(path) else 'No such file'}")
    if isinstance(open_stream(path, name), CompressedStream):
        raise InputError(f"{name}: its compression allows no index; unpack it, or compress it with bgzip instead")
    if index_fits(path) or (not os.path.exists(path + ".fai") and _can_index(path)):
        return path
    return _indexed_elsewhere(path, name, os.stat(path).st_mtime_ns)[0]


@cache
def _indexed_elsewhere(path: str, name: str, modified: int) -> tuple[str, object]:
    """The link, and its folder, which the cache keeps until the program ends. `modified` only keys the cache."""
    folder = tempfile.TemporaryDirectory(prefix="wattcli-")
    link = os.path.join(folder.name, os.path.basename(path))
    os.symlink(path, link)
    if not _can_index(link):
        folder.cleanup()
        raise InputError(f"{name}: not a FASTA file that samtools faidx can index{_why_not_fasta(path)}")
    if os.path.exists(path + ".fai"):
        log.warning(f"{name}.fai does not fit its FASTA file, and is not used; rebuild it with samtools faidx")
    else:
        log.info(f"{name} has no index and its folder cannot be written to, so it is indexed for this run only")
    return link, folder


def _can_index(path: str) -> bool:
    """Has htslib write the index beside the file, and says whether that went well."""
    import pysam

    pysam.set_verbosity(0)
    try:
        pysam.FastaFile(path).close()
    except (OSError, ValueError):
        return False
    return True


class Reference:
    """The FASTA file at `path`. Raises InputError if it is missing or cannot be indexed."""

    def __init__(self, path: str) -> None:
        self.name = path  # for messages
        self._given_path = os.path.abspath(path)
        self._path = _with_fitting_index(self._given_path, path)
        self._file: Any = None
        self._process = 0  # the ID of the one that opened `_file`
        self._checksums: dict[str, str] = {}
        fasta = self._open()
        self.lengths: dict[str, int] = dict(zip(fasta.references, fasta.lengths, strict=True))  # in bp

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_file": None}

    @property
    def path(self) -> str:
        """Where htslib finds the file with its index."""
        if not os.path.isfile(self._path):  # a worker on another machine has another temporary folder
            self._path = _with_fitting_index(self._given_path, self.name)
        return self._path

    def _open(self) -> Any:
        if self._file is None or self._process != os.getpid():  # a forked worker must not share the file offset
            import pysam

            pysam.set_verbosity(0)
            try:
                self._file, self._process = pysam.FastaFile(self.path), os.getpid()
            except (OSError, ValueError):
                raise InputError(f"{self.name}: its index cannot be read; rebuild it with samtools faidx") from None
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
