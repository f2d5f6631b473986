"""d_xy, d_a and F_ST between populations."""

from wattcli.analyses.interface import Interface, OptionHelp

_HELP = """Estimate d_xy, d_a and Hudson's F_ST between populations, or PBS, f3, f4 and D.

    INPUT is as for theta, but no depth table. The sheet of --samples says who is in which population. The two
    sides may differ in design and in format.

    \b
    Examples:
      wattcli compare *.bam --samples groups.tsv -w 10k             every pair, in windows
      wattcli compare all.vcf.gz --samples groups.tsv --pair A B    one pair
      wattcli compare --samples sheet.tsv --by genome --ci          a sheet with paths
      wattcli compare --samples sheet.tsv --triple A B C -w 50k     a scan of PBS
    """
_FOR_THETA = "has no bearing on a comparison; it is for wattcli theta"

INTERFACE = Interface(
    command="compare",
    help=_HELP,
    heading="Populations",
    options=(OptionHelp("pair", "name", "Compare these two populations. Repeatable. Default: all.", "A B", 2),),
    reworded=(
        OptionHelp("stats", "flag", "Add pi of each of a pair, F_ST within a triple, or a quartet's ABBA and BABA."),
        OptionHelp("ci", "flag", "Add 95% block jackknife intervals, for rows of at least five blocks."),
    ),
    refused={
        "shrink": _FOR_THETA,
        "outgroup": _FOR_THETA,
        "lineages": _FOR_THETA,
        "max_count": "leaves out the common alleles, which d_xy and F_ST are made of",
    },
)
