"""Blocks leave out the stretches without data, and nothing else."""

from collections import Counter

import numpy as np
import pytest

from tests.helpers import reads
from tests.helpers.reads import Read
from wattcli.readers.merge import Merger

CONTIGS = {"a": 30_000_000, "b": 30_000_000}


def scattered_reads(seed):
    """Reads from next to each other to megabases apart. Some skip a long intron."""
    rng = np.random.default_rng(seed)
    found, bases = [], Counter()
    for contig in CONTIGS:
        for position in np.cumsum(np.exp(rng.uniform(0, 13, 150)).astype(int)).tolist():
            letters, intron = "".join(rng.choice(list("ACGT"), 300)), int(rng.choice([1, 700, 50_000]))
            found.append(Read(position, letters, f"200M{intron}N100M", contig=contig))
            bases.update((contig, position + i + intron * (i >= 200), letter) for i, letter in enumerate(letters))
    return found, bases


@pytest.mark.parametrize("files", [1, 3])
def test_scattered_reads_land_on_their_own_sites(tmp_path, files):
    paths, expected = [], Counter()
    for seed in range(files):
        own, bases = scattered_reads(seed)
        paths.append(reads.write_reads(tmp_path / f"{seed}.bam", own, CONTIGS))
        expected += bases
    assert reads.counted(*paths)[0] == expected


def test_the_sites_looked_at_follow_the_data_and_not_the_genome(tmp_path, monkeypatch):
    sizes, blocks = [], Merger.blocks

    def measured(*arguments, **more):
        for block in blocks(*arguments, **more):
            sizes.append(len(block.keys))
            yield block

    monkeypatch.setattr(Merger, "blocks", measured)
    loci = [Read(position, "ACGT" * 25, contig="a") for position in range(1, CONTIGS["a"], 40_000)]
    bases, _ = reads.counted(reads.write_reads(tmp_path / "sparse.bam", loci, CONTIGS))
    assert bases.total() == 100 * len(loci)
    assert sum(sizes) < 3 * bases.total()
    assert len(sizes) < 20
