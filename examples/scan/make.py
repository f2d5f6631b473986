"""Simulates the data in this folder. From the project's root: python -m examples.scan.make

Six diploids at 3×, with θ = 0.01 and Illumina-like errors. One stretch of chr1 has lost nine tenths of
its variation, as after a selective sweep.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tests import simulation as sim

HERE = Path(__file__).parent
SWEEP = range(50_000, 70_000)

genome = sim.Genome({"chr1": 120_000, "chr2": 60_000}, seed=1)
design = sim.Design(genome).individuals(6)
neutral = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, rho=0.01, locus_length=10_000, seed=1)
kept = ~np.isin(neutral.sites, SWEEP) | (np.arange(len(neutral.sites)) % 10 == 0)
haplotypes = replace(
    neutral, sites=neutral.sites[kept], derived_bases=neutral.derived_bases[kept], is_derived=neutral.is_derived[kept]
)
sim.write_bams(HERE, haplotypes, design.samples, sim.Sequencing(depth=3, seed=1), level=9)

with open(HERE / "truth.tsv", "w") as file:
    file.write("chrom\tstart\tend\ttheta_w\n")
    for contig, length in genome.contigs.items():
        for start in range(0, length, 10_000):
            file.write(
                f"{contig}\t{start}\t{start + 10_000}\t{haplotypes.truth(contig, start, start + 10_000).theta_w:.6f}\n"
            )
