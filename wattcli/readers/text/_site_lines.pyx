"""Formats with one line per site: samtools mpileup and PoPoolation's sync."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr

from wattcli.readers._reader cimport (
    AS_REFERENCE, BASE_PLANES, BASES, END, NO_BASE, Reader, base_code, depths_of, digits, plane)

import re

from wattcli.base.limits import MAX_DEPTH

cdef int64_t DEPTH_LIMIT = MAX_DEPTH


cdef class SiteReader(Reader):
    """Places each line on the track, and leaves its samples to a subclass's `count`."""

    cdef const uint8_t *line  # past the position of the line that waits for its block; NULL if none does
    cdef uint8_t *line_end
    cdef int64_t place_on_track, previous  # of that line, and of the one before

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.line, self.previous = NULL, -1

    cdef int64_t peek(self) except -1:
        """Makes the next wanted line wait, and gives its place on the track, or END."""
        while self.line == NULL:
            self.line = self.next_line(&self.line_end)
            if self.line == NULL:
                return END
            self.place_on_track = self.place_line(&self.line, self.line_end)
            if self.place_on_track < 0:
                self.line = NULL
            elif self.place_on_track == self.previous and self.place_on_track != END:
                self.fail("a second line for the same position")
            self.previous = self.place_on_track
        return self.place_on_track

    def next_position(self):
        return self.peek()

    def fill(self, canvas):
        cdef Py_ssize_t site  # on the canvas
        cdef int reference
        self.aim(canvas)
        while self.peek() < self.target.stop:
            site = self.place_on_track - self.target.start
            if site >= 0:
                if self.line_end - self.line < 2 or self.line[1] != b'\t':
                    self.fail("the third column should be one reference base, followed by samples")
                reference = base_code(self.line[0])
                if reference != NO_BASE:
                    self.target.reference[site] = reference + 1
                self.target.seen[site] = 1
                self.count(self.line + 2, site, reference)
            self.line = NULL

    def drain(self):
        while self.peek() < END or self.line != NULL:
            self.line = NULL

    def take_counts(self):
        return {}

    cdef int count(self, const uint8_t *p, Py_ssize_t site, int reference) except -1:
        """Adds the samples that start at `p` to a site of the canvas. `reference` is a base's code, or NO_BASE."""
        raise NotImplementedError

    cdef inline int add(self, int sample, Py_ssize_t site, const int64_t *counts, int quality_class) except -1:
        """Adds a sample's counts of A, C, G and T to a site of the canvas."""
        cdef int base
        cdef uint32_t *total
        if self.target.sample_indexes[sample] >= 0:
            for base in range(BASES):
                total = plane(&self.target, sample, BASE_PLANES * quality_class + base) + site
                if total[0] + counts[base] > DEPTH_LIMIT:
                    self.fail(f"a depth is over the limit of {MAX_DEPTH:,}")
                total[0] += counts[base]
            depths_of(&self.target, sample)[site] += counts[0] + counts[1] + counts[2] + counts[3]
        return 0

    cdef inline void add_indels(self, int sample, Py_ssize_t site, int64_t reads) noexcept:
        if self.target.indels != NULL and self.target.sample_indexes[sample] >= 0:
            self.target.indels[site] = min(self.target.indels[site] + reads, DEPTH_LIMIT)

    cdef int wrong_width(self) except -1:
        self.fail(f"the columns do not fit the {self.samples} sample(s) that the first lines have")


# The counts of a sync sample, in the file's order.
cdef enum:
    SYNC_A, SYNC_T, SYNC_C, SYNC_G, SYNC_N, SYNC_DELETION, SYNC_COUNTS


