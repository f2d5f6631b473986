"""The checks of options, sheets and headers; and that no check fires on the examples."""

import pytest

from tests.checks.studies import found
from tests.helpers.design_files import random_counts, write_sam
from tests.helpers.support import EXAMPLES
from tests.helpers.vcf_files import DEFINITIONS, as_bcf, write


@pytest.fixture
def with_sheet(tmp_path):
    def with_sheet(text, names=("a", "b"), **options):
        (tmp_path / "s.csv").write_text(text)
        reads = write_sam(tmp_path / "a.sam", list(names), {"chr1": random_counts([[9, 9]])})
        messages = found(reads, samples=tmp_path / "s.csv", min_count=1, **options)
        return {check: message for check, message in messages.items() if check != "implausible-theta"}

    return with_sheet


@pytest.mark.parametrize(("column", "cell", "given"), [("ploidy", 2, 4), ("pool_size", 10, 50), ("inbreeding", 0, 0.9)])
def test_a_sheet_overrides_a_flag(with_sheet, column, cell, given):
    message = with_sheet(f"sample,{column}\na,{cell}\nb,\n", **{column: given})["sheet-overrides-flag"]
    assert message.startswith(f"--{column.replace('_', '-')} {given} does not hold for 'a':")
    assert "line 2" in message
    assert not with_sheet(f"sample,{column}\na,{given}\nb,\n", **{column: given})


def test_a_sheet_overrides_the_callable_sites(tmp_path):
    vcf = write(tmp_path / "a.vcf", ["5 A C . . GT 0/1"])
    (tmp_path / "own.bed").write_text("c\t0\t10\n")
    (tmp_path / "s.csv").write_text("sample,callable\ns1,own.bed\n")
    assert "--assume-callable" in found(vcf, samples=tmp_path / "s.csv", assume_callable=True)["sheet-overrides-flag"]


def test_a_pool_size_for_samples_that_are_no_pools(with_sheet):
    assert "no effect" in with_sheet("sample,kind\na,individual\nb,individual\n", pool_size=5)["pool-size-passed-over"]
    assert not with_sheet("sample,kind\na,individual\nb,\n", pool_size=5)


@pytest.mark.parametrize(
    ("first", "second"), [("south", "South"), ("new york", "New_York"), ("ÖL", "öl"), ("n", "n."), ("n", "\uff4e")]
)
def test_populations_that_differ_only_in_case(with_sheet, first, second):
    assert f"{first!r} and {second!r}" in with_sheet(f"a,{first}\nb,{second}\n")["names-differ-in-case"]


def test_samples_that_differ_only_in_case(with_sheet):
    assert "'x1' and 'X1'" in with_sheet("x1,p\nX1,p\n", names=("x1", "X1"))["names-differ-in-case"]
    assert not with_sheet("a,p1\nb,p2\n")


@pytest.mark.parametrize("mark", ["##source=GenotypeGVCFs", "##GATKCommandLine=<ID=HaplotypeCaller,Version=4.5>"])
def test_allele_depths_from_gatk(tmp_path, mark):
    records = [f"{at} A . . . GT:AD 0/0:30 0/0:30" for at in range(1, 9)]
    vcf = write(tmp_path / "a.vcf", records, definitions=[*DEFINITIONS, mark])
    assert "block's minimum" in found(vcf, vcf_mode="reads", min_count=2)["gatk-reference-depths"]
    assert "gatk-reference-depths" in found(as_bcf(vcf), pool_size=10, min_count=2)
    assert not found(vcf)
    assert not found(write(tmp_path / "b.vcf", records), vcf_mode="reads", min_count=2)


DESIGNS = ["generations", "growing", "inbred", "mixed", "pool_members", "pooled_trios", "sexes", "tetraploids", "trios"]
MORE = {"generations": "ped=generations.ped", "trios": "ped=trios.ped", "sexes": "ploidy_file=sexes.ploidy.tsv"}


@pytest.mark.parametrize("name", DESIGNS)
def test_nothing_is_found_in_the_example_designs(name, monkeypatch):
    monkeypatch.chdir(EXAMPLES / "designs")
    options = dict([MORE[name].split("=")]) if name in MORE else {}
    assert not found(samples=f"{name}.tsv", **options)


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("../scan/*.bam", {}),
        ("pool1.bam", {"pool_size": 20}),
        ("pools.sync.gz", {"pool_size": 20}),
        ("pools.vcf.gz", {"pool_size": 20}),
        ("all_sites.vcf.gz", {}),
        ("all_sites.vcf.gz", {"samples": "groups.tsv"}),
        ("variants.vcf.gz", {"callable": "callable.bed"}),
        ("*.g.vcf.gz", {}),
        ("alignment.fa", {}),
    ],
)
def test_nothing_is_found_in_the_example_formats(pattern, options, monkeypatch):
    monkeypatch.chdir(EXAMPLES / "formats")
    assert not found(sorted((EXAMPLES / "formats").glob(pattern)), **options)


def test_a_flank_that_is_learned_needs_reads():
    vcf = EXAMPLES / "formats/all_sites.vcf.gz"
    assert "give a number of bases" in found(vcf, indel_flank="auto")["option-without-effect"]
    assert not found(vcf, indel_flank=3)
