"""What VCF records say about each position, whether they came as text or as BCF.

Records may overlap. At each position those of the highest rank speak for it, and records of equal rank
are one multiallelic site that was split over lines.
"""

cimport cython
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from wattcli.readers._reader cimport AS_REFERENCE, END, NO_BASE, base_code, depth_row, plane, reserve

from wattcli.limits import MAX_DEPTH

FIELD_CODES = {
    b"GT": GT, b"DP": DP, b"MIN_DP": MIN_DP, b"MinDP": MIN_DP, b"GQ": GQ, b"RGQ": RGQ, b"FT": FT,
    b"AD": AD, b"RO": RO, b"AO": AO, b"RD": RD, b"LEN": LEN,
}
COUNTS = [
    "invariant_sites", "variant_sites", "invariant_sites_failing_filter", "variant_sites_failing_filter",
    "invariant_genotypes", "variant_genotypes", "invariant_genotypes_failing_dp_gq",
    "variant_genotypes_failing_dp_gq", "genotypes_at_zero_depth", "heterozygous_haploid_genotypes",
    "sites_with_mismatched_ad", "genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another",
]

cdef enum:
    TAIL = 1  # an unchanged base after the first of a long REF
    SPAN = 2  # a reference block, or the base that anchors an indel
    OWN = 3  # a substitution, or a record of this one base
    MAX_OVERLAPPING = 2000
    MAX_TABLE = 1 << 26

cdef int64_t DEPTH_LIMIT = MAX_DEPTH


@cython.final
cdef class Record:
    def __dealloc__(self):
        free(self.text.data)
        free(self.bounds.data)
        free(self.table.data)

    cdef int add_allele(self, const uint8_t *text, size_t size) except -1:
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
        cdef int64_t length = bounds[1], size = bounds[allele + 1] - bounds[allele], shared = 0, tail = 0
        if allele == 0:
            return NO_BASE if self.is_variant and base_code(ref[offset]) == NO_BASE else AS_REFERENCE
        if self.is_block or size == 0 or not (is_letter(alt[0]) and is_letter(alt[size - 1])):
            return NO_BASE
        if size == length:
            if base_code(alt[offset]) == NO_BASE or base_code(alt[offset]) != base_code(ref[offset]):
                return base_code(alt[offset])
            return AS_REFERENCE
        # An indel keeps the bases that it shares with REF at either end. The others have no alignment.
        while shared < min(size, length) and shared <= offset and alt[shared] | 32 == ref[shared] | 32:
            shared += 1
        if offset < shared:
            return self.base(0, offset)
        while shared + tail < min(size, length) and alt[size - 1 - tail] | 32 == ref[length - 1 - tail] | 32:
            tail += 1
        return self.base(0, offset) if offset >= length - tail else NO_BASE

    cdef int rank(self, int64_t offset) noexcept:
        cdef int allele
        if self.is_block:
            return SPAN
        if not self.is_variant and offset == 0:
            return OWN
        cdef const int64_t *bounds = <int64_t *>self.bounds.data
        for allele in range(1, self.alleles):
            if bounds[allele + 1] - bounds[allele] == bounds[1] and (bounds[1] == 1 or self.base(allele, offset) < 4):
                return OWN
        return SPAN if offset == 0 else TAIL


cdef inline bint is_letter(uint8_t character) noexcept:
    return <uint8_t>((character | 32) - 97) < 26


cdef bint is_placeholder(const uint8_t *text, int64_t size) noexcept:
    """Whether an ALT only stands for "any other allele"."""
    return ((size == 1 and text[0] == b'X')
            or (size == 3 and (memcmp(text, b"<*>", 3) == 0 or memcmp(text, b"<X>", 3) == 0))
            or (size == 9 and memcmp(text, b"<NON_REF>", 9) == 0))


