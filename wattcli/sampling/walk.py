"""Brings the pilot the tiles that it wants, by seeking in files, by reading through them, or from a pipe's start."""

import logging
import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Protocol

import numpy as np

from wattcli.base.errors import InputError, log
from wattcli.base.genome import END
from wattcli.readers.block import Block
from wattcli.readers.detail import DetailedBlock
from wattcli.readers.files.index import Index
from wattcli.readers.inputs import CHECKPOINTS, FEWEST_CHECKPOINTS, Inputs
from wattcli.readers.merge import Merger
from wattcli.readers.source import Source
from wattcli.sampling.strata import TILE_BITS
from wattcli.sampling.tiles import RANKS, Tile, TileOrder

WORTH_SEEKING = 8 << 20  # bytes; smaller inputs are read through at once, and a first round reads about this much
_WORTH_A_NOTICE = 1 << 30  # bytes that are read twice for want of an index
_MOST_GROWTH = 16  # of the ranks, from one round to the next
_OVERSHOOT = 1.15  # so that a round seldom falls just short; the tiles that prove needless are not read
_MOST_SPOOLED_BYTES = 1 << 29


class TileTaker(Protocol):
    """What the tiles are brought to."""

    @property
    def rank_limit(self) -> int:
        """No tile of this rank or a higher one is of use any more."""

    @property
    def share_used(self) -> float:
        """How far it has come towards having enough, which is 1."""

    def take(self, tile: Tile, blocks: Iterable[Block]) -> None:
        """Reads all of a tile's blocks."""


def with_own_track(inputs: Inputs) -> Inputs:
    """The inputs on a track that can be skipped along. Contigs get the numbers that the main pass gives them."""
    return inputs if len(inputs.track.origin_array) else replace(inputs, track=inputs.track.unpacked([]))


def with_indexes(inputs: Inputs) -> Inputs | None:
    """The inputs with an index for each file; None if one has none, or all are too small for seeking to pay."""
    if _size(inputs) <= WORTH_SEEKING:
        return None
    most_checkpoints = max(CHECKPOINTS // len(inputs.sources), FEWEST_CHECKPOINTS)
    indexes = []
    for source, known in zip(inputs.sources, inputs.indexes, strict=True):
        if known is not None and (inputs.indexed or not source.has_variant_records):
            index = known
        elif found := _index_in_silence(source):
            if not len(inputs.track.origin_array):
                inputs = replace(inputs, track=inputs.track.unpacked(found.contigs))
            index = found.thinned(most_checkpoints).renumbered(inputs.genome)
        else:
            index = None
        if index is None or not index.seeks:
            if _size(inputs) > _WORTH_A_NOTICE and source.format in ("BAM", "CRAM", "VCF", "BCF"):
                log.info(f"{source.name} has no usable index, so the pilot reads through it; an index saves that time")
            return None
        indexes.append(index)
    return replace(inputs, indexes=list(indexes))


def _index_in_silence(source: Source) -> Index | None:
    """The source's index, if it fits. The sample is the same without it, so a bad one is no cause for a message."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    log.addFilter(drop)
    try:
        return source.index()
    except InputError:
        return None
    finally:
        log.removeFilter(drop)


def _size(inputs: Inputs) -> int:
    return sum(os.path.getsize(str(source.file)) for source in inputs.sources)


def read_files(inputs: Inputs, merger: Merger, order: TileOrder, taker: TileTaker, most_tiles: float) -> None:
    """Reads files in rounds of rising ranks, each as large as the one before suggests.

    The result is the same for any rounds. A large one takes tiles that are dropped again; but without an index each
    costs a pass through the files, so that large ones get just one.
    """
    size = _size(inputs)
    first_share = 1.0
    if size <= WORTH_SEEKING or all(index and index.seeks for index in inputs.indexes):
        first_share = min(WORTH_SEEKING / size, most_tiles / max(order.declared_tiles, 1), 1.0)
    low, high = 0, int(RANKS * first_share) + 1
    while low < taker.rank_limit:
        high = RANKS if high * _OVERSHOOT > RANKS else high
        read_round(merger, order, taker, low, high)
        growth = _OVERSHOOT / min(max(taker.share_used, 1 / _MOST_GROWTH), 1)
        low, high = high, int(high * growth) + 1


def read_round(merger: Merger, order: TileOrder, taker: TileTaker, low: int = 0, high: int = RANKS) -> None:
    """Reads, in the genome's order, the tiles that have data and a rank from `low` up to `high`, while of use."""
    key, afresh = 0, True
    while key != END and low < taker.rank_limit:
        # The search is slow in a narrow range of ranks, so only one that starts at 0 is narrowed.
        tile = order.first_from(key, low, high if low else min(high, taker.rank_limit))
        if tile is None and order.is_complete:
            return
        if tile is not None and tile.rank >= taker.rank_limit:
            key = tile.stop
            continue
        key = merger.skip_to(order.end_of_known() if tile is None else tile.start, afresh)
        afresh = False
        if tile is not None and key < tile.stop:
            taker.take(tile, merger.blocks_on(tile.start, tile.stop))
            key = tile.stop


def read_start_of_pipe(merger: Merger, taker: TileTaker) -> tuple[Iterator[Block], bool]:
    """Reads tiles as they come, until the taker has enough. What it took waits on disk for the main pass.

    Returns:
        All the blocks of the input, from its start; and whether the taker has had them all.
    """
    blocks = merger.blocks()
    spool = tempfile.TemporaryFile()  # noqa: SIM115

    def parts() -> Iterator[Block]:
        for block in blocks:
            plain = block.plain() if isinstance(block, DetailedBlock) and not merger.keeps_detail else block
            pickle.dump(plain.compacted(), spool, pickle.HIGHEST_PROTOCOL)
            edges = np.flatnonzero(np.diff(block.keys >> TILE_BITS, prepend=-1, append=-1)).tolist()
            yield from map(block.part, edges, edges[1:])

    def replayed(size: int) -> Iterator[Block]:
        with spool:
            spool.seek(0)
            while spool.tell() < size:
                if len((block := pickle.load(spool)).keys):
                    yield block
        yield from blocks

    has_all = True
    for rank, (number, own_parts) in enumerate(groupby(parts(), lambda part: int(part.keys[0]) >> TILE_BITS)):
        if rank >= taker.rank_limit or spool.tell() > _MOST_SPOOLED_BYTES:
            has_all = False
            break
        taker.take(Tile(rank, number << TILE_BITS), own_parts)
    merger.use_canvas(None)
    return replayed(spool.tell()), has_all
