"""Checks of the estimates themselves."""

import math
from collections.abc import Iterator

import numpy as np

from wattcli.base.errors import listed
from wattcli.base.genome import SHIFT
from wattcli.checks.outcome import Outcome
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Group, Plan
from wattcli.counting.schema import BASIC, Sums
from wattcli.counting.totals import least_depths
from wattcli.estimators.point import ratio, true_snps

_IMPLAUSIBLE_THETA = 0.1
_FEWEST_SNPS_TO_JUDGE = 30


class ContigSums:
    """The evidence for `implausible_theta`: each group's true SNPs and Z on each contig."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.snps, self.z = np.zeros((2, len(plan.groups), 0))

    def add(self, batch: Batch) -> None:
        new_contigs = len(self.plan.genome.names) - self.snps.shape[1]
        self.snps, self.z = (np.pad(sums, [(0, 0), (0, new_contigs)]) for sums in (self.snps, self.z))
        for number, cells in enumerate(batch.cells):
            contigs = cells.keys >> SHIFT
            np.add.at(self.snps[number], contigs, cells.sums["snps"] - cells.sums["false_snps"])
            np.add.at(self.z[number], contigs, cells.sums["z"])


def implausible_theta(sums: ContigSums) -> Iterator[str]:
    is_implausible = (ratio(sums.snps, sums.z) > _IMPLAUSIBLE_THETA) & (sums.snps >= _FEWEST_SNPS_TO_JUDGE)
    if names := [sums.plan.genome.names[contig] for contig in np.flatnonzero(is_implausible.any(axis=0)).tolist()]:
        yield (
            f"θ is over {_IMPLAUSIBLE_THETA} on {listed(names)}, which "
            "hardly any species reaches; does the input hold only variable sites there, or uncorrected errors?"
        )


def collapsed_repeats(outcome: Outcome) -> Iterator[str]:
    for number, group in enumerate(outcome.plan.groups):
        by_depth = outcome.totals.sums_by_depth(number)
        if group.population.read_channel is not None and by_depth["z"].any():
            hint = "" if outcome.plan.description.model.repeats else "; see also --repeats auto"
            yield from (message + hint for message in _excess_at_depth(group, by_depth))


def _excess_at_depth(group: Group, by_depth: Sums) -> Iterator[str]:
    """Under the model θ does not depend on depth. Reads of several loci stacked on one break that."""
    sites_up_to, words = np.cumsum(by_depth["sites"]), by_depth.words
    for deepest_share in (0.1, 0.03, 0.01):
        cut = int(np.searchsorted(sites_up_to, (1 - deepest_share) * sites_up_to[-1])) + 1
        parts = Sums(BASIC, np.array([words[:cut].sum(axis=0), words[cut:].sum(axis=0), words.sum(axis=0)]))
        _, deep_snps, all_snps = true_snps(parts)
        usual, deep, overall = ratio(true_snps(parts), parts["z"])
        expected_snps = usual * parts["z"][1]
        # Ten Poisson deviations, since linked SNPs scatter more than that model has it.
        is_clear = deep_snps > max(50, expected_snps + 10 * math.sqrt(expected_snps))
        if is_clear and deep > 1.5 * usual > 0 and overall > 1.05 * usual:
            remedy = "--max-depth auto" if group.max_depth is None else "a lower --max-depth"
            yield (
                f"in {group.title}, the {parts['sites'][1] / sites_up_to[-1]:.0%} of sites deeper than "
                f"{least_depths()[cut] - 1} hold {deep_snps / all_snps:.0%} of the SNPs (θ {deep:.3g} against "
                f"{usual:.3g}) and lift θ by {overall / usual - 1:.0%}; they may be collapsed repeats, which {remedy} "
                "leaves out"
            )
            return


CHECKS = (collapsed_repeats,)
