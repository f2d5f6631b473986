"""Outputs that appear whole or not at all."""

import contextlib
import errno
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO, Any

from wattcli.base.errors import UsageError, WattError

_SPOOL_BYTES = 16 << 20  # held in memory; more goes to a temporary file
_NAME_KEPT = 50  # characters of a name in its partial file's, which must not get too long
_GZIP_LEVEL = 6
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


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
def binary_outputs(*paths: str) -> Iterator[list[IO[bytes]]]:
    """Open `paths`, where "-" is standard output. They appear only if the `with` ends well and all can be written.

    Standard output waits too: late damage in an input must not leave plausible rows behind.
    Raises WattError if writing fails, and BrokenPipeError if the reader of a pipe has gone.
    """
    together = _together.get()
    with contextlib.nullcontext(together) if together else _published_at_end() as waiting:
        outputs = [(_Spooled if _is_stream(path) else _RenamedWhenWhole)(path, waiting.cleanup) for path in paths]
        with full_temporary_folder_named():
            yield [output.file for output in outputs]
        for output in outputs:
            output.finish()
        waiting.outputs += outputs


@contextlib.contextmanager
def outputs_together() -> Iterator[None]:
    """Holds back every output that is opened inside the `with`. They all appear at its end, or none does."""
    if _together.get():
        yield
        return
    with _published_at_end() as waiting:
        token = _together.set(waiting)
        try:
            yield
        finally:
            _together.reset(token)


@dataclass
class _Waiting:
    """Outputs that are whole, but have not appeared yet."""

    cleanup: contextlib.ExitStack
    outputs: "list[_Spooled | _RenamedWhenWhole]"


_together: ContextVar[_Waiting | None] = ContextVar("outputs_together", default=None)


@contextlib.contextmanager
def _published_at_end() -> Iterator[_Waiting]:
    with contextlib.ExitStack() as cleanup:
        waiting = _Waiting(cleanup, [])
        yield waiting
        # Writing to a stream can still fail, and renaming a file hardly can, so streams come first.
        for output in sorted(waiting.outputs, key=lambda output: isinstance(output, _RenamedWhenWhole)):
            output.publish()


@contextlib.contextmanager
def binary_output(path: str) -> Iterator[IO[bytes]]:
    """Like `binary_outputs`, for one path."""
    with binary_outputs(path) as (file,):
        yield file


@contextlib.contextmanager
def full_temporary_folder_named() -> Iterator[None]:
    """Turn a lack of room into a WattError that blames the temporary folder. Outputs report their own failures."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        folder = tempfile.gettempdir()
        raise WattError(
            f"cannot write a temporary file in {folder}: {error.strerror}; TMPDIR sets the folder"
        ) from None


@contextlib.contextmanager
def _failures_named(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WattError(f"cannot write {'standard output' if path == '-' else path}: {error.strerror}") from None


def _is_stream(path: str) -> bool:
    """Whether it is no plain file. A folder counts, as opening it gives the right error."""
    if path == "-" or path.startswith(("/dev/fd/", "/dev/std")) or path.endswith(os.sep):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def _close_quietly(file: IO[bytes]) -> None:
    """Closing tries a failed write again, and that error must not replace the first."""
    with contextlib.suppress(OSError, WattError):
        file.close()


class _Spooled:
    """Collects the output for a stream, and copies it there at the end. The `stack` cleans up."""

    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        self._path = path
        with _failures_named(path):
            self._stream: IO[bytes] = sys.stdout.buffer if path == "-" else open(path, "ab")  # noqa: SIM115
        if path != "-":
            stack.callback(_close_quietly, self._stream)
        self.file: IO[bytes] = tempfile.SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        stack.callback(_close_quietly, self.file)

    def finish(self) -> None:
        with full_temporary_folder_named():
            self.file.seek(0)

    def publish(self) -> None:
        with _failures_named(self._path):
            sys.stdout.flush()  # what a script has printed comes first
            shutil.copyfileobj(self.file, self._stream)
            self._stream.flush()


class _RenamedWhenWhole:
    """Writes to a hidden file beside `path`, and renames it at the end. The `stack` cleans up."""

    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        self._path, self._target = path, os.path.realpath(path)
        folder, name = os.path.split(self._target)
        self._partial = os.path.join(folder, f".{name[:_NAME_KEPT]}.{os.urandom(4).hex()}.partial")
        stack.callback(self._remove_partial)
        with _failures_named(path):
            self.file: IO[bytes] = io.BufferedWriter(_PartialFile(self._partial, path))
        stack.callback(_close_quietly, self.file)
        with contextlib.suppress(OSError):  # a file that was private stays so
            shutil.copymode(self._target, self._partial)

    def finish(self) -> None:
        with _failures_named(self._path):
            self.file.flush()
            os.fsync(self.file.fileno())
            self.file.close()

    def publish(self) -> None:
        with _failures_named(self._path):
            os.replace(self._partial, self._target)

    def _remove_partial(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self._partial)


class _PartialFile(io.FileIO):
    """A new file at `partial`, whose failures name the output at `path`."""

    def __init__(self, partial: str, path: str) -> None:
        super().__init__(partial, "xb")
        self._path = path

    def write(self, data: Any, /) -> int:
        with _failures_named(self._path):
            return super().write(data)


class Text:
    """Writes text to a binary `file` as UTF-8, whatever the locale. Names in another encoding keep their bytes."""

    def __init__(self, file: IO[bytes] | io.BufferedIOBase) -> None:
        self.file: Any = file

    def write(self, text: str) -> None:
        self.file.write(text.encode("utf-8", "surrogateescape"))


@contextlib.contextmanager
def text_outputs(*paths: str) -> Iterator[list[Text]]:
    """Like `binary_outputs`, but for text, which is compressed where a path ends in .gz or .GZ."""
    with binary_outputs(*paths) as files, contextlib.ExitStack() as stack:
        yield [stack.enter_context(_as_text(file, path)) for file, path in zip(files, paths, strict=True)]


@contextlib.contextmanager
def text_output(path: str) -> Iterator[Text]:
    """Like `text_outputs`, for one path."""
    with binary_output(path) as file, _as_text(file, path) as out:
        yield out


@contextlib.contextmanager
def _as_text(file: IO[bytes], path: str) -> Iterator[Text]:
    if not path.lower().endswith(".gz"):
        yield Text(file)
    else:
        import gzip

        with gzip.GzipFile(filename="", mode="wb", compresslevel=_GZIP_LEVEL, fileobj=file, mtime=0) as compressed:
            yield Text(compressed)
