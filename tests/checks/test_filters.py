"""A filter that removes most of the data is named, with the option that keeps them."""

import pytest

import wattcli
from tests.checks.studies import found
from tests.helpers.reads import Read, write_reads
from tests.helpers.vcf_files import write

OPTIONS = {"pool_size": 5, "min_count": 1}


def reads(path, spoilt, total=30, header="", **changes):
    """So many reads, of which the first have the `changes`."""
    each = [Read(1, "ACGT", name=f"r{number}", **(changes if number < spoilt else {})) for number in range(total)]
    return write_reads(path, each, header=header)


@pytest.mark.parametrize("name", ["a.sam", "a.bam"])
@pytest.mark.parametrize(
    ("changes", "named", "remedy"),
    [
        ({"flag": 0x400}, "--skip-flags 0xB04", {"skip_flags": 0xB04}),
        ({"flag": 0x200}, "--skip-flags 0xD04", {"skip_flags": 0xD04}),
        ({"flag": 0x41}, "--keep-improper-pairs", {"keep_improper_pairs": True}),
        ({"mapping_quality": 3}, "-q", {"min_mapping_quality": 3}),
        ({"qualities": "++++"}, "-Q", {"min_base_quality": 10}),
    ],
)
def test_filters_of_reads(tmp_path, name, changes, named, remedy):
    assert not found(reads(tmp_path / name, 12, **changes), **OPTIONS)
    for spoilt, share in ((24, "80%"), (30, "100%")):
        path = reads(tmp_path / name, spoilt, **changes)
        message = found(path, **OPTIONS)["filter-removes-most"]
        assert named in message and share in message
        assert not found(path, **OPTIONS, **remedy)


def test_low_qualities_in_a_pileup(tmp_path):
    (tmp_path / "a.pileup").write_text("c\t1\tA\t3\t...\t+++\n")
    assert "-Q" in found(tmp_path / "a.pileup", phred=33, **OPTIONS)["filter-removes-most"]


def test_one_bad_file_among_good_ones_is_named(tmp_path):
    paths = [reads(tmp_path / f"{name}.sam", spoilt, flag=0x400) for name, spoilt in (("good", 0), ("bad", 20))]
    message = found(paths, **OPTIONS)["filter-removes-most"]
    assert "bad.sam" in message and "good.sam" not in message


def test_unmapped_and_secondary_reads_are_no_loss(tmp_path):
    assert not found(reads(tmp_path / "a.sam", 25, flag=0x100), **OPTIONS)


@pytest.mark.parametrize(("limit", "named"), [({"min_depth": 5}, "--min-depth"), ({"max_depth": 2}, "--max-depth")])
def test_depth_limits(tmp_path, limit, named):
    depths = [4] * 30 + [2, 9]
    (tmp_path / "a.sync").write_text("".join(f"c\t{at}\tA\t{depth}:0:0:0:0:0\n" for at, depth in enumerate(depths, 1)))
    assert f"{named} removed 31 of the 32" in found(tmp_path / "a.sync", **OPTIONS, **limit)["depth-limit-removes-most"]


@pytest.mark.parametrize(
    ("spoilt", "count", "options", "named"),
    [
        ("A . . . GT:DP ./.:20 ./.:20", 30, {}, "every GT is missing"),
        ("A . . . GT:DP ./.:20 .:20", 25, {}, "lack a GT, and"),
        ("A . low . GT:DP 0/0:20 0/0:20", 25, {}, "fail FILTER"),
        ("A . . . GT:DP 0/0:12 0/0:12", 25, {"min_dp": 15}, "--min-dp"),
    ],
)
def test_filters_of_genotypes(tmp_path, spoilt, count, options, named):
    records = [f"{at + 1} {spoilt if at < count else 'A . . . GT:DP 0/0:20 0/0:20'}" for at in range(30)]
    assert named in found(write(tmp_path / "a.vcf", records), **options)["filter-removes-most"]


def test_a_combined_gvcf_that_was_never_genotyped(tmp_path):
    records = ["1 A <NON_REF> . END=200 GT:DP ./.:20 ./.:20", "201 A G,<NON_REF> . . GT:AD ./.:9,9,0 ./.:20,0,0"]
    message = found(write(tmp_path / "a.vcf", records))["filter-removes-most"]
    assert "every GT is missing" in message and "--vcf-mode reads" in message


@pytest.mark.parametrize(
    ("groups", "header", "evidence"),
    [
        ("ab", "", "'a', 'b'"),
        ("abcdefg", "", "'c' and 4 more"),
        ("ab", "@RG\tID:a\tSM:x\n", "'b'"),
        ("a", "", None),
        ("ab", "@RG\tID:a\tSM:x\n@RG\tID:b\tSM:x\n", None),
    ],
)
def test_read_groups_that_the_header_lacks(tmp_path, groups, header, evidence):
    each = [Read(1, "ACGT", name=group + copy, tags=(f"RG:Z:{group}",)) for group in groups for copy in "12"]
    messages = found(write_reads(tmp_path / "a.bam", each, header=header), min_count=1)
    assert evidence in messages["read-groups-not-in-header"] if evidence else not messages


def test_a_single_sequence_is_no_fault_in_a_comparison(tmp_path):
    vcf = write(tmp_path / "a.vcf", ["1 A C . . GT 0/1 1"], contigs={"c": 100})
    (sheet := tmp_path / "s.tsv").write_text("s1\ta\ns2\tb\n")
    assert "single chromosome copy" in found(vcf, samples=sheet, assume_callable=True)["no-usable-sites"]
    summary = wattcli.compare(vcf, wattcli.Options(samples=sheet, assume_callable=True)).summary()
    assert "no-usable-sites" not in [each["check"] for each in summary["checks"]]
