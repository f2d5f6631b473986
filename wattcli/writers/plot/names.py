"""Users' names as text in a figure."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar
from urllib.parse import quote

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.base.tsv import escaped

Key = TypeVar("Key", bound=Hashable)

LONGEST_NAME = 40  # letters; a longer name would squeeze the panels
_NO_CHARACTER = re.compile("[\ud800-\udfff\ufffe\uffff]")  # bytes that were not UTF-8, and two more that SVG forbids


def printable(name: str) -> str:
    """The name with its accents composed, and with control characters, which SVG forbids, percent-encoded."""
    name = unicodedata.normalize("NFC", name)
    return _NO_CHARACTER.sub(lambda match: quote(match[0], errors="surrogatepass"), escaped(name))


def shortened(name: str, most: int = LONGEST_NAME) -> str:
    """At most so many letters. The middle goes, since names often differ only at the end."""
    if len(name) <= most:
        return name
    head = (most - 1) // 2
    return name[:head] + "…" + name[head + 1 - most :]


def title_of(populations: Sequence[str], site_class: str = "") -> str:
    """The heading for a population or a pair, and for a class of coding sites if there is one."""
    parts = [" – ".join(populations), site_class and f"{site_class}-fold sites"]
    return ", ".join(filter(None, parts))


def numbered(keys: Iterable[Key], numbers: dict[Key, int]) -> Integers:
    """The number of each key. New keys are added to `numbers`, in order of first appearance."""
    return np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), np.int64)
