"""Turns blocks of sites into cells. Each site is counted once, however many rows it is in."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wattcli.counting._calls import add_depths, condense
from wattcli.counting._tally import Tally
from wattcli.counting.cells import Cells, run_edges
from wattcli.counting.plan import Batch, Plan, Totals
from wattcli.counting.sites import Caller, Calls, Masks
from wattcli.genome import POSITION, SHIFT, UNKNOWN, Keys, contigs_of
from wattcli.readers.block import Block
from wattcli.theory.predictor import Predictor

BATCH_SIZE = 100_000  # in rows of bins


class Piece(NamedTuple):
    """One population's part of a block."""

    population: int
    karyotype: int
    keys: Keys
    calls: Calls
    cuts: Keys

    @property
    def edges(self) -> Keys:
        """The column at which each cell starts, and the end of the last."""
        return np.append(np.searchsorted(self.keys, self.cuts), len(self.keys))

    def condensed(self, row: int) -> "Piece":
        """The same cells in far fewer columns, for a population that is only the sample in this row."""
        calls = self.calls
        kept, sites = condense(self.edges, calls.depths[row], calls.sites, calls.counts[3])
        counts = calls.counts.take(kept, axis=1)
        counts[2] = sites
        depths = np.broadcast_to(calls.depths[row, kept], (len(calls.depths), len(kept)))
        return self._replace(keys=self.keys[kept], calls=Calls(depths, counts, calls.differences[kept]))


class Accumulator:
    def __init__(self, plan: Plan, masks: Masks) -> None:
        self.plan, self._masks = plan, masks
        self._caller, self._tally = Caller(plan.rule, plan.min_depth), Tally()
        self._models: dict[tuple[int, int], Predictor] = {}
        self._expected = np.empty((5 if plan.stats or plan.layout.block_size else 2, 0))
        self.reset()

    def reset(self) -> None:
        self.totals = Totals.empty(self.plan)
        self.extents: dict[int, int] = {}
        self._open_windows = [(-1, 0)] * len(self.plan.populations)  # of sites: where each began, and its count

    def batches(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        def one_each() -> Iterator[Batch]:
            for block in blocks:
                cells = [self.tally(self._condensed(piece)) for piece in self.pieces(block)]
                extents, self.extents = self.extents, {}
                yield Batch(cells, int(block.keys[-1]) + 1, extents)

        return gathered(one_each())

    def pieces(self, block: Block) -> Iterator[Piece]:
        plan, keys = self.plan, block.keys
        self._note_extents(block)
        status = self._masks.status(plan.genome, keys)
        cuts = plan.layout.cuts(plan.genome, keys)
        for number, population in enumerate(plan.populations):
            calls, removed = self._caller.call(block, status, population, plan.max_depths[number])
            self.totals.removed[number] += removed
            add_depths(self.totals.depths, block.depths, population.sample_indexes, calls.sites)
            if plan.layout.by == "sites":
                cuts = self._cuts_by_sites(number, keys[calls.sites > 0])
            yield Piece(number, block.karyotype, keys, calls, cuts)

    def tally(self, piece: Piece) -> Cells:
        keys, calls = piece.keys, piece.calls
        if self._expected.shape[1] < len(keys):
            self._expected = np.empty((len(self._expected), len(keys) + 8))
        if calls.sites.any():
            self._model(piece).evaluate(calls.depths, calls.counts[0], calls.counts[1], self._expected)
        lasts, sums, bounds, bins = self._tally.sites(
            piece.edges, calls.counts, calls.differences, self._expected, self.totals.by_depth[piece.population]
        )
        used = lasts >= 0
        return Cells(piece.cuts[used], keys[lasts[used]], sums[used], np.append(0, bounds[1:][used]), bins)

    def _condensed(self, piece: Piece) -> Piece:
        rows = self.plan.populations[piece.population].sample_indexes
        return piece.condensed(rows[0]) if len(rows) == 1 else piece

    def _model(self, piece: Piece) -> Predictor:
        key = piece.population, piece.karyotype
        if key not in self._models:
            design = self.plan.populations[piece.population].designs[piece.karyotype]
            self._models[key] = Predictor(design, self.plan.rule, self.plan.spectrum)
        return self._models[key]

    def _note_extents(self, block: Block) -> None:
        contigs = contigs_of(block.keys)
        if UNKNOWN in self.plan.genome.lengths[contigs.start : contigs.stop]:
            seen = block.keys[block.seen]
            lasts = seen[run_edges(seen >> SHIFT)[1:] - 1]
            self.extents.update(zip((lasts >> SHIFT).tolist(), ((lasts & POSITION) + 1).tolist(), strict=True))

    def _cuts_by_sites(self, population: int, usable: Keys) -> Keys:
        if not len(usable):
            return usable
        start, count = self._open_windows[population]
        continues = start >> SHIFT == usable[0] >> SHIFT
        edges = run_edges(usable >> SHIFT)
        ranks = np.arange(len(usable)) - np.repeat(edges[:-1], np.diff(edges))
        ranks[: edges[1]] += count * continues
        cuts = usable[ranks % self.plan.layout.window == 0]
        if ranks[0] % self.plan.layout.window:
            cuts = np.append(start, cuts)
        self._open_windows[population] = int(cuts[-1]), int(ranks[-1]) + 1
        return cuts


def gathered(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Joins small batches, so that later steps work on whole arrays."""
    waiting: list[Batch] = []
    size = 0
    for batch in batches:
        waiting.append(batch)
        size += sum(cells.size + 100 for cells in batch.cells)
        if size >= BATCH_SIZE:
            yield _compact(waiting)
            waiting, size = [], 0
    if waiting:
        yield _compact(waiting)


def _compact(batches: list[Batch]) -> Batch:
    batch = Batch.chain(batches)
    # Where most cells are whole already, joining the pieces would cost more than it saves.
    cells = [c.joined_by(c.keys) if 2 * len(run_edges(c.keys)) < len(c) else c for c in batch.cells]
    return Batch(cells, batch.frontier, batch.extents)
