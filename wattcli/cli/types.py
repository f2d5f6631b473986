"""The kinds of value that options take. Their ranges are checked by `Options`."""

import re
from collections.abc import Callable
from typing import Any

import click


class Parsed(click.ParamType):
    def __init__(self, name: str, parse: Callable[[str], Any], expected: str) -> None:
        self.name, self._parse, self._expected = name, parse, expected

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except (ValueError, OverflowError):
            self.fail(f"{value!r} is not {self._expected}", param, ctx)


def _length(text: str) -> int:
    match = re.fullmatch(r"(\d{1,3}(?:,\d{3})+|[\d.]+(?:e\+?\d+)?) ?([kmg]?)(?:b|bp)?", text.lower())
    if match is None:
        raise ValueError
    length = float(match[1].replace(",", "")) * 1000 ** "_kmg".index(match[2] or "_")
    if abs(length - round(length)) > 1e-4:
        raise ValueError
    return round(length)


def _shard(text: str) -> tuple[int, int]:
    shard, shards = text.split("/")
    return int(shard), int(shards)


LENGTH = Parsed("BP", _length, "a length such as 10000, 10k or 1.5Mb")
WHOLE = Parsed("N", int, "a whole number")
NUMBER = Parsed("X", float, "a number")
WHOLE_OR_AUTO = Parsed("auto|N", lambda text: text if text == "auto" else int(text), "'auto' or a whole number")
RATE_OR_AUTO = Parsed("auto|E", lambda text: text if text == "auto" else float(text), "'auto' or a number")
FLAGS = Parsed("FLAGS", lambda text: int(text, 0), "a number such as 1796 or 0x704")
SHARD = Parsed("I/N", _shard, "of the form I/N, such as 3/20")
DEPTHS = Parsed(
    "R[,R...]",
    lambda text: [float(part) for part in text.split(",")],
    "a list of depths such as 4 or 3,2,inf",
)
FILE = click.Path(readable=False)  # completes as a path; readers say what is wrong with it
