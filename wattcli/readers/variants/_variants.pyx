"""What VCF records say about each position, whether they came as text or as BCF.

Records may overlap. At each position those of the highest rank speak for it, and records of equal rank
are one multiallelic site that was split over lines.
"""

from libc.stdint cimport uint32_t
from libc.stdlib cimport free
from libc.string cimport memset

from wattcli.readers._reader cimport AS_REFERENCE, NO_BASE, Target, base_code, depth_row, plane, reserve
from wattcli.readers.variants._records cimport SPAN, TAIL

TALLY_NAMES = [
    "invariant_sites", "variant_sites", "invariant_sites_failing_filter", "variant_sites_failing_filter",
    "invariant_genotypes", "variant_genotypes", "invariant_genotypes_failing_dp_gq",
    "variant_genotypes_failing_dp_gq", "genotypes_at_zero_depth", "heterozygous_haploid_genotypes",
    "sites_with_mismatched_ad", "genotype_depth_sum", "genotypes_with_depth", "sites_next_to_another",
    "unnamed_allele_reads",
]
CALLED_TWICE = ("another input has already given a genotype for one of these samples here; "
         "files that share a sample must not overlap")

cdef enum:
    MAX_OVERLAPPING = 2000  # records at one position
    BASE_CODES = 6  # A, C, G, T, AS_REFERENCE and NO_BASE
    NO_SITE = -2  # no site is next to this one


