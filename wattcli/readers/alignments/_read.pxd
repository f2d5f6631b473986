"""One aligned read, and the walk along its CIGAR."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport u32
from wattcli.readers.alignments._record cimport (
    ALIGNED, DELETION, KIND_BITS, ON_READ, ON_REFERENCE, OPERATION_BYTES, bases_along, is_among, kind_of)

ctypedef struct Read:
    uint8_t *record
    size_t size  # of the record, in bytes
    const uint8_t *cigar
    uint8_t *sequence
    uint8_t *qualities
    int64_t operations  # in the CIGAR
    int64_t start, stop  # on the track
    int64_t mate_start  # on the track; -1 if no mate can overlap this read
    int sample
    uint32_t name_hash
    Read *next  # in the same bucket of reads that wait for their mates

# A run of aligned bases.
ctypedef struct Segment:
    const Read *read
    int64_t operation  # the next to look at
    int64_t start, stop  # on the track
    int64_t first  # the place of its first base in the read
    bint after_deletion


cdef inline bint advance(Segment *segment) noexcept:
    """Moves on to the read's next run of aligned bases, if it has one."""
    cdef uint32_t operation
    segment.first += segment.stop - segment.start
    segment.start = segment.stop
    segment.after_deletion = False
    while segment.operation < segment.read.operations:
        operation = u32(segment.read.cigar + OPERATION_BYTES * segment.operation)
        segment.operation += 1
        if is_among(operation, ALIGNED):
            segment.stop = segment.start + (operation >> KIND_BITS)
            return True
        segment.after_deletion = kind_of(operation) == DELETION
        segment.first += bases_along(operation, ON_READ)
        segment.start += bases_along(operation, ON_REFERENCE)
    segment.stop = segment.start
    return False


cdef inline Segment before_first(const Read *read) noexcept:
    """An empty segment, from which `advance` reaches the read's first."""
    return Segment(read=read, operation=0, start=read.start, stop=read.start, first=0, after_deletion=False)


cdef inline int64_t bases_before(const Read *read, int64_t place) noexcept:
    """How many of the read's bases come before the first that is aligned at `place` on the track, or after it."""
    cdef Segment segment = before_first(read)
    while advance(&segment):
        if segment.stop > place:
            return segment.first + max(place - segment.start, 0)
    return segment.first
