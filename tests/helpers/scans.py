"""What the quick and the long tests of scans share."""

from pathlib import Path

import numpy as np
import pysam

from tests import simulation as sim
from tests.simulation.coverage import uneven_counts, with_less_diversity
from tests.simulation.seeds import random_stream

THETA = 0.005
STATISTICS = ("theta_w", "pi", "tajima_d")


def columns(rows, names=STATISTICS):
    return np.array([[getattr(row, name) for name in names] for row in rows])


def lossy_study(folder, samples, depth, length, seed):
    """A sync file in which diverse stretches of 2 kb have lost reads. Also its options, and the true θ_W and π."""
    genome = sim.Genome(length, seed=seed)
    method, size = samples
    design = getattr(sim.Design(genome, seed), method)(size)
    rates = np.repeat(random_stream(seed, "rates").gamma(2, 1 / 2, length // 2000), 2000)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, THETA * rates.max(), 0, 0, 250, seed)
    haplotypes = with_less_diversity(haplotypes, rates / rates.max(), seed)
    counts = uneven_counts(haplotypes, design.samples, depth * np.exp(-0.7 * rates), seed=seed)
    options = {"pool_size": size} if method == "pool" else {"ploidy": 2}
    return sim.write_sync(Path(folder, "reads.sync"), genome, counts), options, columns([haplotypes.truth()])[0, :2]


def thinned(paths, folder, share, seed):
    """Copies of BAM files with a random share of their pairs of reads."""
    copies = [str(Path(folder, path.name)) for path in paths]
    for number, (path, copy) in enumerate(zip(paths, copies, strict=True)):
        own_seed = str(random_stream(seed, "thinning", number).integers(2**31))
        pysam.view(
            "--subsample", str(share), "--subsample-seed", own_seed, "-b1", "-o", copy, str(path), catch_stdout=False
        )
        pysam.index(copy)
    return copies
