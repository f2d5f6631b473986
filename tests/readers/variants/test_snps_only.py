"""F_ST from VCFs that list variants only, without callable sites."""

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
