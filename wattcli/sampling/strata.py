"""Draws a stratified sample of a population's sites, and weights it to the exact counts.

A site's stratum goes by its odd reads: those that differ from the population's commonest base. Each site has a draw
between 0 and 1 that depends only on where it lies, and is sampled if that is under its stratum's rate. Rates only fall
as sites are counted, so parts can be stratified in any order and joined to the same sample.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Counts, Flags, Floats, Integers
from wattcli.base.genome import Keys
from wattcli.base.json_shapes import require
from wattcli.design.study import Population
from wattcli.readers.block import BASES, Block
from wattcli.readers.detail import DetailedBlock
from wattcli.sampling.sites import QUALITY_CLASSES, BaseCounts, SiteSample
from wattcli.sampling.slots import SLOT_BITS, in_slots

TILE_BITS = 14  # a tile spans 2 ** 14 bp, as a window of a BAI or TBI index does
_FEWEST_STRETCHES = 20
_SHORTEST_STRETCH_BITS = 8

_STRATUM_STARTS = np.array([0, 1, 2, 3, 4, 6, 9, *(1 << bits for bits in range(4, 17))])  # in odd reads
STRATA = len(_STRATUM_STARTS)
_STRATUM_OF_ODD_READS = np.searchsorted(_STRATUM_STARTS, np.arange(_STRATUM_STARTS[-1] + 1), "right") - 1
_USUAL_QUOTAS = np.array([3000, 4000, 2500, 2500, 2500, 2500, 2500, *[1000] * (STRATA - 7)])
_USUAL_PROPORTIONAL_QUOTA = 3000
_MOST_SAMPLES_AT_DOUBLE_QUOTA = 2  # a lone pool's rare alleles are told by the base qualities of many sites
_MOST_SAMPLES_AT_FULL_QUOTA = 50
_SMALLEST_SCALE = 0.05
_READS_PER_ODD_READ = 50  # at most, at a site that looks variable
_GATHERED_AT_ONCE = 1 << 15  # sites times samples, whose counts are still wide
_SITES_PER_DEPTH_CLASS = 25  # sampled ones; with fewer, the weights would vary more than they correct

_DEPTH_BITS = 32  # a site's kind is one integer: its stratum, and then its depth in so many bits
_DEPTH_MASK = (1 << _DEPTH_BITS) - 1
_SLOT_MASK = (1 << SLOT_BITS) - 1  # a place in a slot, or a stratum, which is never higher

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # its multiples, modulo 2 ** 64, spread evenly
_DRAW_BITS = 53  # as many as a double holds


class DepthHistogram(NamedTuple):
    """How many `sites` have each of the rising `depths`, none of which is 0."""

    depths: Integers
    sites: Integers

    @staticmethod
    def of(parts: "Collection[Stratified]") -> "DepthHistogram":
        """The depths of all the sites of these parts, sampled or not."""
        nothing = np.zeros(0, np.int64)
        kinds = np.concatenate([nothing, *(part.kinds for part in parts)])
        sites = np.concatenate([nothing, *(part.sites for part in parts)])
        return DepthHistogram(*_summed(kinds & _DEPTH_MASK, sites))


@dataclass(frozen=True)
class Quotas:
    """About how many sites to sample of each stratum: the usual numbers, times `scale`."""

    scale: float = 1.0

    @staticmethod
    def for_samples(samples: int) -> "Quotas":
        """The pilot's quotas for a population of so many samples. They shrink for large ones, to bound memory."""
        if samples <= _MOST_SAMPLES_AT_DOUBLE_QUOTA:
            return Quotas(2.0)
        return Quotas(max(min(1.0, _MOST_SAMPLES_AT_FULL_QUOTA / samples), _SMALLEST_SCALE))

    def rates(self, sites_by_stratum: Integers) -> Floats:
        """The share to sample of each stratum. At great depth most sites are in a high one, which then gets more."""
        own_rates = _USUAL_QUOTAS / np.maximum(sites_by_stratum, 1)
        common_rate = _USUAL_PROPORTIONAL_QUOTA / max(int(sites_by_stratum.sum()), 1)
        return self.scale * np.maximum(own_rates, common_rate)


