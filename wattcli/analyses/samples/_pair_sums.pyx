"""Sums how often the reads of two samples differ, for all pairs at once.

At most sites nearly every sample shows only the commonest base, so the work is done for the few that do not.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

cdef extern from *:
    """
    #include "vectors.h"

    VECTORISED int64_t count_common_bits(const uint64_t *one, const uint64_t *other, int64_t words)
    {
        int64_t count = 0;
        for (int64_t i = 0; i < words; i++)
            count += __builtin_popcountll(one[i] & other[i]);
        return count;
    }

    VECTORISED void add_where(int64_t *sums, const int64_t *masks, int64_t value, int64_t count)
    {
        for (int64_t i = 0; i < count; i++)
            sums[i] += masks[i] & value;
    }
    """
    int64_t count_common_bits(const uint64_t *one, const uint64_t *other, int64_t words)
    void add_where(int64_t *sums, const int64_t *masks, int64_t value, int64_t count)

cdef enum:
    WHOLE = 55440  # a sample's reads at a site; every number up to 12 divides it, so called genotypes are exact

PAIR_UNIT = <int64_t>WHOLE * WHOLE


def add_common_bits(int64_t[:, ::1] sums, const uint64_t[:, ::1] rows, const uint64_t[:, ::1] columns, int64_t each):
    """Adds `each` to sums[i, j] for every bit that is set in both rows[i] and columns[j]."""
    cdef Py_ssize_t i, j, words = rows.shape[1]
    if (sums.shape[0], sums.shape[1], words) != (rows.shape[0], columns.shape[0], columns.shape[1]):
        raise ValueError("the arrays do not fit together")
    for i in range(rows.shape[0]):
        for j in range(columns.shape[0]):
            sums[i, j] += each * count_common_bits(&rows[i, 0], &columns[j, 0], words)


def add_differences(
    int64_t[:, ::1] between,
    int64_t[:, ::1] within,
    const uint32_t[:, :, :] bases,
    const uint32_t[:, :] depths,
    const int64_t[::1] entries,
    const int64_t[::1] commonest,
):
    """Adds the chances that two reads differ, in `PAIR_UNIT`s, at the sites where both samples have some.

    Args:
        between: for a read of each. A pair's sum is between[i, j] + between[j, i].
        within: within[i, j] is for two reads of sample i.
        bases, depths: sample × A, C, G, T × entry, and sample × entry. The depth is 0 where a sample is left out.
        entries, commonest: the sites that show more than one base, and the commonest at each.
    """
    cdef Py_ssize_t samples = depths.shape[0]
    if not (between.shape[0] == between.shape[1] == within.shape[0] == within.shape[1] == bases.shape[0] == samples):
        raise ValueError("the arrays are not of the same samples")
    if len(entries) != len(commonest) or np.max(entries, initial=-1) >= min(bases.shape[2], depths.shape[1]):
        raise ValueError("an entry is out of range")

    cdef int64_t[::1] has_reads = np.zeros(samples, np.int64)  # all bits set, or none
    cdef int64_t[::1] odd = np.zeros(samples, np.int64)  # the samples that show another base
    # Their shares of each other base, and in place of the commonest the sum of those.
    cdef int64_t[:, ::1] shares = np.zeros((samples, 4), np.int64)
    cdef Py_ssize_t site, entry, sample, base, usual, count, i, j
    cdef int64_t depth, alike, differences
    for site in range(entries.shape[0]):
        entry, usual, count = entries[site], commonest[site], 0
        for sample in range(samples):
            depth = depths[sample, entry]
            has_reads[sample] = -(depth > 0)
            odd[count] = sample
            count += (depth > 0) & (bases[sample, usual, entry] != depth)

        for i in range(count):
            sample = odd[i]
            depth, alike = depths[sample, entry], 0
            shares[i, usual] = 0
            for base in range(4):
                alike += <int64_t>bases[sample, base, entry] * bases[sample, base, entry]
                if base != usual:
                    shares[i, base] = (<int64_t>bases[sample, base, entry] * WHOLE + depth // 2) // depth
                    shares[i, usual] += shares[i, base]
            add_where(&between[sample, 0], &has_reads[0], WHOLE * shares[i, usual], samples)
            if alike < depth * depth:
                differences = <int64_t>(<double>WHOLE * WHOLE * (depth * depth - alike) / (depth * (depth - 1)) + 0.5)
                add_where(&within[sample, 0], &has_reads[0], differences, samples)
            # That took each odd sample to meet only the commonest base, which is too much where two of them meet.
            for j in range(i):
                for base in range(4):
                    between[sample, odd[j]] -= shares[i, base] * shares[j, base]
