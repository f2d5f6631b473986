"""Simulates the data in this folder. From the project's root: python -m examples.coding.make

Four diploids at 5×, with θ = 0.02, on a contig dense with genes. Selection has removed most variants at 0-fold
sites, above all the common ones. The outgroup differs at 4% of the sites, and lacks a tenth of them.
"""

from pathlib import Path

from tests import simulation as sim
from tests.simulation.genes import degeneracy, gff_lines, plant_genes, purified
from tests.simulation.outgroups import simulate_outgroup, write_outgroup

HERE = Path(__file__).parent

genome = sim.Genome(30_000, seed=1)
transcripts = plant_genes(genome, exon_length=400, gap=100, seed=1)
design = sim.Design(genome).individuals(4)
neutral = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.02, locus_length=1000, seed=1)
haplotypes = purified(neutral, degeneracy(genome, transcripts) == 0, seed=1)

sim.write_bams(HERE, haplotypes, design.samples, sim.Sequencing(depth=5, seed=1), level=9)
sim.write_reference(HERE / "genome.fa", genome)
write_outgroup(HERE / "outgroup.fa", genome, simulate_outgroup(genome, divergence=0.04, unknown=0.1, seed=1))
(HERE / "genes.gff3").write_text("\n".join(gff_lines(transcripts)) + "\n")