cdef class SyncReader(SiteReader):
    """The `Reader` of sync lines.

    `bounded` says for each sample whether it counts inbred lines, of which it has a stated number.
    The other arguments are those of `Reader`.
    """

    cdef bytes bounded

    def __init__(self, name, first_column, samples, locate, bounded):
        Reader.__init__(self, name, "line", first_column, samples, locate)
        self.bounded = bytes(bounded)

    cdef int count(self, const uint8_t *p, Py_ssize_t site, int reference) except -1:
        cdef int64_t counts[SYNC_COUNTS]
        cdef int64_t acgt[BASES]
        cdef int64_t total
        cdef bint ends_well
        cdef int sample, field
        cdef const uint8_t *bounded = self.bounded
        for sample in range(self.samples):
            if p > self.line_end:
                self.wrong_width()
            if p[0] == b'-' and (p[1] == b'\t' or p[1] == b'\n'):  # PoPoolation2's mark for no coverage
                p += 2
                continue
            for field in range(SYNC_COUNTS):
                if p[0] == b'.':
                    p, counts[field] = p + 1, 0
                else:
                    p = digits(p, &counts[field])
                if field < SYNC_DELETION:
                    ends_well = p[0] == b':'
                else:
                    ends_well = p[0] == b'\t' or p[0] == b'\n'
                if counts[field] < 0 or not ends_well:
                    self.fail(f"sample {sample + 1} is not six counts A:T:C:G:N:del")
                p += 1
            total = counts[SYNC_A] + counts[SYNC_T] + counts[SYNC_C] + counts[SYNC_G]
            if bounded[sample] and total > self.target.ploidies[sample] >= 0:
                self.fail(f"sample {sample + 1} has {total} lines in a pool of {self.target.ploidies[sample]}")
            acgt[0], acgt[1], acgt[2], acgt[3] = counts[SYNC_A], counts[SYNC_C], counts[SYNC_G], counts[SYNC_T]
            self.add(sample, site, acgt, 0)
            self.add_indels(sample, site, counts[SYNC_DELETION])
        if p <= self.line_end:
            self.wrong_width()
        return 0


cdef enum:
    MAX_QUALITY_CLASSES = 8
    PHRED_OFFSET = 33  # "!", the lowest printable character
    LOWEST_PHRED_64 = 59  # ";"
    MAX_MAPPING_QUALITY = 93  # "~"; samtools writes no higher
    # A pileup's bases are summed in one integer, with a lane of bits each for A, C, G, T and the reference base.
    LANE_BITS = 12
    LANE_MAX = (1 << LANE_BITS) - 1

# LANE holds what each character adds to that sum.
cdef uint64_t NOT_A_READ = 1ULL << 63
cdef uint64_t LANE[256]
for letter in range(256):
    LANE[letter] = NOT_A_READ
for letter in bytearray(b"*#<>NnRYSWKMBDHVryswkmbdhv"):
    LANE[letter] = 0
for lane, letters in enumerate(["Aa", "Cc", "Gg", "Tt", ".,="]):
    for letter in bytearray(letters.encode()):
        LANE[letter] = 1 << (LANE_BITS * lane)


