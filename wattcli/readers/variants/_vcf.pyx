"""Reads the text of VCF records."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, strtod
from libc.string cimport memchr, memcmp, memset

from wattcli.readers._reader cimport Buffer, digits, reserve
from wattcli.readers.variants._records cimport (
    ABSENT, AD, END_OF_INPUT, FT, GT, LARGEST_NUMBER, OTHER,
    Call, Record, clear_call, passes, settle_homozygous_reference,
)
from wattcli.readers.variants._variants cimport VariantReader

from wattcli.readers.variants._records import FIELD_CODES


cdef extern from "_text.h":
    const uint8_t *column_end(const uint8_t *p)
    const uint8_t *value_end(const uint8_t *p)

cdef enum:  # the fields of a line after CHROM and POS
    ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, SAMPLES

cdef enum:
    FIXED_FIELDS = 9  # from CHROM to FORMAT


cdef inline bint is_phase_mark(uint8_t character) noexcept:
    return character == b'/' or character == b'|'


cdef inline bint starts_with_two_references(const uint8_t *p) noexcept:
    """Whether a genotype starts with 0/0 or 0|0."""
    return p[0] == b'0' and p[2] == b'0' and is_phase_mark(p[1])


cdef inline bint ends_value(uint8_t character) noexcept:
    return character == b':' or character == b'\t' or character == b'\n'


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

    def __init__(self, name, *arguments):
        VariantReader.__init__(self, name, "line", *arguments)

    def __dealloc__(self):
        free(self.fields.data)

    cdef int64_t next_start(self) except -2:
        self.line = self.next_line(&self.line_end)
        if self.line == NULL:
            return END_OF_INPUT
        if self.line[0] == b'#':
            self.fail("a header line among the records; join VCFs with bcftools concat, or give them one by one")
        return self.place_line(&self.line, self.line_end)

    cdef int decode(self, Record record) except -1:
        cdef const uint8_t *starts[SAMPLES + 1]  # of each field; it ends a byte before the next starts
        cdef const uint8_t *p
        cdef const uint8_t *stop
        cdef int i
        starts[ID] = self.line
        for i in range(REF, SAMPLES + 1):
            starts[i] = column_end(starts[i - 1]) + 1
            if starts[i] > self.line_end:
                self.fail(f"{i + 2} columns, where the header has {FIXED_FIELDS + self.samples}")
        record.add_allele(starts[REF], starts[ALT] - starts[REF] - 1)
        self.read_alts(record, starts[ALT], starts[QUAL])
        record.is_filtered = not passes(starts[FILTER], starts[INFO] - starts[FILTER] - 1)
        cdef int64_t end = self.read_end(record, starts[INFO], starts[FORMAT])
        self.read_format(starts[FORMAT], starts[SAMPLES] - starts[FORMAT] - 1)
        self.begin(record, end)
        p = starts[SAMPLES]
        cdef bint is_simple = self.is_simple and self.field_count and self.fields.data[0] == GT
        for i in range(self.samples):
            if p > self.line_end:
                self.fail(f"{i} samples, where the header has {self.samples}")
            if self.target.rows[i] >= 0:
                stop = self.read_homozygous_reference(record, i, p) if is_simple else NULL
                p = stop if stop != NULL else self.read_sample(record, i, p)
            p = column_end(p) + 1
        if p <= self.line_end:
            self.fail(f"more samples than the header's {self.samples}")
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

    cdef inline int64_t read_end(self, Record record, const uint8_t *p, const uint8_t *next_field) except -1:
        """Return END from the INFO field at `p`, and set `record.has_end`. Return 0 if there is none."""
        cdef int64_t end
        while not (memcmp(p, b"END=", 4) == 0 and p[4] != b'.'):
            p = <const uint8_t *>memchr(p, b';', next_field - p)
            if p == NULL:
                return 0
            p += 1
        p = digits(p + 4, &end)
        if end < 0 or (p[0] != b';' and p[0] != b'\t'):
            self.fail("END is not a position")
        record.has_end = True
        return end

    cdef int read_format(self, const uint8_t *text, Py_ssize_t size) except -1:
        """Find which field each key of FORMAT is, unless FORMAT is that of the last record."""
        if self.format is not None and len(self.format) == size and memcmp(<char *>self.format, text, size) == 0:
            return 0
        self.format, self.field_count = text[:size], 0
        reserve(&self.fields, size + 1)
        memset(self.present, 0, sizeof(self.present))
        cdef int i, field
        for i, key in enumerate(self.format.split(b":")):
            field = FIELD_CODES.get(key, OTHER)
            self.fields.data[i] = field if self.wants(field) and not self.present[field] else OTHER
            self.present[field] = True
            if self.fields.data[i] != OTHER:
                self.field_count = i + 1
        return 0

    cdef inline const uint8_t *read_homozygous_reference(self, Record record, int sample, const uint8_t *p) noexcept:
        """As `read_sample`, for 0/0 with DP as the last value that matters, if any. NULL for anything else."""
        cdef int64_t depth = ABSENT
        cdef int i
        if not starts_with_two_references(p):
            return NULL
        p += 3
        for i in range(1, self.field_count):
            if p[0] != b':':
                return NULL
            p = value_end(p + 1) if i < self.field_count - 1 else digits(p + 1, &depth)
        return p if ends_value(p[0]) and settle_homozygous_reference(self, record, sample, depth) else NULL

    cdef const uint8_t *read_sample(self, Record record, int sample, const uint8_t *p) except NULL:
        """Reads the values that matter, and returns a place inside the same column or at its end."""
        cdef Call call
        cdef const uint8_t *start
        cdef int i, field
        clear_call(&call)
        for i in range(self.field_count):
            field = self.fields.data[i]
            if field == OTHER:
                p = value_end(p)
            elif field == GT:
                p = self.read_genotype(record, record.counts + <size_t>sample * record.alleles, p, &call)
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
            if p[0] != b':':
                if not ends_value(p[0]):
                    self.fail(f"cannot read {self.format.split(b':')[i].decode()} of sample {sample + 1}")
                break
            p += 1
        self.settle(record, sample, &call)
        return p

    cdef inline const uint8_t *read_genotype(
            self, Record record, uint32_t *counts, const uint8_t *p, Call *call) except NULL:
        """Add the alleles of the GT at `p` to `counts` and `call`, and return where it ends."""
        cdef int64_t allele
        if starts_with_two_references(p) and ends_value(p[3]):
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
