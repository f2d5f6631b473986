"""Reads BCF records. Every length is checked before use."""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from wattcli.readers._reader cimport u32
from wattcli.readers.variants._records cimport ABSENT, AD, FIELDS, FT, GT, OTHER, Call, Record, clear_call, passes, settle_usual
from wattcli.readers.variants._variants cimport VariantReader


cdef extern from "<string.h>":
    size_t strnlen(const char *text, size_t most)

cdef enum:
    INT8 = 1
    INT16 = 2
    INT32 = 3
    FLOAT = 5
    CHAR = 7
    PASS = 0  # always the first of the header's dictionary
    NO_MORE = -2  # pads a vector that is shorter than the longest

cdef int SIZE[16]
SIZE[:] = [0, 1, 2, 4, -1, 4, -1, 1, -1, -1, -1, -1, -1, -1, -1, -1]

ctypedef struct Vector:
    const uint8_t *data
    int64_t length  # values for each sample
    int type
    int field


cdef inline int64_t number_at(const Vector *vector, int64_t i) noexcept:
    """A value that is not negative, ABSENT or NO_MORE."""
    cdef int64_t value, missing
    cdef uint32_t bits
    cdef float real
    if vector.type == INT8:
        value, missing = <int8_t>vector.data[i], -128
    elif vector.type == INT16:
        value, missing = <int16_t>(vector.data[2 * i] | vector.data[2 * i + 1] << 8), -32768
    elif vector.type == INT32:
        value, missing = <int32_t>u32(vector.data + 4 * i), -(1LL << 31)
    elif vector.type == FLOAT:
        bits = u32(vector.data + 4 * i)
        memcpy(&real, &bits, 4)
        return <int64_t>min(<double>real, 1e15) if real >= 0 else NO_MORE if bits == 0x7F800002 else ABSENT
    else:
        return ABSENT
    return value if value >= 0 else NO_MORE if value == missing + 1 else ABSENT


cdef int64_t read_list(const Vector *vector, int64_t first, int64_t *numbers, int64_t room) noexcept:
    """Returns the list's length. A missing number is 0, unless all are missing."""
    cdef int64_t number, count = 0
    cdef bint any_known = False
    while count < vector.length:
        number = number_at(vector, first + count)
        if number == NO_MORE:
            break
        if count < room:
            numbers[count] = max(number, 0)
        any_known |= number >= 0
        count += 1
    return count if any_known else ABSENT


