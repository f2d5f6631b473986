"""The VCFs that people really have. Each result is worked out by hand, and holds for VCF and BCF alike."""

import gzip
import logging

import pysam.bcftools
import pytest

from tests.helpers.support import row, rows
from tests.helpers.vcf_files import DEFINITIONS, as_bcf, bgzip, counts_of, harmonic, sites, write
from wattcli import InputError, Options, theta


@pytest.fixture(params=["vcf", "bcf"])
def made(request, tmp_path):
    """Writes records at positions below 90. An empty block from 91 on makes it an all-sites file."""

    def made(*records, name="a"):
        cells = " ./.:0" * (len(records[0].split()) - 6)
        vcf = write(tmp_path / f"{name}.vcf", [*records, f"91 A <*> . END=190 GT:DP{cells}"])
        return vcf if request.param == "vcf" else as_bcf(vcf)

    return made


def seen(paths, **options):
    return {position: found for (_, position), found in sites(paths, **options).items()}


# The records; the options; and by position, each sample's depth and the counts of the bases.
GENOTYPES = {
    "depth 0 is missing": (
        ["1 A . . . GT:DP 0/0:0 0/0:5", "2 A <*> . END=3 GT:DP:MIN_DP 0/0:4:0 0/0:4:0"],
        {},
        {1: ([0, 2], [2])},
    ),
    "depth 0 is kept on request": (["1 A . . . GT:DP 0/0:0 0/0:5"], {"keep_zero_depth": True}, {1: ([2, 2], [4])}),
    "no DP": (["1 A C . . GT 0/0 0/1"], {}, {1: ([2, 2], [3, 1])}),
    "missing calls": (["1 A C . . GT . ./. .|. 0/. ./././. .|1"], {}, {1: ([0, 0, 0, 1, 0, 1], [1, 1])}),
    "polyploids": (["1 A C,G . . GT 0/0/1/1 0|1|2|2|2|2 1"], {}, {1: ([4, 6, 1], [4, 4, 3])}),
    "ploidy rises later": (["1 A . . . GT 0", "2 A C . . GT 0/0/0/1"], {}, {1: ([1], [1]), 2: ([4], [3, 1])}),
    "fixed difference": (["1 A C . . GT 1/1 1/1"], {}, {1: ([2, 2], [4])}),
    "all missing": (["1 A C . . GT ./. ./.", "2 A . . . GT . ."], {}, {}),
    "star": (["1 A *,C . . GT 0/1 1/1 0/2"], {}, {1: ([1, 0, 2], [2, 1])}),
    "SNP and indel at one POS": (
        ["1 A AT . . GT 0/1 0/0", "1 A G . . GT 0/0 0/1"],
        {},
        {1: ([2, 2], [3, 1])},
    ),
    "an invariant indel line does not fill in a missing SNP call": (
        ["1 A G . . GT ./. 0/1", "1 AT . . . GT 0/0 0/0"],
        {},
        {1: ([0, 2], [1, 1]), 2: ([2, 2], [4])},
    ),
    "split multiallelic": (
        ["1 A C . . GT 1/0 0/1 0/0", "1 A G . . GT 0/1 0/0 1/1"],
        {},
        {1: ([2, 2, 2], [3, 2, 1])},
    ),
    "split with dots": (["1 A C . . GT 1/. ./.", "1 A G . . GT ./1 1/1"], {}, {1: ([2, 2], [3, 1])}),
    "split MNPs that share a base": (
        ["1 AT GT . . GT 1/0", "1 AT GC . . GT 0/1"],
        {},
        {1: ([2], [2]), 2: ([2], [1, 1])},
    ),
    "a record given twice": (["1 A C . . GT 0/1"] * 2, {}, {1: ([2], [1, 1])}),
    "MNP": (["1 GAG TAC . . GT 0/1"], {}, {1: ([2], [1, 1]), 2: ([2], [2]), 3: ([2], [1, 1])}),
    "padded SNP": (["1 AT GT,A . . GT 0/1 0/2"], {}, {1: ([2, 2], [3, 1]), 2: ([2, 1], [3])}),
    "records inside a deletion": (
        ["1 ATT A . . GT 0/1", "2 T . . . GT 0", "3 T *,C . . GT 1/2"],
        {},
        {1: ([2], [2]), 2: ([1], [1]), 3: ([1], [1])},
    ),
    "lower case": (["1 a A,c . . GT 0/1", "2 g T . . GT 0/1"], {}, {1: ([2], [2]), 2: ([2], [1, 1])}),
    "blocks": (
        [
            "1 A <NON_REF> . END=2 GT:MIN_DP 0/0:9",
            "3 A <*> . CIEND=9;END=4 GT:MinDP 0/0:9",
            "5 A . . END=6 GT:DP 0/0:9",
            "7 A <*> . END=8 GQ:DP:MIN_DP 1.2e+06:9:8",
        ],
        {"min_dp": 8, "min_gq": 20},
        dict.fromkeys(range(1, 9), ([2], [2])),
    ),
    "symbolic alleles": (
        ["1 A <NON_REF> . . GT 0/1", "2 A <DUP> . END=50 GT 0/1", "3 A A[c:9[,C . . GT 1/2"],
        {},
        dict.fromkeys([1, 2, 3], ([1], [1])),
    ),
    "FILTER": (["1 A C low . GT 0/1", "2 A . low . GT 0/0", "3 A C PASS . GT 0/1"], {}, {3: ([2], [1, 1])}),
    "a filtered deletion spares the sites with their own record": (
        ["1 ATT A low . GT 0/1", "2 T . . . GT 0/0"],
        {},
        {2: ([2], [2])},
    ),
    "FT": (["1 A C . . GT:FT 0/1:low 0/0:PASS 1/1:."], {}, {1: ([0, 2, 2], [2, 2])}),
    "invariant records without GQ": (
        ["1 A . . . GT 0/0 0/0", "2 A . . . GT:RGQ 0/0:19 0/0:20", "3 A C . . GT:GQ 0/1:19.9 0/1:20"],
        {"min_gq": 20},
        {1: ([2, 2], [4]), 2: ([0, 2], [2]), 3: ([0, 2], [1, 1])},
    ),
    "Strelka's GQX and DPI": (
        ["1 A . . . GT:GQX 0/0:5", "2 A AT . . GT:DPI 0/1:3", "3 A . . . GT:GQX:DP 0/0:50:9"],
        {"min_gq": 20, "min_dp": 5},
        {3: ([2], [2])},
    ),
    "dropped trailing fields": (["1 A C . . GT:AD:DP 0/1 0/0:4,0 0/0:5,0"], {"min_dp": 5}, {1: ([2, 0, 2], [3, 1])}),
    "AD stands in for DP": (
        [
            "1 A . . . GT:AD 0/0:0 0/0:4 0/0:5",
            "2 A C . . GT:AD 0/1:3,2 0/0:4,0 1/1:0,10",
            "3 A . . . GT:AD 0/0:5 ./. 0/0",
        ],
        {"min_dp": 5, "max_dp": 9},
        {1: ([0, 0, 2], [2]), 2: ([2, 0, 0], [1, 1]), 3: ([2, 0, 2], [4])},
    ),
    "so do the other allele depths": (
        ["1 A C . . GT:RO:AO 0/1:3:2 0/1:2:2", "2 A C . . GT:RD:AD 0/0:5:0 0/1:1:3", "3 A C . . GT:LAD 0/1:4,1 0/0:4"],
        {"min_dp": 5},
        {1: ([2, 0], [1, 1]), 2: ([2, 0], [2]), 3: ([2, 0], [1, 1])},
    ),
    "no reads of any allele": (
        ["1 A . . . GT:AD 0/0:0 0/0:1", "2 A C . . GT:AD:DP 0/0:0,0:. 0/0:0,0:3"],
        {},
        {1: ([0, 2], [2]), 2: ([0, 2], [2])},
    ),
    "haploids called as diploids": (["1 A C . . GT 0/0 1/1 0/1"], {"ploidy": 1}, {1: ([1, 1, 0], [1, 1])}),
    "LEN beside END": (["1 A <*> . END=2 GT:LEN 0/0:2"], {}, {1: ([2], [2]), 2: ([2], [2])}),
    "telomere": (["0 N .[c:5[ . . GT 0/1", "1 A . . . GT 0/0"], {}, {1: ([2], [2])}),
}
READS = {
    "AD": (["1 A C,G . . GT:AD 0/1:5,3,0 ./.:1,.,2 ./.:."], {1: ([8, 3, 0], [6, 3, 2])}),
    "RO and AO": (["1 A . . . RO:AO 7:.", "2 A C,G . . RO:AO 7:2,1"], {1: ([7], [7]), 2: ([10], [7, 2, 1])}),
    "RD and AD": (["1 A . . . GT:RD:AD 0/0:7:0", "2 A C . . GT:RD:AD 0/1:7:2"], {1: ([7], [7]), 2: ([9], [7, 2])}),
    "VarScan's one AD for two ALTs": (["1 A C,G . . GT:RD:AD 0/2:7:2 0/1:1:3"], {1: ([9, 4], [8, 3, 2])}),
    "local alleles": (["1 A C,G,T . . GT:LAA:LAD 0/3:3:5,4 0/0:.:2"], {1: ([9, 2], [7, 4])}),
    "only DP": (
        ["1 A . . . GT:DP 0/0:7 ./.:2", "2 A . . . GT:AD:DP 0/0:.:3 0/0:4:5"],
        {1: ([7, 2], [9]), 2: ([3, 4], [7])},
    ),
    "DP is no allele depth of a carrier": (["1 A C . . GT:AD:DP 0/1:.:9 0/0:.:4"], {1: ([0, 4], [4])}),
    "a missing AD beside RO and AO": (["1 A C . . RO:AO:AD 7:2:.,."], {1: ([9], [7, 2])}),
    "the depth of REF alone": (
        ["1 A C,G . . GT:AD 0/0:20 0/1:9,11,0 0:7 ./.:3", "2 A C . . GT:AD:DP 0|0|0|0:5:6 1/1:0,4:4 0:0:0 ./.:2:2"],
        {1: ([20, 20, 7, 3], [39, 11]), 2: ([5, 4, 0, 2], [7, 4])},
    ),
    "a filtered record may lack allele depths": (
        ["1 A C low . GT:AD 0/1:1,2,3", "2 A C low . GT 0/1", "3 A C . . GT:AD 0/1:1,2"],
        {3: ([3], [2, 1])},
    ),
    "reads of no base": (["1 A *,<NON_REF> . . AD 5,3,1"], {1: ([5], [5])}),
    "split lines": (["1 A C . . AD 5,3", "1 A G . . AD 5,2"], {1: ([10], [5, 3, 2])}),
}
REFUSALS = {
    "AD count": ("2 A C . . GT:AD 0/1:1,2,3", {"vcf_mode": "reads"}, "c:2: 3 allele depths for 2 alleles; --skip-mis"),
    "one AD of a carrier": ("2 A C . . GT:AD 0/1:4", {"vcf_mode": "reads"}, "c:2: 1 allele depths for 2 alleles"),
    "one AD that is not all": ("2 A C . . GT:AD:DP ./.:4:9", {"vcf_mode": "reads"}, "c:2: 1 allele depths for 2"),
    "LAD count": ("2 A C . . LAA:LAD 1:4", {"vcf_mode": "reads"}, "c:2: 1 local allele depths for 2 local"),
    "LAA": ("2 A C . . LAA:LAD 2:4,4", {"vcf_mode": "reads"}, "c:2: LAA names allele 2"),
    "no AD": ("2 A C . . GT:DP 0/1:5", {"vcf_mode": "reads"}, "c:2: the record has no allele depths"),
    "allele": ("2 A C . . GT 0/2", {}, "c:2: a genotype names allele 2"),
    "ploidy": ("2 A C . . GT 0/0/1", {"ploidy": 2}, "c:2: sample 1 has 3 called copies"),
    "two references": ("1 G T . . GT 0/1", {}, "c:1: REF has G where another record or input has A"),
}


