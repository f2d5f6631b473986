"""Alleles that are not plain bases, and records that lack something: each is used rightly, or counted and told."""

import logging

import pytest

from tests.helpers.support import row, rows
from tests.helpers.vcf_files import DEFINITIONS, as_bcf, counts_of, harmonic, sites, write
from wattcli import InputError, Options, theta

SAM = "@SQ\tSN:c\tLN:100\nr\t0\tc\t1\t60\t5M\t*\t0\t0\tAAAAA\tIIIII\n"


@pytest.fixture(params=["vcf", "bcf"])
def made(request, tmp_path):
    def made(*records, name="a", **more):
        vcf = write(tmp_path / f"{name}.vcf", records, contigs={"c": 100}, **more)
        return vcf if request.param == "vcf" else as_bcf(vcf)

    return made


def counts(path, **options):
    results = theta(path, Options(**options))
    list(results)
    return results.summary()["counts"]


@pytest.mark.parametrize("alleles", ["0 1", "1 0", "1 2", "2 1", "4 3", "0 4", "0 17", "12 345", "A B", "B A"])
def test_codes_give_what_bases_give(made, caplog, alleles):
    genotypes = ["0|1 0|0 1|1", "0/0 0/0 0/1", "1/1 1/1 1/1", "./. 0/1 0/0"]
    coded, plain = (
        made(*(f"{10 * at} {pair} . . GT {calls}" for at, calls in enumerate(genotypes, 1)), name=name)
        for name, pair in (("coded", alleles), ("plain", "A G"))
    )
    found = row(coded, assume_callable=True, stats=True)
    assert counts_of(found) == (100, 3, round(99 * harmonic(6) + harmonic(4), 6))
    assert "4 record(s) have codes for alleles" in caplog.text
    assert found == row(plain, assume_callable=True, stats=True)


def test_codes_of_several_alleles_and_of_none(made):
    path = made("1 0 1,2 . . GT 0/1 2/2", "2 0 1 . . GT 0/1 0/0", "2 0 2 . . GT 0/0 1/1", "3 10 . . . GT 0/0 0/0")
    expected = {("c", 1): ([2, 2], [2, 1, 1]), ("c", 2): ([2, 2], [2, 1, 1]), ("c", 3): ([2, 2], [4])}
    assert sites(path) == expected


def test_codes_are_refused_beside_real_bases(made, tmp_path):
    (reads := tmp_path / "reads.sam").write_text(SAM)
    with pytest.raises(InputError, match="its alleles are codes.*beside .*reads.sam needs bases"):
        rows([made("2 1 2 . . GT 0/1"), reads], assume_callable=True)


