"""Records that reach past their REF: symbolic deletions, and the reference blocks that LEN gives each sample."""

import random

import pysam
import pytest

from tests.helpers.support import row, rows
from tests.helpers.vcf_files import DEFINITIONS, as_bcf, bgzip, counts_of, harmonic, sites, write
from tests.simulation.bgzf import write_bgzf
from wattcli import Options, theta

WITH_SVLEN = [*DEFINITIONS, '##INFO=<ID=SVLEN,Number=A,Type=Integer,Description="Length">']


@pytest.fixture(params=["vcf", "bcf"])
def made(request, tmp_path):
    def made(*records, name="a", length=100):
        vcf = write(tmp_path / f"{name}.vcf", records, contigs={"c": length}, definitions=WITH_SVLEN)
        return vcf if request.param == "vcf" else as_bcf(vcf)

    return made


@pytest.mark.parametrize(
    ("symbolic", "spelt"),
    [
        ("A <DEL> . END=50;SVLEN=45 GT 1/1 0/0", f"{'A' * 46} A . . GT 1/1 0/0"),
        ("A <DEL> . END=50 GT 0/1 1/1", f"{'A' * 46} A . . GT 0/1 1/1"),
        ("A <DEL:ME:ALU> . SVLEN=-45 GT 0/1 0/0", f"{'A' * 46} A . . GT 0/1 0/0"),
        ("A <DEL>,<DEL> . END=50;SVLEN=45,10 GT 1/2 0/2", f"{'A' * 11}{'C' * 35} A,A{'C' * 35} . . GT 1/2 0/2"),
        ("A C,<DEL> . SVLEN=.,20 GT 0/1 0/2", f"{'A' * 21} C{'A' * 20},A . . GT 0/1 0/2"),
    ],
    ids=["both", "END", "SVLEN", "two lengths", "beside a SNP"],
)
def test_a_symbolic_deletion_gives_what_a_spelt_one_gives(made, symbolic, spelt):
    others = ["8 A T . . GT 0/0 0/1", "60 A T . . GT 0/1 0/0"]
    expected = sites(made(f"5 {spelt}", *others, name="spelt"), assume_callable=True)
    assert sites(made(f"5 {symbolic}", *others), assume_callable=True) == expected


def test_deletions_add_up_but_one_listed_twice_counts_once(made):
    first, second = "10 A <DEL> . END=5010 GT 0/1 0/0", "3010 A <DEL> . END=99999 GT 0/0 0/1"
    found = row(made(first, first, second, length=10_000), assume_callable=True)
    # At 3010 the second record speaks for its own position.
    assert found.denominator == pytest.approx(11 * harmonic(4) + 7989 * harmonic(3) + 2000 * harmonic(2))


@pytest.mark.parametrize("record", ["low END=90 GT 1/1 0/0", ". END=90 GT ./. 0/0", ". END=90 GT:DP 1/1:0 0/0:9"])
def test_a_deletion_that_is_not_trusted_takes_only_its_own_site(made, record):
    found = sites(made(f"5 A <DEL> {record}"), assume_callable=True)
    assert [at for at in range(1, 101) if found.get(("c", at)) != ([2, 2], [4])] == [5]


def test_a_deletion_adds_no_sites_to_an_all_sites_file(made):
    assert row(made("1 A <*> . END=4 GT 0/0 0/0", "5 A <DEL> . END=90 GT 0/1 0/0")).n_sites == 5


@pytest.mark.parametrize("alt", ["<*>", "<NON_REF>", ".", "G,<*>", "G"])
def test_len_gives_a_block_whatever_the_alt(made, alt):
    assert counts_of(row(made(f"1 A {alt} . . GT:LEN 0/0:9", "10 A T . . GT 0/1"))) == (10, 1, 10)


def test_each_sample_has_its_own_length(made):
    path = made(
        "1 A <*> . END=6 GT:LEN 0/0:3 0/0:. .",
        "2 A <*> . . GT:DP:LEN . . 0/0:0:2",
        "4 A T,<*> . . GT:LEN 0/1:9 . 0/0:2",
        "7 A <*> low . GT:LEN 0/0:5 . .",
    )
    depths = {at: found[0] for (_, at), found in sites(path).items()}
    assert depths == {1: [2, 2, 0], 2: [2, 2, 0], 3: [2, 2, 0], 4: [2, 2, 2], 5: [0, 2, 2], 6: [0, 2, 0]}


