"""Histograms that add up exactly.

A bin holds the doubles that share an exponent and 8 leading bits of the mantissa, so it is at most 0.4% wide.
Besides its count, it sums its values' offsets from its lower edge, and their squares.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    LEADING_BITS = 8
    TRAILING_BITS = 52 - LEADING_BITS  # of the mantissa
    OFFSET_BITS = 26  # to which a value's place within its bin is kept
    # A family's bins reach from 2**-64 to 2**32. Its bin 0 is for less.
    FIRST_PREFIX = (1023 - 64) << LEADING_BITS
    PER_FAMILY = ((64 + 32) << LEADING_BITS) + 64
    COUNT_CLASSES = 64  # room for those of `theory/count_classes.py`
    CLASS_BINS = 256 * COUNT_CLASSES
    ALL_BINS = 4 * PER_FAMILY + CLASS_BINS
    USED_WORDS = ALL_BINS >> 6

cdef enum:  # the families of bins
    PLAIN_RATES = 0  # Z / (1 - ε) of the sites that are no SNP
    SNP_RATES = 1  # the same of the SNPs
    SNP_NOISE = 2  # ε / Z of the SNPs
    DEPTHS = 3  # of the sites with Z > 0; kept only for D and the linked variance
    CLASSES = 4  # of depth × second base's count; kept only for a spectrum per row. These bins hold just a count.

cdef enum:  # the fields of a listed bin
    NUMBER = 0
    COUNT = 1
    OFFSETS = 2
    SQUARES = 3

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t bits)
    int leading_zeros "__builtin_clzll"(uint64_t bits)

ctypedef struct Bin:
    int64_t count, offsets, squares

ctypedef struct Bins:
    Bin bins[ALL_BINS]
    uint64_t used[USED_WORDS]  # a bit for each bin that may hold something


cdef inline void add_value(Bins *bins, int family, double value, int64_t count) noexcept:
    cdef int64_t bits
    cdef int dropped_bits = TRAILING_BITS - OFFSET_BITS
    memcpy(&bits, &value, sizeof(double))
    bits += 1LL << (dropped_bits - 1)  # rounds to the nearest offset
    cdef int64_t number = (bits >> TRAILING_BITS) - FIRST_PREFIX + 1
    cdef int64_t offset = bits >> dropped_bits & ((1LL << OFFSET_BITS) - 1)
    if number < 1 or number >= PER_FAMILY:
        number, offset = 0 if number < 1 else PER_FAMILY - 1, 0
    add_bin(bins, family * PER_FAMILY + number, count, count * offset, count * (offset * offset >> OFFSET_BITS))


cdef inline int64_t class_of(int64_t number, int bits) noexcept:
    """The class of a number, where each doubling has 2 ** bits classes."""
    cdef int dropped_bits = max(63 - leading_zeros(number | 1) - bits, 0)
    return (dropped_bits << bits) + (number >> dropped_bits)


cdef inline void add_sites(Bins *bins, int64_t depth, int64_t second, int64_t count) noexcept:
    """Adds sites of this total depth, whose second base has so many reads."""
    add_bin(bins, CLASSES * PER_FAMILY + class_of(depth, 3) * COUNT_CLASSES + class_of(second, 1), count, 0, 0)


cdef inline double lower_edge(int64_t number) noexcept:
    """The least value in the bin with this number within its family."""
    cdef int64_t bits = (number - 1 + FIRST_PREFIX) << TRAILING_BITS
    cdef double edge
    memcpy(&edge, &bits, sizeof(double))
    return edge


cdef inline void add_bin(Bins *bins, int64_t number, int64_t count, int64_t offsets, int64_t squares) noexcept:
    if bins.bins[number].count == 0:
        bins.used[number >> 6] |= 1ULL << (number & 63)
    bins.bins[number].count += count
    bins.bins[number].offsets += offsets
    bins.bins[number].squares += squares


cdef inline int add_listed(Bins *bins, const int64_t[:, ::1] listed, int64_t first, int64_t stop, int sign) except -1:
    """Adds the listed bins from `first` up to `stop`, or with a sign of -1 takes them away."""
    cdef int64_t i
    cdef const int64_t *fields
    if first < 0 or stop > listed.shape[0]:
        raise ValueError("a cell's bins are out of range")
    for i in range(first, stop):
        fields = &listed[i, 0]
        if not 0 <= fields[NUMBER] < ALL_BINS:
            raise ValueError("a bin's number is out of range")
        add_bin(bins, fields[NUMBER], sign * fields[COUNT], sign * fields[OFFSETS], sign * fields[SQUARES])
    return 0


cdef inline int64_t next_used(Bins *bins, int64_t number) noexcept:
    """The first bin from this one on that holds anything, or -1."""
    cdef int64_t word = number >> 6
    cdef uint64_t bits = bins.used[word] >> (number & 63) << (number & 63) if word < USED_WORDS else 0
    while True:
        while bits == 0:
            word += 1
            if word >= USED_WORDS:
                return -1
            bits = bins.used[word]
        number = 64 * word + lowest_bit(bits)
        if bins.bins[number].count:
            return number
        bins.used[word] &= ~(1ULL << (number & 63))
        bits &= bits - 1
