"""Sums sites into cells, and cells into larger cells. `cells.py` describes the arrays, and `schema.py` the sums."""

from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from wattcli.counting._bins cimport (
    COUNT, DEPTHS, NUMBER, OFFSET_BITS, OFFSETS, PER_FAMILY, PLAIN_RATES, SNP_NOISE, SNP_RATES, SQUARES, Bin, Bins,
    add_listed, add_sites, add_value, leading_zeros, lower_edge, next_used)

import numpy as np

from wattcli.base import fixed_point
from wattcli.theory.predictor import Expected

cdef enum:
    EXACT_BITS = 8
    STEP_BITS = 4

# Sites are also summed by depth class: every depth up to 255, then 16 classes per doubling.
EXACT_DEPTHS = 1 << EXACT_BITS
CLASSES_PER_DOUBLING = 1 << STEP_BITS
DEPTH_CLASSES = EXACT_DEPTHS + 26 * CLASSES_PER_DOUBLING
BIN_FIELDS = ("number", "count", "offsets", "squares")

cdef double UNITS = 2.0 ** fixed_point.UNIT_BITS
cdef int LOW_BITS = fixed_point.LOW_BITS

ctypedef struct Words:
    int64_t high, low


cdef inline Words to_words(double value, int64_t count, double units_per_one, int low_bits) noexcept:
    cdef int64_t units = <int64_t>(value * units_per_one + 0.5)
    return Words(count * (units >> low_bits), count * (units & ((1LL << low_bits) - 1)))


cdef inline void add_words(int64_t *total, Words words) noexcept:
    total[0] += words.high
    total[1] += words.low


cdef inline int depth_class(int64_t depth) noexcept:
    if depth < 1 << EXACT_BITS:
        return depth
    cdef int top_bit = 63 - leading_zeros(depth)
    cdef int step = depth >> (top_bit - STEP_BITS) & ((1 << STEP_BITS) - 1)
    return (1 << EXACT_BITS) + ((top_bit - EXACT_BITS) << STEP_BITS) + step


