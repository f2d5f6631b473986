"""The compiled sums against plain Python."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from wattcli.analyses.samples._pair_sums import PAIR_UNIT, add_common_bits, add_differences
from wattcli.analyses.samples._sums import SUM_NAMES, UNIT, sum_samples
from wattcli.analyses.samples.by_depth import _clear_shares

SAMPLES, ENTRIES, DEEPEST = 5, 120, 6


def random_bases(seed):
    """Sample × base × entry, with empty samples, sites of one base, and depths past the table."""
    rng = np.random.default_rng(seed)
    frequencies = rng.dirichlet([0.3] * 4, ENTRIES)
    frequencies[::3] = np.eye(4)[rng.integers(4, size=len(frequencies[::3]))]
    depths = rng.choice([0, 0, 1, 2, 2, 3, 5, 13], (SAMPLES, ENTRIES))
    return np.ascontiguousarray(rng.multinomial(depths, frequencies).transpose(0, 2, 1), np.uint32)


def reads_of(counts):
    return [base for base, count in enumerate(counts) for _ in range(count)]


def differing(pairs):
    return np.mean([one != other for one, other in pairs] or [0])


def sums_of_one(bases, index, others, entries, lengths, least_of_others, table, error_rates):
    sums = Counter()
    for entry in entries:
        reads, here = reads_of(bases[index, :, entry]), Counter(spanned=1)
        companions = [other for other in others if bases[other, :, entry].any()]
        if reads:
            depth = min(len(reads), DEEPEST)
            weight, capacity, clear_capacity, false_clear, least_clear, heeds_others = table[depth]
            differences = weight * differing(combinations(reads, 2))
            here.update(sites=1, reads=len(reads))
            if heeds_others and sorted(bases[others, :, entry].sum(axis=0))[-2] >= least_of_others[entry]:
                here.update(variable_weight=weight, variable_capacity=capacity, variable_differences=differences)
            else:
                is_clear = sorted(bases[index, :, entry])[-2] / len(reads) >= least_clear / depth
                here.update(quiet_weight=weight, quiet_capacity=capacity, quiet_differences=differences)
                here.update(clear_capacity=clear_capacity, false_clear=false_clear)
                here.update(clear_differences=differences * is_clear)
        if reads and companions:
            distances = [differing(product(reads, reads_of(bases[other, :, entry]))) for other in companions]
            errors = sum(error_rates[each] for each in [index, *companions])
            here.update(compared=1, distance=UNIT * np.mean(distances))
            here.update(errors_of_all=UNIT * errors / len(companions), per_other=UNIT / len(companions))
        sums.update({name: value * int(lengths[entry]) for name, value in here.items()})
    return [sums[name] for name in SUM_NAMES]


@pytest.mark.parametrize("seed", range(3))
def test_the_sums_of_each_sample(seed):
    rng, bases, indexes = np.random.default_rng(seed), random_bases(seed), np.array([0, 1, 3, 4])
    pooled = bases[indexes].sum(axis=0, dtype=np.uint32)
    is_run = np.count_nonzero(pooled, axis=0) < 2
    lengths = (rng.choice([0, 1, 1, 1], ENTRIES) * np.where(is_run, 3, 1)).astype(np.uint32)
    least_of_others, edges = rng.integers(1, 4, ENTRIES), np.array([0, 40, 40, 41, ENTRIES])
    tables = rng.integers(UNIT, size=(len(indexes), DEEPEST + 1, 6))
    tables[..., -2] = rng.integers(1, 3, tables.shape[:2])
    tables[..., -1] = [[1], [1], [0], [1]]
    error_rates = rng.random(SAMPLES) / 100
    depths = bases.sum(axis=1, dtype=np.uint32)

    found = sum_samples(bases, depths, indexes, pooled, lengths, least_of_others, edges, tables, error_rates[indexes])

    for (place, index), cell in product(enumerate(indexes), range(len(edges) - 1)):
        others, entries = np.delete(indexes, place), range(edges[cell], edges[cell + 1])
        expected = sums_of_one(bases, index, others, entries, lengths, least_of_others, tables[place], error_rates)
        assert found[place, cell, :4].tolist() == expected[:4]
        assert found[place, cell] == pytest.approx(expected, abs=3 * len(entries))  # each site is rounded


@pytest.mark.parametrize("seed", range(3))
def test_the_differences_of_each_pair(seed):
    bases = random_bases(seed)
    depths = bases.sum(axis=1, dtype=np.uint32)
    depths[2, ::5] = 0  # as a limit on its population's depth leaves it
    between, within = np.zeros((2, SAMPLES, SAMPLES), np.int64)

    add_differences(between, within, bases, depths, np.arange(ENTRIES), bases.sum(axis=0).argmax(axis=0))

    for one, other in product(range(SAMPLES), repeat=2):
        shared = np.flatnonzero(depths[one] * depths[other])
        reads = [(reads_of(bases[one, :, entry]), reads_of(bases[other, :, entry])) for entry in shared]
        assert within[one, other] / PAIR_UNIT == pytest.approx(sum(differing(combinations(own, 2)) for own, _ in reads))
        if one != other:
            expected = sum(differing(product(*both)) for both in reads)
            assert (between + between.T)[one, other] / PAIR_UNIT == pytest.approx(expected, rel=1e-5)


def test_the_common_bits():
    flags = np.random.default_rng(1).random((2, 4, 640)) < 0.5
    rows, columns = np.packbits(flags, axis=2).view(np.uint64)
    sums = np.ones((4, 4), np.int64)
    add_common_bits(sums, rows, columns, 8)
    assert (sums == 1 + 8 * flags[0].astype(int) @ flags[1].T).all()


@pytest.mark.parametrize("copies", [2, 4, 30])
def test_the_share_of_heterozygosity_that_is_clear(copies):
    depth, least = 9, 3
    dosages, reads = np.arange(1, copies)[:, None], np.arange(depth + 1)
    differences = stats.binom.pmf(reads, depth, dosages / copies) / dosages * reads * (depth - reads)
    expected = differences[:, least : depth - least + 1].sum() / differences.sum()
    assert _clear_shares(np.full(128, least), copies)[depth] == pytest.approx(expected)
