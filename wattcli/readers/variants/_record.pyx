"""One VCF record, and what its alleles say about each position that it covers."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memchr, memcmp, memcpy, strlen

from wattcli.readers._reader cimport AS_REFERENCE, BASES, NO_BASE, base_code, reserve
from wattcli.readers.variants._alleles cimport *

cdef const char *LETTERS = b"ACGT"


@cython.final
cdef class Record:
    """One decoded record: its place, its alleles, and each sample's count of each allele."""

    def __dealloc__(self):
        free(self.text.data)
        free(self.bounds.data)
        free(self.storage.data)

    cdef int add_allele(self, const uint8_t *text, size_t size) except -1:
        """Append an allele. The first is REF."""
        reserve(&self.bounds, (self.alleles + 2) * sizeof(int64_t))
        cdef int64_t *bounds = <int64_t *>self.bounds.data
        reserve(&self.text, bounds[self.alleles] + size)
        memcpy(self.text.data + bounds[self.alleles], text, size)
        bounds[self.alleles + 1] = bounds[self.alleles] + size
        self.alleles += 1
        return 0

    cdef void classify(self) noexcept:
        """Find what kinds of allele the record has, and give bases to those that are codes. REF is not empty."""
        cdef AlleleKind kind
        cdef int allele, numbers = 0, unknown = 0
        self.is_variant = self.is_substitution = self.has_placeholder = False
        self.has_symbolic_deletion = self.has_structural_allele = self.has_codes = self.has_indel_codes = False
        if self.alleles == 1 and base_code(self.text.data[0]) != NO_BASE:
            return
        for allele in range(self.alleles):
            kind = kind_of(text_of(self, allele), size_of(self, allele))
            numbers += kind == NUMBER
            unknown += kind == UNKNOWN
            if allele > 0:
                self.is_variant |= kind != PLACEHOLDER
                self.is_substitution |= kind == SEQUENCE and size_of(self, allele) == size_of(self, 0)
                self.has_placeholder |= kind == PLACEHOLDER
                self.has_symbolic_deletion |= kind == SYMBOLIC_DELETION
                self.has_structural_allele |= kind == STRUCTURAL
        if numbers == self.alleles or (unknown and self.is_variant and self.has_only(b"AB")):
            self.replace_codes()
            self.has_codes, self.is_substitution = True, self.is_variant
        elif unknown and self.is_variant:
            self.has_indel_codes = self.has_only(b"ID")

    cdef bint has_only(self, const char *letters) noexcept:
        """Whether each allele is one of these letters."""
        cdef int allele
        for allele in range(self.alleles):
            if size_of(self, allele) != 1 or memchr(letters, text_of(self, allele)[0], strlen(letters)) == NULL:
                return False
        return True

    cdef void replace_codes(self) noexcept:
        """Give each allele a base of its own, as long as there are any, and then N.

        1 to 4 become A, C, G and T, as PLINK has them, so that a code keeps its base from line to line.
        """
        cdef int64_t *bounds = <int64_t *>self.bounds.data
        cdef int allele, base, taken = 0
        cdef uint8_t last_character
        for allele in range(min(self.alleles, <int>BASES)):
            last_character = self.text.data[bounds[allele + 1] - 1]
            base = (last_character - 1) % BASES  # "1" and "A" are both one more than a multiple of four
            while taken & (1 << base):
                base = (base + 1) % BASES
            taken |= 1 << base
            self.text.data[allele] = LETTERS[base]
        for allele in range(BASES, self.alleles):
            self.text.data[allele] = b'N'
        for allele in range(self.alleles + 1):
            bounds[allele] = allele

    cdef bint is_unknown(self, int allele) noexcept:
        """Whether an allele should name a base, but does not."""
        cdef const uint8_t *text = text_of(self, allele)
        cdef int64_t size = size_of(self, allele)
        cdef AlleleKind kind = kind_of(text, size)
        if self.has_indel_codes or (allele == 0 and not self.is_variant):
            return False
        if kind == SEQUENCE:
            return self.is_substitution and size == size_of(self, 0) and count_bases(text, size) < size
        return kind == PLACEHOLDER or kind == NUMBER or kind == UNKNOWN

    cdef int base(self, int allele, int64_t offset) noexcept:
        """What an allele has at this offset into REF: a base, AS_REFERENCE or NO_BASE."""
        cdef const uint8_t *ref = self.text.data
        cdef const uint8_t *alt = text_of(self, allele)
        cdef int64_t ref_size = size_of(self, 0), alt_size = size_of(self, allele)
        cdef int64_t shorter, head = 0, tail = 0
        cdef int alt_base
        if self.has_indel_codes:  # the position is that of the base before the indel
            return AS_REFERENCE
        if allele == 0:
            return NO_BASE if self.is_variant and base_code(ref[offset]) == NO_BASE else AS_REFERENCE
        if self.is_reference_block or alt_size == 0:
            return NO_BASE
        if offset == 0 and is_symbolic_deletion(alt, alt_size):  # likewise
            return self.base(0, 0)
        if not (is_letter(alt[0]) and is_letter(alt[alt_size - 1])):  # symbolic, a breakend, or *
            return NO_BASE
        if alt_size == ref_size:
            alt_base = base_code(alt[offset])
            if alt_base == NO_BASE or alt_base != base_code(ref[offset]):
                return alt_base
            return AS_REFERENCE
        # An indel keeps the bases that it shares with REF at its head and tail. The others have no alignment.
        shorter = min(alt_size, ref_size)
        while head < shorter and head <= offset and same_letter(alt[head], ref[head]):
            head += 1
        if offset < head:
            return self.base(0, offset)
        while head + tail < shorter and same_letter(alt[alt_size - 1 - tail], ref[ref_size - 1 - tail]):
            tail += 1
        return self.base(0, offset) if offset >= ref_size - tail else NO_BASE

    cdef int rank(self, int64_t offset) noexcept:
        """How directly the record speaks of the site at this offset into REF: OWN, SPAN or TAIL."""
        cdef int allele
        if self.is_reference_block or self.has_indel_codes:
            return SPAN
        cdef int64_t ref_size = size_of(self, 0)
        if not self.is_variant and ref_size == 1:
            return OWN
        for allele in range(1, self.alleles):
            if size_of(self, allele) != ref_size:
                continue
            if ref_size == 1 or self.base(allele, offset) < AS_REFERENCE:  # it puts A, C, G or T here
                return OWN
        return SPAN if offset == 0 else TAIL

    cdef bint repeats(self, Record other) noexcept:
        """Whether both have the same alleles at the same place."""
        cdef const int64_t *bounds = <int64_t *>self.bounds.data
        return (self.start == other.start and self.stop == other.stop
                and self.is_reference_block == other.is_reference_block and self.alleles == other.alleles
                and memcmp(bounds, other.bounds.data, (self.alleles + 1) * sizeof(int64_t)) == 0
                and memcmp(self.text.data, other.text.data, bounds[self.alleles]) == 0)
