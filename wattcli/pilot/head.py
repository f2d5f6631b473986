"""Learns the error rate, and what depth is usual, from the first sites of the data.

The start of the data is the one sample that every format, pipe, region and shard can agree on.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wattcli.counting.fixed_point import Integers
from wattcli.design.study import Population
from wattcli.readers.block import Block, Counts
from wattcli.theory.distributions import binomial_tail
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule

ENOUGH_BASES, LEAST_SITES, MOST_SITES = 10_000_000, 50_000, 2_000_000
LEAST_BASES = 50_000  # at sites deep enough to show an error
FALLBACK_ERROR_RATE = 0.001
STRIDE, MOST_DEPTH_VECTORS = 16, 4000  # Z is averaged over a sample of the pilot's sites
FIELD = 21  # bits for each of a site's depth, second count and odd reads


@dataclass
class _Sites:
    """The pilot sites of one population under one karyotype."""

    patterns: list[tuple[Integers, Integers]] = field(default_factory=list)  # distinct ones, and their counts
    depth_vectors: list[Counts] = field(default_factory=list)
    count: int = 0


class Pilot:
    def __init__(self, populations: Sequence[Population], wants_errors: bool, wants_depths: bool) -> None:
        self._populations = populations
        self._wants_errors, self._wants_depths = wants_errors, wants_depths
        self._sites: dict[tuple[int, int], _Sites] = {}
        self._depths: list[list[tuple[Integers, Integers]]] = [[] for _ in populations]
        self._bases = self._read_sites = self._depth_sites = 0

    def read(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if self._wants_errors:
                self._take_errors(block)
            if self._wants_depths:
                self._take_depths(block)
            if not (self._wants_errors or self._wants_depths):
                return

    def _take_depths(self, block: Block) -> None:
        totals = block.bases.sum(axis=1, dtype=np.int64)
        sites = np.flatnonzero(totals.any(axis=0))[: MOST_SITES - self._depth_sites]
        self._depth_sites += len(sites)
        self._wants_depths = self._depth_sites < MOST_SITES
        for population, found in zip(self._populations, self._depths, strict=True):
            channels = [c for c in (population.read_channel, population.called_channel) if c is not None]
            depths = totals[channels].sum(axis=0)[sites]
            found.append(np.unique(depths[depths > 0], return_counts=True))

    def _take_errors(self, block: Block) -> None:
        readers = [(i, p) for i, p in enumerate(self._populations) if p.read_channel is not None]
        totals = {i: block.bases[p.read_channel].sum(axis=0, dtype=np.int64) for i, p in readers}
        depths = np.sum(list(totals.values()), axis=0)
        bases, sites = self._bases + np.cumsum(depths), self._read_sites + np.cumsum(depths > 0)
        enough = (bases >= ENOUGH_BASES) & (sites >= LEAST_SITES) | (sites >= MOST_SITES)
        stop = int(enough.argmax()) + 1 if enough[-1] else len(depths)
        self._bases, self._read_sites, self._wants_errors = int(bases[-1]), int(sites[-1]), not enough[-1]
        for number, population in readers:
            total = totals[number][:stop]
            a, c, g, t = block.bases[population.read_channel, :, :stop]
            first, other = np.maximum(a, c), np.maximum(g, t)
            second = np.maximum(np.minimum(first, other), np.maximum(np.minimum(a, c), np.minimum(g, t)))
            usable = np.flatnonzero((total >= 4) & (total < 1 << FIELD))
            patterns = (total << FIELD | second) << FIELD | total - np.maximum(first, other)
            own = self._sites.setdefault((number, block.karyotype), _Sites())
            own.patterns.append(np.unique(patterns[usable], return_counts=True))
            own.depth_vectors.append(block.depths[:, usable[-own.count % STRIDE :: STRIDE]])
            own.count += len(usable)

    def max_depths(self) -> list[int | None]:
        return [usual_depth_limit(*_merged(found)) if found else None for found in self._depths]

    def error_rate(self, spectrum: Sequence[float] | None) -> float | None:
        """Solves for the rate that explains the odd reads at sites that are no SNP. None for too little data."""
        groups = [
            _Group(self._populations[number], karyotype, sites, spectrum)
            for (number, karyotype), sites in self._sites.items()
            if sites.count
        ]
        bases = sum(group.sites @ group.depths for group in groups)
        if bases < LEAST_BASES:
            return None
        # All odd reads, true alleles too, make a first guess that errs on the safe side.
        rate = min(float(sum(group.sites @ group.odd for group in groups) / bases), 0.1)
        for _ in range(6):
            odd, true, exposure, snps = np.sum([group.account(rate) for group in groups], axis=0)
            if exposure < LEAST_BASES / 2:
                return None
            # Where the count cannot tell a few errors from none, and a few would matter, assume a few.
            doubt = math.sqrt(odd) if math.sqrt(odd) > 0.02 * snps else 0.0
            previous, rate = rate, min(max(odd - true, doubt, 0.0) / exposure, 0.1)
            if abs(rate - previous) <= 0.1 * rate:
                break
        return float(f"{rate:.3g}")  # so that the printed value pins the run exactly


def usual_depth_limit(depths: Integers, sites: Integers) -> int | None:
    """Twice the median depth, or at low depth four Poisson deviations above it."""
    if not sites.sum():
        return None
    median = int(depths[np.searchsorted(np.cumsum(sites), sites.sum() / 2)])
    return max(2 * median, math.ceil(median + 4 * math.sqrt(median)))


def _merged(parts: list[tuple[Integers, Integers]]) -> tuple[Integers, Integers]:
    values, which = np.unique(np.concatenate([values for values, _ in parts]), return_inverse=True)
    return values, np.bincount(which, np.concatenate([counts for _, counts in parts])).astype(np.int64)


class _Group:
    def __init__(self, population: Population, karyotype: int, sites: _Sites, spectrum: Sequence[float] | None) -> None:
        self.design, self.spectrum = population.designs[karyotype], spectrum
        patterns, counts = _merged(sites.patterns)
        limit = usual_depth_limit(patterns >> 2 * FIELD, counts) or 0  # deeper sites are often collapsed repeats
        usual = patterns >> 2 * FIELD <= limit
        self.depths, self.second, self.odd = (
            patterns[usual] >> bits & (1 << FIELD) - 1 for bits in (2 * FIELD, FIELD, 0)
        )
        self.sites = counts[usual]
        vectors = np.concatenate(sites.depth_vectors, axis=1)
        is_read = np.zeros(len(vectors), bool)
        is_read[[unit.sample_index for unit in self.design if unit.sample_index is not None and not unit.called]] = True
        # The pilot looks at reads alone, so called relatives count as unseen.
        vectors[~is_read] = 0
        vectors = vectors[:, vectors.sum(axis=0) <= limit]
        self.vectors = np.ascontiguousarray(vectors[:, :: vectors.shape[1] // MOST_DEPTH_VECTORS + 1])

    def account(self, rate: float) -> tuple[float, float, float, float]:
        """Odd reads outside SNPs; those of them that are true alleles; the errors expected per unit rate; SNPs."""
        rule = Rule(None, error_rate=rate, floor=2)
        distinct, which = np.unique(self.depths, return_inverse=True)
        rules = [rule.at(depth, 0) for depth in distinct.tolist()]
        least = np.array([site.min_count for site in rules])[which]
        is_snp, is_plain = (least > 0) & (self.second >= least), self.second < least
        snps = self.sites[is_snp].sum()
        false_snps = self.sites @ np.array([site.false_snps for site in rules])[which]
        # Errors that reach the threshold make a SNP, and are not among the odd reads.
        reaching = [
            3 * binomial_tail(depth, rate / 3, site.min_count)[1] / rate if site.min_count and rate else 0.0
            for depth, site in zip(distinct.tolist(), rules, strict=True)
        ]
        exposure = self.sites[is_plain] @ (self.depths - np.array(reaching)[which])[is_plain]
        reads = self.vectors.sum(axis=0, dtype=np.uint32)
        expected = np.zeros((len(Expected), len(reads)))
        Predictor(self.design, rule, self.spectrum).evaluate(self.vectors, reads, np.zeros_like(reads), expected)
        z, hidden = expected[Expected.Z].sum(), expected[Expected.HIDDEN_READS].sum()
        true = max(snps - false_snps, 0) * hidden / z if z else 0.0
        return float(self.sites[is_plain] @ self.odd[is_plain]), true, exposure, snps
