"""Writes the files that stand for those that a release's users have stored. Run it once, when a release is made:

    python -m tests.stored.keep PATH/TO/THAT/wattcli tests/stored/RELEASE

Each case gets a table, two shards and a model, as far as the release and the case's command make those, and the rows
that the release itself gives from each. A case with an option that the release lacks is left out.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests import simulation as sim
from tests.helpers.paralogs import write_paralog_reads
from tests.helpers.support import EXAMPLES
from tests.simulation.histories import simulate_population

SCAN = "theta " + " ".join(f"scan/ind{number}.bam" for number in range(1, 5))
CODING = "theta coding/ind1.bam coding/ind2.bam coding/ind3.bam -r chr1:1-3000"
STUDY = "--samples study/samples.tsv -r chr1:1-1000"
GENOTYPES = "formats/all_sites.vcf.gz --samples formats/groups.tsv"
MADE = "theta --samples made/samples.tsv -r chr1:1-1500"
CASES = {
    "defaults": f"{SCAN} -r chr1:1-2000 -w 1k",
    "statistics": f"{SCAN} -r chr1:1-2000 --stats --ci --block-size 200",
    "given-error-rate": f"{SCAN} -r chr1:1-1000 --error-rate 0.001",
    "counts": f"{SCAN} -r chr1:1-1000 --min-count 2 --max-count 5 --min-depth 4 --max-depth auto",
    "masks": f"{SCAN} -r chr1:1-3000 --include formats/callable.bed --exclude made/mask.bed --window-sites 700",
    "regions": "theta formats/all_sites.vcf.gz --regions formats/genes.gff3 --stats",
    "given-spectrum": "theta --samples designs/growing.tsv --sfs designs/growing.sfs --by genome",
    "learned-spectrum": f"{MADE} --repeats keep --lineages 6 --stats --ci --block-size 200",
    "populations": f"theta {STUDY} --stats",
    "called-populations": f"theta {GENOTYPES} --stats",
    "relatives": "theta --samples designs/trios.tsv -r chr1:1-500 --stats",
    "inbred-lines": "theta --samples designs/inbred.tsv -r chr1:1-500",
    "sex-chromosomes": "theta --samples designs/sexes.tsv --ploidy-file designs/sexes.ploidy.tsv -r chrX:1-500",
    "site-classes": f"{CODING} -T coding/genome.fa --annotation coding/genes.gff3 --stats",
    "outgroup": f"{CODING} --outgroup coding/outgroup.fa --stats",
    "artefacts": f"{MADE} --stats",
    "indel-flank": f"{MADE} --indel-flank 5",
    "transversions": f"{SCAN} -r chr1:1-1000 --transversions-only --trim 2 --shrink",
    "pairs": f"compare {STUDY} --stats --ci --block-size 100",
    "called-pairs": f"compare {GENOTYPES} -w 2k",
    "spectra": f"sfs {GENOTYPES}",
    "spectra-of-reads": "sfs coding/ind1.bam coding/ind2.bam -r chr1:1-1000 --outgroup coding/outgroup.fa",
    "joint-spectrum": f"sfs {STUDY} --joint coast lake --lineages 4 --bootstrap 2 --seed 1 --block-size 200",
    "samples": f"samples {STUDY}",
    "sample-pairs": f"samples {STUDY} --pairs",
}
# The cases whose model is kept, each with the run that uses it. Only the examples are there to try it on later.
MODEL_RUNS = {
    **{
        name: CASES[name]
        for name in ("defaults", "counts", "populations", "relatives", "site-classes", "transversions")
    },
    "artefacts": f"{SCAN} scan/ind5.bam -r chr1:1-3000 --stats",
}


def keep(program, folder):
    folder.mkdir()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(shutil.copytree(EXAMPLES, Path(scratch) / "examples"))
        make_inputs(work / "made")

        def succeeds(*arguments):
            """False if the release lacks an option or a command. The paths that get stored are relative."""
            done = subprocess.run([program, *arguments], cwd=work, env=environment, capture_output=True, text=True)
            assert done.returncode in (0, 2), done.stderr
            return done.returncode == 0

        for name, line in CASES.items():
            command, *arguments = line.split()
            parts = [f"{name}.{number}.part" for number in (1, 2)]
            if all(succeeds(command, *arguments, "--shard", f"{n}/2", "-o", part) for n, part in enumerate(parts, 1)):
                assert succeeds("merge", *parts, "-o", f"{name}.merged.tsv")
            if command == "theta" and succeeds("table", *arguments, "-o", f"{name}.table.gz"):
                assert succeeds("theta", f"{name}.table.gz", "-o", f"{name}.table.tsv")
            if name in MODEL_RUNS and succeeds(command, *arguments, "--save-model", f"{name}.model.json"):
                assert succeeds(*MODEL_RUNS[name].split(), "--model", f"{name}.model.json", "-o", f"{name}.model.tsv")
            written = sorted(work.glob(f"{name}.*"))
            print(name, *(path.name.removeprefix(name) for path in written))
            for path in written:
                shutil.copy(path, folder)


def make_inputs(folder):
    """A mask, and five diploids of a growing population. One is ancient, and all have reads of a diverged repeat."""
    folder.mkdir()
    (folder / "mask.bed").write_text("chr1\t100\t400\n")
    genome = sim.Genome({"chr1": 150_000}, seed=1)
    samples = sim.Design(genome, seed=1).individuals(5).samples
    haplotypes = simulate_population(genome, 10, "growth", 0.005, seed=1)
    sequencing = [sim.Sequencing(8, 100, library=sim.DOUBLE_STRANDED), *[sim.Sequencing(8, 100, messy=True)] * 4]
    paths = sim.write_bams(folder, haplotypes, samples, sequencing).paths

    lines = ["sample\tpath"]
    for seed, (sample, path) in enumerate(zip(samples, paths, strict=True)):
        copies = folder / f"{sample.name}.copy.bam"
        write_paralog_reads(copies, genome, sample, (500, 40_000, 90_000), 2000, 15, seed)
        lines += [f"{sample.name}\t{path.name}", f"{sample.name}\t{copies.name}"]
    (folder / "samples.tsv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    keep(os.path.abspath(sys.argv[1]), Path(sys.argv[2]))
