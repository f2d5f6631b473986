"""Which line of a sheet belongs to which sample of the data, and what the start of a run says."""

import logging

import pytest

from tests.helpers.design_files import (
    STRETCH,
    random_counts,
    write_genotypes,
    write_lines,
    write_ped,
    write_pileup,
    write_sam,
    write_samples,
    write_sync,
)
from tests.helpers.engine import GROUPS, pedigree, units
from tests.helpers.enumeration import brute_force_z
from tests.helpers.support import row, rows
from wattcli.base.errors import InputError
from wattcli.design.sample import Sample

DEPTHS = {"alpha": 2, "beta": 3, "gamma": 4}
EVERYBODY = {name: name for name in DEPTHS}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def data(writer, path, names=DEPTHS, contig="chr1", **more):
    path.parent.mkdir(exist_ok=True)
    return writer(path, list(names), {contig: random_counts([[DEPTHS[name] for name in names]])}, **more)


def matched(tmp_path, inputs, names, paths=None):
    """{line: the sample that it got}. Each line is a population, and a diploid's Z gives its depth away."""
    paths = paths or [None] * len(names)
    sheet = [Sample(name, path=path, population=name) for name, path in zip(names, paths, strict=True)]
    by_z = {1 - 2 ** (1 - depth): name for name, depth in DEPTHS.items()}
    found = rows(inputs, samples=write_samples(tmp_path / "s.tsv", sheet), min_count=1, pool_size=1)
    return {each.population: by_z[round(each.denominator / STRETCH, 6)] for each in found if each.n_sites}


def test_by_name_in_any_order(tmp_path):
    assert matched(tmp_path, data(write_sam, tmp_path / "a.sam"), ["gamma", "alpha", "beta"]) == EVERYBODY


def test_by_path_whatever_the_read_group(tmp_path):
    for name in DEPTHS:
        data(write_sam, tmp_path / f"{name}.sam", [name])
    found = matched(tmp_path, [], ["x", "alpha", "beta"], ["gamma.sam", "beta.sam", "alpha.sam"])
    assert found == {"x": "gamma", "alpha": "beta", "beta": "alpha"}


@pytest.mark.parametrize("paths", [None, ["a.txt"] * 3])
@pytest.mark.parametrize("writer", [write_pileup, write_sync])
def test_by_order_where_columns_have_no_names(writer, paths, tmp_path):
    found = matched(tmp_path, data(writer, tmp_path / "a.txt"), ["z", "y", "x"], paths)
    assert found == {"z": "alpha", "y": "beta", "x": "gamma"}


