"""Makes one name of spellings that look the same.

An accent may be part of its letter (NFC) or follow it (NFD), and spaces around a name do not show.
"""

import unicodedata
from dataclasses import replace

from wattcli.base.locale_text import as_name
from wattcli.design.sample import Sample

_NO_BREAK_SPACE = "\u00a0"


class Spellings:
    """Remembers how each name was first spelt. The output keeps that spelling."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def of(self, name: str) -> str:
        """The first spelling of `name`, without spaces around it."""
        name = name.strip() or name
        if name.isascii():
            return name
        name = as_name(name).replace(_NO_BREAK_SPACE, " ")  # as in a sheet
        return self._first.setdefault(unicodedata.normalize("NFC", name), name)

    def of_optional(self, name: str | None) -> str | None:
        """Like `of`, but None stays None."""
        return name and self.of(name)

    def respelt(self, sample: Sample) -> Sample:
        """The `sample` with the first spelling of every name. Its paths stay as they are."""
        return replace(
            sample,
            name=self.of(sample.name),
            population=self.of_optional(sample.population),
            mother=self.of_optional(sample.mother),
            father=self.of_optional(sample.father),
            in_pool=self.of_optional(sample.in_pool),
            haplotype_of=self.of_optional(sample.haplotype_of),
        )
