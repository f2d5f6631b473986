"""`wattcli sfs --bootstrap`: its replicates against the blocks' own spectra, and its files."""

import numpy as np
import pytest
from pytest import approx

import wattcli
from tests import simulation as sim
from tests.helpers import vcf_files
from tests.helpers.sites import write
from tests.helpers.support import table_of
from wattcli import Options, UsageError
from wattcli.analyses.sfs import bootstrap, evidence


def spectra(inputs, **options):
    """The sites by replicate and class."""
    return np.array([each.sites for each in wattcli.sfs(inputs, Options(**options))])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three blocks of four sites, on two contigs. Each has one SNP, in a class of its own."""
    monkeypatch.chdir(tmp_path)
    snps = {"c:2": "0/1 0/0 0/0", "c:5": "0/1 0/1 0/0", "d:4": "0/1 0/1 0/1"}
    places = [f"{contig}:{place}" for contig, length in (("c", 8), ("d", 4)) for place in range(1, length + 1)]
    records = [f"{place} A C . . GT {snps.get(place, '0/0 0/0 0/0')}" for place in places]
    vcf_files.write(tmp_path / "a.vcf", records, contigs={"c": 8, "d": 4}, samples=["s1", "s2", "s3"])
    write(tmp_path / "two.txt", [("s1", "A"), ("s2", "B"), ("s3", "B")])
    return tmp_path


def test_replicates_are_multinomial_draws_of_the_blocks(folder, caplog):
    data, *replicates = spectra("a.vcf", bootstrap=2000, block_size=4)
    assert data.tolist() == [9, 1, 1, 1, 0, 0, 0] and "from only 3 blocks" in caplog.text
    times = np.array(replicates)[:, 1:4]
    assert set(times.flat) == {0, 1, 2, 3} and set(times.sum(axis=1)) == {3}
    assert np.cov(times.T) == approx(np.eye(3) - 1 / 3, abs=0.05)


def test_the_seed_settles_the_draws_for_all_spectra(folder):
    options = {"bootstrap": 10, "block_size": 4, "seed": 7}
    single = spectra("a.vcf", **options)
    assert single.tolist() != spectra("a.vcf", **options | {"seed": 8}).tolist()
    joint = spectra("a.vcf", samples="two.txt", joint=("A", "B"), **options)
    assert (joint[:, 1, :3] == single[:, 1:4]).all()


def test_every_replicate_has_the_datas_number_of_sites(folder):
    assert spectra("a.vcf", bootstrap=20, block_size=3).sum(axis=1) == approx([12] * 21)


def test_one_block_is_refused(folder):
    with pytest.raises(UsageError, match="all sites lie in one block"):
        spectra("a.vcf", bootstrap=5, region="c")


def test_the_table_and_the_files(folder):
    options = Options(samples="two.txt", bootstrap=10, block_size=4)
    found = wattcli.sfs("a.vcf", options, output="all.tsv")
    table = table_of((folder / "all.tsv").read_text())
    assert list(table[0]) == ["population", "k", "sites", "share", "replicate"]
    assert [(row["population"], int(row["replicate"]), float(row["sites"])) for row in table] == [
        (each.population, each.replicate, sites) for each in found for sites in each.sites
    ]
    (folder / "out").mkdir()
    wattcli.sfs("a.vcf", options, output="out/{population}.fs", format="dadi")
    assert len(list(folder.glob("out/*"))) == 22
    for each in found:
        prefix = f"boot{each.replicate:02}_" if each.replicate else ""
        values = (folder / "out" / f"{prefix}{each.population}.fs").read_text().splitlines()[1]
        assert tuple(map(float, values.split())) == each.sites
    with pytest.raises(UsageError, match="--bootstrap needs -o FILE"):
        wattcli.sfs("a.vcf", Options(bootstrap=2), output="-", format="dadi")


@pytest.mark.parametrize(("data", "lots"), [("calls", 1024), ("calls", 150), ("reads", 1024), ("some reads", 1024)])
def test_the_replicates_of_pi_vary_as_the_blocks_do(tmp_path, monkeypatch, data, lots):
    genome, replicates = sim.Genome(20_000), 150
    design = sim.Design(genome).individuals(2)
    haplotypes = sim.simulate_haplotypes(genome, 4, theta=0.03, locus_length=100)
    if data == "calls":
        inputs, options = sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(haplotypes, design.samples)), {}
    else:
        inputs = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(20, read_length=50)).paths
        options = {"error_rate": 0.0005, "sfs": "neutral", "repeats": "keep"}
    monkeypatch.setattr(bootstrap, "LOTS", lots)
    monkeypatch.setattr(evidence, "_MOST_QUOTA", 600 if data == "some reads" else 3000)
    found = spectra(inputs, bootstrap=replicates, block_size=100, **options)
    pis = found @ [0, 3 / 6, 4 / 6, 0, 0] / found.sum(axis=1)
    blocks = [haplotypes.truth("chr1", start, start + 100).pi for start in range(0, genome.length, 100)]
    assert pis[1:].std() == approx(np.std(blocks) / np.sqrt(len(blocks)), rel=0.2)
    assert pis[1:].mean() == approx(pis[0], rel=0.015)
