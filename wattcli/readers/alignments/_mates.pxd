"""Where two mates overlap they are one molecule, which counts once. The rules are samtools mpileup's."""

from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers.alignments._read cimport Read, Segment, advance, before_first


cdef extern from "_bases.h":
    int base_at(const uint8_t *sequence, int64_t i)

cdef enum:
    MAX_SUMMED_QUALITY = 200
    TRIMMED = 254  # in place of the quality of an N that stands for a trimmed base; SAM's qualities end at 93


cdef inline int lowered(int quality) noexcept:
    """80% of the quality, for a base that the mate contradicts."""
    return quality * 4 // 5


cdef inline void erase(const Read *read, int64_t i) noexcept:
    """Turns a base into N."""
    read.sequence[i >> 1] |= 0x0F if i & 1 else 0xF0


cdef inline void trim(const Read *read, int64_t first, int64_t stop) noexcept:
    """Makes these bases of the read count for nothing, neither themselves nor against the mate's."""
    cdef int64_t i
    for i in range(first, stop):
        erase(read, i)
        read.qualities[i] = TRIMMED


cdef inline bint favours_first(uint32_t key) noexcept:
    """Breaks ties between mates by Wang's hash of the name's hash, to choose as samtools does."""
    key += ~(key << 15)
    key ^= key >> 10
    key += key << 3
    key ^= key >> 6
    key += ~(key << 11)
    return (key ^ key >> 16) & 1


cdef inline void face_deletion(const Segment *other, int64_t start, int64_t stop, bint favoured) noexcept:
    """Where its mate shows a deletion, a base is kept, at a lower quality, only in the favoured read."""
    cdef int64_t i, shift = other.first - other.start
    for i in range(max(start, other.start) + shift, min(stop, other.stop) + shift):
        other.read.qualities[i] = lowered(other.read.qualities[i])
        if not favoured:
            erase(other.read, i)


cdef inline void merge_mates(const Read *first, const Read *second) noexcept:
    """Leaves one base where mates overlap: of summed quality if they agree, else the better at 80%."""
    cdef Segment a = before_first(first), b = before_first(second)
    cdef bint first_wins
    cdef bint first_favoured = favours_first(first.name_hash)
    cdef int64_t site, i, j
    cdef int64_t a_gap = first.start, b_gap = second.start  # where the gap before each segment starts
    cdef int quality_a, quality_b
    if not (advance(&a) and advance(&b)):
        return
    while True:
        if a.after_deletion:
            face_deletion(&b, a_gap, a.start, not first_favoured)
        if b.after_deletion:
            face_deletion(&a, b_gap, b.start, first_favoured)
        for site in range(max(a.start, b.start), min(a.stop, b.stop)):
            i, j = a.first + site - a.start, b.first + site - b.start
            quality_a, quality_b = first.qualities[i], second.qualities[j]
            if base_at(first.sequence, i) == base_at(second.sequence, j):
                first.qualities[i] = min(quality_a + quality_b, MAX_SUMMED_QUALITY)
                erase(second, j)
            elif quality_a != TRIMMED and quality_b != TRIMMED:
                first_wins = quality_a > quality_b or (quality_a == quality_b and first_favoured)
                first.qualities[i], second.qualities[j] = lowered(quality_a), lowered(quality_b)
                if first_wins:
                    erase(second, j)
                else:
                    erase(first, i)
        if a.stop <= b.stop:
            a_gap = a.stop
            if not advance(&a):
                return
        else:
            b_gap = b.stop
            if not advance(&b):
                return
