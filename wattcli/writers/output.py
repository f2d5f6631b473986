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


def refuse_overwriting(path: str, inputs: Iterable[str]) -> None:
    if path != "-" and os.path.isfile(path):
        for other in inputs:
            with contextlib.suppress(OSError):
                if os.path.samestat(os.stat(path), os.fstat(0) if other == "-" else os.stat(other)):
                    raise UsageError(f"{path} is an input of this run, and will not be overwritten")


@contextlib.contextmanager
def binary_output(path: str) -> Iterator[IO[bytes]]:
    """Standard output waits for the end too: late damage in an input must not leave plausible rows behind."""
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
    with (
        contextlib.nullcontext(sys.stdout.buffer) if path == "-" else open(path, "ab") as stream,
        tempfile.SpooledTemporaryFile(16 << 20) as spool,
    ):
        yield spool
        sys.stdout.flush()  # what a script has printed comes first
        spool.seek(0)
        shutil.copyfileobj(spool, stream)
        stream.flush()


@contextlib.contextmanager
def _renamed_when_whole(path: str) -> Iterator[IO[bytes]]:
    folder, name = os.path.split(target := os.path.realpath(path))
    partial = os.path.join(folder, f".{name[:50]}.{os.urandom(4).hex()}.partial")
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
    """UTF-8 whatever the locale. Names that came in another encoding go out as they came."""

    def __init__(self, file: IO[bytes] | io.BufferedIOBase) -> None:
        self.file: Any = file

    def write(self, text: str) -> None:
        self.file.write(text.encode("utf-8", "surrogateescape"))


@contextlib.contextmanager
def text_output(path: str) -> Iterator[Text]:
    with binary_output(path) as file:
        if not path.endswith(".gz"):
            yield Text(file)
            return
        import gzip

        with gzip.GzipFile("", "wb", 6, file, mtime=0) as compressed:
            yield Text(compressed)


def cell(text: str) -> str:
    """A name as one cell of a tab-separated line."""
    return text if text.isprintable() else text.replace("\t", "%09").replace("\n", "%0A").replace("\r", "%0D")
