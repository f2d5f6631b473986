"""Checks of the estimates themselves."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wattcli.base.errors import listed
from wattcli.base.genome import SHIFT
from wattcli.checks.outcome import Outcome
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.counting.schema import BASIC, Sums
from wattcli.counting.totals import least_depths
from wattcli.estimators.point import ratio, true_snps
from wattcli.model.population import DAMAGE_OF, damaged_change

_IMPLAUSIBLE_THETA = 0.1
_FEWEST_SNPS_TO_JUDGE = 30
_WHY_IMPLAUSIBLE = (
    "which hardly any species reaches; does the input hold only variable sites there, uncorrected errors, or "
    "bisulfite reads, which need --transversions-only?"
)
_DEEPEST_SHARES = (0.1, 0.03, 0.01, 0.2)  # of the sites, in the order in which they are tried
_LEAST_RATIO, _LEAST_LIFT = 1.5, 0.05  # of their θ to that of the rest, and of the whole θ by them
_DEVIATIONS, _FEWEST_DEEP_SNPS = 5, 50  # Poisson's; linked SNPs scatter more
_FEW_SITES = 0.25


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
        yield f"θ is over {_IMPLAUSIBLE_THETA} on {listed(names)}, {_WHY_IMPLAUSIBLE}"


def implausible_theta_overall(outcome: Outcome) -> Iterator[str]:
    """The same over the whole run, for the commands that have no sums by contig."""
    names = []
    for number, group in enumerate(outcome.plan.groups):
        by_depth = outcome.totals.sums_by_depth(number)
        snps, z = float(np.sum(by_depth["snps"] - by_depth["false_snps"])), float(by_depth["z"].sum())
        if snps >= _FEWEST_SNPS_TO_JUDGE and snps > _IMPLAUSIBLE_THETA * z:
            names.append(group.population.name)
    if names:
        yield f"θ is over {_IMPLAUSIBLE_THETA} in {listed(list(dict.fromkeys(names)))}, {_WHY_IMPLAUSIBLE}"


class _DeepSites(NamedTuple):
    """A group's sites above some depth, which are more diverse than the rest."""

    deviations: float  # Poisson's, by which their SNPs are too many
    description: str


def collapsed_repeats(outcome: Outcome) -> Iterator[str]:
    """Under the model θ does not depend on depth. Reads of several loci stacked on one break that."""
    plan = outcome.plan
    found = [
        (group, deep)
        for number, group in enumerate(plan.groups)
        if group.population.read_channel is not None and (deep := _deep_sites(outcome.totals.sums_by_depth(number)))
    ]
    if not found:
        return
    group, deep = max(found, key=lambda each: each[1].deviations)
    others = list(dict.fromkeys(other.population.name for other, _ in found if other.population != group.population))
    likewise = f", and likewise in {listed(others)}" if others else ""
    remedy = "--max-depth auto" if group.max_depth is None else "a lower --max-depth"
    hint = "" if plan.description.model.repeats else "; see also --repeats auto"
    yield (
        f"in {group.title}, {deep.description}{likewise}; they may be collapsed repeats, which make θ too high and "
        f"which {remedy} leaves out{hint}"
    )


def _deep_sites(by_depth: Sums) -> _DeepSites | None:
    """None unless the deepest sites have a clear excess of SNPs."""
    sites_up_to, words = np.cumsum(by_depth["sites"]), by_depth.words
    for deepest_share in _DEEPEST_SHARES:
        cut = int(np.searchsorted(sites_up_to, (1 - deepest_share) * sites_up_to[-1])) + 1
        parts = Sums(BASIC, np.array([words[:cut].sum(axis=0), words[cut:].sum(axis=0), words.sum(axis=0)]))
        _, deep_snps, all_snps = true_snps(parts)
        usual, deep, overall = ratio(true_snps(parts), parts["z"])
        matters = deep > _LEAST_RATIO * usual > 0 and overall > (1 + _LEAST_LIFT) * usual
        if not matters or deep_snps <= _FEWEST_DEEP_SNPS:
            continue
        expected_snps = usual * parts["z"][1]
        if (deviations := (deep_snps - expected_snps) / math.sqrt(expected_snps)) > _DEVIATIONS:
            return _DeepSites(
                deviations,
                f"the {parts['sites'][1] / sites_up_to[-1]:.0%} of sites deeper than {least_depths()[cut] - 1} hold "
                f"{deep_snps / all_snps:.0%} of the SNPs (θ {deep:.3g} against {usual:.3g}) and lift θ by "
                f"{overall / usual - 1:.0%}",
            )
    return None


def damage_leaves_few_sites(outcome: Outcome) -> Iterator[str]:
    """Damage raises the threshold, and a shallow genome then reaches it at few sites."""
    description = outcome.plan.description
    for number, group in enumerate(outcome.plan.groups):
        change = damaged_change(description.model.of(group.population.name).report)
        if not change or group.rule.min_count is not None or description.error_rate_source != "estimated":
            continue
        by_depth = outcome.totals.sums_by_depth(number)
        usable, snps = by_depth["sites"][by_depth["z"] > 0].sum(), by_depth["snps"].sum()
        if snps and usable < _FEW_SITES * by_depth["sites"].sum():
            remedy = "; --transversions-only is free of it" if change == "C>T" else ""
            yield (
                f"in {group.title}, {DAMAGE_OF[change]} raises the threshold, so that only "
                f"{usable / by_depth['sites'].sum():.0%} of the sites are deep enough to show a SNP. θ rests on "
                f"{snps:,.0f} SNPs, and may be {2 / math.sqrt(snps):.0%} off by chance alone; it is too high if the "
                f"damage recurs at some sites, or if the deepest sites are repeats{remedy}"
            )


CHECKS = (collapsed_repeats, damage_leaves_few_sites)
