"""The kernels that find and mask misaligned sites, against a plain twin, however the sites are cut into blocks."""

import math

import numpy as np
import pytest

from wattcli.artefacts.misalignment.marking import MisalignmentMarker
from wattcli.base.genome import Genome
from wattcli.counting.feed import marked_blocks
from wattcli.model.misalignment import MisalignmentRule
from wattcli.readers.block import Block


def random_sites(rng):
    """Two channels over a sequence with many tandem repeats, some long. A few sites lack reads, or are left out."""
    pieces = [np.tile(rng.integers(4, size=rng.integers(1, 9)), rng.choice([1, 1, 1, 1, 2, 4, 60])) for _ in range(300)]
    sequence = np.concatenate(pieces)
    size = len(sequence)
    bases = rng.poisson(0.2, (2, 4, size)).astype(np.uint32)
    bases[rng.integers(2, size=size), sequence, np.arange(size)] += np.uint32(rng.choice([5, 400]))
    bases[..., rng.random(size) < 0.002] = 0
    block = Block(np.arange(size), bases.sum(axis=1, dtype=np.uint32), bases, np.ones(size, bool), 0)
    block.indels, block.poorly_mapped = (rng.integers(1, 7, (2, size)) * (rng.random((2, size)) < 0.006)).astype("u4")
    return block.taken(np.flatnonzero(rng.random(size) > 0.002))


def twin(block, rule):
    counts = dict(zip(block.keys.tolist(), block.bases.sum(axis=0).T.tolist(), strict=True))
    consensus = {key: own.index(max(own)) for key, own in counts.items() if any(own)}
    in_repeat = set()
    for start in consensus:
        for unit in range(1, 7):
            stretch = [consensus.get(key) for key in range(start, start + unit + 8)]
            if None not in stretch and stretch[unit:] == stretch[:8]:
                in_repeat.update(range(start, start + unit + 8))

    masked = set()
    for key, indels, poor in zip(counts, block.indels.tolist(), block.poorly_mapped.tolist(), strict=True):
        depth = sum(counts[key])
        if depth and rule.poor_share and poor / (poor + depth) > rule.poor_share:
            masked.add(key)
        if not indels:
            continue
        start = end = key + 1
        while start - 1 in in_repeat and start > key + 1 - 100:
            start -= 1
        while end in in_repeat and end < key + 1 + 100:
            end += 1
        errors = rule.indel_error_rate * max(depth, indels)
        is_unlikely = indels > max(errors, 1) and indels * math.log(indels / errors) - indels + errors >= 8
        reach = rule.reach if start < end or (is_unlikely and indels >= depth / 100) else rule.lone_reach
        masked.update(range(start - reach, end + reach) if reach else ())
    return sorted(masked & counts.keys())


@pytest.mark.parametrize("seed", range(8))
def test_any_cut_masks_the_sites_of_the_twin(seed):
    rng = np.random.default_rng(seed)
    block = random_sites(rng)
    rule = MisalignmentRule(rng.choice([1e-5, 0.01]), rng.choice([3, 30]), rng.choice([0, 6]), rng.choice([0.15, 0.5]))
    marker, expected = MisalignmentMarker(rule), twin(block, rule)
    assert 100 < len(expected) < 0.8 * len(block.keys)
    for usual_size in 10, 300, 100_000:
        edges = [0, *1 + np.flatnonzero(rng.random(len(block.keys) - 1) < 1 / usual_size), len(block.keys)]
        parts = marked_blocks(map(block.part, edges, edges[1:]), [marker.start(Genome(), [0, 1])], marker.reach)
        assert [key for part in parts if part.misaligned is not None for key in part.keys[part.misaligned]] == expected
