"""Each sample's heterozygosity, each pair's kinship, and the checks that name a bad sample. See docs/samples.md."""

from wattcli.analyses.interface import Interface, OptionHelp

_HELP = """Check each sample: depth, errors, heterozygosity and relatives.

    INPUT is as for theta, but no depth table. Each sample gets one row, unless you ask for windows or regions.
    The column `flags` marks those that may not belong in the study.

    \b
    Examples:
      wattcli samples *.bam -o samples.tsv            a row for each sample
      wattcli samples *.bam --pairs -o pairs.tsv      d_xy and kinship of each pair
      wattcli samples all.vcf.gz -w 100k              runs of homozygosity
    """
_FOR_THETA = ("stats", "shrink", "outgroup", "lineages", "sfs", "min_count", "max_count", "snps")
_FOR_OTHER_ROWS = ("window_sites", "annotation", "site_classes", "genetic_code")

INTERFACE = Interface(
    command="samples",
    help=_HELP,
    heading="Samples",
    options=(OptionHelp("pairs", "flag", "Give a row for each pair of samples, with d_xy and kinship."),),
    reworded=(OptionHelp("ci", "flag", "Add a 95% interval of heterozygosity, for rows of at least five blocks."),),
    refused=dict.fromkeys((*_FOR_THETA, *_FOR_OTHER_ROWS), "is not for wattcli samples; see wattcli theta"),
    for_stages={"sfs": "neutral"},  # no estimate here follows a learned spectrum
    default_by="genome",
    always_checks_samples=True,
)
