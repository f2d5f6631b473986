"""Studies whose depth is uneven, for good reasons and for bad ones."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

import wattcli
from tests import simulation as sim
from tests.simulation.coverage import stretches, uneven_counts, with_less_diversity
from tests.simulation.seeds import random_stream

THETA = 0.005
ORGANELLE_LENGTH = 16_000
_MOST_DIVERSE = 5  # times THETA


class Made(NamedTuple):
    path: Path  # a sync file
    options: dict  # that give its design
    haplotypes: object
    counts: np.ndarray
    collapsed: np.ndarray  # by site
    special: np.ndarray  # by site: the targets, or whatever else must not be lost


@dataclass(frozen=True)
class UnevenStudy:
    kind: str = "even"  # or capture, RAD, amplicons, organelle, unnamed organelle, X, diverse region
    samples: tuple = ("individuals", 10)
    depth: float = 4  # the usual one, of each sample
    length: int = 200_000
    paralogs: float = 0
    seed: int = 0
    contigs: dict = field(default=None, repr=False)

    def made(self, folder):
        contigs = (
            self.contigs
            or {
                "organelle": {"chr1": self.length, "chrM": ORGANELLE_LENGTH},
                "unnamed organelle": {"chr1": self.length, "NC_1": ORGANELLE_LENGTH},
                "X": {"chr1": self.length // 3, "chrX": 2 * self.length // 3},
            }.get(self.kind)
            or self.length
        )
        genome = sim.Genome(contigs, seed=self.seed)
        method, *arguments = self.samples
        design = getattr(sim.Design(genome, self.seed), method)(*arguments)
        special, depths, diversity = self._profile(genome)
        most = diversity.max()
        haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, most * THETA, 0, 0, 2000, self.seed)
        haplotypes = with_less_diversity(haplotypes, diversity / most, self.seed)
        collapsed = stretches(genome, self.paralogs, 2000, self.seed)
        if self.kind not in ("capture", "RAD", "amplicons"):
            collapsed &= ~special
        counts = uneven_counts(haplotypes, design.samples, self.depth * depths, collapsed, seed=self.seed)
        options = {"pool_size": arguments[0]} if method == "pool" else {"ploidy": design.samples[0].ploidy}
        path = sim.write_sync(Path(folder, "reads.sync"), genome, counts)
        return Made(path, options, haplotypes, counts, collapsed, special & ~collapsed)

    def _profile(self, genome):
        """By site: whether it is special, its relative depth, and its relative diversity."""
        ones, in_first = np.ones(genome.length), np.arange(genome.length) < genome.bounds[1]
        if self.kind in _TARGETS:
            share, length, on, off, scatter, diversity = _TARGETS[self.kind]
            special = stretches(genome, share, length, self.seed)
            yields = random_stream(self.seed, "yields").lognormal(0, scatter, genome.length // length + 1)
            depths = np.where(special, on * yields[np.arange(genome.length) // length], off)
            return special, depths, np.where(special, diversity, 1)
        if "organelle" in self.kind:
            return ~in_first, np.where(in_first, 1, 50), np.where(in_first, 1, 3 if self.kind == "organelle" else 0.5)
        if self.kind == "X":  # of males, and most of the genome
            return in_first, np.where(in_first, 1, 0.5), np.where(in_first, 1, 0.5)
        if self.kind == "diverse region":
            special = stretches(genome, 0.1, 10_000, self.seed)
            return special, ones, np.where(special, _MOST_DIVERSE, 1)
        return ones == 0, ones, ones


# Their share and length, the relative depth on and off them, the scatter of its log, and their relative diversity.
_TARGETS = {
    "capture": (0.1, 500, 10, 0.3, 0.5, 1.5),
    "RAD": (0.1, 100, 5, 0.02, 0.7, 1),
    "amplicons": (0.05, 400, 50, 0, 1.0, 2),
}


def masked_sites(path, genome, kinds=("repeat", "misaligned")):
    """By site of a simulated genome: whether the BED file at `path` masks it as one of these `kinds`."""
    masked = np.zeros(genome.length, bool)
    for line in Path(path).read_text().splitlines()[1:]:
        contig, start, end, kind = line.split("\t")
        masked[genome.sites(contig, int(start), int(end))] |= kind in kinds
    return masked


def whole_genome(inputs, mask_path, **options):
    """The genome's row and the summary of a run that writes its mask."""
    results = wattcli.theta(inputs, wattcli.Options(by="genome", stats=True, write_mask=mask_path, **options))
    (row,) = results
    return row, results.summary()
