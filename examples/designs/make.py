"""Simulates the files of this folder. From the top of the repository: python -m examples.designs.make"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam

from tests.simulation import Design, Genome, Sequencing, expected_spectrum, simulate_haplotypes, write_bams

HERE = Path(__file__).parent
READS = HERE / "reads"
THETA = 0.02  # high, so that a few kilobases hold enough SNPs
GROWTH = 10
DEPTH_BY_COPIES = {2: 4, 4: 6, 6: 10}  # diploids, tetraploids and pooled trios
POOL_DEPTH = 30
GENOME = Genome({"chr1": 2000, "chr2": 1000}, seed=1)
SEX_GENOME = Genome({"chr1": 1000, "chrX": 1000, "chrY": 1000, "chrM": 1000}, seed=1)


def main():
    autosomes()
    sex_chromosomes()
    growing_population()


def autosomes():
    design = Design(GENOME, seed=1, segment_length=200)
    design.families(2).offspring("child1", "child2").families(1, children=2, ploidy=4)
    design.pooled_trios(2).pool(20, members=2).inbred_lines(4, 0.9)
    sequence(GENOME, design.samples, design.n_haplotypes)
    named = {sample.name: sample for sample in design.samples}

    def sheet(name, names, *columns):
        write_sheet(name, [named[each] for each in names], *columns)

    trios = ["mother1", "father1", "child1", "mother2", "father2", "child2"]
    sheet("trios", trios, "mother", "father")
    write_ped("trios", [named[name] for name in trios])
    # One grandfather was not sequenced. He is in the pedigree, but not in the sheet.
    sheet("generations", [name for name in [*trios, "child3"] if name != "father2"])
    write_ped("generations", [named[name] for name in [*trios, "child3"]])
    sheet("tetraploids", ["mother3", "father3", "child4", "child5"], "ploidy", "mother", "father")
    sheet("pooled_trios", ["trio1", "trio2"], "kind")
    sheet("pool_members", ["pool1", "pool1_member1", "pool1_member2"], "pool_size", "in_pool")
    sheet("inbred", ["line1", "line2", "line3", "line4"], "inbreeding")
    homes = {"mother1": "north", "father1": "north", "mother3": "north", "father3": "south", "pool1": "south"}
    write_sheet(
        "mixed", [replace(named[n], population=p) for n, p in homes.items()], "population", "ploidy", "pool_size"
    )


def sex_chromosomes():
    """A couple with a son and a daughter, and an unrelated man."""
    founders = {  # for each copy that is read, its haplotype on chr1, chrX, chrY and chrM
        "woman": [[0, 1], [0, 1], [0, 0], [0, 0]],
        "man": [[2, 3], [2, 2], [2, 2], [2, 2]],
        "son": [[0, 2], [1, 1], [2, 2], [0, 0]],
        "daughter": [[1, 2], [0, 2], [0, 0], [0, 0]],
        "neighbour": [[4, 5], [4, 4], [4, 4], [4, 4]],
    }
    (blank,) = Design(SEX_GENOME).individuals(1).samples
    samples = [replace(blank, name=name, founders=np.array(own)) for name, own in founders.items()]
    sequence(SEX_GENOME, samples, 6)
    for name in ("woman", "daughter"):
        bam = str(READS / f"{name}.bam")
        Path(bam).write_bytes(pysam.view("--no-PG", "-b", bam, "chr1", "chrX", "chrM"))
        pysam.index(bam)
    lines = [("sample", "path", "sex", "mother", "father")]
    for name in founders:
        parents = ("woman", "man") if name in ("son", "daughter") else (".", ".")
        lines.append((name, f"reads/{name}.bam", "female" if name in ("woman", "daughter") else "male", *parents))
    write_lines("sexes.tsv", lines)
    rules = [("chrX", "male", 1), ("chrY", "male", 1), ("chrY", "female", 0), ("chrM", "*", 1)]
    write_lines("sexes.ploidy.tsv", [("contig", "sex", "ploidy"), *rules])


def growing_population():
    design = Design(GENOME).pool(100)
    pool = replace(design.samples[0], name="growing")
    sequence(GENOME, [pool], design.n_haplotypes, growth=GROWTH)
    write_sheet("growing", [pool], "pool_size")
    comments = [
        "# Expected sites with k derived copies among 200 lineages, per unit theta, for exponential growth:",
        f"# 2N*t generations ago the size was N*exp(-{GROWTH}*t). N is today's size, and theta = 4*N*mu.",
    ]
    values = [(k, f"{value:.8g}") for k, value in enumerate(expected_spectrum(200, GROWTH), start=1)]
    write_lines("growing.sfs", [*([comment] for comment in comments), ("k", "value"), *values])


def sequence(genome, samples, n_haplotypes, growth=0.0):
    # Loci are short, so that the standard error for unlinked sites applies.
    haplotypes = simulate_haplotypes(genome, n_haplotypes, THETA, growth=growth, locus_length=10, seed=1)
    depths = [DEPTH_BY_COPIES.get(sample.n_copies, POOL_DEPTH) for sample in samples]
    write_bams(READS, haplotypes, samples, [Sequencing(depth, read_length=100, seed=1) for depth in depths], level=9)


def write_sheet(name, samples, *columns):
    lines = [(s.name, f"reads/{s.name}.bam", *(getattr(s, column) or "." for column in columns)) for s in samples]
    write_lines(f"{name}.tsv", [("sample", "path", *columns), *lines])


def write_ped(name, samples):
    mothers, fathers = {s.mother for s in samples}, {s.father for s in samples}
    sexes = dict.fromkeys(fathers, 1) | dict.fromkeys(mothers, 2)
    write_lines(f"{name}.ped", [(name, s.name, s.father or 0, s.mother or 0, sexes.get(s.name, 0), 0) for s in samples])


def write_lines(name, lines):
    (HERE / name).write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))


if __name__ == "__main__":
    main()
