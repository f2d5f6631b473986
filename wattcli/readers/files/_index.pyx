"""Walks the bins of a BAI, TBI or CSI index, or the lines of a text file that has none."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp

from wattcli.readers._reader cimport digits, u32

import numpy as np


cdef class Cursor:
    cdef const uint8_t[::1] data
    cdef Py_ssize_t at

    cdef int64_t take(self, int size) except -1:
        if self.data.shape[0] - self.at < size:
            raise ValueError("it is cut short")
        self.at += size
        cdef const uint8_t *p = &self.data[self.at - size]
        return u32(p) if size == 4 else u32(p) | <uint64_t>(u32(p + 4) & 0x7FFFFFFF) << 32


def checkpoints(const uint8_t[::1] data, Py_ssize_t at, int64_t contigs, int min_shift, int depth, bint is_csi):
    """Rows of (contig, position, address), and the address at which the last placed record ends.

    Every record that overlaps the position, or lies past it, starts at or after the address.
    """
    cdef Cursor cursor = Cursor()
    cursor.data, cursor.at = data, at
    if not (0 <= at <= data.shape[0] and 0 <= depth <= 10 and 0 <= min_shift <= 40 - 3 * depth):
        raise ValueError("its header is damaged")
    found = np.empty((data.shape[0] // 8 + 1, 3), np.int64)  # each row takes at least 8 bytes of the index
    cdef int64_t[:, ::1] rows = found
    cdef int64_t _, contig, bin, i, address, first, count = 0, last = 0, bins = ((1LL << 3 * depth + 3) - 1) // 7
    cdef int level
    for contig in range(contigs):
        first = -1
        for _ in range(cursor.take(4)):
            bin = cursor.take(4)
            address = cursor.take(8) if is_csi else 0
            if address and bin < bins:
                level = 0
                while bin >= ((1LL << 3 * level + 3) - 1) // 7:
                    level += 1
                i = bin - ((1LL << 3 * level) - 1) // 7 << min_shift + 3 * (depth - level)
                rows[count, 0], rows[count, 1], rows[count, 2] = contig, i, address
                count += 1
            for i in range(cursor.take(4)):
                address = cursor.take(8)
                if bin < bins:  # the one bin past these holds statistics
                    first = address if first < 0 else min(first, address)
                    last = max(last, cursor.take(8))
                else:
                    cursor.take(8)
        for i in range(0 if is_csi else cursor.take(4)):
            address = cursor.take(8)
            if address > first >= 0:
                rows[count, 0], rows[count, 1], rows[count, 2] = contig, i << 14, address
                count += 1
        if first >= 0:
            rows[count, 0], rows[count, 1], rows[count, 2] = contig, 0, first
            count += 1
    return found[:count], last


def sorted_runs(const uint8_t[::1] text):
    """Cuts the whole lines into runs of one contig and rising positions.

    A run is its contig, and the (offset, position) of its first and of its last line.
    """
    cdef const uint8_t *start = &text[0]
    cdef const uint8_t *line = start
    cdef const uint8_t *first = NULL
    cdef const uint8_t *last = NULL
    cdef const uint8_t *end
    cdef const uint8_t *tab
    cdef Py_ssize_t size = 0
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
