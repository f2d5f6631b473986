"""What a run has masked as collapsed repeats."""

from dataclasses import dataclass, field, replace

import numpy as np

from wattcli.artefacts.stretches import MaskedStretches
from wattcli.base.arrays import Integers
from wattcli.base.genome import END, Keys, distinct, union
from wattcli.base.json_shapes import fits, require
from wattcli.counting._calls import Status
from wattcli.counting._tally import DEPTH_CLASSES
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block
from wattcli.sampling.slots import SLOT_BITS

_DEEPEST_REPEAT = 50_000  # reads; deeper masked sites would be slow to sum, or refused, for a mere notice
_COUNT = range(END)
_SHAPE = {"sites": [_COUNT], "sums": [(_COUNT,) * BASIC.width], "starts": [_COUNT], "ends": [_COUNT]}


@dataclass
class RepeatTotals:
    """The sites with data that the masks of the options left, and the mask of repeats took.

    Attributes:
        sites: how many each group has lost.
        words: group × the words of the basic sums that those sites would have added.
        stretches: the masked slots.
    """

    sites: Integers
    words: Integers
    stretches: MaskedStretches = field(default_factory=MaskedStretches)

    @staticmethod
    def empty(groups: int) -> "RepeatTotals":
        return RepeatTotals(np.zeros(groups, np.int64), np.zeros((groups, BASIC.width), np.int64))

    @staticmethod
    def of(totals: Totals) -> "RepeatTotals":
        """Those among a run's totals; empty ones if it masked no repeats."""
        return totals.collected.get(RepeatCollector.name) or RepeatTotals.empty(len(totals.removed))

    @staticmethod
    def from_stored(stored: Stored, plan: Plan) -> "RepeatTotals":
        """The reverse of `stored`. Raises one of `json_shapes.DAMAGE` for data that do not fit the plan."""
        require(fits(stored.data, _SHAPE))
        sites, words, starts, ends = (np.array(stored.data[key], np.int64) for key in _SHAPE)
        require(len(sites) == len(words) == len(plan.groups))
        return RepeatTotals(sites, words, MaskedStretches.checked(starts, ends, plan.genome))

    def stored(self) -> Stored:
        arrays = self.sites, self.words, *self.stretches.joined()
        return Stored({key: array.tolist() for key, array in zip(_SHAPE, arrays, strict=True)})

    def add(self, other: "RepeatTotals") -> None:
        self.sites += other.sites
        self.words += other.words
        self.stretches.parts += other.stretches.parts

    def add_slots_of(self, keys: Keys) -> None:
        """Notes that the slots of these keys are masked."""
        starts = distinct(keys >> SLOT_BITS) << SLOT_BITS
        self.stretches.parts.append(union(starts, starts + (1 << SLOT_BITS)))


class RepeatCollector(Collector):
    """Counts the sites in repeats apart, so that a run can say what masking them has changed."""

    name = "repeats"

    def __init__(self, counter: SiteCounter) -> None:
        self._counter = counter
        self._totals = RepeatTotals.empty(len(counter.plan.groups))

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        if block.in_repeats is not None:
            self._count(block.taken(np.flatnonzero(block.in_repeats)))
        return cells

    def end_task(self) -> RepeatTotals:
        totals, self._totals = self._totals, RepeatTotals.empty(len(self._totals.sites))
        return totals

    def _count(self, repeats: Block) -> None:
        counter, plan, totals = self._counter, self._counter.plan, self._totals
        status = counter.masks.status(plan.genome, repeats.keys)
        is_lost = (status >= Status.UNLISTED) & repeats.depths.any(axis=0)
        if not is_lost.any():
            return
        totals.add_slots_of(repeats.keys[is_lost])
        if repeats.misaligned is not None:  # these would be lost even if the repeats were kept
            status[repeats.misaligned] = Status.OUTSIDE
        for number, own_status in enumerate(counter.status_by_group(repeats.keys, status)):
            group = plan.groups[number]
            max_depth = min(group.max_depth or _DEEPEST_REPEAT, _DEEPEST_REPEAT)
            calls, (_, shallow, deep) = counter.caller.call(repeats, own_status, replace(group, max_depth=max_depth))
            by_depth = np.zeros((DEPTH_CLASSES, BASIC.width), np.int64)
            counter.add_by_depth(calls, counter.predict(number, calls), by_depth)
            totals.sites[number] += calls.sites.sum(dtype=np.int64) + shallow + deep
            totals.words[number] += by_depth.sum(axis=0)
