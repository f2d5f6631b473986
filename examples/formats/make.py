"""Simulates the data in this folder, at θ = 0.01. From the project's root: python -m examples.formats.make"""

from pathlib import Path

from tests import simulation as sim

HERE = Path(__file__).parent
genome = sim.Genome(5000, seed=2)

design = sim.Design(genome).individuals(2, population="north").individuals(2, population="south")
haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=500, seed=2)
gaps = sim.random_missing(genome, design.samples, sites=0.1, run_length=100, seed=2)
genotypes = sim.Genotypes(haplotypes, design.samples, gaps)
sim.write_vcf(HERE / "all_sites.vcf.gz", genotypes)
sim.write_vcf(HERE / "variants.vcf.gz", genotypes, variants_only=True)
sim.write_gvcfs(HERE, genotypes)
sim.write_alignment(HERE / "alignment.fa", genotypes)
for bed in sim.write_callable_beds(HERE, genotypes):  # all alike, as whole sites are missing
    bed.replace(HERE / "callable.bed")
(HERE / "groups.tsv").write_text("".join(f"{sample.name}\t{sample.population}\n" for sample in design.samples))

pools = sim.Design(genome).pool(20).pool(20)
haplotypes = sim.simulate_haplotypes(genome, pools.n_haplotypes, theta=0.01, locus_length=500, seed=3)
sequencing = sim.Sequencing(depth=30, seed=3)
sim.write_bams(HERE, haplotypes, pools.samples[:1], sequencing, level=9)
counts = sim.count_bases(haplotypes, pools.samples, sequencing)
sim.write_sync(HERE / "pools.sync.gz", genome, counts)
sim.write_allele_depth_vcf(HERE / "pools.vcf.gz", genome, pools.samples, counts)

genes = {"alpha": [(201, 700), (1001, 1600)], "beta": [(2501, 3000), (3301, 3800), (4201, 4700)]}
with open(HERE / "genes.gff3", "w") as file:
    file.write("##gff-version 3\n")
    for name, exons in genes.items():
        file.write(f"chr1\t.\tgene\t{exons[0][0]}\t{exons[-1][1]}\t.\t+\t.\tID={name}\n")
        file.writelines(f"chr1\t.\texon\t{start}\t{end}\t.\t+\t.\tParent={name}\n" for start, end in exons)
