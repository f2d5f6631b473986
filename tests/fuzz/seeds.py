"""Small valid files to start from: the examples, cut short and converted, and what they lack."""

import gzip
import shutil
from pathlib import Path

import pysam

from tests import simulation as sim
from tests.helpers.support import EXAMPLES, ROOT
from tests.simulation.bgzf import write_bgzf

_VCF_HEADER = """\
##fileformat=VCFv4.5
##source=PLINKv1.90
##contig=<ID=c,length=300>
##contig=<ID=d,length=20>
##FILTER=<ID=low,Description="">
##INFO=<ID=END,Number=1,Type=Integer,Description="">
##INFO=<ID=SVLEN,Number=A,Type=Integer,Description="">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">
##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="">
##FORMAT=<ID=LEN,Number=1,Type=Integer,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT one two
"""

# Spaces stand for tabs. Records cross position 256, where the fuzzer ends a block.
BY_HAND = {
    "odd.sam": """\
@HD VN:1.6 SO:coordinate
@SQ SN:c LN:300
@SQ SN:d LN:20
@RG ID:a SM:one
@RG ID:b SM:two
r 0 c 1 60 2S3M1I2M2D2M1H * 0 0 ACGTACGTAC IIII#IIIII XA:B:s,1,2 XF:f:0.5 XH:H:1A RG:Z:a
p 99 c 240 60 10M2D10M = 245 30 ACGTACGTACGTACGTACGT IIIIIIIIII5555555555 NM:i:1 RG:Z:a
p 147 c 245 60 5=1X3N2P14M = 240 -30 CGTACTTACGTACGTACGTA IIIIIIIIIIIIIIIIIIII RG:Z:a
q 67 c 250 60 8M * 0 0 AC==NRGT * XC:A:x RG:Z:b
q 131 c 252 60 4M d 3 0 ACGT IIII RG:Z:b
s 256 c 260 0 4M * 0 0 * * RG:Z:b
e 16 c 298 60 6M * 0 0 TTTTTT IIIIII RG:Z:b
g 0 d 2 60 4S5N * 0 0 ACGT IIII XG:B:I,32,18,32 RG:Z:a
u 4 * 0 0 * * 0 0 ACGT IIII
""",
    "other.sam": "@SQ SN:c LN:300\n@SQ SN:d LN:20\nr 0 c 1 60 4M * 0 0 ACGT IIII\n",
    "groups.sam": """\
@SQ SN:c LN:300 TP:circular
@RG ID:lane1 SM:one
a 0 c 1 60 4M * 0 0 ACGT II#I NM:i:0 RG:Z:lane1
b 16 c 2 60 4M * 0 0 CGTA IIII RG:Z:lane2 XS:i:82
c 0 c 254 60 4M * 0 0 CGTA IIII RG:Z:lane1
d 0 c 298 60 6M * 0 0 TTTTTT IIIIII XR:Z:RGZ
e 256 c 400 60 4M * 0 0 ACGT IIII RG:Z:
""",
    "odd.pileup": """\
c 1 A 3 ^].^!,^+T III 0 * *
c 2 C 4 .+2AC,-1g*> I5II 2 aA II
c 3 N 2 A$c$ II 3 G+12ACGTACGTACGT#< III
c 257 g 2 .$, I# 1 ^^. I
d 5 T 1 . I 2 ,C$ II
""",
    "odd.sync": """\
#chr pos ref one two
c 1 A 9:3:0:0:0:0 7:0:1:0:2:1
c 2 N .:.:.:.:.:. 0:0:12:4:0:0
c 3 C - 0:0:9:0:0:0
c 257 t 0:20:0:0:0:0 0:0:0:0:0:0
d 7 G 0:0:3:8:0:0 0:0:0:9:0:0
""",
    "odd.vcf": """\
##fileformat=VCFv4.2
##contig=<ID=c,length=300>
##contig=<ID=d,length=20>
##FILTER=<ID=low,Description="">
##INFO=<ID=END,Number=1,Type=Integer,Description="">
##INFO=<ID=AF,Number=A,Type=Float,Description="">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=FT,Number=1,Type=String,Description="">
"""
    + "".join(
        f'##FORMAT=<ID={key},Number=.,Type=Integer,Description="">\n'
        for key in ["AD", "DP", "GQ", "RGQ", "MIN_DP", "RO", "AO", "RD", "LAD", "LAA"]
    )
    + """\
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT one two
c 1 . A <NON_REF> . . END=9 GT:DP:MIN_DP:RGQ 0/0:9:7:30 0/0:0:0:.
c 10 rs1 C T,G,<*> 50 PASS AF=0.1,0.2,0 GT:AD:DP:GQ 0|1:5,4,0,0:9:99 1/2:0,300,70000,0:.:10
c 11 . GTAC G,GTACC,TTAA . . . GT:AD:FT 0/1:3,3,0,0:PASS 2/3:0,0,4,4:low
c 12 . T *,A . . . GT:RO:AO 0/1:4:3,0 ./2:1:0,5
c 12 . T G . low . GT:RD:AD 0/1:4:3 ./.
c 20 . T A,C,G . . . GT:LAA:LAD 0/3:3:5,6 0/0:.:8
c 21 . A <DEL>,A]d:3] . . END=30 GT:AD 0/1:3,3,0 0/0:.
c 31 . G <*> . . END=280 GT:DP 0/0:8 0/0:8
d 1 . N . . . . GT:DP 0:5 0/0/0:6
d 2 . c a . . . GT:AD 1:0,5 0/1:2,2
""",
    "long.vcf": _VCF_HEADER
    + """\
c 0 . N .[c:5[ . . . GT 0/1 0/0
c 1 . A <*> . . END=40 GT:DP:LEN 0/0:9:40 0/0:7:3
c 4 . T G,<*> . . . GT:AD:DP:LEN . 0/1:3,4,0:7
c 5 . A <*> . . . GT:DP:GQ:LEN . 0/0:.:0:260
c 50 . C <DEL>,<DEL:ME> . . END=270;SVLEN=-220,10 GT:AD 1/2:0,3,3 .
c 60 . T <DEL> . . SVLEN=9 GT:AD 0/1:2,2 ./.
c 270 . C . . low . GT:DP:LEN 0/0:5:9 0/0:5:.
d 1 . 0 1,2,3,14 . . . GT:AD 0/1:1,1,0,0,0 3/4:0,0,0,2,2
d 2 . B A . . . GT:AD 0/1:3,3 1/1:0,6
d 3 . I D . . . GT:AD 0/1:3,3 1/1:0,6
d 4 . T - . . . AD 3,3 6,0
d 21 . N N. . . . GT 0/1 0/0
""",
    "plain.vcf": _VCF_HEADER
    + "".join(
        f"c {at} . {'ACGT'[(at - 1) % 4]} . . PASS AN=4 GT:AD:DP:GQ 0/0:{at % 12}:{at % 12}:30 {second}\n"
        for at, second in zip([*range(250, 255), *range(256, 263)], ["0|0:130:130:99", "./.:0:0:0"] * 6, strict=True)
    ),
    "gaps.vcf": _VCF_HEADER + "c 255 . G T . . . GT 0/1 0/0\nc 263 . GTA G . . . GT 0/1 ./.\n",
    "merged.vcf": _VCF_HEADER.replace("one two", "one two three four")
    + "".join(
        f"c {at} . {'ACGT'[(at - 1) % 4]} {'GTAC'[(at - 1) % 4]} . {'low' if at == 250 else '.'} . GT:AD "
        + ["0/1:3,3 0/0:6 ./. ./.", "./. ./.:0 1/1:0,4 0/0:5", "0/1:2,2 0/0:4,0 0/0:3 0/1:1,3"][at % 3]
        + "\n"
        for at in range(248, 262)
    ),
    "copies.sam": "@SQ SN:c LN:300\n@SQ SN:d LN:20\n"
    + "".join(
        f"{name} {flag} c {at} 60 {cigar} = {mate} {size} ACGTACGTACGT IIIIIIIIIIII\n"
        for flag, at, cigar, mate, size in [
            (99, 245, "2S4M1I5M", 253, 22),
            (0, 249, "6M2D6M", 249, 0),
            (147, 253, "8M4D2M2S", 245, -22),
        ]
        for name in (f"{copy}{min(at, mate)}" for copy in "abc")
    ),
    "numbered.bed": '"V1" "V2" "V3" "V4"\n"1" "c" 0 12 "repeat"\n"2" "d" 5 9 "misaligned"\n',
    "operon.gff": "c . CDS 1 9 . + 0 ID=x;Parent=t\nc . CDS 13 20 . + 0 ID=y;Parent=t;Derives_from=g\n"
    "c . CDS 30 38 . - 0 ID=z;Parent=t\nc . CDS 40 47 . + 0 Name=n\nc . CDS 250 262 . + 1 Name=n\n"
    'd . CDS 2 9 . + . gene_id~"";~transcript_id~"unknown_transcript_1";~protein_id~"p";\n',
    "outgroup.fa": f">c~first\n{'ACGA' * 60}\n{'acnt' * 15}\n>d\n{'AC-T' * 5}\n",
    "odd.fa": ">one first\nACGTRYN-\nacgt\n\n>two\nACGAACGT\nAC?T\n>three\nACGTACGTACTT\n",
    "ref.fa": f">c\n{'ACGT' * 75}\n>d\n{'ACGT' * 5}\n",
    "odd.bed": "track name=x\n# note\nc 0 12 first 0 +\nc 5 270 second\nd 0 20 first\n",
    "labels.bed": "c 0 12 NO_COVERAGE\nc 12 270 CALLABLE\nd 0 9 REF_N\nd 9 20 CALLABLE\n",
    "ranges.bed": "c 0 12 0:1\nc 12 270 5:inf\nd 0 20 1:5\n",
    "depths.bed": "c 0 12 a 0.00\nc 12 270 b 8.25\nd 0 20 c 30.00\n",
    "thresholds.bed": "#chrom start end region 1X 5X\nc 0 12 a 0 0\nc 12 270 b 258 9\nd 0 20 c 19 0\n",
    "sites.txt": "CHROM POS\nc 1\nc 5\nd 2\n",
    "three.ped": "child mother father\na 0 0\nb a gone\nc a gone\n",
    "odd.gtf": 'c . gene 1 270 . + . gene_id~"g1";~gene_name~"a;b";\nc . exon 3 20 . + 0 gene_id~"g1";\n',
    "odd.gff": "##gff-version~3\nc . gene 1 99 . + . ID=a%2Cb;Name=x\nc . mRNA 1 99 . + . ID=t;Parent=a%2Cb\n"
    "c . exon 3 20 . + . Parent=t,u\n##FASTA\n>c\nACGT\n",
    "cds.gff": "c . CDS 1 20 . + 0 ID=x;Parent=t,u\nc . CDS 250 262 . + 1 ID=x;Parent=t\n"
    "d . CDS 2 9 . - 2 transl_table=2\n",
    "cds.gtf": 'c . CDS 250 261 . - 0 transcript_id~"t";\nc . stop_codon 3 5 . - 0 transcript_id~"t";\n',
    "two.tsv": "sample population sex ploidy inbreeding\none north male 2 0.1\ntwo south female 2 .\n",
    "two.ploidy": "contig sample sex ploidy\nd * male 1\nd two * 0\nc * * 2\n",
    "four.tsv": "sample path population\n" + "".join(f"ind{n} scan/ind{n}.bam p{n}\n" for n in range(1, 5)),
    "pixy.tsv": "one north\ntwo south\n",
    "files.txt": "odd.bam\ntable2.sam\n",
    "k.sfs": "# note\nk value\n1 1.0\n2 1/2\n3 3.3e-1\n",
    "row.sfs": "1 0,5 0,33\n",
    "regions.txt": "c:1-1,000\n{d}:2-\nc:0.01k-2e2\nd\n",
}
_READS = "--samples four.tsv -r chr1:1-3000"
_CALLS = "all_sites.vcf --samples groups.tsv"
SHARDS = {  # one of each analysis, by the file's name
    "rows.part": f"theta {_READS} -w 1000 --stats --ci --block-size 200",
    "coding.part": "theta odd.vcf -T ref.fa --annotation cds.gff --outgroup outgroup.fa --stats",
    "pairs.part": f"compare {_READS} --ci --block-size 500",
    "triples.part": f"compare {_READS} --triple p1 p2 p3",
    "quartets.part": f"compare {_READS} --quartet p1 p2 p3 p4",
    "samples.part": f"samples {_READS}",
    "kinship.part": f"samples {_READS} --pairs",
    "spectra.part": f"sfs {_READS}",
    "replicates.part": f"sfs {_CALLS} --bootstrap 2 --block-size 5",
    "joint.part": f"sfs {_READS} --joint p1 p2",
    "called_joint.part": f"sfs {_CALLS} --joint north south",
}
COMMANDS = [
    *(f"{command} --shard 1/1 -o {name}" for name, command in SHARDS.items()),
    "table deep.bam --pool-size 20 -r chr1:1-150 -w 50 --stats -o learned.table",
    f"theta {_READS} --save-model four.json",
    f"sfs {_CALLS} --joint north south -o joint.tsv",
    f"sfs {_CALLS} --bootstrap 2 --block-size 5 -o replicates.tsv",
    f"samples {_CALLS} -o by_sample.tsv",
    f"samples {_CALLS} --pairs -o sample_pairs.tsv",
    "table odd.sam -T ref.fa --samples two.tsv --ploidy-file two.ploidy -w 100 --stats -o reads.table",
    "table odd.vcf --regions odd.bed -o calls.table",
    "theta odd.bam -T ref.fa -w 100 --stats --ci --block-size 50 --shard 1/1 -o whole.part",
    "theta odd.bcf --regions odd.bed --shard 1/2 -o 1.part",
    "theta odd.bcf --regions odd.bed --shard 2/2 -o 2.part",
    "theta all_sites.vcf -w 10 --stats --ci --block-size 2 -o scan.tsv --summary summary.json",
    "theta deep.bam --pool-size 20 --save-model model.json",
    "compare all_sites.vcf --samples groups.tsv -w 10 -o pairs.tsv",
    "theta odd.vcf --samples pixy.tsv -w 100 --format json -o scan.json",
    "sfs merged.vcf --assume-callable -o spectrum.tsv",
    "sfs merged.vcf --assume-callable --format dadi -o spectrum.fs",
    "sfs merged.vcf --assume-callable --format fastsimcoal -o spectrum.obs",
]


