"""The site frequency spectrum of all the selected sites. docs/spectrum.md describes the method."""

from wattcli.analyses.interface import Interface, OptionHelp

_HELP = """Estimate the site frequency spectrum of each population.

    INPUT is as for theta, but no depth table. Each class of the spectrum is estimated freely, from all the
    selected sites.

    \b
    Examples:
      wattcli sfs *.bam -o spectrum.tsv                         folded
      wattcli sfs pool.bam --pool-size 50 --lineages 20         for 20 of a pool's copies
      wattcli sfs all.vcf.gz --outgroup out.fa --format dadi    unfolded, for dadi or moments
      wattcli sfs --samples sheet.tsv --joint A B               of two populations together
    """
_FOR_ROWS = ("window", "step", "window_sites", "merge_by_name", "by", "skip_empty", "stats", "ci", "shrink")

INTERFACE = Interface(
    command="sfs",
    help=_HELP,
    heading="Spectrum",
    options=(
        OptionHelp("bootstrap", "whole", "Add N replicates, each from blocks drawn with replacement."),
        OptionHelp("seed", "whole", "Of those draws. Default: 0.", "S"),
    ),
    reworded=(
        OptionHelp(
            "outgroup", "file", "Ancestral bases, in the data's coordinates. Default: a folded spectrum.", "FASTA"
        ),
        OptionHelp(
            "lineages", "wholes", "Project down to so many copies; N,M with --joint. Default: the design's own."
        ),
        OptionHelp("block_size", "length", "Of the bootstrap; make it longer than linkage reaches. Default: 10k."),
    ),
    refused={
        **dict.fromkeys(_FOR_ROWS, "has no bearing on a spectrum, which is of all the selected sites"),
        "max_count": "would leave the common alleles out of the spectrum",
    },
    hidden=("regions", "feature_type", "feature_name"),
    # --lineages sets the size of the spectrum here, and not the scale of θ.
    for_stages={"by": "genome", "lineages": None},
    formats=("tsv", "dadi", "fastsimcoal", "stairway"),
    output_help="With {population} in its name, a file for each. Default: standard output.",
)
