"""Finds the sites next to indels, and leaves them out.

A read that ends just past an indel is aligned with mismatches in its place, and those look like SNPs. It is the other
reads, which do show the indel, that give the place away. So whole sites go, for all samples alike.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wattcli.base.arrays import Flags
from wattcli.base.genome import END, POSITION, Keys
from wattcli.readers.block import Block

Span = tuple[int, int]
REMOVED_SITES = "sites_next_to_indels"  # their name among the counts
LEAST_SHARE = 0.01  # of a site's depth; a rarer indel is mostly a read's error, and misplaces too few reads to matter


def indel_keys(block: Block) -> Keys:
    """The sites at which enough reads or copies show an indel: the base before it, and those that it deletes."""
    assert block.indels is not None
    entries = np.flatnonzero(block.indels)
    is_common = block.indels[entries] >= LEAST_SHARE * block.depths[:, entries].sum(axis=0)
    keys: Keys = block.keys[entries[is_common]]
    return keys


def near_indels(keys: Keys, indels: Keys, flank: int) -> Flags:
    """Whether each of the `keys` is among the `flank` sites on either side of an indel, or inside one."""
    is_near: Flags = np.searchsorted(indels, keys + flank) > np.searchsorted(indels, keys - flank)
    return is_near


def with_margins(spans: Sequence[Span], flank: int) -> Iterator[tuple[Span, bool]]:
    """The spans, and beside them the margins whose indels reach into them. Each comes with whether it is wanted."""
    done = 0
    for (start, stop), (next_start, _) in zip(spans, [*spans[1:], (END, END)], strict=False):
        before = max(start - min(flank, start & POSITION), done)
        done = min(stop + min(flank, POSITION - (stop & POSITION)), next_start)
        for first, last, is_wanted in (before, start, False), (start, stop, True), (stop, done, False):
            if first < last:
                yield (first, last), is_wanted


class FlankFilter:
    """Takes the sites within `flank` bp of an indel out of a rising series of blocks.

    A block's last sites wait, since the next block may have an indel that reaches back to them. With
    `keeps_margins` it gives back the sites of unwanted blocks too, though it does not count what they lose.
    """

    def __init__(self, flank: int, keeps_margins: bool = False) -> None:
        self._flank, self._keeps_margins = flank, keeps_margins
        self._indels: Keys = np.zeros(0, np.int64)  # those that can still matter
        self._waiting: list[tuple[Block, bool]] = []  # each with whether it is wanted
        self.removed = 0  # sites with data

    def filtered(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """All that is left of the `blocks`."""
        for block in blocks:
            yield from self.take(block, is_wanted=True)
        yield from self.release()

    def take(self, block: Block, is_wanted: bool) -> list[Block]:
        """Notes the block's indels, and returns the sites that are now settled."""
        self._indels = np.concatenate([self._indels, indel_keys(block)])
        if is_wanted or self._keeps_margins:
            self._waiting.append((block, is_wanted))
        return self.release(int(block.keys[-1]) - self._flank)

    def release(self, stop: int = END) -> list[Block]:
        """Copies of the waiting sites before the key `stop`, less those near an indel."""
        settled, waiting = [], []
        for block, is_wanted in self._waiting:
            count = int(np.searchsorted(block.keys, stop))
            is_near = near_indels(block.keys[:count], self._indels, self._flank)
            if is_wanted:
                self.removed += int(np.count_nonzero(block.depths[:, np.flatnonzero(is_near)].any(axis=0)))
            if not is_near.all():
                settled.append(block.taken(np.flatnonzero(~is_near)))
            if count < len(block.keys):
                waiting.append((block.taken(np.arange(count, len(block.keys))), is_wanted))
        self._waiting = waiting
        self._indels = self._indels[self._indels >= stop - self._flank]
        return settled
