"""Reads the text of VCF records."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, strtod
from libc.string cimport memchr, memcmp, memset

from wattcli.readers._reader cimport AS_REFERENCE, Buffer, depths_of, digits, plane, reserve
from wattcli.readers.variants._genotypes cimport (
    ABSENT, AD, DP, END_OF_INPUT, FT, GT, LARGEST_NUMBER, LEN, NO_RECORD, OTHER, RD,
    Call, PlainCalls, add_plain_calls, clear_call, passes, settle_homozygous_reference,
)
from wattcli.readers.variants._invariant_lines cimport InvariantLines, add_invariant_lines
from wattcli.readers.variants._record cimport Record, counts_of
from wattcli.readers.variants._text cimport *
from wattcli.readers.variants._variants cimport ADJACENT_SITES, INVARIANT, INVARIANT_SITES, VariantReader

from wattcli.readers.variants._genotypes import FIELD_CODES

cdef enum:  # the fields of a line after CHROM and POS
    ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES

cdef enum:
    FIXED_FIELDS = 9  # from CHROM to FORMAT


cdef inline bint is_phase_mark(uint8_t character) noexcept:
    return character == b'/' or character == b'|'


cdef const uint8_t *read_decimal(const uint8_t *p, int64_t *value) noexcept:
    """Reads any number, rounded down, and returns where it ends. Some callers write "missing" as -1."""
    cdef char *end = <char *>p
    cdef double number = strtod(<const char *>p, &end) if p[0] > b' ' else -1
    value[0] = <int64_t>min(number, LARGEST_NUMBER) if number >= 0 else ABSENT
    return <const uint8_t *>end


cdef const uint8_t *read_list(const uint8_t *p, int64_t *numbers, int64_t room, int64_t *length) noexcept:
    """Read numbers between commas, store the first `room` of them, and return where they end.

    A missing number is stored as 0. `length` becomes how many there are, or ABSENT if all are missing.
    """
    cdef int64_t number, count = 0
    cdef bint any_known = False
    while True:
        p = digits(p, &number)
        p += number < 0 and p[0] == b'.'
        if count < room:
            numbers[count] = max(number, 0)
        any_known |= number >= 0
        count += 1
        if p[0] != b',':
            length[0] = count if any_known else ABSENT
            return p
        p += 1


@cython.final
cdef class VcfReader(VariantReader):
    """Reads VCF text. It takes the parameters of `VariantReader`, without `unit`."""

    cdef const uint8_t *line  # past the position
    cdef uint8_t *line_end
    cdef bytes format
    cdef Buffer fields  # what each key of FORMAT is, up to the last that matters
    cdef int field_count
    cdef int depth_place  # that of DP among them, or else of an AD that includes REF; 0 if neither is there
    cdef Buffer sample_depths  # for `InvariantLines`
    cdef InvariantLines lines

    def __init__(self, name, *arguments):
        VariantReader.__init__(self, name, "line", *arguments)

    def __dealloc__(self):
        free(self.fields.data)
        free(self.sample_depths.data)

    cdef int64_t next_start(self) except -2:
        self.line = self.next_line(&self.line_end)
        if self.line == NULL:
            return END_OF_INPUT
        if self.line[0] == b'#':
            self.fail("a header line among the records; join VCFs with bcftools concat, or give them one by one")
        return self.place_line(&self.line, self.line_end)

    cdef int aim(self, canvas) except -1:
        VariantReader.aim(self, canvas)
        reserve(&self.sample_depths, self.samples * sizeof(uint32_t *))
        cdef InvariantLines *lines = &self.lines
        cdef int sample
        lines.target, lines.samples, lines.depths = &self.target, self.samples, <uint32_t **>self.sample_depths.data
        lines.min_dp, lines.max_dp, lines.keep_zero_depth = self.min_dp, self.max_dp, self.keep_zero_depth
        lines.fates, lines.only_channel, lines.suits_samples = self.fates[<int>INVARIANT].of, NULL, not self.has_masks
        cdef bint has_one_channel = True
        for sample in range(self.samples):
            lines.depths[sample] = NULL
            if self.target.sample_indexes[sample] >= 0:
                lines.depths[sample] = depths_of(&self.target, sample)
                lines.suits_samples &= self.target.ploidies[sample] == 2
                has_one_channel &= lines.only_channel in (NULL, plane(&self.target, sample, AS_REFERENCE))
                lines.only_channel = plane(&self.target, sample, AS_REFERENCE)
        if not has_one_channel:
            lines.only_channel = NULL
        return 0

    cdef bint add_plain_records(self) except -1:
        cdef InvariantLines *lines = &self.lines
        if not (lines.suits_samples and self.is_plain and self.field_count and self.fields.data[0] == GT
                and (self.depth_place or not self.needs_depth) and not self.present[<int>LEN]
                and 0 <= self.position < self.length):
            return False
        lines.contig, lines.contig_size = self.contig, len(self.contig)
        lines.format, lines.format_size, lines.depth_place = self.format, len(self.format), self.depth_place
        lines.origin, lines.length, lines.last_site = self.origin, self.length, self.last_site
        cdef const uint8_t *rest = add_invariant_lines(lines, self.line, self.waiting, self.end)
        if not lines.added:
            return False
        self.tallies[<int>INVARIANT_SITES] += lines.added
        self.tallies[<int>ADJACENT_SITES] += lines.adjacent
        self.at, self.number, self.waiting = <uint8_t *>rest, self.number + lines.added - 1, NO_RECORD
        self.last_site, self.position = lines.last_site, lines.last_site - self.origin
        self.cursor = self.reach = lines.last_site + 1
        return True

    cdef int decode(self, Record record) except -1:
        cdef const uint8_t *starts[SAMPLES + 1]  # of each field; it ends a byte before the next starts
        cdef int i
        starts[ID] = self.line
        for i in range(REF, SAMPLES + 1):
            starts[i] = column_end(starts[i - 1]) + 1
            if starts[i] > self.line_end:
                self.fail(f"{i + 2} columns, where the header has {FIXED_FIELDS + self.samples}")
        record.add_allele(starts[REF], starts[ALT] - starts[REF] - 1)
        self.read_alts(record, starts[ALT], starts[QUAL])
        record.is_filtered = not passes(starts[FILTER], starts[INFO] - starts[FILTER] - 1)
        self.read_end(record, starts[INFO], starts[FORMAT])
        self.read_format(starts[FORMAT], starts[SAMPLES] - starts[FORMAT] - 1)
        self.begin(record)
        if record.has_symbolic_deletion:
            self.read_deleted_lengths(record, starts[INFO], starts[FORMAT])
        return self.read_samples(record, starts[SAMPLES])

    cdef inline int read_samples(self, Record record, const uint8_t *p) except -1:
        cdef bint is_plain = self.is_plain and self.field_count and self.fields.data[0] == GT
        cdef PlainCalls calls = PlainCalls(0, 0, 0, 0)
        cdef Column column
        cdef int sample
        for sample in range(self.samples):
            if p > self.line_end:
                self.fail(f"{sample} samples, where the header has {self.samples}")
            column = find_column(p)
            if self.target.sample_indexes[sample] >= 0 or self.has_lengths:
                if not (is_plain and self.read_plain_call(record, sample, p, column, &calls)):
                    self.read_sample(record, sample, p)
            p += column.size + 1
        if p <= self.line_end:
            self.fail(f"more samples than the header's {self.samples}")
        add_plain_calls(record, &calls)
        return 0

    cdef inline int read_alts(self, Record record, const uint8_t *p, const uint8_t *next_field) except -1:
        """Add the alleles of the ALT field, which starts at `p`."""
        cdef const uint8_t *stop
        if p[0] == b'.' and p[1] == b'\t':
            return 0
        while p < next_field:
            stop = <const uint8_t *>memchr(p, b',', next_field - p)
            if stop == NULL:
                stop = next_field - 1
            record.add_allele(p, stop - p)
            p = stop + 1
        return 0

    cdef inline int read_end(self, Record record, const uint8_t *info, const uint8_t *next_field) except -1:
        """Give the record its END, if the INFO field has one."""
        cdef const uint8_t *p = find_value(info, next_field, b"END=", 4)
        if p == NULL or p[0] == b'.':
            return 0
        p = digits(p, &record.end)
        if record.end < 0 or (p[0] != b';' and p[0] != b'\t'):
            self.fail("END is not a position")
        record.has_end = True
        return 0

    cdef int read_deleted_lengths(self, Record record, const uint8_t *info, const uint8_t *next_field) except -1:
        """Take each ALT's SVLEN from the INFO field. Before VCF 4.4 that of a deletion is negative."""
        cdef const uint8_t *p = find_value(info, next_field, b"SVLEN=", 6)
        cdef int64_t length
        cdef int allele
        for allele in range(1, record.alleles if p != NULL else 0):
            p = digits(p + (p[0] == b'-' or p[0] == b'.'), &length)
            (<int64_t *>self.deleted_lengths.data)[allele] = max(length, 0)
            if p[0] != b',':
                break
            p += 1
        return 0

    cdef int read_format(self, const uint8_t *text, Py_ssize_t size) except -1:
        """Find which field each key of FORMAT is, unless FORMAT is that of the last record."""
        if self.format is not None and len(self.format) == size and memcmp(<char *>self.format, text, size) == 0:
            return 0
        self.format, self.field_count, self.depth_place = text[:size], 0, 0
        reserve(&self.fields, size + 1)
        memset(self.present, 0, sizeof(self.present))
        cdef int i, field, allele_depths_place = 0
        for i, key in enumerate(self.format.split(b":")):
            field = FIELD_CODES.get(key, OTHER)
            self.fields.data[i] = OTHER if self.present[field] else field
            self.present[field] = True
            if self.fields.data[i] != OTHER:
                self.field_count = i + 1
            if self.fields.data[i] == DP:
                self.depth_place = i
            elif self.fields.data[i] == AD:
                allele_depths_place = i
        if not (self.present[<int>DP] or self.present[<int>RD]):
            self.depth_place = allele_depths_place  # the short cuts take a lone number, and leave a list alone
        return 0

    cdef inline bint read_plain_call(
            self, Record record, int sample, const uint8_t *p, Column column, PlainCalls *calls) noexcept:
        """As `read_sample`, for ./. and for a 0/0 whose DP is easily found. False for anything else."""
        cdef int64_t depth = ABSENT
        if is_diploid_of(p, b'0'):
            if self.depth_place:
                depth = short_number(p, column, self.depth_place)
                if depth < 0:
                    return False
            return settle_homozygous_reference(self, record, sample, depth, calls)
        if is_diploid_of(p, b'.'):
            calls.not_called += 1
            return True
        return False

    cdef int read_sample(self, Record record, int sample, const uint8_t *p) except -1:
        """Read the values that matter from the sample's column, and settle its counts."""
        cdef Call call
        cdef const uint8_t *start
        cdef int i, field
        clear_call(&call)
        for i in range(self.field_count):
            field = self.fields.data[i]
            if field == OTHER:
                p = value_end(p)
            elif field == GT:
                p = self.read_genotype(record, counts_of(record, sample), p, &call)
            elif field >= AD:
                p = read_list(p, self.lists[field], record.alleles + 1, &call.values[field])
            elif field == FT:
                start, p = p, value_end(p)
                call.values[field] = not passes(start, p - start)
            else:
                start, p = p, digits(p, &call.values[field])
                if not ends_value(p[0]):  # not a plain whole number
                    if start[0] == b'.' and ends_value(p[1]):
                        p += 1
                    else:
                        p = read_decimal(start, &call.values[field])
            if not ends_value(p[0]):
                if not (self.is_optional(field) or (field == LEN and not self.has_lengths)):
                    self.fail(f"cannot read {self.format.split(b':')[i].decode()} of sample {sample + 1}")
                p, call.values[field] = value_end(p), ABSENT
            if p[0] != b':':
                break
            p += 1
        return self.settle(record, sample, &call)

    cdef inline const uint8_t *read_genotype(
            self, Record record, uint32_t *counts, const uint8_t *p, Call *call) except NULL:
        """Add the alleles of the GT at `p` to `counts` and `call`, and return where it ends."""
        cdef int64_t allele
        if is_diploid_of(p, b'0'):
            counts[0] = call.slots = call.called = 2
            return p + 3
        p += is_phase_mark(p[0])  # VCF 4.4 may mark the first allele's phase
        while True:
            p = digits(p, &allele)
            call.slots += 1
            if allele >= record.alleles:
                self.fail(f"a genotype names allele {allele}, but the record has {record.alleles - 1} ALT allele(s)")
            if allele >= 0:
                counts[allele] += 1
                call.called += 1
                call.last_alt = allele or call.last_alt
            elif p[0] == b'.':
                p += 1
            if not is_phase_mark(p[0]):
                return p
            p += 1