def test_len_of_another_meaning_gives_no_block(made):
    found = sites(made("1 A <*> . END=4 GT 0/0", "5 A <CNV:TR> . . GT:LEN 0/0:50"))
    assert max(found) == ("c", 5)


def joint_and_single_files(folder, seed, samples, length, longest):
    """The same calls as one VCF 4.5 file, and as a gVCF with END for each sample."""
    rng = random.Random(seed)
    cells, singles = {}, []
    for sample in range(samples):
        at, records = rng.randint(1, 3), []
        while at <= length:
            depth = rng.choice([0, 3, 12, 12, 12])
            if rng.random() < 0.3:
                size, genotype = 1, rng.choice(["0/1", "1/1"])
                cells.setdefault(at, {})[sample] = f"{genotype}:{depth}:{depth // 2},{depth - depth // 2},0"
                records.append(f"{at} A G,<*> . . GT:DP:AD {cells[at][sample]}")
            else:
                size = min(rng.randint(1, longest), length - at + 1)
                cells.setdefault(at, {})[sample] = f"0/0:{depth}:.:{size}"
                records.append(f"{at} A <*> . END={at + size - 1} GT:DP 0/0:{depth}")
            at += size + rng.choice([0, 0, 0, 2])
        singles.append(write(folder / f"{sample}.vcf", records, [f"s{sample + 1}"], {"c": length}))
    joint = []
    for at, own in sorted(cells.items()):
        alt = "<*>" if all(cell.startswith("0/0") for cell in own.values()) else "G,<*>"
        joint.append(f"{at} A {alt} . . GT:DP:AD:LEN {' '.join(own.get(sample, '.') for sample in range(samples))}")
    return write(folder / "joint.vcf", joint, contigs={"c": length}), singles


@pytest.mark.parametrize("options", [{}, {"min_dp": 5}, {"vcf_mode": "reads"}], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_a_joint_file_gives_what_the_samples_gvcfs_give(tmp_path, seed, options):
    joint, singles = joint_and_single_files(tmp_path, seed, samples=2 + seed, length=400, longest=30)
    expected = sites(singles, **options)
    assert sites(joint, **options) == expected
    assert sites(as_bcf(joint), **options) == expected


def test_long_blocks_give_the_same_rows_and_counts_however_they_are_read(tmp_path):
    joint, singles = joint_and_single_files(tmp_path, 1, samples=3, length=300_000, longest=40_000)
    whole, apart = theta(joint, Options(window=50_000)), theta(singles, Options(window=50_000))
    expected = list(apart)
    assert list(whole) == expected
    both = [each.summary()["counts"] for each in (whole, apart)]
    assert len({own["invariant_genotypes"] + own["variant_genotypes"] for own in both}) == 1
    assert len({own["genotypes_at_zero_depth"] for own in both}) == 1
    packed = bgzip(joint, "tbi")
    assert rows(packed, window=50_000, threads=2) == expected
    assert rows(packed, window=50_000, region="c:200001-250000") == [expected[4]]


def test_a_region_sees_a_record_that_its_index_does_not_know_to_reach_it(tmp_path):
    """The index is made while the keys have other names, as an indexer that knows only END would make it."""
    filler = [f"{at} A C . . GT 0/0 0/1" for at in range(1000, 90_000, 100)]
    for record, known, unknown, options in [
        ("<*> . . GT:LEN 0/0:99000 .", "LEN", "NEL", {}),
        ("<DEL> . SVLEN=99000 GT 0/0 1/1", "SVLEN", "SVNEL", {"assume_callable": True}),
    ]:
        vcf = write(tmp_path / "a.vcf", [f"5 A {record}", *filler], definitions=WITH_SVLEN)
        text = vcf.read_text().replace("VCFv4.3", "VCFv4.5")
        if known == "SVLEN":
            text = text.replace("FORMAT=<ID=LEN", "FORMAT=<ID=XYZ")
        data = text.encode()
        packed = tmp_path / "a.vcf.gz"
        write_bgzf(packed, [data.replace(known.encode(), unknown.encode())], level=0)
        pysam.tabix_index(str(packed), preset="vcf", force=True)
        write_bgzf(packed, [data], level=0)
        assert counts_of(row(packed, region="c:95001-95010", **options)) == (10, 0, 10)
