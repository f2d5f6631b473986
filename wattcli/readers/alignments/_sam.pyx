"""Rewrites each SAM line as a BAM record, so that both formats are counted by the same code."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcmp, memcpy, memset

from wattcli.readers.alignments._bam cimport FIXED_FIELDS, BamReader
from wattcli.readers._reader cimport Buffer, digits, reserve

from wattcli.readers._reader import shown

cdef uint8_t BASE_CODE[256]
memset(BASE_CODE, 15, 256)
for code, letter in enumerate(bytearray(b"=ACMGRSVTWYHKDBN")):
    BASE_CODE[letter] = BASE_CODE[letter | 32] = code
cdef const char *OPERATIONS = b"MIDNSHP=X"


cdef inline uint8_t *put(uint8_t *p, int64_t value, int size) noexcept:
    cdef int i
    for i in range(size):
        p[i] = value >> 8 * i
    return p + size


cdef class SamReader(BamReader):
    cdef Buffer converted
    cdef dict contig_numbers
    cdef const uint8_t *fields[12]  # the starts of the eleven columns and of the tags

    def __init__(self, *arguments):
        BamReader.__init__(self, *arguments)
        self.unit = "line"
        self.contig_numbers = {name.encode("utf-8", "surrogateescape"): i for i, name in enumerate(self.contig_names)}
        self.contig_numbers[b"*"] = -1

    def __dealloc__(self):
        free(self.converted.data)

    cdef inline int64_t width(self, int field) noexcept:
        return self.fields[field + 1] - self.fields[field] - 1

    cdef inline bint is_just(self, int field, uint8_t letter) noexcept:
        return self.width(field) == 1 and self.fields[field][0] == letter

    cdef int64_t number_in(self, int field, name, int64_t most) except -1:
        cdef int64_t value
        if digits(self.fields[field], &value) + 1 != self.fields[field + 1] or not 0 <= value <= most:
            self.fail(f"{name} is not a number from 0 to {most}")
        return value

    cdef int contig_in(self, int field) except -2:
        name = self.fields[field][:self.width(field)]
        if name not in self.contig_numbers:
            self.fail(f"contig {shown(name)} is not in the header")
        return self.contig_numbers[name]

    cdef uint8_t *next_record(self) except? NULL:
        cdef uint8_t *line_end
        cdef const uint8_t *p = self.next_line(&line_end)
        cdef int64_t i
        if p == NULL:
            return NULL
        self.fields[0] = p
        for i in range(1, 12):
            p = <const uint8_t *>memchr(p, b'\t', line_end - p)
            if p == NULL and i < 11:
                self.fail(f"{i} columns, where SAM has at least 11")
            p = self.fields[i] = (p if p != NULL else line_end) + 1
        cdef int64_t length = 0 if self.is_just(9, b'*') else self.width(9)
        cdef bint has_qualities = not self.is_just(10, b'*')
        if has_qualities and self.width(10) != length:
            self.fail(f"{length} bases but {self.width(10)} qualities")
        if self.width(0) > 254:
            self.fail("the read's name is longer than 254 characters")
        reserve(&self.converted, 2 * (line_end - self.fields[0]) + 2 * FIXED_FIELDS)
        cdef int contig = self.contig_in(2)
        cdef uint8_t *out = put(self.converted.data + 4, contig, 4)
        out = put(out, self.number_in(3, "POS", 0x7FFFFFFF) - 1, 4)
        out = put(out, self.width(0) + 1, 1)
        out = put(out, self.number_in(4, "MAPQ", 255), 3)
        out = put(out, 0 if self.is_just(5, b'*') else 1, 2)
        out = put(out, self.number_in(1, "FLAG", 0xFFFF), 2)
        out = put(out, length, 4)
        out = put(out, contig if self.is_just(6, b'=') else self.contig_in(6), 4)
        out = put(out, self.number_in(7, "PNEXT", 0x7FFFFFFF) - 1, 4) + 4
        memcpy(out, self.fields[0], self.width(0))
        out = put(out + self.width(0), 0, 1)
        if not self.is_just(5, b'*'):  # all clipped, BAM's way to say that the CG tag has the CIGAR
            out = put(out, length << 4 | 4, 4)
        for i in range(0, length, 2):
            out = put(out, BASE_CODE[self.fields[9][i]] << 4 | BASE_CODE[self.fields[9][i + 1]], 1)
        for i in range(length):
            if has_qualities and self.fields[10][i] < 33:
                self.fail("a quality is not a printable character")
            out[i] = self.fields[10][i] - 33 if has_qualities else 255
        out = self.put_read_group(self.put_cigar(out + length), line_end)
        put(self.converted.data, out - self.converted.data - 4, 4)
        return self.converted.data

    cdef uint8_t *put_cigar(self, uint8_t *tag) except NULL:
        cdef const uint8_t *p = self.fields[5]
        cdef const char *operation
        cdef uint8_t *out = tag + 8
        cdef int64_t length
        if self.is_just(5, b'*'):
            return tag
        while p + 1 < self.fields[6]:
            p = digits(p, &length)
            operation = <const char *>memchr(OPERATIONS, p[0], 9)
            if operation == NULL or not 0 <= length < 1 << 28:
                self.fail("cannot read the CIGAR")
            out, p = put(out, length << 4 | (operation - OPERATIONS), 4), p + 1
        memcpy(tag, b"CGBI", 4)
        put(tag + 4, (out - tag - 8) // 4, 4)
        return out

    cdef uint8_t *put_read_group(self, uint8_t *out, const uint8_t *line_end) noexcept:
        cdef const uint8_t *p = self.fields[11]
        cdef const uint8_t *end
        while p < line_end:
            end = <const uint8_t *>memchr(p, b'\t', line_end - p)
            end = end if end != NULL else line_end
            if end - p >= 5 and memcmp(p, b"RG:Z:", 5) == 0:
                memcpy(out, b"RGZ", 3)
                memcpy(out + 3, p + 5, end - p - 5)
                return put(out + (end - p - 2), 0, 1)
            p = end + 1
        return out
