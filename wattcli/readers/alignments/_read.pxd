"""One aligned read, and the walk along its CIGAR."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport u32

cdef enum:
    # Sets of CIGAR operations, as bits in the order MIDNSHP=X
    ALIGNED = 0b110000001
    ON_READ = 0b110010011
    ON_REFERENCE = 0b110001101
    DELETION = 2

ctypedef struct Read:
    uint8_t *record
    size_t size
    const uint8_t *cigar
    uint8_t *sequence
    uint8_t *qualities
    int64_t operations, start, stop, mate_start
    int sample
    uint32_t name_hash
    Read *next

ctypedef struct Segment:
    const Read *read
    int64_t operation  # the next to look at
    int64_t start, stop, first  # a run of aligned bases: on the track, and its first in the read
    bint after_deletion


cdef inline bint advance(Segment *segment) noexcept:
    """Moves on to the read's next run of aligned bases, if it has one."""
    cdef uint32_t operation
    segment.first += segment.stop - segment.start
    segment.start = segment.stop
    segment.after_deletion = False
    while segment.operation < segment.read.operations:
        operation = u32(segment.read.cigar + 4 * segment.operation)
        segment.operation += 1
        if ALIGNED >> (operation & 15) & 1:
            segment.stop = segment.start + (operation >> 4)
            return True
        segment.after_deletion = operation & 15 == DELETION
        segment.first += (ON_READ >> (operation & 15) & 1) * (operation >> 4)
        segment.start += (ON_REFERENCE >> (operation & 15) & 1) * (operation >> 4)
    segment.stop = segment.start
    return False


cdef inline Segment before_first(const Read *read) noexcept:
    return Segment(read=read, operation=0, start=read.start, stop=read.start, first=0, after_deletion=False)
