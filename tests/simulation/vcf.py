"""What all the VCF writers share."""

from itertools import chain

from .genome import LETTERS
from .text import columns, lines, write_text

DESCRIPTIONS = {
    "GT": "Genotype",
    "AD": "Allele depths",
    "DP": "Read depth",
    "GQ": "Genotype quality",
    "MIN_DP": "Least depth in the block",
    "RO": "Reads with the reference allele",
    "RD": "Reads with the reference allele",
    "AO": "Reads with each alternative allele",
}


def write_records(path, genome, samples, formats, chunks, extra_header=()):
    """Write a header and chunks of records. `formats` maps each FORMAT key to its Number."""
    header = ["##fileformat=VCFv4.2", *extra_header]
    header += [f"##contig=<ID={name},length={length}>" for name, length in genome.contigs.items()]
    for key, number in formats.items():
        kind = "String" if key == "GT" else "Integer"
        header.append(f'##FORMAT=<ID={key},Number={number},Type={kind},Description="{DESCRIPTIONS[key]}">')
    names = "\t".join(sample.name for sample in samples)
    header.append(f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}\n")
    return write_text(path, chain(["\n".join(header).encode()], chunks))


def records(genome, sites, alts, keys, cells, quality=b".", info=b"."):
    """The lines for some sites; `cells` is text by site and sample."""
    references = LETTERS[genome.reference[sites]]
    return lines(*genome.coordinates(sites), b".", references, alts, quality, b".", info, keys, columns(cells))
