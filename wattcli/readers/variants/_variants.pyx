"""What VCF records say about each position, whether they came as text or as BCF.

Records may overlap. At each position those of the highest rank speak for it, and records of equal rank
are one multiallelic site that was split over lines.
"""

from libc.stdint cimport uint32_t
from libc.stdlib cimport free
from libc.string cimport memset

from wattcli.readers._reader cimport AS_REFERENCE, NO_BASE, Target, base_code, depth_row, plane, reserve
from wattcli.readers.variants._records cimport SPAN, TAIL

COUNTS = [
    "invariant_sites", "variant_sites", "invariant_sites_failing_filter", "variant_sites_failing_filter",
    "invariant_genotypes", "variant_genotypes", "invariant_genotypes_failing_dp_gq",
    "variant_genotypes_failing_dp_gq", "genotypes_at_zero_depth", "heterozygous_haploid_genotypes",
    "sites_with_mismatched_ad", "genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another",
    "unnamed_allele_reads",
]
TWICE = ("another input has already given a genotype for one of these samples here; "
         "files that share a sample must not overlap")

cdef enum:
    MAX_OVERLAPPING = 2000


cdef class VariantReader(RecordReader):
    def __init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, may_add, mask_of, settings):
        RecordReader.__init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, mask_of, settings)
        self.may_add, self.has_masks, self.records = may_add, max(mask_of) >= 0, []

    def __dealloc__(self):
        free(self.codes.data)

    def restart(self, stream, lines_before):
        RecordReader.restart(self, stream, lines_before)
        self.active, self.last_site = 0, -2

    def take_counts(self):
        counts = {name: self.counts[i] for i, name in enumerate(COUNTS)}
        memset(self.counts, 0, sizeof(self.counts))
        return counts

    def next_position(self):
        return self.cursor if self.active else self.peek()

    def fill(self, canvas):
        cdef Record record
        cdef Py_ssize_t i
        self.aim(canvas)
        self.callable, self.cursor = canvas.callable, self.target.start
        canvas.uses_reference = True
        while self.peek() < self.target.stop:
            self.emit(self.waiting)
            if self.active == len(self.records):
                self.records.append(Record())
            record = <Record>self.records[self.active]
            self.take(record)
            for i in range(self.active):
                record.is_repeat |= record.repeats(<Record>self.records[i])
            self.active += record.stop > self.cursor
            if self.active > MAX_OVERLAPPING:
                self.fail(f"more than {MAX_OVERLAPPING} records overlap one position")
        self.emit(self.target.stop)

    cdef int emit(self, int64_t stop) except -1:
        """Adds the positions from the cursor up to `stop`, for which every record has been read."""
        cdef Py_ssize_t i, kept
        while True:
            kept = 0
            for i in range(self.active):
                if (<Record>self.records[i]).stop > self.cursor:
                    if kept < i:
                        self.records[kept], self.records[i] = self.records[i], self.records[kept]
                    kept += 1
            self.active = kept
            if self.cursor >= stop:
                return 0
            if not self.active:
                self.emit_reference(None, stop)
            elif self.active == 1 and (<Record>self.records[0]).is_block:
                self.emit_reference(<Record>self.records[0], min(stop, (<Record>self.records[0]).stop))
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
        cdef int sample, base
        if block is not None:
            self.note(block, block.is_filtered, self.cursor, stop - self.cursor)
            memset(self.target.seen + first, 1, last - first)
            base = base_code(block.text.data[0]) if block.start == self.cursor else NO_BASE
            if base != NO_BASE and not self.target.reference[first]:
                self.target.reference[first] = base + 1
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
                self.fail_at(block, self.target.start + first, TWICE)
            clash = 0
        return 0

    cdef int emit_site(self, int64_t site) except -1:
        cdef Py_ssize_t i, column = site - self.target.start, codes = 0
        cdef int sample, allele, base, rank, top = 0
        cdef int filtered = 0, mismatched = 0  # the highest rank of such a record
        cdef Record record, leader = None
        for i in range(self.active):
            record = <Record>self.records[i]
            reserve(&self.codes, codes + 1 + record.alleles)
            rank = self.codes.data[codes] = record.rank(site - record.start)
            for allele in range(record.alleles):
                self.codes.data[codes + 1 + allele] = record.base(allele, site - record.start)
            codes += 1 + record.alleles
            if rank > top or (rank == top and record.is_variant):
                top, leader = rank, record
            filtered = max(filtered, rank * record.is_filtered)
            mismatched = max(mismatched, rank * record.is_mismatched)
            base = base_code(record.text.data[site - record.start]) if not record.is_block else NO_BASE
            if base != NO_BASE:
                if self.target.reference[column] and self.target.reference[column] != base + 1:
                    self.fail_at(
                        record, site, f"REF has {'ACGT'[base]} where another record or input has "
                        f"{'ACGT'[self.target.reference[column] - 1]}; they must share one reference genome")
                self.target.reference[column] = base + 1
        self.target.seen[column] = 1
        if top > TAIL:
            self.note(leader, filtered > TAIL, site, 1)
        if max(filtered, mismatched) >= min(top, <int>SPAN):  # a bad tail spares the sites that have their own record
            return 0

        cdef int64_t depth
        cdef bint plain = self.active == 1 and leader.alleles == 1 and self.codes.data[1] == AS_REFERENCE
        cdef Target target = self.target  # a copy, which the compiler need not read again after each store
        cdef const uint32_t *counts = leader.counts
        for sample in range(self.samples):
            if target.rows[sample] < 0:
                continue
            if self.has_masks and self.mask_of[sample] >= 0 and not self.callable[self.mask_of[sample], column]:
                continue
            if plain:
                depth = counts[sample]
                plane(&target, sample, AS_REFERENCE)[column] += depth
            else:
                depth = self.add_sample(sample, column, top)
            if depth_row(&target, sample)[column] and depth and not self.may_add[sample]:
                self.fail_at(leader, site, TWICE)
            depth_row(&target, sample)[column] += depth
        return 0

    cdef int64_t add_sample(self, int sample, Py_ssize_t column, int top) noexcept:
        """Adds a sample's bases from the records of the top rank, and returns their number."""
        cdef int64_t merged[6]
        cdef int64_t own[6]
        cdef int64_t most = 0, slots = 0, total, depth
        cdef const uint32_t *counts
        cdef const uint8_t *code = self.codes.data
        cdef int i, allele, base
        cdef Record record
        memset(merged, 0, sizeof(merged))
        for i in range(self.active):
            record = <Record>self.records[i]
            if code[0] == top:
                memset(own, 0, sizeof(own))
                total, counts = 0, record.counts + <size_t>sample * record.alleles
                for allele in range(record.alleles):
                    own[code[1 + allele]] += counts[allele]
                    total += counts[allele]
                for base in range(6):  # every line counts the reference again, but each has ALT alleles of its own
                    if base == AS_REFERENCE or record.is_repeat:
                        merged[base] = max(merged[base], own[base])
                    else:
                        merged[base] += own[base]
                most, slots = max(most, total), max(slots, record.slots[sample])
            code += 1 + record.alleles
        depth = merged[0] + merged[1] + merged[2] + merged[3]
        if not self.as_reads[sample]:  # on a split line, 0 also stands for the other lines' alleles
            if depth > slots:
                return 0  # the lines contradict each other
            merged[AS_REFERENCE] = max(most - depth - merged[NO_BASE], 0)
        for base in range(5):
            plane(&self.target, sample, base)[column] += merged[base]
        return depth + merged[AS_REFERENCE]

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
            counts[14] += sites * record.unnamed_reads
        return 0

    cdef int fail_at(self, Record record, int64_t site, cause) except -1:
        """Names this record, if there is one, and not the last that was read."""
        if record is not None:
            self.contig, self.number = record.contig, record.number
            self.position = record.position + site - record.start
        return self.fail(cause)
