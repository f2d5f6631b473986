"""Aligned sequences."""

import gzip

import pytest

from tests.helpers.support import REAL_DATA, needs_real_data, row, rows
from tests.helpers.vcf_files import counts_of, harmonic, sites, write
from wattcli import InputError


@pytest.fixture
def fasta(tmp_path):
    def fasta(text, name="locus.fa"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return fasta


def test_lower_case_n_and_gaps(fasta):
    found = row(fasta(">a\nACGTN-\n>b\nacctn-\n>c\nAN-UAB\n"))
    assert (found.chrom, found.end) == ("locus", 6)
    assert counts_of(found) == (5, 1, 2 * harmonic(3) + 2 * harmonic(2))


def test_iupac_heterozygotes(fasta, caplog):
    path = fasta(">a\nRYSWKMA\n>b\nGCCAGCA\n")
    assert list(sites(path, ploidy=2).values()) == [([2, 2], [3, 1])] * 6 + [([2, 2], [4])]
    assert counts_of(row(path)) == (7, 0, 1)
    assert "6 heterozygous calls of haploid samples count as missing" in caplog.text
    with pytest.raises(InputError, match="no dosage at ploidy 4"):
        rows(path, ploidy=4)


@pytest.mark.parametrize(
    "text",
    [
        b"\n>a the first\r\nAC\r\nGT\r\n\r\n>b\r\nA CGA",
        b"\xef\xbb\xbf>a\nACGT\n>b\nACGA\n",
        gzip.compress(b">a\nACGT\n>b\nACGA\n", mtime=0),
    ],
    ids=["untidy", "BOM", "gzip"],
)
def test_layout_does_not_matter(fasta, text):
    assert counts_of(row(fasta(text))) == (4, 1, 4)


@pytest.mark.parametrize("length", range(2**17 - 9, 2**17 - 1))
def test_a_name_across_two_chunks_of_the_file(fasta, length):
    assert counts_of(row(fasta(f">a\n{'A' * length}\n>bbb\n{'A' * (length - 1)}C\n"))) == (length, 1, length)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nACGT\n>b\nACG\n", "'b' has 3 bases but 'a' has 4"),
        (">a\n>b\nACG\n", "'a' has no bases"),
        (">a\nACGT\n>b\nAC.T\n", "'b', position 3: '.' is no nucleotide code"),
        (">Pan 1\nA\n>Pan 2\nA\n", "sequence 2 is also named 'Pan'; a name ends at the first space"),
        (">\nA\n", "sequence 1 has no name"),
    ],
)
def test_bad_alignments(fasta, text, message):
    with pytest.raises(InputError, match=f"locus.fa: {message}"):
        rows(fasta(text))


def test_a_cut_is_refused_unless_it_leaves_a_whole_alignment(fasta):
    one = ">one\nACGTA\nCGT\n"
    text = one + one.replace("one", "two") + one.replace("one", "six")
    for size in range(len(one) + 1, len(text)):
        if size % len(one) not in (0, len(one) - 1):
            with pytest.raises(InputError, match="locus.fa"):
                rows(fasta(text[:size]))


def test_each_file_is_a_locus(fasta):
    found = rows([fasta(">a\nAC\n>b\nAT\n", "x.fa"), fasta(">b\nAAA\n>c\nAAA\n>a\nAAC\n", "y.fa")])
    assert [(each.chrom, *counts_of(each)) for each in found] == [("x", 2, 1, 2), ("y", 3, 1, 3 * harmonic(3))]


def test_sequences_join_genotypes_by_position(fasta, tmp_path):
    vcf = write(tmp_path / "a.vcf", ["1 A . . . GT 0/0", "2 C T . . GT 1/1", "3 G . . . GT 0/0"], contigs={"c": 3})
    assert list(sites([fasta(">a\nATA\n"), vcf]).values()) == [([1, 2], [3]), ([1, 2], [3]), ([1, 2], [2, 1])]


@needs_real_data
def test_dnasp_answers():
    apes, hsa_ptr = row(REAL_DATA / "apes/COII_Apes.fa"), row(REAL_DATA / "apes/COII_HsaPtr.fa")
    assert (apes.n_sites, apes.n_snps, round(apes.theta_w, 5)) == (684, 183, 0.07165)
    assert (hsa_ptr.n_sites, hsa_ptr.n_snps, round(hsa_ptr.theta_w, 5)) == (684, 78, 0.03893)
    windows = rows(REAL_DATA / "apes/COII_HsaPtr.fa", window=100, step=50)
    assert [window.n_snps for window in windows] == [13, 14, 8, 11, 11, 10, 11, 16, 16, 11, 10, 10, 9]
