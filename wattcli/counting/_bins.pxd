from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    # A bin holds the values that share an exponent and 8 leading bits, from 2**-64 to 2**32. Bin 0 is for less.
    FIRST = (1023 - 64) << 8
    PER_FAMILY = (96 << 8) + 64
    OFFSET_BITS = 26  # to which a value's place within its bin is kept
    SLOTS = 4 * PER_FAMILY
    WORDS = SLOTS >> 6
    # The families of bins
    PLAIN_RATES = 0  # Z / (1 - ε) of the sites that are no SNP
    SNP_RATES = 1  # the same of the SNPs
    SNP_NOISE = 2  # ε / Z of the SNPs
    DEPTHS = 3  # of the sites with Z > 0; kept only for D and the linked variance

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t bits)

ctypedef struct Bin:
    int64_t count, offsets, squares

ctypedef struct Bins:
    Bin bins[SLOTS]
    uint64_t used[WORDS]


cdef inline void add_value(Bins *bins, int family, double value, int64_t count) noexcept:
    cdef int64_t bits
    memcpy(&bits, &value, 8)
    bits += 1LL << (43 - OFFSET_BITS)
    cdef int64_t number = (bits >> 44) - FIRST + 1
    cdef int64_t offset = bits >> (44 - OFFSET_BITS) & ((1LL << OFFSET_BITS) - 1)
    if number < 1 or number >= PER_FAMILY:
        number, offset = 0 if number < 1 else PER_FAMILY - 1, 0
    add_bin(bins, family * PER_FAMILY + number, count, count * offset, count * (offset * offset >> OFFSET_BITS))


cdef inline double lower_edge(int64_t number) noexcept:
    cdef int64_t bits = (number - 1 + FIRST) << 44
    cdef double edge
    memcpy(&edge, &bits, 8)
    return edge


cdef inline void add_bin(Bins *bins, int64_t slot, int64_t count, int64_t offsets, int64_t squares) noexcept:
    if bins.bins[slot].count == 0:
        bins.used[slot >> 6] |= 1ULL << (slot & 63)
    bins.bins[slot].count += count
    bins.bins[slot].offsets += offsets
    bins.bins[slot].squares += squares


cdef inline int add_rows(Bins *bins, const int64_t[:, ::1] rows, int64_t first, int64_t stop, int sign) except -1:
    cdef int64_t i
    if first < 0 or stop > rows.shape[0]:
        raise ValueError("a cell's bins are out of range")
    for i in range(first, stop):
        if not 0 <= rows[i, 0] < SLOTS:
            raise ValueError("a bin's number is out of range")
        add_bin(bins, rows[i, 0], sign * rows[i, 1], sign * rows[i, 2], sign * rows[i, 3])
    return 0


cdef inline int64_t next_slot(Bins *bins, int64_t slot) noexcept:
    """The first bin from this one on that holds anything, or -1."""
    cdef int64_t word = slot >> 6
    cdef uint64_t bits = bins.used[word] >> (slot & 63) << (slot & 63) if word < WORDS else 0
    while True:
        while bits == 0:
            word += 1
            if word >= WORDS:
                return -1
            bits = bins.used[word]
        slot = 64 * word + lowest_bit(bits)
        if bins.bins[slot].count:
            return slot
        bins.used[word] &= ~(1ULL << (slot & 63))
        bits &= bits - 1
