"""Checks of the outgroup."""

from collections.abc import Iterator

import numpy as np

from wattcli.base.errors import listed, log
from wattcli.base.findings import Finding, findings
from wattcli.base.genome import SHIFT
from wattcli.counting.cells import Batch
from wattcli.counting.plan import Plan
from wattcli.estimators.point import ratio

_IMPLAUSIBLE_DIVERGENCE = 0.4  # unrelated sequences have 0.75
_FEWEST_SITES_TO_JUDGE = 100


class PolarisedSums:
    """The evidence: on each contig, the polarised sites of all groups, and their shares of derived alleles."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.sites, self.derived = np.zeros((2, 0))
        self.all_sites = 0  # polarised or not

    def add(self, batch: Batch) -> None:
        new_contigs = len(self.plan.genome.names) - len(self.sites)
        self.sites, self.derived = (np.pad(sums, (0, new_contigs)) for sums in (self.sites, self.derived))
        for cells in batch.cells:
            np.add.at(self.sites, cells.keys >> SHIFT, cells.sums["polarised_sites"])
            np.add.at(self.derived, cells.keys >> SHIFT, cells.sums["derived_shares"])
            self.all_sites += int(cells.sums["sites"].sum())


def outgroup_not_aligned(sums: PolarisedSums) -> Iterator[str]:
    is_implausible = (ratio(sums.derived, sums.sites) > _IMPLAUSIBLE_DIVERGENCE) & (
        sums.sites >= _FEWEST_SITES_TO_JUDGE
    )
    if names := [sums.plan.genome.names[contig] for contig in np.flatnonzero(is_implausible).tolist()]:
        yield (
            f"the outgroup differs at over {_IMPLAUSIBLE_DIVERGENCE:.0%} of the sites on {listed(names)}; "
            "it must be aligned to the data's reference, base for base"
        )


def outgroup_without_bases(sums: PolarisedSums) -> Iterator[str]:
    if sums.all_sites and not sums.sites.any():
        yield "the outgroup has no base at any site with data, so fay_wu_h and divergence are NA"


CHECKS = (outgroup_not_aligned, outgroup_without_bases)


def watched(plan: Plan, batches: Iterator[Batch], found: list[Finding]) -> Iterator[Batch]:
    """Passes the batches on, and at their end adds to `found` what the checks find."""
    sums = PolarisedSums(plan)
    for batch in batches:
        sums.add(batch)
        yield batch
    log.info(f"the outgroup polarises {sums.sites.sum() / max(sums.all_sites, 1):.1%} of the sites")
    found += findings(CHECKS, sums)
