"""Turns a stream of cells into rows of estimates, holding only the cells that open rows still need."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from wattcli.counting.cells import Cells, Integers, Sum, real, run_edges
from wattcli.counting.layout import Rows
from wattcli.counting.plan import Batch, Plan
from wattcli.estimators import jackknife, linked, point
from wattcli.genome import END, POSITION, SHIFT, UNKNOWN, Keys, ragged_range
from wattcli.theory import spectrum
from wattcli.theory.distributions import Floats

PLACE = ("chrom", "start", "end", "name", "population")
ESTIMATES = ("n_sites", "n_snps", "false_snps", "denominator", "theta_w", "theta_mcle", "se")
STATS = ("pi", "tajima_d")
UNCERTAINTY = ("se_linked", "theta_w_low", "theta_w_high", "theta_mcle_low", "theta_mcle_high")
WHOLE_GENOME = -1  # in place of a contig's number


@dataclass(frozen=True)
class Estimates:
    """Output rows, column by column."""

    places: Integers  # five columns: contig, start, end, place in the file of regions or -1, population
    values: Floats

    @staticmethod
    def sorted(parts: "list[Estimates]", *columns: int) -> "Estimates":
        places, values = np.concatenate([p.places for p in parts]), np.concatenate([p.values for p in parts])
        order = np.lexsort(places[:, columns[::-1]].T)
        return Estimates(places[order], values[order])


def columns(plan: Plan) -> tuple[str, ...]:
    return PLACE + ESTIMATES + STATS * plan.stats + UNCERTAINTY * bool(plan.layout.block_size)


def estimates(plan: Plan, batches: Iterable[Batch]) -> Iterator[Estimates]:
    assembler = _Assembler(plan)

    def in_genome_order() -> Iterator[Estimates]:
        for batch in batches:
            yield from assembler.take(batch)
        yield from assembler.finish(END)

    if plan.layout.by == "regions":
        yield Estimates.sorted(list(in_genome_order()), 3, 4)
    else:
        yield from in_genome_order()


class _Assembler:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.layout = plan, plan.layout
        self.held: list[list[Cells]] = [[] for _ in plan.populations]
        self.extents: dict[int, int] = {}
        self.done = -1  # rows that end by this key are out
        self.scale = spectrum.scale(plan.spectrum)
        # A contig or the genome keeps just its jackknife blocks. This is the rank of each held cell's first.
        self.ranks: list[Integers] = [np.zeros(0, np.int64) for _ in plan.populations]
        self.is_long = self.layout.by in ("contig", "genome")

    def take(self, batch: Batch) -> Iterator[Estimates]:
        self.extents.update(batch.extents)
        for population, cells in enumerate(batch.cells):
            if self.is_long:
                self._rank(population, cells)
            self.held[population].append(cells)
        contig, frontier = batch.frontier >> SHIFT, batch.frontier
        if self.plan.genome.lengths[contig] == UNKNOWN:  # the contig may end right where its data have
            frontier = min(frontier, (contig << SHIFT | self.extents.get(contig, 0)) - 1)
        if self.layout.by not in ("regions", "sites") or frontier >> SHIFT > max(self.done, 0) >> SHIFT:
            yield from self.finish(frontier)

    def _rank(self, population: int, cells: Cells) -> None:
        ranks = self.ranks[population]
        last = next((part.lasts[-1:] for part in reversed(self.held[population]) if len(part)), cells.keys[:0])
        more = jackknife.block_ranks(np.append(last, cells.keys), self.layout.block_size or POSITION)[len(last) :]
        self.ranks[population] = np.append(ranks, more + (ranks[-1] if len(ranks) else 0))

    def finish(self, frontier: int) -> Iterator[Estimates]:
        """Yields the rows that end by the frontier, and lets go of the cells that only they needed."""
        cells = [Cells.chain(parts) for parts in self.held]
        if self.layout.by == "sites":
            yield self._windows_of_sites(cells, frontier & ~POSITION if frontier < END else END)
        elif self.layout.by != "genome":
            for rows in self.layout.rows(self.plan.genome, self.extents, self.done, frontier):
                yield self._interleaved([self._estimate(number, own, rows) for number, own in enumerate(cells)])
        elif frontier == END:
            yield self._whole_genome(cells)
        self.done = max(self.done, frontier)
        self.held = [[self._still_needed(number, own)] for number, own in enumerate(cells)]

    def _still_needed(self, population: int, cells: Cells) -> Cells:
        needed_from = 0 if self.layout.by == "genome" else self.done & ~POSITION
        if self.layout.by == "window":
            needed_from = max(needed_from, self.done - self.layout.window)
        elif self.layout.by == "contig" and self.layout.scope and 0 <= self.done < END:
            starts, _ = self.layout.scope.covered(self.plan.genome, range(self.done >> SHIFT, (self.done >> SHIFT) + 1))
            needed_from = int(starts[starts <= self.done].max(initial=needed_from))
        first = int(np.searchsorted(cells.keys, needed_from))
        cells = cells.between(first, len(cells))
        if not self.is_long:
            return cells.joined_by(cells.keys)
        ranks = self.ranks[population] = self.ranks[population][first:]
        # Cells past the frontier may belong to later rows. The last stays apart to show the next rank.
        settled = min(int(np.searchsorted(cells.keys, self.done)), len(cells) - 1)
        if settled < 2:
            return cells
        labels = np.append(jackknife.doubled(ranks[:settled] - ranks[0]), -1 - np.arange(len(cells) - settled))
        self.ranks[population] = ranks[np.diff(labels, prepend=-1) != 0]
        return cells.joined_by(labels)

    def _interleaved(self, parts: list[Estimates]) -> Estimates:
        places, values = (
            np.stack(arrays, axis=1) for arrays in zip(*((p.places, p.values) for p in parts), strict=True)
        )
        return Estimates(places.reshape(-1, places.shape[2]), values.reshape(-1, values.shape[2]))

    def _whole_genome(self, cells: list[Cells]) -> Estimates:
        genome = self.plan.genome
        starts, ends = self.layout.stretches(genome, range(len(genome.names)), self.extents)
        everything = Rows(np.array([0]), np.array([END]))
        row = self._interleaved([self._estimate(number, own, everything) for number, own in enumerate(cells)])
        row.places[:, :3] = WHOLE_GENOME, 0, np.sum(ends - starts)
        return row

    def _windows_of_sites(self, cells: list[Cells], upto: int) -> Estimates:
        parts = []
        for number, own in enumerate(cells):
            whole = own.between(0, int(np.searchsorted(own.keys, upto)))
            whole = whole.joined_by(whole.keys)
            parts.append(self._estimate(number, whole, Rows(whole.keys, whole.lasts + 1)))
        return Estimates.sorted(parts, 0, 1, 4)

    def _estimate(self, population: int, cells: Cells, rows: Rows) -> Estimates:
        starts, ends, groups = rows.starts, rows.ends, rows.groups
        firsts, stops = np.searchsorted(cells.keys, starts), np.searchsorted(cells.keys, ends)
        extra = []
        if self.layout.block_size:
            extra = list(self._intervals(population, cells, firsts, stops, groups).T / self.scale)
        if groups is not None:
            starts, ends = starts[groups[:-1]], ends[groups[1:] - 1]
            cells = cells.joined(firsts, stops, groups)
            firsts, stops = np.arange(len(cells)), np.arange(1, len(cells) + 1)
        sums = cells.summed(firsts, stops)
        values = [
            sums[:, Sum.SITES],
            sums[:, Sum.SNPS],
            real(sums, Sum.FALSE_SNPS),
            real(sums, Sum.Z) * self.scale,
            point.theta_w(sums) / self.scale,
            point.theta_mcle(cells, firsts, stops) / self.scale,
            point.standard_error(sums) / self.scale,
        ]
        if self.plan.stats or extra:
            moments = self._moments(population, cells.joined(firsts, stops), starts)
            if self.plan.stats:
                pi = point.theta_pi(sums) * spectrum.heterozygosity(self.plan.spectrum) / self.scale
                values += [pi, linked.tajima_d(sums, moments)]
            if extra:
                values += [linked.standard_error(sums, moments) / self.scale, *extra]
        none = np.full(len(starts), -1)
        places = [
            starts >> SHIFT,
            starts & POSITION,
            ends & POSITION,
            none if rows.places is None else rows.places,
        ]
        return Estimates(np.column_stack([*places, np.full(len(starts), population)]), np.column_stack(values))

    def _moments(self, population: int, rows: Cells, starts: Keys) -> Floats:
        plan = self.plan
        karyotypes = [0] * len(starts)
        if plan.karyotypes and self.layout.by != "genome":
            karyotypes = [plan.karyotypes.get(plan.genome.names[c], 0) for c in (starts >> SHIFT).tolist()]
        return linked.moments(rows, plan.populations[population].designs, karyotypes, plan.rule)

    def _intervals(
        self, population: int, cells: Cells, firsts: Integers, stops: Integers, groups: Integers | None
    ) -> Floats:
        groups = np.arange(len(firsts) + 1) if groups is None else groups
        found = np.full((len(groups) - 1, 4), np.nan)
        counts = np.diff(np.append(0, np.cumsum(stops - firsts))[groups])
        for row in np.flatnonzero(counts >= jackknife.LEAST_BLOCKS).tolist():
            runs = slice(groups[row], groups[row + 1])
            own = ragged_range(firsts[runs], stops[runs] - firsts[runs])
            if self.is_long:
                ranks = self.ranks[population][own] - self.ranks[population][own[0]]
            else:
                ranks = jackknife.block_ranks(cells.keys[own], self.layout.block_size or POSITION)
            if ranks[-1] >= jackknife.LEAST_BLOCKS - 1:
                found[row] = jackknife.intervals(cells.joined(own, own + 1, run_edges(jackknife.doubled(ranks))))
        return found
