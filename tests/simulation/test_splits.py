import numpy as np
import pytest

from . import Design, Genome, Sequencing, count_bases, simulate_haplotypes, simulate_split, true_divergence


def test_a_split_has_the_divergence_of_theory():
    haplotypes = simulate_split(Genome(300_000), [4, 6], theta=0.01, time=1, locus_length=300)
    found = true_divergence(haplotypes, slice(0, 4), slice(4, 10))
    assert found == pytest.approx((0.02, 0.01, 0.5), rel=0.07)


@pytest.mark.parametrize(("site_seed", "shared"), [(0, True), (1, False)])
def test_errors_gather_at_sites_by_the_gamma_law(site_seed, shared):
    genome = Genome(20_000)
    design = Design(genome).individuals(2)
    haplotypes = simulate_haplotypes(genome, 4, theta=0)
    sequencing = [Sequencing(100, error_scale=10, site_shape=0.5, site_seed=own) for own in (0, site_seed)]
    counts = count_bases(haplotypes, design.samples, sequencing)
    errors = counts.sum(axis=2) - counts[np.arange(genome.length), :, genome.reference]
    # Between samples that share the factors, the covariance is mean² / shape.
    relative_covariance = np.cov(errors.T)[0, 1] / errors.mean() ** 2
    assert relative_covariance == pytest.approx(2 if shared else 0, abs=0.3)