@pytest.mark.parametrize(("records", "options", "expected"), GENOTYPES.values(), ids=GENOTYPES)
def test_genotypes(made, records, options, expected):
    assert seen(made(*records), **options) == expected


@pytest.mark.parametrize(("records", "expected"), READS.values(), ids=READS)
def test_allele_depths(made, records, expected):
    assert seen(made(*records), vcf_mode="reads") == expected


@pytest.mark.parametrize(("record", "options", "message"), REFUSALS.values(), ids=REFUSALS)
def test_a_bad_record_is_named(made, record, options, message):
    with pytest.raises(InputError, match=rf"a\.[vb]cf, (line|record) \d+, near {message}"):
        rows(made("1 A . . . GT:DP 0/0:5", record), **options)


def test_mismatched_allele_depths_are_skipped_and_counted(made, caplog):
    path = made("1 A C . . AD 1,2,3 4,4", "2 A C . . AD 1,2 4,4")
    assert row(path, vcf_mode="reads", min_count=1, skip_mismatched_ad=True).n_sites == 1
    assert "1 sites were left out because their allele depths" in caplog.text


def test_reads_of_an_alt_that_is_not_named_are_counted_apart(made):
    results = theta(made("1 A . . . GT:RD:AD 0/0:7:2 0/0:5:1"), Options(vcf_mode="reads", min_count=1))
    assert [each.n_snps for each in results] == [0]
    assert results.summary()["counts"]["unnamed_allele_reads"] == 3


