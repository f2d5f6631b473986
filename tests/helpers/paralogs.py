"""Reads of a diverged copy of some stretches, as a collapsed repeat gives them."""

import numpy as np

from tests.helpers import reads

DIVERGENCE = 0.03
READ_LENGTH = 100


def write_paralog_reads(path, genome, sample, starts, length, depth, seed):
    """Writes one sample's extra reads on the first contig, over `length` bp from each start. All get the same copy."""
    contig = next(iter(genome.contigs))
    copy = genome.reference ^ 2 * (np.random.default_rng(0).random(genome.length) < DIVERGENCE)
    rng, count = np.random.default_rng(seed), round(depth * length / READ_LENGTH)
    places = np.sort(np.concatenate([rng.integers(start, start + length, count) for start in starts]))
    sequences = ("".join("ACGT"[code] for code in copy[at : at + READ_LENGTH]) for at in places)
    own = [reads.Read(at + 1, sequence, contig=contig) for at, sequence in zip(places, sequences, strict=True)]
    return reads.write_reads(path, own, genome.contigs, f"@RG\tID:copy\tSM:{sample.name}\n", index=True)
