"""For each parser: the seeds to damage, how, and the commands that read them."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from tests.fuzz import mutations as m
from tests.fuzz.seeds import SHARDS


@dataclass(frozen=True)
class Case:
    file: str
    mutate: Callable[[Random, bytes], bytes]
    command: str  # {} is the file, and {lines} is a -r for each of its lines


@dataclass(frozen=True)
class Target:
    cases: list[Case]
    builds: tuple[str, ...] = ("usual",)  # "plain" has no sanitizer, and gets through Python far faster
    weight: int = 1  # its share of the time, in each build


def cases(files: str, mutate: Callable[[Random, bytes], bytes], *commands: str) -> list[Case]:
    return [Case(file, mutate, command) for file in files.split() for command in commands]


READS = (
    "theta {} -T ref.fa --min-count 1 --stats",
    "theta {} -T ref.fa -Q 0 -q 0 --skip-flags 0 --pool-size 3",
    "theta {} -T ref.fa --min-count 1 --trim 2 --indel-flank 2",
)
GROUPS = ("theta {} --min-count 1", "theta {}")
COPIES = ("theta {} --duplicates drop --indel-flank auto", "theta {} --duplicates drop --min-count 1 -r c:250-258")
MERGED = ("theta {} --assume-callable -T ref.fa --min-dp 4", "sfs {} --assume-callable --missing-as-reference")
SITES = ("theta {} --min-count 1 --stats", "theta {} --pool-size 3 --window-sites 4")
CALLS = (
    "theta {} --stats",
    "theta {} --min-gq 20 --min-dp 2 --max-dp 500",
    "theta {} --vcf-mode reads --min-count 1",
    "theta {} --pool-size 3 --skip-mismatched-ad --min-count 1",
)
LONG = ("theta {} --stats", "theta {} --assume-callable --missing-as-reference", "theta {} --min-dp 3 -r c:200-300")
SHARED_OUT = "theta {} --min-count 1 --shard 2/2 -o out.part"
OUTGROUP = "theta odd.vcf -T ref.fa --stats --outgroup "
ANALYSES = ("theta --stats --summary out.json", "compare", "samples")
BOTH, PYTHON = ("usual", "portable"), ("usual", "plain")


def index(file: str, mutate: Callable[[Random, bytes], bytes]) -> list[Case]:
    start = f"theta {file.rpartition('.')[0]} -T ref.fa --min-count 1"
    return cases(file, mutate, f"{start} -r c:250-260 -r d", f"{start} --shard 2/2 -o out.part")


TARGETS = {
    "streams": Target(cases("odd.sync odd.vcf table2.sam", m.compressed, "theta {} --min-count 1", SHARED_OUT)),
    "bam": Target(
        cases("bare.bam bare.bam pool1.bam", m.bam, *READS)
        + cases("groups.bam", m.bam, *GROUPS)
        + cases("copies.bam bare.bam", m.bam, *[f"{command} -T ref.fa" for command in COPIES]),
        BOTH,
        2,
    ),
    "sam": Target(
        cases("odd.sam odd.sam pool1.sam table1.sam", m.any_text, *READS)
        + cases("groups.sam", m.any_text, *GROUPS)
        + cases("copies.sam", m.any_text, *COPIES),
        BOTH,
        2,
    ),
    "pileup": Target(cases("odd.pileup table2.mpileup", m.any_text, *SITES), weight=2),
    "sync": Target(cases("odd.sync pools.sync", m.any_text, *SITES)),
    "vcf": Target(
        cases("odd.vcf odd.vcf odd.vcf ind1.g.vcf pools.vcf", m.any_text, *CALLS)
        + cases("all_sites.vcf table1.vcf", m.any_text, "theta {}")
        + cases("variants.vcf", m.any_text, "theta {} --callable callable.bed", "theta {} --assume-callable")
        + cases("long.vcf long.vcf plain.vcf plain.vcf", m.any_text, *LONG)
        + cases("merged.vcf", m.any_text, *MERGED)
        + cases("gaps.vcf", m.any_text, "theta {} plain.vcf")
        + cases("plain.vcf", m.any_text, "theta gaps.vcf {}"),
        BOTH,
        weight=4,
    ),
    "bcf": Target(
        cases("bare.odd.bcf bare.odd.bcf bare.ind1.g.bcf bare.pools.bcf", m.bcf, *CALLS)
        + cases("bare.long.bcf bare.long.bcf", m.bcf, *LONG)
        + cases("bare.merged.bcf", m.bcf, *MERGED),
        weight=4,
    ),
    "fasta": Target(cases("odd.fa table1.fa", m.any_text, "theta {} --stats", "theta {} --ploidy 2", SHARED_OUT)),
    "bai": Target(index("odd.bam.bai", m.binary)),
    "tbi": Target(index("odd.vcf.gz.tbi", m.inside_bgzf)),
    "csi": Target(index("odd.bcf.csi", m.inside_bgzf) + index("csi.bam.csi", m.inside_bgzf)),
    "crai": Target(index("odd.cram.crai", m.inside_gzip)),
    "survey": Target(
        cases("odd.sync odd.pileup odd.vcf", m.any_text, SHARED_OUT, "theta {} other.sam -T ref.fa --min-count 1")
        + cases("bare.odd.bcf", m.bcf, SHARED_OUT),
        weight=2,
    ),
    "snps": Target(
        cases("odd.vcf long.vcf", m.any_text, "theta odd.sync --snps {}")
        + cases("bare.odd.bcf", m.bcf, "theta odd.sync --snps {}"),
        ("plain",),
    ),
    "sheet": Target(
        cases("inbred.tsv mixed.tsv pool_members.tsv pooled_trios.tsv", m.sheet, "theta --samples {} --min-count 1")
        + cases("sexes.tsv tetraploids.tsv trios.tsv table1.tsv", m.sheet, "theta --samples {} --min-count 1")
        + cases("files.txt", m.sheet, "theta --samples {} -T ref.fa")
        + cases("two.tsv pixy.tsv", m.sheet, "theta odd.sync --samples {}")
        + cases("by_sample.tsv", m.sheet, "theta all_sites.vcf --samples {}"),
        PYTHON,
    ),
    "ped": Target(cases("trios.ped generations.ped three.ped", m.sheet, "expect --ped {} --depth 2"), PYTHON),
    "ploidy": Target(
        cases("two.ploidy", m.sheet, "theta bare.bam -T ref.fa --samples two.tsv --ploidy-file {} --min-count 1")
        + cases("sexes.ploidy.tsv", m.sheet, "theta --samples sexes.tsv --ploidy-file {} --min-count 1"),
        ("plain",),
    ),
    "spectrum": Target(
        cases("k.sfs row.sfs growing.sfs", m.sheet, "theta odd.sync --sfs {}", "expect --units 2 --depth 3 --sfs {}")
        + cases("spectrum.tsv spectrum.tsv spectrum.fs spectrum.obs", m.sheet, "theta odd.sync --sfs {}")
        + cases("replicates.tsv", m.sheet, "theta all_sites.vcf --samples groups.tsv --sfs {}"),
        PYTHON,
    ),
    "intervals": Target(
        cases(
            "odd.bed numbered.bed odd.gff odd.gtf", m.sheet, "theta odd.vcf --regions {}", "theta odd.vcf --exclude {}"
        )
        + cases("odd.gff odd.gtf", m.sheet, "theta odd.vcf --regions {} --feature-type exon --merge-by-name")
        + cases("genes.gff3", m.sheet, "theta all_sites.vcf --regions {}")
        + cases("callable.bed", m.sheet, "theta variants.vcf --callable {}"),
        PYTHON,
    ),
    "masks": Target(
        cases(
            "labels.bed ranges.bed depths.bed thresholds.bed sites.txt",
            m.sheet,
            "theta plain.vcf --callable {}",
            "theta odd.vcf --include {}",
        )
        + cases("labels.bed sites.txt", m.sheet, "theta odd.vcf --exclude {}"),
        PYTHON,
    ),
    "annotation": Target(
        cases("cds.gff cds.gtf operon.gff", m.sheet, "theta odd.vcf -T ref.fa --annotation {}"), ("plain",)
    ),
    "outgroup": Target(
        cases("outgroup.fa", m.text, OUTGROUP + "{}")
        + cases("outgroup.fa.fai", m.text, OUTGROUP + "outgroup.fa")
        + cases("outgroup.fa.gz.gzi", m.binary, OUTGROUP + "outgroup.fa.gz"),
        ("plain",),
    ),
    "model": Target(
        cases("model.json", m.json_text, "theta pool1.bam --pool-size 20 --model {} --stats --summary out.json")
        + cases("model.json", m.json_text, "sfs pool1.bam --pool-size 20 --model {} --lineages 4")
        + cases(
            "four.json", m.json_text, *[f"{name} --samples four.tsv -r chr1:1-200 --model {{}}" for name in ANALYSES]
        )
        + cases("model1.json", m.json_text, "theta scan/ind1.bam -r chr1:1-200 --model {} --stats"),
        PYTHON,
        2,
    ),
    "table": Target(
        cases(
            "reads.table calls.table learned.table format1.table format2.table",
            m.table,
            "theta {} --summary out.json",
            "theta {} --by genome",
        ),
        PYTHON,
    ),
    "shard": Target(
        cases("whole.part", m.shard, "merge {} --summary out.json")
        + cases("1.part", m.shard, "merge {} 2.part")
        + cases(" ".join(SHARDS), m.shard, "merge {} --summary out.json")
        + cases("rows.part", m.shard, "merge {} --write-mask out.bed")
        + cases("artefacts.1.part", m.shard, "merge {} artefacts.2.part --write-mask out.bed")
        + cases("format1.1.part", m.shard, "merge {} format1.2.part")
        + cases("format2.1.part", m.shard, "merge {} format2.2.part"),
        PYTHON,
        3,
    ),
    "region": Target(cases("regions.txt", m.text, "theta odd.bcf {lines}", "theta odd.sync {lines}"), ("plain",)),
    "plot": Target(
        cases("scan.tsv", m.text, "plot {} -o out.svg", "plot {} -o out.svg --statistic tajima_d")
        + cases("scan.tsv", m.text, "plot {} -o out.svg --statistic pi,tajima_d --outliers 0.9 --write-peaks out.bed")
        + cases("spectrum.tsv spectrum.fs spectrum.obs replicates.tsv joint.tsv", m.text, "plot {} -o out.svg")
        + cases("pairs.tsv by_sample.tsv sample_pairs.tsv", m.text, "plot {} -o out.svg")
        + cases("scan.json summary.json", m.json_text, "plot {} -o out.svg"),
        ("plain",),
        weight=3,
    ),
}
