"""Counts how often two reads differ: any two of a population, and two of one individual.

Every pair of a site with n reads weighs 1 / (n − 1), so that sites count by their reads. Results are whole numbers of
small units, whose sums do not depend on where blocks end.
"""

from libc.stdint cimport int64_t, uint32_t

import numpy as np

cpdef enum Pairs:  # what is counted at each site
    ALL  # the pairs of the population's reads
    ALL_UNLIKE
    # Two reads of an individual with k copies differ 1 − 1/k times as often as reads of two individuals, plus 1/k
    # times the errors and the differences between collapsed copies. The ratio of these two sums is that rest.
    OWN  # the pairs within individuals, each over k
    OWN_UNEXPLAINED

cdef double UNITS = 1 << 16  # in a weight of 1


def add_pairs(int64_t[:, ::1] sums, const uint32_t[:, :] bases):
    """Adds a population's pairs to `sums`, which is `Pairs` × site. Its `bases` are A, C, G, T × site."""
    cdef Py_ssize_t site
    cdef double a, c, g, t, reads
    if sums.shape[0] != len(Pairs) or bases.shape[0] != 4 or bases.shape[1] != sums.shape[1]:
        raise ValueError("the arrays do not fit each other")
    for site in range(sums.shape[1]):
        a, c, g, t = bases[0, site], bases[1, site], bases[2, site], bases[3, site]
        reads = a + c + g + t
        if reads > 1:
            sums[<int>ALL, site] += <int64_t>(UNITS * reads)
            sums[<int>ALL_UNLIKE, site] += <int64_t>(UNITS * unlike_pairs(a, c, g, t) / (reads - 1))


def add_own_pairs(int64_t[:, ::1] sums, const uint32_t[:, :] bases, const uint32_t[:, :] depths,
                  const uint32_t[:, :, :, :] detail, const int64_t[::1] individuals, const int64_t[::1] copies):
    """Adds the pairs within some of a population's `individuals`, at the sites where two of them have reads.

    Args:
        sums: `Pairs` × site.
        bases: The population's, as A, C, G, T × site.
        depths, detail: Those of a detailed block.
        individuals: Their sample indexes.
        copies: The ploidy of each.
    """
    cdef Py_ssize_t size = sums.shape[1], site, i, quality_class, base, commonest
    if (sums.shape[0] != len(Pairs) or bases.shape[0] != 4 or detail.shape[2] != 4
            or not size == bases.shape[1] == depths.shape[1] == detail.shape[3]
            or copies.shape[0] != individuals.shape[0] or (size > 1 and depths.strides[1] != sizeof(uint32_t))):
        raise ValueError("the arrays do not fit each other")
    by_site = np.zeros((3, size))
    cdef double[::1] reads = by_site[0], own_pairs = by_site[1], own_pairs_over_copies = by_site[2]
    cdef const uint32_t *own_depths
    cdef double depth, share, other_pairs, other_unlike, expected_unlike
    for i in range(individuals.shape[0]):
        if copies[i] < 1 or not 0 <= individuals[i] < min(depths.shape[0], detail.shape[0]):
            raise ValueError("no such individual")
        share, own_depths = 1.0 / copies[i], &depths[individuals[i], 0]
        for site in range(size):
            depth = <int>own_depths[site]
            reads[site] += depth
            own_pairs[site] += depth * (depth - 1)
            own_pairs_over_copies[site] += depth * (depth - 1) * share

    # The sites that show several bases; and for each base there but the commonest, which are few to look up, its
    # site's place in that list.
    cdef Py_ssize_t[::1] varying = np.empty(size, np.intp)
    cdef Py_ssize_t[:, ::1] rarer = np.empty((3 * size, 2), np.intp)
    cdef Py_ssize_t number, k, count = 0, rarer_count = 0, rarer_before
    for site in range(size):
        if reads[site] * (reads[site] - 1) <= own_pairs[site] or own_pairs[site] <= 0:
            continue
        sums[<int>OWN, site] += <int64_t>(UNITS * own_pairs_over_copies[site] / (reads[site] - 1))
        commonest, rarer_before = 0, rarer_count
        for base in range(4):
            commonest = base if bases[base, site] > bases[commonest, site] else commonest
        for base in range(4):
            if bases[base, site] and base != commonest:
                rarer[rarer_count, 0], rarer[rarer_count, 1] = count, base
                rarer_count += 1
        varying[count] = site
        count += rarer_count > rarer_before

    # Each rarer base pairs with the reads not yet taken. An individual's counts lie together, so its loop is outermost.
    cdef int64_t[::1] rarer_totals = np.zeros(rarer_count, np.int64), own_rarer = np.zeros(count, np.int64)
    cdef double[::1] own_unlike = np.zeros(count), all_unlike = np.zeros(count)
    cdef int64_t own
    for i in range(individuals.shape[0]):
        for k in range(rarer_count):
            number, base, own = rarer[k, 0], rarer[k, 1], 0
            for quality_class in range(detail.shape[1]):
                own += detail[individuals[i], quality_class, base, varying[number]]
            rarer_totals[k] += own
            own_rarer[number] += own
            own_unlike[number] += 2.0 * own * (depths[individuals[i], varying[number]] - own_rarer[number])
        own_rarer[:] = 0
    for k in range(rarer_count):
        number = rarer[k, 0]
        own_rarer[number] += rarer_totals[k]
        all_unlike[number] += 2.0 * rarer_totals[k] * (reads[varying[number]] - own_rarer[number])

    for number in range(count):
        site = varying[number]
        other_pairs = reads[site] * (reads[site] - 1) - own_pairs[site]
        other_unlike = all_unlike[number] - own_unlike[number]
        expected_unlike = (own_pairs[site] - own_pairs_over_copies[site]) * other_unlike / other_pairs
        sums[<int>OWN_UNEXPLAINED, site] += <int64_t>(
            UNITS * (own_unlike[number] - expected_unlike) / (reads[site] - 1))


cdef inline double unlike_pairs(double a, double c, double g, double t) noexcept:
    """The ordered pairs of reads with different bases."""
    return 2 * ((a + c) * (g + t) + a * c + g * t)
