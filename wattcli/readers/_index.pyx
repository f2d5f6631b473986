"""Walks the bins of a BAI, TBI or CSI index."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from wattcli.readers._reader cimport u32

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
