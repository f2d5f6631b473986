"""Walks the bins of a BAI, TBI or CSI index, or the lines of a text file that has none."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp

from wattcli.readers._reader cimport digits, u32

import numpy as np


cdef enum:
    COUNT_BYTES = 4
    ADDRESS_BYTES = 8
    LEVEL_BITS = 3  # each bin has eight children
    MAX_LEVELS = 10
    MAX_POSITION_BITS = 40
    LINEAR_SHIFT = 14  # an entry of the linear index spans 2 ** 14 bp


cdef class IndexBytes:
    """Takes little-endian integers from an index, one after another."""

    cdef const uint8_t[::1] data
    cdef Py_ssize_t at

    cdef int64_t take(self, int size) except -1:
        if self.data.shape[0] - self.at < size:
            raise ValueError("it is cut short")
        cdef const uint8_t *p = &self.data[self.at]
        self.at += size
        if size == COUNT_BYTES:
            return u32(p)
        cdef uint64_t high = u32(p + 4) & 0x7FFFFFFF  # never negative, even if damaged
        return (high << 32) | u32(p)


cdef inline int64_t first_bin(int level) noexcept:
    """Bins are numbered level by level, so this is 1 + 8 + 64 + ... over the levels above."""
    return ((1LL << (LEVEL_BITS * level)) - 1) // 7


cdef inline int64_t bin_start(int64_t bin, int min_shift, int depth) noexcept:
    """The 0-based position at which a bin starts."""
    cdef int level = 0
    while bin >= first_bin(level + 1):
        level += 1
    return (bin - first_bin(level)) << (min_shift + LEVEL_BITS * (depth - level))


def checkpoints(const uint8_t[::1] data, Py_ssize_t at, int64_t contigs, int min_shift, int depth, bint is_csi):
    """An array of (contig number, position, address), and the address at which the last placed record ends.

    Every record that overlaps the 0-based position, or lies past it, starts at or after the address.

    Args:
        data: The whole index, uncompressed.
        at: The offset of the first contig's bins in it.
        contigs: The number of contigs.
        min_shift: The smallest bins span 2 ** min_shift bp.
        depth: The levels of bins below the one that spans a whole contig.
        is_csi: Whether each bin has an address of its own, in place of the linear index of BAI and TBI.

    Raises:
        ValueError: The index is damaged.
    """
    if not (0 <= at <= data.shape[0] and 0 <= depth <= MAX_LEVELS
            and 0 <= min_shift <= MAX_POSITION_BITS - LEVEL_BITS * depth):
        raise ValueError("its header is damaged")
    cdef IndexBytes cursor = IndexBytes()
    cursor.data, cursor.at = data, at
    array = np.empty((data.shape[0] // ADDRESS_BYTES + 1, 3), np.int64)  # each checkpoint takes an address
    cdef int64_t[:, ::1] found = array
    cdef int64_t _, _chunk, contig, bin, window, windows, position, address, chunk_start, chunk_end, contig_start
    cdef int64_t count = 0, records_end = 0
    cdef bint holds_records
    for contig in range(contigs):
        contig_start = -1  # the address of its first record
        for _ in range(cursor.take(COUNT_BYTES)):
            bin = cursor.take(COUNT_BYTES)
            holds_records = bin < first_bin(depth + 1)  # the one bin past these holds statistics
            address = cursor.take(ADDRESS_BYTES) if is_csi else 0
            if address and holds_records:
                position = bin_start(bin, min_shift, depth)
                found[count, 0], found[count, 1], found[count, 2] = contig, position, address
                count += 1
            for _chunk in range(cursor.take(COUNT_BYTES)):
                chunk_start = cursor.take(ADDRESS_BYTES)
                chunk_end = cursor.take(ADDRESS_BYTES)
                if holds_records:
                    contig_start = chunk_start if contig_start < 0 else min(contig_start, chunk_start)
                    records_end = max(records_end, chunk_end)
        windows = 0 if is_csi else cursor.take(COUNT_BYTES)
        for window in range(windows):
            address = cursor.take(ADDRESS_BYTES)
            if address > contig_start >= 0:
                found[count, 0], found[count, 1], found[count, 2] = contig, window << LINEAR_SHIFT, address
                count += 1
        if contig_start >= 0:
            found[count, 0], found[count, 1], found[count, 2] = contig, 0, contig_start
            count += 1
    return array[:count], records_end


def sorted_runs(const uint8_t[::1] text):
    """Cuts the whole lines of `text` into runs of one contig and rising positions.

    A run is its contig, and the (byte offset, 1-based position) of its first and of its last line.
    """
    cdef const uint8_t *start = &text[0]
    cdef const uint8_t *line = start
    cdef const uint8_t *first = NULL  # the first and last lines of the current run
    cdef const uint8_t *last = NULL
    cdef const uint8_t *end
    cdef const uint8_t *tab
    cdef Py_ssize_t size = 0  # of that run's contig name
    cdef int64_t position, lowest = 0, highest = 0
    runs = []
    while True:
        end = <const uint8_t *>memchr(line, b'\n', start + text.shape[0] - line)
        if end == NULL:
            break
        tab = <const uint8_t *>memchr(line, b'\t', end - line)
        if tab != NULL:  # the reader will say what is wrong with any other line
            digits(tab + 1, &position)
            if first == NULL or position <= highest or tab - line != size or memcmp(line, first, size):
                if first != NULL:
                    runs.append((first[:size], (first - start, lowest), (last - start, highest)))
                first, size, lowest = line, tab - line, position
            last, highest = line, position
        line = end + 1
    if first != NULL:
        runs.append((first[:size], (first - start, lowest), (last - start, highest)))
    return runs
