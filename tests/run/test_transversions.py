"""--transversions-only, from the input to θ."""

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers import vcf_files
from tests.helpers.reads import write
from tests.helpers.support import row, run


def test_sequences_and_genotypes_count_only_transversions(tmp_path):
    # The columns: invariant, two transitions, a transversion, and a transversion beside a transition.
    fasta = write(tmp_path / "x.fa", ">a\nAACAA\n>b\nAGTAG\n>c\nAGCCT\n")
    calls = ["1 A . . . GT 0 0 0", "2 A G . . GT 0 1 1", "3 C T . . GT 0 1 0", "4 A C . . GT 0 0 1"]
    vcf = vcf_files.write(tmp_path / "x.vcf", [*calls, "5 A G,T . . GT 0 1 2"])
    for path in fasta, vcf:
        found = row([path], transversions_only=True, stats=True)
        assert (found.n_sites, found.n_snps) == (5, 2)
        assert (found.theta_w, found.pi) == pytest.approx((2 / 1.5 / 5, 2 * (2 / 3) / 5))


@pytest.fixture(scope="module")
def ancient(tmp_path_factory):
    """Heavily damaged reads, and the θ_W of the true transversions."""
    genome = sim.Genome(100_000)
    design = sim.Design(genome).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, 6, theta=0.02, locus_length=1000)
    sequencing = sim.Sequencing(5, 100, error_scale=10, library=sim.DOUBLE_STRANDED)
    paths = sim.write_bams(tmp_path_factory.mktemp("reads"), haplotypes, design.samples, sequencing).paths
    is_transversion = haplotypes.derived_bases ^ genome.reference[haplotypes.sites] != 2
    return paths, haplotypes.truth().theta_w * np.mean(is_transversion)


def test_damage_does_not_show_and_costs_no_bases(ancient, tmp_path):
    paths, truth = ancient
    model = tmp_path / "model.json"
    found = row(paths, transversions_only=True, save_model=model)
    assert found.theta_w == pytest.approx(truth, rel=0.04)
    assert found == row(paths, transversions_only=True, damage="off")
    assert found == row(paths, transversions_only=True, model=model)
    with pytest.raises(wattcli.InputError, match="learned with --transversions-only"):
        row(paths, model=model)


def test_a_given_error_rate_is_that_of_all_changes_and_a_table_keeps_it(ancient, tmp_path):
    paths, _ = ancient
    options = ("--transversions-only", "--min-count", 1, "--error-rate", 0.003, "--stats")
    found = row(paths, transversions_only=True, min_count=1, error_rate=0.003)
    bases = sum(sample["mean_depth"] for sample in _samples(paths)) * found.n_sites
    assert found.false_snps == pytest.approx(bases * 0.002, rel=0.03)
    run("table", *paths, *options, "-o", tmp_path / "x.table")
    assert run("theta", tmp_path / "x.table").stdout == run("theta", *paths, *options).stdout != ""


def _samples(paths):
    results = wattcli.theta(paths, wattcli.Options(min_count=1))
    list(results)
    return results.summary()["samples"]
