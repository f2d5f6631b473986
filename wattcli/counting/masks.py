"""Which sites a run may use."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from wattcli.base.genome import Genome, Intervals, Keys
from wattcli.counting._calls import Status
from wattcli.readers.block import Block

if TYPE_CHECKING:
    from wattcli.coding.site_classes import SiteClasses


class Marker(Protocol):
    """Marks the sites of blocks that a mask takes, by the data around them."""

    reach: int  # bp on each side of a site that bear on whether it is marked

    def marked(self, blocks: Iterable[Block], genome: Genome, read_channels: Sequence[int]) -> Iterator[Block]:
        """The same sites, with their marks set."""


@dataclass(frozen=True)
class Masks:
    """The sets of sites that a run keeps to, or leaves out.

    Attributes:
        within: those of -r and --regions. A site must lie in each.
        include: those of --include.
        exclude: sites to leave out.
        snps: those of --snps, the only ones that may be SNPs.
        site_classes: those of --annotation.
        markers: the masks that follow from the data.
    """

    within: tuple[Intervals, ...] = ()
    include: Intervals | None = None
    exclude: tuple[Intervals, ...] = ()
    snps: Intervals | None = None
    site_classes: "SiteClasses | None" = None
    markers: tuple[Marker, ...] = ()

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
