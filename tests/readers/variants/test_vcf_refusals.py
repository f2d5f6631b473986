"""VCFs that would give a wrong number: variants only, cut short, or out of order."""

import gzip
import struct

import pytest

import wattcli
from tests.helpers.support import refusal, row, rows, run
from tests.helpers.vcf_files import as_bcf, bgzip, write
from wattcli import InputError

ADVICE = "variants only.*--callable.*--assume-callable.*--snps"
SNP, INVARIANT = "A C . . GT 0/1", "A . . . GT 0/0"


def variants(count, gap, every=None):
    """Every so many records, one is invariant."""
    return [f"{1 + i * gap} {INVARIANT if every and i % every == 0 else SNP}" for i in range(count)]


VARIANT_ONLY = {
    "one record": variants(1, 1),
    "few": variants(30, 500),
    "few, and one invariant": variants(30, 500, every=30),
    "many": variants(12_000, 8),
    "a sprinkling of invariant records": variants(2000, 40, every=10),
    "as dense as a large cohort's": [f"{at} {SNP}" for at in range(1, 3000) if at % 5 < 2],
    "MNPs": [f"{at} AA CC . . GT 0/1" for at in range(1, 90_000, 300)],
    "long deletions": [f"{at} {'A' * 50} A . . GT 0/1" for at in range(1, 90_000, 300)],
    "unused ALTs": [f"{at} A C . . GT 0/0" for at in range(1, 90_000, 300)],
    "a part of a large cohort": [
        f"{at} A C . . GT 0/{int(at % 9 == 0)}" for at in range(1, 3000) if at % 11 in (0, 1, 5)
    ],
}
ALL_SITES = {
    "one record": variants(1, 1, every=1),
    "no variant": variants(300, 1, every=1),
    "opens with a run of variants": [*variants(12_000, 1), f"12001 {INVARIANT}"],
    "opens with scattered variants": [*variants(12_000, 3), "40000 A <*> . END=99000 GT 0/0"],
    "an ALT at every site": [f"{at} A C,<*> . . GT 0/0" for at in range(1, 300)],
    "an ALT at every site, and gaps": [
        f"{at} {'A C . . GT 0/0' if at % 20 else SNP}" for at in range(1, 600) if at % 3
    ],
    "diverse, with half the sites gone": [f"{at} {SNP if at % 3 else INVARIANT}" for at in range(1, 999) if at % 4 < 2],
    "fourfold sites": [f"{at} {INVARIANT if at % 10 else SNP}" for at in range(1, 3000, 3)],
}


@pytest.mark.parametrize("records", VARIANT_ONLY.values(), ids=VARIANT_ONLY)
def test_variants_only_are_refused(tmp_path, records):
    vcf = write(tmp_path / "a.vcf", records)
    for path in vcf, as_bcf(vcf):
        with pytest.raises(InputError, match=ADVICE):
            rows(path)


@pytest.mark.parametrize("records", ALL_SITES.values(), ids=ALL_SITES)
def test_all_sites_are_accepted(tmp_path, records):
    assert row(write(tmp_path / "a.vcf", records)).n_snps == sum(record.endswith(SNP) for record in records)


def test_scattered_invariant_sites_are_warned_of(tmp_path, caplog):
    """Taking one sample out of a cohort with --trim-alt-alleles makes such a file."""
    row(write(tmp_path / "a.vcf", variants(300, 100, every=1)))
    assert "its sites are scattered" in caplog.text


@pytest.mark.parametrize("genotypes", [("0|0 0|0", "0|0 0|1"), ("0 0", "0 1")])
def test_dense_records_whose_alt_is_mostly_unused_are_all_sites_with_a_warning(tmp_path, genotypes):
    vcf = write(tmp_path / "a.vcf", [f"{at} 0 1 . . GT {genotypes[at % 20 == 0]}" for at in range(600) if at % 3])
    found = row(as_bcf(vcf))
    assert (found.n_sites, found.n_snps) == (400, 20)
    piped = run("theta", "-", stdin=vcf.read_bytes())
    assert "\t400\t20\t" in piped.stdout and "most name an ALT that no sample has" in piped.stderr


def test_dense_allele_depths_whose_alt_is_mostly_unused_are_all_sites(tmp_path):
    vcf = write(tmp_path / "a.vcf", [f"{at} A C . . AD 9,{5 * (at % 20 == 0)}" for at in range(600) if at % 3])
    found = row(vcf, pool_size=5, min_count=2)
    assert (found.n_sites, found.n_snps) == (400, 20)


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ("", "the header has no #CHROM line"),
        ("#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a\n", "line 2: the #CHROM line needs tabs"),
        ("{0}a\n{0}b\n", "line 3: a second #CHROM line"),
        ("{0}a\ta \n", "two samples are named 'a'"),
    ],
)
def test_faulty_titles(tmp_path, titles, message):
    titles = titles.format("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t")
    (tmp_path / "a.vcf").write_text(f"##fileformat=VCFv4.3\n{titles}c\t1\t.\tA\t.\t.\t.\t.\tGT\t0/0\n")
    with pytest.raises(InputError, match=message):
        rows(tmp_path / "a.vcf")


