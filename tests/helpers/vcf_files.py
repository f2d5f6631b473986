"""Small VCFs typed by hand, and what the readers make of each site."""

import pysam
import pysam.bcftools

import wattcli
from tests.helpers.jobs import prepared
from wattcli.base.genome import POSITION, SHIFT

NUMBERS = dict.fromkeys(["DP", "DPI", "MIN_DP", "MinDP", "RGQ", "GQX", "RO", "RD", "LEN"], "1")
NUMBERS |= dict.fromkeys(["AD", "AO", "LAD", "LAA", "PL"], ".")
DEFINITIONS = [
    '##FILTER=<ID=low,Description="A filter">',
    '##INFO=<ID=END,Number=1,Type=Integer,Description="End">',
    '##INFO=<ID=CIEND,Number=1,Type=Integer,Description="Not the end">',
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
    '##FORMAT=<ID=FT,Number=1,Type=String,Description="Filter">',
    '##FORMAT=<ID=GQ,Number=1,Type=Float,Description="Quality">',
    *(f'##FORMAT=<ID={key},Number={number},Type=Integer,Description="{key}">' for key, number in NUMBERS.items()),
]


def write(path, records, samples=None, contigs=None, definitions=DEFINITIONS):
    """Each record is "[CHROM:]POS REF ALT FILTER INFO FORMAT SAMPLE...". The contig is c unless it is named."""
    records = [record.split() for record in records]
    samples = samples or [f"s{number}" for number in range(1, len(records[0]) - 5)]
    lines = ["##fileformat=VCFv4.3", *definitions]
    for name, length in ({"c": 100_000} if contigs is None else contigs).items():
        lines.append(f"##contig=<ID={name},length={length}>")
    lines.append("\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]))
    for place, ref, alt, *rest in records:
        contig, _, position = place.rpartition(":")
        lines.append("\t".join([contig or "c", position, ".", ref, alt, ".", *rest]))
    path.write_text("\n".join(lines) + "\n")
    return path


def as_bcf(path, mode="b"):
    bcf = path.with_suffix(".bcf")
    pysam.bcftools.view("--no-version", f"-O{mode}", "-o", str(bcf), str(path), catch_stdout=False)
    return bcf


def bgzip(path, index=None):
    """`index` is "tbi", "csi" or None."""
    packed = path.with_name(path.name + ".gz")
    pysam.tabix_compress(str(path), str(packed), force=True)
    if index:
        pysam.bcftools.index("-f", f"--{index}", str(packed))
    return packed


def sites(paths, **options):
    """For one population, {(contig, POS): (each sample's depth, the bases' counts from the most common)}."""
    paths = [str(path) for path in (paths if isinstance(paths, list) else [paths])]
    options = wattcli.Options(min_count=1, **options)
    job = prepared(paths, options, will_split=False)
    found = {}
    for block in job.merger.blocks():
        for column in block.depths.any(axis=0).nonzero()[0]:
            key, counts = int(block.keys[column]), block.bases[:, :, column].sum(axis=0).tolist()
            place = job.inputs.genome.names[key >> SHIFT], (key & POSITION) + 1
            found[place] = block.depths[:, column].tolist(), sorted(filter(None, counts), reverse=True)
    return found


def harmonic(copies):
    """Z of a site with this many called copies."""
    return sum(1 / k for k in range(1, copies))


def counts_of(row):
    return row.n_sites, row.n_snps, round(row.denominator, 6)
