"""Samples sites from the whole genome for the pilot.

Each population takes the tiles of lowest rank until its budget is filled, and a stratified sample of their sites. That
depends on the data and the masks alone: not on rows, -r, threads, shards or indexes.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from wattcli.base.arrays import Flags, Integers
from wattcli.base.errors import InputError
from wattcli.base.genome import SHIFT, Genome, Intervals, Keys
from wattcli.model.misalignment import MisalignmentRule
from wattcli.model.repeats import RepeatRule
from wattcli.readers.block import Block
from wattcli.readers.detail import DetailedBlock, DetailedCanvas
from wattcli.readers.indel_flanks import indel_keys
from wattcli.readers.inputs import Inputs
from wattcli.readers.merge import Merger
from wattcli.sampling import walk
from wattcli.sampling.reservoir import Budget, Load, Reservoir, SiteReservoir, TileSites
from wattcli.sampling.sites import QUALITY_EDGES, SiteJudge, SiteSample
from wattcli.sampling.slots import SlotJudge
from wattcli.sampling.strata import TILE_BITS, DepthHistogram, Stratified, Stratifier
from wattcli.sampling.tiles import RANKS, OpenSites, Tile, TileOrder

SiteSamples = dict[tuple[int, int], SiteSample]  # by the numbers of the population and the karyotype
Subset = Callable[[Genome, Keys], Flags]  # says which of some rising keys belong to it


@dataclass(frozen=True)
class Request:
    """What the pilot wants sampled.

    Attributes:
        populations: The numbers of the populations to look at.
        include: If given, only these sites are taken.
        exclude: These sites are not taken.
        wants_sites: Whether to sample sites. If not, only depths are counted, which is quicker.
        repeat_finder: If given, it looks for collapsed repeats, which are then left out of the samples.
        misalignment_finder: The same for misaligned sites. It needs `wants_sites`.
        subsets: Sets of sites, each of which gets samples of its own as well, with a budget of its own.
        budget: How much of each population to read.
    """

    populations: Sequence[int]
    include: Intervals | None = None
    exclude: Sequence[Intervals] = ()
    wants_sites: bool = True
    repeat_finder: SlotJudge | None = None
    misalignment_finder: SiteJudge | None = None
    subsets: Sequence[Subset] = ()
    budget: Budget = field(default_factory=Budget)


@dataclass(frozen=True)
class PilotSample:
    """What the sampler has found.

    Attributes:
        sites: The samples. A population and karyotype without data has none.
        subset_sites: The same for each of the request's subsets.
        depths: By the number of each population asked for, the depths of all the pilot's sites, reads and called
            copies together.
        repeats: The rule for masking repeats; None if none were looked for, or the data show none.
        misalignment: The rule for masking misaligned sites; None if they were not looked for.
        genome: The contigs that the keys refer to. The main pass numbers them alike.
        indels: The rising keys of the indels in the sampled tiles, if sites or repeats were wanted.
        only_start: Whether the input is a pipe that goes on past what was sampled.
        piped_blocks: If an input is a pipe, all its blocks for the main pass, those that the pilot has read first.
    """

    sites: SiteSamples
    subset_sites: list[SiteSamples]
    depths: dict[int, DepthHistogram]
    repeats: RepeatRule | None
    misalignment: MisalignmentRule | None
    genome: Genome
    indels: Keys
    only_start: bool = False
    piped_blocks: Iterator[Block] | None = None


def sample_sites(inputs: Inputs, merger: Merger, request: Request) -> PilotSample:
    """Reads a sample of the genome, or the start of a pipe.

    Args:
        inputs: The run's inputs.
        merger: The main pass's, not yet used. It is needed only for a pipe, whose counts of reads it keeps.
        request: What to sample.

    Raises:
        InputError: An input is damaged or not sorted.
    """
    if inputs.has_pipe:
        sampler = _TileSampler(inputs, merger, request)
        piped_blocks, has_all = walk.read_start_of_pipe(merger, sampler)
        return sampler.result(only_start=not has_all or sampler.has_left_out_tiles, piped_blocks=piped_blocks)
    if indexed := walk.with_indexes(inputs):
        try:
            return _sample_files(indexed, request)
        except InputError:
            if inputs.indexed:
                raise
            # The main pass will use no index. Reading as it does gives the error its words, with the record's number.
    return _sample_files(walk.with_own_track(inputs), request)


def _sample_files(inputs: Inputs, request: Request) -> PilotSample:
    merger = Merger(inputs)
    sampler = _TileSampler(inputs, merger, request)
    walk.read_files(inputs, merger, sampler.order, sampler, request.budget.most_tiles)
    del merger  # with its canvas, before the samples are put together
    return sampler.result()


@dataclass(frozen=True)
class _Target:
    """One of the samples to be drawn."""

    population: int
    subset: int | None
    reservoir: SiteReservoir


class _TileSampler:
    """Takes tiles from the `merger`'s blocks into the reservoirs that the `request` calls for."""

    def __init__(self, inputs: Inputs, merger: Merger, request: Request) -> None:
        self._genome, self._request = inputs.genome, request
        self._open_sites = OpenSites(request.include, request.exclude)
        has_all_contigs = not inputs.has_pipe and len(inputs.track.origin_array) > 0
        self.order = TileOrder(inputs.genome, self._open_sites, has_all_contigs)
        self._targets = [
            _Target(number, subset, SiteReservoir(inputs.study.populations[number], request.budget))
            for subset in (None, *range(len(request.subsets)))
            for number in request.populations
        ]
        self._indel_flank = inputs.settings.indel_flank
        self._repeat_finder = request.repeat_finder
        # Every tile that is read, with the sums of its slots if repeats are looked for.
        self._all: Reservoir[Integers | None] = Reservoir(request.budget.for_all(len(request.populations)))
        self.has_left_out_tiles = False
        self._indels: list[tuple[Tile, Keys]] = []
        self._signs: list[tuple[Tile, Any]] = []  # of misalignment, for each block
        self._populations = inputs.study.populations
        if request.wants_sites or request.repeat_finder:
            merger.use_canvas(DetailedCanvas(inputs, QUALITY_EDGES if request.wants_sites else ()))

    @property
    def rank_limit(self) -> int:
        return min(self._all.rank_limit, max((target.reservoir.rank_limit for target in self._targets), default=0))

    @property
    def share_used(self) -> float:
        return max(self._all.share_used, min((target.reservoir.share_used for target in self._targets), default=1))

    def take(self, tile: Tile, blocks: Iterable[Block]) -> None:
        targets = [target for target in self._targets if tile.rank < target.reservoir.rank_limit]
        self.has_left_out_tiles |= len(targets) < len(self._targets)
        key_shift = self.order.key_shift(tile.start >> SHIFT)
        stratifiers: list[Stratifier] = []
        slot_sums = []
        signs_of = self._request.misalignment_finder and self._request.misalignment_finder.start_tile()
        karyotype = bases_read = 0
        for block in blocks:
            karyotype = block.karyotype
            stratifiers = stratifiers or [target.reservoir.stratifier(tile, karyotype) for target in targets]
            bases_read += int(block.bases.sum(dtype=np.int64))
            masks = self._masks(block.keys)
            for target, stratifier in zip(targets, stratifiers, strict=True):
                stratifier.add(block, masks[target.subset], key_shift)
            if block.indels is not None:
                self._indels.append((tile, indel_keys(block)))
            if signs_of:
                self._signs.append((tile, signs_of(block)))
            if self._repeat_finder:
                slot_sums.append(self._repeat_finder.sums(cast(DetailedBlock, block), masks[None]))
        if not bases_read:
            return
        joined_sums = self._repeat_finder.joined(slot_sums) if self._repeat_finder else None
        self._all.add(tile, Load(tiles=1, bases_read=bases_read), joined_sums)
        for target, stratifier in zip(targets, stratifiers, strict=True):
            target.reservoir.add_sites(tile, karyotype, stratifier, wants_slots=self._repeat_finder is not None)

    def _masks(self, keys: Keys) -> dict[int | None, Flags | None]:
        """Which of the keys are open, under None, and which of those belong to each subset, under its number."""
        is_open = self._open_sites.among(self._genome, keys)
        if flank := self._indel_flank:  # an indel just outside the tile is seen in a pipe, but not in a file
            is_inner = (keys - flank) >> TILE_BITS == (keys + flank) >> TILE_BITS
            is_open = is_inner if is_open is None else is_open & is_inner
        masks: dict[int | None, Flags | None] = {None: is_open}
        for number, subset in enumerate(self._request.subsets):
            belongs = subset(self._genome, keys)
            masks[number] = belongs if is_open is None else belongs & is_open
        return masks

    def result(self, only_start: bool = False, piped_blocks: Iterator[Block] | None = None) -> PilotSample:
        # Tiles that were read only for a subset have no say in the rules.
        own_limit = max((each.reservoir.rank_limit for each in self._targets if each.subset is None), default=0)
        rank_limit = self.rank_limit
        repeats, masked_slots = self._repeats(own_limit)
        indels = self._sampled_indels()
        sites: SiteSamples = {}
        subset_sites: list[SiteSamples] = [{} for _ in self._request.subsets]
        depths: dict[int, DepthHistogram] = {}
        while self._targets:  # each is let go when it is done, to save memory
            target = self._targets.pop(0)
            tiles = [own for _, own in target.reservoir.thinned_under(self._all.rank_limit)]
            samples = sites if target.subset is None else subset_sites[target.subset]
            genome_share = 0.0 if only_start else min(target.reservoir.rank_limit, self._all.rank_limit) / RANKS
            for karyotype in sorted({own.karyotype for own in tiles}):
                sample = _sample_of([own for own in tiles if own.karyotype == karyotype], masked_slots)
                if len(sample.keys) and self._request.wants_sites:
                    samples[target.population, karyotype] = replace(sample, genome_share=genome_share)
            if target.subset is None:
                depths[target.population] = DepthHistogram.of([own.stratified for own in tiles])
        misalignment = self._leave_out_misaligned(sites, subset_sites, min(own_limit, rank_limit), rank_limit)
        return PilotSample(
            sites, subset_sites, depths, repeats, misalignment, self._genome, indels, only_start, piped_blocks
        )

    def _leave_out_misaligned(
        self, sites: SiteSamples, subset_sites: list[SiteSamples], own_limit: int, rank_limit: int
    ) -> MisalignmentRule | None:
        """Learns the rule from the tiles under `own_limit`, and takes the sites that it masks out of the samples."""
        finder = self._request.misalignment_finder
        if finder is None:
            return None
        self._signs.sort(key=lambda pair: pair[0].start)
        of_reads = [own for (number, _), own in sites.items() if self._populations[number].read_channel is not None]
        rule = finder.learn([signs for tile, signs in self._signs if tile.rank < own_limit], of_reads)
        if rule.masks_anything:
            is_masked = finder.mask(rule, [signs for tile, signs in self._signs if tile.rank < rank_limit])
            for samples in sites, *subset_sites:
                for owner, sample in list(samples.items()):
                    samples[owner] = sample.where(~is_masked(sample.keys))
                    if not len(samples[owner].keys):
                        del samples[owner]
        return rule

    def _sampled_indels(self) -> Keys:
        """Those of dropped tiles are left out, since an index changes which of these tiles are read."""
        rank_limit = self.rank_limit
        kept = [keys for tile, keys in self._indels if tile.rank < rank_limit]
        return np.sort(np.concatenate([np.zeros(0, np.int64), *kept]))

    def _repeats(self, own_limit: int) -> tuple[RepeatRule | None, Keys | None]:
        """The rule that the tiles under `own_limit` call for, and the slots that it masks."""
        judged = self._slot_sums(own_limit)
        if judged is None or self._repeat_finder is None:
            return None, None
        rule = self._repeat_finder.learn(self._genome, judged)
        if rule is None or (read := self._slot_sums(self.rank_limit)) is None:
            return None, None
        return rule, self._repeat_finder.masked_slots(rule, self._genome, read)

    def _slot_sums(self, rank_limit: int) -> Integers | None:
        tiles = sorted(self._all.under(rank_limit), key=lambda pair: pair[0].start)
        parts = [sums for _, sums in tiles if sums is not None]
        return np.concatenate(parts, axis=1) if parts else None


def _sample_of(tiles: Sequence[TileSites], masked_slots: Keys | None) -> SiteSample:
    stratified = Stratified.joined([tile.stratified for tile in tiles])
    if masked_slots is None:
        return stratified.sample()
    masked_sites = np.sum([tile.by_slot.by_stratum(masked_slots) for tile in tiles if tile.by_slot], axis=0)
    return stratified.sample(masked_slots, masked_sites)
