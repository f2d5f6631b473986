"""Counts the reads that share their ends with an earlier read, and how often chance alone would bring that about."""

from libc.stdint cimport int64_t

from wattcli.readers.alignments._first_reads cimport Observer
from wattcli.readers.alignments._mates cimport base_at
from wattcli.readers.alignments._molecules cimport Ends, Molecules, ends_of, enter, forget_all, overlaps_like
from wattcli.readers.alignments._read cimport Read
from wattcli.readers.alignments._record cimport DUPLICATE, PAIRED, REVERSE, flags_of, length_of

import numpy as np

cdef enum:
    MOTIF_BASES = 3
    MOTIFS = 1 << 2 * MOTIF_BASES

# A fragment is a single read or a pair. All counts after DISTINCT are of distinct fragments.
cpdef enum CopyCount:
    FRAGMENTS
    DISTINCT  # no earlier fragment has the same ends
    SHIFTED  # an earlier one has the same length, and lies one base to the left
    RESIZED  # an earlier one has the same start, and is one base longer or shorter
    OVERLAPPING  # any earlier one overlaps it
    FIRST_MOTIF  # from here on, by the first bases of the read


cdef class CopyCounter(Observer):
    """Counts fragments by their ends. Its `counts` are by sample × `CopyCount`."""

    cdef Molecules molecules
    cdef int64_t[:, ::1] _counts
    cdef int64_t[::1] reached  # by sample: the farthest place of its distinct fragments

    def __init__(self, samples):
        self.counts = self._counts = np.zeros((samples, <int>FIRST_MOTIF + MOTIFS), np.int64)
        self.reached = np.zeros(samples, np.int64)

    def __dealloc__(self):
        forget_all(&self.molecules)

    cdef int take(self, const Read *read) except -1:
        cdef Ends ends = ends_of(read)
        cdef int64_t *counts = &self._counts[read.sample, 0]
        if ends.length < 0 or flags_of(read.record) & DUPLICATE:  # a pair is counted by its left read
            return 0
        counts[<int>FRAGMENTS] += 1
        if enter(&self.molecules, read) > read.start:
            return 0
        counts[<int>DISTINCT] += 1
        counts[<int>SHIFTED] += self.has_met(ends, -1, 0, read)
        counts[<int>RESIZED] += self.has_met(ends, 0, -1, read) + self.has_met(ends, 0, 1, read)
        counts[<int>OVERLAPPING] += self.reached[read.sample] > read.start
        counts[<int>FIRST_MOTIF + motif_of(read)] += 1
        cdef int64_t stop = ends.place + ends.length if ends.kind & PAIRED else read.stop
        self.reached[read.sample] = max(self.reached[read.sample], stop)
        return 0

    cdef inline int has_met(self, Ends ends, int shift, int growth, const Read *read) noexcept:
        return overlaps_like(&self.molecules, Ends(ends.place + shift, ends.length + growth, ends.kind), read)


cdef inline int motif_of(const Read *read) noexcept:
    """The read's first bases as they were sequenced, with two bits for each."""
    cdef int64_t cycle, length = length_of(read.record)
    cdef bint is_reverse = flags_of(read.record) & REVERSE != 0
    cdef int code, base, motif = 0
    for cycle in range(min(length, <int64_t>MOTIF_BASES)):
        code = base_at(read.sequence, length - 1 - cycle if is_reverse else cycle)
        base = 1 if code == 2 else 2 if code == 4 else 3 if code == 8 else 0  # from BAM's codes of C, G and T
        motif = 4 * motif + (3 - base if is_reverse else base)
    return motif
