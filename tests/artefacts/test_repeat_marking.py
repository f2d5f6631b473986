"""The mask of repeats is that of a plain twin, wherever blocks end."""

from collections import defaultdict

import numpy as np
import pytest

from wattcli.artefacts.repeats._slots import sum_slots
from wattcli.artefacts.repeats.marking import REACH, RepeatMarker, is_organelle
from wattcli.base.genome import SHIFT, Genome
from wattcli.counting.feed import marked_blocks
from wattcli.model.repeats import GC_CLASSES, RepeatRule
from wattcli.readers.block import Block

GENOME = Genome(["a", "deep", "chrM", "b"], [9000] * 4)
RULE = RepeatRule(8.0, 1.5, tuple(np.linspace(0.7, 1.3, GC_CLASSES)), {"deep": 1.4})


def random_sites(seed):
    """Keys with gaps of all sizes, and three channels of bases in stretches of different depth."""
    rng = np.random.default_rng(seed)
    is_present = np.repeat(rng.random(4 * 90) < 0.8, 100)
    keys = (np.arange(4)[:, None] << SHIFT | np.arange(9000)).ravel()[is_present]
    means = np.repeat(rng.choice([0, 1, 1, 1, 1.5, 3], (3, 4, 4 * 30)), 300, axis=-1)[..., is_present]
    return keys, rng.poisson(means).astype(np.uint32)


def plain_sums(keys, bases, channels):
    sums = defaultdict(lambda: np.zeros(3, int))
    for key, (a, c, g, t) in zip(keys.tolist(), bases[channels].sum(axis=0).T.tolist(), strict=True):
        if a + c + g + t:
            sums[key // 64] += 1, a + c + g + t, c + g
    return dict(sums)


def plain_mask(keys, bases, channels):
    sums, deep = plain_sums(keys, bases, channels), set()
    for slot in sums:
        sites, reads, strong = sum(sums.get(slot + step, 0) for step in range(-2, 3))
        contig = GENOME.names[slot * 64 >> SHIFT]
        usual = 8 * RULE.gc_factors[min(40 * strong // reads, 39)] * RULE.contig_factors.get(contig, 1)
        if contig != "chrM" and reads / sites / usual > 1.5:
            deep.update(range(slot - 2, slot + 3))
    return [key // 64 in deep and key // 64 in sums for key in keys.tolist()]


def test_the_slots_sums_are_those_of_the_twin():
    keys, bases = random_sites(0)
    expected = [[slot, *own] for slot, own in plain_sums(keys, bases, [0, 2]).items()]
    assert sum_slots(keys, bases, [0, 2]).T.tolist() == expected
    with pytest.raises(ValueError, match="channel"):
        sum_slots(keys, bases, [3])


@pytest.mark.parametrize("blocks", [1, 7, 600])
def test_the_mask_is_the_twins_however_the_sites_are_cut_into_blocks(blocks):
    keys, bases = random_sites(blocks)
    cuts = np.unique([0, *np.random.default_rng(1).integers(len(keys), size=blocks - 1), len(keys)])

    def reused_blocks():
        for first, stop in zip(cuts, cuts[1:], strict=False):
            own = bases[..., first:stop].copy()
            yield Block(keys[first:stop], own.sum(axis=1), own, np.ones(stop - first, bool), 0)
            own[:] = 99  # as a canvas is overwritten

    found_keys, found_bases, marks = [], [], []
    for block in marked_blocks(reused_blocks(), [RepeatMarker(RULE).start(GENOME, [0, 2])], REACH):
        found_keys += block.keys.tolist()
        found_bases.append(block.bases.copy())
        marks += [False] * len(block.keys) if block.in_repeats is None else block.in_repeats.tolist()
    assert found_keys == keys.tolist()
    assert np.array_equal(np.concatenate(found_bases, axis=-1), bases)
    assert marks == plain_mask(keys, bases, [0, 2])
    assert 0.05 < np.mean(marks) < 0.5


def test_organelles_are_known_by_their_usual_names():
    organelles = ["chrM", "MT", "Mt", "chrMT", "ChrC", "Pt", "mitochondrion_genome", "dmel_mitochondrion", "MtDNA"]
    others = ["chr1", "C", "scaffold_M1", "Mme_chr24", "chrM_random1", "limitome", "NC_000001.11"]
    lengths = dict.fromkeys([*organelles, *others], -1) | {"NC_012920.1": 16_569, "NC_000001.11": 248_956_422}
    genome = Genome([*lengths, "NW_012345678.1"], [*lengths.values(), 16_000])
    assert [name for name, number in genome.numbers.items() if is_organelle(genome, number)] == [
        *organelles,
        "NC_012920.1",
    ]
