from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers.alignments._read cimport Read
from wattcli.readers._reader cimport Buffer, Reader

cdef enum:
    BUCKETS = 2048
    FIXED_FIELDS = 36  # bytes of a BAM record before the read's name

ctypedef struct Packed:
    int reads
    int64_t first, last


cdef class BamReader(Reader):
    cdef const int64_t[::1] origins, lengths
    cdef list contig_names
    cdef dict read_groups
    cdef int min_base_quality, min_mapping_quality, skipped_flags
    cdef bint proper_only, met_equals
    cdef uint8_t *record  # the one that waits for its block; NULL if none does
    cdef int64_t record_start
    cdef uint32_t contig_number
    cdef Buffer carried, carried_next
    cdef size_t carried_size, carried_next_size
    cdef int64_t carried_from
    cdef Read *waiting[BUCKETS]
    cdef int64_t waiting_count
    cdef uint32_t *scratch
    cdef Packed *packed
    cdef int64_t counts[12]

    cdef uint8_t *next_record(self) except? NULL
    cdef int64_t peek(self) except -1
    cdef int admit(self, uint8_t *record) except -1
    cdef int reason_to_skip(self, const uint8_t *record) noexcept
    cdef bint parse(self, uint8_t *record, Read *read) except -1
    cdef const uint8_t *find_tag(self, const Read *read, const char *tag) except? NULL
    cdef int take(self, Read *read) except -1
    cdef int pair(self, Read *read) except -1
    cdef void add(self, const Read *read) noexcept
    cdef void flush(self, int sample) noexcept
    cdef void release_waiting(self, bint count) noexcept
