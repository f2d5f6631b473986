"""Outputs that appear whole or not at all."""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

from wattcli.errors import UsageError, WattError

_SPOOL_BYTES = 16 << 20  # held in memory; more goes to a temporary file
_NAME_KEPT = 50  # characters of a name in its partial file's, which must not get too long
_GZIP_LEVEL = 6


def refuse_overwriting(path: str, inputs: Iterable[str]) -> None:
    """Raise UsageError if the output `path` is the same file as one of `inputs`, where "-" is standard input."""
    if path == "-" or not os.path.isfile(path):
        return
    for input_path in inputs:
        with contextlib.suppress(OSError):
            input_status = os.fstat(0) if input_path == "-" else os.stat(input_path)
            if os.path.samestat(os.stat(path), input_status):
                raise UsageError(f"{path} is an input of this run, and will not be overwritten")


@contextlib.contextmanager
def binary_output(path: str) -> Iterator[IO[bytes]]:
    """Open `path`, or standard output for "-". What is written appears only if the `with` ends without an error.

    Standard output waits too: late damage in an input must not leave plausible rows behind.
    Raises WattError if writing fails, and BrokenPipeError if the reader of a pipe has gone.
    """
    try:
        with _spooled(path) if _is_stream(path) else _renamed_when_whole(path) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WattError(f"cannot write {'standard output' if path == '-' else path}: {error.strerror}") from None


def _is_stream(path: str) -> bool:
    """Whether it is no plain file. A folder counts, as opening it gives the right error."""
    if path == "-" or path.startswith(("/dev/fd/", "/dev/std")) or path.endswith(os.sep):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


@contextlib.contextmanager
def _spooled(path: str) -> Iterator[IO[bytes]]:
    """Collect the output, and copy it to the stream at the end."""
    with (
        contextlib.nullcontext(sys.stdout.buffer) if path == "-" else open(path, "ab") as stream,
        tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as spool,
    ):
        yield spool
        sys.stdout.flush()  # what a script has printed comes first
        spool.seek(0)
        shutil.copyfileobj(spool, stream)
        stream.flush()


@contextlib.contextmanager
def _renamed_when_whole(path: str) -> Iterator[IO[bytes]]:
    """Write to a hidden file beside `path`, and rename it at the end."""
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    partial = os.path.join(folder, f".{name[:_NAME_KEPT]}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb") as file:
            with contextlib.suppress(OSError):  # a file that was private stays so
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            os.unlink(partial)


class Text:
    """Writes text to a binary `file` as UTF-8, whatever the locale. Names in another encoding keep their bytes."""

    def __init__(self, file: IO[bytes] | io.BufferedIOBase) -> None:
        self.file: Any = file

    def write(self, text: str) -> None:
        self.file.write(text.encode("utf-8", "surrogateescape"))


@contextlib.contextmanager
def text_output(path: str) -> Iterator[Text]:
    """Like `binary_output`, but for text, which is compressed if `path` ends in .gz."""
    with binary_output(path) as file:
        if not path.endswith(".gz"):
            yield Text(file)
            return
        import gzip

        with gzip.GzipFile(filename="", mode="wb", compresslevel=_GZIP_LEVEL, fileobj=file, mtime=0) as compressed:
            yield Text(compressed)


def escaped(text: str) -> str:
    """Percent-encode the tabs and line ends in a name, so that it is one field of a tab-separated line."""
    return text if text.isprintable() else text.replace("\t", "%09").replace("\n", "%0A").replace("\r", "%0D")
