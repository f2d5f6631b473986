"""Walks BAM records read by read, and adds their bases to a canvas. Every length is checked before use."""

from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memchr, memcmp, memcpy, memset, strlen

from wattcli.readers._reader cimport (
    AS_REFERENCE, BASE_PLANES, END, LOWER_CASE_BIT, PASS_OVER, SLACK, depths_of, plane, reserve, u32)
from wattcli.readers.alignments._groups cimport NOT_RECENT, keep, sample_at_usual_place, sample_of_recent
from wattcli.readers.alignments._mates cimport base_at, merge_mates, trim
from wattcli.readers.alignments._molecules cimport enter, forget_all
from wattcli.readers.alignments._read cimport Segment, advance, bases_before, before_first
from wattcli.readers.alignments._record cimport *

import numpy as np


cdef extern from "_bases.h":
    # True if any of the bases is "=".
    bint pack_bases(uint32_t *packed, const uint8_t *sequence, const uint8_t *qualities, int64_t first,
                    int64_t length, int least, int64_t *passing)
    void unpack_bases(uint32_t *packed, uint32_t *depths, uint32_t *bases, int64_t width, int64_t length)

cdef enum:
    MOST_PACKED_READS = 255  # one more could overflow a byte
    MOST_UNKNOWN_GROUPS = 1000  # that are named
    # In place of a read group's sample:
    NO_GROUP = -2
    UNKNOWN_GROUP = -3

cdef uint32_t NO_CONTIG = 0xFFFFFFFF

OUTCOME_NAMES = {
    USED: "reads_used",
    IS_UNMAPPED: "reads_unmapped",
    IS_SECONDARY: "reads_secondary",
    IS_QC_FAILED: "reads_qc_failed",
    IS_DUPLICATE: "reads_duplicate",
    IS_SUPPLEMENTARY: "reads_supplementary",
    HAS_OTHER_FLAGS: "reads_other_flags",
    NOT_PROPERLY_PAIRED: "reads_not_properly_paired",
    LOW_MAPPING_QUALITY: "reads_low_mapping_quality",
    WITHOUT_BASES: "reads_without_bases",
    IS_UNMARKED_DUPLICATE: "reads_unmarked_duplicate",
    CUT_AT_CONTIG_END: "reads_cut_at_contig_end",
    IN_UNKNOWN_GROUP: "reads_in_unknown_group",
}


