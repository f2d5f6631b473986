"""Spectra of called genotypes, against tskit's and the true haplotypes'."""

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers import vcf_files
from tests.helpers.sites import write
from tests.helpers.spectra import in_bands, spectrum, true_spectrum
from tests.helpers.support import row
from tests.simulation.outgroups import simulate_outgroup, write_outgroup
from wattcli.analyses.sfs import patterns, support
from wattcli.analyses.sfs.evidence import Patterns


class Called:
    def __init__(self, folder):
        self.folder, self.genome = folder, sim.Genome({"chr1": 20_000, "chr2": 10_000}, seed=3)
        self.samples = sim.Design(self.genome).individuals(9).individuals(1, ploidy=3).samples
        self.haplotypes = sim.simulate_haplotypes(self.genome, 21, theta=0.02, rho=0.005, seed=3)
        self.complete = self.vcf("complete")

    def vcf(self, name, missing=None):
        genotypes = sim.Genotypes(self.haplotypes, self.samples, missing)
        return sim.index_vcf(sim.write_vcf(self.folder / f"{name}.vcf.gz", genotypes))


@pytest.fixture(scope="module")
def called(tmp_path_factory):
    return Called(tmp_path_factory.mktemp("called"))


@pytest.mark.parametrize("polarised", [False, True])
def test_complete_genotypes_give_tskits_spectrum(called, polarised):
    expected = called.haplotypes.tree_sequence.allele_frequency_spectrum(polarised=polarised, span_normalise=False)
    expected[0] = called.genome.length - expected[1:].sum()
    outgroup = sim.write_reference(called.folder / "ancestor.fa", called.genome) if polarised else None
    assert spectrum(called.complete, outgroup=outgroup) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("lineages", [None, 2, 10])
def test_an_outgroup_with_changes_and_gaps(called, lineages):
    outgroup = simulate_outgroup(called.genome, divergence=0.1, unknown=0.1)
    fasta = write_outgroup(called.folder / "outgroup.fa", called.genome, outgroup)
    expected = true_spectrum(called.haplotypes, outgroup, lineages=lineages)
    assert spectrum(called.complete, outgroup=fasta, lineages=lineages) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("threads", [1, 2])
def test_only_the_selected_sites_count(called, threads):
    kept = np.zeros(called.genome.length, bool)
    kept[3000:5000] = kept[6000:20_000] = True
    mask = write(called.folder / "mask.bed", [("chr1", 5000, 6000)])
    found = spectrum(called.complete, region="chr1:3001", exclude=mask, lineages=8, threads=threads)
    assert found == pytest.approx(true_spectrum(called.haplotypes, kept=kept, lineages=8), rel=1e-9)


def test_gvcf_blocks_count_as_their_sites(called, tmp_path):
    gvcfs = sim.write_gvcfs(tmp_path, sim.Genotypes(called.haplotypes, called.samples), mean_block_length=5000)
    assert spectrum(gvcfs) == pytest.approx(true_spectrum(called.haplotypes), abs=1e-9)
    variants = sim.write_vcf(tmp_path / "snps.vcf", sim.Genotypes(called.haplotypes, called.samples), True)
    longer = variants.read_text().replace("length=10000>", "length=90010000>")
    variants.write_text(longer)
    found = spectrum(variants, assume_callable=True)
    assert found - true_spectrum(called.haplotypes) == pytest.approx([90_000_000] + [0] * 21, abs=1e-9)


@pytest.mark.parametrize("most_exact", [256, 10], ids=["by class", "by frequency"])
def test_missing_calls_are_made_up_for(called, most_exact, monkeypatch):
    monkeypatch.setattr(support, "MOST_EXACT_LINEAGES", most_exact)
    found = spectrum(called.vcf("missing", sim.random_missing(called.genome, called.samples, genotypes=0.25)))
    assert found.sum() == pytest.approx(called.genome.length)
    assert in_bands(found) == pytest.approx(in_bands(true_spectrum(called.haplotypes)), rel=0.1)


def test_called_relatives_give_the_spectrum_of_their_founders(tmp_path):
    genome = sim.Genome(8000)
    design = sim.Design(genome).families(2, children=2)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.02, locus_length=500)
    vcf = sim.write_vcf(tmp_path / "families.vcf", sim.Genotypes(haplotypes, design.samples))
    found = spectrum(vcf, samples=sim.write_sheet(tmp_path / "sheet.tsv", design.samples))
    assert found == pytest.approx(true_spectrum(haplotypes), abs=1e-3)


def test_each_population_has_its_own(called):
    sheet = write(
        called.folder / "two.txt", [(each.name, "ab"[place >= 4]) for place, each in enumerate(called.samples)]
    )
    first, second = wattcli.sfs(called.complete, wattcli.Options(samples=sheet))
    assert (first.population, first.lineages, second.population, second.lineages) == ("a", 8, "b", 13)
    assert second.sites == pytest.approx(true_spectrum(called.haplotypes, subset=slice(8, None)))


def test_a_site_of_three_alleles_is_one_snp_and_has_no_ancestral_base(tmp_path):
    records = [
        "1 A . . . GT 0/0 0/0 0/0",
        "2 A C,G . . GT 0/0 0/1 2/2",
        "3 A C . . GT 1/1 1/1 1/0",
        "4 A . . . GT 0/0 0/0 0/0",
    ]
    vcf = vcf_files.write(tmp_path / "a.vcf", records, contigs={"c": 4})
    assert spectrum(vcf).tolist() == [2, 1, 1, 0, 0, 0, 0]
    assert row(vcf).n_snps == 2
    assert spectrum(vcf, outgroup=write(tmp_path / "out.fa", [">c", "AAAT"])).tolist() == [1, 0, 0, 0, 0, 1, 1]


def test_a_site_with_spare_copies_is_projected_down():
    lots, called, counts, sites = np.array([[0, 0, 0], [2, 2, 4], [0, 1, 1], [8, 3, 1]])
    given = Patterns.of(np.array([lots, called, counts]), sites)
    found = patterns.sites_by_class(given, support.Support(2, None, unfolded=True), 2)
    assert found == pytest.approx([8.5, 3.5, 0])


def test_contigs_with_fewer_lineages_are_left_out_and_named(tmp_path, caplog):
    records = ["c:1 A . . . GT 0/0 0/0", "c:2 A C . . GT 0/1 0/0", "x:1 A . . . GT 0 0", "x:2 A C . . GT 0 1"]
    vcf = vcf_files.write(tmp_path / "a.vcf", records, contigs={"c": 2, "x": 2})
    ploidy = write(tmp_path / "ploidy.tsv", [("contig", "sex", "ploidy"), ("x", "*", 1)])
    assert spectrum(vcf, ploidy_file=ploidy).tolist() == [1, 1, 0, 0, 0]
    assert "leaves out 'x', where it has fewer than 4 lineages" in caplog.text
    assert spectrum(vcf, ploidy_file=ploidy, region="x").tolist() == [1, 1, 0]
    assert spectrum(vcf, ploidy_file=ploidy, lineages=2) == pytest.approx([2.5, 1.5, 0])


def test_singletons_that_a_threshold_hides_are_said_to_be_assumed(called, caplog):
    found = spectrum(called.complete, min_count=2)
    assert found[2:] == pytest.approx(true_spectrum(called.haplotypes)[2:], abs=1e-3)
    assert "do not settle the rarest classes" in caplog.text
