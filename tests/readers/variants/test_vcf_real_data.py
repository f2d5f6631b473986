"""Other people's VCFs, against the plain twin."""

import gzip

import pytest

from tests.helpers.support import REAL_DATA, needs_real_data, row, rows
from tests.helpers.vcf_files import counts_of, harmonic, sites
from tests.helpers.vcf_twin import twin_sites
from wattcli import InputError

pytestmark = needs_real_data
GVCF = REAL_DATA / "gvcf"


def text_of(path):
    data = path.read_bytes()
    return (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode()


@pytest.mark.parametrize("mode", ["genotypes", "reads"])
@pytest.mark.parametrize("name", ["NA11933.deepvariant.g.vcf", "gvcfz.vcf", "tiny_chr22_gvcf.vcf"])
def test_single_samples_site_by_site(name, mode):
    assert sites(GVCF / name, vcf_mode=mode) == twin_sites(text_of(GVCF / name), [2], mode == "reads")


def test_diploids_and_tetraploids_site_by_site():
    path = REAL_DATA / "lyrata/minitest.vcf.gz"
    assert sites(path) == twin_sites(text_of(path), [None] * 37)  # every record has GT
    populations = rows(path, samples=REAL_DATA / "lyrata/groups.tsv", by="genome")
    assert len(populations) > 1 and all(each.n_sites for each in populations)


@pytest.mark.parametrize("ending", ["bcf", "vcf.bgz"])
def test_gatk(ending):
    """The twin gives these counts, too slowly to be asked each time."""
    assert counts_of(row(GVCF / f"CEUTrio.20.21.gatk3.4.g.{ending}", by="genome")) == (343_445, 868, 343_145)


@pytest.mark.parametrize(("name", "heterozygous"), [("NA12878", 74), ("NA12891", 25), ("NA12892", 0)])
def test_strelka_snps_are_the_heterozygous_calls_that_pass(name, heterozygous):
    """As `bcftools view -f PASS -v snps -g het` counts them."""
    assert row(GVCF / f"{name}_S1.vcf.gz", by="genome").n_snps == heterozygous


def test_deepvariant_samples_together():
    paths = sorted(GVCF.glob("NA119*"))
    called = {}
    for path in paths:
        for place, (depths, _) in twin_sites(text_of(path), [2]).items():
            called[place] = called.get(place, 0) + depths[0]
    n_sites, _, denominator = counts_of(row(paths, by="genome"))
    assert (n_sites, denominator) == (len(called), pytest.approx(sum(map(harmonic, called.values()))))


@pytest.mark.parametrize("mode", ["genotypes", "reads"])
def test_likelihoods_alone_are_refused(mode):
    with pytest.raises(InputError, match="neither genotypes .* nor allele depths"):
        rows(REAL_DATA / "human3/mpileup.vcf", vcf_mode=mode)