# The record; what is left of its site, as depths and counts; and the count that tells of it.
ODD = {
    "I and D": ("I D . . GT 0/1 1/1", ([2, 2], [4]), "records_with_indel_codes"),
    "D and I": ("D I . . GT 0/1 0/0", ([2, 2], [4]), "records_with_indel_codes"),
    "a dash": ("A - . . GT 0/1 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "an ambiguity code": ("A R . . GT 0/1 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "N as REF": ("N A . . GT 0/1 1/1", ([1, 2], [3]), "records_with_unknown_alleles"),
    "N as ALT": ("A N . . GT 0/1 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "a code beside a base": ("A 1 . . GT 0/1 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "a word": ("A DEL . . GT 0/1 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "a fifth code": ("0 1,2,3,4 . . GT 0/4 0/0", ([1, 2], [3]), "records_with_unknown_alleles"),
    "a called placeholder": ("A C,<NON_REF> . . GT 0/2 0/1", ([1, 2], [2, 1]), "records_with_unknown_alleles"),
    "an inversion": ("A <INV> . END=50 GT 0/1 0/0", ([1, 2], [3]), "records_with_structural_alleles"),
    "a breakend": ("A A[c:9[ . . GT 0/1 0/0", ([1, 2], [3]), "records_with_structural_alleles"),
    "a deletion of no length": ("A <DEL> . . GT 0/1 0/0", ([2, 2], [4]), "records_with_structural_alleles"),
    "a variant without GT": ("A T . . DP 1 4", None, "records_without_gt"),
    "a variant with only allele depths": ("A T . . AD 1,2 4,0", None, "records_without_gt"),
    "an invariant record with nothing": ("A . . . GQ 30 30", None, "records_without_gt"),
}


@pytest.mark.parametrize(("record", "left", "count"), ODD.values(), ids=ODD)
def test_an_odd_record_is_counted_and_told(made, caplog, record, left, count):
    path = made("1 A <*> . END=4 GT 0/0 0/0", f"5 {record}")
    assert sites(path).get(("c", 5)) == left
    found = counts(path)
    assert [name for name in found if name.startswith("records_") and "allele_codes" not in name] == [count]
    assert found[count] == 1
    assert any(each.levelno == logging.WARNING and each.message.startswith("1 record(s)") for each in caplog.records)


@pytest.mark.parametrize(
    "record",
    [
        "A *,C . . GT 0/1 0/2",
        "A C,<*> . . GT 0/1 0/0",
        "A C,N . . GT 0/1 0/0",
        "ANNT A . . GT 0/1 0/0",
        "N . . . GT 0 0",
    ],
)
def test_an_ordinary_record_is_no_oddity(made, record):
    found = counts(made("1 A <*> . END=4 GT 0/0 0/0", f"5 {record}"))
    assert not [name for name in found if name.startswith("records_")]


def test_a_rare_oddity_is_told_without_a_warning(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    records = [f"{10 * at} A {'G' if at > 1 else 'N'} . . GT 0/1 0/0" for at in range(1, 200)]
    row(write(tmp_path / "a.vcf", records), assume_callable=True)
    assert [each.levelno for each in caplog.records if "names no base" in each.message] == [logging.INFO]


def test_records_outside_their_contig_are_counted(made):
    path = made("0 A C . . GT 0/1", "1 A <*> . END=100 GT 0/0", "101 A C . . GT 0/1")
    assert counts_of(row(path)) == (100, 0, 100)
    assert counts(path)["records_outside_contig"] == 2


def test_lines_that_contradict_each_other_are_counted(made):
    path = made("1 A <*> . END=4 GT 0/0 0/0", "5 A C . . GT 1/1 0/1", "5 A G . . GT 0/1 0/0")
    assert sites(path)["c", 5] == ([0, 2], [1, 1])
    assert counts(path)["genotypes_contradicted"] == 1


@pytest.mark.parametrize(
    "empty", ["A <NON_REF> . END=50 GT:GQ 0/0:0", "A <*> . END=50 GT:DP:GQ 0/0:.:0", "A . . END=50 GT:RGQ 0/0:0"]
)
@pytest.mark.parametrize("options", [{}, {"min_dp": 10}], ids=str)
def test_no_quality_and_no_depth_is_no_evidence(made, caplog, empty, options):
    path = made(f"1 {empty}", "51 A <*> . END=60 GT:DP:GQ 0/0:30:0", "61 A <*> . END=70 GT:GQ 0/0:1")
    assert row(path, **options).n_sites == 20
    assert "50 genotype(s) with GQ 0 and no depth" in caplog.text
    assert ("10 genotype(s) passed --min-dp" in caplog.text) == bool(options)
    assert row(path, keep_zero_depth=True).n_sites == 70


def test_the_same_holds_at_single_sites(made):
    path = made("1 A . . . GT:DP:GQ 0/0:.:0 0/0:5:0 0/0:.:.", "2 A C . . GT:GQ 0/0:0 0/1:0 0/1:9")
    assert sites(path) == {("c", 1): ([0, 2, 2], [4]), ("c", 2): ([0, 0, 2], [1, 1])}


def test_genotypes_at_snps_are_counted_by_kind(made):
    path = made(
        "1 A <*> . END=9 GT 0/0 0/0 0/0 ./. 0",
        "10 A C . . GT 0/0 0/1 1/1 ./. 1",
        "11 A C,G . . GT 0|0 1/2 0/0 . .",
        "12 A AT . . GT 0/1 0/1 0/1 0/1 1",
        "13 A C low . GT 0/1 0/1 0/1 0/1 1",
    )
    found = counts(path)
    kinds = ("homozygous_reference", "heterozygous", "homozygous_other", "haploid", "missing")
    assert [found[f"snp_genotypes_{kind}"] for kind in kinds] == [3, 2, 1, 1, 3]
    assert found["genotypes_without_call"] == 9 + 3


@pytest.mark.parametrize("mode", [None, "reads"])
@pytest.mark.parametrize("record", ["A C,<*> . . PL 0,3,30,3,30,30", "A <*> . . PL:DP 0,3,30:1"])
def test_likelihoods_alone_are_refused_as_such(made, record, mode):
    definitions = [line for line in DEFINITIONS if "ID=PL," in line or "ID=DP," in line]
    with pytest.raises(InputError, match="only likelihoods.*bcftools mpileup -a FORMAT/AD"):
        rows(made(f"5 {record}", f"50 {record}", definitions=definitions), vcf_mode=mode)


def test_a_file_of_allele_depths_alone_names_its_mode(made):
    with pytest.raises(InputError, match="have no GT; give --vcf-mode reads"):
        rows(made("1 A . . . AD 5", "2 A C . . AD 3,2"), vcf_mode="genotypes")


def test_codes_are_refused_beside_an_outgroup(made, tmp_path):
    (outgroup := tmp_path / "outgroup.fa").write_text(f">c\n{'A' * 100}\n")
    with pytest.raises(InputError, match="its alleles are codes.*--outgroup needs bases"):
        rows(made("2 0 1 . . GT 0/1"), assume_callable=True, outgroup=outgroup, reference=outgroup)


@pytest.mark.parametrize(
    ("merged", "filled"),
    [
        ("GT ./. 0/1 1/1", "GT 0/0 0/1 1/1"),
        ("GT . .|. 0/1", "GT 0/0 0/0 0/1"),
        ("GT ./1 1/. ./.", "GT 0/1 0/1 0/0"),
        ("GT:DP:GQ ./.:.:. ./.:0:0 0/1:9:30", "GT:DP:GQ 0/0:.:. ./.:0:0 0/1:9:30"),
    ],
    ids=["plain", "other spellings", "half-missing", "depth 0 stays missing"],
)
def test_missing_genotypes_can_be_taken_as_the_reference(made, caplog, merged, filled):
    caplog.set_level(logging.INFO)
    other = "50 A T . . GT 0/1 0/1 0/1"
    expected = sites(made(f"5 A C . . {filled}", other, name="filled"), assume_callable=True)
    path = made(f"5 A C . . {merged}", other)
    assert sites(path, assume_callable=True) != expected
    assert sites(path, assume_callable=True, missing_as_reference=True) == expected
    row(path, assume_callable=True, missing_as_reference=True)
    assert "--missing-as-reference gave the reference allele" in caplog.text


def test_a_missing_genotype_gets_its_samples_own_ploidy(made):
    path = made("5 A C . . GT 1 ./. ./.", "9 A C . . GT ./. 0/0/0/1 ./.", "20 A C . . GT . . 0/1")
    found = sites(path, assume_callable=True, missing_as_reference=True)
    assert [found["c", at] for at in (5, 9, 20)] == [([1, 4, 2], [6, 1])] * 3