def test_no_way_of_running_lets_variants_only_through(tmp_path):
    path = bgzip(write(tmp_path / "a.vcf", variants(2000, 40, every=10)), "tbi")
    whole = write(tmp_path / "b.vcf", ["1 A <*> . END=99999 GT 0/0"], ["other"])
    for inputs, options in [
        (path, {"region": "c:1-1"}),
        (path, {"threads": 2}),
        (path, {"vcf_mode": "reads"}),
        ([whole, path], {}),
    ]:
        with pytest.raises(InputError, match=ADVICE):
            rows(inputs, **options)
    with pytest.raises(InputError, match=ADVICE):
        wattcli.write_shard(path, tmp_path / "part", 2, 3)
    with pytest.raises(InputError, match=ADVICE):
        wattcli.write_table(path, tmp_path / "table")


@pytest.mark.parametrize("options", [["-r", "c:1-1"], ["-w", "10"]], ids=["region", "windows"])
def test_variants_only_from_a_pipe_print_no_row(tmp_path, options):
    vcf = write(tmp_path / "a.vcf", variants(2000, 400, every=10), contigs={"c": 10**6})
    assert "variants only" in refusal(run("theta", "-", *options, stdin=vcf.read_bytes()))


def test_a_sample_without_its_own_mask_still_needs_all_sites(tmp_path):
    (tmp_path / "a.bed").write_text("c\t0\t1000\n")
    (sheet := tmp_path / "sheet.tsv").write_text("sample\tcallable\ns1\ta.bed\ns2\t\n")
    with pytest.raises(InputError, match=ADVICE):
        rows(write(tmp_path / "a.vcf", [f"5 {SNP} 0/0"]), samples=sheet)


def record_ends(bcf):
    at = 9 + struct.unpack_from("<I", bcf, 5)[0]
    yield at
    while at < len(bcf):
        at += 8 + sum(struct.unpack_from("<II", bcf, at))
        yield at


@pytest.mark.parametrize("form", ["text", "gzip", "bgzip", "bcf", "raw bcf"])
def test_a_cut_is_refused_wherever_it_can_show(tmp_path, form):
    vcf = write(tmp_path / "a.vcf", [f"{at} A . . . GT:DP 0/0:12 0/0:25" for at in range(1, 4)])
    text, hidden = vcf.read_bytes(), ()
    if form == "text":
        data, hidden = text, [at + 1 for at in range(text.index(b"\nc\t1"), len(text)) if text[at] == 10]
    elif form == "raw bcf":
        data = gzip.decompress(as_bcf(vcf).read_bytes())
        hidden = list(record_ends(data))
    else:
        data = gzip.compress(text) if form == "gzip" else (bgzip if form == "bgzip" else as_bcf)(vcf).read_bytes()
    cut = tmp_path / "cut"
    for size in {*range(0, len(data), 23), *range(len(data) - 130, len(data))}.difference(hidden):
        cut.write_bytes(data[:size])
        with pytest.raises(InputError, match="cut"):  # the file's name
            rows(cut)


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"assume_callable": True}, {"region": "c:1-2"}], ids=str)
@pytest.mark.parametrize("places", ["c:1 c:3 c:2", "c:1 d:1 c:2", "c:1 d:70000 d:2"])
def test_unsorted_records_are_refused(tmp_path, places, options):
    records = [f"{place} {INVARIANT}" for place in places.split()]
    vcf = write(tmp_path / "a.vcf", records, contigs={"c": 9, "d": 70_000})
    for path in vcf, as_bcf(vcf):
        with pytest.raises(InputError, match="not sorted"):
            rows(path, **options)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("2 A . . . GT 0/0", "1 samples, where the header has 2"),
        ("2 A . . . GT 0/0 0/0 0/0", "more samples than the header's 2"),
        ("2 A . . .", "8 columns, where the header has 11"),
        ("2 A . . . GT 0/0 A/A", "cannot read GT of sample 2"),
        ("2 A . . . GT:DP 0/0:x 0/0:1", "cannot read DP of sample 1"),
        ("2 A . . END=x GT 0/0 0/0", "END is not a position"),
        ("5 A . . END=4 GT 0/0 0/0", "END=4 lies before"),
        ("200000 A . . . GT 0/0 0/0", "position 200000 is past the end"),
    ],
)
def test_a_malformed_line_is_named(tmp_path, record, message):
    vcf = write(tmp_path / "a.vcf", [f"1 {INVARIANT} 0/0", record])
    with pytest.raises(InputError, match=f"a.vcf, line {len(vcf.read_text().splitlines())}, .*{message}"):
        rows(vcf)


def test_files_that_share_a_sample_must_not_overlap(tmp_path):
    first = write(tmp_path / "a.vcf", variants(5, 1, every=1))
    second = write(tmp_path / "b.vcf", [f"5 {INVARIANT}", f"900 {INVARIANT}"])
    with pytest.raises(InputError, match=r"b.vcf, line \d+, near c:5: another input has already given"):
        rows([first, second])
    with pytest.raises(InputError, match="both hold 'c' for one sample.*bcftools concat"):
        rows([first, second], assume_callable=True)
