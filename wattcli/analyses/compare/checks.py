"""Checks of a comparison between populations."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from wattcli.analyses.compare.sets import GroupSet
from wattcli.base.arrays import Floats
from wattcli.base.errors import listed
from wattcli.base.findings import Finding, findings
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.schema import Sums
from wattcli.estimators.point import ratio

_IMPLAUSIBLE_DXY = 0.1
_FEWEST_SNPS_TO_JUDGE = 30


class SetSums:
    """The evidence: the sums of each pair, triple or quartet over the whole run.

    Attributes:
        names: the populations of each set.
    """

    def __init__(self, plan: Plan, sets: Sequence[GroupSet]) -> None:
        self.plan, self._schema = plan, sets[0].schema
        self.names = [[plan.groups[number].population.name for number in each.numbers] for each in sets]
        self.are_pairs = len(sets[0].numbers) == 2
        self._words = np.zeros((len(sets), self._schema.width), np.int64)

    def __getitem__(self, name: str) -> Floats:
        return Sums(self._schema, self._words)[name]

    def watch(self, batches: Iterator[Batch], checks: "Sequence[Check]", found: list[Finding]) -> Iterator[Batch]:
        """Passes the batches on, and at their end adds to `found` what the `checks` find."""
        for batch in batches:
            for words, cells in zip(self._words, batch.cells, strict=False):
                words += cells.words.sum(axis=0)
            yield batch
        found += findings(checks, self)

    def named(self, is_chosen: Iterable[bool]) -> list[str]:
        """Some of the sets, as a message names them."""
        chosen = (" – ".join(names) for names, is_wanted in zip(self.names, is_chosen, strict=True) if is_wanted)
        return list(dict.fromkeys(chosen))


Check = Callable[[SetSums], Iterator[str]]


def no_shared_sites(sums: SetSums) -> Iterator[str]:
    if sets := sums.named(sums["sites"] == 0):
        which = "both" if sums.are_pairs else "all"
        yield f"no site is deep enough to show a SNP in {which} populations of {listed(sets)}, so those rows are NA"


def implausible_dxy(sums: SetSums) -> Iterator[str]:
    is_high = ratio(sums["dxy"], sums["sites"]) > _IMPLAUSIBLE_DXY
    if pairs := sums.named(is_high & (sums["snps"] >= _FEWEST_SNPS_TO_JUDGE)):
        yield (
            f"d_xy is over {_IMPLAUSIBLE_DXY} for {listed(pairs)}; unless those are distant species, the inputs "
            "hold only variable sites, or are not on one reference genome"
        )


def single_lineage(sums: SetSums) -> Iterator[str]:
    compared = {name for names in sums.names for name in names}
    single = (group.population.name for group in sums.plan.groups if not group.has_pi)
    if names := [name for name in dict.fromkeys(single) if name in compared]:
        if sums.are_pairs:
            yield f"one lineage has no π, so d_a and F_ST are NA for {listed(names)}"
        else:
            yield f"one lineage has no π, so PBS is NA for a triple with {listed(names)}, and so is f3 if it is first"


def relatives_on_both_sides(sums: SetSums) -> Iterator[str]:
    kin = {group.population.name: {unit.name for unit in group.population.designs[0]} for group in sums.plan.groups}
    for sample in sums.plan.description.samples:  # a design leaves out the relatives that have no bearing on θ
        kin[sample["population"]].update(str(sample[tie]) for tie in ("mother", "father", "in_pool") if sample.get(tie))
    pairs = dict.fromkeys(pair for names in sums.names for pair in combinations(names, 2))
    if related := [f"{first} – {second}" for first, second in pairs if not kin[first].isdisjoint(kin[second])]:
        yield (
            f"relatives, or a pool and its members, are on both sides of {listed(related)}; what they share makes "
            "those populations look closer than unrelated samples would"
        )


CHECKS = (no_shared_sites, implausible_dxy, single_lineage, relatives_on_both_sides)
