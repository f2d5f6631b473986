"""What counting finds besides the cells: figures of the whole run, for notices and the summary."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.counting._tally import CLASSES_PER_DOUBLING, DEPTH_CLASSES, EXACT_DEPTHS
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, Sums

REMOVAL_CAUSES = ("masks", "min_depth", "max_depth")


@dataclass
class Totals:
    """Sums over all sites that were counted.

    Attributes:
        by_depth: group × depth class × the words of the basic sums.
        removed: group × `REMOVAL_CAUSES`, in sites with data.
        depths: each sample's reads or called copies, over its population's sites.
        inputs: each input's own figures, such as the reads that it skipped.
        called_alleles: the sums of `add_called_alleles`.
        collected: the collectors' totals, by their names.
    """

    by_depth: Integers
    removed: Integers
    depths: Integers
    inputs: list[Counter[str]]
    called_alleles: Counter[str] = field(default_factory=Counter)
    collected: dict[str, Any] = field(default_factory=dict)  # each is a `collector.Total`

    @staticmethod
    def empty(plan: Plan) -> "Totals":
        return Totals(
            by_depth=np.zeros((len(plan.groups), DEPTH_CLASSES, BASIC.width), np.int64),
            removed=np.zeros((len(plan.groups), len(REMOVAL_CAUSES)), np.int64),
            depths=np.zeros(len(plan.description.samples), np.int64),
            inputs=[Counter() for _ in plan.description.inputs],
        )

    def add(self, other: "Totals") -> None:
        """Merges in the totals of the next task along the genome."""
        self.by_depth += other.by_depth
        self.removed += other.removed
        self.depths += other.depths
        self.called_alleles.update(other.called_alleles)
        for name, total in other.collected.items():
            if name in self.collected:
                self.collected[name].add(total)
            else:
                self.collected[name] = total
        for own, more in zip(self.inputs, other.inputs, strict=True):
            own.update(more)

    def sums_by_depth(self, group: int) -> Sums:
        """The basic sums of the group with this number, for each depth class."""
        return Sums(BASIC, self.by_depth[group])

    def removed_by(self, group: int) -> dict[str, int]:
        """How many sites the group with this number lost to each cause."""
        return dict(zip(REMOVAL_CAUSES, self.removed[group].tolist(), strict=True))


def least_depths() -> Integers:
    """The least depth of each depth class, and one more that ends the last."""
    doublings, steps = np.divmod(np.arange(DEPTH_CLASSES - EXACT_DEPTHS + 1), CLASSES_PER_DOUBLING)
    step_length = EXACT_DEPTHS // CLASSES_PER_DOUBLING
    coarse = (EXACT_DEPTHS + steps * step_length) << doublings
    return np.concatenate([np.arange(EXACT_DEPTHS), coarse])
