from libc.stdint cimport int64_t, uint8_t

from wattcli.readers._reader cimport Buffer
from wattcli.readers.variants._records cimport Record, RecordReader

cdef enum Tally:  # in the order of TALLY_NAMES; each for variant sites follows that for invariant ones
    INVARIANT_SITES, VARIANT_SITES
    INVARIANT_SITES_FILTERED, VARIANT_SITES_FILTERED
    INVARIANT_GENOTYPES, VARIANT_GENOTYPES
    INVARIANT_GENOTYPES_DROPPED, VARIANT_GENOTYPES_DROPPED
    ZERO_DEPTH_GENOTYPES, HETEROZYGOUS_HAPLOIDS, MISMATCHED_SITES
    DEPTH_SUM, GENOTYPES_WITH_DEPTH, ADJACENT_SITES, UNNAMED_READS
    TALLIES


cdef class VariantReader(RecordReader):
    cdef const uint8_t[::1] may_add
    cdef const uint8_t[:, ::1] callable
    cdef bint has_masks
    cdef Buffer codes  # for each active record, its rank at the current site and then each allele's base
    cdef list records  # the first `active` reach the cursor; the rest wait to be used again
    cdef Py_ssize_t active
    cdef int64_t cursor  # the next site to add to the canvas
    cdef int64_t last_site  # the last that was tallied
    cdef int64_t tallies[<int>TALLIES]

    cdef int emit(self, int64_t stop) except -1
    cdef int emit_site(self, int64_t site) except -1
    cdef int emit_reference(self, Record record, int64_t stop) except -1
    cdef int64_t add_sample(self, int sample, Py_ssize_t offset, int top_rank) noexcept
    cdef int tally(self, Record record, bint filtered, int64_t site, int64_t sites) except -1
    cdef int fail_at(self, Record record, int64_t site, cause) except -1
