"""Keeps the tiles of lowest rank that fill a budget. The result is the same in whatever order they are offered."""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.design.study import Population
from wattcli.sampling.strata import STRATA, Quotas, SlotCounts, Stratified, Stratifier
from wattcli.sampling.tiles import RANKS, Tile

T = TypeVar("T")
_FEW_TILES = 16  # each then holds so many candidates that all are thinned after every one
_GROWTH_BETWEEN_THINNINGS = 0.5  # tiles added, as a share of those held


class Load(NamedTuple):
    """How much some tiles hold. Only `bases_read` counts what the masks leave out."""

    tiles: int = 0
    sites: int = 0  # with data
    variable_sites: int = 0
    bases: int = 0
    bases_read: int = 0

    def plus(self, other: "Load", sign: int = 1) -> "Load":
        """The sum of the two, or with a `sign` of -1 their difference."""
        return Load(*(own + sign * more for own, more in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Budget:
    """When the pilot has seen enough.

    That is when it has the least of sites and tiles, and either the wanted bases, or the least of bases and the wanted
    variable sites. It stops sooner if it reaches any of the limits.
    """

    least_sites: float = 200_000
    least_tiles: float = 12
    least_bases: float = 30_000_000
    wanted_bases: float = 100_000_000
    wanted_variable_sites: float = 20_000  # they tell the spectrum's effect on θ to about 1%
    most_sites: float = 2_000_000
    most_tiles: float = 1000  # each takes a seek in every file, however little it holds
    most_bases_read: float = 1_000_000_000

    def share_used(self, load: Load) -> float:
        """How much of the budget a load takes; from 1 on, it is enough."""
        by_variable_sites = min(load.bases / self.least_bases, load.variable_sites / self.wanted_variable_sites)
        wanted = max(load.bases / self.wanted_bases, by_variable_sites)
        enough = min(wanted, load.sites / self.least_sites, load.tiles / self.least_tiles)
        limits = (load.sites / self.most_sites, load.tiles / self.most_tiles, load.bases_read / self.most_bases_read)
        return max(enough, *limits)

    def for_all(self, populations: int) -> "Budget":
        """The limits of the whole pilot, so that a population with hardly any data does not keep it reading."""
        most_bases_read = self.most_bases_read * max(1, populations / 4)
        return Budget(least_sites=inf, most_sites=inf, most_tiles=2 * self.most_tiles, most_bases_read=most_bases_read)


class Reservoir(Generic[T]):
    """What the tiles of lowest rank hold, for as few tiles as fill the `budget`."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.tiles: list[Tile] = []  # by rank
        self.contents: list[T] = []
        self._loads: list[Load] = []
        self._total = Load()
        self.rank_limit = RANKS  # no tile of this rank or a higher one is of use any more

    @property
    def share_used(self) -> float:
        """How much of the budget is filled."""
        return self._budget.share_used(self._total)

    def add(self, tile: Tile, load: Load, content: T) -> None:
        """Takes a tile, and drops those of highest rank that are no longer needed."""
        place = bisect_left(self.tiles, tile)
        self.tiles.insert(place, tile)
        self.contents.insert(place, content)
        self._loads.insert(place, load)
        self._total = self._total.plus(load)
        while self._budget.share_used(without_last := self._total.plus(self._loads[-1], -1)) >= 1:
            self._total = without_last
            del self.tiles[-1], self.contents[-1], self._loads[-1]
        if self.share_used >= 1:
            self.rank_limit = self.tiles[-1].rank + 1

    def under(self, rank_limit: int) -> list[tuple[Tile, T]]:
        """The tiles with a rank under the limit, each with its content."""
        return [pair for pair in zip(self.tiles, self.contents, strict=True) if pair[0].rank < rank_limit]


class TileSites(NamedTuple):
    """One population's sites in one tile."""

    karyotype: int
    stratified: Stratified
    by_stratum: Integers
    by_slot: SlotCounts | None


class SiteReservoir(Reservoir[TileSites]):
    """A reservoir of a population's sites. It holds only the candidates that can still end up in the sample.

    If a tile is kept to the end, so is every tile of lower rank. Their sites bound the rates at which its own will
    be sampled.
    """

    def __init__(self, population: Population, budget: Budget) -> None:
        super().__init__(budget)
        self._population = population
        self._quotas = Quotas.for_samples(len(population.sample_indexes))
        # By karyotype: the tiles at the last thinning, and the sites of each stratum up to and with each of them.
        self._counted: dict[int, tuple[list[Tile], list[Integers]]] = {}
        self._added_since_thinning = 0

    def stratifier(self, tile: Tile, karyotype: int) -> Stratifier:
        """A stratifier for the blocks of a tile."""
        tiles, running_totals = self._counted.get(karyotype, ([], []))
        before = bisect_left(tiles, tile)
        return Stratifier(self._population, self._quotas, running_totals[before - 1] if before else None)

    def add_sites(self, tile: Tile, karyotype: int, stratifier: Stratifier, wants_slots: bool) -> None:
        """Takes what a tile's stratifier has found, unless the population has no data there."""
        if not stratifier.bases_read:
            return
        stratified = stratifier.finish()
        load = Load(
            1, int(stratified.sites.sum()), stratified.variable_sites(), stratified.bases(), stratifier.bases_read
        )
        by_slot = stratifier.by_slot() if wants_slots else None
        self.add(tile, load, TileSites(karyotype, stratified, stratified.by_stratum(), by_slot))
        self._added_since_thinning += 1
        if len(self.tiles) <= _FEW_TILES or self._added_since_thinning >= _GROWTH_BETWEEN_THINNINGS * len(self.tiles):
            self._thin()

    def thinned_under(self, rank_limit: int) -> list[tuple[Tile, TileSites]]:
        """The tiles with a rank under the limit, with just the candidates that make up their sample."""
        kept = self.under(rank_limit)
        totals: dict[int, Integers] = {}
        for _, sites in kept:
            totals[sites.karyotype] = totals.get(sites.karyotype, 0) + sites.by_stratum
        rates = {karyotype: self._quotas.rates(total) for karyotype, total in totals.items()}
        return [
            (tile, sites._replace(stratified=sites.stratified.thinned(rates[sites.karyotype]))) for tile, sites in kept
        ]

    def _thin(self) -> None:
        self._counted, self._added_since_thinning = {}, 0
        for place, (tile, sites) in enumerate(zip(self.tiles, self.contents, strict=True)):
            tiles, running_totals = self._counted.setdefault(sites.karyotype, ([], []))
            total = sites.by_stratum + (running_totals[-1] if tiles else np.zeros(STRATA, np.int64))
            tiles.append(tile)
            running_totals.append(total)
            self.contents[place] = sites._replace(stratified=sites.stratified.thinned(self._quotas.rates(total)))
