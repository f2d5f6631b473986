cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport Buffer, Reader

cdef enum Field:  # the FORMAT fields that matter; from RO on, allele depths; from AD on, lists
    OTHER, GT, DP, MIN_DP, GQ, RGQ, FT, LEN, RO, RD, AD, AO, LAD, LAA, FIELDS

cdef enum:
    ABSENT = -1  # a value that is missing
    DEPTH_CAP = 1000  # for the mean depth of genotypes, which a few repeats must not sway

cdef enum:  # what `next_start` gives when it gives no place on the track
    NO_RECORD = -1  # this record is to be passed over
    END_OF_INPUT = -3

cdef extern from *:
    const double LARGEST_NUMBER "1e15"  # floating-point values are capped at this, so that they fit an integer

cdef enum:  # a record's rank at a position; the highest speaks for it
    TAIL = 1  # an unchanged base after the first of a long REF
    SPAN = 2  # a reference block, or the first base of an indel
    OWN = 3  # a substitution, or an invariant record of this one base

ctypedef struct Call:  # what one sample's column says
    int64_t values[<int>FIELDS]  # of a list, its length; of FT, 1 if it failed
    int64_t slots, called  # alleles that GT has room for, and that it names
    int64_t last_alt  # an ALT allele that GT names; 0 if none


cdef inline void clear_call(Call *call) noexcept:
    cdef int field
    for field in range(<int>FIELDS):
        call.values[field] = ABSENT
    call.slots = call.called = call.last_alt = 0


cdef inline bint passes(const uint8_t *text, size_t size) noexcept:
    """Whether a FILTER or FT is PASS or missing."""
    if size == 4:
        return text[0] == b'P' and text[1] == b'A' and text[2] == b'S' and text[3] == b'S'
    return size == 0 or (size == 1 and text[0] == b'.')


@cython.final
cdef class Record:
    cdef bytes contig
    cdef int64_t position, number  # on the contig, and in the file
    cdef int64_t start, stop  # on the track
    cdef int alleles  # how many, with REF
    cdef Buffer text  # the alleles' letters, one after another
    cdef Buffer bounds  # int64: where each allele starts in `text`, and where the last ends
    cdef Buffer storage  # holds `counts` and `slots`
    cdef uint32_t *counts  # sample × allele: called copies, or reads
    cdef uint32_t *slots  # by sample: the ploidy that its GT shows, or 0 if GT calls nothing
    cdef bint has_end  # INFO gives END
    cdef bint is_reference_block
    cdef bint is_variant  # some ALT is more than a placeholder
    cdef bint is_filtered  # it failed FILTER
    cdef bint is_mismatched  # its allele depths do not fit its alleles
    cdef bint is_repeat  # an earlier record has the same place and alleles
    # Tallies over its samples, for the summary:
    cdef int64_t genotypes, dropped, without_depth, heterozygous_haploids, depth_sum, with_depth, unnamed_reads

    cdef int add_allele(self, const uint8_t *text, size_t size) except -1
    cdef int base(self, int allele, int64_t offset) noexcept
    cdef int rank(self, int64_t offset) noexcept
    cdef bint repeats(self, Record other) noexcept


cdef class RecordReader(Reader):
    cdef const uint8_t[::1] as_reads, stated_ploidy
    cdef const int[::1] mask_of
    cdef int64_t min_dp, max_dp, min_gq
    cdef bint keep_zero_depth, skip_mismatched, any_reads
    cdef bint present[<int>FIELDS]  # in the current record
    cdef bint is_simple  # only GT and DP bear on the current record, and no filter
    cdef Buffer numbers
    cdef int64_t *lists[<int>FIELDS]  # the current sample's, each with room for one more than the alleles
    cdef int64_t waiting  # where the record that is found but not decoded starts, or NO_RECORD or END_OF_INPUT

    cdef int64_t next_start(self) except -2
    cdef int decode(self, Record record) except -1
    cdef int64_t peek(self) except -1
    cdef int take(self, Record record) except -1
    cdef bint wants(self, int field) noexcept
    cdef int begin(self, Record record, int64_t end) except -1
    cdef int settle(self, Record record, int sample, const Call *call) except -1
    cdef int settle_reads(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int settle_local_reads(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int settle_total_depth(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int64_t checked_depth(self, int64_t depth) except -1
    cdef int mismatch(self, Record record, cause) except -1


cdef inline bint settle_homozygous_reference(RecordReader reader, Record record, int sample, int64_t depth) noexcept:
    """Count a diploid 0/0 of a simple record, and return whether that could be done.

    Nearly all calls are such, so this is a short cut for `RecordReader.settle`.
    """
    if depth == 0 or reader.target.ploidies[sample] != 2:
        return False
    record.counts[<size_t>sample * record.alleles] = record.slots[sample] = 2
    record.genotypes += 1
    if depth > 0:
        record.depth_sum += min(depth, <int64_t>DEPTH_CAP)
        record.with_depth += 1
    return True
