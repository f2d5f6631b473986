"""Applies the site rules: which sites count, and which of them are SNPs."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

cdef extern from "vectors.h":
    """
    VECTORISED uint64_t sum_where(const uint32_t *values, const uint32_t *zero_or_one, int64_t count)
    {
        uint64_t sum = 0;
        for (int64_t i = 0; i < count; i++) sum += values[i] & -zero_or_one[i];
        return sum;
    }
    """
    uint64_t sum_where(const uint32_t *values, const uint32_t *zero_or_one, int64_t count)

cdef enum:  # what the masks say of a site
    OUTSIDE = 0
    MASKED = 1
    UNLISTED = 2
    OPEN = 3

cdef enum:
    CONDENSED_DEPTHS = 4096  # deeper sites seldom share their depth


def call_sites(const uint32_t[:, :] read_bases, const uint32_t[:, :] called_bases, const uint8_t[::1] status,
               const int64_t[::1] step_depths, const int64_t[::1] step_counts, bint trust_calls, int64_t max_count,
               int64_t min_depth, int64_t max_depth, uint32_t[:, :] out, double[::1] differences):
    """Fills the rows of `out`: reads, called copies, 1 for a site, 1 for a SNP. All are 0 where a site is left out.

    From step_depths[i] reads on, the threshold is step_counts[i]; the last step only marks the end.
    Returns how many sites with data were masked, too shallow and too deep; or else, as a number, a
    depth that the steps do not cover.
    """
    cdef Py_ssize_t site, step = 0
    cdef int64_t masked = 0, shallow = 0, deep = 0, reads, called, total, least, passing, same, second
    cdef int64_t r[4]
    cdef int64_t c[4]
    cdef int base, alleles
    cdef bint has_reads = read_bases is not None, has_calls = called_bases is not None
    for base in range(4):
        r[base] = c[base] = 0
    for site in range(status.shape[0]):
        if has_reads:
            for base in range(4):
                r[base] = read_bases[base, site]
        if has_calls:
            for base in range(4):
                c[base] = called_bases[base, site]
        reads, called = r[0] + r[1] + r[2] + r[3], c[0] + c[1] + c[2] + c[3]
        total = reads + called
        if total == 0 or status[site] <= MASKED or not min_depth <= total <= max_depth:
            if total and status[site] != OUTSIDE:
                masked += status[site] == MASKED
                shallow += status[site] != MASKED and total < min_depth
                deep += status[site] != MASKED and total > max_depth
            out[0, site] = out[1, site] = out[2, site] = out[3, site] = 0
            continue
        if total >= step_depths[step_depths.shape[0] - 1]:
            return total
        out[0, site], out[1, site], out[2, site], out[3, site] = reads, called, 1, 0
        second = max(min(max(r[0] + c[0], r[1] + c[1]), max(r[2] + c[2], r[3] + c[3])),
                     min(r[0] + c[0], r[1] + c[1]), min(r[2] + c[2], r[3] + c[3]))
        if second == 0:
            continue
        while reads < step_depths[step]:
            step -= 1
        while reads >= step_depths[step + 1]:
            step += 1
        least = step_counts[step]
        if second >= least or called:
            alleles = passing = same = 0
            for base in range(4):
                if r[base] + c[base] >= least or (trust_calls and c[base]):
                    alleles += 1
                    passing += r[base] + c[base]
                    same += (r[base] + c[base]) * (r[base] + c[base])
            out[3, site] = alleles > 1 and second <= max_count and status[site] == OPEN
            differences[site] = (passing * passing - same) / (total * (total - 1.0))
    return masked, shallow, deep


def condense(const int64_t[::1] edges, const uint32_t[::1] depths, const uint32_t[::1] sites,
             const uint32_t[::1] snps):
    """The columns to keep, and how many sites each stands for.

    Between each two edges, the last site of a depth stands for all of that depth. SNPs stay on their own.
    """
    arrays = np.empty(sites.shape[0], np.int64), np.empty(sites.shape[0], np.uint32)
    cdef int64_t[::1] kept = arrays[0]
    cdef uint32_t[::1] weights = arrays[1]
    cdef int places[CONDENSED_DEPTHS]  # in `kept`, which fills from its end
    cdef int first = sites.shape[0], stop
    cdef Py_ssize_t cell, site
    memset(places, 0x7f, sizeof(places))  # past any `stop`, as are the places of later cells
    for cell in range(edges.shape[0] - 2, -1, -1):
        stop = first
        for site in range(edges[cell + 1] - 1, edges[cell] - 1, -1):
            if sites[site] == 0:
                continue
            if snps[site] == 0 and depths[site] < CONDENSED_DEPTHS:
                if places[depths[site]] < stop:
                    weights[places[depths[site]]] += sites[site]
                    continue
                places[depths[site]] = first - 1
            first -= 1
            kept[first], weights[first] = site, sites[site]
    return arrays[0][first:], arrays[1][first:]


def add_depths(int64_t[::1] sums, const uint32_t[:, :] depths, rows, const uint32_t[::1] sites):
    """Adds to each of these rows' sums its depths at the sites marked 1."""
    cdef Py_ssize_t row
    for row in rows:
        sums[row] += sum_where(&depths[row, 0], &sites[0], sites.shape[0])
