from libc.stdint cimport int64_t, uint8_t

from wattcli.readers._reader cimport Buffer
from wattcli.readers.variants._records cimport Record, RecordReader


cdef class VariantReader(RecordReader):
    cdef const uint8_t[::1] may_add
    cdef const uint8_t[:, ::1] callable
    cdef bint has_masks
    cdef Buffer codes  # for each active record, its rank at the current site and then each allele's base
    cdef list records  # the first `active` reach the cursor; the rest wait to be used again
    cdef Py_ssize_t active
    cdef int64_t cursor, last_site
    cdef int64_t counts[16]

    cdef int emit(self, int64_t stop) except -1
    cdef int emit_site(self, int64_t site) except -1
    cdef int emit_reference(self, Record block, int64_t stop) except -1
    cdef int64_t add_sample(self, int sample, Py_ssize_t column, int top) noexcept
    cdef int note(self, Record record, bint filtered, int64_t site, int64_t sites) except -1
    cdef int fail_at(self, Record record, int64_t site, cause) except -1
