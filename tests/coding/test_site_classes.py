import gzip
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests import simulation as sim
from tests.helpers.sites import write
from tests.helpers.translation import NCBI_TABLES, classes_by_translation, table
from tests.simulation.genes import gff_lines, gtf_lines, plant_genes
from wattcli.base.errors import InputError
from wattcli.base.genome import SHIFT, Genome
from wattcli.coding import GENETIC_CODE_NUMBERS, genetic_codes, site_classes
from wattcli.coding.annotation import read_annotation
from wattcli.coding.site_classes import NO_CLASS, classify
from wattcli.readers.reference import Reference


def classified(folder, sequences, lines, code=None):
    """The class of each site that has one, and the census."""
    fasta = write(folder / "genome.fa", [line for name, bases in sequences.items() for line in (f">{name}", bases)])
    found = classify(read_annotation(str(write(folder / "genes.txt", lines)), code), Reference(str(fasta)))
    names = sorted(sequences, reverse=True)  # the data's order need not be the annotation's
    genome = Genome(names, [len(sequences[name]) for name in names])
    sites = [(name, position) for name in names for position in range(len(sequences[name]))]
    keys = np.array([genome.numbers[name] << SHIFT | position for name, position in sites])
    classes = np.concatenate([found.of(genome, part) for part in np.array_split(keys, 7)])
    assert (found.of(genome, keys[::5]) == classes[::5]).all()
    return {site: own for site, own in zip(sites, classes.tolist(), strict=True) if own != NO_CLASS}, found.census


def tangled_genes(code, seed):
    """Genes with isoforms in the same and in other frames, genes on the other strand, and unknown bases."""
    rng = np.random.default_rng(seed)
    genome = sim.Genome({"chr1": 900, "chr2": 500}, seed=seed)
    stops = [codon for codon, meaning in table(code).items() if meaning == "*"]
    transcripts = plant_genes(genome, exon_length=15, gap=8, stops=stops, seed=seed)
    for number, whole in enumerate(transcripts[::2]):
        first, stop = np.sort(rng.choice(len(whole.positions()) + 1, 2, replace=False))
        if stop - first < 6:
            continue
        part = replace(whole.cut(first, stop), name=f"isoform{number}")
        if number % 3 == 1:
            part = replace(part, phase=(part.phase + 1) % 3)
        elif number % 3 == 2:
            part = replace(part, strand="+-"[whole.strand == "+"], exons=part.exons[::-1], gene=f"anti{number}")
        transcripts.append(part.cut(0, stop - first - (stop - first - part.phase) % 3))
    letters = rng.choice([b"N", b""], genome.length, p=[0.01, 0.99])
    letters = np.where(letters == b"", sim.genome.LETTERS[genome.reference], letters)
    text = {name: letters[genome.sites(name)].tobytes().decode() for name in genome.contigs}
    return {"chr1": text["chr1"], "chr2": text["chr2"].lower()}, transcripts


@pytest.mark.parametrize("code", NCBI_TABLES)
def test_the_codes_are_ncbis(code):
    assert dict(zip(genetic_codes.CODONS, genetic_codes.meanings(code), strict=True)) == table(code)
    assert genetic_codes.GENETIC_CODES.keys() == NCBI_TABLES.keys() == set(GENETIC_CODE_NUMBERS)


@pytest.mark.parametrize("code", [code for code, meanings in NCBI_TABLES.items() if "*" in meanings])
def test_classes_equal_a_translation_of_every_possible_change(code, tmp_path, monkeypatch):
    monkeypatch.setattr(site_classes, "BATCH_BASES", 200)
    sequences, transcripts = tangled_genes(code, seed=code)
    expected, broken = classes_by_translation(sequences, transcripts, code)
    shuffled = np.random.default_rng(code).permutation(gff_lines(transcripts)).tolist()
    found, census = classified(tmp_path, sequences, shuffled, code)
    assert found == {site: own for site, own in expected.items() if isinstance(own, int)}
    assert Counter(census.sites) == Counter(map(str, expected.values()))
    assert census.cds == len(transcripts)
    assert Counter(census.cds_left_out) == Counter(internal_stop=len(broken))
    assert len(found) > 500


