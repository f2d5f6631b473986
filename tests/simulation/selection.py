"""A genome of independent windows, some of which are unlike the rest."""

import msprime
import numpy as np

from .haplotypes import Haplotypes
from .seeds import random_stream

WINDOW = 10_000
KINDS = ("neutral", "sweep", "balancing", "low rate")
_SIZE = 10_000  # copies in the population
_SELECTION = 0.1  # for the swept allele
_LOW_RATE = 0.2
_GROWTH, _GROWN_RATE = 10, 3.5  # as in `histories.py`; the higher mutation rate keeps θ_W about the same
_EXCHANGE = 0.3  # copies a generation, between the two balanced alleles' backgrounds


def kinds_of_windows(windows, of_each, seed=0):
    """The kind of each window: so many of each that is not neutral, in a random order."""
    special = np.repeat(KINDS[1:], of_each)
    return random_stream(seed, "kinds").permutation([*special, *["neutral"] * (windows - len(special))])


def simulate_selection(genome, n, kinds, theta, has_grown=False, seed=0):
    """Haplotypes for a genome of one window of each of the `kinds`, with ρ = θ.

    A hard sweep has just ended in the window's middle. Balancing selection keeps two backgrounds apart, as if they
    were demes. The other windows are of a steady population, or one that `has_grown`.
    """
    rng = random_stream(seed, "selection")
    sites, is_derived = [], []
    for number, kind in enumerate(kinds):
        rate = theta / 2 / _SIZE * (_GROWN_RATE if has_grown and kind in ("neutral", "low rate") else 1)
        ancestry = msprime.sim_ancestry(
            ploidy=1,
            sequence_length=WINDOW,
            random_seed=rng.integers(1, 2**32),
            record_provenance=False,
            **_ancestry(kind, n, rate, has_grown),
        )
        trees = msprime.sim_mutations(
            ancestry,
            rate * (_LOW_RATE if kind == "low rate" else 1),
            model=msprime.BinaryMutationModel(),
            discrete_genome=False,
            random_seed=rng.integers(1, 2**32),
            record_provenance=False,
        )
        places, first_there = np.unique(trees.sites_position.astype(int), return_index=True)
        sites.append(number * WINDOW + places)
        is_derived.append(trees.genotype_matrix()[first_there][:, rng.permutation(n)].astype(bool))
    sites = np.concatenate(sites)
    changes = rng.choice(np.uint8([1, 2, 2, 3]), len(sites))
    return Haplotypes(genome, sites, genome.reference[sites] ^ changes, np.vstack(is_derived), None)


def _ancestry(kind, n, recombination_rate, has_grown):
    """The arguments of `msprime.sim_ancestry` that depend on the kind of window."""
    if kind == "sweep":
        sweep = msprime.SweepGenicSelection(
            position=WINDOW / 2, start_frequency=1 / _SIZE, end_frequency=1 - 1 / _SIZE, s=_SELECTION, dt=0.025 / _SIZE
        )
        own = {"samples": n, "population_size": _SIZE, "model": [sweep, "hudson"]}
    elif kind == "balancing":
        demography = msprime.Demography.island_model([_SIZE / 2] * 2, migration_rate=_EXCHANGE / _SIZE)
        own = {"samples": {0: n // 2, 1: n - n // 2}, "demography": demography}
        recombination_rate /= 10
    else:
        demography = msprime.Demography.isolated_model([_SIZE], growth_rate=[_GROWTH * has_grown / _SIZE])
        own = {"samples": n, "demography": demography}
    return own | {"recombination_rate": recombination_rate}
