"""Puts designs, written as lines of a sample sheet, to the engine. Also makes random ones.

As for the oracle, a depth is a number of reads or `math.inf`. None stands for a sample without any data.
"""

from dataclasses import replace
from math import inf

import numpy as np
from hypothesis import strategies as st

from tests.helpers.reference_designs import family
from wattcli.design.matching import Column
from wattcli.design.sample import Sample
from wattcli.design.settings import DesignSettings
from wattcli.design.study import build_study
from wattcli.theory.predictor import Expected, Predictor
from wattcli.theory.rule import Rule
from wattcli.theory.spectrum import scale

PLAIN = Rule()


def design_for(samples, depths):
    """The design of one population of `samples`, each with reads, genotypes or no data as its depth says."""
    columns = [
        Column(sample.name, sample.name, "variants" if depth == inf else "reads")
        for sample, depth in zip(samples, depths, strict=True)
        if depth is not None
    ]
    (population,) = build_study(columns, DesignSettings(vcf_mode="genotypes"), samples).populations
    return population.designs[0]


def evaluate_sites(predictor, design, sites):
    """The values of `Expected` at each site. `sites` holds depths, by sample index and site."""
    sites = np.array(sites, np.uint32)
    called = sites[[unit.sample_index for unit in design if unit.called]].sum(axis=0, dtype=np.uint32)
    reads = sites.sum(axis=0, dtype=np.uint32) - called
    return predictor.evaluate(sites, reads, called, np.zeros((len(Expected), sites.shape[1])))


def expected(samples, depths, rule=PLAIN, spectrum=None):
    """The values of `Expected` at one site with these depths, on the scale of the spectrum as given."""
    design = design_for(samples, depths)
    copies = {unit.name: unit.copies for unit in design}
    site = [[copies[s.name] if d == inf else d] for s, d in zip(samples, depths, strict=True) if d is not None]
    values = evaluate_sites(Predictor(design, rule, spectrum), design, site)[:, 0]
    values[[Expected.Z, Expected.DIFFERENCES, Expected.HIDDEN_READS]] *= scale(spectrum)
    return values


def engine_z(samples, depths, min_count=1, max_count=None, spectrum=None):
    """Z at one site without errors, with the arguments of `brute_force_z`."""
    return expected(samples, depths, Rule(min_count, max_count), spectrum)[Expected.Z]


def for_oracle(depths):
    """The depths with 0 in place of None."""
    return [depth or 0 for depth in depths]


def units(*copies):
    """Unrelated samples with these ploidies."""
    return [Sample(f"unit{i}", ploidy=count) for i, count in enumerate(copies)]


def pedigree(*people, **fields):
    """Samples with the given fields. Each person is "name", or "name mother father" with - for an unnamed parent."""
    samples = []
    for person in people:
        name, *parents = person.split()
        mother, father = [None if parent == "-" else parent for parent in parents or ["-", "-"]]
        samples.append(Sample(name, mother=mother, father=father, **fields))
    return samples


def in_pool(samples, *names, size, **fields):
    """A pool of `size` individuals, then `samples`, of which those in `names` are its members."""
    members = [replace(sample, in_pool="pool") if sample.name in names else sample for sample in samples]
    return [Sample("pool", kind="pool", pool_size=size, **fields), *members]


GROUPS = {
    "haploid": units(1),
    "diploid": units(2),
    "triploid and hexaploid": units(3, 6),
    "pool of tetraploids": [Sample("pool", ploidy=4, pool_size=2)],
    "parent and child": pedigree("a", "b a -"),
    "trio": family(),
    "three sibs": family(children=3),
    "half sibs": pedigree("a", "b", "c", "d a b", "e a c"),
    "three generations": pedigree("a", "b", "c a b", "d", "e c d"),
    "child of sibs": pedigree("a", "b", "c a b", "d a b", "e c d"),
    "backcross": pedigree("a", "b", "c a b", "d a c"),
    "selfing": pedigree("a", "b a a", "c b b"),
    "tetraploid trio": family(ploidy=4),
    "selfed tetraploid": pedigree("a", "b a a", ploidy=4),
    "pooled trio": [Sample("trio", kind="pooled_trio")],
    "inbred lines": [Sample("a", inbreeding=0.75), Sample("b", inbreeding=1.0)],
    "cross of inbred lines": [*pedigree("a", "b", inbreeding=0.6), *pedigree("c a b", "d c c")],
    "inbred pool": [Sample("pool", pool_size=3, inbreeding=0.3)],
    "pool with a member": in_pool(pedigree("a"), "a", size=3),
    "pool of only its members": in_pool(pedigree("a", "b"), "a", "b", size=2),
    "haploid pool with members": in_pool(pedigree("a", "b", ploidy=1), "a", "b", size=5, ploidy=1),
    "inbred pool with a member": in_pool(pedigree("a", inbreeding=0.4), "a", size=3, inbreeding=0.4),
    "pool with an inbred member": in_pool(pedigree("a", inbreeding=0.9), "a", size=2),
    "inbred pool with an outbred member": in_pool(pedigree("a"), "a", size=2, inbreeding=0.9),
    "pool of offspring": in_pool(family(children=2), "child0", "child1", size=3),
    "pool with a parent": in_pool(family(), "mother", size=2),
}
# Those that the oracle is quick to enumerate in pairs.
SMALL = ("haploid", "diploid", "parent and child", "trio", "selfing", "pooled trio", "inbred lines")


def renamed(samples, prefix):
    """The samples with `prefix` before every name, those of their parents and pools too."""
    links = ("name", "mother", "father", "in_pool")
    return [replace(s, **{link: getattr(s, link) and prefix + getattr(s, link) for link in links}) for s in samples]


@st.composite
def random_pedigrees(draw):
    """Two to five diploids, each with any earlier ones as parents."""
    samples = []
    for number in range(draw(st.integers(2, 5))):
        earlier = st.sampled_from([None, *(sample.name for sample in samples)])
        mother, father = (draw(earlier), draw(earlier)) if number else (None, None)
        inbreeding = None if mother or father else draw(st.sampled_from([None, None, 0.3]))
        samples.append(Sample(f"person{number}", mother=mother, father=father, inbreeding=inbreeding))
    return samples


def mixes():
    """Two of the small groups, unrelated to each other."""
    small = st.sampled_from([GROUPS[name] for name in SMALL])
    return st.tuples(small, small).map(lambda pair: renamed(pair[0], "first_") + renamed(pair[1], "second_"))


@st.composite
def with_depths(draw, designs):
    """A design, in any order of samples, with reads, genotypes or no data for each sample."""
    samples = draw(st.permutations(draw(designs)))
    each = st.sampled_from([3, 1, 2, 5, inf, None, 0])
    depths = st.lists(each, min_size=len(samples), max_size=len(samples))
    return samples, draw(depths.filter(lambda depths: any(depth is not None for depth in depths)))


def spectra():
    """Spectra for 12 to 15 lineages."""
    return st.lists(st.floats(0.01, 3), min_size=11, max_size=14)