def test_gtf_gives_the_same_though_its_stop_codons_are_apart(tmp_path):
    sequences, transcripts = tangled_genes(1, seed=40)
    transcripts = [each for each in transcripts if len(each.positions()) > 3]
    from_gff, census = classified(tmp_path, sequences, gff_lines(transcripts))
    from_gtf, census_of_gtf = classified(tmp_path, sequences, gtf_lines(transcripts))
    assert from_gtf == from_gff and census_of_gtf.sites == census.sites
    assert min(census.sites.values()) > 0


#       Met Ile Gly intron  Phe stop
GENE = "ATG" "ATT" "GG" "CCCC" "A" "TTT" "TAA" "CC"  # fmt: skip
CLASSES = "000" "003" "00" "...." "4" "002" "..." ".."  # fmt: skip
NONE = "." * len(GENE)


def cds(start, end, phase=0, attributes="Parent=t", strand="+", contig="c", kind="CDS"):
    return contig, ".", kind, start, end, ".", strand, phase, attributes


def spelled(tmp_path, lines, sequence=GENE, code=None):
    found, census = classified(tmp_path, {"c": sequence, "d": "ACGT"}, lines, code)
    faults = {fault: count for fault, count in census.cds_left_out.items() if count}
    return "".join(str(found.get(("c", position), ".")) for position in range(len(sequence))), faults


@pytest.mark.parametrize(
    "lines",
    [
        [cds(1, 8), cds(13, 19, 1)],
        [cds(1, 8, "."), cds(13, 19, ".")],
        [cds(1, 8, 0), cds(13, 19, 0)],  # a wrong phase, but the stop codon is in frame
        [cds(1, 8), cds(1, 8), cds(13, 19, 1), cds(17, 19, kind="stop_codon")],
        [cds(1, 8, 0, "ID=x"), cds(13, 19, 1, "ID=x")],
        [cds(1, 8, 0, "ID=x1; Parent=t"), cds(13, 19, 1, "ID=x2; Parent=t")],
        [cds(1, 8, 0, "Parent=t,u"), cds(13, 19, 1, "Parent=u"), cds(13, 16, 1, "Parent=t")],
        [cds(1, 8, 0, "ID=x;Parent=g"), cds(13, 19, 1, "ID=x;Parent=g"), cds(4, 6, 0, "ID=y;Parent=g")],
        [cds(1, 8, 0, 'gene_id "g";'), cds(13, 18, 1, 'gene_id "g";')],  # the last codon is cut short
        [cds(1, 8, 0, "Name=orf7"), cds(13, 19, 1, "Name=orf7;exon_number=2")],
        [cds(1, 8, ".", "locus_tag=x"), cds(13, 19, ".", "locus_tag=x")],
        [cds(1, 8, 0, 'name "x"; exonNumber 1'), cds(13, 19, 1, 'name "x"; exonNumber 2')],
        [cds(1, 8, 0, "orf7"), cds(13, 19, 1, "orf7")],
        [cds(1, 8), cds(13, 19, 1), cds(1, 3, contig="d"), "##FASTA", ">CDS", "ACGT"],
    ],
)
def test_dialects(tmp_path, lines):
    assert spelled(tmp_path, lines) == (CLASSES, {})


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ([cds(1, 8), cds(13, 22, 1)], "outside_reference"),
        ([cds(1, 8), cds(13, 19, 1, "Parent=t;pseudo=true")], "pseudogene"),
        ([cds(1, 8), cds(13, 19, 1, strand="-")], "no_strand"),
        ([cds(1, 6, strand=".")], "no_strand"),
        ([cds(1, 8), cds(13, 21, 1)], "internal_stop"),
        ([cds(1, 8), cds(14, 19, 1)], "frameshift"),
        ([cds(1, 8), cds(13, 16, 2)], "frameshift"),
    ],
)
def test_a_cds_that_does_not_translate_is_left_out_and_counted(tmp_path, lines, fault):
    assert spelled(tmp_path, lines) == (NONE, {fault: 1})


