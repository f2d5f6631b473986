"""Published and independently computed answers for reads."""

import pytest

from tests.helpers.reads import Read, bundled_mpileup, counted, counts_of, installed_mpileup, write, write_reads
from tests.helpers.support import REAL_DATA, needs_real_data, needs_samtools, row, run, table_of

TABLE_2_READS = [Read(1, "AGCC"), Read(2, "GCCCAT"), Read(3, "ACCTT")]
TABLE_2_COLUMNS = [("A", "^]."), ("G", ".^]."), ("A", "CC^]."), ("C", ".$.."), ("C", ".."), ("A", ".T"), ("T", ".$.$")]
TABLE_2_PILEUP = "".join(
    f"c\t{i + 1}\t{reference}\t{depth}\t{bases}\t{'I' * depth}\n"
    for i, ((reference, bases), depth) in enumerate(zip(TABLE_2_COLUMNS, (1, 2, 3, 3, 2, 2, 2), strict=True))
)


def answer(result):
    return result.n_sites, result.n_snps, result.denominator, result.theta_w


def printed(sites, snps, denominator, theta):
    """To the digits that were published."""
    return sites, snps, pytest.approx(denominator, rel=1e-7), pytest.approx(theta, abs=5e-8)


@pytest.mark.parametrize("name", ["x.sam", "x.pileup"])
def test_the_single_diploid_of_the_paper(tmp_path, name):
    path = tmp_path / name
    write_reads(path, TABLE_2_READS, {"c": 7}) if name == "x.sam" else write(path, TABLE_2_PILEUP)
    (result,) = table_of(run("theta", path, "--min-count", 1).stdout)
    assert (result["n_sites"], result["n_snps"], result["denominator"]) == ("7", "2", "3.5")
    assert float(result["theta_w"]) == pytest.approx(4 / 7, abs=1e-10)
    assert float(result["theta_mcle"]) == pytest.approx(0.5808886808, abs=1e-10)


@needs_real_data
def test_the_pool_gives_the_answer_of_npstat():
    result = row(REAL_DATA / "pool/78.pileup.gz", pool_size=250, min_count=2, min_depth=4, max_depth=70)
    assert answer(result) == printed(47682, 581, 92166.856, 0.0063038)


@needs_real_data
def test_three_humans_as_bam_cram_and_pileup(tmp_path):
    bams, crams = (sorted(REAL_DATA.glob(f"human3/*.{ending}")) for ending in ("bam", "cram"))
    reference = REAL_DATA / "human3/mpileup.ref.fa"
    pileup = bundled_mpileup(tmp_path / "x.pileup", "-f", reference, *bams)
    assert answer(row(bams, min_count=2)) == printed(4101, 9, 8216.895, 0.0010953)
    assert counted(*bams) == counted(*crams, reference=reference) == counted(pileup)


SILVERSIDE = {None: (158645, 6399, 200662.71, 0.0318893), 21: (142029, 3391, 150206.26, 0.0225756)}


@needs_real_data
@pytest.mark.parametrize("max_depth", SILVERSIDE)
def test_silverside(max_depth):
    """The answers are from samtools 1.16, which leaves mates unmerged at and just after a deletion."""
    result = row(sorted(REAL_DATA.glob("silverside/*.bam")), min_count=2, max_depth=max_depth)
    assert answer(result) == pytest.approx(SILVERSIDE[max_depth], rel=0.002)


@needs_real_data
@needs_samtools
def test_silverside_agrees_with_its_pileup(tmp_path):
    bams = sorted(REAL_DATA.glob("silverside/*.bam"))
    pileup = installed_mpileup(tmp_path / "x.pileup", *bams)
    assert counts_of(row(pileup, min_count=2)) == pytest.approx(counts_of(row(bams, min_count=2)), rel=0.002)
