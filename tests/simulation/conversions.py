"""The same data in other formats, written by samtools and bcftools."""

import shutil
import subprocess
from pathlib import Path

import pysam
import pysam.bcftools

MPILEUP_OPTIONS = ("-B", "-q20", "-Q20", "-d", "1000000")


def to_sam(bam):
    sam = Path(bam).with_suffix(".sam")
    pysam.view("--no-PG", "-h", "-o", str(sam), str(bam), catch_stdout=False)
    return sam


def to_cram(bam, reference):
    """Convert and index. The CRAM's header holds the absolute path of the reference."""
    cram = Path(bam).with_suffix(".cram")
    pysam.view("--no-PG", "-C", "-T", str(reference), "-o", str(cram), str(bam), catch_stdout=False)
    pysam.index(str(cram))
    return cram


def to_mpileup(path, bams, reference=None, options=()):
    arguments = [*MPILEUP_OPTIONS, *options, "-o", path, *(["-f", reference] if reference else []), *bams]
    arguments = [str(argument) for argument in arguments]
    if shutil.which("samtools"):
        subprocess.run(["samtools", "mpileup", *arguments], check=True, capture_output=True)
    else:
        pysam.mpileup(*arguments, catch_stdout=False)
    return Path(path)


def to_bcf(vcf):
    """Convert NAME.vcf or NAME.vcf.gz to NAME.bcf, and index it."""
    bcf = Path(str(vcf).removesuffix(".gz")).with_suffix(".bcf")
    pysam.bcftools.view("--no-version", "-Ob", "-o", str(bcf), str(vcf), catch_stdout=False)
    pysam.bcftools.index("-f", str(bcf))
    return bcf


def index_vcf(vcf):
    """Give a bgzipped VCF its tabix index."""
    pysam.tabix_index(str(vcf), preset="vcf", force=True)
    return Path(vcf)