cdef class VariantReader(RecordReader):
    """Adds the sites of VCF or BCF records to a canvas. Its methods raise InputError for a bad record.

    Args:
        name: The input's name, for messages.
        unit: What messages call a record: "line" or "record".
        first_column: The number of its first sample among the columns of all inputs.
        locate: Gives a contig's origin on the track and its length in bases.
        as_reads, stated_ploidy, may_add: For each sample, the field of `ColumnUse` of that name.
        mask_of: For each sample, its index into `Canvas.callable`, or -1.
        settings: The filters for genotypes.
    """

    def __init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, may_add, mask_of, settings):
        RecordReader.__init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, mask_of, settings)
        self.may_add, self.has_masks, self.records = may_add, max(mask_of) >= 0, []

    def __dealloc__(self):
        free(self.codes.data)

    def restart(self, stream, lines_before):
        RecordReader.restart(self, stream, lines_before)
        self.active, self.last_site = 0, NO_SITE

    def take_counts(self):
        counts = {name: self.tallies[i] for i, name in enumerate(TALLY_NAMES)}
        memset(self.tallies, 0, sizeof(self.tallies))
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
            elif self.active == 1 and (<Record>self.records[0]).is_reference_block:
                self.emit_reference(<Record>self.records[0], min(stop, (<Record>self.records[0]).stop))
            else:
                self.emit_site(self.cursor)
                self.cursor += 1

    cdef int emit_reference(self, Record record, int64_t stop) except -1:
        """Add the sites up to `stop` of a reference block or, if `record` is None, the callable ones."""
        cdef int64_t offset, first = self.cursor - self.target.start, last = stop - self.target.start
        cdef uint32_t copies, count, clash = 0
        cdef uint32_t *depths
        cdef uint32_t *bases
        cdef const uint8_t *mask
        cdef int sample, base
        if record is not None:
            self.tally(record, record.is_filtered, self.cursor, stop - self.cursor)
            memset(self.target.seen + first, 1, last - first)
            base = base_code(record.text.data[0]) if record.start == self.cursor else NO_BASE
            if base != NO_BASE and not self.target.reference[first]:
                self.target.reference[first] = base + 1
        self.cursor = stop
        if record is None and not self.has_masks:
            return 0
        if record is not None and (record.is_filtered or record.is_mismatched):
            return 0
        for sample in range(self.samples):
            if self.target.rows[sample] < 0 or (record is None and self.mask_of[sample] < 0):
                continue
            if record is None:
                copies = self.target.ploidies[sample]
            else:
                copies = record.counts[<size_t>sample * record.alleles]
            depths = depth_row(&self.target, sample)
            bases = plane(&self.target, sample, AS_REFERENCE)
            mask = &self.callable[self.mask_of[sample], 0] if self.mask_of[sample] >= 0 else NULL
            for offset in range(first, last):
                count = copies if mask == NULL else copies * mask[offset]
                clash |= (depths[offset] != 0) & (count != 0)
                depths[offset] += count
                bases[offset] += count
            if clash and not self.may_add[sample]:
                self.fail_at(record, self.target.start + first, CALLED_TWICE)
            clash = 0
        return 0

    cdef int emit_site(self, int64_t site) except -1:
        """Add one site, from those of the active records that have the highest rank there."""
        cdef Py_ssize_t i, offset = site - self.target.start, codes = 0
        cdef int sample, allele, base, rank, top_rank = 0
        cdef int filtered = 0, mismatched = 0  # the highest rank of such a record
        cdef Record record, leader = None  # the leader has the highest rank, and is a variant if any such is
        for i in range(self.active):
            record = <Record>self.records[i]
            reserve(&self.codes, codes + 1 + record.alleles)
            rank = self.codes.data[codes] = record.rank(site - record.start)
            for allele in range(record.alleles):
                self.codes.data[codes + 1 + allele] = record.base(allele, site - record.start)
            codes += 1 + record.alleles
            if rank > top_rank or (rank == top_rank and record.is_variant):
                top_rank, leader = rank, record
            filtered = max(filtered, rank * record.is_filtered)
            mismatched = max(mismatched, rank * record.is_mismatched)
            base = base_code(record.text.data[site - record.start]) if not record.is_reference_block else NO_BASE
            if base != NO_BASE:
                if self.target.reference[offset] and self.target.reference[offset] != base + 1:
                    self.fail_at(
                        record, site, f"REF has {'ACGT'[base]} where another record or input has "
                        f"{'ACGT'[self.target.reference[offset] - 1]}; they must share one reference genome")
                self.target.reference[offset] = base + 1
        self.target.seen[offset] = 1
        if top_rank > TAIL:
            self.tally(leader, filtered > TAIL, site, 1)
        # A bad record takes the site away, unless only its tail is here and another record outranks that.
        if max(filtered, mismatched) >= min(top_rank, <int>SPAN):
            return 0

        cdef int64_t depth
        cdef bint only_reference = (
            self.active == 1 and leader.alleles == 1 and self.codes.data[1] == AS_REFERENCE)
        cdef Target target = self.target  # a copy, which the compiler need not read again after each store
        cdef const uint32_t *counts = leader.counts
        for sample in range(self.samples):
            if target.rows[sample] < 0:
                continue
            if self.has_masks and self.mask_of[sample] >= 0 and not self.callable[self.mask_of[sample], offset]:
                continue
            if only_reference:
                depth = counts[sample]
                plane(&target, sample, AS_REFERENCE)[offset] += depth
            else:
                depth = self.add_sample(sample, offset, top_rank)
            if depth_row(&target, sample)[offset] and depth and not self.may_add[sample]:
                self.fail_at(leader, site, CALLED_TWICE)
            depth_row(&target, sample)[offset] += depth
        return 0

    cdef int64_t add_sample(self, int sample, Py_ssize_t offset, int top_rank) noexcept:
        """Adds a sample's bases from the records of the highest rank, and returns their number."""
        cdef int64_t merged[BASE_CODES]  # over all records
        cdef int64_t own[BASE_CODES]  # of one record
        cdef int64_t largest_total = 0, slots = 0, total, depth
        cdef const uint32_t *counts
        cdef const uint8_t *code = self.codes.data
        cdef int i, allele, base
        cdef Record record
        memset(merged, 0, sizeof(merged))
        for i in range(self.active):
            record = <Record>self.records[i]
            if code[0] == top_rank:
                memset(own, 0, sizeof(own))
                total, counts = 0, record.counts + <size_t>sample * record.alleles
                for allele in range(record.alleles):
                    own[code[1 + allele]] += counts[allele]
                    total += counts[allele]
                # Every line counts the reference again, but each has ALT alleles of its own.
                for base in range(BASE_CODES):
                    if base == AS_REFERENCE or record.is_repeat:
                        merged[base] = max(merged[base], own[base])
                    else:
                        merged[base] += own[base]
                largest_total, slots = max(largest_total, total), max(slots, record.slots[sample])
            code += 1 + record.alleles
        depth = merged[0] + merged[1] + merged[2] + merged[3]  # of the ALT bases
        if not self.as_reads[sample]:  # on a split line, 0 also stands for the other lines' alleles
            if depth > slots:
                return 0  # the lines contradict each other
            merged[AS_REFERENCE] = max(largest_total - depth - merged[NO_BASE], 0)
        for base in range(AS_REFERENCE + 1):
            plane(&self.target, sample, base)[offset] += merged[base]
        return depth + merged[AS_REFERENCE]

    cdef int tally(self, Record record, bint filtered, int64_t site, int64_t sites) except -1:
        """Add to the tallies a run of `sites` sites from `site` on, for which this record speaks."""
        cdef int64_t *tallies = self.tallies
        cdef bint follows_a_gap = site != self.last_site + 1
        tallies[<int>INVARIANT_SITES + record.is_variant] += sites
        tallies[<int>INVARIANT_SITES_FILTERED + record.is_variant] += sites * filtered
        tallies[<int>MISMATCHED_SITES] += sites * record.is_mismatched
        tallies[<int>ADJACENT_SITES] += sites - follows_a_gap
        self.last_site = site + sites - 1
        if not filtered:
            tallies[<int>INVARIANT_GENOTYPES + record.is_variant] += sites * record.genotypes
            tallies[<int>INVARIANT_GENOTYPES_DROPPED + record.is_variant] += sites * record.dropped
            tallies[<int>ZERO_DEPTH_GENOTYPES] += sites * record.without_depth
            tallies[<int>HETEROZYGOUS_HAPLOIDS] += sites * record.heterozygous_haploids
            tallies[<int>DEPTH_SUM] += sites * record.depth_sum
            tallies[<int>GENOTYPES_WITH_DEPTH] += sites * record.with_depth
            tallies[<int>UNNAMED_READS] += sites * record.unnamed_reads
        return 0

    cdef int fail_at(self, Record record, int64_t site, cause) except -1:
        """Raise InputError at the place of `record`, or if that is None, of the last record read."""
        if record is not None:
            self.contig, self.number = record.contig, record.number
            self.position = record.position + site - record.start
        return self.fail(cause)
