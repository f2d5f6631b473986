"""Sums the reads of all populations over short slots of the genome, by which collapsed repeats are found."""

from libc.stdint cimport int64_t, uint32_t

import numpy as np

from wattcli.sampling.slots import SLOT_BITS

cpdef enum SlotSum:
    NUMBER  # not a sum: the slot's keys, shifted right by its bits
    SITES  # with reads
    READS
    STRONG_READS  # of C or G


def sum_slots(const int64_t[::1] keys, const uint32_t[:, :, :] bases, channels):
    """An array of `SlotSum` × the slots that have reads, for a block's rising keys and some `channels` of its bases."""
    cdef int bits = SLOT_BITS
    cdef Py_ssize_t size = keys.shape[0], channel, site = 0, slot = 0
    if bases.shape[2] != size or bases.shape[1] != 4 or (size > 1 and bases.strides[2] != sizeof(uint32_t)):
        raise ValueError("the bases do not fit the keys")
    by_site = np.zeros((2, size), np.uint32)
    cdef uint32_t[::1] weak = by_site[0], strong = by_site[1]
    for channel in channels:
        if not 0 <= channel < bases.shape[0]:
            raise ValueError("no such channel")
        if size:
            add_two(&weak[0], &bases[channel, 0, 0], &bases[channel, 3, 0], size)
            add_two(&strong[0], &bases[channel, 1, 0], &bases[channel, 2, 0], size)

    array = np.empty((size, len(SlotSum)), np.int64)
    cdef int64_t[:, ::1] found = array
    cdef int64_t number, sites, weak_reads, strong_reads
    while site < size:
        number = keys[site] >> bits
        sites = weak_reads = strong_reads = 0
        while site < size and keys[site] >> bits == number:
            sites += (weak[site] | strong[site]) != 0
            weak_reads += weak[site]
            strong_reads += strong[site]
            site += 1
        if sites:
            found[slot, <int>NUMBER], found[slot, <int>SITES] = number, sites
            found[slot, <int>READS], found[slot, <int>STRONG_READS] = weak_reads + strong_reads, strong_reads
            slot += 1
    return array[:slot].T.copy()


cdef inline void add_two(uint32_t *sums, const uint32_t *first, const uint32_t *second, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    for i in range(size):
        sums[i] += first[i] + second[i]
