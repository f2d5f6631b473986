"""Walks BAM records read by read, and adds their bases to a canvas. Every length is checked before use."""

from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memchr, memcmp, memcpy, memset, strlen

from wattcli.readers.alignments._mates cimport base_at, merge_mates
from wattcli.readers.alignments._read cimport ON_READ, ON_REFERENCE, Segment, advance, before_first
from wattcli.readers._reader cimport AS_REFERENCE, END, SLACK, depth_row, plane, reserve, u32

import numpy as np


cdef extern from "_bases.h":
    bint pack_bases(uint32_t *packed, const uint8_t *sequence, const uint8_t *qualities, int64_t first,
                    int64_t length, int least)
    void unpack_bases(uint32_t *packed, uint32_t *depths, uint32_t *bases, int64_t width, int64_t length)

cdef enum:
    PAIRED = 1
    PROPER = 2
    UNMAPPED = 4
    MATE_UNMAPPED = 8
    NOT_PRIMARY = 0x900
    USED = 0
    OVERHANGING = 10

OUTCOMES = [
    "reads_used", "reads_unmapped", "reads_secondary", "reads_qc_failed", "reads_duplicate",
    "reads_supplementary", "reads_other_flags", "reads_not_properly_paired", "reads_low_mapping_quality",
    "reads_without_bases", "reads_cut_at_contig_end",
]


cdef inline int flags_of(const uint8_t *record) noexcept:
    return record[18] | record[19] << 8


