"""A weighted sample of one population's sites, with the bases of each sample and quality class."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.genome import Keys
from wattcli.model.misalignment import MisalignmentRule
from wattcli.readers.block import Block

QUALITY_EDGES = (30, 36)  # the base qualities at which the second and the third quality class start
QUALITY_CLASSES = len(QUALITY_EDGES) + 1
BaseCounts = NDArray[np.unsignedinteger[Any]]


@dataclass(frozen=True)
class SiteSample:
    """Some of the pilot's sites at which a population has data, under one karyotype.

    Attributes:
        keys: The sampled sites, rising.
        weights: How many of the pilot's sites each stands for.
        tiles: The stretch that each lies in, as rising numbers, for tests that allow for linkage. A stretch is
            about 16 kb, or shorter if there would be few.
        counts: Reads or called copies, as site × sample × quality class × A, C, G, T, in the narrowest type that
            holds them. Samples are in the order of the population's `sample_indexes`. Inputs without base qualities
            use class 0 only.
        genome_share: The share of the genome that the pilot's sites make up; 0 if that is not known.
        labels: What the sampler's caller has noted of each site, if anything.
    """

    keys: Keys
    weights: NDArray[np.float64]
    tiles: NDArray[np.int64]
    counts: BaseCounts
    genome_share: float = 0.0
    labels: NDArray[np.uint8] | None = None

    def reads_by_base(self) -> NDArray[np.int64]:
        """The counts as site × base."""
        # einsum adds along short axes several times sooner than `sum` does.
        by_base: NDArray[np.int64] = np.einsum("isqb->ib", self.counts, dtype=np.int64, casting="same_kind")
        return by_base

    def reads_by_sample(self) -> NDArray[np.int64]:
        """The counts as site × sample."""
        by_sample: NDArray[np.int64] = np.einsum("isqb->is", self.counts, dtype=np.int64, casting="same_kind")
        return by_sample

    def where(self, kept: Flags) -> "SiteSample":
        """The sites for which `kept` is true, with their weights unchanged."""
        labels = None if self.labels is None else self.labels[kept]
        return SiteSample(
            self.keys[kept], self.weights[kept], self.tiles[kept], self.counts[kept], self.genome_share, labels
        )


class SiteJudge(Protocol):
    """Learns from the sampler's tiles and samples which sites are misaligned, so that these can be left out."""

    def start_tile(self) -> Callable[[Block], Any]:
        """A function that gives the signs of misalignment in each successive block of one tile."""

    def learn(self, signs: Sequence[Any], samples: Sequence[SiteSample]) -> MisalignmentRule:
        """The rule that the blocks' `signs`, in the genome's order, and the `samples` of reads call for."""

    def mask(self, rule: MisalignmentRule, signs: Sequence[Any]) -> Callable[[Keys], Flags]:
        """A function that says which of some rising keys the rule masks."""
