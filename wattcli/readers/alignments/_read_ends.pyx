"""Compares the bases of reads, place by place, with the inner bases of other reads at the same sites."""

from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free

from wattcli.readers._reader cimport BASES
from wattcli.readers.alignments._first_reads cimport Observer
from wattcli.readers.alignments._mates cimport base_at
from wattcli.readers.alignments._read cimport Read, Segment, advance, before_first
from wattcli.readers.alignments._record cimport REVERSE, flags_of, length_of

import numpy as np

cdef enum:
    END_PLACES = 12  # at each end of a read; the rest is its inside
    INSIDE = END_PLACES  # places are numbered from the 5′ end to the 3′ end, with one for all of the inside
    LAST_PLACE = 2 * END_PLACES
    REMEMBERED_SITES = 1 << 12
    NONE = -1

PLACES_AT_EACH_END = END_PLACES

cdef int8_t[16] BASE_OF_CODE = [NONE, 0, 1, NONE, 2, NONE, NONE, NONE, 3, NONE, NONE, NONE, NONE, NONE, NONE, NONE]

# One base of one read.
ctypedef struct Seen:
    int sample
    int8_t base  # along the reference; NONE if there is no such base
    int8_t place
    uint8_t is_reverse

ctypedef struct Site:
    int64_t position  # on the track, plus 1, so that a zeroed entry stands for no site
    uint32_t places_met  # a bit for each, so that one SNP under a stack of reads counts once
    int8_t witness  # the latest inner base
    Seen waiting  # a base at the end of a read, which came before any witness


cdef class EndComparer(Observer):
    """Counts how the bases of an input's reads differ from their witnesses, the inner bases of other reads.

    Its `counts` are by sample × place × the witness's base × the read's base, both along the read as it was sequenced.
    """

    cdef int min_base_quality
    cdef Site *sites
    cdef int64_t[:, :, :, ::1] _counts

    def __init__(self, samples, min_base_quality):
        self.min_base_quality = min_base_quality
        self.counts = self._counts = np.zeros((samples, LAST_PLACE + 1, BASES, BASES), np.int64)
        self.sites = <Site *>calloc(REMEMBERED_SITES, sizeof(Site))
        if self.sites == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.sites)

    cdef int take(self, const Read *read) except -1:
        cdef Segment segment = before_first(read)
        cdef Seen seen = Seen(read.sample, NONE, INSIDE, flags_of(read.record) & REVERSE != 0)
        cdef int64_t position, i, length = length_of(read.record)
        while advance(&segment):
            for position in range(segment.start, min(segment.stop, read.stop)):
                i = segment.first + position - segment.start
                seen.base = BASE_OF_CODE[base_at(read.sequence, i)]
                if seen.base != NONE and read.qualities[i] >= self.min_base_quality:
                    seen.place = place_in_read(length - 1 - i if seen.is_reverse else i, length)
                    self.meet(position, seen)
        return 0

    cdef inline void meet(self, int64_t position, Seen seen) noexcept:
        cdef Site *site = &self.sites[position & (REMEMBERED_SITES - 1)]
        if site.position != position + 1:
            site.position, site.places_met, site.witness, site.waiting.base = position + 1, 0, NONE, NONE
        if seen.place == INSIDE:
            if site.witness != NONE:
                self.count(seen, site.witness)
            elif site.waiting.base != NONE:
                self.count(site.waiting, seen.base)
            site.witness = seen.base
        elif not site.places_met >> seen.place & 1:
            site.places_met |= 1 << seen.place
            if site.witness != NONE:
                self.count(seen, site.witness)
            else:
                site.waiting = seen

    cdef inline void count(self, Seen seen, int witness) noexcept:
        cdef int complement = (BASES - 1) * seen.is_reverse  # XOR with 3 swaps A with T, and C with G
        self._counts[seen.sample, seen.place, witness ^ complement, seen.base ^ complement] += 1


cdef inline int place_in_read(int64_t cycle, int64_t length) noexcept:
    """The place of the base that was read at this 0-based cycle. In a short read, the nearer end claims it."""
    cdef int64_t cycles_left = length - 1 - cycle
    if cycle <= cycles_left:
        return min(cycle, <int64_t>INSIDE)
    return LAST_PLACE - min(cycles_left, <int64_t>END_PLACES)