cdef class BamReader(Reader):
    """The `Reader` of BAM records.

    Args:
        name: What messages call the input.
        first_column: The place of its first sample among the columns of all inputs.
        samples: How many samples it has.
        contig_names: The header's contigs.
        lengths: Their lengths in bp.
        read_groups: The number of each read group's sample, by its ID.
        min_base_quality: The lowest Phred score of a base that counts.
        min_mapping_quality: The lowest MAPQ of a read that counts.
        skipped_flags: A read with any of these flags is skipped, as unmapped reads always are.
        proper_only: Whether a paired read counts only if it is flagged as properly paired.
    """

    def __init__(self, name, first_column, samples, contig_names, lengths, read_groups, min_base_quality,
                 min_mapping_quality, skipped_flags, proper_only):
        Reader.__init__(self, name, "record", first_column, samples, None)
        self.contig_names, self.lengths, self.read_groups = contig_names, lengths, read_groups
        self.min_base_quality, self.min_mapping_quality = min_base_quality, min_mapping_quality
        self.skipped_flags, self.proper_only = skipped_flags | UNMAPPED, proper_only
        self.unknown_groups = {}
        self.packed = <Packed *>calloc(samples, sizeof(Packed))
        if self.packed == NULL:
            raise MemoryError()

    def __dealloc__(self):
        self.release_waiting(False)
        forget_all(&self.molecules)
        free(self.packed)
        free(self.carried.data)
        free(self.carried_next.data)

    def set_origins(self, origins):
        """Each contig's origin on the track; PASS_OVER to skip it, END to stop at it."""
        self.origins = origins

    def set_trims(self, trims):
        """For each sample, how many bases to ignore at the 5′ and at the 3′ end of its reads, clipped ones included."""
        if trims.shape != (self.samples, 2) or trims.min() < 0:
            raise ValueError("each sample needs two numbers of bases")
        self.trims, self.trims_any = trims, trims.any()

    def drop_duplicates(self, drops):
        """For each sample, whether to count only the first of the reads that have the same ends."""
        if len(drops) != self.samples:
            raise ValueError("each sample needs a flag")
        self.drops_duplicates, self.drops_any = bytes(drops), any(drops)

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.record, self.contig_number, self.carried_size = NULL, 0, 0
        forget_all(&self.molecules)

    def take_counts(self):
        counts = {name: self.counts[outcome] for outcome, name in OUTCOME_NAMES.items()}
        counts |= {"bases_used": self.passing_bases, "bases_low_quality": self.aligned_bases - self.passing_bases}
        for group, reads in self.unknown_groups.items():
            counts[f"unknown_group:{group.decode('utf-8', 'backslashreplace')}"] = reads
        memset(self.counts, 0, sizeof(self.counts))
        self.aligned_bases, self.passing_bases, self.unknown_groups = 0, 0, {}
        return counts

    def next_position(self):
        return self.carried_from if self.carried_size else self.peek()

    def drain(self):
        while self.peek() < END or self.record != NULL:
            self.record = NULL

    def fill(self, canvas):
        cdef Read read
        cdef uint8_t *record
        cdef size_t at = 0
        cdef int sample
        self.classes = 0
        for edge in (0, *canvas.quality_edges)[:MAX_QUALITY_CLASSES]:
            self.class_floors[self.classes] = max(edge, self.min_base_quality)
            self.classes += 1
        if len(canvas.scratch) < self.samples * self.classes:
            canvas.scratch = np.zeros((self.samples * self.classes, canvas.scratch.shape[1]), np.uint32)
        cdef uint32_t[:, ::1] scratch = canvas.scratch
        self.aim(canvas)
        self.scratch = &scratch[0, 0]
        self.met_equals = False
        self.carried_next_size = 0
        while at < self.carried_size:
            record = self.carried.data + at
            at += size_of(record)
            if self.outcome_of(record) == USED:
                self.parse(record, &read)
                self.take(&read)
            elif self.target.poorly_mapped != NULL:
                self.take_poorly_mapped(record)
        while self.peek() < self.target.stop:
            self.admit(self.record)
            self.record = NULL
        self.release_waiting(True)
        for sample in range(self.samples):
            self.flush(sample)
        self.carried, self.carried_next = self.carried_next, self.carried
        self.carried_size, self.carried_from = self.carried_next_size, self.target.stop
        if self.met_equals:
            canvas.uses_reference = True

    cdef uint8_t *next_record(self) except? NULL:
        """The next record, which is whole in the buffer; NULL at the end."""
        if self.end - self.at < SIZE_BYTES and not self.have(SIZE_BYTES):
            return NULL
        cdef size_t size = size_of(self.at)
        if <size_t>(self.end - self.at) < size:
            self.have(size)
        self.number += 1
        if size < FIXED_FIELDS:
            self.fail("the record is damaged: it is too short")
        self.at += size
        return self.at - size

    cdef int64_t peek(self) except -1:
        """Makes the next wanted record wait in `record`, and gives its place on the track, or END."""
        cdef uint32_t contig
        cdef int64_t position
        while self.record == NULL:
            self.record = self.next_record()
            if self.record == NULL:
                return END
            contig = contig_of(self.record)
            position = max(position_of(self.record), 0)
            if contig == NO_CONTIG:  # reads without a place, which come last
                self.contig_number, self.record_start = contig, END
                break
            if contig >= self.origins.shape[0]:
                self.fail("the record is damaged: its contig is not in the header")
            if contig < self.contig_number or (contig == self.contig_number and position < self.position):
                self.fail(f"not sorted by position: the next read is at {self.contig_names[contig]}:{position + 1}; "
                          "run samtools sort")
            if contig != self.contig_number or self.contig is None:
                self.contig = self.contig_names[contig].encode("utf-8", "surrogateescape")
            self.contig_number, self.position = contig, position
            self.record_start = self.origins[contig]
            if self.record_start == PASS_OVER:
                self.record = NULL
            elif self.record_start < END:
                if position >= self.lengths[contig] and self.outcome_of(self.record) == USED:
                    self.fail(f"the read starts past the end of its contig ({self.lengths[contig]} bp)")
                self.record_start += min(position, max(self.lengths[contig] - 1, 0))
        return self.record_start

    cdef int admit(self, uint8_t *record) except -1:
        """Counts what becomes of a new record, and takes it if it passes the filters."""
        cdef Read read
        cdef Outcome outcome = self.outcome_of(record)
        cdef bint starts_here = self.record_start >= self.target.start  # so each read is counted once
        cdef bint overhangs
        if outcome == USED:
            overhangs = self.parse(record, &read)
            if self.drops_any and self.is_duplicate(&read):
                outcome = IS_UNMARKED_DUPLICATE
        self.counts[<int>outcome] += starts_here
        if outcome == USED:
            self.counts[<int>CUT_AT_CONTIG_END] += overhangs & starts_here
            if self.samples == 1 and starts_here and self.sample_of_group(&read) == UNKNOWN_GROUP:
                self.count_unknown_group(&read)
            self.take(&read)
        elif self.target.poorly_mapped != NULL and self.is_poorly_mapped(record, outcome):
            self.take_poorly_mapped(record)
        return 0

    cdef Outcome outcome_of(self, const uint8_t *record) noexcept:
        """USED, or the first reason to skip the read."""
        cdef int flags = flags_of(record)
        if flags & self.skipped_flags:
            return outcome_of_flags(flags & self.skipped_flags)
        if position_of(record) < 0:
            return IS_UNMAPPED
        if self.proper_only and flags & (PAIRED | PROPER) == PAIRED:
            return NOT_PROPERLY_PAIRED
        if record[MAPPING_QUALITY_AT] < self.min_mapping_quality:
            return LOW_MAPPING_QUALITY
        if length_of(record) == 0 or operations_of(record) == 0:
            return WITHOUT_BASES
        return USED

    cdef bint parse(self, uint8_t *record, Read *read) except -1:
        """Fills in `read` from its record. True if it runs over the end of its contig."""
        cdef bint overhangs = self.locate_parts(record, read)
        read.sample = self.sample_of(read) if self.samples > 1 else 0
        read.mate_start = self.mate_start_of(read)
        return overhangs

    cdef bint locate_parts(self, uint8_t *record, Read *read) except -1:
        """Finds and checks the record's parts, and where it lies. True if it runs over the end of its contig."""
        cdef int64_t i, length = length_of(record), on_read = 0, on_reference = 0
        cdef uint32_t operation, contig = contig_of(record)
        cdef const uint8_t *tag
        cdef int64_t cigar_at = FIXED_FIELDS + name_size_of(record)
        cdef int64_t sequence_at = cigar_at + OPERATION_BYTES * operations_of(record)
        cdef int64_t qualities_at = sequence_at + (length + 1) // 2
        read.record = record
        read.size = size_of(record)
        if qualities_at + length > <int64_t>read.size:
            self.fail("the record is damaged: its parts are longer than the whole")
        read.operations = operations_of(record)
        read.cigar = record + cigar_at
        read.sequence = record + sequence_at
        read.qualities = record + qualities_at

        # A read that seems wholly clipped may have more than 65,535 operations, which are then in its CG tag.
        if u32(read.cigar) == cigar_operation(length, SOFT_CLIP):
            tag = self.find_tag(read, b"CG")
            if tag != NULL and tag[0] == b'B' and tag[1] | LOWER_CASE_BIT == b'i':
                read.operations = u32(tag + 2)
                read.cigar = tag + 1 + ARRAY_HEAD
        for i in range(read.operations):
            operation = u32(read.cigar + OPERATION_BYTES * i)
            if kind_of(operation) >= KINDS:
                self.fail("the record is damaged: its CIGAR has an unknown operation")
            on_read += bases_along(operation, ON_READ)
            on_reference += bases_along(operation, ON_REFERENCE)
        if on_read != length:
            self.fail(f"the CIGAR covers {on_read} bases but the read has {length}")

        read.start = self.origins[contig] + position_of(record)
        read.stop = min(read.start + on_reference, self.origins[contig] + self.lengths[contig])
        return read.stop < read.start + on_reference

    cdef int sample_of(self, const Read *read) except -1:
        """The number of the sample that the read's RG tag names."""
        cdef int sample = self.sample_of_group(read)
        if sample < 0:
            self.fail("the file holds several samples, and this read is in none of the header's read groups")
        return sample

    cdef int sample_of_group(self, const Read *read) except -1:
        """The same, or else NO_GROUP for a read without the tag, and UNKNOWN_GROUP for one that the header lacks."""
        cdef const uint8_t *tags = read.qualities + length_of(read.record)
        cdef const uint8_t *end = read.record + read.size
        cdef int sample = sample_at_usual_place(&self.recent_groups, tags, end)
        if sample != NOT_RECENT:
            return sample
        cdef const uint8_t *value = self.find_tag(read, b"RG") if memchr(tags, b'R', end - tags) != NULL else NULL
        if value == NULL or value[0] != b'Z':
            return NO_GROUP
        cdef const uint8_t *name = value + 1
        cdef int64_t size = TAG_HEAD + strlen(<const char *>name) + 1
        sample = sample_of_recent(&self.recent_groups, name - TAG_HEAD, size, end)
        if sample == NOT_RECENT:
            sample = self.read_groups.get(<bytes><const char *>name, UNKNOWN_GROUP)
            keep(&self.recent_groups, name - TAG_HEAD, size, end, sample)
        return sample

    cdef int count_unknown_group(self, const Read *read) except -1:
        cdef const uint8_t *value = self.find_tag(read, b"RG")
        if value == NULL or value[0] != b'Z':  # only another tag's bytes looked like it
            return 0
        self.counts[<int>IN_UNKNOWN_GROUP] += 1
        group = <bytes><const char *>(value + 1)
        if group in self.unknown_groups or len(self.unknown_groups) < MOST_UNKNOWN_GROUPS:
            self.unknown_groups[group] = self.unknown_groups.get(group, 0) + 1
        return 0

    cdef inline int64_t mate_start_of(self, const Read *read) noexcept:
        """Where the read's mate starts on the track; -1 if it has none that could overlap it."""
        cdef int32_t mate_contig = <int32_t>u32(read.record + MATE_CONTIG_AT)
        cdef int32_t mate_position = mate_position_of(read.record)
        if flags_of(read.record) & (PAIRED | MATE_UNMAPPED | SECONDARY | SUPPLEMENTARY) != PAIRED:
            return -1
        if mate_contig < 0 or mate_position < 0:  # not stated, so it may overlap
            return read.start
        if <uint32_t>mate_contig != contig_of(read.record):
            return -1
        return self.origins[mate_contig] + mate_position

    cdef const uint8_t *find_tag(self, const Read *read, const char *tag) except? NULL:
        """The type and value of a tag, whose size is checked; NULL if the read has none."""
        cdef const uint8_t *p = read.qualities + length_of(read.record)
        cdef const uint8_t *end = read.record + read.size
        cdef int64_t size
        while end - p > TAG_HEAD:
            size = tag_value_size(p[2], p + TAG_HEAD, end)
            if size < 0 or size > end - p - TAG_HEAD:
                self.fail("the record is damaged: a tag runs past its end")
            if p[0] == tag[0] and p[1] == tag[1]:
                return p + 2
            p += TAG_HEAD + size
        return NULL

    cdef bint is_duplicate(self, const Read *read) except -1:
        """Whether earlier copies of its molecule cover all of the read. If they cover only its start, that is trimmed.

        So only reads that overlap a site decide what counts there, wherever the reading began.
        """
        if not self.drops_duplicates[read.sample] or flags_of(read.record) & DUPLICATE:  # let through by the user
            return False
        cdef int64_t covered_until = enter(&self.molecules, read)
        if read.start < covered_until < read.stop:
            trim(read, 0, bases_before(read, covered_until))
        return covered_until >= read.stop > read.start

    cdef inline bint is_poorly_mapped(self, const uint8_t *record, Outcome outcome) noexcept:
        if outcome != LOW_MAPPING_QUALITY and outcome != NOT_PROPERLY_PAIRED:
            return False
        return record[MAPPING_QUALITY_AT] < self.min_mapping_quality and length_of(record) and operations_of(record)

    cdef int take_poorly_mapped(self, uint8_t *record) except -1:
        """Counts a read that fails the filter of mapping quality at the sites that its bases lie on."""
        cdef Read read
        cdef int64_t site
        self.locate_parts(record, &read)
        self.carry_over(&read)
        cdef int sample = self.sample_of_group(&read) if self.samples > 1 else 0
        cdef Segment segment = before_first(&read)
        cdef uint32_t *counts = self.target.poorly_mapped
        cdef int64_t start = self.target.start, stop = min(read.stop, self.target.stop)
        if sample >= 0 and self.target.sample_indexes[sample] >= 0:
            while advance(&segment):
                for site in range(max(segment.start, start) - start, min(segment.stop, stop) - start):
                    counts[site] += 1
        return 0

    cdef inline int carry_over(self, const Read *read) except -1:
        """Keeps a copy of the record for the next piece, if the read goes on there."""
        if read.stop > self.target.stop:
            reserve(&self.carried_next, self.carried_next_size + read.size)
            memcpy(self.carried_next.data + self.carried_next_size, read.record, read.size)
            self.carried_next_size += read.size
        return 0

    cdef int take(self, Read *read) except -1:
        """Adds the part of a read that lies on the canvas, and carries the record over if it goes on."""
        if read.stop <= self.target.start:
            return 0
        self.carry_over(read)  # before merging with its mate changes it
        if self.target.sample_indexes[read.sample] < 0:
            return 0
        if self.trims_any:
            self.trim_ends(read)
        if self.target.indels != NULL:
            self.add_indels(read)
        cdef bint may_overlap_mate = 0 <= read.mate_start < read.stop
        if may_overlap_mate and (self.waiting_count or read.mate_start >= read.start):
            return self.pair(read)
        self.add(read)
        return 0

    cdef void trim_ends(self, const Read *read) noexcept:
        cdef int64_t length = length_of(read.record)
        cdef bint is_reverse = flags_of(read.record) & REVERSE != 0
        trim(read, 0, min(self.trims[read.sample, is_reverse], length))
        trim(read, max(length - self.trims[read.sample, not is_reverse], 0), length)

    cdef void add_indels(self, const Read *read) noexcept:
        """Counts each of the read's indels at the site before it, and at those that it deletes."""
        cdef int64_t i, site, after, before = read.start
        cdef uint32_t operation
        for i in range(read.operations):
            operation = u32(read.cigar + OPERATION_BYTES * i)
            after = before + bases_along(operation, ON_REFERENCE)
            if kind_of(operation) == INSERTION or kind_of(operation) == DELETION:
                for site in range(max(before - 1, read.start, self.target.start),
                                  min(after, read.stop, self.target.stop)):
                    self.target.indels[site - self.target.start] += 1
            before = after

    cdef int pair(self, Read *read) except -1:
        """Adds a read together with its mate, or keeps a copy until the mate comes."""
        read.name_hash = hash_of_name(read.record)
        cdef Read **link = &self.waiting[read.name_hash % BUCKETS]
        cdef Read *mate = link[0]
        while mate != NULL and not is_overlapping_mate(mate, read):
            link = &mate.next
            mate = mate.next
        if mate != NULL:
            link[0] = mate.next
            self.waiting_count -= 1
            merge_mates(mate, read)
            self.add(mate)
            free(mate)
        elif read.mate_start >= read.start:
            link[0] = copy_of(read)
            self.waiting_count += 1
            return 0
        self.add(read)
        return 0

    cdef void release_waiting(self, bint count) noexcept:
        """Frees the reads whose mates never came, and first adds them if `count` is set."""
        cdef Read *read
        cdef int bucket = 0
        while self.waiting_count:
            read = self.waiting[bucket]
            if read == NULL:
                bucket += 1
                continue
            self.waiting[bucket] = read.next
            self.waiting_count -= 1
            if count:
                self.add(read)
            free(read)

    cdef void add(self, const Read *read) noexcept:
        """Counts the read's bases on the canvas. They stay packed in the scratch array until `flush`."""
        cdef Segment segment = before_first(read)
        cdef Packed *packed = &self.packed[read.sample]
        cdef uint32_t *counts = self.scratch + read.sample * self.classes * self.target.width
        cdef int64_t start, site, first, length, in_higher_classes = 0
        cdef int64_t stop = min(read.stop, self.target.stop)
        cdef int quality_class
        while advance(&segment) and segment.start < stop:
            start = max(segment.start, self.target.start)
            length = min(segment.stop, stop) - start
            first = segment.first + start - segment.start  # in the read
            site = start - self.target.start  # on the canvas
            if length <= 0:
                continue
            self.aligned_bases += length
            if pack_bases(counts + site, read.sequence, read.qualities, first, length, self.min_base_quality,
                          &self.passing_bases):
                self.add_equals(read, first, length, site)
            for quality_class in range(1, self.classes):
                pack_bases(counts + quality_class * self.target.width + site, read.sequence, read.qualities, first,
                           length, self.class_floors[quality_class], &in_higher_classes)
        start = max(read.start, self.target.start)
        packed.start = min(packed.start, start) if packed.reads else start
        packed.stop = max(packed.stop, stop) if packed.reads else stop
        packed.reads += 1
        if packed.reads == MOST_PACKED_READS:
            self.flush(read.sample)

    cdef void add_equals(self, const Read *read, int64_t first, int64_t length, int64_t site) noexcept:
        """Counts each "=" among `length` bases of the read from `first` on, which lie from `site` on."""
        cdef uint32_t *counts = plane(&self.target, read.sample, AS_REFERENCE) + site
        cdef int64_t i
        cdef int quality_class
        self.met_equals = True
        for i in range(length):
            quality_class = self.classes - 1
            while quality_class >= 0 and read.qualities[first + i] < self.class_floors[quality_class]:
                quality_class -= 1
            if quality_class >= 0 and base_at(read.sequence, first + i) == EQUALS_CODE:
                counts[quality_class * BASE_PLANES * self.target.width + i] += 1
                depths_of(&self.target, read.sample)[site + i] += 1

    cdef void flush(self, int sample) noexcept:
        """Moves a sample's packed counts to the canvas's depths and bases."""
        cdef Packed *packed = &self.packed[sample]
        if not packed.reads:
            return
        cdef int64_t i, width = self.target.width
        cdef int64_t site = packed.start - self.target.start, length = packed.stop - packed.start
        cdef uint32_t *counts = self.scratch + sample * self.classes * width + site
        cdef uint32_t *bases = plane(&self.target, sample, 0) + site
        cdef int quality_class
        for quality_class in range(self.classes):
            if quality_class + 1 < self.classes:
                for i in range(length):
                    counts[i] -= counts[width + i]  # no byte borrows, since each includes the higher classes
            unpack_bases(counts, depths_of(&self.target, sample) + site, bases, width, length)
            counts += width
            bases += BASE_PLANES * width
        packed.reads = 0


