"""What the text of one allele of a VCF record stands for."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp

from wattcli.readers._reader cimport LOWER_CASE_BIT, NO_BASE, base_code

cdef enum AlleleKind:
    SEQUENCE  # A, C, G, T and N
    PLACEHOLDER  # "any other allele", as gVCFs have it
    OVERLAPPED  # *, which a deletion further up has removed
    SYMBOLIC_DELETION  # <DEL>, or a subtype such as <DEL:ME>
    STRUCTURAL  # any other symbolic allele, or a breakend
    NUMBER  # an allele's code, as simulators and arrays write them
    UNKNOWN


cdef inline bint is_letter(uint8_t character) noexcept:
    return <uint8_t>((character | LOWER_CASE_BIT) - ord('a')) < 26


cdef inline bint same_letter(uint8_t one, uint8_t other) noexcept:
    return (one | LOWER_CASE_BIT) == (other | LOWER_CASE_BIT)


cdef inline bint is_symbolic_deletion(const uint8_t *text, int64_t size) noexcept:
    return size >= 5 and memcmp(text, b"<DEL", 4) == 0 and (text[4] == b'>' or text[4] == b':')


cdef inline bint is_placeholder(const uint8_t *text, int64_t size) noexcept:
    return ((size == 1 and text[0] == b'X')
            or (size == 3 and (memcmp(text, b"<*>", 3) == 0 or memcmp(text, b"<X>", 3) == 0))
            or (size == 9 and memcmp(text, b"<NON_REF>", 9) == 0))


cdef inline bint is_breakend(const uint8_t *text, int64_t size) noexcept:
    if memchr(text, b'[', size) != NULL or memchr(text, b']', size) != NULL:
        return True
    return size > 1 and (text[0] == b'.' or text[size - 1] == b'.')


cdef inline int64_t count_bases(const uint8_t *text, int64_t size) noexcept:
    """How many of the letters are A, C, G or T."""
    cdef int64_t i, bases = 0
    for i in range(size):
        bases += base_code(text[i]) != NO_BASE
    return bases


cdef inline AlleleKind kind_of(const uint8_t *text, int64_t size) noexcept:
    cdef int64_t i, letters = 0, numerals = 0
    if size == 0:
        return UNKNOWN
    if is_placeholder(text, size):
        return PLACEHOLDER
    if text[0] == b'<' or text[size - 1] == b'>':
        return SYMBOLIC_DELETION if is_symbolic_deletion(text, size) else STRUCTURAL
    for i in range(size):
        letters += base_code(text[i]) != NO_BASE or text[i] == b'N' or text[i] == b'n'
        numerals += b'0' <= text[i] <= b'9'
    if letters == size:
        return SEQUENCE
    if numerals == size:
        return NUMBER
    if size == 1 and text[0] == b'*':
        return OVERLAPPED
    return STRUCTURAL if is_breakend(text, size) else UNKNOWN
