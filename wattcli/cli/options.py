"""Every option that more than one command takes, defined once and listed under a heading."""

from collections.abc import Iterable
from typing import Any

import click

from wattcli.analyses.interface import ROW_FORMATS, Interface
from wattcli.cli.types import CLASSES, FILE, FLAGS, LENGTH, NAME, NUMBER, RATE_OR_AUTO, SHARD, WHOLE, WHOLE_OR_AUTO


class Option(click.Option):
    """An option that the help lists under a heading."""

    heading = "Options"


def option(names: str, kind: Any, help: str, metavar: str | None = None, **more: Any) -> Option:
    """`kind` is a type, a tuple of choices, or None for a flag."""
    if kind is None:
        return Option(names.split(), is_flag=True, help=help)
    if kind is FILE:
        metavar = metavar or "FILE"
    return Option(
        names.split(),
        type=click.Choice(kind) if isinstance(kind, tuple) else kind,
        help=help,
        metavar=metavar,
        **more,
    )


def under(heading: str, *options: Option) -> list[click.Parameter]:
    """The options, set under one heading of the help."""
    for each in options:
        each.heading = heading
    return list(options)


def format_option(interfaces: Iterable[Interface]) -> click.Parameter:
    """The option --format of a command that gives the results of these analyses."""
    formats = tuple(dict.fromkeys(name for interface in interfaces for name in interface.formats))
    by_name = [name for name in formats[1:] if name in ROW_FORMATS]
    exception = f", unless the name of -o ends in .{' or .'.join(by_name)}" if by_name else ""
    return under("Output", option("--format", formats, f"Default: {formats[0]}{exception}."))[0]


def only(options: Iterable[click.Parameter], *names: str) -> list[click.Parameter]:
    """Those of the options that have these names."""
    return [each for each in options if each.name in names]


def without(options: Iterable[click.Parameter], *names: str) -> list[click.Parameter]:
    """Those of the options that have other names."""
    return [each for each in options if each.name not in names]


