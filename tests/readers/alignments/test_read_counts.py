"""What the readers of reads tell of the reads and bases that they leave out or cannot place."""

import random
from collections import Counter

import pytest

from tests.helpers.reads import Read, bundled_mpileup, counted, write, write_reads
from tests.helpers.support import row
from wattcli import InputError, Options, theta

FORMATS = ["x.sam", "x.bam"]


def counts(path, **options):
    results = theta(path, Options(min_count=1, **options))
    list(results)
    return Counter(results.summary()["counts"])


@pytest.mark.parametrize("least", [0, 20, 35])
def test_bases_are_counted_by_whether_they_reach_the_least_quality(tmp_path, least):
    rng = random.Random(1)
    reads, aligned = [], []
    for position in range(1, 70_000, 61):
        length = rng.randint(1, 99)
        qualities = [rng.randint(2, 40) for _ in range(length + 3)]
        text = "".join(chr(33 + quality) for quality in qualities)
        reads.append(Read(position, "A" * (length + 3), f"3S{length}M", text, name=f"r{position}"))
        aligned += qualities[3:]
    low = sum(quality < least for quality in aligned)
    bam = write_reads(tmp_path / "x.bam", reads, {"c": 80_000}, index=True)
    pileup = bundled_mpileup(tmp_path / "x.pileup", "-Q0", bam)
    for path, options in (bam, {}), (bam, {"threads": 2}), (pileup, {}):
        found = counts(path, min_base_quality=least, **options)
        assert (found["bases_low_quality"], found["bases_used"]) == (low, len(aligned) - low)


def reads_in(groups, rng):
    """The RG tag has other tags of varying length on either side."""
    reads = []
    for group in groups:
        others = [f"XA:Z:{'R' * rng.randrange(3)}", f"XB:Z:{'x' * rng.randrange(2)}"]
        tags = [others[0], *([f"RG:Z:{group}"] if group else []), others[1]]
        reads.append(Read(1, "A", tags=tuple(tags[: rng.randint(2, 3)])))
    return reads


GROUPS = ["a", "b", "ab", "lane1", "lane2", "x" * 200, *(f"g{number}" for number in range(12))]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("known", [[], ["a", "lane2", "g7"]], ids=["no @RG", "some"])
def test_read_groups_that_the_header_lacks_are_counted_by_name(tmp_path, name, known):
    rng = random.Random(2)
    groups = rng.choices([None, *GROUPS], k=500)
    header = "".join(f"@RG\tID:{group}\tSM:s\n" for group in known)
    found = counts(write_reads(tmp_path / name, reads_in(groups, rng), header=header))
    expected = Counter(f"unknown_group:{group}" for group in groups if group and group not in known)
    assert {key: count for key, count in found.items() if key.startswith("unknown_group:")} == expected
    assert (found["reads_in_unknown_group"], found["reads_used"]) == (expected.total(), 500)


@pytest.mark.parametrize("name", FORMATS)
def test_many_interleaved_read_groups_reach_their_own_samples(tmp_path, name):
    rng = random.Random(3)
    groups = rng.choices(GROUPS, k=500)
    header = "".join(f"@RG\tID:{group}\tSM:s{number}\n" for number, group in enumerate(GROUPS))
    _, depths = counted(write_reads(tmp_path / name, reads_in(groups, rng), header=header))
    assert depths == Counter(("c", 1, GROUPS.index(group)) for group in groups)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("read", [Read(96, "A" * 10), Read(90, "A" * 10, "5M20D5M")], ids=["bases", "a deletion"])
def test_reads_that_would_wrap_around_are_warned_of(tmp_path, caplog, name, read):
    path = write_reads(tmp_path / name, [read] * 2, {"d": 9}, header="@SQ\tSN:c\tLN:100\tTP:circular\n")
    assert row(path, min_count=1, by="genome").n_sites == 5
    assert "2 read(s) run past their contig's end" in caplog.text


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "skipped", [{"flag": 0x100}, {"flag": 0x800}, {"flag": 0x400}, {"mapping_quality": 0}], ids=str
)
def test_a_read_past_the_end_that_is_skipped_anyway_stops_nothing(tmp_path, name, skipped):
    reads = [Read(1, "AAAA"), Read(111, "AAAA", **skipped), Read(1, "CC", contig="d")]
    path = write_reads(tmp_path / name, reads, {"c": 100, "d": 9})
    assert row(path, min_count=1, by="genome").n_sites == 6
    with pytest.raises(InputError, match="starts past the end"):
        row(path, min_count=1, by="genome", skip_flags=4, min_mapping_quality=0)


def test_a_pileup_that_matches_an_unknown_reference_is_warned_of(tmp_path, caplog):
    assert row(write(tmp_path / "x.pileup", "c\t1\tN\t3\t.,A\tIII\nc\t2\tR\t1\t.\tI\n"), min_count=1).n_sites == 1
    assert "3 base(s) of a pileup match a reference base that is not A, C, G or T" in caplog.text
