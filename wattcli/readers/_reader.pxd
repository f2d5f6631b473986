from libc.stdint cimport int64_t, uint8_t, uint32_t

cdef enum:
    BASES = 4  # A, C, G and T have the codes 0 to 3
    AS_REFERENCE = 4
    NO_BASE = 5
    BASE_PLANES = 5  # of a channel on the canvas: the bases and AS_REFERENCE
    PASS_OVER = -1  # in place of an origin or a place on the track
    LOWER_CASE_BIT = 32
    SLACK = 64  # bytes that may be read, but not used, past the end of any buffer

cdef extern from "<stdint.h>":
    const int64_t END "INT64_MAX"

# The canvas that is being filled.
ctypedef struct Target:
    int64_t start, stop  # on the track
    Py_ssize_t width  # sites from one plane to the next
    uint32_t *depths
    uint32_t *bases
    uint8_t *reference
    uint8_t *seen
    uint32_t *indels  # these two are NULL unless the canvas counts them
    uint32_t *poorly_mapped
    # These three go by the reader's own sample number.
    const int *sample_indexes  # -1 for a sample that is not in the study
    const int *channels
    const int *ploidies

ctypedef struct Buffer:
    uint8_t *data
    size_t capacity

cdef int reserve(Buffer *buffer, size_t size) except -1


cdef inline int base_code(uint8_t letter) noexcept:
    """0 to 3 for A, C, G and T in either case; otherwise NO_BASE."""
    letter |= LOWER_CASE_BIT
    return 0 if letter == b'a' else 1 if letter == b'c' else 2 if letter == b'g' else 3 if letter == b't' else NO_BASE


cdef inline uint32_t u32(const uint8_t *p) noexcept:
    """A little-endian integer, at any alignment."""
    return p[0] | p[1] << 8 | p[2] << 16 | <uint32_t>p[3] << 24


cdef inline const uint8_t *digits(const uint8_t *p, int64_t *value) noexcept:
    """Reads a whole number into `value`, and returns where it ends. It is -1 if there is none, and capped if huge."""
    cdef int64_t number = 0
    cdef const uint8_t *first = p
    while <uint8_t>(p[0] - 48) < 10:  # 48 is "0"
        number = number * 10 + (p[0] - 48) if number < 1LL << 50 else number
        p += 1
    value[0] = number if p > first else -1
    return p


cdef inline uint32_t *plane(Target *target, int sample, int base) noexcept:
    """The counts of one base, by site, in the sample's channel."""
    return target.bases + (BASE_PLANES * <Py_ssize_t>target.channels[sample] + base) * target.width


cdef inline uint32_t *depths_of(Target *target, int sample) noexcept:
    """The sample's depths, by site."""
    return target.depths + target.sample_indexes[sample] * target.width


cdef class Reader:
    cdef object stream, name, locate
    cdef object unit  # what messages call a record: "line" or "record"
    cdef Buffer buffer
    cdef uint8_t *at  # the unread bytes of the buffer go from here to `end`
    cdef uint8_t *end
    cdef size_t max_record  # in bytes
    cdef int64_t number  # of the current line or record
    cdef bint numbered  # whether `number` counts from the start of the file
    cdef bint has_telomeres  # whether a record may stand just before or after its contig, as in VCF
    cdef int first_column, samples
    cdef Target target
    cdef bytes contig  # of the current record
    cdef set contigs_met
    cdef int64_t origin, length  # of that contig
    cdef int64_t position  # of the current record on it, 0-based
    cdef int64_t reach  # the place on the track where the records so far end

    cdef bint more(self) except -1
    cdef bint have(self, size_t size) except -1
    cdef uint8_t *next_line(self, uint8_t **line_end) except? NULL
    cdef int aim(self, canvas) except -1
    cdef int64_t place(self, const uint8_t *contig, size_t size, int64_t position) except -2
    cdef int64_t place_line(self, const uint8_t **cursor, const uint8_t *line_end) except -2
    cdef int fail(self, cause) except -1