DESIGN = under(
    "Design",
    option(
        "--ploidy",
        WHOLE,
        "Chromosome copies per individual. Default: 2 for reads, from GT for VCF, 1 for FASTA.",
    ),
    option("--pool-size", WHOLE, "Individuals in each sample; its copies are N x ploidy. Default: 1."),
    option("--inbreeding", NUMBER, "Inbreeding coefficient of every diploid founder.", "F"),
    option(
        "--samples",
        FILE,
        "Sample sheet: populations, paths, ploidies, pools and relatives. Also a pixy populations file, or a "
        "list of BAM paths.",
    ),
    option("--ped", FILE, "PLINK pedigree."),
    option("--ploidy-file", FILE, "Ploidy by contig and by sample or sex, for sex chromosomes and organelles."),
)
ROWS = under(
    "Rows",
    option("-w --window", LENGTH, "Sliding windows of this length: 10000, 10k, 1.5Mb."),
    option("--step", LENGTH, "Distance between windows' starts. Default: their length."),
    option("--window-sites", LENGTH, "Windows of this many usable sites.", "N"),
    option("--regions", FILE, "A row for each BED, GFF or GTF feature."),
    option("--feature-type", NAME, "The GFF or GTF features to use. Default: gene.", "TYPE"),
    option("--feature-name", NAME, "The GFF or GTF attribute that names a row. Default: the gene's ID.", "KEY"),
    option("--merge-by-name", None, "Sum the features of one name, such as a gene's exons, into one row."),
    option("--by", ("contig", "genome"), "Rows when there are no windows or regions. Default: contig."),
    option("--skip-empty", None, "Leave out the rows that have no usable site."),
)
SITES = under(
    "Sites",
    option(
        "-r --region",
        NAME,
        "Use only this stretch, 1-based and inclusive. Repeatable.",
        "CHR[:FROM-TO]",
        multiple=True,
    ),
    option("--include", FILE, "Use only these sites.", "BED"),
    option("--exclude", FILE, "Leave out these sites.", "BED"),
    option("--min-depth", WHOLE, "Least total depth of a population at a site."),
    option("--max-depth", WHOLE_OR_AUTO, "Greatest total depth; auto is about twice the median."),
)
CODING = under(
    "Classes of coding sites",
    option("--annotation", FILE, "GFF3 or GTF: each row is split by the class of its coding sites. Needs -T.", "GFF"),
    option("--site-classes", CLASSES, "The degeneracies that get a row, such as 0,4. Default: 0,2,3,4."),
    option("--genetic-code", WHOLE, "NCBI's number for it. Default: each CDS's transl_table, or else 1."),
)
SNPS = under(
    "SNPs",
    option(
        "--min-count",
        WHOLE_OR_AUTO,
        "Times that the second base must be seen. Default: auto, which follows depth and error rate. N alone is "
        "the paper's plain formula.",
    ),
    option("--error-rate", RATE_OR_AUTO, "Errors per base that passes the filters. Default: auto, from the data."),
    option("--max-count", WHOLE, "Count only SNPs whose second base is seen at most this often."),
    option(
        "--sfs",
        FILE,
        "The site frequency spectrum: learned for each row, learned for the genome, 1/k, or from a file. Default: auto "
        "for reads; neutral for called data, and with --min-count N or --max-count.",
        "auto|genome|neutral|FILE",
    ),
    option("--lineages", WHOLE, "Give results for a sample of this many copies. Default: the design's own."),
    option("--save-model", FILE, "Write what was learned from the data, as JSON."),
    option("--model", FILE, "Use a saved model, and learn nothing."),
)
ARTEFACTS = under(
    "Artefacts of reads",
    option(
        "--repeats",
        ("auto", "keep"),
        "Mask stretches that are deep, if the reads show that those are collapsed repeats. Default: auto, but keep "
        "with --min-count N.",
    ),
    option("--write-mask", FILE, "Write the stretches that were masked as repeats or as misaligned.", "BED"),
    option(
        "--damage",
        ("auto", "off"),
        "Look for deamination in each sample's reads, and ignore their ends as far as it reaches. Default: auto, if "
        "the errors are learned.",
    ),
    option("--trim", WHOLE, "Ignore at least this many bases at each end of every read. Default: 0."),
    option("--transversions-only", None, "Count only SNPs between a purine and a pyrimidine; θ is then theirs alone."),
    option(
        "--indel-flank",
        WHOLE_OR_AUTO,
        "Leave out N sites on each side of an indel; auto masks as far as the reads show misalignment. Default: auto "
        "for reads, but 0 with --min-count N.",
    ),
    option(
        "--duplicates",
        ("auto", "drop", "keep"),
        "What to do with duplicates that nobody marked; auto drops them if the reads show any. Default: auto, but "
        "keep with --min-count N.",
    ),
)
READS = under(
    "Reads, pileup, sync and FASTA",
    option("-Q --min-base-quality", WHOLE, "Default: 20."),
    option("-q --min-mapping-quality", WHOLE, "Default: 20."),
    option(
        "--skip-flags",
        FLAGS,
        "Skip reads with any of these SAM flags. Default: 0xF04, which is unmapped, secondary, QC-failed, "
        "duplicate and supplementary.",
    ),
    option("--keep-improper-pairs", None, "Use paired reads that are not flagged as properly paired."),
    option("--phred", (33, 64), "Offset of a pileup's qualities. Default: told from the first lines."),
    option(
        "--sync-counts",
        ("reads", "lines"),
        "What a sync file counts: reads, or inbred lines. Default: reads.",
    ),
    option(
        "--fasta-contig",
        NAME,
        "The contig that a FASTA alignment is. Default: the other inputs' only contig, or else the file's name.",
    ),
    option(
        "-T --reference",
        FILE,
        "Reference genome: for CRAM, for --annotation, and for contig lengths that the data lack.",
        "FASTA",
    ),
)
VARIANTS = under(
    "VCF",
    option(
        "--vcf-mode",
        ("genotypes", "reads"),
        "Use GT, or allele depths as reads. Default: genotypes; reads for pools.",
    ),
    option("--callable", FILE, "For a variant-only VCF: where a site without a record is invariant.", "BED"),
    option("--assume-callable", None, "For a variant-only VCF: every site without a record is invariant."),
    option("--snps", FILE, "With reads as input: only the sites listed here can be SNPs.", "VCF"),
    option("--min-dp", WHOLE, "Genotypes of lower depth count as missing."),
    option("--max-dp", WHOLE, "Genotypes of higher depth count as missing."),
    option("--min-gq", WHOLE, "Genotypes of lower GQ, or RGQ, count as missing."),
    option("--keep-zero-depth", None, "Keep genotypes with DP=0, or with GQ=0 and no depth, as imputed data have."),
    option(
        "--missing-as-reference",
        None,
        "Take missing genotypes as the reference, for a merge of files that list variants only.",
    ),
    option(
        "--skip-mismatched-ad",
        None,
        "Leave out, and count, sites whose allele depths do not match their alleles.",
    ),
)
STATISTICS = under(
    "More columns",
    option("--stats", None, "Add pi and tajima_d."),
    option(
        "--outgroup",
        FILE,
        "Ancestral bases, in the data's coordinates. With --stats, add fay_wu_h and divergence.",
        "FASTA",
    ),
    option("--ci", None, "Add se_linked, and 95% block jackknife intervals for rows of at least five blocks."),
    option("--block-size", LENGTH, "Shortest jackknife block; make it longer than linkage reaches. Default: 10k."),
    option("--shrink", None, "Add theta_shrunk: biased low, but nearer the truth in rows without recombination."),
)
OUTPUT = under(
    "Output",
    option("-o --output", FILE, "Gzipped if the name ends in .gz. Default: standard output."),
    option("--summary", FILE, "Also write the settings, design, error rate, depths and filter counts as JSON."),
    option("--quiet", None, "Print only warnings and errors, and no progress bar."),
)
SCALE = under(
    "Scale",
    option("-t --threads", WHOLE_OR_AUTO, "Processes to use; auto follows CPU affinity and Slurm. Default: 1."),
    option("--shard", SHARD, "Do only part I (from 1) of N, and store it in -o for wattcli merge."),
    option("--scheduler", str, "Run on the Dask cluster at this address.", "ADDRESS"),
)
DATA = [*DESIGN, *ROWS, *SITES, *CODING, *SNPS, *ARTEFACTS, *READS, *VARIANTS, *STATISTICS]
