"""Recognises reads that are copies of one molecule, by where the molecule ends. Their bases are never looked at."""

from libc.stdint cimport int64_t, uint64_t, uint32_t
from libc.stdlib cimport calloc, free

from wattcli.readers._reader cimport u32
from wattcli.readers.alignments._read cimport Read
from wattcli.readers.alignments._record cimport *

cdef enum:
    FEWEST_SLOTS = 256

# What the copies of a read have in common.
ctypedef struct Ends:
    int64_t place  # on the track: a pair's leftmost base, or a single read's 5′ end
    int64_t length  # of the pair's fragment, negative for its right read; or of the single read, with its clips
    int64_t kind  # the sample, the strand, and whatever else must agree

ctypedef struct Slot:
    uint64_t key  # a hash of the ends; 0 if the slot is empty
    int64_t stop  # the farthest that a read with these ends has reached on the track

# A hash table of the recent reads' ends.
ctypedef struct Molecules:
    Slot *slots
    size_t capacity, used  # the first is a power of two


cdef inline Ends ends_of(const Read *read) noexcept:
    cdef int flags = flags_of(read.record)
    cdef int64_t kind = <int64_t>read.sample << 12 | flags & REVERSE
    cdef int64_t fragment = template_length_of(read.record)
    cdef int64_t mate_position = mate_position_of(read.record)
    if flags & (PAIRED | MATE_UNMAPPED) == PAIRED and fragment:
        return Ends(read.start + min(mate_position - position_of(read.record), 0), fragment, kind | PAIRED)
    if flags & PAIRED:  # the fragment's length is not stated
        kind |= flags & SECOND_OF_PAIR | (max(mate_position, -1) + 1) << 32
    if flags & REVERSE:
        return Ends(read.stop + clipped(read, read.operations - 1), length_of(read.record), kind)
    return Ends(read.start - clipped(read, 0), length_of(read.record), kind)


cdef inline int64_t clipped(const Read *read, int64_t number) noexcept:
    """The bases of the CIGAR operation with this number, if it is a soft clip."""
    cdef uint32_t operation = u32(read.cigar + OPERATION_BYTES * number)
    return bases_along(operation, 1 << SOFT_CLIP)


cdef inline uint64_t stirred(uint64_t value) noexcept:
    """SplitMix64's last step."""
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ value >> 27) * 0x94D049BB133111EBULL
    return value ^ value >> 31


cdef inline uint64_t key_of(Ends ends) noexcept:
    return stirred(stirred(stirred(ends.kind) + ends.length) + ends.place) | 1ULL << 63


cdef inline Slot *slot_of(const Molecules *table, uint64_t key) noexcept:
    """The slot that has this key, or else the empty one where it belongs."""
    cdef size_t at = key & (table.capacity - 1)
    while table.slots[at].key and table.slots[at].key != key:
        at = (at + 1) & (table.capacity - 1)
    return &table.slots[at]


cdef inline bint overlaps_like(const Molecules *table, Ends ends, const Read *read) noexcept:
    """Whether an earlier read with these `ends` reaches into this one. The table must not be empty."""
    return slot_of(table, key_of(ends)).stop > read.start


cdef inline int64_t enter(Molecules *table, const Read *read) except -1:
    """Notes a read, and returns the place on the track up to which earlier copies cover it: its start if none does."""
    if 2 * table.used >= table.capacity:
        forget_before(table, read.start)
    cdef uint64_t key = key_of(ends_of(read))
    cdef Slot *slot = slot_of(table, key)
    cdef int64_t covered_until = max(slot.stop, read.start)
    table.used += slot.key == 0
    slot.key, slot.stop = key, max(slot.stop, read.stop)
    return covered_until


cdef inline int forget_before(Molecules *table, int64_t place) except -1:
    """Makes a new table of the reads that reach past `place`, with room for as many again."""
    cdef Molecules kept = Molecules(NULL, FEWEST_SLOTS, 0)
    cdef size_t at
    for at in range(table.capacity):
        kept.used += table.slots[at].stop > place
    while kept.capacity < 4 * kept.used:
        kept.capacity *= 2
    kept.slots = <Slot *>calloc(kept.capacity, sizeof(Slot))
    if kept.slots == NULL:
        raise MemoryError()
    for at in range(table.capacity):
        if table.slots[at].stop > place:
            slot_of(&kept, table.slots[at].key)[0] = table.slots[at]
    free(table.slots)
    table[0] = kept
    return 0


cdef inline void forget_all(Molecules *table) noexcept:
    free(table.slots)
    table[0] = Molecules(NULL, 0, 0)
