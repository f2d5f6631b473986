"""Reads BCF records. Every length is checked before use."""

cimport cython
from libc.stdint cimport INT8_MIN, INT16_MIN, INT32_MIN, int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from wattcli.readers._reader cimport u32
from wattcli.readers.variants._genotypes cimport (
    ABSENT, AD, DP, END_OF_INPUT, FIELDS, FT, GT, LARGEST_NUMBER, OTHER, RD,
    Call, PlainCalls, add_plain_calls, clear_call, passes, settle_homozygous_reference,
)
from wattcli.readers.variants._record cimport Record, counts_of
from wattcli.readers.variants._variants cimport VariantReader


cdef extern from "<string.h>":
    size_t strnlen(const char *text, size_t most)

cdef enum:  # the types of values
    NO_TYPE = 0
    INT8 = 1
    INT16 = 2
    INT32 = 3
    FLOAT = 5
    CHAR = 7

cdef enum:  # where a record's fixed fields start, in bytes
    SHARED_SIZE_AT = 0  # the size of the part from CHROM to INFO
    SAMPLES_SIZE_AT = 4  # the size of the samples' part
    CONTIG_AT = 8  # the shared part starts here
    POSITION_AT = 12
    INFO_AND_ALLELES_AT = 24  # how many of each, in 16 bits
    SAMPLE_COUNT_AT = 28  # in 24 bits
    FORMAT_COUNT_AT = 31
    ID_AT = 32

cdef enum:
    SIZES_BYTES = 8  # the two sizes that open a record
    LONG_VECTOR = 15  # in place of a length: the length follows as a number
    ONE_INT8 = 0x11  # the type byte of a single INT8
    FLOAT_NO_MORE = 0x7F800002  # the bits of the NaN that pads a vector of floats
    PASS = 0  # always the first of the header's dictionary
    RESERVED_VALUES = 8  # the lowest integers of each type, which stand for missing and the like
    NO_MORE = -2  # pads a vector that is shorter than the longest

cdef int SIZE[16]  # bytes for a value of each type; -1 if there is no such type
SIZE[:] = [0, 1, 2, 4, -1, 4, -1, 1, -1, -1, -1, -1, -1, -1, -1, -1]

ctypedef struct Vector:  # a typed list of values
    const uint8_t *data
    int64_t length  # values for each sample
    int type
    int field


cdef inline int64_t number_at(const Vector *vector, int64_t i) noexcept:
    """Return value `i` of a vector: NO_MORE for padding, and ABSENT if it is missing or negative."""
    cdef int64_t value, missing
    cdef uint32_t bits
    cdef float decimal
    if vector.type == INT8:
        value, missing = <int8_t>vector.data[i], INT8_MIN
    elif vector.type == INT16:
        value, missing = <int16_t>(vector.data[2 * i] | vector.data[2 * i + 1] << 8), INT16_MIN
    elif vector.type == INT32:
        value, missing = <int32_t>u32(vector.data + 4 * i), INT32_MIN
    elif vector.type == FLOAT:
        bits = u32(vector.data + 4 * i)
        memcpy(&decimal, &bits, 4)
        if decimal >= 0:
            return <int64_t>min(<double>decimal, LARGEST_NUMBER)
        return NO_MORE if bits == FLOAT_NO_MORE else ABSENT
    else:
        return ABSENT
    if value >= 0:
        return value
    return NO_MORE if value == missing + 1 else ABSENT


cdef int64_t magnitude_at(const Vector *vector, int64_t i) noexcept:
    """Return value `i` of a vector of integers without its sign; 0 if it is missing."""
    cdef int64_t value = 0, missing = 0
    if vector.type == INT8:
        value, missing = <int8_t>vector.data[i], INT8_MIN
    elif vector.type == INT16:
        value, missing = <int16_t>(vector.data[2 * i] | vector.data[2 * i + 1] << 8), INT16_MIN
    elif vector.type == INT32:
        value, missing = <int32_t>u32(vector.data + 4 * i), INT32_MIN
    return max(value, -value) if value >= missing + RESERVED_VALUES else 0


cdef inline int64_t allele_of(int64_t value) noexcept:
    """The allele that a value of GT names; negative if none. The lowest bit is the phase."""
    return (value >> 1) - 1


