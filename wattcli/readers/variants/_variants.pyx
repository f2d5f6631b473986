"""What VCF records say about each position, whether they came as text or as BCF.

Records may overlap. At each position those of the highest rank speak for it, and records of equal rank
are one multiallelic site that was split over lines. A sample that they leave out may have a reference block of its
own. Where there is neither, only a mask of callable sites adds anything.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from wattcli.readers._reader cimport AS_REFERENCE, NO_BASE, Target, base_code, depths_of, plane, reserve
from wattcli.readers.variants._alleles cimport SEQUENCE, kind_of
from wattcli.readers.variants._genotypes cimport SampleBlock
from wattcli.readers.variants._record cimport *

import numpy as np

from wattcli.readers.variants.deletions import Deletions
from wattcli.readers.variants.fates import FATE_NAMES, named_fates

TALLY_NAMES = [
    "invariant_sites", "variant_sites", "invariant_sites_failing_filter", "variant_sites_failing_filter",
    "sites_with_mismatched_ad", "sites_next_to_another",
]
CALLED_TWICE = ("another input has already given a genotype for one of these samples here; "
                "files that share a sample must not overlap, so join them with bcftools concat -a")

cdef enum:
    MAX_OVERLAPPING = 2000  # records at one position
    BASE_CODES = 6  # A, C, G, T, AS_REFERENCE and NO_BASE
    NO_SITE = -2  # no site is next to this one
    NO_RANK = 0


cdef inline SiteKind kind_of_site(Record record) noexcept:
    return SUBSTITUTION if record.is_substitution else OTHER_VARIANT if record.is_variant else INVARIANT


cdef inline void add_fates(Fates *total, const Fates *own, int64_t sites) noexcept:
    cdef int fate
    for fate in range(<int>FATES):
        total.of[fate] += sites * own.of[fate]


cdef class VariantReader(GenotypeReader):
    """Adds the sites of VCF or BCF records to a canvas. Its methods raise InputError for a bad record.

    Args:
        name: The input's name, for messages.
        unit: What messages call a record: "line" or "record".
        first_column: The number of its first sample among the columns of all inputs.
        locate: Gives a contig's origin on the track and its length in bases.
        as_reads, stated_ploidy, may_add: For each sample, the field of `ColumnUse` of that name.
        mask_of: For each sample, its index into `Canvas.callable`, or -1.
        settings: The filters for genotypes.
        indels_yield: Whether an indel leaves its sites to another input that has a record of them.
    """

    def __init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, may_add, mask_of, settings,
                 indels_yield):
        GenotypeReader.__init__(self, name, unit, first_column, locate, as_reads, stated_ploidy, mask_of, settings)
        self.may_add, self.has_masks, self.records = may_add, max(mask_of) >= 0, []
        self.indels_yield = indels_yield

    def __dealloc__(self):
        free(self.codes.data)

    def restart(self, stream, lines_before):
        GenotypeReader.restart(self, stream, lines_before)
        self.active, self.cursor, self.last_site = 0, 0, NO_SITE
        self.deletions = None

    def take_counts(self):
        counts = GenotypeReader.take_counts(self) | {name: self.tallies[i] for i, name in enumerate(TALLY_NAMES)}
        by_kind = []
        for kind in range(<int>SITE_KINDS):
            by_kind.append(dict(zip(FATE_NAMES, self.fates[kind].of, strict=True)))
        counts |= named_fates(*by_kind)
        if self.contradictions:
            counts["genotypes_contradicted"] = self.contradictions
        if self.unused_alts:
            counts["sites_with_unused_alt"] = self.unused_alts
        memset(self.tallies, 0, sizeof(self.tallies))
        memset(self.fates, 0, sizeof(self.fates))
        self.contradictions = self.unused_alts = 0
        return counts

    def next_position(self):
        return self.cursor if self.active or self.blocks_stop > self.cursor else self.peek()

    def steady_until(self):
        """Up to where on the track it adds the same at every site, as in a reference block or between records."""
        cdef int64_t stop = self.peek()
        cdef int sample
        if self.active:
            if not (self.has_lone_record() and (<Record>self.records[0]).is_reference_block):
                return self.cursor
            return min((<Record>self.records[0]).stop, stop)
        for sample in range(self.samples if self.blocks_stop > self.cursor else 0):
            if self.blocks[sample].stop > self.cursor:
                stop = min(stop, self.blocks[sample].stop)
        if self.blocks_stop > self.cursor:  # a sample's last block may have ended before one that it replaced
            stop = min(stop, self.blocks_stop)
        return stop if self.deletions is None else min(stop, self.deletions.next_stop)

    def pass_to(self, int64_t stop):
        """Tallies the sites up to `stop` without adding them: the one just added stands for them all."""
        cdef Record record
        if self.active:
            record = <Record>self.records[0]
            self.tally(record, record.is_filtered, self.cursor, stop - self.cursor)
        else:
            self.tally_own_blocks(stop)
        self.cursor = stop
        self.emit(stop)
        if self.deletions is not None:
            self.deletions.move_to(stop)

    def fill(self, canvas):
        cdef Record record
        cdef Py_ssize_t i
        cdef bint is_clear  # nothing else bears on the next record's site
        self.aim(canvas)
        self.callable, self.cursor = canvas.callable, self.target.start
        canvas.uses_reference = True
        while self.peek() < self.target.stop:
            self.emit(self.waiting)
            is_clear = not self.active and self.blocks_stop <= self.cursor == self.waiting
            if is_clear and self.add_plain_records():
                continue
            if self.active == len(self.records):
                self.records.append(Record())
            record = <Record>self.records[self.active]
            if not self.take(record):
                continue
            if record.has_symbolic_deletion and self.has_masks:
                self.note_deletions(record)
            for i in range(self.active):
                record.is_repeat |= record.repeats(<Record>self.records[i])
            self.active += record.stop > self.cursor
            if self.active > MAX_OVERLAPPING:
                self.fail(f"more than {MAX_OVERLAPPING} records overlap one position")
        self.emit(self.target.stop)
        if self.deletions is not None:
            self.deletions.move_to(self.cursor)

    cdef bint add_plain_records(self) except -1:
        """A short cut that a format may offer: adds some records from the waiting one on, and says if it did."""
        return False

    cdef int note_deletions(self, Record record) except -1:
        """Remember the copies that the record's symbolic deletions take away, unless it failed FILTER."""
        cdef int64_t length
        cdef int allele, sample
        cdef int64_t[::1] carried
        for allele in range(1, record.alleles):
            length = min(self.deleted_length(record, allele), self.length - self.position - 1)
            if length == 0 or record.is_filtered:
                continue
            carried = copies = np.empty(self.samples, np.int64)
            for sample in range(self.samples):
                carried[sample] = counts_of(record, sample)[allele]
            if self.deletions is None:
                self.deletions = Deletions(self.samples)
            self.deletions.add(record.start + 1, record.start + 1 + length, copies)
        return 0

    cdef int emit(self, int64_t stop) except -1:
        """Adds the positions from the cursor up to `stop`, for which every record has been read."""
        cdef Py_ssize_t i, kept
        cdef Record first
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
                self.emit_gap(stop)
                continue
            first = <Record>self.records[0]
            if self.has_lone_record() and first.is_reference_block:
                self.emit_block(first, min(stop, first.stop))
            elif self.has_lone_record() and first.alleles == 1 and size_of(first, 0) == 1 and not self.has_masks:
                self.emit_invariant(first)
            else:
                self.emit_site()

    cdef bint has_lone_record(self) noexcept:
        """Whether nothing but one active record bears on the cursor's site."""
        return self.active == 1 and self.blocks_stop <= self.cursor

    cdef int emit_invariant(self, Record record) except -1:
        """Add the cursor's site from a record without ALT. Nearly all are such, so this is `emit_site` cut short."""
        cdef int64_t site = self.cursor, offset = site - self.target.start
        cdef Target target = self.target  # a copy, which the compiler need not read again after each store
        cdef const uint32_t *counts = record.counts
        cdef uint32_t *depth
        cdef int sample
        self.cursor += 1
        self.set_reference(record, site)
        target.seen[offset] = 1
        self.tally(record, record.is_filtered, site, 1)
        if record.is_filtered or record.is_mismatched:
            return 0
        for sample in range(self.samples):
            if target.sample_indexes[sample] >= 0:
                depth = depths_of(&target, sample) + offset
                if depth[0] and counts[sample] and not self.may_add[sample]:
                    self.fail_at(record, site, CALLED_TWICE)
                depth[0] += counts[sample]
                plane(&target, sample, AS_REFERENCE)[offset] += counts[sample]
        return 0

    cdef int emit_block(self, Record record, int64_t stop) except -1:
        """Add the sites up to `stop` of a reference block."""
        cdef int64_t start = self.cursor, first = start - self.target.start
        cdef int sample, base = base_code(record.text.data[0]) if record.start == start else NO_BASE
        self.cursor = stop
        self.tally(record, record.is_filtered, start, stop - start)
        memset(self.target.seen + first, 1, stop - start)
        if base != NO_BASE and not self.target.reference[first]:
            self.target.reference[first] = base + 1
        if not (record.is_filtered or record.is_mismatched):
            for sample in range(self.samples):
                self.add_reference(record, sample, start, stop, counts_of(record, sample)[0])
        return 0

    cdef int emit_gap(self, int64_t stop) except -1:
        """Add sites without a record, up to `stop` at most: those in samples' own blocks, and the callable ones."""
        cdef int64_t start = self.cursor, block_stop, copies
        cdef const int64_t[::1] deleted = None
        cdef int sample
        if self.deletions is not None:
            self.deletions.move_to(start)
            stop, deleted = min(stop, self.deletions.next_stop), self.deletions.copies
        self.tally_own_blocks(stop)
        self.cursor = stop
        if self.blocks_stop > start:
            memset(self.target.seen + start - self.target.start, 1, min(self.blocks_stop, stop) - start)
        elif not self.has_masks:
            return 0
        for sample in range(self.samples):
            block_stop = start
            if self.blocks_stop > start and self.blocks[sample].stop > start:
                block_stop = min(self.blocks[sample].stop, stop)
                self.add_reference(None, sample, start, block_stop, self.blocks[sample].count)
            if self.mask_of[sample] >= 0:
                copies = self.target.ploidies[sample] - (0 if deleted is None else deleted[sample])
                self.add_reference(None, sample, block_stop, stop, max(copies, 0))
        return 0

    cdef int emit_site(self) except -1:
        """Add the cursor's site, from those of the active records that have the highest rank there."""
        cdef int64_t site = self.cursor
        cdef Py_ssize_t i, offset = site - self.target.start, codes = 0
        cdef int sample, allele, rank, top_rank = NO_RANK
        cdef bint is_filtered = False, is_mismatched = False  # whether any record that bears on the site is
        cdef Record record, leader = None  # the leader has the highest rank, and is a variant if any such is
        for i in range(self.active):
            record = <Record>self.records[i]
            reserve(&self.codes, codes + 1 + record.alleles)
            rank = record.rank(site - record.start)
            if rank == TAIL and (record.is_filtered or record.is_mismatched):
                rank = NO_RANK  # a record that is left out says nothing of the rest of its REF
            self.codes.data[codes] = rank
            for allele in range(record.alleles):
                self.codes.data[codes + 1 + allele] = record.base(allele, site - record.start)
            codes += 1 + record.alleles
            if rank > top_rank or (rank == top_rank and record.is_variant):
                top_rank, leader = rank, record
            is_filtered |= record.is_filtered and rank != NO_RANK
            is_mismatched |= record.is_mismatched and rank != NO_RANK
            if not record.is_reference_block:
                self.set_reference(record, site)
            if self.target.indels != NULL and record.is_variant:
                self.target.indels[offset] += indel_copies(record, &self.target, self.samples)
        if top_rank == NO_RANK:
            return self.emit_gap(site + 1)
        self.cursor += 1
        if self.indels_yield and top_rank < OWN and self.target.seen[offset]:
            return 0
        self.target.seen[offset] = 1
        if top_rank > TAIL:
            self.tally(leader, is_filtered, site, 1)
        if is_filtered or is_mismatched:
            return 0

        cdef int64_t depth
        cdef uint32_t *total
        for sample in range(self.samples):
            if self.target.sample_indexes[sample] < 0:
                continue
            if self.has_masks and self.mask_of[sample] >= 0 and not self.callable[self.mask_of[sample], offset]:
                continue
            total = depths_of(&self.target, sample) + offset
            depth = self.add_sample(sample, offset, top_rank)
            if total[0] and depth and not self.may_add[sample]:
                self.fail_at(leader, site, CALLED_TWICE)
            total[0] += depth
        return self.add_own_blocks(site, top_rank, kind_of_site(leader) if top_rank > TAIL else INVARIANT)

    cdef int set_reference(self, Record record, int64_t site) except -1:
        """Take a site's reference base from the record's REF."""
        cdef uint8_t *reference = self.target.reference + site - self.target.start
        cdef int base = base_code(record.text.data[site - record.start])
        if base == NO_BASE:
            return 0
        if reference[0] and reference[0] != base + 1:
            self.fail_at(
                record, site, f"REF has {'ACGT'[base]} where another record or input has "
                f"{'ACGT'[reference[0] - 1]}; they must share one reference genome")
        reference[0] = base + 1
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
                total, counts = 0, counts_of(record, sample)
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
                self.contradictions += 1
                return 0
            merged[AS_REFERENCE] = max(largest_total - depth - merged[NO_BASE], 0)
        for base in range(AS_REFERENCE + 1):
            plane(&self.target, sample, base)[offset] += merged[base]
        return depth + merged[AS_REFERENCE]

    cdef int add_own_blocks(self, int64_t site, int top_rank, SiteKind kind) except -1:
        """Add a site for the samples that have a block of their own there, and no call in the records of `top_rank`."""
        cdef const SampleBlock *block
        cdef int sample
        for sample in range(self.samples if self.blocks_stop > site else 0):
            block = &self.blocks[sample]
            if block.stop > site and not self.speaks_for(sample, top_rank):
                self.add_reference(None, sample, site, site + 1, block.count)
                add_fates(&self.fates[<int>kind], &block.fates, 1)
        return 0

    cdef bint speaks_for(self, int sample, int top_rank) noexcept:
        """Whether an active record of that rank has a genotype or reads of the sample."""
        cdef const uint8_t *code = self.codes.data
        cdef Record record
        cdef int i, allele
        for i in range(self.active):
            record = <Record>self.records[i]
            for allele in range(record.alleles if code[0] == top_rank else 0):
                if record.slots[sample] or counts_of(record, sample)[allele]:
                    return True
            code += 1 + record.alleles
        return False

    cdef int add_reference(self, Record record, int sample, int64_t start, int64_t stop, uint32_t count) except -1:
        """Give a sample `count` reference bases at each of these sites that is callable. `record` may be None."""
        if self.target.sample_indexes[sample] < 0:
            return 0
        cdef uint32_t *depths = depths_of(&self.target, sample)
        cdef uint32_t *bases = plane(&self.target, sample, AS_REFERENCE)
        cdef const uint8_t *mask = &self.callable[self.mask_of[sample], 0] if self.mask_of[sample] >= 0 else NULL
        cdef uint32_t added, clash = 0
        cdef int64_t offset
        for offset in range(start - self.target.start, stop - self.target.start):
            added = count if mask == NULL else count * mask[offset]
            clash |= (depths[offset] != 0) & (added != 0)
            depths[offset] += added
            bases[offset] += added
        if clash and not self.may_add[sample]:
            self.fail_at(record, start, CALLED_TWICE)
        return 0

    cdef void tally(self, Record record, bint filtered, int64_t site, int64_t sites) noexcept:
        """Add to the tallies a run of `sites` sites from `site` on, for which this record speaks."""
        self.tally_sites(record.is_variant, site, sites, sites * filtered)
        self.tallies[<int>MISMATCHED_SITES] += sites * record.is_mismatched
        self.unused_alts += sites * record.has_unused_alt
        if not filtered:
            add_fates(&self.fates[<int>kind_of_site(record)], &record.fates, sites)

    cdef void tally_own_blocks(self, int64_t stop) noexcept:
        """Add to the tallies the sites of the samples' own blocks, from the cursor up to `stop`."""
        cdef int64_t sites = min(self.blocks_stop, stop) - self.cursor
        cdef int64_t passing = max(min(self.passing_blocks_stop, stop) - self.cursor, 0)
        cdef int sample
        if sites <= 0:
            return
        self.tally_sites(False, self.cursor, sites, sites - passing)
        for sample in range(self.samples):
            sites = max(min(self.blocks[sample].stop, stop) - self.cursor, 0)
            add_fates(&self.fates[<int>INVARIANT], &self.blocks[sample].fates, sites)

    cdef void tally_sites(self, bint is_variant, int64_t site, int64_t sites, int64_t filtered) noexcept:
        cdef bint follows_a_gap = site != self.last_site + 1
        self.tallies[<int>INVARIANT_SITES + is_variant] += sites
        self.tallies[<int>INVARIANT_SITES_FILTERED + is_variant] += filtered
        self.tallies[<int>ADJACENT_SITES] += sites - follows_a_gap
        self.last_site = site + sites - 1

    cdef int fail_at(self, Record record, int64_t site, cause) except -1:
        """Raise InputError at the place of `record`, or if that is None, of the last record read."""
        if record is not None:
            self.contig, self.number = record.contig, record.number
            self.position = record.position + site - record.start
        return self.fail(cause)


cdef int64_t indel_copies(Record record, const Target *target, int samples) noexcept:
    """The copies or reads, in the study's samples, of the record's alleles that are longer or shorter than REF."""
    cdef int64_t size, copies = 0
    cdef int allele, sample
    for allele in range(1, record.alleles):
        size = size_of(record, allele)
        if size != size_of(record, 0) and kind_of(text_of(record, allele), size) == SEQUENCE:
            for sample in range(samples):
                if target.sample_indexes[sample] >= 0:
                    copies += counts_of(record, sample)[allele]
    return copies
