from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport Buffer
from wattcli.readers.variants._genotypes cimport GenotypeReader
from wattcli.readers.variants._record cimport Fates, Record

cdef enum SiteKind:
    INVARIANT, SUBSTITUTION, OTHER_VARIANT, SITE_KINDS

cdef enum Tally:  # in the order of TALLY_NAMES; each for variant sites follows that for invariant ones
    INVARIANT_SITES, VARIANT_SITES
    INVARIANT_SITES_FILTERED, VARIANT_SITES_FILTERED
    MISMATCHED_SITES, ADJACENT_SITES
    TALLIES


cdef class VariantReader(GenotypeReader):
    cdef const uint8_t[::1] may_add
    cdef const uint8_t[:, ::1] callable
    cdef bint has_masks
    cdef bint indels_yield
    cdef Buffer codes  # for each active record, its rank at the current site and then each allele's base
    cdef list records  # the first `active` reach the cursor; the rest wait to be used again
    cdef Py_ssize_t active
    cdef object deletions
    cdef int64_t cursor  # the next site to add to the canvas
    cdef int64_t last_site  # the last that was tallied
    cdef int64_t tallies[<int>TALLIES]
    cdef int64_t contradictions, unused_alts
    cdef Fates fates[<int>SITE_KINDS]

    cdef bint add_plain_records(self) except -1
    cdef int note_deletions(self, Record record) except -1
    cdef int emit(self, int64_t stop) except -1
    cdef bint has_lone_record(self) noexcept
    cdef int emit_invariant(self, Record record) except -1
    cdef int emit_block(self, Record record, int64_t stop) except -1
    cdef int emit_gap(self, int64_t stop) except -1
    cdef int emit_site(self) except -1
    cdef int set_reference(self, Record record, int64_t site) except -1
    cdef int64_t add_sample(self, int sample, Py_ssize_t offset, int top_rank) noexcept
    cdef int add_own_blocks(self, int64_t site, int top_rank, SiteKind kind) except -1
    cdef bint speaks_for(self, int sample, int top_rank) noexcept
    cdef int add_reference(self, Record record, int sample, int64_t start, int64_t stop, uint32_t count) except -1
    cdef void tally(self, Record record, bint filtered, int64_t site, int64_t sites) noexcept
    cdef void tally_own_blocks(self, int64_t stop) noexcept
    cdef void tally_sites(self, bint is_variant, int64_t site, int64_t sites, int64_t filtered) noexcept
    cdef int fail_at(self, Record record, int64_t site, cause) except -1
