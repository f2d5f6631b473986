"""Reads the text of VCF records."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free, strtod
from libc.string cimport memchr, memcmp, memset

from wattcli.readers._reader cimport Buffer, digits, reserve
from wattcli.readers.variants._records cimport ABSENT, AD, FT, GT, OTHER, Call, Record, clear_call, passes, settle_usual
from wattcli.readers.variants._variants cimport VariantReader

from wattcli.readers.variants._records import FIELD_CODES


cdef extern from "_text.h":
    const uint8_t *column_end(const uint8_t *p)
    const uint8_t *value_end(const uint8_t *p)


cdef inline bint ends_value(uint8_t character) noexcept:
    return character == b':' or character == b'\t' or character == b'\n'


cdef const uint8_t *read_real(const uint8_t *p, int64_t *value) noexcept:
    """Reads any number, rounded down, and returns where it ends. Some callers write "missing" as -1."""
    cdef char *end = <char *>p
    cdef double real = strtod(<const char *>p, &end) if p[0] > b' ' else -1
    value[0] = <int64_t>min(real, 1e15) if real >= 0 else ABSENT
    return <const uint8_t *>end


cdef const uint8_t *read_list(const uint8_t *p, int64_t *numbers, int64_t room, int64_t *length) noexcept:
    """A missing number is 0, unless all are missing."""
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
            return -3
        if self.line[0] == b'#':
            self.fail("a header line among the records; join VCFs with bcftools concat, or give them one by one")
        return self.place_line(&self.line, self.line_end)

    cdef int decode(self, Record record) except -1:
        cdef const uint8_t *columns[8]  # the starts of ID, REF, ALT, QUAL, FILTER, INFO, FORMAT and the samples
        cdef const uint8_t *p
        cdef const uint8_t *stop
        cdef int64_t end = 0
        cdef int i
        columns[0] = self.line
        for i in range(1, 8):
            columns[i] = column_end(columns[i - 1]) + 1
            if columns[i] > self.line_end:
                self.fail(f"{i + 2} columns, where the header has {9 + self.samples}")
        record.add_allele(columns[1], columns[2] - columns[1] - 1)
        p = columns[2]
        while p < columns[3] and not (p == columns[2] and p[0] == b'.' and p[1] == b'\t'):
            stop = <const uint8_t *>memchr(p, b',', columns[3] - p)
            stop = stop if stop != NULL else columns[3] - 1
            record.add_allele(p, stop - p)
            p = stop + 1
        record.is_filtered = not passes(columns[4], columns[5] - columns[4] - 1)
        p = columns[5]
        while p != NULL and not record.has_end:
            if memcmp(p, b"END=", 4) == 0 and p[4] != b'.':
                stop, record.has_end = digits(p + 4, &end), True
                if end < 0 or (stop[0] != b';' and stop[0] != b'\t'):
                    self.fail("END is not a position")
            p = <const uint8_t *>memchr(p, b';', columns[6] - p)
            p = p + 1 if p != NULL else NULL
        self.read_format(columns[6], columns[7] - columns[6] - 1)
        self.begin(record, end)
        p = columns[7]
        cdef bint is_simple = self.is_simple and self.field_count and self.fields.data[0] == GT
        for i in range(self.samples):
            if p > self.line_end:
                self.fail(f"{i} samples, where the header has {self.samples}")
            if self.target.rows[i] >= 0:
                stop = self.read_usual(record, i, p) if is_simple else NULL
                p = stop if stop != NULL else self.read_sample(record, i, p)
            p = column_end(p) + 1
        if p <= self.line_end:
            self.fail(f"more samples than the header's {self.samples}")
        return 0

    cdef int read_format(self, const uint8_t *text, Py_ssize_t size) except -1:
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

    cdef inline const uint8_t *read_usual(self, Record record, int sample, const uint8_t *p) noexcept:
        """As `read_sample`, for 0/0 with DP as the last value that matters, if any. NULL for anything else."""
        cdef int64_t depth = ABSENT
        cdef int i
        if not (p[0] == b'0' and p[2] == b'0' and (p[1] == b'/' or p[1] == b'|')):
            return NULL
        p += 3
        for i in range(1, self.field_count):
            if p[0] != b':':
                return NULL
            p = value_end(p + 1) if i < self.field_count - 1 else digits(p + 1, &depth)
        return p if ends_value(p[0]) and settle_usual(self, record, sample, depth) else NULL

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
                if not ends_value(p[0]):
                    p = p + 1 if start[0] == b'.' and ends_value(p[1]) else read_real(start, &call.values[field])
            if p[0] != b':':
                if not ends_value(p[0]):
                    self.fail(f"cannot read {self.format.split(b':')[i].decode()} of sample {sample + 1}")
                break
            p += 1
        self.settle(record, sample, &call)
        return p

    cdef inline const uint8_t *read_genotype(
            self, Record record, uint32_t *counts, const uint8_t *p, Call *call) except NULL:
        cdef int64_t allele
        if p[0] == b'0' and p[2] == b'0' and (p[1] == b'/' or p[1] == b'|') and ends_value(p[3]):
            counts[0] = call.slots = call.called = 2
            return p + 3
        p += p[0] == b'/' or p[0] == b'|'  # VCF 4.4 may mark the first allele's phase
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
            if p[0] != b'/' and p[0] != b'|':
                return p
            p += 1
