"""The layout of a BAM record, as in section 4.2 of the SAM specification."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport u32

# Where each fixed field starts, in bytes.
cdef enum:
    CONTIG_AT = 4
    POSITION_AT = 8
    NAME_SIZE_AT = 12
    MAPPING_QUALITY_AT = 13
    OPERATIONS_AT = 16
    FLAGS_AT = 18
    LENGTH_AT = 20
    MATE_CONTIG_AT = 24
    MATE_POSITION_AT = 28
    TEMPLATE_LENGTH_AT = 32
    FIXED_FIELDS = 36  # the bytes of them all; the name, CIGAR, bases, qualities and tags follow

cdef enum:
    SIZE_BYTES = 4  # a record starts with its size, which does not count these
    OPERATION_BYTES = 4  # of one CIGAR operation
    TAG_HEAD = 3  # a tag's two letters and its type
    ARRAY_HEAD = 5  # after an array tag's type: the type of its values, and their number

# Flags
cdef enum:
    PAIRED = 0x1
    PROPER = 0x2
    UNMAPPED = 0x4
    MATE_UNMAPPED = 0x8
    REVERSE = 0x10
    SECOND_OF_PAIR = 0x80
    SECONDARY = 0x100
    QC_FAILED = 0x200
    DUPLICATE = 0x400
    SUPPLEMENTARY = 0x800

# Kinds of CIGAR operation are numbered in the order MIDNSHP=X. In a set of kinds, each is the bit of its number.
cdef enum:
    INSERTION = 1
    DELETION = 2
    SOFT_CLIP = 4
    KINDS = 9
    KIND_BITS = 4  # the low bits of an operation; the rest is its length
    ALIGNED = 0b110000001  # M = X
    ON_READ = 0b110010011  # M I S = X
    ON_REFERENCE = 0b110001101  # M D N = X

# Bases take four bits each, and are numbered in the order =ACMGRSVTWYHKDBN.
cdef enum:
    EQUALS_CODE = 0
    N_CODE = 15


cdef inline size_t size_of(const uint8_t *record) noexcept:
    return <size_t>u32(record) + SIZE_BYTES


cdef inline uint32_t contig_of(const uint8_t *record) noexcept:
    return u32(record + CONTIG_AT)


cdef inline int32_t position_of(const uint8_t *record) noexcept:
    """0-based, or -1 if the read has none."""
    return <int32_t>u32(record + POSITION_AT)


cdef inline int32_t mate_position_of(const uint8_t *record) noexcept:
    return <int32_t>u32(record + MATE_POSITION_AT)


cdef inline int32_t template_length_of(const uint8_t *record) noexcept:
    """From one outer end of a pair to the other. It is negative for the right read, and 0 if it is not known."""
    return <int32_t>u32(record + TEMPLATE_LENGTH_AT)


cdef inline int name_size_of(const uint8_t *record) noexcept:
    """With its closing NUL."""
    return record[NAME_SIZE_AT]


cdef inline int operations_of(const uint8_t *record) noexcept:
    return record[OPERATIONS_AT] | record[OPERATIONS_AT + 1] << 8


cdef inline int flags_of(const uint8_t *record) noexcept:
    return record[FLAGS_AT] | record[FLAGS_AT + 1] << 8


cdef inline uint32_t length_of(const uint8_t *record) noexcept:
    """The number of the read's bases."""
    return u32(record + LENGTH_AT)


cdef inline int kind_of(uint32_t operation) noexcept:
    return operation & ((1 << KIND_BITS) - 1)


cdef inline bint is_among(uint32_t operation, int kinds) noexcept:
    return (kinds >> kind_of(operation)) & 1


cdef inline int64_t bases_along(uint32_t operation, int kinds) noexcept:
    """The operation's length if it is of one of these kinds, or else 0."""
    return is_among(operation, kinds) * (operation >> KIND_BITS)


cdef inline int64_t cigar_operation(int64_t length, int kind) noexcept:
    return (length << KIND_BITS) | kind
