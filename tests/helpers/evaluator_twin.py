"""A slow, plain twin of the compiled Evaluator: every site from scratch, and every family by its circuit."""

from functools import reduce

import numpy as np

from wattcli.theory.pedigree import NOBODY, ONE
from wattcli.theory.predictor import Expected

ROUNDING_NOISE = 1e-11  # a Z below this is a true zero


def evaluate_site(predictor, depths, reads, called, heterozygosity=1.0):
    """The values of `Expected` at one site. `heterozygosity` is that of the rescaled spectrum."""
    values = np.zeros(len(Expected))
    rule, error_rate, total = predictor.rule.at(reads, called), predictor.rule.error_rate, reads + called
    if not rule.min_count:
        return values
    degree = max(rule.min_count, rule.too_common)
    whole = reduce(lambda a, b: _product(predictor, a, b), _factors(predictor, depths, degree))
    # Entry j is what sites that show one of their two alleles j times take from Z.
    missed = whole @ predictor.axis.weights
    counts, pairs = np.arange(degree), total * (total - 1)
    differing = 2 * counts * (total - counts) / pairs * (1 - 2 * error_rate / 3)
    rare = counts < rule.min_count
    if rule.too_common:
        z, differences = -missed[~rare].sum(), -(differing * missed)[~rare].sum()
        z -= (1 - rule.clean) * missed[rare].sum() + (rule.min_count == 1) * 2 * error_rate / 3 * missed[1]
    else:
        unrelated = 1 - _pairs_of_one_lineage(predictor, depths) / pairs
        z = missed.sum() * rule.clean
        differences = heterozygosity * unrelated * (1 - 4 / 3 * error_rate * reads / total) ** 2 + differing @ missed
    if z > ROUNDING_NOISE:
        values[Expected.Z] = z
        values[Expected.DIFFERENCES] = max(differences, 0)
        values[Expected.HIDDEN_READS] = -(counts * missed)[rare].sum()
    values[[Expected.FALSE_SNPS, Expected.FALSE_DIFFERENCES]] = rule.false_snps, rule.false_differences
    return values


def _factors(predictor, depths, degree):
    """The polynomial of each unrelated unit, of the called units together, and of each family."""

    def polynomial_of(leaf, depth):
        polynomial = leaf.polynomial(predictor.axis, depth, degree, predictor.rule.error_rate)
        if leaf.called and predictor.trusts_calls:
            polynomial[1:] = 0
        return polynomial

    for leaf, (samples, _) in predictor.kinds.items():
        yield from (polynomial_of(leaf, depths[sample]) for sample in samples)
    if predictor.called_samples:
        yield polynomial_of(predictor.all_called, sum(depths[sample] for sample in predictor.called_samples))
    for circuit, samples, *_ in predictor.families:
        values = {
            value: polynomial_of(leaf, 0 if member == NOBODY else depths[samples[member]])
            for value, leaf, member in circuit.leaves
        }
        for value, weight, left, right in circuit.steps:
            term = values[left] if right == ONE else _product(predictor, values[left], values[right])
            values[value] = values.get(value, 0) + weight * term
        yield values[value]


def _product(predictor, a, b):
    along_axis = np.convolve if predictor.axis.convolved else np.multiply
    return np.array([sum(along_axis(a[i], b[j - i]) for i in range(j + 1)) for j in range(len(a))])


def _pairs_of_one_lineage(predictor, depths):
    families = [([sample], [[chance]]) for samples, chance in predictor.kinds.values() for sample in samples]
    families += [(samples, chances) for _, samples, chances, _ in predictor.families]
    pairs = 0.0
    for samples, chances in families:
        own = np.array([depths[sample] for sample in samples], float)
        pairs += np.sum((np.outer(own, own) - np.diag(own)) * chances)
    return pairs
