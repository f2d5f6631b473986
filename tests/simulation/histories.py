"""Populations whose spectrum is not neutral. Sizes are in units of N, and times in units of 2N generations."""

import msprime

from .haplotypes import simulate_history

# By how much θ = 4Nμ must be multiplied for a θ_W of about θ.
HISTORIES = {"constant": 1, "growth": 3.5, "recent growth": 12, "decline": 0.35, "bottleneck": 1.6, "two demes": 0.35}


def simulate_population(genome, n, history, theta, rho=0.0, locus_length=1000, seed=0):
    """Haplotypes with a θ_W of roughly `theta` under one of the `HISTORIES`. Of two demes, the first half is in one."""
    scale = HISTORIES[history]
    samples = {0: n // 2, 1: n - n // 2} if history == "two demes" else n
    return simulate_history(genome, samples, demography_of(history), theta * scale, rho * scale, locus_length, seed)


def demography_of(history):
    if history == "two demes":
        return msprime.Demography.island_model([1, 1], migration_rate=0.25)
    demography = msprime.Demography.isolated_model([1], growth_rate=[10 if history == "growth" else 0])
    earlier_sizes = {
        "recent growth": [(0.005, 1 / 20)],
        "decline": [(0.3, 5)],
        "bottleneck": [(0.1, 1 / 20), (0.13, 1)],
    }
    for time, size in earlier_sizes.get(history, ()):
        demography.add_population_parameters_change(time, initial_size=size)
    return demography
