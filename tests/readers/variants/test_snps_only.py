"""F_ST from VCFs that list variants only, without callable sites."""

import numpy as np
import pytest

import wattcli
from tests.helpers.sites import write as write_lines
from tests.helpers.support import run, table_of
from tests.helpers.vcf_files import as_bcf, write

SAMPLES = ["a1", "a2", "b1", "b2"]
# Hudson's F_ST is 1 − within / between. The first SNP has 0 and 1, and the second 7/12 and 1/2.
RECORDS = ["10 A C . . GT 0/0 0/0 1/1 1/1", "500 A C . . GT 0/1 0/1 0/0 0/1"]
FST = 1 - (7 / 12) / (3 / 2)


@pytest.fixture
def sheet(tmp_path):
    return write_lines(tmp_path / "s.tsv", [(name, name[0]) for name in SAMPLES])


def test_files_and_pipes_of_all_the_samples(tmp_path, sheet):
    whole = write(tmp_path / "a.vcf", RECORDS, SAMPLES, contigs={})
    parts = [
        write(tmp_path / f"{name}.vcf", [f"{name}:{each}"], SAMPLES, {})
        for name, each in zip("cd", RECORDS, strict=True)
    ]
    for inputs in (whole, as_bcf(write(tmp_path / "b.vcf", RECORDS, SAMPLES)), parts):
        (found,) = wattcli.compare(inputs, wattcli.Options(samples=sheet, by="genome"))
        assert found.fst == pytest.approx(FST) and not found.dxy >= 0
    (piped,) = table_of(run("compare", "-", "--samples", sheet, stdin=whole.read_bytes()).stdout)
    assert float(piped["fst"]) == pytest.approx(FST) and piped["dxy"] == "NA"


def test_files_of_different_samples_lack_each_others_snps_and_are_refused(tmp_path, sheet):
    first = write(tmp_path / "a.vcf", ["500 A C . . GT 0/1 0/1"], SAMPLES[:2])
    second = write(tmp_path / "b.vcf", ["10 A C . . GT 1/1 1/1", "500 A C . . GT 0/0 0/1"], SAMPLES[2:])
    with pytest.raises(wattcli.InputError, match="variants only"):
        list(wattcli.compare([first, second], wattcli.Options(samples=sheet)))


def test_the_rare_alleles_of_pools_are_not_taken_for_errors(tmp_path):
    rng, copies = np.random.default_rng(1), 40
    ancestral = np.exp(rng.uniform(np.log(0.01), np.log(0.99), 8000))
    shares = rng.binomial(copies, rng.beta(9 * ancestral, 9 * (1 - ancestral), (2, len(ancestral)))) / copies
    within = (2 * shares * (1 - shares) * copies / (copies - 1)).mean(axis=0).sum()
    between = (shares * (1 - shares[::-1])).sum()
    alts = rng.binomial(8, shares[:, shares.any(axis=0)]).T
    records = [f"{10 * at + 1} A C . . AD {8 - a},{a} {8 - b},{b}" for at, (a, b) in enumerate(alts)]
    options = wattcli.Options(samples=write_lines(tmp_path / "s.tsv", ["s1\ta", "s2\tb"]), pool_size=copies // 2)
    (found,) = wattcli.compare(write(tmp_path / "a.vcf", records), options)
    assert found.fst == pytest.approx(1 - within / between, abs=0.015)
