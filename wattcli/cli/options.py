"""Every option that more than one command takes, defined once and listed under a heading."""

import os
import signal
from collections.abc import Iterable
from typing import Any

import click

from wattcli.base.errors import UsageError, flag
from wattcli.cli.types import CLASSES, FILE, FLAGS, LENGTH, NAME, NUMBER, RATE_OR_AUTO, WHOLE, WHOLE_OR_AUTO


class Option(click.Option):
    """An option that the help lists under a heading."""

    heading = "Options"


class Command(click.Command):
    """A command whose help has sections, and which ends quietly when its reader has gone."""

    def invoke(self, ctx: click.Context) -> Any:
        _refuse_shared_files(ctx.params)
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # as other tools end under `| head`; click's own status, 1, here means bad data
            ctx.exit(128 + signal.SIGPIPE)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, records in self.sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=34)

    def sections(self, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
        """The flags and help text of each option, by heading."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        return sections


def _refuse_shared_files(given: dict[str, Any]) -> None:
    """Raises UsageError if a mask or a model would go to the same place as another output."""
    places = {name: given.get(name) for name in ("summary", "save_model", "write_mask")}
    places["output"] = given.get("output") or "-"
    for name in ("write_mask", "save_model"):
        if own := places.pop(name):
            for other, place in places.items():
                if place and os.path.realpath(place) == os.path.realpath(own):
                    raise UsageError(f"{flag(name)} and {flag(other)} need a file each")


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
        "The site frequency spectrum: learned, 1/k, or from a file. Default: auto for reads; neutral for called data, "
        "and with --min-count N or --max-count.",
        "auto|neutral|FILE",
    ),
    option("--lineages", WHOLE, "Give results for a sample of this many copies. Default: the design's own."),
    option("--save-model", FILE, "Write what was learned from the data, as JSON."),
    option("--model", FILE, "Use a saved model, and learn nothing."),
)
ARTEFACTS = under(
    "Repeats, damage and misalignment",
    option(
        "--repeats",
        ("auto", "keep"),
        "Mask stretches that are deep, if the reads show that those are collapsed repeats. Default: auto, but keep "
        "with --min-count N.",
    ),
    option("--write-mask", FILE, "Write the stretches that were masked as repeats.", "BED"),
    option(
        "--damage",
        ("auto", "off"),
        "Look for deamination in each sample's reads, and ignore their ends as far as it reaches. Default: auto, if "
        "the errors are learned.",
    ),
    option("--trim", WHOLE, "Ignore at least this many bases at each end of every read. Default: 0."),
    option("--transversions-only", None, "Count only SNPs between a purine and a pyrimidine; θ is then theirs alone."),
    option("--indel-flank", WHOLE, "Leave out this many sites on each side of an indel, such as 10. Default: 0."),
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
    option("--format", ("tsv", "json", "bedgraph"), "Default: tsv, unless the name of -o ends in another."),
    option("--summary", FILE, "Also write the settings, design, error rate, depths and filter counts as JSON."),
    option("--quiet", None, "Print only warnings and errors, and no progress bar."),
)
DATA = [*DESIGN, *ROWS, *SITES, *CODING, *SNPS, *ARTEFACTS, *READS, *VARIANTS, *STATISTICS]
