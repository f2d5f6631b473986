"""Applies the site rules: which sites count, and which of them are SNPs."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

cdef extern from "_calls.h":
    enum: SAFE_TO_ADD
    ctypedef struct Planes:
        const uint32_t *counts
        int64_t stride
    void settle_plain_sites(Planes reads, Planes called, const uint8_t *status, uint8_t least_status,
                            uint32_t least_depth, uint32_t most_depth, int64_t count, uint32_t *total_reads,
                            uint32_t *total_called, uint32_t *sites, uint32_t *is_unsettled)
    uint64_t weighted_sum(const uint32_t *values, const uint32_t *weights, int64_t count)

cpdef enum Status:  # what the masks say of a site
    OUTSIDE = 0  # of every row
    MASKED = 1
    UNLISTED = 2  # a site, but not allowed to be a SNP
    OPEN = 3

cdef enum:
    CONDENSED_DEPTHS = 4096  # deeper sites seldom share their depth
    CONDENSED_SECONDS = 4  # nor do those with more reads of a second base


cdef inline int64_t second_largest(int64_t a, int64_t b, int64_t c, int64_t d) noexcept:
    return max(min(max(a, b), max(c, d)), min(a, b), min(c, d))


cdef const uint32_t[:, :] side_by_side(const uint32_t[:, :] bases):
    """The same counts, with those of neighbouring sites next to each other in memory."""
    if bases is None or bases.strides[1] == sizeof(uint32_t):
        return bases
    return np.ascontiguousarray(bases)


cdef Planes planes_of(const uint32_t[:, :] bases) noexcept:
    if bases is None:
        return Planes(NULL, 0)
    return Planes(&bases[0, 0], bases.strides[0] // <Py_ssize_t>sizeof(uint32_t))


def call_sites(const uint32_t[:, :] read_bases, const uint32_t[:, :] called_bases, const uint8_t[::1] status,
               const int64_t[::1] step_depths, const int64_t[::1] step_thresholds, bint trust_calls,
               int64_t max_count, int64_t min_depth, int64_t max_depth,
               uint32_t[::1] total_reads, uint32_t[::1] total_called, uint32_t[::1] sites, uint32_t[::1] snps,
               uint32_t[::1] seconds, const uint32_t[::1] lengths=None):
    """Fills the totals, `sites`, `snps` and `seconds`. All get 0 where a site is left out.

    Elsewhere `sites` gets 1, or what a block's `lengths` say; `snps` gets 1 or 0; and `seconds` gets the count of the
    second commonest base.
    From step_depths[i] reads on, the threshold is step_thresholds[i]; the last step only marks the end.
    Returns how many sites with data were masked, too shallow and too deep; or else, as a number, a
    depth that the steps do not cover.
    """
    cdef Py_ssize_t site, step = 0
    cdef int64_t masked = 0, shallow = 0, deep = 0, reads, called, total, threshold, second, length
    cdef int64_t uncovered = step_depths[step_depths.shape[0] - 1]
    cdef int64_t read[4]  # these two by base
    cdef int64_t copies[4]
    cdef int base, alleles
    cdef bint has_reads = read_bases is not None, has_calls = called_bases is not None
    for base in range(4):
        read[base] = copies[base] = 0
    cdef int64_t least_depth = min(max(min_depth, 1), <int64_t>SAFE_TO_ADD)
    cdef int64_t most_depth = min(max_depth, uncovered - 1, <int64_t>SAFE_TO_ADD)
    read_bases, called_bases = side_by_side(read_bases), side_by_side(called_bases)
    settle_plain_sites(planes_of(read_bases), planes_of(called_bases), &status[0], UNLISTED, least_depth, most_depth,
                       status.shape[0], &total_reads[0], &total_called[0], &sites[0], &snps[0])
    memset(&seconds[0], 0, status.shape[0] * sizeof(uint32_t))
    if lengths is not None:
        for site in range(status.shape[0]):
            sites[site] *= lengths[site]
    for site in range(status.shape[0]):
        if not snps[site]:  # so far it marks the sites that are not settled
            continue
        if has_reads:
            for base in range(4):
                read[base] = read_bases[base, site]
        if has_calls:
            for base in range(4):
                copies[base] = called_bases[base, site]
        reads = read[0] + read[1] + read[2] + read[3]
        called = copies[0] + copies[1] + copies[2] + copies[3]
        total = reads + called
        length = 1 if lengths is None else lengths[site]
        if total == 0 or status[site] <= MASKED or not min_depth <= total <= max_depth:
            if total and status[site] != OUTSIDE:
                masked += length * (status[site] == MASKED)
                shallow += length * (status[site] != MASKED and total < min_depth)
                deep += length * (status[site] != MASKED and total > max_depth)
            total_reads[site] = total_called[site] = sites[site] = snps[site] = 0
            continue
        if total >= uncovered:
            return total
        total_reads[site], total_called[site], sites[site], snps[site] = reads, called, length, 0
        second = second_largest(read[0] + copies[0], read[1] + copies[1], read[2] + copies[2], read[3] + copies[3])
        if second == 0:
            continue
        seconds[site] = second
        while reads < step_depths[step]:
            step -= 1
        while reads >= step_depths[step + 1]:
            step += 1
        threshold = step_thresholds[step]
        if second >= threshold or called:
            alleles = 0
            for base in range(4):
                alleles += read[base] + copies[base] >= threshold or (trust_calls and copies[base] > 0)
            snps[site] = alleles > 1 and second <= max_count and status[site] == OPEN
    return masked, shallow, deep


def condense(const int64_t[::1] edges, const uint32_t[::1] depths, const uint32_t[::1] sites,
             const uint32_t[::1] snps, const uint32_t[::1] seconds):
    """Returns the entries to keep, and how many sites each stands for.

    Between each two edges, the last site of a depth and a second count stands for all such. SNPs stay on their own.
    """
    kept_array, weight_array = np.empty(sites.shape[0], np.int64), np.empty(sites.shape[0], np.uint32)
    cdef int64_t[::1] kept = kept_array
    cdef uint32_t[::1] weights = weight_array
    cdef int place_of_kind[CONDENSED_SECONDS * CONDENSED_DEPTHS]  # in `kept`, which fills from its end
    cdef int first = sites.shape[0], cell_stop
    cdef Py_ssize_t cell, site, kind
    memset(place_of_kind, 0x7f, sizeof(place_of_kind))  # past any `cell_stop`, as are the places of later cells
    for cell in range(edges.shape[0] - 2, -1, -1):
        cell_stop = first
        for site in range(edges[cell + 1] - 1, edges[cell] - 1, -1):
            if sites[site] == 0:
                continue
            if snps[site] == 0 and depths[site] < CONDENSED_DEPTHS and seconds[site] < CONDENSED_SECONDS:
                kind = seconds[site] * CONDENSED_DEPTHS + depths[site]
                if place_of_kind[kind] < cell_stop:
                    weights[place_of_kind[kind]] += sites[site]
                    continue
                place_of_kind[kind] = first - 1
            first -= 1
            kept[first], weights[first] = site, sites[site]
    return kept_array[first:], weight_array[first:]


def add_depths(int64_t[::1] sums, const uint32_t[:, :] depths, sample_indexes, const uint32_t[::1] sites):
    """Adds to each of these samples' sums its depths, each times the number of `sites` that have it."""
    cdef Py_ssize_t sample
    for sample in sample_indexes:
        sums[sample] += weighted_sum(&depths[sample, 0], &sites[0], sites.shape[0])
