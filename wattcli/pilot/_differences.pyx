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
    cdef Py_ssize_t size = sums.shape[1], site, i, quality_class, base, commonest, shown
    if (sums.shape[0] != len(Pairs) or bases.shape[0] != 4 or detail.shape[2] != 4
            or not size == bases.shape[1] == depths.shape[1] == detail.shape[3]
            or copies.shape[0] != individuals.shape[0] or (size > 1 and depths.strides[1] != sizeof(uint32_t))):
        raise ValueError("the arrays do not fit each other")
    by_site = np.zeros((3, size))
    cdef double[::1] reads = by_site[0], own_pairs = by_site[1], own_pairs_over_copies = by_site[2]
    cdef const uint32_t *own_depths
    cdef double depth, share, other_pairs, own_unlike, other_unlike, expected_unlike
    cdef int64_t own[4]  # these two by base
    cdef int64_t all[4]
    for i in range(individuals.shape[0]):
        if copies[i] < 1 or not 0 <= individuals[i] < min(depths.shape[0], detail.shape[0]):
            raise ValueError("no such individual")
        share, own_depths = 1.0 / copies[i], &depths[individuals[i], 0]
        for site in range(size):
            depth = <int>own_depths[site]
            reads[site] += depth
            own_pairs[site] += depth * (depth - 1)
            own_pairs_over_copies[site] += depth * (depth - 1) * share

    for site in range(size):
        other_pairs = reads[site] * (reads[site] - 1) - own_pairs[site]
        if other_pairs <= 0 or own_pairs[site] <= 0:
            continue
        sums[<int>OWN, site] += <int64_t>(UNITS * own_pairs_over_copies[site] / (reads[site] - 1))
        commonest = shown = 0
        for base in range(4):
            shown += bases[base, site] != 0
            commonest = base if bases[base, site] > bases[commonest, site] else commonest
        if shown < 2:
            continue
        own_unlike, all[:] = 0, [0, 0, 0, 0]
        for i in range(individuals.shape[0]):
            own[commonest] = depths[individuals[i], site]  # less the others, which are few to look up
            for base in range(4):
                if base != commonest:
                    own[base] = 0
                    for quality_class in range(detail.shape[1] if bases[base, site] else 0):
                        own[base] += detail[individuals[i], quality_class, base, site]
                    own[commonest] -= own[base]
            for base in range(4):
                all[base] += own[base]
            own_unlike += unlike_pairs(own[0], own[1], own[2], own[3])
        other_unlike = unlike_pairs(all[0], all[1], all[2], all[3]) - own_unlike
        expected_unlike = (own_pairs[site] - own_pairs_over_copies[site]) * other_unlike / other_pairs
        sums[<int>OWN_UNEXPLAINED, site] += <int64_t>(UNITS * (own_unlike - expected_unlike) / (reads[site] - 1))


cdef inline double unlike_pairs(double a, double c, double g, double t) noexcept:
    """The ordered pairs of reads with different bases."""
    return 2 * ((a + c) * (g + t) + a * c + g * t)