def test_sites_become_counts(made):
    path = made(
        "1 A C . . GT 0/1 0/0/0/0", "2 A C . . GT 1/1 1/1/1/1", "3 A C,G . . GT 1/2 ./././0", "4 A . . . GT 0 ."
    )
    assert counts_of(row(path)) == (4, 2, round(2 * harmonic(6) + harmonic(3), 6))


def test_a_filtered_record_takes_only_the_bases_that_it_changes_and_its_first(made):
    path = made(
        "1 ATTT A low . GT 0/1",
        "3 T C . . GT 0/1",
        "5 GAG TAC low . GT 0/1",
        "8 CA C . . GT 0/1",
        "8 CAT C low . GT 0/1",
    )
    (bed := path.with_name("callable.bed")).write_text("c\t0\t10\n")
    invariant = ([2], [2])
    expected = dict.fromkeys([2, 4, 6, 10], invariant) | {3: ([2], [1, 1]), 9: ([1], [1])}
    assert seen(path, callable=bed) == expected


@pytest.mark.parametrize("odd", ["low . GT 0/0/0/0/1/1 0", ". . GT:FT 0/0/0/0/1/1:low 0:low"])
@pytest.mark.parametrize("ploidy", [None, 2])
def test_a_call_that_is_filtered_out_sets_no_ploidy(made, odd, ploidy):
    path = made(f"1 A C {odd}", "2 A C . . GT 0/1 0/0")
    assert counts_of(row(path, assume_callable=True, ploidy=ploidy, region="c:1-50")) == (
        49,
        1,
        round(49 * harmonic(4), 6),
    )


