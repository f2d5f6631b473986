"""The pilot finds collapsed repeats, and nothing else."""

from itertools import permutations

import numpy as np
import pytest

from tests import simulation as sim
from tests.helpers.sampling import sampled
from tests.helpers.uneven import UnevenStudy, masked_sites, whole_genome
from wattcli.artefacts.repeats._differences import Pairs, add_own_pairs, add_pairs

UNITS = 1 << 16
NO_FIT = {"error_rate": 0.001, "sfs": "neutral"}


def test_the_pairs_are_those_found_by_listing_them():
    rng = np.random.default_rng(1)
    detail = rng.poisson(rng.choice([0, 0.1, 0.6], (1, 1, 4, 60)), (4, 2, 4, 60)).astype(np.uint32)
    bases, depths = detail.sum(axis=(0, 1), dtype=np.uint32), detail.sum(axis=(1, 2), dtype=np.uint32)
    copies_of = {0: 2, 2: 4, 3: 1}  # sample 1 is a pool
    sums, expected = np.zeros((len(Pairs), 60), np.int64), np.zeros((len(Pairs), 60))
    add_pairs(sums, bases)
    add_own_pairs(sums, bases, depths, detail, np.array(list(copies_of)), np.array(list(copies_of.values())))
    for site in range(60):
        counts = detail[..., site].sum(axis=1)
        reads = [place for place, count in np.ndenumerate(counts) for _ in range(count)]
        for (_, base), (_, other_base) in permutations(reads, 2):
            expected[[Pairs.ALL, Pairs.ALL_UNLIKE], site] += np.array([1, base != other_base]) / (len(reads) - 1)
        reads = [read for read in reads if read[0] in copies_of]
        between = [first[1] != second[1] for first, second in permutations(reads, 2) if first[0] != second[0]]
        for (sample, base), (other_sample, other_base) in permutations(reads if between else [], 2):
            if sample == other_sample:
                unexplained = (base != other_base) - (1 - 1 / copies_of[sample]) * np.mean(between)
                expected[Pairs.OWN, site] += 1 / copies_of[sample] / (len(reads) - 1)
                expected[Pairs.OWN_UNEXPLAINED, site] += unexplained / (len(reads) - 1)
    assert expected[Pairs.OWN_UNEXPLAINED].min() < 0 < expected[Pairs.OWN_UNEXPLAINED].max()
    assert sums / UNITS == pytest.approx(expected, abs=2 / UNITS)


def mask_of(made, folder, **options):
    whole_genome(made.path, folder / "mask.bed", **NO_FIT, **made.options, **options)
    return masked_sites(folder / "mask.bed", made.haplotypes.genome)


@pytest.mark.parametrize(
    ("kind", "samples", "depth"),
    [
        ("even", ("individuals", 4, 4), 10),
        ("organelle", ("individuals", 4), 5),
        ("unnamed organelle", ("pool", 20), 20),
        ("X", ("pool", 20), 60),
        ("diverse region", ("pool", 20), 40),
    ],
)
def test_paralogs_are_masked_and_what_is_deep_or_diverse_beside_them_is_not(tmp_path, kind, samples, depth):
    made = UnevenStudy(kind, samples, depth, 200_000 if samples[0] == "pool" else 80_000, paralogs=0.08).made(tmp_path)
    masked = mask_of(made, tmp_path)
    assert masked[made.collapsed].mean() > 0.95
    assert masked[~made.collapsed].mean() < 0.025
    assert masked[made.special].sum() <= 0.02 * made.special.sum()


@pytest.mark.parametrize("kind", ["even", "capture", "RAD", "amplicons"])
@pytest.mark.parametrize(("samples", "depth"), [(("individuals", 4), 4), (("pool", 20), 16)])
def test_nothing_is_masked_without_paralogs(tmp_path, kind, samples, depth):
    made = UnevenStudy(kind, samples, depth, 60_000).made(tmp_path)
    assert sampled([made.path], made.options, wants_sites=False, wants_repeats=True).repeats is None


def test_differences_within_individuals_show_repeats_that_are_no_more_diverse(tmp_path):
    """Reads of a deep repeat are alike in all individuals. Here they are drawn from the population's own alleles."""
    made = UnevenStudy("even", ("individuals", 6), 3, 60_000).made(tmp_path)
    genome, counts = made.haplotypes.genome, made.counts
    is_repeat = np.arange(genome.length) % 10_000 < 1500
    pooled = counts[is_repeat].sum(axis=1) + 1e-9
    shares = (pooled / pooled.sum(axis=1, keepdims=True))[:, np.newaxis]
    counts[is_repeat] = np.random.default_rng(1).multinomial(np.full(counts[is_repeat].shape[:2], 12), shares)
    sim.write_sync(made.path, genome, counts)
    masked = mask_of(made, tmp_path)
    assert masked[is_repeat].mean() > 0.95
    assert masked[~is_repeat].mean() < 0.07


def test_the_sample_leaves_out_what_the_run_masks_and_weighs_as_much_as_the_rest(tmp_path):
    made = UnevenStudy("even", ("individuals", 4), 8, 80_000, paralogs=0.1).made(tmp_path)
    masked = mask_of(made, tmp_path)
    sample = sampled([made.path], made.options, wants_repeats=True).sites[0, 0]
    assert masked.any()
    assert not masked[sample.keys].any()

    def strata(counts, weights=None):
        return np.histogram(counts.sum(axis=1) - counts.max(axis=1), [0, 1, 2, 3, 4, 6, 9, 16, 999], weights=weights)[0]

    left = made.counts[~masked].sum(axis=1)
    assert strata(sample.counts.sum(axis=(1, 2)), sample.weights) == pytest.approx(strata(left[left.any(axis=1)]))
