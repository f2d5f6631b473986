"""The site rules: masks, depth limits and SNP calls."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wattcli.counting._calls import call_sites
from wattcli.design.study import Population
from wattcli.errors import InputError
from wattcli.genome import END, Genome, Intervals, Keys
from wattcli.limits import MAX_COUNT, MAX_DEPTH
from wattcli.readers.block import MAX_BLOCK_SITES, Block, Counts
from wattcli.theory.rule import Rule


class Status(IntEnum):
    OUTSIDE = 0  # of every row
    MASKED = 1
    UNLISTED = 2  # a site, but not allowed to be a SNP
    OPEN = 3


@dataclass(frozen=True)
class Masks:
    within: tuple[Intervals, ...] = ()  # -r and --regions
    include: Intervals | None = None
    exclude: tuple[Intervals, ...] = ()
    snps: Intervals | None = None

    def status(self, genome: Genome, keys: Keys) -> NDArray[np.uint8]:
        status = np.full(len(keys), Status.OPEN, np.uint8)
        if self.snps:
            status[~self.snps.contains(genome, keys)] = Status.UNLISTED
        if self.include:
            status[~self.include.contains(genome, keys)] = Status.MASKED
        for intervals in self.exclude:
            status[intervals.contains(genome, keys)] = Status.MASKED
        for intervals in self.within:
            status[~intervals.contains(genome, keys)] = Status.OUTSIDE
        return status


@dataclass(frozen=True)
class Calls:
    """What one population shows in each column. A column may stand for many sites of the same depths."""

    depths: Counts
    counts: Counts  # four rows: reads, called copies, sites, SNPs
    differences: NDArray[np.float64]  # the share of pairs that differ, summed over the column's SNPs

    @property
    def sites(self) -> Counts:
        return self.counts[2]


class Caller:
    """What it returns is overwritten by the next call."""

    def __init__(self, rule: Rule, min_depth: int) -> None:
        self._rule, self._min_depth = rule, min_depth
        self._counts = np.zeros((4, MAX_BLOCK_SITES + 16), np.uint32)
        self._differences = np.zeros(MAX_BLOCK_SITES)
        self._cover(1000)

    def _cover(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(
                f"a site has depth {depth:,}; the limit is {MAX_DEPTH:,}; --max-depth leaves such sites out"
            )
        if self._rule.threshold(depth) > 10 * MAX_COUNT:
            raise InputError(f"a site has depth {depth:,}, which needs too high a threshold; give --max-depth")
        depth = min(depth + depth // 4, MAX_DEPTH)
        self._steps = np.array([*self._rule.steps(depth), (depth + 1, 0)], np.int64).T.copy()

    def call(
        self, block: Block, status: NDArray[np.uint8], population: Population, max_depth: int | None
    ) -> tuple[Calls, tuple[int, int, int]]:
        """The calls, and how many sites with data were masked, too shallow and too deep."""
        reads, called = (
            None if c is None else block.bases[c] for c in (population.read_channel, population.called_channel)
        )
        counts = self._counts[:, : len(status)]
        while True:
            removed = call_sites(
                reads,
                called,
                status,
                self._steps[0],
                self._steps[1],
                self._rule.min_count is None,
                self._rule.max_count or END,
                self._min_depth,
                max_depth or END,
                counts,
                self._differences,
            )
            if not isinstance(removed, int):
                return Calls(block.depths, counts, self._differences), removed
            self._cover(removed)