cdef class PileupReader(SiteReader):
    """The `Reader` of mpileup lines.

    Args, besides those of `Reader`:
        extra_columns: The fields that each sample has after its qualities.
        phred: The offset of the base qualities, 33 or 64.
        min_base_quality: The lowest Phred score of a base that counts.
        min_mapping_quality: The lowest MAPQ of a read that counts; 0 unless the first extra field holds them.
    """

    cdef int extra_columns, phred
    cdef int classes  # of base quality, each of which has a channel of its own; 1 unless the canvas asks for more
    cdef int64_t all_bases, low_bases, unnamed_bases  # for `take_counts`
    # The rest are character codes.
    cdef int lowest_valid_quality, least_quality, least_mapping_quality
    cdef int class_floors[MAX_QUALITY_CLASSES]  # the lowest quality in each class

    def __init__(self, name, first_column, samples, locate, extra_columns, phred, min_base_quality,
                 min_mapping_quality):
        Reader.__init__(self, name, "line", first_column, samples, locate)
        self.extra_columns, self.phred = extra_columns, phred
        self.lowest_valid_quality = PHRED_OFFSET if phred == 33 else LOWEST_PHRED_64
        self.least_quality = phred + min_base_quality if min_base_quality else 0
        if min_mapping_quality:
            self.least_mapping_quality = PHRED_OFFSET + min(min_mapping_quality, MAX_MAPPING_QUALITY)

    def fill(self, canvas):
        self.classes, self.class_floors[0] = 1, self.least_quality
        for edge in canvas.quality_edges[:MAX_QUALITY_CLASSES - 1]:
            self.class_floors[self.classes] = max(self.phred + edge, self.least_quality)
            self.classes += 1
        SiteReader.fill(self, canvas)

    def take_counts(self):
        counts = {"bases_used": self.all_bases - self.low_bases, "bases_low_quality": self.low_bases}
        if self.unnamed_bases:
            counts["bases_like_unknown_reference"] = self.unnamed_bases
        self.all_bases = self.low_bases = self.unnamed_bases = 0
        return counts

    cdef inline const uint8_t *field_end(self, const uint8_t *p) noexcept:
        cdef const uint8_t *tab = <const uint8_t *>memchr(p, b'\t', self.line_end - p)
        return tab if tab != NULL else self.line_end

    cdef int count(self, const uint8_t *p, Py_ssize_t site, int reference) except -1:
        cdef int64_t depth
        cdef int64_t counts[BASE_PLANES]
        cdef const uint8_t *bases
        cdef const uint8_t *qualities
        cdef int sample, _
        for sample in range(self.samples):
            if p > self.line_end:
                self.wrong_width()
            p = digits(p, &depth)
            if depth == 0 and p == self.line_end and sample == self.samples - 1:
                return 0
            if depth < 0 or p[0] != b'\t':
                self.fail(f"the depth of sample {sample + 1} is not a number followed by bases")
            if depth > DEPTH_LIMIT:
                self.fail(f"a depth is over the limit of {MAX_DEPTH:,}")
            bases = p + 1
            # The bases take at least `depth` characters.
            qualities = self.field_end(bases + depth if depth < self.line_end - bases else bases) + 1
            if qualities > self.line_end:
                self.explain(bases, depth)
            if depth == 0:
                p = self.field_end(qualities)
                if p - bases > 3 or bases[0] > b'*':  # more than a "*" for the bases and one for the qualities
                    self.explain(bases, depth)
            else:
                if depth > self.line_end - qualities:
                    self.explain(bases, depth)
                p = qualities + depth
                if p[0] > b'\n':  # neither a tab nor the line's end follows
                    self.explain(bases, depth)
                self.count_reads(bases, qualities, depth, reference, self.least_quality, counts)
                if self.target.sample_indexes[sample] >= 0:
                    self.tally(qualities, depth, counts, reference)
                if self.classes > 1:
                    self.add_higher_classes(bases, qualities, depth, reference, sample, site, counts)
                self.add(sample, site, counts, 0)
                if self.target.indels != NULL and self.target.sample_indexes[sample] >= 0:
                    self.add_signs(sample, site, bases, qualities, depth, counts)
            for _ in range(self.extra_columns):
                if p == self.line_end:
                    self.wrong_width()
                p = self.field_end(p + 1)
            p += 1
        if p <= self.line_end:
            self.wrong_width()
        return 0

    cdef inline void add_signs(self, int sample, Py_ssize_t site, const uint8_t *bases, const uint8_t *qualities,
                               int64_t depth, const int64_t *counts) noexcept:
        """Counts the signs of misalignment among a sample's reads: indels, and poor mapping qualities."""
        cdef const uint8_t *mapping = qualities + depth + 1
        cdef int64_t read
        cdef bint all_are_counted = counts[0] + counts[1] + counts[2] + counts[3] == depth
        if all_are_counted and qualities - 1 - bases == depth:  # nothing but bases, as on most lines
            return
        self.add_indels(sample, site, indels_among(bases, qualities - 1))
        if self.least_mapping_quality:
            for read in range(depth):
                self.target.poorly_mapped[site] += mapping[read] < self.least_mapping_quality

    cdef inline void tally(self, const uint8_t *qualities, int64_t depth, const int64_t *counts,
                           int reference) noexcept:
        """Notes how many of a sample's bases were too poor, and how many said "the reference" where that is N."""
        cdef int64_t read
        cdef uint32_t low = 0
        cdef uint8_t least = self.least_quality
        if counts[0] + counts[1] + counts[2] + counts[3] < depth:
            for read in range(depth):
                low += qualities[read] < least
        self.all_bases += depth
        self.low_bases += low
        if reference == NO_BASE:
            self.unnamed_bases += counts[AS_REFERENCE]

    cdef int add_higher_classes(self, const uint8_t *bases, const uint8_t *qualities, int64_t depth, int reference,
                                int sample, Py_ssize_t site, int64_t *counts) except -1:
        """Adds the reads of every quality class but the first, and takes them off `counts`, which holds all."""
        cdef int64_t from_floor[BASE_PLANES]
        cdef int64_t higher[BASES]
        cdef int quality_class, base
        higher[:] = [0, 0, 0, 0]
        for quality_class in range(self.classes - 1, 0, -1):
            self.count_reads(bases, qualities, depth, reference, self.class_floors[quality_class], from_floor)
            for base in range(BASES):
                from_floor[base] -= higher[base]
                higher[base] += from_floor[base]
                counts[base] -= from_floor[base]
            self.add(sample, site, from_floor, quality_class)
        return 0

    cdef inline int count_reads(self, const uint8_t *bases, const uint8_t *qualities, int64_t depth, int reference,
                                int least, int64_t *counts) except -1:
        """Sets `counts` to one sample's reads that pass the filters and have the quality `least` or more, by base."""
        cdef const uint8_t *p = bases
        cdef const uint8_t *bases_end = qualities - 1
        cdef const uint8_t *mapping = qualities  # without a filter, any bytes will do
        cdef int64_t read = 0, stop
        cdef uint64_t lane, sums, passes
        cdef int base, lowest = 255, least_mapping = self.least_mapping_quality
        if least_mapping:
            mapping = qualities + depth + 1
            if mapping > self.line_end or self.field_end(mapping) - mapping != depth:
                self.fail(f"{depth} bases but another number of mapping qualities")
        for base in range(BASE_PLANES):
            counts[base] = 0
        while read < depth:
            sums, stop = 0, min(depth, read + LANE_MAX)
            while read < stop:
                lane = LANE[p[0]]
                if lane == NOT_A_READ:
                    p = skip_mark(p, bases_end)
                    if p == NULL:
                        self.explain(bases, depth)
                    continue
                passes = (qualities[read] >= least) & (mapping[read] >= least_mapping)
                sums += lane & -passes  # all of the lane or nothing, without a branch
                lowest = min(lowest, qualities[read])
                read += 1
                p += 1
            for base in range(BASE_PLANES):
                counts[base] += (sums >> (LANE_BITS * base)) & LANE_MAX
        while p != NULL and p < bases_end:
            p = skip_mark(p, bases_end)
        if p == NULL or lowest < PHRED_OFFSET:
            self.explain(bases, depth)
        if lowest < self.lowest_valid_quality:
            self.fail(f"the quality {chr(lowest)!r} is not Phred+64; give --phred 33")
        if reference != NO_BASE:
            counts[reference] += counts[AS_REFERENCE]
        return 0

    cdef int explain(self, const uint8_t *p, int64_t depth) except -1:
        """Raises an InputError that says what is wrong with the sample whose bases start at `p`."""
        cdef const uint8_t *bases_end = self.field_end(p)
        cdef int64_t reads = 0
        if bases_end == self.line_end:
            self.wrong_width()
        hint = ""
        if re.search(rb"(?<!\^)[+-]\d", p[:bases_end - p]):
            hint = "; if samtools was given --no-output-ins or --no-output-del, give it twice"
        while p < bases_end:
            if LANE[p[0]] != NOT_A_READ:
                reads, p = reads + 1, p + 1
            elif skip_mark(p, bases_end) == NULL:
                self.fail(f"cannot read the bases at {chr(p[0])!r}{hint}")
            else:
                p = skip_mark(p, bases_end)
        qualities = self.field_end(bases_end + 1) - bases_end - 1
        if qualities != reads:
            self.fail(f"{reads} bases but {qualities} qualities{hint}")
        self.fail(f"depth {depth} but {reads} bases" if depth != reads else "a quality is not a printable character")


