"""Finds a sample's name within the name of its file: "east_fall" in "run3/east_fall.masked.sync.gz"."""

import re
from collections.abc import Iterable

_WORD = re.compile(r"[^\W_]+")
_MOST_WORDS = 40  # of a text, counted from its end


class NameFinder:
    """Looks for some `names` as whole words, whatever their case and the marks between their words."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_words: dict[tuple[str, ...], set[str]] = {}
        for name in names:
            self._by_words.setdefault(_words(name), set()).add(name)

    def name_in(self, text: str) -> str | None:
        """The only name in `text`, or None if it has none or several. A part of a longer one does not count."""
        words = _words(text)[-_MOST_WORDS:]
        found: set[str] = set()
        reached = 0  # where the names found so far end
        for start in range(len(words)):
            stops = [stop for stop in range(start + 1, len(words) + 1) if words[start:stop] in self._by_words]
            if stops and stops[-1] > reached:
                reached = stops[-1]
                found |= self._by_words[words[start:reached]]
        return found.pop() if len(found) == 1 else None


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text.casefold()))
