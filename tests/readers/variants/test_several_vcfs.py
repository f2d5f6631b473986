"""VCFs that are valid only together, that have no records, or whose headers only guess the contigs' lengths."""

import pytest

from tests.helpers.support import refusal, row, rows, run, table_of
from tests.helpers.vcf_files import DEFINITIONS, as_bcf, bgzip, counts_of, harmonic, write
from wattcli import InputError

SNP, INVARIANT = "A C . . GT 0/1 0/0", "A . . . GT 0/0 0/0"
CONTIGS = {"c": 3000, "d": 3000}
FORMS = {"text": lambda path: path, "indexed": lambda path: bgzip(path, "tbi"), "bcf": as_bcf}


def halves(folder, variant_contigs="cd", invariant_contigs="cd", invariant_stop=3000):
    """A SNP every 50 bp in one file, and the sites between them in another."""
    variants = [f"{contig}:{at} {SNP}" for contig in variant_contigs for at in range(10, 3001, 50)]
    places = [at for at in range(1, invariant_stop + 1) if at % 50 != 10]
    invariants = [f"{contig}:{at} {INVARIANT}" for contig in invariant_contigs for at in places]
    return (
        write(folder / "var.vcf", variants, contigs=CONTIGS),
        write(folder / f"inv_{invariant_contigs}.vcf", invariants, contigs=CONTIGS),
    )


WHOLE = (6000, 120, round(6000 * harmonic(4), 6))


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_variant_and_invariant_files_are_all_sites_together(tmp_path, form):
    paths = list(map(form, halves(tmp_path)))
    assert counts_of(row(paths, by="genome")) == WHOLE
    assert counts_of(row(paths[::-1], by="genome", threads=2)) == WHOLE


def test_an_indel_among_the_variants_leaves_its_sites_to_the_invariant_file(tmp_path):
    variants = write(tmp_path / "var.vcf", ["4 AAA A . . GT 0/1 0/0", f"10 {SNP}"])
    invariants = write(tmp_path / "inv.vcf", [f"{at} {INVARIANT}" for at in range(1, 21) if at not in (4, 10)])
    for paths in [variants, invariants], [invariants, variants]:
        assert counts_of(row(paths)) == (20, 1, round(20 * harmonic(4), 6))


def test_the_same_holds_where_the_variants_alone_pass_for_all_sites(tmp_path):
    variants = write(tmp_path / "var.vcf", [*(f"{at} {SNP}" for at in range(1, 200)), "200 AAA A . . GT 0/1 0/0"])
    invariants = write(tmp_path / "inv.vcf", [f"201 {INVARIANT}", f"202 {INVARIANT}"])
    assert counts_of(row([variants, invariants])) == (202, 199, round(202 * harmonic(4), 6))


def test_the_invariant_sites_may_come_in_a_file_for_each_contig(tmp_path):
    variants, first = halves(tmp_path, invariant_contigs="c")
    _, second = halves(tmp_path, invariant_contigs="d")
    assert counts_of(row([variants, first, second], by="genome")) == WHOLE


@pytest.mark.parametrize("piped", [0, 1])
def test_either_half_may_be_a_pipe(tmp_path, piped):
    paths = halves(tmp_path)
    (found,) = table_of(run("theta", "-", paths[1 - piped], "--by", "genome", stdin=paths[piped].read_bytes()).stdout)
    assert (found["n_sites"], found["n_snps"]) == ("6000", "120")


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("short", [{"invariant_contigs": "c"}, {"invariant_stop": 1500}], ids=str)
def test_invariant_sites_elsewhere_do_not_serve(tmp_path, form, short):
    with pytest.raises(InputError, match=r"var\.\S+: it lists variants only"):
        rows(list(map(form, halves(tmp_path, **short))))


def test_nor_do_other_samples_or_more_variants(tmp_path):
    variants, _ = halves(tmp_path)
    others = write(
        tmp_path / "others.vcf", ["c:1 A <*> . END=3000 GT 0/0", "d:1 A <*> . END=3000 GT 0/0"], ["s1"], CONTIGS
    )
    more = write(tmp_path / "more.vcf", [f"c:{at} {SNP}" for at in range(11, 3000, 50)], contigs=CONTIGS)
    for companion in others, more:
        with pytest.raises(InputError, match="variants only"):
            rows([variants, companion])
    assert "variants only" in refusal(run("theta", variants, "-", stdin=more.read_bytes()))


@pytest.mark.parametrize("form", [*FORMS.values(), bgzip], ids=[*FORMS, "bgzip"])
def test_a_file_without_records_opens(tmp_path, caplog, form):
    full = write(tmp_path / "a.vcf", [f"c:{at} {INVARIANT}" for at in range(1, 201)], contigs=CONTIGS)
    empty = form(write(tmp_path / "b.vcf", [], ["s1", "s2"], CONTIGS))
    for options in {}, {"threads": 2}, {"region": "c"}:
        assert row([form(full), empty], by="genome", **options).n_sites == 200
    assert row(empty, by="genome").n_sites == 0
    assert f"{empty} has no records" in caplog.text


PLINK_MARKS = [
    "##source=PLINKv1.90",
    '##INFO=<ID=PR,Number=0,Type=Flag,Description="Provisional reference allele, may not be based on real genome">',
]


@pytest.fixture(params=PLINK_MARKS, ids=["source", "PR"])
def plink(request, tmp_path):
    def plink(last=60, name="a", samples=None):
        records = [f"10 {SNP}", f"{last} {SNP}"]
        return write(tmp_path / f"{name}.vcf", records, samples, {"c": last + 1}, [request.param, *DEFINITIONS])

    return plink


def test_callable_sites_reach_past_plinks_length(plink, tmp_path):
    (bed := tmp_path / "a.bed").write_text("c\t0\t200\n")
    assert counts_of(row(plink(), callable=bed)) == (200, 2, round(200 * harmonic(4), 6))
    assert row([plink(), plink(90, "b", ["t1", "t2"])], callable=bed).n_sites == 200


@pytest.mark.parametrize("length", [60, 200])
def test_the_reference_has_the_true_length(plink, tmp_path, caplog, length):
    (fasta := tmp_path / "r.fa").write_text(f">c\n{'A' * length}\n")
    assert row(plink(), assume_callable=True, reference=fasta).n_sites == length
    assert "PLINK" not in caplog.text


def test_a_reference_that_ends_before_the_variants_is_refused(plink, tmp_path):
    (fasta := tmp_path / "r.fa").write_text(f">c\n{'A' * 59}\n")
    with pytest.raises(InputError, match="has 59 bp, but 61 bp in the data"):
        rows(plink(), assume_callable=True, reference=fasta)


def test_plinks_length_alone_is_warned_of(plink, caplog):
    assert row(plink(), assume_callable=True).n_sites == 61
    assert "comes from PLINK" in caplog.text
