"""Small files for a design, in every format, made of stretches that each have one vector of depths."""

from dataclasses import fields

import numpy as np
import pysam

from wattcli.design.sample import Sample

STRETCH = 12  # sites


def random_counts(depth_vectors, seed=0):
    """Counts by site, sample and base. About half of the sites vary, between A and C."""
    rng = np.random.default_rng(seed)
    depths = np.repeat(depth_vectors, STRETCH, axis=0)
    changed = rng.binomial(depths, rng.choice([0, 0, 0.2, 0.5], (len(depths), 1)))
    return np.stack([depths - changed, changed, 0 * depths, 0 * depths], axis=2)


def write_lines(path, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def write_samples(path, samples):
    columns = [f.name for f in fields(Sample)[1:-1] if any(getattr(s, f.name) is not None for s in samples)]
    rows = [[s.name, *("." if getattr(s, c) is None else getattr(s, c) for c in columns)] for s in samples]
    return write_lines(path, [["sample", *columns], *rows])


def write_ped(path, samples):
    sexes = {"male": 1, "female": 2, None: 0}
    return write_lines(path, [["family", s.name, s.father or 0, s.mother or 0, sexes[s.sex], 0] for s in samples])


def letters(counts):
    return "".join(base * count for base, count in zip("ACGT", counts, strict=True))


def _sites(contigs):
    return [(name, i, site) for name, counts in contigs.items() for i, site in enumerate(counts.tolist(), start=1)]


# Each writer takes the samples' names and {contig: counts}.


def write_sam(path, names, contigs):
    header = [["@SQ", f"SN:{name}", f"LN:{len(counts)}"] for name, counts in contigs.items()]
    header += [["@RG", f"ID:{name}", f"SM:{name}"] for name in names]
    reads = [
        ["read", 0, contig, position, 60, "1M", "*", 0, 0, base, "I", f"RG:Z:{name}"]
        for contig, position, site in _sites(contigs)
        for name, counts in zip(names, site, strict=True)
        for base in letters(counts)
    ]
    return write_lines(path, [["@HD", "VN:1.6", "SO:coordinate"], *header, *reads])


def write_bam(path, names, contigs):
    sam = write_sam(path.with_suffix(".text"), names, contigs)
    pysam.view("-b", "-o", str(path), str(sam), catch_stdout=False)
    return path


def write_pileup(path, names, contigs):
    def cells(counts):
        return f"{sum(counts)}\t{letters(counts) or '*'}\t{'I' * sum(counts) or '*'}"

    return write_lines(path, [[contig, position, "N", *map(cells, site)] for contig, position, site in _sites(contigs)])


def write_sync(path, names, contigs, header=False):
    rows = [[*place, "A", *(f"{a}:{t}:{c}:{g}:0:0" for a, c, g, t in site)] for *place, site in _sites(contigs)]
    return write_lines(path, [["#chr", "pos", "ref", *names]] * header + rows)


def _write_vcf(path, names, contigs, key, cell):
    header = [["##fileformat=VCFv4.2"], *([f"##contig=<ID={name},length={len(c)}>"] for name, c in contigs.items())]
    header.append(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *names])
    records = []
    for contig, position, site in _sites(contigs):
        varies = any(counts[1] for counts in site)
        cells = [cell(counts[: 1 + varies]) for counts in site]
        records.append([contig, position, ".", "A", "C" if varies else ".", ".", ".", ".", key, *cells])
    return write_lines(path, header + records)


def write_allele_depths(path, names, contigs):
    return _write_vcf(path, names, contigs, "AD", lambda counts: ",".join(map(str, counts)))


def write_genotypes(path, names, contigs):
    def genotype(counts):
        return "/".join("".join(str(allele) * count for allele, count in enumerate(counts))) or "."

    return _write_vcf(path, names, contigs, "GT", genotype)


def write_haplotypes(path, names, contigs):
    """Writes each copy as a sequence NAME_0, NAME_1, ..., and returns the lines of a sheet that say so."""
    (counts,) = contigs.values()
    rows, lines = [], []
    for name, own in zip(names, counts.transpose(1, 0, 2), strict=True):
        for copy in range(own.sum(axis=1).max()):
            rows.append(Sample(f"{name}_{copy}", haplotype_of=name))
            lines += [[f">{name}_{copy}"], ["".join(letters(site)[copy : copy + 1] or "N" for site in own)]]
    write_lines(path, lines)
    return rows


READ_WRITERS = {
    "bam": write_bam,
    "sam": write_sam,
    "mpileup": write_pileup,
    "sync": write_sync,
    "vcf": write_allele_depths,
}


def minor_counts(counts):
    return np.sort(counts.sum(axis=1))[:, -2]