@dataclass(frozen=True)
class _Candidates:
    """Sites that may end up in the sample. The first axis of each array is the site."""

    keys: Keys
    draws: Floats
    kinds: Integers
    counts: BaseCounts
    labels: NDArray[np.uint8]

    @staticmethod
    def joined(parts: "Sequence[_Candidates]") -> "_Candidates":
        if len(parts) == 1:
            return parts[0]
        return _Candidates(*(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True)))

    def taken(self, sites: Integers | Flags) -> "_Candidates":
        return _Candidates(*(array[sites] for array in vars(self).values()))


class SlotCounts(NamedTuple):
    """How many sites of each stratum lie in each slot, so that masked slots can be taken off the totals later."""

    labels: Keys  # the slot's first key, plus the stratum
    sites: NDArray[np.uint8]

    def by_stratum(self, slots: Keys) -> Integers:
        """The sites of each stratum in the slots with these rising numbers."""
        is_in = in_slots(self.labels, slots)
        return np.bincount(self.labels[is_in] & _SLOT_MASK, self.sites[is_in], STRATA).astype(np.int64)


@dataclass(frozen=True)
class Stratified:
    """Some sites of one population and karyotype: how many there are of each kind, and the candidates among them."""

    kinds: Integers  # rising
    sites: Integers  # of each kind
    candidates: _Candidates

    @staticmethod
    def joined(parts: "Sequence[Stratified]") -> "Stratified":
        """The sites of all the `parts`, of which there is at least one."""
        kinds, sites = _summed(np.concatenate([p.kinds for p in parts]), np.concatenate([p.sites for p in parts]))
        return Stratified(kinds, sites, _Candidates.joined([part.candidates for part in parts]))

    def arrays(self) -> dict[str, np.ndarray]:
        """All that it holds, by name, for a file."""
        candidates = {f"candidates/{name}": array for name, array in vars(self.candidates).items()}
        return {"kinds": self.kinds, "sites": self.sites, **candidates}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray], samples: int) -> "Stratified":
        """The reverse of `arrays`, for so many samples. Raises one of `json_shapes.DAMAGE` if they do not fit."""
        kinds, sites = arrays["kinds"], arrays["sites"]
        found = _Candidates(*(arrays[f"candidates/{field.name}"] for field in fields(_Candidates)))
        require(kinds.ndim == found.keys.ndim == 1, kinds.shape == sites.shape)
        require(found.keys.shape == found.draws.shape == found.kinds.shape == found.labels.shape)
        require(kinds.dtype == sites.dtype == found.keys.dtype == found.kinds.dtype == np.int64)
        require(found.labels.dtype == np.uint8, found.counts.dtype.kind == "u")
        require(found.counts.shape in [(len(found.keys), samples, classes, BASES) for classes in (1, QUALITY_CLASSES)])
        require(
            np.all(sites > 0), np.all((kinds > 0) & (_stratum_of(kinds) < STRATA)), np.isin(found.kinds, kinds).all()
        )
        require(np.all(found.counts.sum(axis=(1, 2, 3), dtype=np.int64) == found.kinds & _DEPTH_MASK))
        return Stratified(kinds, sites, found)

    def by_stratum(self) -> Integers:
        """The number of sites in each stratum."""
        return np.bincount(_stratum_of(self.kinds), self.sites, STRATA).astype(np.int64)

    def bases(self) -> int:
        """The sum of the sites' depths."""
        return int((self.kinds & _DEPTH_MASK) @ self.sites)

    def variable_sites(self) -> int:
        """The number of sites with more odd reads than errors are likely to give."""
        least_odd_reads = _STRATUM_STARTS[_stratum_of(self.kinds)]
        looks_variable = (least_odd_reads > 1) & (least_odd_reads * _READS_PER_ODD_READ >= self.kinds & _DEPTH_MASK)
        return int(looks_variable @ self.sites)

    def thinned(self, rates: Floats) -> "Stratified":
        """The same sites, with only those candidates that the strata's `rates` admit."""
        is_kept = self.candidates.draws < rates[_stratum_of(self.candidates.kinds)]
        return self if is_kept.all() else Stratified(self.kinds, self.sites, self.candidates.taken(is_kept))

    def sample(self, masked_slots: Keys | None = None, masked_sites: Integers | None = None) -> SiteSample:
        """The candidates, weighted so that they add up to the sites of each stratum and each class of depth in it.

        Args:
            masked_slots: The rising numbers of slots to leave out, if any.
            masked_sites: How many sites of each stratum lie in those. The weights then add up to the rest.
        """
        chosen = self.candidates.taken(np.argsort(self.candidates.keys))
        weights = np.zeros(len(chosen.keys))
        strata, chosen_strata = _stratum_of(self.kinds), _stratum_of(chosen.kinds)
        for stratum in np.unique(chosen_strata):
            is_in, is_chosen_in = strata == stratum, chosen_strata == stratum
            histogram = DepthHistogram(*_summed(self.kinds[is_in] & _DEPTH_MASK, self.sites[is_in]))
            weights[is_chosen_in] = _weights(chosen.kinds[is_chosen_in] & _DEPTH_MASK, histogram)
        if masked_slots is not None and masked_sites is not None:
            is_kept = ~in_slots(chosen.keys, masked_slots)
            chosen, chosen_strata, weights = chosen.taken(is_kept), chosen_strata[is_kept], weights[is_kept]
            kept_weights = np.bincount(chosen_strata, weights, STRATA)
            weights *= (self.by_stratum() - masked_sites)[chosen_strata] / kept_weights[chosen_strata]
        counts = _narrowest(chosen.counts)
        if lacking := QUALITY_CLASSES - counts.shape[2]:
            counts = np.pad(counts, [(0, 0), (0, 0), (0, lacking), (0, 0)])
        return SiteSample(chosen.keys, weights, _stretches(chosen.keys), counts, labels=chosen.labels)


