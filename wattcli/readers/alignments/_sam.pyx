"""Rewrites each SAM line as a BAM record, so that both formats are counted by the same code."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcmp, memcpy, memset

from wattcli.readers._reader cimport LOWER_CASE_BIT, Buffer, digits, reserve
from wattcli.readers.alignments._bam cimport BamReader
from wattcli.readers.alignments._record cimport *

from wattcli.readers._reader import shown

# The fields of a line, by their names in the specification.
cdef enum:
    QNAME, FLAG, RNAME, POS, MAPQ, CIGAR, RNEXT, PNEXT, TLEN, SEQ, QUAL, TAGS

cdef enum:
    MAX_NAME_LENGTH = 254
    MAX_SAM_POSITION = 0x7FFFFFFF
    MAX_OPERATION_LENGTH = 0x0FFFFFFF
    PHRED_OFFSET = 33
    NO_QUALITY = 255

cdef uint8_t BASE_CODE[256]
memset(BASE_CODE, N_CODE, 256)
for code, letter in enumerate(bytearray(b"=ACMGRSVTWYHKDBN")):
    BASE_CODE[letter] = BASE_CODE[letter | LOWER_CASE_BIT] = code
cdef const char *OPERATIONS = b"MIDNSHP=X"


cdef inline uint8_t *put(uint8_t *p, int64_t value, int size) noexcept:
    """Writes a little-endian integer of `size` bytes, and returns where it ends."""
    cdef int i
    for i in range(size):
        p[i] = value >> (8 * i)
    return p + size


cdef class SamReader(BamReader):
    """The `Reader` of SAM lines. It takes the arguments of `BamReader`."""

    cdef Buffer converted  # the current line, as a BAM record
    cdef dict contig_numbers
    cdef const uint8_t *fields[TAGS + 1]  # where each starts in the current line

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
        cdef const uint8_t *line = self.next_line(&line_end)
        if line == NULL:
            return NULL
        self.find_fields(line, line_end)
        cdef int64_t length = 0 if self.is_just(SEQ, b'*') else self.width(SEQ)
        if not self.is_just(QUAL, b'*') and self.width(QUAL) != length:
            self.fail(f"{length} bases but {self.width(QUAL)} qualities")
        if self.width(QNAME) > MAX_NAME_LENGTH:
            self.fail(f"the read's name is longer than {<int>MAX_NAME_LENGTH} characters")

        reserve(&self.converted, 2 * (line_end - line) + 2 * FIXED_FIELDS)
        cdef uint8_t *record = self.converted.data
        self.put_fixed_fields(record, length)
        cdef uint8_t *out = record + FIXED_FIELDS
        memcpy(out, self.fields[QNAME], self.width(QNAME))
        out = put(out + self.width(QNAME), 0, 1)
        if not self.is_just(CIGAR, b'*'):  # all clipped, BAM's way to say that the CG tag has the CIGAR
            out = put(out, cigar_operation(length, SOFT_CLIP), OPERATION_BYTES)
        out = self.put_bases_and_qualities(out, length)
        out = self.put_cigar(out)
        out = self.put_read_group(out, line_end)
        put(record, out - record - SIZE_BYTES, SIZE_BYTES)
        return record

    cdef inline int find_fields(self, const uint8_t *p, const uint8_t *line_end) except -1:
        cdef int field
        self.fields[QNAME] = p
        for field in range(FLAG, TAGS + 1):
            p = <const uint8_t *>memchr(p, b'\t', line_end - p)
            if p == NULL:
                if field < TAGS:
                    self.fail(f"{field} columns, where SAM has at least {<int>TAGS}")
                p = line_end
            p += 1
            self.fields[field] = p
        return 0

    cdef inline int put_fixed_fields(self, uint8_t *record, int64_t length) except -1:
        """Writes those that `BamReader` looks at."""
        cdef int contig = self.contig_in(RNAME)
        put(record + CONTIG_AT, contig, 4)
        put(record + POSITION_AT, self.number_in(POS, "POS", MAX_SAM_POSITION) - 1, 4)
        put(record + NAME_SIZE_AT, self.width(QNAME) + 1, 1)
        put(record + MAPPING_QUALITY_AT, self.number_in(MAPQ, "MAPQ", 255), 1)
        put(record + OPERATIONS_AT, 0 if self.is_just(CIGAR, b'*') else 1, 2)
        put(record + FLAGS_AT, self.number_in(FLAG, "FLAG", 0xFFFF), 2)
        put(record + LENGTH_AT, length, 4)
        put(record + MATE_CONTIG_AT, contig if self.is_just(RNEXT, b'=') else self.contig_in(RNEXT), 4)
        put(record + MATE_POSITION_AT, self.number_in(PNEXT, "PNEXT", MAX_SAM_POSITION) - 1, 4)
        put(record + TEMPLATE_LENGTH_AT, self.template_length(), 4)
        return 0

    cdef inline int64_t template_length(self) noexcept:
        """TLEN, or 0 if that is no number."""
        cdef bint is_negative = self.fields[TLEN][0] == b'-'
        cdef int64_t length
        digits(self.fields[TLEN] + is_negative, &length)
        length = min(max(length, 0), <int64_t>MAX_SAM_POSITION)
        return -length if is_negative else length

    cdef inline uint8_t *put_bases_and_qualities(self, uint8_t *out, int64_t length) except NULL:
        cdef const uint8_t *bases = self.fields[SEQ]
        cdef const uint8_t *qualities = self.fields[QUAL]
        cdef int64_t i
        for i in range(0, length, 2):
            out = put(out, (BASE_CODE[bases[i]] << 4) | BASE_CODE[bases[i + 1]], 1)
        if self.is_just(QUAL, b'*'):
            memset(out, NO_QUALITY, length)
        else:
            for i in range(length):
                if qualities[i] < PHRED_OFFSET:
                    self.fail("a quality is not a printable character")
                out[i] = qualities[i] - PHRED_OFFSET
        return out + length

    cdef uint8_t *put_cigar(self, uint8_t *tag) except NULL:
        """Writes the CIGAR as a CG tag, which takes any number of operations, and returns where it ends."""
        cdef const uint8_t *p = self.fields[CIGAR]
        cdef const uint8_t *end = p + self.width(CIGAR)
        cdef const char *letter
        cdef uint8_t *operations = tag + TAG_HEAD + ARRAY_HEAD
        cdef uint8_t *out = operations
        cdef int64_t length
        if self.is_just(CIGAR, b'*'):
            return tag
        while p < end:
            p = digits(p, &length)
            letter = <const char *>memchr(OPERATIONS, p[0], KINDS)
            if letter == NULL or not 0 <= length <= MAX_OPERATION_LENGTH:
                self.fail("cannot read the CIGAR")
            out = put(out, cigar_operation(length, letter - OPERATIONS), OPERATION_BYTES)
            p += 1
        memcpy(tag, b"CGBI", 4)
        put(tag + 4, (out - operations) // OPERATION_BYTES, 4)
        return out

    cdef uint8_t *put_read_group(self, uint8_t *out, const uint8_t *line_end) noexcept:
        """Writes the RG tag, if the line has one, and returns where the record ends."""
        cdef const uint8_t *p = self.fields[TAGS]
        cdef const uint8_t *group
        cdef const uint8_t *end
        while p < line_end:
            end = <const uint8_t *>memchr(p, b'\t', line_end - p)
            end = end if end != NULL else line_end
            if end - p >= 5 and memcmp(p, b"RG:Z:", 5) == 0:
                group = p + 5
                memcpy(out, b"RGZ", TAG_HEAD)
                memcpy(out + TAG_HEAD, group, end - group)
                return put(out + TAG_HEAD + (end - group), 0, 1)
            p = end + 1
        return out
