"""The denominators of the designs in examples/designs, by simulation and without wattcli.

Founder lineages are dropped down each pedigree, and each read takes one of its sample's copies at random.
If a single read is enough to show an allele, a site's Z is the mean of a_n over the n lineages that are read.
"""

from itertools import count

import numpy as np
import pysam

REPEATS = 20  # of the simulation, at each site


class Lineages:
    """Makes genomes: arrays of lineage numbers, by trial and copy."""

    def __init__(self, trials, rng):
        self.trials, self.rng, self.numbers = trials, rng, count()

    def founder(self, copies=2):
        return np.tile([next(self.numbers) for _ in range(copies)], (self.trials, 1))

    def inbred(self, inbreeding):
        genome = self.founder()
        identical = self.rng.random(self.trials) < inbreeding
        genome[identical, 1] = genome[identical, 0]
        return genome

    def gamete(self, parent):
        return self.rng.permuted(parent, axis=1)[:, : parent.shape[1] // 2]

    def child(self, mother, father):
        return np.hstack([self.gamete(mother), self.gamete(father)])

    def trio(self):
        mother, father = self.founder(), self.founder()
        return mother, father, self.child(mother, father)


# Each design gives the genome of each sequenced sample.


def north(new):
    return {"mother1": new.founder(), "father1": new.founder(), "mother3": new.founder(4)}


def south(new):
    return {"father3": new.founder(4), "pool1": new.founder(40)}


def trios(new):
    names = ["mother1", "father1", "child1", "mother2", "father2", "child2"]
    return dict(zip(names, new.trio() + new.trio(), strict=True))


def generations(new):
    genomes = trios(new)
    del genomes["father2"]
    return genomes | {"child3": new.child(genomes["child1"], genomes["child2"])}


def tetraploids(new):
    parents = new.founder(4), new.founder(4)
    return {"mother3": parents[0], "father3": parents[1], "child4": new.child(*parents), "child5": new.child(*parents)}


def pooled_trios(new):
    return {"trio1": np.hstack(new.trio()), "trio2": np.hstack(new.trio())}


def pool_members(new):
    pool = new.founder(40)
    return {"pool1": pool, "pool1_member1": pool[:, :2], "pool1_member2": pool[:, 2:4]}


def inbred(new):
    return {f"line{number}": new.inbred(0.9) for number in (1, 2, 3, 4)}


def autosome(new):
    woman, man, son = new.trio()
    return {"woman": woman, "man": man, "son": son, "daughter": new.child(woman, man), "neighbour": new.founder()}


def x_chromosome(new):
    woman, man = new.founder(), new.founder(1)
    daughter = np.hstack([new.gamete(woman), man])
    return {"woman": woman, "man": man, "son": new.gamete(woman), "daughter": daughter, "neighbour": new.founder(1)}


def y_chromosome(new):
    man = new.founder(1)
    return {"man": man, "son": man, "neighbour": new.founder(1)}


def mitochondrion(new):
    woman = new.founder(1)
    return {"woman": woman, "man": new.founder(1), "son": woman, "daughter": woman, "neighbour": new.founder(1)}


def denominator(design, folder, contig):
    """Σ Z over a contig, at the depths of the BAM files in `folder`."""
    rng = np.random.default_rng(1)
    depths = {name: _depths(folder / f"{name}.bam", contig) for name in design(Lineages(1, rng))}
    trials = REPEATS * len(next(iter(depths.values())))
    new = Lineages(trials, rng)
    genomes = design(new)
    lineages = next(new.numbers)
    is_read = np.zeros((trials, lineages), bool)
    for name, genome in genomes.items():
        trial_of_read = np.repeat(np.arange(trials), np.tile(depths[name], REPEATS))
        copy_of_read = rng.integers(genome.shape[1], size=len(trial_of_read))
        is_read[trial_of_read, genome[trial_of_read, copy_of_read]] = True
    harmonic = np.array([sum(1 / k for k in range(1, n)) for n in range(lineages + 1)])
    return harmonic[is_read.sum(axis=1)].sum() / REPEATS


def _depths(path, contig):
    with pysam.AlignmentFile(path) as reads:
        return np.sum(reads.count_coverage(contig, quality_threshold=0), axis=0, dtype=int)
