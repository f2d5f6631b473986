"""Sums sites into cells, and cells into larger cells. `cells.py` describes the arrays."""

from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from wattcli.counting._bins cimport (
    DEPTHS, OFFSET_BITS, PER_FAMILY, PLAIN_RATES, SNP_NOISE, SNP_RATES, Bin, Bins, add_rows, add_value, lower_edge,
    next_slot)

import numpy as np

cdef extern from *:
    int leading_zeros "__builtin_clzll"(unsigned long long bits)

cdef enum:
    SUMS = 12
    LOW_BITS = 25


cdef inline void add_fixed(int64_t *limbs, double value, int64_t count) noexcept:
    cdef int64_t fixed = <int64_t>(value * (1LL << 46) + 0.5)
    limbs[0] += count * (fixed >> LOW_BITS)
    limbs[1] += count * (fixed & ((1 << LOW_BITS) - 1))


cdef inline int depth_class(int64_t depth) noexcept:
    if depth < 256:
        return depth
    cdef int octave = 63 - leading_zeros(depth)
    return 256 + 16 * (octave - 8) + (depth >> (octave - 4) & 15)


cdef class Tally:
    cdef Bins *bins
    cdef int64_t[:, ::1] rows
    cdef Py_ssize_t row_count

    def __cinit__(self):
        self.bins = <Bins *>calloc(1, sizeof(Bins))
        if self.bins == NULL:
            raise MemoryError()
        self.rows = np.empty((1024, 4), np.int64)

    def __dealloc__(self):
        free(self.bins)

    cdef Py_ssize_t close_cell(self) except -1:
        """Moves the bins to the end of `rows`, and returns where that is."""
        cdef int64_t slot = next_slot(self.bins, 0)
        cdef Bin *bin
        while slot >= 0:
            if self.row_count == self.rows.shape[0]:
                self.rows = np.concatenate([self.rows, self.rows])
            bin = &self.bins.bins[slot]
            self.rows[self.row_count, 0], self.rows[self.row_count, 1] = slot, bin.count
            self.rows[self.row_count, 2], self.rows[self.row_count, 3] = bin.offsets, bin.squares
            self.row_count += 1
            memset(bin, 0, sizeof(Bin))
            slot = next_slot(self.bins, slot)
        return self.row_count

    def sites(self, const int64_t[::1] edges, const uint32_t[:, :] calls, const double[::1] differences,
              const double[:, :] expected, int64_t[:, ::1] by_depth):
        """A cell for the columns between each two edges: its last column with a site, sums, bounds and bins."""
        cdef Py_ssize_t cell, site, cells = edges.shape[0] - 1
        arrays = np.full(cells, -1, np.int64), np.zeros((cells, SUMS), np.int64), np.zeros(cells + 1, np.int64)
        cdef int64_t[::1] lasts = arrays[0], bounds = arrays[2]
        cdef int64_t[:, ::1] all_sums = arrays[1]
        cdef int64_t sums[SUMS]
        cdef int64_t sites, snps, depth, last
        cdef int64_t *at_depth
        cdef double z, false_snps
        cdef bint in_full = expected.shape[0] > 2
        cdef int i
        self.row_count = 0
        for cell in range(cells):
            memset(sums, 0, sizeof(sums))
            last = -1
            for site in range(edges[cell], edges[cell + 1]):
                sites, snps = calls[2, site], calls[3, site]
                if sites == 0:
                    continue
                last, depth = site, <int64_t>calls[0, site] + calls[1, site]
                z, false_snps = expected[0, site], expected[1, site]
                at_depth = &by_depth[depth_class(depth), 0]
                sums[0] += sites
                at_depth[0] += sites
                add_fixed(&sums[2], z, sites)
                add_fixed(&sums[4], false_snps, sites)
                add_fixed(at_depth + 2, z, sites)
                add_fixed(at_depth + 4, false_snps, sites)
                if z > 0:
                    add_value(self.bins, PLAIN_RATES, z / (1 - false_snps), sites - snps)
                if snps:
                    sums[1] += snps
                    at_depth[1] += snps
                    if z > 0:
                        add_value(self.bins, SNP_RATES, z / (1 - false_snps), snps)
                        add_value(self.bins, SNP_NOISE, false_snps / z, snps)
                if in_full:
                    if z > 0:
                        add_value(self.bins, DEPTHS, depth, sites)
                    if snps:
                        add_fixed(&sums[6], differences[site] / snps, snps)
                    add_fixed(&sums[8], expected[2, site], sites)
                    add_fixed(&sums[10], expected[3, site], sites)
            lasts[cell] = last
            for i in range(SUMS):
                all_sums[cell, i] = sums[i]
            bounds[cell + 1] = self.close_cell() if last >= 0 else self.row_count
        return (*arrays, np.array(self.rows[:self.row_count]))

    def join(self, const int64_t[:, ::1] rows, const int64_t[::1] firsts, const int64_t[::1] stops,
             const int64_t[::1] groups):
        """Bounds and bins of one cell for each group of runs of `rows`."""
        cdef Py_ssize_t group, run
        array = np.zeros(groups.shape[0], np.int64)
        cdef int64_t[::1] bounds = array
        self.row_count = 0
        for group in range(groups.shape[0] - 1):
            for run in range(groups[group], groups[group + 1]):
                add_rows(self.bins, rows, firsts[run], stops[run], 1)
            bounds[group + 1] = self.close_cell()
        return array, np.array(self.rows[:self.row_count])


def depths_of(const int64_t[:, ::1] rows):
    """The mean depth in each of these bins, or 0 for a bin of another family."""
    depths = np.zeros(rows.shape[0])
    cdef double[::1] out = depths
    cdef int64_t i, number
    for i in range(rows.shape[0]):
        number = rows[i, 0] - DEPTHS * PER_FAMILY
        if 0 < number < PER_FAMILY and rows[i, 1] > 0:
            out[i] = lower_edge(number) + (lower_edge(number + 1) - lower_edge(number)) * (
                rows[i, 2] / (<double>rows[i, 1] * (1LL << OFFSET_BITS)))
    return depths
