"""What a run has masked as misaligned."""

from dataclasses import dataclass, field

import numpy as np

from wattcli.artefacts.stretches import MaskedStretches
from wattcli.base.arrays import Integers
from wattcli.base.genome import END, union
from wattcli.base.json_shapes import fits, require
from wattcli.counting._calls import Status
from wattcli.counting.cells import Cells
from wattcli.counting.collector import Collector, Stored
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals
from wattcli.readers.block import Block


@dataclass
class MisalignmentTotals:
    """The sites with data that the mask of misalignment took.

    Attributes:
        sites: how many each group has lost.
        stretches: where they lie, but for those that the mask of repeats covers too.
    """

    sites: Integers
    stretches: MaskedStretches = field(default_factory=MaskedStretches)

    @staticmethod
    def empty(groups: int) -> "MisalignmentTotals":
        return MisalignmentTotals(np.zeros(groups, np.int64))

    @staticmethod
    def of(totals: Totals) -> "MisalignmentTotals":
        """Those among a run's totals; empty ones if it masked nothing."""
        return totals.collected.get(MisalignmentCollector.name) or MisalignmentTotals.empty(len(totals.removed))

    @staticmethod
    def from_stored(stored: Stored, plan: Plan) -> "MisalignmentTotals":
        """The reverse of `stored`. Raises one of `json_shapes.DAMAGE` for data that do not fit the plan."""
        require(fits(stored.data, {"sites": (range(END),) * len(plan.groups), "steps": list}))
        steps = np.array([0, *stored.data["steps"]])
        require(steps.dtype == np.int64, steps.min() >= 0)
        starts, ends = np.cumsum(steps)[1:].reshape(-1, 2).T
        return MisalignmentTotals(np.array(stored.data["sites"]), MaskedStretches.checked(starts, ends, plan.genome))

    def stored(self) -> Stored:
        # A large genome has millions of stretches, so each edge is given by its distance from the one before.
        steps = np.diff(np.column_stack(self.stretches.joined()).ravel(), prepend=0)
        return Stored({"sites": self.sites.tolist(), "steps": steps.tolist()})

    def add(self, other: "MisalignmentTotals") -> None:
        self.sites += other.sites
        self.stretches.parts += other.stretches.parts


class MisalignmentCollector(Collector):
    """Counts the sites that are masked as misaligned."""

    name = "misalignment"

    def __init__(self, counter: SiteCounter) -> None:
        self._counter = counter
        self._totals = MisalignmentTotals.empty(len(counter.plan.groups))

    def end_block(self, block: Block, cells: list[Cells]) -> list[Cells]:
        if block.misaligned is not None:
            self._count(block, np.flatnonzero(block.misaligned))
        return cells

    def end_task(self) -> MisalignmentTotals:
        totals, self._totals = self._totals, MisalignmentTotals.empty(len(self._totals.sites))
        return totals

    def _count(self, block: Block, entries: Integers) -> None:
        counter, plan = self._counter, self._counter.plan
        keys, has_data = block.keys[entries], block.depths[:, entries] > 0
        status = counter.masks.status(plan.genome, keys)
        is_lost = (status >= Status.UNLISTED) & has_data.any(axis=0)
        if block.in_repeats is not None:
            is_lost &= ~block.in_repeats[entries]
        self._totals.stretches.parts.append(union(keys[is_lost], keys[is_lost] + 1))
        for number, own_status in enumerate(counter.status_by_group(keys, status)):
            is_covered = has_data[list(plan.groups[number].population.sample_indexes)].any(axis=0)
            self._totals.sites[number] += np.count_nonzero(is_covered & (own_status >= Status.UNLISTED))