cdef class VariantReader(Reader):
    """A subclass finds the next record with `next_start`, and reads it with `decode`."""

    def __init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, may_add, mask_of, settings):
        Reader.__init__(self, name, unit, first_column, len(as_reads), locate)
        self.as_reads, self.stated_ploidy, self.may_add, self.mask_of = as_reads, stated_ploidy, may_add, mask_of
        self.any_reads, self.has_masks, self.has_telomeres = any(as_reads), max(mask_of) >= 0, True
        self.min_dp, self.max_dp, self.min_gq = settings.min_dp or 0, settings.max_dp or END, settings.min_gq or 0
        self.keep_zero_depth, self.skip_mismatched = settings.keep_zero_depth, settings.skip_mismatched_ad
        self.spare = []

    def __dealloc__(self):
        free(self.numbers.data)
        free(self.codes.data)

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.active, self.waiting, self.last_site = [], -1, -2

    def take_counts(self):
        counts = {name: self.counts[i] for i, name in enumerate(COUNTS)}
        memset(self.counts, 0, sizeof(self.counts))
        return counts

    def next_position(self):
        return self.cursor if self.active else self.peek()

    def drain(self):
        while self.next_start() != -3:
            pass

    def fill(self, canvas):
        cdef Record record
        self.aim(canvas)
        self.callable, self.cursor = canvas.callable, self.target.start
        canvas.uses_reference = True
        while self.peek() < self.target.stop:
            self.emit(self.waiting)
            record = self.spare.pop() if self.spare else Record()
            record.start, record.alleles, self.waiting = self.waiting, 0, -1
            record.has_end = record.is_filtered = record.is_mismatched = False
            self.decode(record)
            (self.active if record.stop > self.cursor else self.spare).append(record)
            if len(self.active) > MAX_OVERLAPPING:
                self.fail(f"more than {MAX_OVERLAPPING} records overlap one position")
        self.emit(self.target.stop)

    cdef int64_t next_start(self) except -2:
        """The next record's place, as `Reader.place` gives it; -3 at the end of the input."""
        raise NotImplementedError

    cdef int decode(self, Record record) except -1:
        """Adds the alleles, calls `begin`, and then `settle` for each sample that has a row."""
        raise NotImplementedError

    cdef int64_t peek(self) except -1:
        while self.waiting == -1:
            self.waiting = self.next_start()
        return END if self.waiting == -3 else self.waiting

    cdef bint wants(self, int field) noexcept:
        if field == GQ or field == RGQ:
            return self.min_gq > 0
        return self.any_reads if AD <= field <= RD else field != OTHER

    cdef int begin(self, Record record, int64_t end) except -1:
        """`end` is INFO's END, if the record has one."""
        cdef const int64_t *bounds = <int64_t *>record.bounds.data
        cdef int allele
        if record.alleles == 0 or bounds[1] == 0:
            self.fail("REF is empty")
        if <int64_t>record.alleles * self.samples > MAX_TABLE:
            self.fail(f"{record.alleles} alleles are too many for {self.samples} samples")
        record.is_variant = False
        for allele in range(1, record.alleles):
            record.is_variant |= not is_placeholder(record.text.data + bounds[allele], bounds[allele + 1] - bounds[allele])
        record.is_block = record.has_end and not record.is_variant
        if record.is_block and end <= self.position:
            self.fail(f"END={end} lies before the record's position")
        if self.present[<int>LEN] and not record.is_block and not record.is_variant:
            self.fail("reference blocks that give their length only in FORMAT/LEN are not read; they need INFO/END")
        record.stop = self.origin + min(end if record.is_block else self.position + bounds[1], self.length)
        self.reach = max(self.reach, record.stop)
        reserve(&record.table, <size_t>record.alleles * self.samples * sizeof(uint32_t))
        record.counts = <uint32_t *>memset(record.table.data, 0, <size_t>record.alleles * self.samples * sizeof(uint32_t))
        reserve(&self.numbers, (record.alleles + 1) * sizeof(int64_t))
        self.allele_depths = <int64_t *>self.numbers.data
        record.genotypes = record.dropped = record.without_depth = record.heterozygous_haploids = 0
        record.depth_sum = record.with_depth = 0
        return 0

    cdef int settle(self, Record record, int sample, const Call *call) except -1:
        """Decides what counts of a sample, whose GT alleles are already in the record's table."""
        cdef uint32_t *counts = record.counts + <size_t>sample * record.alleles
        cdef const int64_t *values = &call.values[0]
        cdef int64_t depth = values[<int>MIN_DP] if values[<int>MIN_DP] != ABSENT else values[<int>DP]
        cdef int64_t quality = values[<int>GQ] if values[<int>GQ] != ABSENT else values[<int>RGQ]
        cdef int allele, ploidy = self.target.ploidies[sample]
        if self.as_reads[sample]:
            if not self.settle_reads(record, counts, call):
                return 0
        elif not self.present[<int>GT]:
            if record.is_variant:
                self.fail("the record has no GT; give --vcf-mode reads to use its allele depths"
                          if self.present[<int>AD] or self.present[<int>RO] else
                          "the record has neither genotypes (GT) nor allele depths (AD, or RO and AO)")
            if depth == ABSENT and not record.is_block:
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
        if (depth == 0 or values[<int>DP] == 0) and not self.keep_zero_depth:
            record.without_depth += 1
        else:
            record.genotypes += 1
            if not (values[<int>FT] == 1 or 0 <= quality < self.min_gq or 0 <= depth < self.min_dp
                    or max(depth, values[<int>DP]) > self.max_dp):
                if depth > 0 and not self.as_reads[sample]:
                    record.depth_sum += min(depth, 1000)
                    record.with_depth += 1
                return 0
            record.dropped += 1
        memset(counts, 0, record.alleles * sizeof(uint32_t))
        return 0

    cdef int settle_reads(self, Record record, uint32_t *counts, const Call *call) except -1:
        """Puts allele depths in place of the genotype. Returns whether there are any."""
        cdef const int64_t *values = &call.values[0]
        cdef int64_t *depths = self.allele_depths
        cdef int64_t given = max(values[<int>AD], values[<int>AO]), reference = max(values[<int>RO], values[<int>RD])
        cdef int allele, first = 1  # the allele of the first of `depths`
        cdef bint says_reference = not record.is_variant or (call.called and not call.last_alt)
        memset(counts, 0, record.alleles * sizeof(uint32_t))
        if values[<int>AD] > 0 and not self.present[<int>RD]:
            first = 0
            if record.alleles == 1 and given == 2 and depths[1] == 0:
                given = 1
        elif reference == ABSENT:
            if record.is_variant and not (self.present[<int>AD] or self.present[<int>RO]):
                self.fail("the record has no allele depths (AD, RO and AO, or RD and AD)" if self.present[<int>GT]
                          else "the record has neither genotypes (GT) nor allele depths (AD, or RO and AO)")
            reference = values[<int>DP] if values[<int>DP] != ABSENT else values[<int>MIN_DP]
            if reference == ABSENT and not record.is_variant and not (
                    self.present[<int>DP] or self.present[<int>MIN_DP] or self.present[<int>AD] or self.present[<int>RO]):
                self.fail("the record has no depth (DP, AD or RO), which --vcf-mode reads needs")
            if reference == ABSENT or not says_reference:
                return False
            given = ABSENT
        elif record.alleles == 1:
            given = ABSENT
        elif self.present[<int>RD] and given == 1 and record.alleles > 2 and (call.last_alt or depths[0] == 0):
            first, given = max(call.last_alt, 1), ABSENT  # VarScan counts only the sample's own ALT
            counts[first] = min(depths[0], DEPTH_LIMIT + 1)
        if given > 0 and first + given != record.alleles:
            if not self.skip_mismatched:
                self.fail(f"{first + given} allele depths for {record.alleles} alleles; "
                          "--skip-mismatched-ad leaves such sites out")
            record.is_mismatched = True
            return False
        if first:
            counts[0] = min(reference, DEPTH_LIMIT + 1)
        for allele in range(given):
            counts[first + allele] = min(depths[allele], DEPTH_LIMIT + 1)
        for allele in range(record.alleles):
            if counts[allele] > DEPTH_LIMIT:
                self.fail(f"a depth is over the limit of {MAX_DEPTH:,}")
        return True

    cdef int emit(self, int64_t stop) except -1:
        """Adds the positions from the cursor up to `stop`, for which every record has been read."""
        cdef Py_ssize_t i
        while True:
            for i in range(len(self.active) - 1, -1, -1):
                if (<Record>self.active[i]).stop <= self.cursor:
                    self.spare.append(self.active.pop(i))
            if self.cursor >= stop:
                return 0
            if not self.active:
                self.emit_reference(None, stop)
            elif len(self.active) == 1 and (<Record>self.active[0]).is_block:
                self.emit_reference(<Record>self.active[0], min(stop, (<Record>self.active[0]).stop))
            else:
                self.emit_site(self.cursor)
                self.cursor += 1

    cdef int emit_reference(self, Record block, int64_t stop) except -1:
        """Adds a run of a reference block or, without one, of the callable sites that have no record."""
        cdef int64_t column, first = self.cursor - self.target.start, last = stop - self.target.start
        cdef uint32_t copies, count, clash = 0
        cdef uint32_t *depths
        cdef uint32_t *bases
        cdef const uint8_t *mask
        cdef int sample
        if block is not None:
            self.note(block, block.is_filtered, self.cursor, stop - self.cursor)
            memset(self.target.seen + first, 1, last - first)
            if block.start == self.cursor and base_code(block.text.data[0]) != NO_BASE and not self.target.reference[first]:
                self.target.reference[first] = base_code(block.text.data[0]) + 1
        self.cursor = stop
        if (block.is_filtered or block.is_mismatched) if block is not None else not self.has_masks:
            return 0
        for sample in range(self.samples):
            if self.target.rows[sample] < 0 or (block is None and self.mask_of[sample] < 0):
                continue
            copies = self.target.ploidies[sample] if block is None else block.counts[<size_t>sample * block.alleles]
            depths, bases = depth_row(&self.target, sample), plane(&self.target, sample, AS_REFERENCE)
            mask = &self.callable[self.mask_of[sample], 0] if self.mask_of[sample] >= 0 else NULL
            for column in range(first, last):
                count = copies if mask == NULL else copies * mask[column]
                clash |= (depths[column] != 0) & (count != 0)
                depths[column] += count
                bases[column] += count
            if clash and not self.may_add[sample]:
                self.twice(first)
            clash = 0
        return 0

    cdef int emit_site(self, int64_t site) except -1:
        cdef Py_ssize_t i, column = site - self.target.start, codes = 0
        cdef int sample, allele, base, rank, top = 0
        cdef bint filtered = False, mismatched = False
        cdef Record record, leader = None
        for i in range(len(self.active)):
            record = <Record>self.active[i]
            reserve(&self.codes, codes + 1 + record.alleles)
            rank = self.codes.data[codes] = record.rank(site - record.start)
            for allele in range(record.alleles):
                self.codes.data[codes + 1 + allele] = record.base(allele, site - record.start)
            codes += 1 + record.alleles
            if rank > top or (rank == top and record.is_variant):
                top, leader = rank, record
            filtered |= record.is_filtered and rank > TAIL
            mismatched |= record.is_mismatched and rank > TAIL
            base = base_code(record.text.data[site - record.start]) if not record.is_block else NO_BASE
            if base != NO_BASE:
                if self.target.reference[column] and self.target.reference[column] != base + 1:
                    self.fail(f"REF has {'ACGT'[base]} where another record or input has "
                              f"{'ACGT'[self.target.reference[column] - 1]}; they must share one reference genome")
                self.target.reference[column] = base + 1
        self.target.seen[column] = 1
        if top > TAIL:
            self.note(leader, filtered, site, 1)
        if filtered or mismatched or leader.is_filtered or leader.is_mismatched:
            return 0

        cdef int64_t merged[6]
        cdef int64_t own[6]
        cdef int64_t most, total, depth
        cdef const uint32_t *counts
        cdef const uint8_t *code
        cdef bint plain = len(self.active) == 1 and leader.alleles == 1 and self.codes.data[1] == AS_REFERENCE
        for sample in range(self.samples):
            if self.target.rows[sample] < 0 or (self.mask_of[sample] >= 0 and not self.callable[self.mask_of[sample], column]):
                continue
            if plain:
                depth = leader.counts[sample]
                plane(&self.target, sample, AS_REFERENCE)[column] += depth
            else:
                memset(merged, 0, sizeof(merged))
                most, code = 0, self.codes.data
                for i in range(len(self.active)):
                    record = <Record>self.active[i]
                    if code[0] == top:
                        memset(own, 0, sizeof(own))
                        total, counts = 0, record.counts + <size_t>sample * record.alleles
                        for allele in range(record.alleles):
                            own[code[1 + allele]] += counts[allele]
                            total += counts[allele]
                        for base in range(6):
                            merged[base] = max(merged[base], own[base])
                        most = max(most, total)
                    code += 1 + record.alleles
                depth = merged[0] + merged[1] + merged[2] + merged[3]
                if not self.as_reads[sample]:  # on a split line, 0 also stands for the other lines' alleles
                    if depth > max(most, self.target.ploidies[sample]):
                        continue  # the lines contradict each other
                    merged[AS_REFERENCE] = max(most - depth - merged[NO_BASE], 0)
                depth += merged[AS_REFERENCE]
                for base in range(5):
                    plane(&self.target, sample, base)[column] += merged[base]
            if depth and depth_row(&self.target, sample)[column] and not self.may_add[sample]:
                self.twice(column)
            depth_row(&self.target, sample)[column] += depth
        return 0

    cdef int note(self, Record record, bint filtered, int64_t site, int64_t sites) except -1:
        """Keeps the figures of COUNTS."""
        cdef int64_t *counts = self.counts
        counts[record.is_variant] += sites
        counts[2 + record.is_variant] += sites * filtered
        counts[10] += sites * record.is_mismatched
        counts[13] += sites - (site != self.last_site + 1)
        self.last_site = site + sites - 1
        if not filtered:
            counts[4 + record.is_variant] += sites * record.genotypes
            counts[6 + record.is_variant] += sites * record.dropped
            counts[8] += sites * record.without_depth
            counts[9] += sites * record.heterozygous_haploids
            counts[11] += sites * record.depth_sum
            counts[12] += sites * record.with_depth
        return 0

    cdef int twice(self, int64_t column) except -1:
        self.fail("another input has already given a genotype for one of these samples here; "
                  "files that share a sample must not overlap")
