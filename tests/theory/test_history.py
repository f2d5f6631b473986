"""How much the SNPs of a locus vary under a learned spectrum, against simulated genealogies."""

import msprime
import numpy as np
import pytest

from tests.simulation import demography_of
from wattcli.theory import linkage, spectrum
from wattcli.theory.history import History

LINEAGES = 20


def test_the_neutral_spectrum_changes_nothing():
    assert History(spectrum.neutral(LINEAGES)).variance_factor(np.linspace(0.2, 1, LINEAGES - 1)) == pytest.approx(1)


@pytest.mark.parametrize("history", ["growth", "decline", "bottleneck"])
def test_the_variance_is_nearer_the_simulated_one_than_the_neutral_formula_is(history):
    loci = msprime.sim_ancestry(
        LINEAGES, ploidy=1, demography=demography_of(history), num_replicates=1500, random_seed=1
    )
    lengths = np.array([locus.allele_frequency_spectrum(mode="branch", polarised=True)[1:-1] for locus in loci])
    detected = linkage.detection(LINEAGES, 40, False, 3, None)
    seen = lengths @ detected[0]
    neutral = linkage.moments(detected).linked / (seen.var() / seen.mean() ** 2)
    learned = neutral * History(lengths.mean(axis=0)).variance_factor(detected[0])
    assert abs(np.log(learned)) < 0.7 * abs(np.log(neutral)) and 0.45 < learned < 2.2