cdef int64_t read_list(const Vector *vector, int64_t first, int64_t *numbers, int64_t room) noexcept:
    """Store up to `room` values from index `first` on, a missing one as 0.

    Return how many the list has, or ABSENT if all are missing.
    """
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
    """Reads BCF. After the parameters below, it takes those of `VariantReader` from `first_column` on.

    Args:
        name: The input's name, for messages.
        contig_names: Each contig's name, by its number in the header.
        field_of: The code in FIELD_CODES of each key, by its number in the header.
        end_key, length_key: The numbers of the keys END and SVLEN.
    """

    cdef dict contig_names
    cdef const uint8_t[::1] field_of
    cdef int64_t end_key, length_key
    cdef Vector lengths  # the current record's SVLEN
    cdef const uint8_t *record  # the current record's first byte
    cdef const uint8_t *p  # the next byte to decode
    cdef const uint8_t *part_end  # of the shared part, and then of the samples' part

    def __init__(self, name, contig_names, field_of, end_key, length_key, *arguments):
        VariantReader.__init__(self, name, "record", *arguments)
        self.contig_names, self.field_of = contig_names, field_of
        self.end_key, self.length_key = end_key, length_key

    cdef int64_t next_start(self) except -2:
        if not self.have(SIZES_BYTES):
            return END_OF_INPUT
        cdef size_t size = SIZES_BYTES + <size_t>u32(self.at + SHARED_SIZE_AT) + u32(self.at + SAMPLES_SIZE_AT)
        self.have(size)
        self.record, self.at = self.at, self.at + size
        self.number += 1
        if u32(self.record + SHARED_SIZE_AT) < ID_AT - CONTIG_AT:
            self.damaged()
        cdef bytes contig = self.contig_names.get(u32(self.record + CONTIG_AT))
        cdef int32_t position = <int32_t>u32(self.record + POSITION_AT)
        if contig is None:
            self.fail("the record's contig is not in the header")
        return self.place(contig, len(contig), position)

    cdef int damaged(self) except -1:
        self.fail("the record is damaged: its parts do not fit its length")

    cdef int next_vector(self, Vector *vector, int64_t repeats) except -1:
        """Describe the next vector, and move past it. It holds `repeats` lists of equal length."""
        if self.p >= self.part_end:
            self.damaged()
        vector.type, vector.length = self.p[0] & 0xF, self.p[0] >> 4  # the halves of its type byte
        self.p += 1
        if vector.length == LONG_VECTOR:
            if self.p >= self.part_end or self.p[0] >> 4 != 1:
                self.damaged()
            vector.length = self.next_number()
        vector.data = self.p
        if vector.type == NO_TYPE:
            vector.length = 0
        cdef int64_t size = vector.length * SIZE[vector.type] * repeats
        if SIZE[vector.type] < 0 or vector.length < 0 or size > self.part_end - self.p:
            self.damaged()
        self.p += size
        return 0

    cdef inline int64_t next_number(self) except -3:
        """Read a single typed integer, such as a key or a length."""
        cdef Vector vector
        if self.part_end - self.p >= 2 and self.p[0] == ONE_INT8 and self.p[1] < 128:  # as nearly every key is
            self.p += 2
            return (self.p - 1)[0]
        self.next_vector(&vector, 1)
        if vector.length != 1 or vector.type > INT32:
            self.damaged()
        return number_at(&vector, 0)

    cdef int decode(self, Record record) except -1:
        cdef Vector wanted[<int>FIELDS]
        cdef int allele
        self.p = self.record + ID_AT
        self.part_end = self.record + SIZES_BYTES + u32(self.record + SHARED_SIZE_AT)
        self.read_shared_part(record)
        cdef uint32_t samples = u32(self.record + SAMPLE_COUNT_AT) & 0xFFFFFF
        if samples != <uint32_t>self.samples:
            self.fail(f"{samples} samples, where the header has {self.samples}")
        self.p = self.part_end
        self.part_end += u32(self.record + SAMPLES_SIZE_AT)
        cdef int count = self.find_wanted_vectors(wanted)
        self.begin(record)
        if record.has_symbolic_deletion:
            for allele in range(1, min(record.alleles, 1 + self.lengths.length)):
                (<int64_t *>self.deleted_lengths.data)[allele] = magnitude_at(&self.lengths, allele - 1)
        return self.read_samples(record, wanted, count)

    cdef inline int read_samples(self, Record record, const Vector *vectors, int count) except -1:
        cdef bint is_plain = (
            self.is_plain and count and vectors[0].field == GT and vectors[0].type == INT8 and vectors[0].length == 2)
        cdef PlainCalls calls = PlainCalls(0, 0, 0, 0)
        cdef const Vector *depths = NULL
        cdef int i, sample
        cdef bint lacks_depth = not (self.present[<int>DP] or self.present[<int>RD])
        for i in range(count):
            if vectors[i].field == DP or (lacks_depth and vectors[i].field == AD and vectors[i].length == 1):
                depths = &vectors[i]
        for sample in range(self.samples):
            if self.target.sample_indexes[sample] >= 0 or self.has_lengths:
                if not (is_plain and self.read_plain_call(record, sample, &vectors[0], depths, &calls)):
                    self.read_sample(record, sample, vectors, count)
        add_plain_calls(record, &calls)
        return 0

    cdef inline int read_shared_part(self, Record record) except -1:
        """Read the alleles, FILTER and INFO."""
        cdef Vector vector
        cdef int64_t i, key
        cdef uint32_t info_count = u32(self.record + INFO_AND_ALLELES_AT) & 0xFFFF
        cdef uint32_t allele_count = u32(self.record + INFO_AND_ALLELES_AT) >> 16
        cdef bint is_missing_alt
        self.next_vector(&vector, 1)  # ID
        for i in range(allele_count):
            self.next_vector(&vector, 1)
            is_missing_alt = i == 1 and vector.length == 1 and vector.data[0] == b'.'
            if not is_missing_alt:
                record.add_allele(vector.data, strnlen(<const char *>vector.data, vector.length))
        self.next_vector(&vector, 1)  # FILTER
        for i in range(vector.length):
            record.is_filtered |= number_at(&vector, i) > PASS
        self.lengths.length = 0
        for i in range(info_count):
            key = self.next_number()
            self.next_vector(&vector, 1)
            if key == self.end_key and vector.length:
                if vector.type == CHAR:
                    self.fail("END holds text; the header must define it as an Integer")
                record.has_end = number_at(&vector, 0) >= 0
                record.end = max(number_at(&vector, 0), 0)
            elif key == self.length_key:
                self.lengths = vector
        return 0

    cdef inline int find_wanted_vectors(self, Vector *wanted) except -1:
        """Put the FORMAT fields that are needed into `wanted`, and return how many there are."""
        cdef Vector vector
        cdef int64_t i, key
        cdef int count = 0
        memset(self.present, 0, sizeof(self.present))
        for i in range(self.record[FORMAT_COUNT_AT]):
            key = self.next_number()
            self.next_vector(&vector, self.samples)
            vector.field = self.field_of[key] if 0 <= key < self.field_of.shape[0] else OTHER
            if vector.type == CHAR and self.is_optional(vector.field):
                continue
            if vector.field != OTHER and not self.present[vector.field] and vector.length:
                if vector.type == CHAR and vector.field != FT:
                    self.fail("a FORMAT field that should hold numbers holds text; the header does not define it")
                wanted[count], count = vector, count + 1
            self.present[vector.field] = True
        return count

    cdef inline bint read_plain_call(
            self, Record record, int sample, const Vector *genotypes, const Vector *depths, PlainCalls *calls) noexcept:
        """As `read_sample`, for 0/0 and ./., given the vectors of GT and perhaps a depth. Otherwise False."""
        cdef const uint8_t *genotype = genotypes.data + 2 * sample
        cdef int64_t allele = allele_of(genotype[0])
        if allele > 0 or allele != allele_of(genotype[1]):
            return False
        if allele < 0:
            calls.not_called += 1
            return True
        cdef int64_t depth = number_at(depths, sample * depths.length) if depths != NULL else ABSENT
        return settle_homozygous_reference(self, record, sample, depth, calls)

    cdef inline int read_sample(self, Record record, int sample, const Vector *vectors, int count) except -1:
        """Read a sample's values from the `count` wanted vectors, and settle its counts."""
        cdef Call call
        cdef const Vector *vector
        cdef const uint8_t *text
        cdef int64_t i, first
        clear_call(&call)
        for i in range(count):
            vector = &vectors[i]
            first = sample * vector.length
            if vector.field == GT:
                self.read_genotype(record, counts_of(record, sample), vector, first, &call)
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
        """Add the alleles of the GT that starts at index `first` to `counts` and `call`."""
        cdef int64_t i, value, allele
        for i in range(first, first + vector.length):
            value = number_at(vector, i)
            call.slots += value >= 0  # BCF 2.1 pads with the missing value
            allele = allele_of(value)
            if allele >= record.alleles:
                self.fail(f"a genotype names allele {allele}, but the record has {record.alleles - 1} ALT allele(s)")
            if allele >= 0:
                counts[allele] += 1
                call.called += 1
                call.last_alt = allele or call.last_alt
        return 0
