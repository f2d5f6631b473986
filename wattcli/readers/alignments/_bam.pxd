from libc.stdint cimport int64_t, uint8_t, uint32_t

from wattcli.readers.alignments._groups cimport RecentGroups
from wattcli.readers.alignments._molecules cimport Molecules
from wattcli.readers.alignments._read cimport Read
from wattcli.readers._reader cimport Buffer, Reader

cdef enum:
    MAX_QUALITY_CLASSES = 8
    BUCKETS = 2048  # of the hash table in which reads wait for their mates

# What became of a read. OUTCOME_NAMES gives each its name in the summary.
cdef enum Outcome:
    USED
    IS_UNMAPPED
    IS_SECONDARY
    IS_QC_FAILED
    IS_DUPLICATE
    IS_SUPPLEMENTARY
    HAS_OTHER_FLAGS
    NOT_PROPERLY_PAIRED
    LOW_MAPPING_QUALITY
    WITHOUT_BASES
    IS_UNMARKED_DUPLICATE
    CUT_AT_CONTIG_END  # besides being USED
    IN_UNKNOWN_GROUP  # likewise
    OUTCOMES

# The reads of one sample whose counts are still packed in the scratch array, a byte per base.
ctypedef struct Packed:
    int reads
    int64_t start, stop  # the stretch of the track that they cover


cdef class BamReader(Reader):
    cdef const int64_t[::1] origins, lengths  # of the header's contigs
    cdef list contig_names
    cdef dict read_groups
    cdef RecentGroups recent_groups
    cdef dict unknown_groups  # the reads in each group that the header lacks
    cdef int min_base_quality, min_mapping_quality, skipped_flags
    cdef bint proper_only
    cdef bint trims_any
    cdef const int64_t[:, ::1] trims  # sample × the 5′ and the 3′ end: the bases to ignore
    cdef bint drops_any
    cdef const uint8_t[::1] drops_duplicates  # by sample
    cdef Molecules molecules
    cdef bint met_equals  # whether a base on this canvas was "="
    cdef uint8_t *record  # the one that waits for its block; NULL if none does
    cdef int64_t record_start  # on the track
    cdef uint32_t contig_number
    # The records that reach from the block before into this one, and from this one into the next.
    cdef Buffer carried, carried_next
    cdef size_t carried_size, carried_next_size
    cdef int64_t carried_from
    cdef Read *waiting[BUCKETS]
    cdef int64_t waiting_count
    cdef int classes  # of base quality, each of which has a channel of its own; 1 unless the canvas asks for more
    cdef int class_floors[MAX_QUALITY_CLASSES]  # the lowest quality in each
    cdef uint32_t *scratch  # sample × class × site: the packed counts of that class and the higher ones
    cdef Packed *packed  # for each sample
    cdef int64_t counts[<int>OUTCOMES]
    cdef int64_t aligned_bases, passing_bases  # of the reads that are used; the latter reach the least quality

    cdef uint8_t *next_record(self) except? NULL
    cdef int64_t peek(self) except -1
    cdef int admit(self, uint8_t *record) except -1
    cdef Outcome outcome_of(self, const uint8_t *record) noexcept
    cdef bint parse(self, uint8_t *record, Read *read) except -1
    cdef bint locate_parts(self, uint8_t *record, Read *read) except -1
    cdef int sample_of(self, const Read *read) except -1
    cdef int sample_of_group(self, const Read *read) except -1
    cdef int count_unknown_group(self, const Read *read) except -1
    cdef inline int64_t mate_start_of(self, const Read *read) noexcept
    cdef const uint8_t *find_tag(self, const Read *read, const char *tag) except? NULL
    cdef bint is_duplicate(self, const Read *read) except -1
    cdef inline bint is_poorly_mapped(self, const uint8_t *record, Outcome outcome) noexcept
    cdef int take_poorly_mapped(self, uint8_t *record) except -1
    cdef int take(self, Read *read) except -1
    cdef inline int carry_over(self, const Read *read) except -1
    cdef void trim_ends(self, const Read *read) noexcept
    cdef void add_indels(self, const Read *read) noexcept
    cdef int pair(self, Read *read) except -1
    cdef void add(self, const Read *read) noexcept
    cdef void add_equals(self, const Read *read, int64_t first, int64_t length, int64_t site) noexcept
    cdef void flush(self, int sample) noexcept
    cdef void release_waiting(self, bint count) noexcept
