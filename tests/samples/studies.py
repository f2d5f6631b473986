"""Simulated studies with or without a bad sample, which is always named "odd"."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tests import simulation as sim

THETA = 0.005
MIGRANT, OTHER_SPECIES = 2, 9  # times of the split, for a d_xy of 3 and of 10 times π


@dataclass(frozen=True)
class Cohort:
    """Samples with their haplotypes. `sequencing` holds the fields of `Sequencing` that some samples have apart."""

    haplotypes: sim.Haplotypes
    samples: list
    sequencing: dict = field(default_factory=dict)

    def changed(self, which, **fields):
        """The cohort with other fields for the sample of this name."""
        return replace(self, samples=[replace(each, **fields) if each.name == which else each for each in self.samples])

    def write_bams(self, folder, depths, seed, **sequencing):
        """Returns the path of the sample sheet. The `depths` are taken in turn."""
        Path(folder).mkdir(exist_ok=True)
        common = {"error_scale": 3, "seed": seed} | sequencing
        each = [
            sim.Sequencing(**{"depth": depth} | common | self.sequencing.get(sample.name, {}))
            for sample, depth in zip(self.samples, np.resize(depths, len(self.samples)), strict=True)
        ]
        bams = sim.write_bams(folder, self.haplotypes, self.samples, each, level=0)
        declared = [replace(each, founders=each.founders[:, : each.ploidy * each.pool_size]) for each in self.samples]
        return sim.write_sheet(Path(folder, "samples.tsv"), declared, bams.paths)

    def heterozygosities(self):
        """The chance that two distinct copies differ, for each sample."""
        derived = [(sample.is_derived(self.haplotypes).sum(axis=1), sample.n_copies) for sample in self.samples]
        differences = [np.sum(2 * counts * (copies - counts)) / (copies * (copies - 1)) for counts, copies in derived]
        return np.array(differences) / self.haplotypes.genome.length

    def distances(self):
        """d_xy, as sample × sample."""
        shares = np.array([sample.is_derived(self.haplotypes).mean(axis=1) for sample in self.samples])
        one_way = shares @ (1 - shares).T
        return (one_way + one_way.T) / self.haplotypes.genome.length


def one_population(length, seed, make_design, locus_length=5000, growth=0, theta=THETA):
    """`make_design` adds the samples to an empty `Design`."""
    genome = sim.Genome(length, seed=seed)
    design = make_design(sim.Design(genome, seed=seed, segment_length=locus_length))
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta, 0, growth, locus_length, seed)
    return Cohort(haplotypes, design.samples)


def unrelated(length, seed, count=20, **more):
    return one_population(length, seed, lambda design: design.individuals(count), **more)


def demes(length, seed, counts, time, locus_length=5000):
    """So many diploids of each deme, all declared as one population."""
    genome = sim.Genome(length, seed=seed)
    design = sim.Design(genome, seed=seed, segment_length=locus_length).individuals(sum(counts))
    copies = [2 * count for count in counts]
    return Cohort(sim.simulate_split(genome, copies, THETA, time, locus_length=locus_length, seed=seed), design.samples)


def with_copy(length, seed, count=20, **more):
    """A second library of ind1."""
    cohort = unrelated(length, seed, count - 1, **more)
    return replace(cohort, samples=[*cohort.samples, replace(cohort.samples[0], name="odd")])


def with_sibs(length, seed, count=20, **more):
    """child1 and its sib, with nothing declared."""
    cohort = one_population(length, seed, lambda design: design.individuals(count - 2).families(1, children=2), **more)
    samples = [
        replace(each, mother="", father="") for each in cohort.samples if each.name[:6] not in ("mother", "father")
    ]
    return replace(cohort, samples=samples).changed("child2", name="odd")


def with_false_child(length, seed, count=20, **more):
    """A stranger that is declared as the child of ind1 and ind2."""
    return unrelated(length, seed, count, **more).changed(f"ind{count}", name="odd", mother="ind1", father="ind2")


def with_stranger(length, seed, time, count=20, **more):
    return demes(length, seed, [count - 1, 1], time, **more).changed(f"ind{count}", name="odd")


def with_label_swapped(length, seed, time, count=20, **more):
    """Two populations, and one of the south that is declared with the north."""
    cohort = demes(length, seed, [count // 2 - 1, count // 2 + 1], time, **more)
    samples = [replace(each, population="north" if 2 * n < count else "south") for n, each in enumerate(cohort.samples)]
    return replace(cohort, samples=samples).changed(f"ind{count // 2}", name="odd")


def with_contamination(length, seed, time, count=20, **more):
    """A tenth of the reads of one sample are of an individual that split off at this time."""
    cohort = demes(length, seed, [count, 1], time, **more)
    *samples, host, donor = cohort.samples
    founders = np.hstack([*[host.founders] * 9, donor.founders])
    return replace(cohort, samples=[*samples, replace(host, name="odd", founders=founders)])


def with_errors(length, seed, count=20, **more):
    cohort = unrelated(length, seed, count, **more).changed(f"ind{count}", name="odd")
    return replace(cohort, sequencing={"odd": {"error_scale": 20}})