OWNERS = {
    "one transcript_id": lambda gene, line: f'gene_id "g{gene}"; transcript_id "unknown_transcript_1";',
    "any shared transcript_id": lambda gene, line: f'gene_id "g{gene}"; transcript_id "t";',
    "and no gene_id": lambda gene, line: f'gene_id ""; transcript_id "unknown_transcript_1"; protein_id "p{gene}";',
    "one parent": lambda gene, line: f"ID=cds{gene};Parent=operon",
    "one parent, and an ID for each line": lambda gene, line: f"ID=cds{gene}.{line};Parent=operon",
    "Derives_from": lambda gene, line: f"Parent=operon;Derives_from=g{gene}",
    "one name": lambda gene, line: "Name=hypothetical protein",
}


@pytest.mark.parametrize("attributes", OWNERS.values(), ids=OWNERS)
@pytest.mark.parametrize("strand", "+-")
def test_genes_that_share_a_transcript_or_a_name_are_each_read_alone(tmp_path, attributes, strand):
    size, sequence, lines = len(GENE), GENE * 3, []
    for gene in range(3):
        for line, (start, end, phase) in enumerate([(1, 8, 0), (13, 19, 1)]):
            start, end = start + gene * size, end + gene * size
            if strand == "-":
                start, end = 3 * size + 1 - end, 3 * size + 1 - start
            lines.append(cds(start, end, phase, attributes(gene, line), strand))
    if strand == "+":
        assert spelled(tmp_path, lines, sequence) == (CLASSES * 3, {})
    else:
        reverse = sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))
        assert spelled(tmp_path, lines, reverse) == (CLASSES[::-1] * 3, {})


def test_genes_on_both_strands_of_one_parent(tmp_path):
    lines = [cds(1, 6, 0, "ID=x;Parent=region"), cds(7, 12, 0, "ID=y;Parent=region", strand="-")]
    assert spelled(tmp_path, lines, "ATGGGATCCCAT") == ("000004400000", {})


def test_the_annotation_may_state_the_code_and_the_option_overrides_it(tmp_path):
    lines = [cds(1, 9, 0, "ID=x;transl_table=2")]
    assert spelled(tmp_path, lines, "ATATGAAGA") == ("002002...", {})
    assert spelled(tmp_path, lines, "ATATGAAGA", code=1) == (".........", {"internal_stop": 1})


def test_a_codon_may_be_an_amino_acid_within_and_a_stop_at_the_end(tmp_path):
    assert spelled(tmp_path, [cds(1, 9)], "TGAGGGTGA", code=27) == ("002004...", {})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([("c", 0, 9)], "this is a BED file"),
        ([cds(1, 9, kind="exon")], "it has no CDS features"),
        ([cds(1, 9), cds(1, 9, 3)], "line 2: the phase must be 0, 1 or 2, not '3'"),
        ([cds(1, 9, strand="1")], "line 1: the strand must be"),
        ([cds(1, 9), cds(9, 1)], "line 2: start 9 is after end 1"),
        ([cds(1, 9), "c\t.\tCDS\t1"], "line 2: expected the nine columns"),
        ([cds(1, 9, 0, "ID=x;transl_table=7")], "line 1: transl_table '7' is none"),
        ([cds(1, 9, contig="chrC")], "it has the contig 'chrC' where the reference has 'c'"),
        ([cds(1, 9, contig="x")], "none of its contigs is in the reference"),
    ],
)
def test_refusals(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        spelled(tmp_path, lines)


def test_a_compressed_annotation_is_read(tmp_path):
    (tmp_path / "a.gff.gz").write_bytes(gzip.compress(write(tmp_path / "a.gff", [cds(4, 9)]).read_bytes()))
    assert read_annotation(str(tmp_path / "a.gff.gz")).segments[["start", "end"]].tolist() == [(3, 9)]
