"""Compares populations site by site. `collector.py` gives the formulae."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memset

import numpy as np

from wattcli.base import fixed_point
from wattcli.counting._calls import Status

cdef extern from "_pairs.h":
    enum:
        OWN_TERM, PI, TERM_PLANES, SITES, COMMONEST, MARK_PLANES, SEGREGATES, INNER_PLANES, PAIR_UNIT_BITS

    ctypedef struct Side:
        const double *terms
        const uint32_t *marks

    ctypedef struct PairSums:
        int64_t sites, snps, dxy, pi_1, pi_2

    ctypedef struct Shown:
        const uint32_t *reads[4]
        const uint32_t *copies[4]
        const uint32_t *sites
        const uint32_t *snps
        const double *false_differences
        const double *shown
        const double *same_pairs
        const double *inner[INNER_PLANES]
        double error_rate, pi_per_theta, least_shown

    void add_inner_pairs(double *inner, int64_t width, const uint32_t *bases, int64_t stride, int64_t count)
    void describe_sites(Shown group, double *terms, uint32_t *marks, int64_t width, int64_t count)
    PairSums sum_pair(Side one, Side other, int64_t width, int64_t count)
    void add_products(double *sums, const uint32_t *one, const uint32_t *other, double less, double factor,
                      int64_t count)

cdef enum:
    TILE = 256  # sites; so many of every population stay in the processor's cache while all pairs are summed

cdef uint8_t UNLISTED = Status.UNLISTED
cdef int FINER_BITS = fixed_point.UNIT_BITS - PAIR_UNIT_BITS
cdef int LOW_BITS = fixed_point.LOW_BITS - FINER_BITS  # of the kernel's own units go to a low word

# Where a SNP shows less than this share of π, one chance observation would outweigh a thousand sites.
LEAST_SHOWN = 1e-3


cdef inline void add_units(int64_t *words, int64_t units) noexcept:
    words[0] += units >> LOW_BITS
    words[1] += (units & ((1LL << LOW_BITS) - 1)) << FINER_BITS


def same_lineage_pairs(const uint32_t[:, :] depths, const int64_t[:, ::1] samples, const double[::1] chances):
    """At each site, the expected number of ordered pairs of observations that are of one lineage.

    `chances[i]` is the chance of that for an observation of each of the two `samples[i]`.
    """
    cdef Py_ssize_t i, one, other, count = depths.shape[1]
    sum_array = np.zeros(count)
    cdef double[::1] sums = sum_array
    for i in range(chances.shape[0]):
        one, other = samples[i, 0], samples[i, 1]
        if one == other:
            add_products(&sums[0], &depths[one, 0], &depths[one, 0], 1, chances[i], count)
        else:
            add_products(&sums[0], &depths[one, 0], &depths[other, 0], 0, 2 * chances[i], count)
    return sum_array


cdef class Sides:
    """Holds what each group adds to a comparison at each site of one block, and sums it for pairs of groups."""
    cdef double[:, :, ::1] terms  # group × plane × site
    cdef uint32_t[:, :, ::1] marks
    cdef double[:, ::1] inner
    cdef const uint32_t[::1] no_counts
    cdef const double[::1] no_pairs
    cdef readonly Py_ssize_t capacity

    def __init__(self, groups, capacity):
        self.capacity = capacity
        width = (capacity // 32 * 2 + 3) * 16  # an odd number of cache lines, so that planes do not evict each other
        self.terms = np.zeros((groups, TERM_PLANES, width))
        self.marks = np.zeros((groups, MARK_PLANES, width), np.uint32)
        self.inner = np.zeros((INNER_PLANES, width))
        self.no_counts, self.no_pairs = np.zeros(width, np.uint32), np.zeros(width)

    def describe(self, Py_ssize_t group, const uint32_t[:, :] read_bases, const uint32_t[:, :] called_bases,
                 individuals, const uint8_t[::1] status, const uint32_t[::1] sites, const uint32_t[::1] snps,
                 const double[::1] differences, const double[::1] false_differences, const double[::1] shown,
                 double pi_per_theta, const double[::1] same_pairs, double error_rate, bint has_pi):
        """Works out one group's terms.

        Args:
            read_bases, called_bases: A, C, G, T × site; None for data that the group lacks. Sites must be adjacent.
            individuals: the same for each individual whose reads are not to be paired with each other.
            status, sites, snps: by site, as `call_sites` has them.
            differences: the share of differing pairs at each SNP.
            false_differences, shown: by site, what errors add to that share, and what each unit of θ adds.
            pi_per_theta: π for one such unit.
            same_pairs: by site, from `same_lineage_pairs`, without those of one such individual.
            error_rate: the mean, per base of a read.
            has_pi: False for a group of one lineage.
        """
        cdef Py_ssize_t site, snp = 0, width = self.terms.shape[2], count = status.shape[0]
        if count > self.capacity:
            raise ValueError("the block is longer than the arrays")
        cdef double *terms = &self.terms[group, 0, 0]
        cdef uint32_t *marks = &self.marks[group, 0, 0]
        cdef Shown own
        cdef int base, plane
        cdef const uint32_t[:, :] bases
        for plane in range(INNER_PLANES):
            own.inner[plane] = &self.no_pairs[0]
            if individuals:
                own.inner[plane] = <double *>memset(&self.inner[plane, 0], 0, count * sizeof(double))
        for bases in individuals:
            add_inner_pairs(&self.inner[0, 0], width, &bases[0, 0], &bases[1, 0] - &bases[0, 0], count)
        for base in range(4):
            own.reads[base] = &self.no_counts[0] if read_bases is None else &read_bases[base, 0]
            own.copies[base] = &self.no_counts[0] if called_bases is None else &called_bases[base, 0]
        own.sites, own.snps, own.same_pairs = &sites[0], &snps[0], &same_pairs[0]
        own.false_differences, own.shown, own.error_rate = &false_differences[0], &shown[0], error_rate
        own.pi_per_theta, own.least_shown = pi_per_theta if has_pi else 0, LEAST_SHOWN * pi_per_theta
        for site in range(count):
            terms[PI * width + site] = 0
            if snps[site]:
                terms[PI * width + site] = differences[snp]
                snp += 1
        describe_sites(own, terms, marks, width, count)
        if memchr(&status[0], UNLISTED, count) == NULL:
            return
        for site in range(count):
            if status[site] == UNLISTED:  # known to be invariant, so all groups get the same base
                for base in range(4):
                    terms[base * width + site] = base == 0
                terms[OWN_TERM * width + site], terms[PI * width + site] = 0.5, 0
                marks[COMMONEST * width + site] = 0

    def shared_sites(self, Py_ssize_t first, Py_ssize_t second, Py_ssize_t count):
        """Whether both groups can use each of the block's `count` sites."""
        sites = np.asarray(self.marks)[:, SITES, :count]
        return (sites[first] > 0) & (sites[second] > 0)

    def copy_shared(self, Sides source, groups, Py_ssize_t count):
        """Takes over these `groups` of a `source` of equal capacity, at only the sites that all of them can use.

        Returns how many such sites each of the `count` entries stands for, and how many of those vary.
        """
        terms, marks = np.asarray(self.terms), np.asarray(self.marks)
        for own, group in enumerate(groups):
            terms[own], marks[own] = source.terms[group], source.marks[group]
        sites, bases = marks[:, SITES, :count].min(axis=0), marks[:, COMMONEST, :count]
        marks[:, SITES, :count] = sites
        return sites, sites * ((bases != bases[0]).any(axis=0) | (bases[0] == SEGREGATES))

    def sum(self, schema, const int64_t[:, ::1] pairs, const int64_t[::1] edges):
        """Makes a cell of the sites between each two edges, for each pair of group numbers.

        Returns, by pair and cell, the last site that both groups can use (or -1), and the words of `schema`.
        """
        cdef Py_ssize_t cell, pair, start, stop, last, cells = edges.shape[0] - 1, width = self.terms.shape[2]
        last_array = np.full((pairs.shape[0], cells), -1, np.int64)
        word_array = np.zeros((pairs.shape[0], cells, schema.width), np.int64)
        cdef int64_t[:, ::1] lasts = last_array
        cdef int64_t[:, :, ::1] words = word_array
        cdef Py_ssize_t sites_at = schema.offsets["sites"], snps_at = schema.offsets["snps"]
        cdef Py_ssize_t dxy_at = schema.offsets["dxy"], pi_1_at = schema.offsets["pi_1"], pi_2_at = schema.offsets["pi_2"]
        cdef Side one, other
        cdef PairSums sums
        cdef int64_t *of_cell
        for cell in range(cells):
            for start in range(edges[cell], edges[cell + 1], TILE):
                stop = min(start + TILE, edges[cell + 1])
                for pair in range(pairs.shape[0]):
                    one, other = self.side(pairs[pair, 0], start), self.side(pairs[pair, 1], start)
                    sums = sum_pair(one, other, width, stop - start)
                    if sums.sites == 0:
                        continue
                    of_cell = &words[pair, cell, 0]
                    of_cell[sites_at] += sums.sites
                    of_cell[snps_at] += sums.snps
                    add_units(of_cell + dxy_at, sums.dxy)
                    add_units(of_cell + pi_1_at, sums.pi_1)
                    add_units(of_cell + pi_2_at, sums.pi_2)
                    last = stop - start - 1
                    while not (one.marks[SITES * width + last] and other.marks[SITES * width + last]):
                        last -= 1
                    lasts[pair, cell] = start + last
        return last_array, word_array

    cdef inline Side side(self, Py_ssize_t group, Py_ssize_t start) noexcept:
        return Side(&self.terms[group, 0, start], &self.marks[group, 0, start])
