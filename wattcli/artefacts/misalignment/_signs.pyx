"""Finds the signs of misalignment in a block, and the sites that they put under suspicion."""

from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcmp

import numpy as np

cdef enum:
    LONGEST_UNIT = 6  # bp, of a tandem repeat
    REPEATED_BASES = 8  # after its first unit, at least: 9 bp of one base, 10 bp of two, and so on
    FARTHEST_IN_A_REPEAT = 100  # bp from an indel; about as far as a short read reaches

REPEAT_SPAN = LONGEST_UNIT + REPEATED_BASES  # bp on each side of a site that tell whether it is in a repeat
REPEAT_REACH = FARTHEST_IN_A_REPEAT

cdef double LEAST_SHARE = 0.01  # of a site's reads; a rarer indel misplaces too few reads to matter
cdef double LEAST_LOG_ODDS = 8  # errors alone pass this at about one site in 10,000

# The columns of a table of sites, and of a table of repeats.
cdef enum:
    KEY, READS, DEPTH
cdef enum:
    START, END


def depths_and_consensus(const uint32_t[:, :] bases):
    """For counts that are base × site: each site's sum, and its commonest base from 1 to 4, or 0 if it has none."""
    cdef Py_ssize_t site, size = bases.shape[1]
    if bases.shape[0] != 4 or not size or (size > 1 and bases.strides[1] != sizeof(uint32_t)):
        raise ValueError("each base needs a row of counts")
    found = np.empty(size, np.uint32), np.empty(size, np.uint8)
    cdef uint32_t[::1] depths = found[0]
    cdef uint8_t[::1] consensus = found[1]
    cdef const uint32_t *a = &bases[0, 0]
    cdef const uint32_t *c = &bases[1, 0]
    cdef const uint32_t *g = &bases[2, 0]
    cdef const uint32_t *t = &bases[3, 0]
    cdef uint32_t *depth_of = &depths[0]
    cdef uint8_t *base_of = &consensus[0]
    for site in range(size):
        depth_of[site] = a[site] + c[site] + g[site] + t[site]
    for site in range(size):
        base_of[site] = commonest(a[site], c[site], g[site], t[site])
    return found


cdef inline int commonest(int a, int c, int g, int t) noexcept:
    """The first of the highest counts, from 1 to 4; 0 if all are 0. It has no branch, so it runs as vector code."""
    cdef int highest = max(max(a, c), max(g, t))
    cdef int past_a = a < highest, past_c = past_a & (c < highest), past_g = past_c & (g < highest)
    return (highest > 0) + past_a + past_c + past_g


def sites_with(const uint32_t[::1] reads, const int64_t[::1] keys, const uint32_t[::1] depths):
    """The sites that have any `reads` of some kind, as rows of their key, those reads and their depth."""
    cdef Py_ssize_t site, count = 0, row = 0, size = keys.shape[0]
    if reads.shape[0] != size or depths.shape[0] != size:
        raise ValueError("the arrays do not fit each other")
    for site in range(size):
        count += reads[site] != 0
    table = np.empty((count, 3), np.int64)
    cdef int64_t[:, ::1] rows = table
    site = 0
    while row < count:  # without a branch: a row is written over until its site has such reads
        rows[row, KEY], rows[row, READS], rows[row, DEPTH] = keys[site], reads[site], depths[site]
        row += reads[site] != 0
        site += 1
    return table


def tandem_repeats(const int64_t[::1] keys, const uint8_t[::1] consensus):
    """The tandem repeats among some sites, as rows of a start and an end. Some may overlap."""
    cdef Py_ssize_t last, first, unit, size = keys.shape[0]
    cdef const uint8_t *repeated
    if consensus.shape[0] != size:
        raise ValueError("the arrays do not fit each other")
    pieces = []
    cdef int64_t start = 0, end = 0  # of the piece that is growing
    last = REPEATED_BASES - 1
    while last + 1 < size:
        last += 1
        if last >= LONGEST_UNIT + REPEATED_BASES and not may_repeat(&consensus[last - 3]):
            last += 4  # these four bases would be among the repeated ones of the next four entries too
            continue
        repeated = &consensus[last + 1 - REPEATED_BASES]
        for unit in range(1, min(<Py_ssize_t>LONGEST_UNIT, last + 1 - REPEATED_BASES) + 1):
            if memcmp(repeated, repeated - unit, REPEATED_BASES):
                continue
            first = last + 1 - REPEATED_BASES - unit
            if keys[last] - keys[first] != last - first or has_zero(repeated):
                continue
            if keys[first] > end or not end:
                pieces.append((start, end))
                start = keys[first]
            start, end = min(start, keys[first]), keys[last] + 1
    pieces.append((start, end))
    return np.array(pieces, np.int64)[1:]


