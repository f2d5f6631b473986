"""One simulated study in every format, and ways to compare whole runs."""

import time
from functools import cache

import numpy as np
import pysam

import wattcli
from tests import simulation as sim
from tests.helpers.sites import write

CONTIGS = {"chr9": 40_000, "bare": 300, "chrX": 3000, "chr10": 6000, "tail": 200}


class Study:
    """Files by format, a sheet of two populations, regions and masks. Two contigs have no data."""

    def __init__(self, folder, contigs):
        folder.mkdir()
        genome = sim.Genome(contigs, seed=1)
        design = sim.Design(genome, seed=1).individuals(2, population="north").individuals(2, population="south")
        haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=10_000, seed=1)
        self.reference = sim.write_reference(folder / "genome.fa", genome)
        self.sheet = sim.write_sheet(folder / "samples.tsv", design.samples)
        bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(depth=4, messy=True, seed=1)).paths
        for bam in bams:
            _drop_reads(bam, ("bare", "tail"))
        missing = sim.random_missing(genome, design.samples, genotypes=0.1, sites=0.1, run_length=40)
        genotypes = sim.Genotypes(haplotypes, design.samples, missing)
        lines = sim.write_vcf(folder / "calls.vcf", genotypes).read_text().splitlines()
        vcf = write(folder / "calls.vcf", [line for line in lines if not line.startswith(("bare", "tail"))])
        pysam.tabix_compress(str(vcf), str(folder / "calls.vcf.gz"))
        self.files = {
            "bam": bams,
            "cram": [sim.to_cram(bam, self.reference) for bam in bams],
            "pileup": [sim.to_mpileup(folder / "reads.pileup", bams)],
            "vcf": [vcf],
            "vcf.gz": [sim.index_vcf(folder / "calls.vcf.gz")],
            "bcf": [sim.to_bcf(vcf)],
            "gvcf": sim.write_gvcfs(folder, genotypes),
        }
        rng = np.random.default_rng(1)
        places = [(name, int(rng.integers(contigs[name]))) for name in rng.choice(list(contigs), 30).tolist()]
        features = [(c, at, min(at + 1500, contigs[c]), f"gene{rng.integers(5)}") for c, at in places]
        self.regions = write(folder / "genes.bed", features)
        self.mask = write(folder / "mask.bed", [(c, at, at + 60) for c, at in places])

    def layouts(self):
        return {
            "contig": {"exclude": self.mask, "max_depth": "auto"},
            "genome": {"by": "genome", "min_depth": 3},
            "windows": {"window": 2500, "step": 1000},
            "sites": {"window_sites": 1500},
            "regions": {"regions": self.regions},
            "genes": {"regions": self.regions, "merge_by_name": True},
            "r": {"region": ["chr10:1000", "chr9:1701-2900"], "window": 1000},
        }

    def options(self, layout):
        return self.layouts()[layout] | {"samples": self.sheet, "stats": True, "ci": True, "block_size": 200}


LAYOUTS = ("contig", "genome", "windows", "sites", "regions", "genes", "r")


def shared_study(tmp_path_factory):
    return _study_in(tmp_path_factory.getbasetemp() / "shared_study")


@cache
def _study_in(folder):
    return Study(folder, CONTIGS)


def _drop_reads(bam, contigs):
    kept = bam.with_suffix(".kept")
    with pysam.AlignmentFile(bam) as reads, pysam.AlignmentFile(kept, "wb", template=reads) as out:
        for read in reads:
            if read.reference_name not in contigs:
                out.write(read)
    kept.replace(bam)
    pysam.index(str(bam))


def written(results, folder):
    """The text of the rows and of the summary."""
    results.write(folder / "rows.tsv", summary=folder / "summary.json")
    return (folder / "rows.tsv").read_text(), (folder / "summary.json").read_text()


def direct(folder, inputs, **options):
    return written(wattcli.theta(inputs, wattcli.Options(**options)), folder)


def shards(folder, inputs, count, **options):
    parts = [folder / f"{number}.part" for number in range(1, count + 1)]
    for number, part in enumerate(parts, start=1):
        wattcli.write_shard(inputs, part, number, count, wattcli.Options(**options))
    return parts


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result
