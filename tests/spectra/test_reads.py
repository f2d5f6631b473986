"""Spectra from reads, against the true haplotypes'. `make validate` holds them to tighter limits, on more data."""

import numpy as np
import pytest

from tests import simulation as sim
from tests.helpers.spectra import in_bands, spectrum, true_spectrum
from tests.helpers.support import row, run, table_of
from tests.simulation.outgroups import simulate_outgroup, write_outgroup
from wattcli.analyses.sfs import evidence, support

BANDS = (1, 2, 4)
KNOWN = {"error_rate": 0.0012, "sfs": "neutral", "repeats": "keep"}  # the true rate, which spares the fits
NOISE = 0.12  # of a band of some 300 SNPs


class Sequenced:
    """A growing population, so that the neutral spectrum is no help."""

    def __init__(self, folder, make_design, depth):
        self.folder, self.genome = folder, sim.Genome({"chr1": 25_000, "chr2": 15_000}, seed=4)
        self.design = make_design(sim.Design(self.genome, seed=4))
        self.haplotypes = sim.simulate_haplotypes(
            self.genome, self.design.n_haplotypes, theta=0.06, growth=10, locus_length=250, seed=4
        )
        self.sequencing = sim.Sequencing(depth, 100, error_scale=3, seed=4)
        self.bams = sim.write_bams(folder, self.haplotypes, self.design.samples, self.sequencing).paths
        self.sheet = sim.write_sheet(folder / "samples.tsv", self.design.samples, self.bams)

    def assert_near(self, found, bands=BANDS, **truth):
        expected = true_spectrum(self.haplotypes, **truth)
        assert found.sum() == pytest.approx(expected.sum(), rel=0.005)
        assert in_bands(found, bands) == pytest.approx(in_bands(expected, bands), rel=NOISE)


@pytest.fixture(scope="module")
def diploids(tmp_path_factory):
    return Sequenced(tmp_path_factory.mktemp("diploids"), lambda design: design.individuals(6), 4)


@pytest.mark.parametrize("options", [{}, {"min_count": 3}], ids=str)
def test_diploids(diploids, options):
    found = spectrum(samples=diploids.sheet, **options)
    diploids.assert_near(found)
    assert found.sum() == pytest.approx(row(samples=diploids.sheet, by="genome", **options).n_sites)


@pytest.mark.parametrize(
    ("make_design", "depth", "lineages"),
    [
        (lambda design: design.individuals(3, ploidy=4), 8, None),
        (lambda design: design.families(3), 3, None),
        (lambda design: design.inbred_lines(8, 1.0), 3, 8),
        (lambda design: design.pool(8, members=1), 40, 10),
    ],
    ids=["tetraploids", "trios", "inbred lines", "pool with a member"],
)
def test_other_designs(tmp_path, make_design, depth, lineages):
    study = Sequenced(tmp_path, make_design, depth)
    study.assert_near(spectrum(samples=study.sheet, lineages=lineages, **KNOWN), lineages=lineages)


def test_reads_beside_genotypes(diploids, tmp_path):
    samples = diploids.design.samples
    vcf = sim.write_vcf(tmp_path / "called.vcf", sim.Genotypes(diploids.haplotypes, samples[:2]))
    diploids.assert_near(spectrum([vcf, *diploids.bams[2:]]))


@pytest.mark.parametrize("options", [KNOWN, {"min_count": 2, "error_rate": 0.0012}], ids=str)
def test_a_large_design_is_fitted_along_frequencies(diploids, options, monkeypatch):
    monkeypatch.setattr(support, "MOST_EXACT_LINEAGES", 10)
    diploids.assert_near(spectrum(samples=diploids.sheet, **options))


@pytest.mark.parametrize("options", [KNOWN, {"min_count": 2, "error_rate": 0.0012}], ids=str)
def test_an_outgroup_with_changes_and_gaps(diploids, options):
    outgroup = simulate_outgroup(diploids.genome, divergence=0.2, unknown=0.1)
    fasta = write_outgroup(diploids.folder / "outgroup.fa", diploids.genome, outgroup)
    found = spectrum(samples=diploids.sheet, outgroup=fasta, **options)
    diploids.assert_near(found, bands=(1, 2, 4, 7), outgroup=outgroup)
    assert found[-1] == pytest.approx(true_spectrum(diploids.haplotypes, outgroup)[-1], rel=0.01)


@pytest.mark.parametrize("options", [{}, KNOWN], ids=str)
def test_transversions_only(diploids, options):
    haplotypes, is_transversion = diploids.haplotypes, np.ones(diploids.genome.length, bool)
    is_transversion[haplotypes.sites] = (diploids.genome.reference[haplotypes.sites] ^ haplotypes.derived_bases) != 2
    found = spectrum(samples=diploids.sheet, transversions_only=True, **options)
    expected = true_spectrum(haplotypes, kept=is_transversion)
    assert in_bands(found, (1, 2)) == pytest.approx(in_bands(expected, (1, 2)), rel=NOISE)


def test_only_listed_sites_are_snps(diploids, tmp_path):
    calls = sim.write_vcf(tmp_path / "snps.vcf", sim.Genotypes(diploids.haplotypes, diploids.design.samples), True)
    diploids.assert_near(spectrum(samples=diploids.sheet, snps=calls, **KNOWN))
    calls.write_text("".join(line for line in calls.read_text().splitlines(True) if not line.startswith("chr2")))
    assert spectrum(samples=diploids.sheet, snps=calls, region="chr2", **KNOWN)[1:].sum() < 0.1


def test_a_sample_of_the_sites_is_the_same_in_any_number_of_threads(diploids, monkeypatch):
    monkeypatch.setattr(evidence, "_MOST_QUOTA", 300)
    found = spectrum(samples=diploids.sheet)
    diploids.assert_near(found)
    assert np.array_equal(found, spectrum(samples=diploids.sheet, threads=2))


def test_a_pipe_gives_what_its_file_does(diploids):
    pileup = sim.to_mpileup(diploids.folder / "reads.pileup", diploids.bams)
    done = run("sfs", "-", "--min-count", 3, "--max-depth", "auto", stdin=pileup.read_bytes())
    piped = [float(line["sites"]) for line in table_of(done.stdout)]
    assert piped == pytest.approx(spectrum(pileup, min_count=3, max_depth="auto"), rel=1e-9)


def test_a_pool_with_more_copies_than_reads_is_told_of_lineages(tmp_path, caplog):
    study = Sequenced(tmp_path, lambda design: design.pool(40), 30)
    spectrum(samples=study.sheet, **KNOWN)
    assert "too few to resolve the classes of 80" in caplog.text
    assert "--lineages 24 " in caplog.text
    caplog.clear()
    study.assert_near(spectrum(samples=study.sheet, lineages=12, **KNOWN), lineages=12)
    assert "too few" not in caplog.text
