cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers._reader cimport Buffer

cdef enum:  # a record's rank at a position; the highest speaks for it
    TAIL = 1  # an unchanged base after the first of a long REF
    SPAN = 2  # a reference block, or the first base of an indel
    OWN = 3  # a substitution, or an invariant record of this one base

cdef enum Fate:  # what became of genotypes, for the summary; in the order of FATE_NAMES
    CALLED  # at a depth that is not 0
    DROPPED  # of those, by the filters
    UNTESTED  # of those, passed by a filter for lack of its field
    HETEROZYGOUS, HOMOZYGOUS_OTHER, HAPLOID, OF_READS  # of those that passed; the rest are homozygous for REF
    HAPLOID_OTHER  # of the haploid ones, those with an ALT allele
    WITH_DEPTH, DEPTH_SUM  # likewise
    NOT_CALLED, TAKEN_AS_REFERENCE, ZERO_DEPTH, ZERO_QUALITY, HETEROZYGOUS_HAPLOID
    UNNAMED_READS
    FATES

ctypedef struct Fates:
    int64_t of[<int>FATES]


@cython.final
cdef class Record:
    cdef bytes contig
    cdef int64_t position, number  # on the contig, and in the file
    cdef int64_t start, stop  # on the track
    cdef int64_t end  # INFO's END, or 0
    cdef int alleles  # how many, with REF
    cdef Buffer text  # the alleles' letters, one after another
    cdef Buffer bounds  # int64: where each allele starts in `text`, and where the last ends
    cdef Buffer storage  # holds `counts` and `slots`
    cdef uint32_t *counts  # sample × allele: called copies, or reads
    cdef uint32_t *slots  # by sample: the ploidy that its GT shows, or 0 if GT calls nothing
    cdef Fates fates  # summed over its samples
    cdef bint has_end
    cdef bint is_reference_block
    cdef bint is_filtered  # it failed FILTER
    cdef bint is_mismatched  # its allele depths do not fit its alleles
    cdef bint has_unused_alt  # it names an ALT, but its samples show only REF
    cdef bint is_repeat  # an earlier record has the same place and alleles
    # What `classify` has found:
    cdef bint is_variant  # some ALT is more than a placeholder
    cdef bint is_substitution  # some ALT is a sequence as long as REF
    cdef bint has_placeholder, has_symbolic_deletion, has_structural_allele
    cdef bint has_codes  # its alleles were numbers, or A and B, and have been given bases
    cdef bint has_indel_codes  # its alleles are I and D

    cdef int add_allele(self, const uint8_t *text, size_t size) except -1
    cdef void classify(self) noexcept
    cdef bint has_only(self, const char *letters) noexcept
    cdef void replace_codes(self) noexcept
    cdef bint is_unknown(self, int allele) noexcept
    cdef int base(self, int allele, int64_t offset) noexcept
    cdef int rank(self, int64_t offset) noexcept
    cdef bint repeats(self, Record other) noexcept


cdef inline const uint8_t *text_of(Record record, int allele) noexcept:
    return record.text.data + (<int64_t *>record.bounds.data)[allele]


cdef inline int64_t size_of(Record record, int allele) noexcept:
    return (<int64_t *>record.bounds.data)[allele + 1] - (<int64_t *>record.bounds.data)[allele]


cdef inline uint32_t *counts_of(Record record, int sample) noexcept:
    """The sample's count of each allele."""
    return record.counts + <size_t>sample * record.alleles