class Stratifier:
    """Stratifies one population's sites, from blocks of one karyotype.

    It holds two integers for every site until `finish`, so give each stretch its own and join what they return.

    Args:
        population: The one whose sites are sampled.
        quotas: How many will be sampled in the end.
        counted_elsewhere: The sites of each stratum that are sure to be joined with these. It only saves memory.
    """

    def __init__(self, population: Population, quotas: Quotas, counted_elsewhere: Integers | None = None) -> None:
        self._channels = [c for c in (population.read_channel, population.called_channel) if c is not None]
        self._sample_indexes = population.sample_indexes
        self._quotas = quotas
        self._counted = np.zeros(STRATA, np.int64) if counted_elsewhere is None else counted_elsewhere.copy()
        self._keys: list[Keys] = []
        self._kinds: list[Integers] = []
        self._candidates: list[_Candidates] = []
        self.bases_read = 0  # whether or not their sites were open

    def add(
        self, block: Block, is_open: Flags | None = None, key_shift: int = 0, labels: NDArray[np.uint8] | None = None
    ) -> None:
        """Counts the block's sites, and keeps the candidates among them if it is a `DetailedBlock`.

        Args:
            block: The next sites.
            is_open: Which of them to take; None for all.
            key_shift: Added to the keys before the draws are made from them.
            labels: Any byte for each site, which stays with it in the sample.
        """
        bases = block.bases[self._channels[0]] if len(self._channels) == 1 else block.bases[self._channels].sum(axis=0)
        depths = bases.sum(axis=0, dtype=np.uint32)
        self.bases_read += int(depths.sum(dtype=np.int64))
        entries = np.flatnonzero(depths if is_open is None else depths * is_open)
        odd_reads = (depths - bases.max(axis=0))[entries]
        strata = _STRATUM_OF_ODD_READS.take(odd_reads, mode="clip")
        keys, kinds = block.keys[entries], strata << _DEPTH_BITS | depths[entries]
        self._keys.append(keys)
        self._kinds.append(kinds)
        self._counted += np.bincount(strata, minlength=STRATA)

        draws = _draws(keys + key_shift)
        if isinstance(block, DetailedBlock):
            chosen = np.flatnonzero(draws < self._quotas.rates(self._counted)[strata])
            lots = np.array_split(entries[chosen], len(chosen) * len(self._sample_indexes) // _GATHERED_AT_ONCE + 1)
            counts = np.concatenate([_narrowest(_gathered(block.detail, self._sample_indexes, lot)) for lot in lots])
        else:
            chosen = np.zeros(0, np.int64)
            counts = np.zeros((0, len(self._sample_indexes), QUALITY_CLASSES, BASES), np.uint8)
        own_labels = np.zeros(len(chosen), np.uint8) if labels is None else labels[entries[chosen]]
        self._candidates.append(_Candidates(keys[chosen], draws[chosen], kinds[chosen], counts, own_labels))

    def finish(self) -> Stratified:
        """All that was added, which is at least one block."""
        kinds, sites = np.unique(np.concatenate(self._kinds), return_counts=True)
        stratified = Stratified(kinds, sites, _Candidates.joined(self._candidates))
        return stratified.thinned(self._quotas.rates(self._counted)) if len(self._kinds) > 1 else stratified

    def by_slot(self) -> SlotCounts:
        """Where the sites of each stratum lie."""
        slot_starts = np.concatenate(self._keys) & ~_SLOT_MASK
        labels, sites = np.unique(slot_starts | _stratum_of(np.concatenate(self._kinds)), return_counts=True)
        return SlotCounts(labels, sites.astype(np.uint8))


def _stratum_of(kinds: Integers) -> Integers:
    return kinds >> _DEPTH_BITS


def _draws(keys: Keys) -> Floats:
    """A number from 0 up to 1 for each key. Those of any stretch are spread evenly."""
    leading_bits = (keys.view(np.uint64) * _GOLDEN_RATIO >> np.uint64(64 - _DRAW_BITS)).view(np.int64)
    return leading_bits.astype(np.float64) * 2.0**-_DRAW_BITS


def _gathered(detail: Counts, sample_indexes: tuple[int, ...], entries: Integers) -> Counts:
    """Some samples' detail at some entries, as site × sample × quality class × base."""
    first, stop = sample_indexes[0], sample_indexes[-1] + 1
    if sample_indexes == tuple(range(first, stop)):  # as a rule, and several times quicker
        return detail[first:stop][..., entries].transpose(3, 0, 1, 2)
    return detail[np.array(sample_indexes), :, :, entries[:, np.newaxis]]


def _narrowest(counts: BaseCounts) -> BaseCounts:
    return np.ascontiguousarray(counts, np.min_scalar_type(counts.max(initial=0)))


def _summed(values: Integers, sites: Integers) -> tuple[Integers, Integers]:
    """The distinct values, rising, and the sum of `sites` for each."""
    distinct_values, which = np.unique(values, return_inverse=True)
    return distinct_values, np.bincount(which, sites).astype(np.int64)


def _weights(sampled_depths: Integers, histogram: DepthHistogram) -> Floats:
    """Shares out a stratum's sites among its sampled ones, within classes of depth that each hold enough of those."""
    depths, sampled = np.unique(sampled_depths, return_counts=True)
    class_starts: list[int] = []  # of all classes but the first
    held, left = 0, len(sampled_depths)
    for depth, count in zip(depths.tolist(), sampled.tolist(), strict=True):
        if min(held, left) >= _SITES_PER_DEPTH_CLASS:
            class_starts.append(depth)
            held = 0
        held, left = held + count, left - count
    class_of_sampled = np.searchsorted(class_starts, sampled_depths, "right")
    sites = np.bincount(np.searchsorted(class_starts, histogram.depths, "right"), histogram.sites)
    return (sites / np.bincount(class_of_sampled))[class_of_sampled]


def _stretches(keys: Keys) -> Integers:
    """Numbers the tiles of these rising keys from 0. Tiles are halved until there are enough."""
    for bits in range(TILE_BITS, _SHORTEST_STRETCH_BITS - 1, -1):
        numbers = np.cumsum(np.diff(keys >> bits, prepend=keys[:1] >> bits) > 0, dtype=np.int64)
        if numbers.max(initial=0) + 1 >= _FEWEST_STRETCHES:
            break
    return numbers
