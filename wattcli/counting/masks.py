"""Which sites a run may use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from wattcli.base.genome import Genome, Intervals, Keys
from wattcli.counting._calls import Status
from wattcli.readers.block import Block

if TYPE_CHECKING:
    from wattcli.coding.site_classes import SiteClasses


class Marking(Protocol):
    """One pass of a mask along the genome."""

    def add(self, block: Block, first_unmarked: int) -> None:
        """Takes in the evidence of the next block. Sites before the key `first_unmarked` will not be asked about."""

    def mark(self, block: Block) -> None:
        """Sets the marks of a block, all of whose surroundings have been added."""


class Marker(Protocol):
    """A mask that follows from the data around each site."""

    @property
    def reach(self) -> int:
        """The bp on each side of a site that bear on whether it is masked."""

    @property
    def needs_indels(self) -> bool:
        """Whether the blocks must have their `indels` and `poorly_mapped`."""

    def start(self, genome: Genome, read_channels: Sequence[int]) -> Marking:
        """Begins a pass."""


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
        """The same for a block's sites. Those that a marker has marked are outside, since they are counted apart."""
        status = self.status(genome, block.keys)
        for is_marked in block.in_repeats, block.misaligned:
            if is_marked is not None:
                status[is_marked & (status != Status.MASKED)] = Status.OUTSIDE
        return status
