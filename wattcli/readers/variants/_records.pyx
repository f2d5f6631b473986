"""What one VCF record says about each sample, whether it came as text or as BCF."""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from wattcli.readers._reader cimport AS_REFERENCE, END, NO_BASE, base_code, reserve

from wattcli.limits import MAX_DEPTH

FIELD_CODES = {
    b"GT": GT, b"FT": FT, b"LEN": LEN,
    b"DP": DP, b"DPI": DP, b"MIN_DP": MIN_DP, b"MinDP": MIN_DP,
    b"GQ": GQ, b"RGQ": RGQ, b"GQX": RGQ,
    b"AD": AD, b"RO": RO, b"AO": AO, b"RD": RD, b"LAD": LAD, b"LAA": LAA,
}
NEITHER = "the record has neither genotypes (GT) nor allele depths (AD, or RO and AO)"

cdef enum:
    MAX_COUNTS = 1 << 26  # alleles × samples of one record
    LOWER_CASE = 32  # the bit that makes an ASCII letter small

cdef int64_t DEPTH_LIMIT = MAX_DEPTH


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

    cdef int base(self, int allele, int64_t offset) noexcept:
        """What an allele has at this offset into REF: a base, AS_REFERENCE or NO_BASE."""
        cdef const int64_t *bounds = <int64_t *>self.bounds.data
        cdef const uint8_t *ref = self.text.data
        cdef const uint8_t *alt = ref + bounds[allele]
        cdef int64_t ref_size = bounds[1], alt_size = bounds[allele + 1] - bounds[allele]
        cdef int64_t shorter, head = 0, tail = 0
        cdef int alt_base
        if allele == 0:
            return NO_BASE if self.is_variant and base_code(ref[offset]) == NO_BASE else AS_REFERENCE
        if self.is_reference_block or alt_size == 0:
            return NO_BASE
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
        cdef const int64_t *bounds = <int64_t *>self.bounds.data
        if self.is_reference_block:
            return SPAN
        cdef int64_t ref_size = bounds[1]
        if not self.is_variant and ref_size == 1:
            return OWN
        for allele in range(1, self.alleles):
            if bounds[allele + 1] - bounds[allele] != ref_size:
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


cdef inline bint is_letter(uint8_t character) noexcept:
    return <uint8_t>((character | LOWER_CASE) - ord('a')) < 26


cdef inline bint same_letter(uint8_t one, uint8_t other) noexcept:
    return (one | LOWER_CASE) == (other | LOWER_CASE)


cdef bint is_placeholder(const uint8_t *text, int64_t size) noexcept:
    """Whether an ALT only stands for "any other allele"."""
    return ((size == 1 and text[0] == b'X')
            or (size == 3 and (memcmp(text, b"<*>", 3) == 0 or memcmp(text, b"<X>", 3) == 0))
            or (size == 9 and memcmp(text, b"<NON_REF>", 9) == 0))


cdef inline bint has_allele_depths(const bint *present) noexcept:
    return present[<int>AD] or present[<int>RO] or present[<int>LAD]


