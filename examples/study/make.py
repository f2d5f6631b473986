"""Simulates the data in this folder. From the project's root: python -m examples.study.make

Two populations with θ = 0.01 that split 0.2 × 2N generations ago, so that F_ST is about 0.17. The coast was
sequenced as five diploids at 3×, the lake as one pool of 20 at 15×. In one stretch, a single haplotype has
taken over in the lake, as after a selective sweep.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tests import simulation as sim

HERE = Path(__file__).parent
LENGTH = 100_000
SWEEP = range(55_000, 70_000)
COAST, LAKE = slice(0, 10), slice(10, 50)  # their haplotypes

genome = sim.Genome(LENGTH, seed=2)
design = sim.Design(genome).individuals(5, population="coast").pool(20, population="lake")
neutral = sim.simulate_split(genome, [10, 40], theta=0.01, time=0.2, rho=0.02, locus_length=5000, seed=2)
is_derived, is_swept = neutral.is_derived.copy(), np.isin(neutral.sites, SWEEP)
is_derived[is_swept, LAKE] = is_derived[is_swept, LAKE.start, None]
haplotypes = replace(neutral, is_derived=is_derived)
sequencing = [sim.Sequencing(depth=15 if sample.kind == "pool" else 3, seed=2) for sample in design.samples]
bams = sim.write_bams(HERE, haplotypes, design.samples, sequencing, level=9)
sim.write_sheet(HERE / "samples.tsv", design.samples, bams.paths)

with open(HERE / "truth.tsv", "w") as file:
    file.write("chrom\tstart\tend\tdxy\tda\tfst\n")
    for start in range(0, LENGTH, 5000):
        truth = sim.true_divergence(haplotypes, COAST, LAKE, "chr1", start, start + 5000)
        file.write(f"chr1\t{start}\t{start + 5000}\t{truth.dxy:.6f}\t{truth.da:.6f}\t{truth.fst:.4f}\n")