cdef inline bint may_repeat(const uint8_t *bases) noexcept:
    """Whether four bases repeat those that lie one unit before them, for any unit."""
    cdef int unit, matches = 0
    for unit in range(1, LONGEST_UNIT + 1):
        matches += memcmp(bases, bases - unit, 4) == 0
    return matches


cdef inline bint has_zero(const uint8_t *bases) noexcept:
    cdef int i
    for i in range(REPEATED_BASES):
        if not bases[i]:
            return True
    return False


cdef inline bint is_beyond_errors(int64_t reads, double expected) noexcept:
    """Whether a count is at least 2, and far more than a Poisson law with the `expected` mean gives."""
    if reads < 2 or reads <= expected:
        return False
    return expected <= 0 or reads * log(reads / expected) - reads + expected >= LEAST_LOG_ODDS


def are_beyond_errors(const int64_t[:] reads, const double[:] expected):
    """Whether each count of `reads` is more than errors give, of which so many are `expected`."""
    cdef Py_ssize_t i
    flags = np.zeros(min(reads.shape[0], expected.shape[0]), np.uint8)
    cdef uint8_t[::1] is_beyond = flags
    for i in range(is_beyond.shape[0]):
        is_beyond[i] = is_beyond_errors(reads[i], expected[i])
    return flags.view(bool)


def masked_sites(rule, signs, const int64_t[::1] keys):
    """Which of the rising `keys` a `MisalignmentRule` masks, given the `Signs` around them."""
    cdef const int64_t[:, ::1] indels = signs.indels, poor_sites = signs.poor_sites, repeats = signs.repeats
    cdef double error_rate = rule.indel_error_rate, poor_share = rule.poor_share or 1
    cdef int64_t real_reach = rule.reach, lone_reach = rule.lone_reach
    if indels.shape[1] != 3 or poor_sites.shape[1] != 3 or repeats.shape[1] != 2:
        raise ValueError("the signs have the wrong columns")
    flags = np.zeros(keys.shape[0], np.uint8)
    cdef uint8_t[::1] is_masked = flags
    cdef Py_ssize_t row, repeat = 0
    cdef int64_t start, end, reads, depth, reach
    cdef bint is_real
    for row in range(indels.shape[0]):
        start = end = indels[row, KEY] + 1
        reads, depth = indels[row, READS], indels[row, DEPTH]
        while repeat < repeats.shape[0] and repeats[repeat, END] < start:
            repeat += 1
        is_real = repeat < repeats.shape[0] and repeats[repeat, START] <= start
        if is_real:
            start = max(repeats[repeat, START], start - FARTHEST_IN_A_REPEAT)
            end = min(repeats[repeat, END], end + FARTHEST_IN_A_REPEAT)
        else:
            is_real = reads >= LEAST_SHARE * depth and is_beyond_errors(reads, error_rate * max(depth, reads))
        reach = real_reach if is_real else lone_reach
        if reach:
            set_between(is_masked, keys, start - reach, end + reach)
    for row in range(poor_sites.shape[0]):
        if poor_sites[row, READS] > poor_share * (poor_sites[row, READS] + poor_sites[row, DEPTH]):
            set_between(is_masked, keys, poor_sites[row, KEY], poor_sites[row, KEY] + 1)
    return flags.view(bool)


cdef inline void set_between(uint8_t[::1] flags, const int64_t[::1] keys, int64_t start, int64_t end) noexcept:
    """Sets the flags of the keys from `start` up to `end`."""
    cdef Py_ssize_t middle, first = 0, stop = keys.shape[0]
    while first < stop:
        middle = (first + stop) // 2
        if keys[middle] < start:
            first = middle + 1
        else:
            stop = middle
    while first < keys.shape[0] and keys[first] < end:
        flags[first] = True
        first += 1