cdef inline Outcome outcome_of_flags(int skipped) noexcept:
    if skipped & UNMAPPED:
        return IS_UNMAPPED
    if skipped & SECONDARY:
        return IS_SECONDARY
    if skipped & QC_FAILED:
        return IS_QC_FAILED
    if skipped & DUPLICATE:
        return IS_DUPLICATE
    if skipped & SUPPLEMENTARY:
        return IS_SUPPLEMENTARY
    return HAS_OTHER_FLAGS


cdef inline uint32_t hash_of_name(const uint8_t *record) noexcept:
    """The hash that samtools uses, so that ties between mates are broken alike."""
    cdef const uint8_t *name = record + FIXED_FIELDS
    cdef uint32_t value = 0
    cdef int i
    for i in range(name_size_of(record) - 1):
        value = 31 * value + name[i]
    return value


cdef inline bint is_overlapping_mate(const Read *earlier, const Read *read) noexcept:
    cdef int name_size = name_size_of(read.record)
    if earlier.name_hash != read.name_hash or earlier.sample != read.sample or earlier.stop <= read.start:
        return False
    return (name_size_of(earlier.record) == name_size
            and memcmp(earlier.record + FIXED_FIELDS, read.record + FIXED_FIELDS, name_size) == 0)


cdef inline Read *copy_of(const Read *read) except NULL:
    """The read and its record in one allocation, which the caller frees."""
    cdef Read *copy = <Read *>malloc(sizeof(Read) + read.size + SLACK)
    if copy == NULL:
        raise MemoryError()
    copy[0] = read[0]
    copy.record = <uint8_t *>memcpy(copy + 1, read.record, read.size)
    copy.cigar = copy.record + (read.cigar - read.record)
    copy.sequence = copy.record + (read.sequence - read.record)
    copy.qualities = copy.record + (read.qualities - read.record)
    copy.next = NULL
    return copy


cdef inline int64_t tag_value_size(uint8_t kind, const uint8_t *value, const uint8_t *end) noexcept:
    """The bytes of a tag's value, by the letter of its type; -1 if the tag is damaged."""
    cdef const uint8_t *text_end
    if kind == b'Z' or kind == b'H':
        text_end = <const uint8_t *>memchr(value, 0, end - value)
        return text_end + 1 - value if text_end != NULL else -1
    if kind == b'B':
        if end - value < ARRAY_HEAD or scalar_size(value[0]) < 0:
            return -1
        return ARRAY_HEAD + scalar_size(value[0]) * u32(value + 1)
    return scalar_size(kind)


cdef inline int64_t scalar_size(uint8_t kind) noexcept:
    cdef uint8_t signed_kind = kind | LOWER_CASE_BIT  # C, S and I are the unsigned forms of c, s and i
    if kind == b'A' or signed_kind == b'c':
        return 1
    if signed_kind == b's':
        return 2
    if signed_kind == b'i' or kind == b'f':
        return 4
    return 8 if kind == b'd' else -1
