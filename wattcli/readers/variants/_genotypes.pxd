from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport Buffer, Reader
from wattcli.readers.variants._record cimport CALLED, DEPTH_SUM, NOT_CALLED, WITH_DEPTH, Fates, Record

cdef enum Field:  # the FORMAT fields that matter; from RO on, allele depths; from AD on, lists
    OTHER, GT, DP, MIN_DP, GQ, RGQ, FT, LEN, RO, RD, AD, AO, LAD, LAA, FIELDS

cdef enum:
    ABSENT = -1  # a value that is missing
    DEPTH_CAP = 1000  # for the mean depth of genotypes, which a few repeats must not sway

cdef enum:  # what `next_start` gives when it gives no place on the track
    NO_RECORD = -1  # this record is to be passed over
    END_OF_INPUT = -3

cdef enum Oddity:  # the records that a run reports; in the order of ODDITY_NAMES
    OUTSIDE_CONTIG, WITHOUT_GT, WITH_CODES, WITH_INDEL_CODES, WITH_UNKNOWN_ALLELES, WITH_STRUCTURAL_ALLELES
    ODDITIES

cdef extern from *:
    const double LARGEST_NUMBER "1e15"  # floating-point values are capped at this, so that they fit an integer

ctypedef struct Call:  # what one sample's column says
    int64_t values[<int>FIELDS]  # of a list, its length; of FT, 1 if it failed
    int64_t slots, called  # alleles that GT has room for, and that it names
    int64_t last_alt  # an ALT allele that GT names; 0 if none

ctypedef struct SampleBlock:  # a reference block of one sample, as LEN gives it
    int64_t stop  # on the track
    uint32_t count  # copies or reads, at each site
    Fates fates

ctypedef struct PlainCalls:  # the 0/0 and ./. of a plain record so far
    int64_t called, not_called, with_depth, depth_sum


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


cdef class GenotypeReader(Reader):
    cdef const uint8_t[::1] as_reads, stated_ploidy
    cdef const int[::1] mask_of
    cdef int64_t min_dp, max_dp, min_gq
    cdef bint keep_zero_depth, skip_mismatched, missing_as_reference, any_reads
    cdef Buffer numbers
    cdef int64_t *lists[<int>FIELDS]  # the current sample's, each with room for one more than the alleles
    cdef int64_t waiting  # where the record that is found but not decoded starts, or NO_RECORD or END_OF_INPUT
    cdef int64_t oddities[<int>ODDITIES]
    # Of the current record:
    cdef bint present[<int>FIELDS]
    cdef bint is_plain  # GT and DP alone decide on a diploid 0/0 or ./.
    cdef bint needs_depth  # and even so, a 0/0 without DP takes a closer look
    cdef bint has_lengths  # LEN gives its samples reference blocks of their own
    cdef Buffer deleted_lengths  # int64 by allele: SVLEN without its sign, or 0; only for a symbolic deletion
    # The samples' own reference blocks:
    cdef SampleBlock *blocks  # the last of each sample
    cdef int64_t blocks_stop, passing_blocks_stop  # where all have ended, and all that passed FILTER

    cdef int64_t next_start(self) except -2
    cdef int decode(self, Record record) except -1
    cdef int64_t peek(self) except -1
    cdef bint take(self, Record record) except -1
    cdef void count_oddities(self, Record record) noexcept
    cdef bint is_carried(self, Record record, int allele) noexcept
    cdef bint shows_only_reference(self, Record record) noexcept
    cdef int64_t deleted_length(self, Record record, int allele) noexcept
    cdef bint is_optional(self, int field) noexcept
    cdef int begin(self, Record record) except -1
    cdef int settle(self, Record record, int sample, Call *call) except -1
    cdef void open_block(self, Record record, int sample, const Call *call, const Fates *before) noexcept
    cdef int settle_call(self, Record record, int sample, Call *call) except -1
    cdef int settle_genotype(self, Record record, int sample, Call *call) except -1
    cdef int check_ploidy(self, int sample, const Call *call) except -1
    cdef int64_t summed_depth(self, Record record, const Call *call) noexcept
    cdef bint passes_filters(self, Record record, int sample, const Call *call) noexcept
    cdef int settle_reads(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int settle_local_reads(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int settle_total_depth(self, Record record, uint32_t *counts, const Call *call) except -1
    cdef int64_t checked_depth(self, int64_t depth) except -1
    cdef int mismatch(self, Record record, cause) except -1


cdef inline bint settle_homozygous_reference(
        GenotypeReader reader, Record record, int sample, int64_t depth, PlainCalls *calls) noexcept:
    """Count a diploid 0/0 of a plain record, and return whether that could be done.

    Nearly all calls are such, so this is a short cut for `GenotypeReader.settle`.
    """
    if reader.target.ploidies[sample] != 2:
        return False
    if depth > 0 and reader.min_dp <= depth <= reader.max_dp:
        calls.depth_sum += min(depth, <int64_t>DEPTH_CAP)
        calls.with_depth += 1
    elif depth >= 0 or reader.needs_depth:
        return False
    record.counts[<size_t>sample * record.alleles] = record.slots[sample] = 2
    calls.called += 1
    return True


cdef inline void add_plain_calls(Record record, const PlainCalls *calls) noexcept:
    record.fates.of[<int>CALLED] += calls.called
    record.fates.of[<int>NOT_CALLED] += calls.not_called
    record.fates.of[<int>WITH_DEPTH] += calls.with_depth
    record.fates.of[<int>DEPTH_SUM] += calls.depth_sum