@pytest.mark.parametrize("writer", [write_pileup, write_sync])
@pytest.mark.parametrize("pattern", ["{}.masked.txt", "Run-7_{}_sorted.txt", "{}/counts.txt"])
def test_by_the_name_within_a_files_name(writer, pattern, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    named = {"east": "alpha", "east_fall": "beta", "West": "gamma"}
    inputs = [data(writer, tmp_path / pattern.format(name.lower()), [sample]) for name, sample in named.items()]
    assert matched(tmp_path, inputs, ["West", "east", "east_fall"]) == named
    assert "paired by order" not in caplog.text


def test_by_the_names_within_a_sync_header(tmp_path):
    path = data(write_sync, tmp_path / "a.txt")
    path.write_text("#chr\tpos\tref\tbams/alpha.bam\tbeta.1\tgamma \n" + path.read_text())
    assert matched(tmp_path, path, ["beta", "gamma", "alpha"]) == EVERYBODY
    path.write_text(path.read_text().replace("gamma ", "gamma.1"))
    assert matched(tmp_path, path, ["beta", "gamma", "alpha"]) == EVERYBODY


@pytest.mark.parametrize("paths", [None, ["a.txt"] * 3])
def test_the_numbers_of_columns_are_no_names_and_pairing_by_order_is_said(tmp_path, caplog, paths):
    caplog.set_level(logging.INFO)
    found = matched(tmp_path, data(write_sync, tmp_path / "a.txt"), ["3", "2", "1"], paths)
    assert found == {"3": "alpha", "2": "beta", "1": "gamma"}
    assert "paired by order: 'a.1 = 3', 'a.2 = 2', 'a.3 = 1'" in caplog.text


def test_by_order_over_several_files(tmp_path, caplog):
    inputs = [
        data(write_pileup, tmp_path / "a.txt", ["gamma"]),
        data(write_sync, tmp_path / "b.txt", ["alpha", "beta"]),
    ]
    assert matched(tmp_path, inputs, ["x", "y", "z"]) == {"x": "gamma", "y": "alpha", "z": "beta"}
    assert [record.levelname for record in caplog.records if "paired by order" in record.message] == ["WARNING"]


@pytest.mark.parametrize("with_paths", [False, True])
@pytest.mark.parametrize("names", [["gamma", "alpha", "beta"], ["gamma", "alpha"]])
def test_the_names_in_a_sync_header_beat_order(names, with_paths, tmp_path):
    file = data(write_sync, tmp_path / "a.sync", header=True)
    assert matched(tmp_path, file, names, ["a.sync"] * len(names) * with_paths) == {name: name for name in names}


def test_sync_files_of_one_contig_each_share_their_samples(tmp_path):
    inputs = [data(write_sync, tmp_path / f"{contig}.sync", contig=contig, header=True) for contig in ("chr1", "chr2")]
    assert matched(tmp_path, inputs, ["gamma", "alpha", "beta"]) == EVERYBODY


@pytest.mark.parametrize("format", ["sam", "sync", "pileups"])
def test_a_misspelt_name_is_said_both_ways_and_shifts_no_other(format, tmp_path, caplog):
    if format == "pileups":
        inputs = [data(write_pileup, tmp_path / f"{name}.pileup", [name]) for name in DEPTHS]
    else:
        inputs = (
            data(write_sam, tmp_path / "a.sam") if format == "sam" else data(write_sync, tmp_path / "a", header=True)
        )
    assert matched(tmp_path, inputs, ["gama", "alpha", "beta"]) == {"alpha": "alpha", "beta": "beta"}
    assert "in the sheet but not in the data: 'gama' (did you mean 'gamma'?)" in caplog.text
    assert "in the data but not in the sheet, so left out: 'gamma' (did you mean 'gama'?)" in caplog.text


def test_files_of_one_name_in_two_folders_are_two_samples(tmp_path):
    inputs = [data(write_pileup, tmp_path / name / "x.pileup", [name]) for name in ("alpha", "beta")]
    assert row(inputs, min_count=1).denominator == pytest.approx(STRETCH * brute_force_z(units(2, 2), [2, 3]))


@pytest.mark.parametrize(
    ("writer", "names", "paths", "message"),
    [
        (write_sam, ["Alpha"], None, r"line 2: no sample of the sheet is in the data.*did you mean 'alpha'"),
        (write_sam, ["alpha", "bet"], ["a"] * 2, r"line 3: .*a has no sample 'bet' \(did you mean 'beta'"),
        (write_pileup, ["x", "y"], None, r"s.tsv: 2 row\(s\) for the 3 sample\(s\) of .*a, which are matched by"),
    ],
)
def test_sheets_that_do_not_fit(writer, names, paths, message, tmp_path):
    with pytest.raises(InputError, match=message):
        matched(tmp_path, data(writer, tmp_path / "a"), names, paths)


def test_a_pedigree_that_does_not_fit(tmp_path, caplog):
    file = data(write_sam, tmp_path / "a.sam")
    rows(file, ped=write_ped(tmp_path / "a.ped", pedigree("alpha", "beta", "gama alpha beta")), min_count=1)
    assert "a.ped lacks 'gamma' (did you mean 'gama'?); taken to be unrelated" in caplog.text
    with pytest.raises(InputError, match=r"a.ped: no sample of the data is here, such as 'alpha' \(did you mean"):
        rows(file, ped=write_ped(tmp_path / "a.ped", pedigree("alpha1")))


def test_a_sample_is_given_once(tmp_path):
    reads, calls = data(write_sam, tmp_path / "a.sam"), data(write_genotypes, tmp_path / "a.vcf", ["alpha"])
    with pytest.raises(InputError, match="'alpha' is in .*a.sam as reads and in .*a.vcf as genotypes"):
        rows([reads, calls])
    sheet = write_samples(tmp_path / "s.tsv", [Sample("a"), Sample("b", haplotype_of="a")])
    with pytest.raises(InputError, match="line 2: 'a' is in the data both whole and as haplotypes"):
        rows(write_lines(tmp_path / "a.fa", [[">a"], ["ACGT"], [">b"], ["ACCT"]]), samples=sheet)


@pytest.mark.parametrize(
    ("samples", "options", "notice"),
    [
        (units(None), {"pool_size": 50}, "1 pool, 50 individuals × ploidy 2 = 100 copies"),
        (units(None, None), {"pool_size": 5, "ploidy": 4}, "2 pools, 5 individuals × ploidy 4 = 20 copies each"),
        (units(2, 2, 1), {}, "2 individuals × ploidy 2 = 4 copies + 1 individual × ploidy 1 = 1 copy"),
        (GROUPS["trio"], {}, "3 individuals × ploidy 2 = 6 copies, with 1 group of relatives (4 founder lineages)"),
        (GROUPS["pooled trio"], {}, "1 pooled trio, 3 individuals × ploidy 2 = 6 copies"),
        (GROUPS["inbred lines"], {}, "2 individuals × ploidy 2 = 4 copies, inbred with F = 0.75 to 1"),
        (
            [Sample("a", population="north"), Sample("b", population="south", ploidy=4)],
            {},
            "north: 1 individual × ploidy 2 = 2 copies; south: 1 individual × ploidy 4 = 4 copies",
        ),
        (
            [Sample(name, population=name, ploidy=4 if name == "b" else 2) for name in "abcd"],
            {},
            "3 populations (a, c, d), each: 1 individual × ploidy 2 = 2 copies; b: 1 individual × ploidy 4 = 4 copies",
        ),
    ],
)
def test_the_start_notice(samples, options, notice, tmp_path, caplog):
    caplog.set_level(logging.INFO, "wattcli")
    file = write_sam(tmp_path / "a.sam", [s.name for s in samples], {"chr1": random_counts([[4] * len(samples)])})
    rows(file, samples=write_samples(tmp_path / "s.tsv", samples), min_count=1, **options)
    assert caplog.messages == [notice]
