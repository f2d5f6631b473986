"""The kinds of value that options take. Their ranges are checked by `Options`."""

from collections.abc import Callable
from typing import Any

import click

from wattcli.base.regions import parse_length


class Parsed(click.ParamType):
    """A value that `parse` reads. The help calls it `name`, and an error says that it should be `expected`."""

    def __init__(self, name: str, parse: Callable[[str], Any], expected: str) -> None:
        self.name, self._parse, self._expected = name, parse, expected

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except (ValueError, OverflowError):
            self.fail(f"{value!r} is not {self._expected}", param, ctx)


class _Path(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value or self.fail("the file name is empty", param, ctx)


def _shard(text: str) -> tuple[int, int]:
    shard, shards = text.split("/")
    return int(shard), int(shards)


LENGTH = Parsed("BP", parse_length, "a length such as 10000, 10k or 1.5Mb")
WHOLE = Parsed("N", int, "a whole number")
NUMBER = Parsed("X", float, "a number")
WHOLE_OR_AUTO = Parsed("auto|N", lambda text: text if text == "auto" else int(text), "'auto' or a whole number")
RATE_OR_AUTO = Parsed("auto|E", lambda text: text if text == "auto" else float(text), "'auto' or a number")
FLAGS = Parsed("FLAGS", lambda text: int(text, 0), "a number such as 1796 or 0x704")
CLASSES = Parsed("N[,N...]", lambda text: [int(part) for part in text.split(",")], "a list of classes such as 0,4")
WHOLES = Parsed("N[,N]", lambda text: [int(part) for part in text.split(",")], "a whole number, or two such as 10,12")
SHARD = Parsed("I/N", _shard, "of the form I/N, such as 3/20")
DEPTHS = Parsed(
    "R[,R...]",
    lambda text: [float(part) for part in text.split(",")],
    "a list of depths such as 4 or 3,2,inf",
)
# In the C locale, an argument's bytes beyond ASCII come undecoded. Names in files are read as UTF-8.
NAME = Parsed("NAME", lambda text: text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape"), "a name")
FILE = _Path(readable=False)  # completes as a path; readers say what is wrong with it