cdef class RecordReader(Reader):
    """Decodes records one at a time, and applies the filters for genotypes.

    A subclass finds the next record with `next_start`, and reads it with `decode`.
    `VariantReader` describes the parameters.
    """

    def __init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, mask_of, settings):
        Reader.__init__(self, name, unit, first_column, len(as_reads), locate)
        self.as_reads, self.stated_ploidy, self.mask_of = as_reads, stated_ploidy, mask_of
        self.any_reads, self.has_telomeres = any(as_reads), True
        self.min_dp, self.max_dp, self.min_gq = settings.min_dp or 0, settings.max_dp or END, settings.min_gq or 0
        self.keep_zero_depth, self.skip_mismatched = settings.keep_zero_depth, settings.skip_mismatched_ad

    def __dealloc__(self):
        free(self.numbers.data)

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.waiting = NO_RECORD

    def drain(self):
        while self.next_start() != END_OF_INPUT:
            pass

    def find_ploidies(self, canvas, uint32_t[::1] most):
        """Read to the end, and raise each sample's entry of `most` to the highest ploidy of its calls.

        Nothing is added to `canvas`, which only says which samples to read. Raises InputError for a bad record.
        """
        cdef Record record = Record()
        cdef int sample
        self.aim(canvas)
        while self.peek() != END:
            self.take(record)
            for sample in range(self.samples):
                most[sample] = max(most[sample], record.slots[sample])

    cdef int64_t next_start(self) except -2:
        """The next record's place, as `Reader.place` gives it, or END_OF_INPUT."""
        raise NotImplementedError

    cdef int decode(self, Record record) except -1:
        """Adds the alleles, calls `begin`, and then `settle` for each sample that is used."""
        raise NotImplementedError

    cdef int64_t peek(self) except -1:
        """Where on the track the next record starts, or END. It is not yet decoded."""
        while self.waiting == NO_RECORD:
            self.waiting = self.next_start()
        return END if self.waiting == END_OF_INPUT else self.waiting

    cdef int take(self, Record record) except -1:
        """Reads the record that `peek` has found."""
        record.contig, record.position, record.number = self.contig, self.position, self.number
        record.start, record.alleles, self.waiting = self.waiting, 0, NO_RECORD
        record.has_end = record.is_filtered = record.is_mismatched = record.is_repeat = False
        return self.decode(record)

    cdef bint wants(self, int field) noexcept:
        """Whether the values of this FORMAT field are needed."""
        if field == GQ or field == RGQ:
            return self.min_gq > 0
        if field >= RO:  # allele depths
            return self.any_reads
        return field != OTHER and field != LEN

    cdef int begin(self, Record record, int64_t end) except -1:
        """Classify a record whose alleles are known, and clear its counts. `end` is INFO's END, if it has one."""
        cdef const int64_t *bounds = <int64_t *>record.bounds.data
        cdef size_t storage_size = <size_t>(record.alleles + 1) * self.samples * sizeof(uint32_t)
        cdef int allele, field, placeholders = 0
        if record.alleles == 0 or bounds[1] == 0:
            self.fail("REF is empty")
        if <int64_t>record.alleles * self.samples > MAX_COUNTS:
            self.fail(f"{record.alleles} alleles are too many for {self.samples} samples")
        for allele in range(1, record.alleles):
            placeholders += is_placeholder(record.text.data + bounds[allele], bounds[allele + 1] - bounds[allele])
        record.is_variant = record.alleles > 1 + placeholders
        record.is_reference_block = record.has_end and not record.is_variant
        if record.is_reference_block and end <= self.position:
            self.fail(f"END={end} lies before the record's position")
        if self.present[<int>LEN] and placeholders and (self.samples > 1 or not (record.has_end or record.is_variant)):
            self.fail("reference blocks by FORMAT/LEN are read only from single-sample files that also give INFO/END")
        cdef int64_t stop_on_contig = end if record.is_reference_block else self.position + bounds[1]
        record.stop = self.origin + min(stop_on_contig, self.length)
        self.reach = max(self.reach, record.stop)
        reserve(&record.storage, storage_size)
        record.counts = <uint32_t *>memset(record.storage.data, 0, storage_size)
        record.slots = record.counts + <size_t>record.alleles * self.samples
        if self.any_reads:
            reserve(&self.numbers, (FIELDS - AD) * (record.alleles + 1) * sizeof(int64_t))
            for field in range(<int>AD, <int>FIELDS):
                self.lists[field] = <int64_t *>self.numbers.data + (field - AD) * (record.alleles + 1)
        self.is_simple = not (self.any_reads or self.min_dp or self.max_dp != END or self.min_gq
                              or self.present[<int>MIN_DP] or self.present[<int>FT])
        record.genotypes = record.dropped = record.without_depth = record.heterozygous_haploids = 0
        record.depth_sum = record.with_depth = record.unnamed_reads = 0
        return 0

    cdef int settle(self, Record record, int sample, const Call *call) except -1:
        """Settle a sample's counts: keep its genotype, put its allele depths there instead, or clear them.

        The alleles of its GT are already in `record.counts`.
        """
        cdef uint32_t *counts = record.counts + <size_t>sample * record.alleles
        cdef const int64_t *values = &call.values[0]
        cdef int64_t depth = values[<int>MIN_DP] if values[<int>MIN_DP] != ABSENT else values[<int>DP]
        cdef int64_t quality = values[<int>GQ] if values[<int>GQ] != ABSENT else values[<int>RGQ]
        cdef int allele, ploidy = self.target.ploidies[sample]
        cdef bint fails_filter
        if self.as_reads[sample]:
            if not self.settle_reads(record, counts, call):
                return 0
        elif not self.present[<int>GT]:
            if record.is_variant:
                self.fail("the record has no GT; give --vcf-mode reads to use its allele depths"
                          if has_allele_depths(self.present) else NEITHER)
            if depth == ABSENT and not record.is_reference_block:
                return 0
            counts[0] = ploidy
        elif call.called == 0:
            return 0
        elif self.mask_of[sample] >= 0 and call.slots != ploidy and not (ploidy == 1 and self.stated_ploidy[sample]):
            self.fail(f"sample {sample + 1} has ploidy {call.slots} here, but {ploidy} copies would be assumed "
                      "where there is no record; give --ploidy-file")
        elif call.called > ploidy and self.stated_ploidy[sample]:
            if ploidy > 1:
                self.fail(f"sample {sample + 1} has {call.called} called copies, but its ploidy is given as {ploidy}")
            for allele in range(record.alleles):  # a haploid that was called as a diploid
                record.heterozygous_haploids += allele == call.last_alt and counts[allele] < call.called
                counts[allele] = counts[allele] == call.called
        if call.called:
            record.slots[sample] = min(call.slots, ploidy) if self.stated_ploidy[sample] else call.slots
        if (depth == 0 or values[<int>DP] == 0) and not self.keep_zero_depth:
            record.without_depth += 1
        else:
            record.genotypes += 1
            fails_filter = (
                values[<int>FT] == 1
                or 0 <= quality < self.min_gq
                or 0 <= depth < self.min_dp
                or max(depth, values[<int>DP]) > self.max_dp
            )
            if not fails_filter:
                if depth > 0 and not self.as_reads[sample]:
                    record.depth_sum += min(depth, <int64_t>DEPTH_CAP)
                    record.with_depth += 1
                return 0
            record.dropped += 1
        memset(counts, 0, record.alleles * sizeof(uint32_t))
        return 0

    cdef int settle_reads(self, Record record, uint32_t *counts, const Call *call) except -1:
        """Puts allele depths in place of the genotype. Returns whether there are any."""
        cdef int field = AD if call.values[<int>AD] != ABSENT else AO
        cdef const int64_t *depths = self.lists[field]
        cdef int64_t given = call.values[field], reference = max(call.values[<int>RO], call.values[<int>RD])
        cdef int allele, first = 1  # the allele of the first of `depths`
        memset(counts, 0, record.alleles * sizeof(uint32_t))
        if field == AD and not self.present[<int>RD]:
            first = 0
            if record.alleles == 1 and given == 2 and depths[1] == 0:
                given = 1
        elif call.values[<int>LAD] != ABSENT:
            return self.settle_local_reads(record, counts, call)
        elif reference == ABSENT:
            return self.settle_total_depth(record, counts, call)
        else:
            counts[0] = self.checked_depth(reference)
            if given == ABSENT:
                return True
            if record.alleles == 1:  # VarScan counts other bases even where it names no ALT
                record.unnamed_reads += self.checked_depth(depths[0])
                return True
            if self.present[<int>RD] and given == 1 and (call.last_alt or depths[0] == 0):
                # VarScan counts only the sample's own ALT.
                counts[max(call.last_alt, 1)] = self.checked_depth(depths[0])
                return True
        if first + given != record.alleles:
            return self.mismatch(record, f"{first + given} allele depths for {record.alleles} alleles")
        for allele in range(given):
            counts[first + allele] = self.checked_depth(depths[allele])
        return True

    cdef int settle_local_reads(self, Record record, uint32_t *counts, const Call *call) except -1:
        """As `settle_reads`, from LAD, which counts REF and the ALT alleles that LAA lists."""
        cdef int64_t i, allele, listed = max(call.values[<int>LAA], 0)
        if call.values[<int>LAD] != 1 + listed or listed >= record.alleles:
            return self.mismatch(record, f"{call.values[<int>LAD]} local allele depths for {1 + listed} local alleles")
        counts[0] = self.checked_depth(self.lists[<int>LAD][0])
        for i in range(listed):
            allele = self.lists[<int>LAA][i]
            if not 0 < allele < record.alleles:
                return self.mismatch(record, f"LAA names allele {allele} of {record.alleles - 1} ALT allele(s)")
            counts[allele] = self.checked_depth(self.lists[<int>LAD][1 + i])
        return True

    cdef int settle_total_depth(self, Record record, uint32_t *counts, const Call *call) except -1:
        """As `settle_reads`, from DP. That serves only where the record or the genotype shows no ALT."""
        cdef int64_t depth = call.values[<int>DP] if call.values[<int>DP] != ABSENT else call.values[<int>MIN_DP]
        if not has_allele_depths(self.present):
            if record.is_variant:
                self.fail("the record has no allele depths (AD, RO and AO, or RD and AD), which --vcf-mode reads needs"
                          if self.present[<int>GT] else NEITHER)
            if not (self.present[<int>DP] or self.present[<int>MIN_DP] or (self.present[<int>GT] and not call.called)):
                self.fail("the record has no depth (DP, AD or RO), which --vcf-mode reads needs")
        if depth == ABSENT or (record.is_variant and (call.last_alt or not call.called)):
            return False
        counts[0] = self.checked_depth(depth)
        return True

    cdef int64_t checked_depth(self, int64_t depth) except -1:
        if depth > DEPTH_LIMIT:
            self.fail(f"a depth is over the limit of {MAX_DEPTH:,}")
        return depth

    cdef int mismatch(self, Record record, cause) except -1:
        """Fail on allele depths that do not fit the alleles, or mark the record if such are to be skipped."""
        if not self.skip_mismatched:
            self.fail(f"{cause}; --skip-mismatched-ad leaves such sites out")
        record.is_mismatched = True
        return False
