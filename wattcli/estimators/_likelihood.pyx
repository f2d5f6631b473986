"""Finds θ_MCLE: the root of the composite likelihood's slope,

    sum over SNPs of 1 / (θ + ε/Z)  -  sum over other sites of w / (1 - θw),    w = Z / (1 - ε).

Each bin enters by its mean and variance, which is exact for a bin of equal values.
"""

from libc.math cimport NAN, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from wattcli.counting._bins cimport (
    DEPTHS, OFFSET_BITS, PER_FAMILY, PLAIN_RATES, SNP_NOISE, Bin, Bins, add_listed, lower_edge, next_used)

import numpy as np

ctypedef struct Term:
    double count, mean, variance

ctypedef struct Problem:
    Bins bins
    Term terms[3 * PER_FAMILY]
    int plain, total  # the terms of sites that are no SNP come first


cdef inline Term describe(const Bin *bin, int64_t number) noexcept:
    if number == 0:
        return Term(bin.count, 0, 0)
    cdef double width = lower_edge(number + 1) - lower_edge(number)
    cdef double per_site = 1 / (<double>bin.count * (1LL << OFFSET_BITS)), offset = bin.offsets * per_site
    cdef double offset_variance = max(bin.squares * per_site - offset * offset, 0.0)
    return Term(bin.count, lower_edge(number) + width * offset, width * width * offset_variance)


cdef double slope(const Problem *problem, double theta, double *curvature) noexcept:
    cdef double total = 0, bend = 0, inverse
    cdef const Term *term
    cdef int i
    for i in range(problem.plain):
        term = &problem.terms[i]
        inverse = 1 / (1 - theta * term.mean)
        total -= term.count * inverse * (term.mean + term.variance * theta * inverse * inverse)
        bend -= term.count * inverse * inverse * term.mean * term.mean
    for i in range(problem.plain, problem.total):
        term = &problem.terms[i]
        inverse = 1 / (theta + term.mean)
        total += term.count * inverse * (1 + term.variance * inverse * inverse)
        bend -= term.count * inverse * inverse
    curvature[0] = bend
    return total


cdef double root(Problem *problem) noexcept:
    """NaN without any Z, or where the maximum would need a chance above 1."""
    cdef double largest = 0, snps = 0, rates = 0, low = 0, high, theta, value, curvature, step
    cdef int64_t number = next_used(&problem.bins, 0)
    cdef Term term
    problem.plain = problem.total = 0
    while 0 <= number < DEPTHS * PER_FAMILY:
        term = describe(&problem.bins.bins[number], number % PER_FAMILY)
        if number // PER_FAMILY == SNP_NOISE:
            snps += term.count
        else:
            largest, rates = max(largest, term.mean), rates + term.count * term.mean
        if number // PER_FAMILY == PLAIN_RATES or number // PER_FAMILY == SNP_NOISE:
            problem.terms[problem.total] = term
            problem.total += 1
            problem.plain += number // PER_FAMILY == PLAIN_RATES
        number = next_used(&problem.bins, number + 1)
    if largest == 0:
        return NAN
    if snps == 0 or (problem.terms[problem.plain].mean > 0 and slope(problem, 0, &curvature) <= 0):
        return 0
    high = (1 - 1e-12) / largest  # past it, some site's chance of a SNP would exceed 1
    theta = min(snps / rates, high / 2)
    for _ in range(200):
        value = slope(problem, theta, &curvature)
        if value > 0:
            low = theta
        else:
            high = theta
        # Newton's method on θ × slope, which is nearly straight; bisection where that leaves the bracket.
        step = -theta * value / (value + theta * curvature)
        if fabs(step) <= 1e-14 * theta:
            return theta
        if not low < theta + step < high:
            if slope(problem, high, &curvature) > 0:
                return NAN
            step = (low + high) / 2 - theta
        theta += step
    return theta


def solve(const int64_t[:, ::1] bins, const int64_t[::1] firsts, const int64_t[::1] stops):
    """θ_MCLE for each run of listed `bins`. Where runs overlap, only their differences are added."""
    roots = np.empty(firsts.shape[0])
    cdef double[::1] out = roots
    cdef Problem *problem = <Problem *>calloc(1, sizeof(Problem))
    cdef int64_t run, first = 0, stop = 0, cost_of_moving, cost_of_starting_afresh
    if problem == NULL:
        raise MemoryError()
    try:
        for run in range(firsts.shape[0]):
            cost_of_moving = abs(firsts[run] - first) + abs(stops[run] - stop)
            cost_of_starting_afresh = (stop - first) + (stops[run] - firsts[run])
            if cost_of_moving >= cost_of_starting_afresh:
                add_listed(&problem.bins, bins, first, stop, -1)
                first = stop = firsts[run]
            add_listed(&problem.bins, bins, stop, stops[run], 1)
            add_listed(&problem.bins, bins, firsts[run], first, 1)
            add_listed(&problem.bins, bins, stops[run], stop, -1)
            add_listed(&problem.bins, bins, first, firsts[run], -1)
            first, stop = firsts[run], stops[run]
            out[run] = root(problem)
    finally:
        free(problem)
    return roots
