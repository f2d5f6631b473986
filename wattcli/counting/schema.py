"""The sums that a cell can hold. The kernel, the estimators and the stored files find them by name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.base.fixed_point import from_words
from wattcli.theory.predictor import Expected


class Snps(NamedTuple):
    """What one population shows at some of its SNPs. Both arrays are A, C, G, T × SNP."""

    counts: Integers  # reads and called copies
    is_allele: Flags  # whether the base reaches the threshold


@dataclass(frozen=True)
class Sum:
    """One quantity that is summed over a cell's sites.

    Attributes:
        name: how formulae and stored files refer to it.
        expected: for a sum over all sites, which of the predictor's values it adds up.
        observed: for a sum over SNPs, the function that gives each SNP's value, from 0 to 1.
        is_count: whether it is a whole number. The others are fixed-point numbers, in two words.
        signed: whether it may be negative.
    """

    name: str
    expected: Expected | None = None
    observed: Callable[[Snps], Floats] | None = None
    is_count: bool = False
    signed: bool = False

    @property
    def words(self) -> int:
        return 1 if self.is_count else 2


def differing_pairs(snps: Snps) -> Floats:
    """The share of all pairs of reads or copies that show two different alleles."""
    depths = snps.counts.sum(axis=0)
    alleles = snps.counts * snps.is_allele
    ordered_pairs = alleles.sum(axis=0) ** 2 - (alleles**2).sum(axis=0)
    return ordered_pairs / (depths * (depths - 1.0))


class Schema:
    """Some sums, laid side by side as words along an array's last axis, in the order given and each once."""

    def __init__(self, sums: Iterable[Sum]) -> None:
        self.by_name = {each.name: each for each in sums}
        self.sums = list(self.by_name.values())
        self.offsets: dict[str, int] = {}  # of each sum's first word
        self.width = 0
        for each in self.sums:
            self.offsets[each.name] = self.width
            self.width += each.words

    def words_of(self, name: str) -> slice:
        """Where the sum of this name lies."""
        return slice(self.offsets[name], self.offsets[name] + self.by_name[name].words)

    @property
    def names(self) -> list[str]:
        return list(self.offsets)

    @property
    def observed(self) -> list[str]:
        """The sums that need the bases, and so cannot be worked out from depths."""
        return [each.name for each in self.sums if each.observed is not None]

    @property
    def expected(self) -> dict[Expected, int]:
        """The offset at which each of the predictor's values is summed."""
        return {each.expected: self.offsets[each.name] for each in self.sums if each.expected is not None}


SITES, SNPS = Sum("sites", is_count=True), Sum("snps", is_count=True)
# What every population's schema starts with.
BASIC = Schema([SITES, SNPS, Sum("z", expected=Expected.Z), Sum("false_snps", expected=Expected.FALSE_SNPS)])
PI_SUMS = (
    Sum("differences", observed=differing_pairs),
    Sum("expected_differences", expected=Expected.DIFFERENCES),
    Sum("false_differences", expected=Expected.FALSE_DIFFERENCES),
)
WITH_PI = Schema([*BASIC.sums, *PI_SUMS])


@dataclass(frozen=True)
class Sums:
    """An array of sums that is read by name: `sums["z"]`."""

    schema: Schema
    words: Integers

    def __getitem__(self, name: str) -> Floats:
        offset = self.schema.offsets[name]
        if self.schema.by_name[name].is_count:
            return self.words[..., offset].astype(np.float64)
        return from_words(self.words[..., offset], self.words[..., offset + 1])
