"""The command line: it parses options, calls the public Python interface and prints."""

import gc
import logging
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

import click

from wattcli.base.errors import UsageError, WattError, log
from wattcli.cli.commands import wattcli


class _Stopped(BaseException):
    """A signal, as an exception, so that workers are stopped and partial files removed on the way out."""


class _Notice(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _line(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main() -> NoReturn:
    # Nothing here gains from threaded linear algebra, and starting its threads takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    _replace_closed_streams()
    handler = logging.StreamHandler()
    handler.setFormatter(_Notice())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    try:
        sys.exit(wattcli.main(prog_name="wattcli", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.UsageError as error:
        _fail(error.format_message(), 2)
    except WattError as error:
        _fail(str(error), 2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error.strerror or error), 1)
    except MemoryError:
        _fail("out of memory", 1)
    except _Stopped as stopped:
        _fail(f"stopped by {signal.Signals(stopped.args[0]).name}", 128 + stopped.args[0])
    finally:
        _drop_unwritable_output()
        gc.freeze()  # spares a last, pointless collection


def _replace_closed_streams() -> None:
    """Python has None for them. Notices may be lost, but writing rows must fail."""
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def _drop_unwritable_output() -> None:
    """Otherwise Python tries it again on its way out, complains, and changes the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
    raise _Stopped(number)


def _line(text: str) -> str:
    return "wattcli: " + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _fail(message: str, status: int) -> NoReturn:
    print(_line(f"error: {message}"), file=sys.stderr)
    sys.exit(status)