cdef class Tally:
    """Holds the bins of the open cell, and the list of those of the cells that are closed."""
    cdef Bins *bins
    cdef int64_t[:, ::1] listed
    cdef Py_ssize_t listed_count

    def __cinit__(self):
        self.bins = <Bins *>calloc(1, sizeof(Bins))
        if self.bins == NULL:
            raise MemoryError()
        self.listed = np.empty((1024, len(BIN_FIELDS)), np.int64)

    def __dealloc__(self):
        free(self.bins)

    cdef Py_ssize_t close_cell(self) except -1:
        """Moves the open cell's bins to the end of the list, and returns the list's length."""
        cdef int64_t number = next_used(self.bins, 0)
        cdef Bin *bin
        cdef int64_t *fields
        while number >= 0:
            if self.listed_count == self.listed.shape[0]:
                self.listed = np.concatenate([self.listed, self.listed])
            bin, fields = &self.bins.bins[number], &self.listed[self.listed_count, 0]
            fields[NUMBER], fields[COUNT], fields[OFFSETS], fields[SQUARES] = number, bin.count, bin.offsets, bin.squares
            self.listed_count += 1
            memset(bin, 0, sizeof(Bin))
            number = next_used(self.bins, number)
        return self.listed_count

    def sites(self, schema, const int64_t[::1] edges, calls, const double[:, :] expected, bint keeps_depths,
              bint keeps_classes, int64_t[:, ::1] by_depth):
        """Makes a cell of the entries of `calls` between each two edges, and adds them to `by_depth` too.

        `expected` has the predictor's values. The sums over SNPs are left at 0. The two flags say whether to keep the
        families of bins DEPTHS and CLASSES.
        Returns each cell's last entry with a site (or -1), and its words, bounds and bins.
        """
        cdef const uint32_t[::1] reads = calls.reads, called = calls.called
        cdef const uint32_t[::1] all_sites = calls.sites, all_snps = calls.snps, seconds = calls.seconds
        cdef Py_ssize_t cell, entry, i, cells = edges.shape[0] - 1
        last_array, bound_array = np.full(cells, -1, np.int64), np.zeros(cells + 1, np.int64)
        word_array = np.zeros((cells, schema.width), np.int64)
        cdef int64_t[::1] lasts = last_array, bounds = bound_array
        cdef int64_t[:, ::1] words = word_array

        further = schema.expected
        cdef Py_ssize_t sites_at = schema.offsets["sites"], snps_at = schema.offsets["snps"]
        cdef Py_ssize_t z_at = further.pop(Expected.Z), false_snps_at = further.pop(Expected.FALSE_SNPS)
        cdef const double[:] all_z = expected[<int>Expected.Z], all_false_snps = expected[<int>Expected.FALSE_SNPS]
        cdef const int64_t[::1] further_values = np.array(list(further), np.int64)
        cdef const int64_t[::1] further_at = np.array(list(further.values()), np.int64)

        cdef int64_t sites, snps, depth, last
        cdef int64_t *of_cell
        cdef int64_t *of_depth
        cdef double z, false_snps, units = UNITS
        cdef int low_bits = LOW_BITS
        cdef Words z_words, false_words
        self.listed_count = 0
        for cell in range(cells):
            of_cell, last = &words[cell, 0], -1
            for entry in range(edges[cell], edges[cell + 1]):
                sites, snps = all_sites[entry], all_snps[entry]
                if sites == 0:
                    continue
                last, depth = entry, <int64_t>reads[entry] + called[entry]
                z, false_snps = all_z[entry], all_false_snps[entry]
                z_words, false_words = to_words(z, sites, units, low_bits), to_words(false_snps, sites, units, low_bits)
                of_depth = &by_depth[depth_class(depth), 0]
                of_cell[sites_at] += sites
                of_depth[sites_at] += sites
                add_words(of_cell + z_at, z_words)
                add_words(of_depth + z_at, z_words)
                add_words(of_cell + false_snps_at, false_words)
                add_words(of_depth + false_snps_at, false_words)
                for i in range(further_at.shape[0]):
                    add_words(of_cell + further_at[i], to_words(expected[further_values[i], entry], sites, units, low_bits))
                if keeps_classes:
                    add_sites(self.bins, depth, seconds[entry], sites)
                if z > 0:
                    add_value(self.bins, PLAIN_RATES, z / (1 - false_snps), sites - snps)
                    if keeps_depths:
                        add_value(self.bins, DEPTHS, depth, sites)
                if snps:
                    of_cell[snps_at] += snps
                    of_depth[snps_at] += snps
                    if z > 0:
                        add_value(self.bins, SNP_RATES, z / (1 - false_snps), snps)
                        add_value(self.bins, SNP_NOISE, false_snps / z, snps)
            lasts[cell] = last
            bounds[cell + 1] = self.close_cell() if last >= 0 else self.listed_count
        return last_array, word_array, bound_array, np.array(self.listed[:self.listed_count])

    def join(self, const int64_t[:, ::1] listed, const int64_t[::1] firsts, const int64_t[::1] stops,
             const int64_t[::1] run_bounds):
        """Joins runs of `listed` bins: those from run_bounds[i] up to run_bounds[i + 1] make cell i.

        Returns the cells' bounds and bins. Raises ValueError for a bin that does not exist.
        """
        cdef Py_ssize_t cell, run
        bound_array = np.zeros(run_bounds.shape[0], np.int64)
        cdef int64_t[::1] bounds = bound_array
        self.listed_count = 0
        for cell in range(run_bounds.shape[0] - 1):
            for run in range(run_bounds[cell], run_bounds[cell + 1]):
                add_listed(self.bins, listed, firsts[run], stops[run], 1)
            bounds[cell + 1] = self.close_cell()
        return bound_array, np.array(self.listed[:self.listed_count])


def depths_of(const int64_t[:, ::1] listed):
    """The mean depth in each of these bins, or 0 for a bin of another family."""
    depth_array = np.zeros(listed.shape[0])
    cdef double[::1] depths = depth_array
    cdef int64_t i, number
    cdef double mean_offset
    for i in range(listed.shape[0]):
        number = listed[i, <int>NUMBER] - DEPTHS * PER_FAMILY
        if 0 < number < PER_FAMILY and listed[i, <int>COUNT] > 0:
            mean_offset = listed[i, <int>OFFSETS] / (<double>listed[i, <int>COUNT] * (1LL << OFFSET_BITS))
            depths[i] = lower_edge(number) + (lower_edge(number + 1) - lower_edge(number)) * mean_offset
    return depth_array