def test_shallow_genotypes_are_told_by_their_allele_depths(made, caplog):
    row(made("1 A . . . GT:AD 0/0:2 0/0:4", "2 A C . . GT:RO:AO 0/1:2:1 0/0:3:0"))
    assert "called from a mean depth of 3.0" in caplog.text


def test_allele_depths_that_are_no_numbers_do_not_stop_a_run_on_genotypes(tmp_path):
    path = write(tmp_path / "a.vcf", ["1 A C . . GT:AD:DP 0/1:1.5,x:9 0/0:NA:2"], definitions=[])
    assert seen(path, assume_callable=True, min_dp=5)[1] == ([2, 0], [1, 1])


def test_header_lines_may_follow_the_titles_and_names_may_be_padded(tmp_path):
    path = write(tmp_path / "a.vcf", ["1 A C . . GT 0/1 0/0"], samples=[" a", "b "], contigs={})
    path.write_text(path.read_text().replace("b \n", "b \n##contig=<ID=c,length=10>\n# a remark\n"))
    (sheet := tmp_path / "sheet.tsv").write_text("a\tnorth\nb \tnorth\n")
    assert counts_of(row(path, assume_callable=True, samples=sheet)) == (10, 1, round(10 * harmonic(4), 6))


def test_an_alt_that_no_selected_sample_carries(made, tmp_path):
    (sheet := tmp_path / "sheet.tsv").write_text("sample\ns1\n")
    assert counts_of(row(made("1 A C . . GT 0/0 0/1"), samples=sheet)) == (1, 0, 1)


def test_single_sample_gvcfs_are_read_together(tmp_path):
    first = write(tmp_path / "a.vcf", ["1 A <*> . END=4 GT 0/0", "5 G T,<*> . . GT 1/1"], ["a"])
    second = write(tmp_path / "b.vcf", ["2 C <*> . END=2 GT 0/0", "3 T G . . GT 1/1", "4 C <*> . END=6 GT 0/0"], ["b"])
    assert seen([first, as_bcf(second)]) == {
        1: ([2, 0], [2]),
        2: ([2, 2], [4]),
        3: ([2, 2], [2, 2]),
        4: ([2, 2], [4]),
        5: ([2, 2], [2, 2]),
        6: ([0, 2], [2]),
    }


def test_ploidy_differs_by_contig_within_a_sample(tmp_path):
    records = ["M:1 A . . . GT 0 0", "M:2 A C . . GT 0 1", "c:1 A . . . GT 0/0 0/0", "c:2 A C . . GT 0/1 0/0"]
    found = rows(write(tmp_path / "a.vcf", records, contigs={"M": 9, "c": 9}))
    assert list(map(counts_of, found)) == [(2, 1, 2), (2, 1, round(2 * harmonic(4), 6))]


