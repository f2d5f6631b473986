"""π, Tajima's D, the linked variance and the jackknife, against other programs and closed forms."""

import math

import msprime
import numpy as np
import pytest
from scipy import stats

from tests import simulation as sim
from tests.helpers.support import REAL_DATA, interval_of_the_mean, needs_real_data, row, rows
from wattcli.estimators.jackknife import student_quantile
from wattcli.theory import linkage


def complete_genotypes(folder, individuals, ploidy=2, length=20_000, **more):
    genome = sim.Genome(length, seed=individuals)
    design = sim.Design(genome).individuals(individuals, ploidy)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.01, seed=individuals, **more)
    return haplotypes, sim.write_vcf(folder / "all.vcf", sim.Genotypes(haplotypes, design.samples))


@pytest.mark.parametrize(("individuals", "ploidy"), [(2, 2), (15, 2), (7, 1), (4, 4)])
def test_complete_genotypes_give_the_values_of_tskit(tmp_path, individuals, ploidy):
    haplotypes, vcf = complete_genotypes(tmp_path, individuals, ploidy, rho=0.002)
    trees, found = haplotypes.tree_sequence, row(vcf, stats=True)
    harmonic = sum(1 / k for k in range(1, trees.num_samples))
    assert found.theta_w == pytest.approx(trees.segregating_sites() / harmonic, rel=1e-9)
    assert found.pi == pytest.approx(trees.diversity(), rel=1e-9)
    assert found.tajima_d == pytest.approx(trees.Tajimas_D(), abs=1e-9)


@pytest.mark.parametrize("sequences", [2, 3])
def test_d_is_undefined_where_both_estimators_are_the_same(tmp_path, sequences):
    found = row(complete_genotypes(tmp_path, sequences, ploidy=1)[1], stats=True)
    assert found.pi == pytest.approx(found.theta_w) and math.isnan(found.tajima_d)


def test_pi_counts_every_differing_pair_at_a_site_of_three_alleles(tmp_path):
    (fasta := tmp_path / "a.fa").write_text(">a\nAA\n>b\nCA\n>c\nGA\n>d\nGA\n")
    assert row(fasta, stats=True).pi == pytest.approx(5 / 6 / 2)


@pytest.mark.parametrize(("least", "most"), [(2, None), (1, 1), (1, 3), (2, 4)])
def test_frequency_classes_of_genotypes(tmp_path, least, most):
    haplotypes, vcf = complete_genotypes(tmp_path, 6, length=5000)
    classes = [k for k in range(1, 12) if least <= min(k, 12 - k) <= (most or 12)]
    found = row(vcf, min_count=least, max_count=most)
    assert found.n_snps == np.isin(haplotypes.is_derived.sum(axis=1), classes).sum() > 0
    assert found.denominator == pytest.approx(5000 * sum(1 / k for k in classes), rel=1e-11)


@needs_real_data
def test_the_variances_of_dnasp():
    found = row(REAL_DATA / "apes" / "COII_HsaPtr.fa", ci=True)
    assert (found.se * 684) ** 2 == pytest.approx(9.092, abs=5e-4)
    assert (found.se_linked * 684) ** 2 == pytest.approx(116.213, abs=5e-4)


@pytest.mark.parametrize("n", [2, 3, 4, 7, 10, 51])
def test_the_covariances_sum_to_the_variances_of_watterson_and_tajima(n):
    k, sigma = np.arange(1, n), linkage.covariances(n)
    pairs = 2 * k * (n - k) / (n * (n - 1))
    assert sigma.sum() == pytest.approx(np.sum(1 / k**2))
    assert pairs @ sigma @ pairs == pytest.approx(2 * (n * n + n + 3) / (9 * n * (n - 1)))


def test_the_covariances_are_those_of_simulated_trees():
    trees = msprime.sim_ancestry(6, ploidy=1, num_replicates=8000, random_seed=1)
    branches = [tree.allele_frequency_spectrum(mode="branch", polarised=True)[1:-1] / 2 for tree in trees]
    assert np.cov(np.transpose(branches)) == pytest.approx(linkage.covariances(6), abs=0.04)


def test_very_deep_reads_are_as_good_as_sequences():
    deep = linkage.moments(linkage.detection(8, 2000, False, 1, None))
    assert deep[:2] == pytest.approx(linkage.of_sequences(8, 1, None)[:2])


def test_the_linked_variance_with_half_the_genotypes_missing(tmp_path):
    genome = sim.Genome(1500 * 200)
    design = sim.Design(genome).individuals(6, ploidy=1)
    haplotypes = sim.simulate_haplotypes(genome, 6, 0.05, locus_length=200)
    genotypes = sim.Genotypes(haplotypes, design.samples, sim.random_missing(genome, design.samples, genotypes=0.5))
    found = rows(sim.write_vcf(tmp_path / "a.vcf", genotypes), window=200, ci=True, stats=True)
    simulated = np.var([window.theta_w for window in found])
    assert np.mean([window.se_linked**2 for window in found]) == pytest.approx(simulated, rel=0.15)
    assert 0.8 < np.nanstd([window.tajima_d for window in found]) < 1.1


@pytest.mark.parametrize(("mean_depths", "least"), [([6], 3), ([1, 2, 4, 20], 2)])
def test_d_keeps_its_spread_at_low_and_uneven_depth(tmp_path, mean_depths, least):
    genome, rng = sim.Genome(200 * 500), np.random.default_rng(1)
    haplotypes = sim.simulate_haplotypes(genome, 18, 0.03, locus_length=500)
    frequencies = np.zeros(genome.length)
    frequencies[haplotypes.sites] = haplotypes.is_derived.mean(axis=1)
    depths = rng.poisson(np.resize(mean_depths, genome.length))
    derived = rng.binomial(depths, frequencies)
    lines = (f"c\t{i + 1}\tA\t{r - d}:{d}:0:0:0:0\n" for i, (r, d) in enumerate(zip(depths, derived, strict=True)))
    (tmp_path / "p.sync").write_text("".join(lines))
    found = [
        window.tajima_d for window in rows(tmp_path / "p.sync", pool_size=9, min_count=least, window=500, stats=True)
    ]
    assert abs(np.nanmean(found)) < 0.25 and 0.75 < np.nanstd(found) < 1.15


@pytest.mark.parametrize("freedom", [4, 5, 19, 39])
def test_student_quantile(freedom):
    assert student_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-6)


@pytest.mark.parametrize(("block_size", "joined_size"), [(2000, 2000), (500, 500), (250, 500), (125, 500)])
def test_equal_blocks_give_the_interval_of_their_mean(tmp_path, block_size, joined_size):
    _, vcf = complete_genotypes(tmp_path, 5, locus_length=1000)
    blocks = [block.theta_w for block in rows(vcf, window=joined_size)]
    found = row(vcf, ci=True, block_size=block_size)
    expected = pytest.approx(interval_of_the_mean(blocks), rel=1e-6)
    assert (found.theta_w_low, found.theta_w_high) == expected
    assert (found.theta_mcle_low, found.theta_mcle_high) == expected


def test_a_row_of_fewer_than_five_blocks_has_no_interval(tmp_path):
    found = row(complete_genotypes(tmp_path, 5)[1], ci=True, block_size=5000)
    assert math.isnan(found.theta_w_low) and found.se_linked > found.se
