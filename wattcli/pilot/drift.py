"""Checks that the rest of a pipe is like its start, which is all that the pilot could see."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.base.arrays import Counts
from wattcli.base.errors import log
from wattcli.design.study import Population
from wattcli.model.model import Model
from wattcli.model.population import Errors
from wattcli.readers.block import Block
from wattcli.theory.rule import Rule

_SITES_OF_A_BLOCK = 4096  # are enough, and cost little
_LEAST_DEPTH = 4
_RARE = 0.15  # a minor allele's share of the reads
_ERROR_FACTOR, _RARE_GAP = 1.5, 0.12  # differences that matter
_STANDARD_ERRORS = 5
_FEWEST_SNPS = 200
_REMEDY = "give the input as a file, or a --model that was saved from a typical part"


@dataclass
class _Tally:
    """What some sites of one population show."""

    bases: int = 0
    error_reads: int = 0  # of a second base that stays under the threshold
    snps: int = 0
    rare_snps: int = 0

    def add(self, counts: Counts, rule: Rule) -> None:
        """`counts` is base × site."""
        depths = counts.sum(axis=0, dtype=np.int64)
        seconds = np.sort(counts, axis=0)[-2]
        first_depths, thresholds = np.array(rule.steps(int(depths.max(initial=0)))).T
        is_snp = seconds >= np.maximum(thresholds, 2)[np.searchsorted(first_depths, depths, "right") - 1]
        is_plain = ~is_snp & (depths >= _LEAST_DEPTH)
        self.bases += int(depths[is_plain].sum())
        self.error_reads += int(seconds[is_plain].sum())
        self.snps += int(is_snp.sum())
        self.rare_snps += int(np.sum(is_snp & (seconds < _RARE * depths)))


def watched_for_drift(
    blocks: Iterator[Block], last_key: int, populations: Sequence[Population], model: Model
) -> Iterator[Block]:
    """Passes the blocks on, and at their end warns if those after `last_key` differ from those before."""
    watched = []
    for population in populations:
        own = model.populations.get(population.name)
        if own and own.spectrum and population.read_channel is not None:
            errors = own.errors or Errors()
            rule = Rule(None, error_rate=errors.rate, error_law=errors.law)
            watched.append((population, rule, _Tally(), _Tally()))
    for block in blocks:
        for population, rule, start, rest in watched:
            tally = start if block.keys[0] <= last_key else rest
            tally.add(block.bases[population.read_channel, :, :_SITES_OF_A_BLOCK], rule)
        yield block
    for population, _, start, rest in watched:
        if difference := _difference(start, rest):
            log.warning(
                f"the rest of the pipe disagrees with its start: {population.name!r} has {difference}; {_REMEDY}"
            )


def _difference(start: _Tally, rest: _Tally) -> str | None:
    if start.bases and rest.bases:
        ratio = (rest.error_reads + 1) / rest.bases / ((start.error_reads + 1) / start.bases)
        noise = math.sqrt(1 / (start.error_reads + 1) + 1 / (rest.error_reads + 1))
        if abs(math.log(ratio)) > max(math.log(_ERROR_FACTOR), _STANDARD_ERRORS * noise):
            return f"{ratio:.2g} times the errors there, so θ is too {'high' if ratio > 1 else 'uncertain'}"
    if min(start.snps, rest.snps) >= _FEWEST_SNPS:
        before, after = start.rare_snps / start.snps, rest.rare_snps / rest.snps
        noise = math.sqrt(1 / start.snps + 1 / rest.snps) / 2
        if abs(after - before) > max(_RARE_GAP, _STANDARD_ERRORS * noise):
            return f"{after:.0%} rare SNPs there, against {before:.0%}, so the spectrum does not hold"
    return None
