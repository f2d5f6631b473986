"""Each population's diversity along the genome: θ, π and the tests of neutrality."""

from wattcli.analyses.interface import Interface

_HELP = """Estimate theta by window, region, contig or genome.

    INPUT is BAM, CRAM, SAM, mpileup, sync, VCF, BCF, gVCF, aligned FASTA or a depth table, told by its
    content; - is standard input.

    \b
    Examples:
      wattcli theta *.bam -w 10k                        individuals, in windows
      wattcli theta pool.bam --pool-size 50 -w 10k      a pool of 50 diploids
      wattcli theta *.bam --ploidy 4 --stats            tetraploids, with pi and Tajima's D
      wattcli theta all.vcf.gz --samples groups.tsv     several populations
      wattcli theta *.bam --ped trios.ped --by genome   relatives
    """

INTERFACE = Interface(command="theta", help=_HELP)
