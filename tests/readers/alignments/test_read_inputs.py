"""Alignments as users bring them: special fields, samples, contig names and orders."""

import pytest

from tests.helpers.reads import Read, columns, counted, counts_of, write, write_reads
from tests.helpers.support import row, rows
from wattcli import InputError, Options, theta

FORMATS = ["x.sam", "x.bam"]
NAMES = ["chr9", "chr10", "0001", "1", "HLA-A*01:01", "a:1-5", "gi|7|x;size=$(y)"]


@pytest.mark.parametrize("name", FORMATS)
def test_every_cigar_operation(tmp_path, name):
    read = Read(3, "TTACGGGTCA", "5H2S1M1=1P2I1X2D1M3N1M1S2H")
    assert columns(write_reads(tmp_path / name, [read])) == {3: "A", 4: "C", 5: "G", 8: "T", 12: "C"}


@pytest.mark.parametrize("name", FORMATS)
def test_reads_without_bases_or_qualities(tmp_path, name):
    reads = [Read(1, "*", "3M", "*"), Read(1, "acN", qualities="*"), Read(2, "G.", qualities="!I")]
    assert columns(write_reads(tmp_path / name, reads)) == {1: "A", 2: "C"}


@pytest.mark.parametrize("name", FORMATS)
def test_equals_signs_are_the_reference_base(tmp_path, name):
    path = write_reads(tmp_path / name, [Read(1, "===="), Read(1, "AT=", qualities="II!")], {"c": 4})
    reference = write(tmp_path / "ref.fa", ">c\nAcGN\n")
    assert counted(path, reference=reference) == (
        {("c", 1, "A"): 2, ("c", 2, "C"): 1, ("c", 2, "T"): 1, ("c", 3, "G"): 1},
        {("c", 1, 0): 2, ("c", 2, 0): 2, ("c", 3, 0): 1},
    )
    with pytest.raises(InputError, match="c:1: .*-T FASTA"):
        row(path)


@pytest.mark.parametrize("name", FORMATS)
def test_each_skipped_read_is_counted_under_its_cause(tmp_path, name):
    flags = {"unmapped": 4, "secondary": 0x100, "qc_failed": 0x200, "duplicate": 0x400, "supplementary": 0x800}
    reads = [Read(1, "A", flag=flag) for flag in (*flags.values(), 1)]
    reads += [Read(1, "A", mapping_quality=19), Read(1, "*", "1M", "*"), Read(100, "CC")]
    results = theta(write_reads(tmp_path / name, reads), Options())
    assert [result.n_sites for result in results] == [1]
    causes = [*flags, "not_properly_paired", "low_mapping_quality", "without_bases", "used", "cut_at_contig_end"]
    (summary,) = results.summary()["inputs"]
    assert {cause: summary["counts"][f"reads_{cause}"] for cause in causes} == dict.fromkeys(causes, 1)


def test_samples_are_grouped_by_sm(tmp_path):
    def file(name, groups):
        header = "".join(f"@RG\tID:{group}\tSM:{sample}\n" for group, sample in groups.items())
        return write_reads(tmp_path / name, [Read(1, "A", tags=("NM:i:0", f"RG:Z:{g}")) for g in groups], header=header)

    paths = file("a.bam", {"x": "01", "y": "1", "z": "01"}), file("b.sam", {"x": "2", "y": "01"})
    assert counted(*paths)[1] == {("c", 1, 0): 3, ("c", 1, 1): 1, ("c", 1, 2): 1}


def test_a_read_of_no_group_among_several_samples_is_refused(tmp_path):
    path = write_reads(tmp_path / "x.bam", [Read(1, "A")], header="@RG\tID:a\tSM:a\n@RG\tID:b\tSM:b\n")
    with pytest.raises(InputError, match="x.bam, record 1.*none of the header's read groups"):
        row(path)


def file_on(path, contigs, letter, index=False):
    """A contig named by a number n has n sites, of one read each."""
    if path.suffix == ".pileup":
        return write(path, "".join(f"{c}\t{i + 1}\tN\t1\t{letter}\tI\n" for c in contigs for i in range(int(c))))
    reads = [Read(1, letter * int(contig), contig=contig) for contig in contigs]
    return write_reads(path, reads, dict.fromkeys(contigs, 50), index=index)


@pytest.mark.parametrize("second", ["321", "31", "143", "4"])
@pytest.mark.parametrize(
    ("ending", "index", "threads"), [(".bam", True, 2), (".bam", False, 1), (".sam", False, 1), (".pileup", False, 2)]
)
def test_contigs_are_matched_by_name(tmp_path, second, ending, index, threads):
    paths = [file_on(tmp_path / f"{base}{ending}", own, base, index) for own, base in (("123", "A"), (second, "C"))]
    found = {r.chrom: (r.n_sites, r.n_snps) for r in rows(paths, min_count=1, threads=threads)}
    assert found == {c: (int(c), int(c) * (c in second and c != "4")) for c in "123" + second}


def test_contigs_of_differing_lengths_are_refused(tmp_path):
    paths = [write_reads(tmp_path / f"{length}.bam", [Read(1, "A")], {"c": length}) for length in (50, 60)]
    with pytest.raises(InputError, match="60.bam: contig 'c' has 60 bp, but 50 bp in .*50.bam"):
        row(paths)


def named_file(path):
    if path.suffix in (".sam", ".bam"):
        reads = [Read(1, base * (i + 1), contig=name) for i, name in enumerate(NAMES) for base in "AC"]
        return write_reads(path, reads, dict.fromkeys(NAMES, 20), index=True)
    cell = "2\tAC\tII" if path.suffix == ".pileup" else "1:0:1:0:0:0"
    return write(path, "".join(f"{name}\t{j + 1}\tN\t{cell}\n" for i, name in enumerate(NAMES) for j in range(i + 1)))


@pytest.mark.parametrize("name", [*FORMATS, "x.pileup", "x.sync"])
def test_contig_names_are_text_and_keep_the_order_of_the_file(tmp_path, name):
    path, expected = named_file(tmp_path / name), [(contig, i + 1) for i, contig in enumerate(NAMES)]
    assert [(r.chrom, r.n_snps) for r in rows(path, min_count=1)] == expected
    for contig, snps in expected[2:]:
        assert [(r.chrom, r.n_snps) for r in rows(path, min_count=1, region=contig)] == [(contig, snps)]
    assert counts_of(row(path, min_count=1, region="a:1-5:2-3")) == (2, 2, 0, pytest.approx(1))


@pytest.mark.parametrize("name", ["x.bam", "x.pileup"])
def test_another_spelling_of_a_contig_is_shown(tmp_path, name):
    path = file_on(tmp_path / name, "1", "A")
    with pytest.raises(InputError, match="'chr1' where .* '1'"):
        rows(path, regions=write(tmp_path / "x.bed", "chr1\t0\t5\n"))
    with pytest.raises(InputError, match="'chr1' where .* '1'"):
        rows([path, write_reads(tmp_path / "y.bam", [Read(1, "A", contig="chr1")], {"chr1": 50})])
