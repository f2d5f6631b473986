"""Output rows, held column by column."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from wattcli.base.arrays import Flags, Floats, Integers

WHOLE_GENOME = -1  # in place of a contig's number
NO_REGION = -1


@dataclass(frozen=True)
class Estimates:
    """Some rows. Every array has an entry for each.

    Attributes:
        contigs: their numbers, or `WHOLE_GENOME`.
        starts, ends: 0-based and half-open.
        regions: places in the file of regions, or `NO_REGION`.
        groups: their owners' places in the `RowTable`.
        values: row × statistic.
        has_sites: whether the row has any usable site.
    """

    contigs: Integers
    starts: Integers
    ends: Integers
    regions: Integers
    groups: Integers
    values: Floats
    has_sites: Flags

    def taken(self, kept: Flags) -> "Estimates":
        """The rows for which `kept` is true."""
        return Estimates(**{name: getattr(self, name)[kept] for name in _ARRAYS})

    @staticmethod
    def sorted(parts: Sequence["Estimates"], *by: str) -> "Estimates":
        """All rows of these parts, sorted by the named attributes."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        order = np.lexsort([arrays[name] for name in reversed(by)])
        return Estimates(**{name: array[order] for name, array in arrays.items()})

    @staticmethod
    def interleaved(parts: Sequence["Estimates"]) -> "Estimates":
        """The first row of each part, then the second of each, and so on."""
        stacked = {name: np.stack([getattr(part, name) for part in parts], axis=1) for name in _ARRAYS}
        return Estimates(**{name: array.reshape(-1, *array.shape[2:]) for name, array in stacked.items()})


_ARRAYS = [field.name for field in fields(Estimates)]