cdef int64_t indels_among(const uint8_t *p, const uint8_t *end) noexcept:
    """The reads of a sample's bases that have an indel after this site, or that delete it."""
    cdef int64_t indels = 0
    while p != NULL and p < end:
        indels += p[0] == b'+' or p[0] == b'-' or p[0] == b'*' or p[0] == b'#'
        p = skip_mark(p, end) if LANE[p[0]] == NOT_A_READ else p + 1
    return indels


cdef inline const uint8_t *skip_mark(const uint8_t *p, const uint8_t *end) noexcept:
    """Moves past a read's start or end, an indel or a base modification; NULL if none of them is here."""
    cdef int64_t length
    if p[0] == b'$':
        return p + 1
    if p[0] == b'^':
        return p + 2 if end - p > 2 else NULL
    if p[0] == b'+' or p[0] == b'-':
        p = digits(p + 1, &length)
        if not 0 <= length <= end - p:
            return NULL
        while length and p < end:
            p, length = p + 1, length - 1
            if p[0] == b'[' and length:
                p = skip_mark(p, end)
                if p == NULL:
                    return NULL
        return p if length == 0 else NULL
    if p[0] == b'[':
        p = <const uint8_t *>memchr(p, b']', end - p)
        return p + 1 if p != NULL else NULL
    return NULL
