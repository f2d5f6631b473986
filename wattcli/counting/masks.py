"""Which sites a run may use, and what else is known of them, whatever their data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wattcli.base.genome import Genome, Intervals, Keys
from wattcli.counting._calls import Status
from wattcli.model.repeats import RepeatRule
from wattcli.readers.block import Block

if TYPE_CHECKING:
    from wattcli.analyses.outgroup.bases import Outgroup
    from wattcli.coding.site_classes import SiteClasses


@dataclass(frozen=True)
class Masks:
    """The sets of sites that the options name.

    Attributes:
        within: those of -r and --regions. A site must lie in each.
        include: those of --include.
        exclude: sites to leave out.
        snps: those of --snps, the only ones that may be SNPs.
        site_classes: those of --annotation.
        outgroup: that of --outgroup.
        repeats: the rule by which blocks get their repeats marked, if any.
    """

    within: tuple[Intervals, ...] = ()
    include: Intervals | None = None
    exclude: tuple[Intervals, ...] = ()
    snps: Intervals | None = None
    site_classes: "SiteClasses | None" = None
    outgroup: "Outgroup | None" = None
    repeats: RepeatRule | None = None

    @property
    def all_intervals(self) -> list[Intervals]:
        """Every set of intervals that bears on a site's status."""
        return [*self.within, *self.exclude, *filter(None, [self.include, self.snps])]

    def status(self, genome: Genome, keys: Keys) -> NDArray[np.uint8]:
        """The `Status` of each of these rising keys."""
        status = np.full(len(keys), Status.OPEN, np.uint8)
        if self.snps:
            status[~self.snps.contains(genome, keys)] = Status.UNLISTED
        if self.include:
            status[~self.include.contains(genome, keys)] = Status.MASKED
        for intervals in self.exclude:
            status[intervals.contains(genome, keys)] = Status.MASKED
        for intervals in self.within:
            status[~intervals.contains(genome, keys)] = Status.OUTSIDE
        return status

    def status_of_block(self, genome: Genome, block: Block) -> NDArray[np.uint8]:
        """The same for a block's sites. Those in repeats are outside, since they are counted apart."""
        status = self.status(genome, block.keys)
        if block.in_repeats is not None:
            status[block.in_repeats & (status != Status.MASKED)] = Status.OUTSIDE
        return status