cdef class BamReader(Reader):
    def __init__(self, name, first_column, samples, contig_names, lengths, read_groups, min_base_quality,
                 min_mapping_quality, skipped_flags, proper_only):
        """`read_groups` maps an ID to its sample's number, and is needed only for several samples."""
        Reader.__init__(self, name, "record", first_column, samples, None)
        self.contig_names, self.lengths, self.read_groups = contig_names, lengths, read_groups
        self.min_base_quality, self.min_mapping_quality = min_base_quality, min_mapping_quality
        self.skipped_flags, self.proper_only = skipped_flags | UNMAPPED, proper_only
        self.packed = <Packed *>calloc(samples, sizeof(Packed))
        if self.packed == NULL:
            raise MemoryError()

    def __dealloc__(self):
        self.release_waiting(False)
        free(self.packed)
        free(self.carried.data)
        free(self.carried_next.data)

    def set_origins(self, origins):
        """Each contig's origin on the track: -1 to pass over it, END to stop at it."""
        self.origins = origins

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.record, self.contig_number, self.carried_size = NULL, 0, 0

    def take_counts(self):
        counts = {outcome: self.counts[i] for i, outcome in enumerate(OUTCOMES)}
        memset(self.counts, 0, sizeof(self.counts))
        return counts

    def next_position(self):
        return self.carried_from if self.carried_size else self.peek()

    def drain(self):
        while self.peek() < END or self.record != NULL:
            self.record = NULL

    def fill(self, canvas):
        cdef Read read
        cdef size_t at = 0
        cdef int sample
        if len(canvas.scratch) < self.samples:
            canvas.scratch = np.zeros((self.samples, canvas.scratch.shape[1]), np.uint32)
        cdef uint32_t[:, ::1] scratch = canvas.scratch
        self.aim(canvas)
        self.scratch, self.met_equals, self.carried_next_size = &scratch[0, 0], False, 0
        while at < self.carried_size:
            self.parse(self.carried.data + at, &read)
            at += read.size
            self.take(&read)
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
        if self.end - self.at < 4 and not self.have(4):
            return NULL
        cdef size_t size = <size_t>u32(self.at) + 4
        if <size_t>(self.end - self.at) < size:
            self.have(size)
        self.number += 1
        if size < FIXED_FIELDS:
            self.fail("the record is damaged: it is too short")
        self.at += size
        return self.at - size

    cdef int64_t peek(self) except -1:
        cdef uint32_t contig
        cdef int64_t position
        while self.record == NULL:
            self.record = self.next_record()
            if self.record == NULL:
                return END
            contig, position = u32(self.record + 4), max(<int32_t>u32(self.record + 8), 0)
            if contig == <uint32_t>-1:  # reads without a place, which come last
                self.contig_number, self.record_start = contig, END
                break
            if contig >= self.origins.shape[0]:
                self.fail("the record is damaged: its contig is not in the header")
            if contig < self.contig_number or (contig == self.contig_number and position < self.position):
                self.fail(f"not sorted by position: the next read is at {self.contig_names[contig]}:{position + 1}; "
                          "run samtools sort")
            if contig != self.contig_number or self.contig is None:
                self.contig = self.contig_names[contig].encode("utf-8", "surrogateescape")
            self.contig_number, self.position, self.record_start = contig, position, self.origins[contig]
            if self.record_start < 0:
                self.record = NULL
            elif self.record_start < END:
                if position >= self.lengths[contig] and not flags_of(self.record) & UNMAPPED:
                    self.fail(f"the read starts past the end of its contig ({self.lengths[contig]} bp)")
                self.record_start += min(position, max(self.lengths[contig] - 1, 0))
        return self.record_start

    cdef int admit(self, uint8_t *record) except -1:
        cdef Read read
        cdef int outcome = self.reason_to_skip(record)
        cdef bint starts_here = self.record_start >= self.target.start  # so each read is counted once
        self.counts[outcome] += starts_here
        if outcome == USED:
            self.counts[OVERHANGING] += self.parse(record, &read) & starts_here
            self.take(&read)
        return 0

    cdef int reason_to_skip(self, const uint8_t *record) noexcept:
        """An index into OUTCOMES."""
        cdef int flags = flags_of(record), skipped = flags & self.skipped_flags
        if skipped:
            return (1 if skipped & UNMAPPED else 2 if skipped & 0x100 else 3 if skipped & 0x200
                    else 4 if skipped & 0x400 else 5 if skipped & 0x800 else 6)
        if <int32_t>u32(record + 8) < 0:
            return 1
        if self.proper_only and flags & (PAIRED | PROPER) == PAIRED:
            return 7
        if record[13] < self.min_mapping_quality:
            return 8
        return 9 if u32(record + 20) == 0 or record[16] | record[17] == 0 else USED

    cdef bint parse(self, uint8_t *record, Read *read) except -1:
        """Finds and checks the record's parts. True if the read runs over the end of its contig."""
        cdef int64_t i, length = u32(record + 20), on_read = 0, on_reference = 0
        cdef uint32_t operation, contig = u32(record + 4)
        cdef const uint8_t *tag
        read.record, read.size = record, <size_t>u32(record) + 4
        read.operations = record[16] | record[17] << 8
        if FIXED_FIELDS + record[12] + 4 * read.operations + (length + 1) // 2 + length > <int64_t>read.size:
            self.fail("the record is damaged: its parts are longer than the whole")
        read.cigar = record + FIXED_FIELDS + record[12]
        read.sequence = record + FIXED_FIELDS + record[12] + 4 * read.operations
        read.qualities = read.sequence + (length + 1) // 2
        if u32(read.cigar) == (length << 4 | 4):  # all clipped: more than 65,535 operations are in the CG tag
            tag = self.find_tag(read, b"CG")
            if tag != NULL and tag[0] == b'B' and tag[1] | 32 == b'i':
                read.operations, read.cigar = u32(tag + 2), tag + 6
        for i in range(read.operations):
            operation = u32(read.cigar + 4 * i)
            if operation & 15 > 8:
                self.fail("the record is damaged: its CIGAR has an unknown operation")
            on_read += (ON_READ >> (operation & 15) & 1) * (operation >> 4)
            on_reference += (ON_REFERENCE >> (operation & 15) & 1) * (operation >> 4)
        if on_read != length:
            self.fail(f"the CIGAR covers {on_read} bases but the read has {length}")
        read.sample = 0
        if self.samples > 1:
            tag = self.find_tag(read, b"RG")
            group = tag[1 : 1 + strlen(<const char *>tag + 1)] if tag != NULL and tag[0] == b'Z' else None
            read.sample = self.read_groups.get(group, -1)
            if read.sample < 0:
                self.fail("the file holds several samples, and this read is in none of the header's read groups")
        read.start = self.origins[contig] + u32(record + 8)
        read.stop = min(read.start + on_reference, self.origins[contig] + self.lengths[contig])
        read.mate_start = -1
        if flags_of(record) & (PAIRED | MATE_UNMAPPED | NOT_PRIMARY) == PAIRED:
            if <int32_t>u32(record + 24) < 0 or <int32_t>u32(record + 28) < 0:  # not stated, so it may overlap
                read.mate_start = read.start
            elif u32(record + 24) == contig:
                read.mate_start = self.origins[contig] + u32(record + 28)
        return read.stop < read.start + on_reference

    cdef const uint8_t *find_tag(self, const Read *read, const char *tag) except? NULL:
        """The type and value of a tag, whose size is checked; NULL if the read has none."""
        cdef const uint8_t *p = read.qualities + u32(read.record + 20)
        cdef const uint8_t *end = read.record + read.size
        cdef const uint8_t *text_end
        cdef int64_t size
        while end - p >= 4:
            if p[2] == b'Z' or p[2] == b'H':
                text_end = <const uint8_t *>memchr(p + 3, 0, end - p - 3)
                size = text_end - p - 2 if text_end != NULL else -1
            elif p[2] == b'B':
                size = 5 + value_size(p[3]) * u32(p + 4) if end - p >= 8 and value_size(p[3]) > 0 else -1
            else:
                size = value_size(p[2])
            if size < 0 or size > end - p - 3:
                self.fail("the record is damaged: a tag runs past its end")
            if p[0] == tag[0] and p[1] == tag[1]:
                return p + 2
            p += 3 + size
        return NULL

    cdef int take(self, Read *read) except -1:
        if read.stop <= self.target.start:
            return 0
        if read.stop > self.target.stop:  # kept as it came, since merging mates changes it
            reserve(&self.carried_next, self.carried_next_size + read.size)
            memcpy(self.carried_next.data + self.carried_next_size, read.record, read.size)
            self.carried_next_size += read.size
        if self.target.rows[read.sample] < 0:
            return 0
        if 0 <= read.mate_start < read.stop and (self.waiting_count or read.mate_start >= read.start):
            return self.pair(read)
        self.add(read)
        return 0

    cdef int pair(self, Read *read) except -1:
        """Adds a read together with its mate, or keeps a copy until the mate comes."""
        cdef const uint8_t *name = read.record + FIXED_FIELDS
        cdef int i
        read.name_hash = 0
        for i in range(read.record[12] - 1):
            read.name_hash = 31 * read.name_hash + name[i]
        cdef Read **link = &self.waiting[read.name_hash % BUCKETS]
        cdef Read *mate = link[0]
        while mate != NULL and not (
                mate.name_hash == read.name_hash and mate.sample == read.sample and mate.record[12] == read.record[12]
                and mate.stop > read.start and memcmp(mate.record + FIXED_FIELDS, name, read.record[12]) == 0):
            link, mate = &mate.next, mate.next
        if mate != NULL:
            link[0] = mate.next
            self.waiting_count -= 1
            merge_mates(mate, read)
            self.add(mate)
            free(mate)
        elif read.mate_start >= read.start:
            mate = <Read *>malloc(sizeof(Read) + read.size + SLACK)
            if mate == NULL:
                raise MemoryError()
            mate[0] = read[0]
            mate.record = <uint8_t *>memcpy(mate + 1, read.record, read.size)
            mate.cigar = mate.record + (read.cigar - read.record)
            mate.sequence = mate.record + (read.sequence - read.record)
            mate.qualities = mate.record + (read.qualities - read.record)
            mate.next, link[0] = NULL, mate
            self.waiting_count += 1
            return 0
        self.add(read)
        return 0

    cdef void release_waiting(self, bint count) noexcept:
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
        cdef Segment segment = before_first(read)
        cdef Packed *packed = &self.packed[read.sample]
        cdef uint32_t *counts = self.scratch + read.sample * self.target.width
        cdef int64_t start, first, length, i, stop = min(read.stop, self.target.stop)
        while advance(&segment) and segment.start < stop:
            start = max(segment.start, self.target.start)
            first, length = segment.first + start - segment.start, min(segment.stop, stop) - start
            start -= self.target.start
            if length > 0 and pack_bases(counts + start, read.sequence, read.qualities, first, length,
                                         self.min_base_quality):
                self.met_equals = True
                for i in range(length):
                    if base_at(read.sequence, first + i) == 0 and read.qualities[first + i] >= self.min_base_quality:
                        plane(&self.target, read.sample, AS_REFERENCE)[start + i] += 1
                        depth_row(&self.target, read.sample)[start + i] += 1
        start = max(read.start, self.target.start)
        packed.first = min(packed.first, start) if packed.reads else start
        packed.last = max(packed.last, stop) if packed.reads else stop
        packed.reads += 1
        if packed.reads == 255:  # one more could overflow a byte
            self.flush(read.sample)

    cdef void flush(self, int sample) noexcept:
        cdef Packed *packed = &self.packed[sample]
        cdef int64_t first = packed.first - self.target.start
        if packed.reads:
            unpack_bases(self.scratch + sample * self.target.width + first, depth_row(&self.target, sample) + first,
                         plane(&self.target, sample, 0) + first, self.target.width, packed.last - packed.first)
            packed.reads = 0


cdef inline int64_t value_size(uint8_t kind) noexcept:
    return (1 if kind == b'A' or kind | 32 == b'c' else 2 if kind | 32 == b's'
            else 4 if kind | 32 == b'i' or kind == b'f' else 8 if kind == b'd' else -1)