def test_ploidy_never_comes_from_missing_calls(tmp_path, caplog):
    """The tetraploid is first called far into the file."""
    records = [f"{at} A . . . GT:DP 0/0:4 ./././.:0 ./.:0 0/0:4" for at in range(1, 6000)]
    caplog.set_level(logging.INFO)
    row(write(tmp_path / "a.vcf", [*records, "6000 A . . . GT:DP 0/0:4 0/0:4 0/0/0/0:4 0/0:4"]))
    assert "3 individuals × ploidy 2" in caplog.text and "1 individual × ploidy 4" in caplog.text


def test_blocks_without_gt_have_the_ploidy_of_the_calls(tmp_path):
    vcf = write(tmp_path / "a.vcf", ["1 A <*> . END=99999 DP:MIN_DP 20:12", "100000 A C . . GT 0/0/0/1"])
    assert row(vcf).denominator == pytest.approx(100_000 * harmonic(4))


def test_filter_counts_are_reported_and_one_sided_filters_warned_of(made, caplog):
    row(made("1 A C low . GT 0/1", "2 A C . . GT:GQ 0/1:5", "3 A . . . GT 0/0"), min_gq=20)
    assert "FILTER removed 1 variant (50.0%) and 0 invariant (0.0%) sites; so one-sided" in caplog.text
    assert "removed 1 variant (100.0%) and 0 invariant (0.0%) genotypes; so one-sided" in caplog.text


def test_a_filter_on_a_field_that_the_file_lacks_is_warned_of(tmp_path, caplog):
    definitions = [line for line in DEFINITIONS if "ID=GT" in line]
    assert row(write(tmp_path / "a.vcf", ["1 A . . . GT 0/0"], definitions=definitions), min_dp=5).n_sites == 1
    assert "--min-dp has no effect" in caplog.text


@pytest.mark.parametrize(("depth", "warned"), [(4, True), (30, False)])
def test_calls_from_low_depth_are_warned_of(made, caplog, depth, warned):
    row(made(f"1 A C . . GT:DP 0/1:{depth}"))
    assert ("--vcf-mode reads, or the BAM files, are unbiased" in caplog.text) == warned


def test_text_as_the_specification_allows_it(tmp_path):
    """CRLF, VCF 4.4's leading phase marks, VCF 4.5's empty lists, and signed numbers."""
    vcf = write(tmp_path / "a.vcf", ["1 A . . . GT:LAA:LAD:GQ |0|0::7:+30", "2 A C . . GT:LAA:LAD:GQ /0/1:1:3,2:NaN"])
    vcf.write_bytes(vcf.read_bytes().replace(b"\n", b"\r\n"))
    assert seen(vcf, min_gq=20) == {1: ([2], [2]), 2: ([2], [1, 1])}
    assert seen(vcf, vcf_mode="reads") == {1: ([7], [7]), 2: ([5], [3, 2])}


@pytest.mark.parametrize("form", ["text", "gzip", "bgzip", "csi"])
def test_no_contig_lines_and_positions_past_2_to_the_29(tmp_path, form):
    far = 2**29 + 5
    records = ["x:1 A <*> . END=200 GT 0/0", f"x:{far} A <*> . END={far + 9} GT 0/0", f"x:{far + 10} A C . . GT 0/1"]
    path = write(tmp_path / "a.vcf", records, contigs={})
    if form == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes()))
    elif form != "text":
        path = bgzip(path, "csi" if form == "csi" else None)
    assert counts_of(row(path)) == (211, 1, 211)
    assert counts_of(row(path, region=f"x:{far + 4}-{far + 99}")) == (7, 1, 7)


def test_bcf_whose_dictionary_has_gaps(tmp_path):
    """Removing a header line leaves the others their IDX."""
    bcf = as_bcf(write(tmp_path / "a.vcf", ["1 A <*> . END=4 GT:DP 0/0:5", "5 A C . . GT:DP 0/1:0"]))
    pysam.bcftools.annotate(
        "-x", "FORMAT/FT,INFO/CIEND", "-Ou", "-o", str(tmp_path / "b.bcf"), str(bcf), catch_stdout=False
    )
    assert counts_of(row(tmp_path / "b.bcf")) == (4, 0, 4)
