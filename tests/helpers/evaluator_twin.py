"""A slow, plain twin of the compiled Evaluator: every site from scratch, with no cache and no shortcut."""

from functools import reduce

import numpy as np

from wattcli.theory.pedigree import NOBODY, ONE
from wattcli.theory.predictor import Expected


def evaluate_site(model, depths, reads, called, heterozygosity=1.0):
    """The rows of `Expected` at one site. `heterozygosity` is that of the rescaled spectrum."""
    values = np.zeros(len(Expected))
    rule, error_rate, total = model.rule.at(reads, called), model.rule.error_rate, reads + called
    if not rule.min_count:
        return values
    degree = max(rule.min_count, rule.too_common)
    whole = reduce(lambda a, b: _product(model, a, b), _group_polynomials(model, depths, degree))
    # Entry j is what sites that show one of their two alleles j times take from Z.
    missed = whole @ model.axis.weights
    counts, pairs = np.arange(degree), total * (total - 1)
    differing = 2 * counts * (total - counts) / pairs * (1 - 2 * error_rate / 3)
    rare = counts < rule.min_count
    if rule.too_common:
        z, differences = -missed[~rare].sum(), -(differing * missed)[~rare].sum()
        z -= (1 - rule.clean) * missed[rare].sum() + (rule.min_count == 1) * 2 * error_rate / 3 * missed[1]
    else:
        unrelated = 1 - _pairs_of_one_lineage(model, depths) / pairs
        z = missed.sum() * rule.clean
        differences = heterozygosity * unrelated * (1 - 4 / 3 * error_rate * reads / total) ** 2 + differing @ missed
    if z > 1e-11:
        values[Expected.Z] = z
        values[Expected.DIFFERENCES] = max(differences, 0)
        values[Expected.HIDDEN_READS] = -(counts * missed)[rare].sum()
    values[[Expected.FALSE_SNPS, Expected.FALSE_DIFFERENCES]] = rule.false_snps, rule.false_differences
    return values


def _group_polynomials(model, depths, degree):
    def table(leaf, depth):
        polynomial = leaf.polynomial(model.axis, depth, degree, model.rule.error_rate)
        if leaf.called and model.trusts_calls:
            polynomial[1:] = 0
        return polynomial

    for leaf, (rows, _) in model.kinds.items():
        yield from (table(leaf, depths[row]) for row in rows)
    if model.called_rows:
        yield table(model.all_called, sum(depths[row] for row in model.called_rows))
    for circuit, rows, _ in model.families:
        values = {at: table(leaf, 0 if who == NOBODY else depths[rows[who]]) for at, leaf, who in circuit.leaves}
        for at, weight, left, right in circuit.steps:
            term = values[left] if right == ONE else _product(model, values[left], values[right])
            values[at] = values.get(at, 0) + weight * term
        yield values[at]


def _product(model, a, b):
    along_axis = np.convolve if model.axis.convolved else np.multiply
    return np.array([sum(along_axis(a[i], b[j - i]) for i in range(j + 1)) for j in range(len(a))])


def _pairs_of_one_lineage(model, depths):
    groups = [([row], [[chance]]) for rows, chance in model.kinds.values() for row in rows]
    groups += [(rows, chances) for _, rows, chances in model.families]
    pairs = 0.0
    for rows, chances in groups:
        own = np.array([depths[row] for row in rows], float)
        pairs += np.sum((np.outer(own, own) - np.diag(own)) * chances)
    return pairs
