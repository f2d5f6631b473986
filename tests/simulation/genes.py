"""Protein-coding genes, written into a genome's reference, and their annotation."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .seeds import random_stream

STANDARD_CODE = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"  # for AAA, AAC, AAG, ...
STANDARD_STOPS = ("TAA", "TAG", "TGA")


@dataclass(frozen=True)
class Transcript:
    """`exons` are the coding parts, stop codon included: 0-based, half-open, and in reading order."""

    name: str
    gene: str
    contig: str
    strand: str
    exons: tuple
    phase: int = 0  # the bases before the first whole codon

    def positions(self):
        step = 1 if self.strand == "+" else -1
        return np.concatenate([np.arange(start, end)[::step] for start, end in self.exons])

    def phases(self):
        before = np.cumsum([0, *(end - start for start, end in self.exons[:-1])])
        return ((self.phase - before) % 3).tolist()

    def cut(self, first, stop):
        """The transcript with only its bases from `first` up to `stop`, in reading order."""
        positions = self.positions()[first:stop]
        runs = np.split(positions, np.flatnonzero(np.abs(np.diff(positions)) != 1) + 1)
        exons = tuple((int(run.min()), int(run.max()) + 1) for run in runs)
        return replace(self, exons=exons, phase=(self.phase - first) % 3)


def plant_genes(genome, exon_length=150, gap=40, most_exons=5, stops=STANDARD_STOPS, seed=0):
    """Fills the genome with genes on both strands, by changing its reference, and returns a transcript of each.

    Exons, introns and the gaps between genes have random lengths, with these means. Codons split anywhere.
    """
    rng = random_stream(seed, "genes")
    codons = np.array(list(product(range(4), repeat=3)), np.uint8)
    is_stop = np.isin(["".join(codon) for codon in product("ACGT", repeat=3)], stops)
    transcripts = []
    for contig, length in genome.contigs.items():
        reference, reached = genome.reference[genome.sites(contig)], 0
        while True:
            count = rng.integers(1, most_exons + 1)
            lengths = np.column_stack([rng.integers(1, 2 * gap, count), rng.integers(1, 2 * exon_length, count)])
            lengths[-1, 1] += 6 + -lengths[:, 1].sum() % 3
            edges = reached + np.cumsum(lengths).reshape(-1, 2)
            if (reached := edges[-1, 1]) > length:
                break
            strand, number = rng.choice(["+", "-"]).item(), len(transcripts) + 1
            exons = tuple(map(tuple, edges.tolist()))[:: 1 if strand == "+" else -1]
            transcripts.append(Transcript(f"rna{number}", f"gene{number}", contig, strand, exons))
            body = rng.choice(codons[~is_stop], lengths[:, 1].sum() // 3 - 1)
            bases = np.append(body, rng.choice(codons[is_stop]))
            reference[transcripts[-1].positions()] = bases if strand == "+" else 3 - bases
    return transcripts


def gff_lines(transcripts):
    """GFF3, whose CDS include the stop codon."""
    lines = ["##gff-version 3"]
    genes = {}
    for transcript in transcripts:
        genes.setdefault(transcript.gene, []).append(transcript)
    for gene, own in genes.items():
        lines.append(_line(own[0], "gene", _extent(own), ".", f"ID={gene}"))
        for each in own:
            lines.append(_line(each, "mRNA", _extent([each]), ".", f"ID={each.name};Parent={gene}"))
            for exon, phase in sorted(zip(each.exons, each.phases(), strict=True)):
                lines.append(_line(each, "exon", exon, ".", f"Parent={each.name}"))
                lines.append(_line(each, "CDS", exon, phase, f"ID=cds-{each.name};Parent={each.name}"))
    return lines


def gtf_lines(transcripts):
    """GTF, in which the last three bases are a stop_codon, and no part of the CDS."""
    lines = []
    for each in transcripts:
        attributes = f'gene_id "{each.gene}"; transcript_id "{each.name}";'
        length = len(each.positions())
        lines.append(_line(each, "transcript", _extent([each]), ".", attributes))
        for kind, part in (("CDS", each.cut(0, length - 3)), ("stop_codon", each.cut(length - 3, length))):
            lines += [_line(each, kind, *exon, attributes) for exon in zip(part.exons, part.phases(), strict=True)]
    return lines


def _extent(transcripts):
    edges = [edge for transcript in transcripts for exon in transcript.exons for edge in exon]
    return min(edges), max(edges)


def _line(transcript, kind, span, phase, attributes):
    fields = [transcript.contig, "made", kind, span[0] + 1, span[1], ".", transcript.strand, phase, attributes]
    return "\t".join(map(str, fields))


def degeneracy(genome, transcripts):
    """Each site's class under the standard code, or -1, for whole transcripts that do not overlap."""
    amino_acids = np.array(list(STANDARD_CODE)).reshape(4, 4, 4)
    classes = np.full(genome.length, -1)
    for transcript in transcripts:
        sites = genome.sites(transcript.contig).start + transcript.positions()[:-3].reshape(-1, 3)
        a, b, c = (genome.reference[sites] if transcript.strand == "+" else 3 - genome.reference[sites]).T
        changed = np.stack([amino_acids[:, b, c].T, amino_acids[a, :, c], amino_acids[a, b, :]], axis=1)
        synonyms = np.sum(changed == amino_acids[a, b, c][:, None, None], axis=2)
        classes[sites] = np.where(synonyms == 1, 0, synonyms)
    return classes


def purified(haplotypes, is_selected, neutral_share=0.1, weak_share=0.6, strength=20, seed=0):
    """The haplotypes less the SNPs that selection has removed from the sites marked in `is_selected`.

    A weakly deleterious allele is rarer than a neutral one by exp(−strength × frequency). The other alleles are lethal.
    """
    chances = neutral_share + weak_share * np.exp(-strength * haplotypes.is_derived.mean(axis=1))
    kept = ~is_selected[haplotypes.sites] | (random_stream(seed, "selection").random(len(chances)) < chances)
    arrays = {name: getattr(haplotypes, name)[kept] for name in ("sites", "derived_bases", "is_derived")}
    return replace(haplotypes, **arrays)