@cython.final
cdef class BcfReader(VariantReader):
    cdef dict contig_names
    cdef const uint8_t[::1] field_of
    cdef int64_t end_key
    cdef const uint8_t *record
    cdef const uint8_t *p
    cdef const uint8_t *part_end

    def __init__(self, name, contig_names, field_of, end_key, *arguments):
        """`contig_names`, `field_of` and `end_key` follow the header's dictionaries."""
        VariantReader.__init__(self, name, "record", *arguments)
        self.contig_names, self.field_of, self.end_key = contig_names, field_of, end_key

    cdef int64_t next_start(self) except -2:
        if not self.have(8):
            return -3
        cdef size_t size = 8 + <size_t>u32(self.at) + u32(self.at + 4)
        self.have(size)
        self.record, self.at = self.at, self.at + size
        self.number += 1
        if u32(self.record) < 24:
            self.damaged()
        cdef bytes contig = self.contig_names.get(u32(self.record + 8))
        cdef int32_t position = <int32_t>u32(self.record + 12)
        if contig is None:
            self.fail("the record's contig is not in the header")
        return self.place(contig, len(contig), position) if position != -1 else -1

    cdef int damaged(self) except -1:
        self.fail("the record is damaged: its parts do not fit its length")

    cdef int next_vector(self, Vector *vector, int64_t repeats) except -1:
        cdef Vector length
        if self.p >= self.part_end:
            self.damaged()
        vector.type, vector.length = self.p[0] & 15, self.p[0] >> 4
        self.p += 1
        if vector.length == 15:
            if self.p >= self.part_end or self.p[0] >> 4 != 1:
                self.damaged()
            vector.length = self.next_number()
        vector.data = self.p
        if vector.type == 0:
            vector.length = 0
        cdef int64_t size = vector.length * SIZE[vector.type] * repeats
        if SIZE[vector.type] < 0 or vector.length < 0 or size > self.part_end - self.p:
            self.damaged()
        self.p += size
        return 0

    cdef inline int64_t next_number(self) except -3:
        cdef Vector vector
        if self.part_end - self.p >= 2 and self.p[0] == 1 << 4 | INT8 and self.p[1] < 128:  # as nearly every key is
            self.p += 2
            return (self.p - 1)[0]
        self.next_vector(&vector, 1)
        if vector.length != 1 or vector.type > INT32:
            self.damaged()
        return number_at(&vector, 0)

    cdef int decode(self, Record record) except -1:
        cdef Vector vector
        cdef Vector wanted[<int>FIELDS]
        cdef int64_t i, key, end = 0
        cdef int count = 0
        self.p, self.part_end = self.record + 32, self.record + 8 + u32(self.record)
        self.next_vector(&vector, 1)  # ID
        for i in range(u32(self.record + 24) >> 16):
            self.next_vector(&vector, 1)
            if not (i == 1 and vector.length == 1 and vector.data[0] == b'.'):
                record.add_allele(vector.data, strnlen(<const char *>vector.data, vector.length))
        self.next_vector(&vector, 1)
        for i in range(vector.length):
            record.is_filtered |= number_at(&vector, i) > PASS
        for i in range(u32(self.record + 24) & 0xFFFF):
            key = self.next_number()
            self.next_vector(&vector, 1)
            if key == self.end_key and vector.length:
                if vector.type == CHAR:
                    self.fail("END holds text; the header must define it as an Integer")
                end = number_at(&vector, 0)
                record.has_end = end >= 0
        if u32(self.record + 28) & 0xFFFFFF != <uint32_t>self.samples:
            self.fail(f"{u32(self.record + 28) & 0xFFFFFF} samples, where the header has {self.samples}")
        self.p, self.part_end = self.part_end, self.part_end + u32(self.record + 4)
        memset(self.present, 0, sizeof(self.present))
        for i in range(self.record[31]):
            key = self.next_number()
            self.next_vector(&vector, self.samples)
            vector.field = self.field_of[key] if 0 <= key < self.field_of.shape[0] else OTHER
            if self.wants(vector.field) and not self.present[vector.field] and vector.length:
                if vector.type == CHAR and vector.field != FT:
                    self.fail("a FORMAT field that should hold numbers holds text; the header does not define it")
                wanted[count], count = vector, count + 1
            self.present[vector.field] = True
        self.begin(record, end)
        cdef bint is_simple = (
            self.is_simple and count and wanted[0].field == GT and wanted[0].type == INT8 and wanted[0].length == 2)
        for i in range(self.samples):
            if self.target.rows[i] >= 0 and not (is_simple and self.read_usual(record, i, wanted, count)):
                self.read_sample(record, i, wanted, count)
        return 0

    cdef inline bint read_usual(self, Record record, int sample, const Vector *vectors, int count) noexcept:
        cdef const uint8_t *alleles = vectors[0].data + 2 * sample
        return alleles[0] >> 1 == 1 and alleles[1] >> 1 == 1 and settle_usual(
            self, record, sample, number_at(&vectors[1], sample * vectors[1].length) if count > 1 else ABSENT)

    cdef inline int read_sample(self, Record record, int sample, const Vector *vectors, int count) except -1:
        cdef Call call
        cdef const Vector *vector
        cdef const uint8_t *text
        cdef int64_t i, first
        clear_call(&call)
        for i in range(count):
            vector = &vectors[i]
            first = sample * vector.length
            if vector.field == GT:
                self.read_genotype(record, record.counts + <size_t>sample * record.alleles, vector, first, &call)
            elif vector.field >= AD:
                call.values[vector.field] = read_list(vector, first, self.lists[vector.field], record.alleles + 1)
            elif vector.field == FT:
                text = vector.data + first
                call.values[<int>FT] = not passes(text, strnlen(<const char *>text, vector.length))
            else:
                call.values[vector.field] = max(number_at(vector, first), <int64_t>ABSENT)
        return self.settle(record, sample, &call)

    cdef inline int read_genotype(
            self, Record record, uint32_t *counts, const Vector *vector, int64_t first, Call *call) except -1:
        cdef int64_t i, allele
        for i in range(first, first + vector.length):
            allele = number_at(vector, i)
            call.slots += allele >= 0  # BCF 2.1 pads with the missing value
            allele = (allele >> 1) - 1
            if allele >= record.alleles:
                self.fail(f"a genotype names allele {allele}, but the record has {record.alleles - 1} ALT allele(s)")
            if allele >= 0:
                counts[allele] += 1
                call.called += 1
                call.last_alt = allele or call.last_alt
        return 0
