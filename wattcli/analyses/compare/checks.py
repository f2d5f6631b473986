"""Checks of a comparison between populations."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wattcli.analyses.compare.pairs import Pair
from wattcli.base.errors import listed
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.estimators.point import ratio

_IMPLAUSIBLE_DXY = 0.1
_FEWEST_SNPS_TO_JUDGE = 30


class PairSums:
    """The evidence: each pair's sums over the whole run."""

    def __init__(self, plan: Plan, pairs: Sequence[Pair]) -> None:
        self.plan, self._pairs = plan, pairs
        self.sites, self.snps, self.dxy = np.zeros((3, len(pairs)))

    def add(self, batch: Batch) -> None:
        for number, cells in enumerate(batch.cells):
            for totals, name in ((self.sites, "sites"), (self.snps, "snps"), (self.dxy, "dxy")):
                totals[number] += cells.sums[name].sum()

    @property
    def names(self) -> list[tuple[str, str]]:
        """The two populations of each pair."""
        names = [group.population.name for group in self.plan.groups]
        return [(names[pair.first], names[pair.second]) for pair in self._pairs]

    def named(self, is_chosen: Iterable[bool]) -> list[str]:
        """Some of the pairs, as a message names them."""
        chosen = (" – ".join(names) for names, is_wanted in zip(self.names, is_chosen, strict=True) if is_wanted)
        return list(dict.fromkeys(chosen))


def no_shared_sites(sums: PairSums) -> Iterator[str]:
    if pairs := sums.named(sums.sites == 0):
        yield f"no site is deep enough to show a SNP in both populations of {listed(pairs)}, so those rows are NA"


def implausible_dxy(sums: PairSums) -> Iterator[str]:
    if pairs := sums.named((ratio(sums.dxy, sums.sites) > _IMPLAUSIBLE_DXY) & (sums.snps >= _FEWEST_SNPS_TO_JUDGE)):
        yield (
            f"d_xy is over {_IMPLAUSIBLE_DXY} for {listed(pairs)}; unless those are distant species, the inputs "
            "hold only variable sites, or are not on one reference genome"
        )


def single_lineage(sums: PairSums) -> Iterator[str]:
    paired = {name for names in sums.names for name in names}
    single = (group.population.name for group in sums.plan.groups if not group.has_pi)
    if names := [name for name in dict.fromkeys(single) if name in paired]:
        yield f"one lineage has no π, so d_a and F_ST are NA for {listed(names)}"


def relatives_on_both_sides(sums: PairSums) -> Iterator[str]:
    kin = {group.population.name: {unit.name for unit in group.population.designs[0]} for group in sums.plan.groups}
    for sample in sums.plan.description.samples:  # a design leaves out the relatives that have no bearing on θ
        kin[sample["population"]].update(str(sample[tie]) for tie in ("mother", "father", "in_pool") if sample.get(tie))
    if pairs := sums.named(not kin[first].isdisjoint(kin[second]) for first, second in sums.names):
        yield (
            f"relatives, or a pool and its members, are on both sides of {listed(pairs)}; what they share makes "
            "d_xy and F_ST lower than those of unrelated samples"
        )


CHECKS = (no_shared_sites, implausible_dxy, single_lineage, relatives_on_both_sides)