def write_seeds(folder: Path) -> None:
    """Writes all but the files that `COMMANDS` make."""
    shutil.copytree(EXAMPLES / "paper", folder)
    for name, text in BY_HAND.items():
        (folder / name).write_text(text.replace(" ", "\t").replace("~", " "))
    for path in [*EXAMPLES.glob("designs/*.tsv"), *EXAMPLES.glob("designs/*.ped"), EXAMPLES / "designs/growing.sfs"]:
        shutil.copy(path, folder)
    for name in "genes.gff3", "callable.bed", "groups.tsv":
        shutil.copy(EXAMPLES / "formats" / name, folder)
    for name in "all_sites.vcf", "ind1.g.vcf", "pools.vcf", "variants.vcf", "pools.sync":
        lines = gzip.decompress((EXAMPLES / "formats" / f"{name}.gz").read_bytes()).splitlines(keepends=True)
        (folder / name).write_bytes(b"".join(lines[:40]))
    for pattern in "*.table", "*.part", "*.json", "9ba449d/artefacts.*":  # of earlier releases
        for path in (ROOT / "tests/stored").glob(pattern):
            shutil.copy(path, folder)
    pysam.tabix_compress(str(folder / "outgroup.fa"), str(folder / "outgroup.fa.gz"))
    for name in "outgroup.fa", "outgroup.fa.gz":
        pysam.faidx(str(folder / name))
    (folder / "scan").symlink_to(EXAMPLES / "scan")
    (folder / "reads").mkdir()
    for path in EXAMPLES.glob("designs/reads/*.bam"):
        _first_reads(path, folder / "reads" / path.name, 3)
    _first_reads(EXAMPLES / "formats/pool1.bam", folder / "pool1.bam", 12)
    sim.to_sam(folder / "pool1.bam")
    shutil.copy(EXAMPLES / "formats/pool1.bam", folder / "deep.bam")  # enough to learn a model from
    for name in "groups", "copies":
        with pysam.AlignmentFile(folder / f"{name}.sam") as reads:
            _write_bam(folder / f"{name}.bam", reads, reads)

    with pysam.AlignmentFile(folder / "odd.sam") as reads:
        _write_bam(folder / "odd.bam", reads, reads)
    pysam.index(str(folder / "odd.bam"))
    pysam.index("-c", str(shutil.copy(folder / "odd.bam", folder / "csi.bam")))
    sim.to_cram(folder / "odd.bam", folder / "ref.fa")
    for name in "odd.vcf", "long.vcf", "ind1.g.vcf", "pools.vcf", "merged.vcf":
        sim.to_bcf(folder / name)
    write_bgzf(folder / "odd.vcf.gz", [(folder / "odd.vcf").read_bytes()], 1)
    sim.index_vcf(folder / "odd.vcf.gz")
    # These have no index, which a damaged file would contradict.
    for name in "odd.bcf", "long.bcf", "ind1.g.bcf", "pools.bcf", "merged.bcf":
        shutil.copy(folder / name, folder / f"bare.{name}")
    # htslib would have moved a CIGAR out of its CG tag, so the tag gets its name only now.
    write_bgzf(folder / "bare.bam", [gzip.decompress((folder / "odd.bam").read_bytes()).replace(b"XGB", b"CGB")], 1)
    (folder / "odd.sam").write_text((folder / "odd.sam").read_text().replace("XG:B", "CG:B"))


def _first_reads(source: Path, target: Path, count: int) -> None:
    with pysam.AlignmentFile(source) as reads:
        _write_bam(target, reads, reads.head(count))


def _write_bam(path: Path, template, reads) -> None:
    with pysam.AlignmentFile(path, "wb", template=template) as out:
        for read in reads:
            out.write(read)
