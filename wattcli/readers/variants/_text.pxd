"""Finds the parts of a VCF line. A newline must follow, and the buffer's slack."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memchr, memcmp


cdef extern from "_text.h":
    ctypedef struct Column:
        size_t size
        uint32_t colons

    const uint8_t *column_end(const uint8_t *p)
    const uint8_t *value_end(const uint8_t *p)
    bint ends_value(uint8_t character)
    Column find_column(const uint8_t *p)
    int64_t short_number(const uint8_t *p, Column column, int place)
    bint is_diploid_of(const uint8_t *p, uint8_t allele)


cdef inline const uint8_t *find_value(const uint8_t *p, const uint8_t *next_field, const char *key, int size) noexcept:
    """Where the value of `key`, which ends in "=", starts in the INFO field at `p`; NULL if it has none."""
    while next_field - p > size:
        if memcmp(p, key, size) == 0:
            return p + size
        p = <const uint8_t *>memchr(p, b';', next_field - p)
        if p == NULL:
            break
        p += 1
    return NULL
