cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport Buffer, Reader

cdef enum Field:  # the FORMAT fields that matter
    OTHER, GT, DP, MIN_DP, GQ, RGQ, FT, AD, RO, AO, RD, LEN, FIELDS

cdef enum:
    ABSENT = -1

ctypedef struct Call:  # what one sample's column says
    int64_t values[<int>FIELDS]  # of AD and AO, how many numbers there are; of FT, 1 if it failed
    int64_t slots, called  # alleles that GT has room for, and that it names
    int64_t last_alt  # an ALT allele that GT names; 0 if none


@cython.final
cdef class Record:
    cdef int64_t start, stop
    cdef int alleles
    cdef Buffer text, bounds, table
    cdef uint32_t *counts  # sample × allele: called copies, or reads
    cdef bint has_end, is_block, is_variant, is_filtered, is_mismatched
    cdef int64_t genotypes, dropped, without_depth, heterozygous_haploids, depth_sum, with_depth

    cdef int add_allele(self, const uint8_t *text, size_t size) except -1
    cdef int base(self, int allele, int64_t offset) noexcept
    cdef int rank(self, int64_t offset) noexcept


cdef class VariantReader(Reader):
    cdef const uint8_t[::1] as_reads, stated_ploidy, may_add
    cdef const int[::1] mask_of
    cdef const uint8_t[:, ::1] callable
    cdef int64_t min_dp, max_dp, min_gq
    cdef bint keep_zero_depth, skip_mismatched, any_reads, has_masks
    cdef bint present[<int>FIELDS]  # in the current record
    cdef Buffer numbers, codes
    cdef int64_t *allele_depths  # the current sample's AD or AO
    cdef list active, spare
    cdef int64_t waiting  # where the record that waits for its block starts; -1 if none does
    cdef int64_t cursor, last_site
    cdef int64_t counts[16]

    cdef int64_t next_start(self) except -2
    cdef int decode(self, Record record) except -1
    cdef bint wants(self, int field) noexcept
    cdef int begin(self, Record record, int64_t end) except -1
    cdef int settle(self, Record record, int sample, const Call *call) except -1
    cdef int settle_reads(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int64_t peek(self) except -1
    cdef int emit(self, int64_t stop) except -1
    cdef int emit_site(self, int64_t site) except -1
    cdef int emit_reference(self, Record block, int64_t stop) except -1
    cdef int note(self, Record record, bint filtered, int64_t site, int64_t sites) except -1
    cdef int twice(self, int64_t column) except -1
