"""What one VCF record says about each sample, whether it came as text or as BCF."""

from libc.stdlib cimport calloc, free
from libc.string cimport memset

from wattcli.readers._reader cimport END, reserve
from wattcli.readers.variants._alleles cimport is_symbolic_deletion
from wattcli.readers.variants._record cimport *

from wattcli.base.limits import MAX_DEPTH

FIELD_CODES = {
    b"GT": GT, b"FT": FT, b"LEN": LEN,
    b"DP": DP, b"DPI": DP, b"MIN_DP": MIN_DP, b"MinDP": MIN_DP,
    b"GQ": GQ, b"RGQ": RGQ, b"GQX": RGQ,
    b"AD": AD, b"RO": RO, b"AO": AO, b"RD": RD, b"LAD": LAD, b"LAA": LAA,
}
ODDITY_NAMES = [
    "records_outside_contig", "records_without_gt", "records_with_allele_codes", "records_with_indel_codes",
    "records_with_unknown_alleles", "records_with_structural_alleles",
]
HOW_TO_GET_DEPTHS = "bcftools mpileup -a FORMAT/AD writes them"

cdef enum:
    MAX_COUNTS = 1 << 26  # alleles × samples of one record

cpdef enum Shown:  # what a sample's genotype shows at a SNP
    NO_CALL, ONLY_REF, SOME_ALT

cdef int64_t DEPTH_LIMIT = MAX_DEPTH


cdef inline bint has_allele_depths(const bint *present) noexcept:
    return present[<int>AD] or present[<int>RO] or present[<int>LAD]


cdef inline int64_t least_depth(const Call *call) noexcept:
    return call.values[<int>MIN_DP] if call.values[<int>MIN_DP] != ABSENT else call.values[<int>DP]


cdef inline Shown shown_by(Record record, int sample) noexcept:
    cdef const uint32_t *counts = counts_of(record, sample)
    cdef int allele
    for allele in range(1, record.alleles):
        if counts[allele]:
            return SOME_ALT
    return ONLY_REF if counts[0] else NO_CALL


cdef class GenotypeReader(Reader):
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
        self.missing_as_reference = settings.missing_as_reference
        self.blocks = <SampleBlock *>calloc(self.samples, sizeof(SampleBlock))
        if self.blocks == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.numbers.data)
        free(self.deleted_lengths.data)
        free(self.blocks)

    def restart(self, stream, lines_before):
        Reader.restart(self, stream, lines_before)
        self.waiting = NO_RECORD
        if self.blocks_stop:
            memset(self.blocks, 0, self.samples * sizeof(SampleBlock))
        self.blocks_stop = self.passing_blocks_stop = 0

    def drain(self):
        while self.next_start() != END_OF_INPUT:
            pass

    def take_counts(self):
        counts = {name: self.oddities[i] for i, name in enumerate(ODDITY_NAMES) if self.oddities[i]}
        memset(self.oddities, 0, sizeof(self.oddities))
        return counts

    def skim(self, canvas, uint32_t[::1] ploidies, fields, snps):
        """Read to the end, to learn what the records hold. Raises InputError for a bad one.

        Args:
            canvas: Only says which samples to read; nothing is added to it.
            ploidies: Each sample's entry is raised to the highest ploidy of its calls that pass FILTER and FT.
            fields: A set. Each variant record adds "variants", and "genotypes" and "allele depths" if it has them.
            snps: A bytearray. Each SNP record that passes FILTER appends a `Shown` for each sample.
        """
        cdef Record record = Record()
        cdef uint8_t[::1] shown = bytearray(self.samples)
        cdef int sample
        self.aim(canvas)
        while self.peek() != END:
            if not self.take(record):
                continue
            if not record.is_filtered:
                for sample in range(self.samples):
                    shown[sample] = shown_by(record, sample)
                    if shown[sample] != NO_CALL:
                        ploidies[sample] = max(ploidies[sample], record.slots[sample])
                if record.is_substitution:
                    snps.extend(shown.base)
            if record.is_variant:
                fields.add("variants")
                if self.present[<int>GT]:
                    fields.add("genotypes")
                if has_allele_depths(self.present):
                    fields.add("allele depths")

    cdef int64_t next_start(self) except -2:
        """The next record's place, as `Reader.place` gives it, or END_OF_INPUT."""
        raise NotImplementedError

    cdef int decode(self, Record record) except -1:
        """Adds the alleles and END, calls `begin`, fills in `deleted_lengths`, and then settles the samples."""
        raise NotImplementedError

    cdef int64_t peek(self) except -1:
        """Where on the track the next record starts, or END. It is not yet decoded."""
        while self.waiting == NO_RECORD:
            self.waiting = self.next_start()
        return END if self.waiting == END_OF_INPUT else self.waiting

    cdef bint take(self, Record record) except -1:
        """Reads the record that `peek` has found. Returns False for one that stands at a telomere, which is no site."""
        cdef bint starts_here = self.waiting >= self.target.start  # so that each record is counted once
        record.start, self.waiting = self.waiting, NO_RECORD
        if not 0 <= self.position < self.length:
            self.oddities[<int>OUTSIDE_CONTIG] += starts_here
            return False
        record.contig, record.position, record.number = self.contig, self.position, self.number
        record.alleles = record.end = 0
        record.has_end = record.is_filtered = record.is_mismatched = record.is_repeat = False
        self.decode(record)
        record.has_unused_alt = record.is_variant and self.shows_only_reference(record)
        if starts_here and not record.is_filtered:
            self.count_oddities(record)
        return True

    cdef void count_oddities(self, Record record) noexcept:
        cdef bint has_unknown = False, has_structural = record.has_structural_allele
        cdef int allele
        if not self.present[<int>GT] and record.fates.of[<int>NOT_CALLED]:
            self.oddities[<int>WITHOUT_GT] += 1
        self.oddities[<int>WITH_CODES] += record.has_codes
        if record.alleles == 1:
            return
        for allele in range(record.alleles):
            has_unknown |= record.is_unknown(allele) and self.is_carried(record, allele)
            if is_symbolic_deletion(text_of(record, allele), size_of(record, allele)):
                has_structural |= self.deleted_length(record, allele) == 0
        self.oddities[<int>WITH_INDEL_CODES] += record.has_indel_codes
        self.oddities[<int>WITH_UNKNOWN_ALLELES] += has_unknown
        self.oddities[<int>WITH_STRUCTURAL_ALLELES] += has_structural

    cdef bint is_carried(self, Record record, int allele) noexcept:
        """Whether any sample of the study has the allele."""
        cdef int sample
        for sample in range(self.samples):
            if counts_of(record, sample)[allele] and self.target.sample_indexes[sample] >= 0:
                return True
        return False

    cdef bint shows_only_reference(self, Record record) noexcept:
        """Whether the study's samples have REF, and none has an ALT allele."""
        cdef int allele
        for allele in range(1, record.alleles):
            if self.is_carried(record, allele):
                return False
        return self.is_carried(record, 0)

    cdef int64_t deleted_length(self, Record record, int allele) noexcept:
        """How many bases after POS a symbolic deletion removes, by SVLEN and END; 0 for any other allele."""
        if not (record.has_symbolic_deletion and allele > 0
                and is_symbolic_deletion(text_of(record, allele), size_of(record, allele))):
            return 0
        cdef int64_t own = (<int64_t *>self.deleted_lengths.data)[allele]
        cdef int64_t longest = record.end - record.position - 1  # END is that of the longest allele
        if longest <= 0:
            return own
        return min(own, longest) if own and record.alleles > 2 else longest

    cdef bint is_optional(self, int field) noexcept:
        """Whether a value of this field that is no number may be taken as missing, since nothing rests on it."""
        if field >= RO:
            return not self.any_reads
        return (field == GQ or field == RGQ) and not self.min_gq

    cdef int begin(self, Record record) except -1:
        """Classify a record whose alleles and END are known, and clear its counts."""
        cdef size_t storage_size = <size_t>(record.alleles + 1) * self.samples * sizeof(uint32_t)
        cdef int field
        if record.alleles == 0 or size_of(record, 0) == 0:
            self.fail("REF is empty")
        if <int64_t>record.alleles * self.samples > MAX_COUNTS:
            self.fail(f"{record.alleles} alleles are too many for {self.samples} samples")
        record.classify()
        record.is_reference_block = record.has_end and not record.is_variant
        if record.is_reference_block and record.end <= self.position:
            self.fail(f"END={record.end} lies before the record's position")
        cdef int64_t stop_on_contig = record.end if record.is_reference_block else self.position + size_of(record, 0)
        # Before VCF 4.5 the key was free, and callers of repeats and structural variants have their own use for it.
        self.has_lengths = self.present[<int>LEN] and (
            record.has_placeholder or record.is_substitution or not record.is_variant)
        if self.has_lengths and not record.is_variant:
            if record.has_end and self.samples == 1:
                self.has_lengths = False
            else:
                record.is_reference_block, stop_on_contig = True, self.position + 1
        record.stop = self.origin + min(stop_on_contig, self.length)
        self.reach = max(self.reach, record.stop)

        reserve(&record.storage, storage_size)
        record.counts = <uint32_t *>memset(record.storage.data, 0, storage_size)
        record.slots = record.counts + <size_t>record.alleles * self.samples
        memset(&record.fates, 0, sizeof(Fates))
        if has_allele_depths(self.present) or self.present[<int>AO] or self.present[<int>LAA]:
            reserve(&self.numbers, (FIELDS - AD) * (record.alleles + 1) * sizeof(int64_t))
            for field in range(<int>AD, <int>FIELDS):
                self.lists[field] = <int64_t *>self.numbers.data + (field - AD) * (record.alleles + 1)
        if record.has_symbolic_deletion:
            reserve(&self.deleted_lengths, record.alleles * sizeof(int64_t))
            memset(self.deleted_lengths.data, 0, record.alleles * sizeof(int64_t))
        self.is_plain = not (
            self.any_reads or self.min_gq or self.missing_as_reference or self.present[<int>MIN_DP]
            or self.present[<int>FT] or self.has_lengths or self.blocks_stop > record.start)
        self.needs_depth = (
            self.min_dp or self.max_dp != END or self.present[<int>GQ] or self.present[<int>RGQ]
            or has_allele_depths(self.present))
        return 0

    cdef int settle(self, Record record, int sample, Call *call) except -1:
        """Settle a sample's counts: keep its genotype, put its allele depths there instead, or clear them.

        The alleles of its GT are already in `record.counts`. If the record `has_lengths`, this is also called for
        samples that are not in the study, since their blocks show which sites the file covers.
        """
        if least_depth(call) == ABSENT:
            call.values[<int>DP] = self.summed_depth(record, call)
        if not self.has_lengths:
            return self.settle_call(record, sample, call)
        cdef Fates before = record.fates
        if self.target.sample_indexes[sample] >= 0:
            self.settle_call(record, sample, call)
        self.open_block(record, sample, call, &before)
        return 0

    cdef void open_block(self, Record record, int sample, const Call *call, const Fates *before) noexcept:
        """Start the sample's own reference block, if it has one. `before` holds the fates of the samples before it."""
        cdef SampleBlock *block = &self.blocks[sample]
        cdef int64_t length = call.values[<int>LEN]
        cdef int fate
        if length == ABSENT and record.has_end and not record.is_variant and (call.called or least_depth(call) >= 0):
            length = record.end - self.position
        if length <= 0 or call.last_alt:
            return
        block.stop = self.origin + min(self.position + length, self.length)
        block.count = 0 if record.is_filtered else counts_of(record, sample)[0]
        for fate in range(<int>FATES):
            block.fates.of[fate] = 0 if record.is_filtered else record.fates.of[fate] - before.of[fate]
        self.blocks_stop = max(self.blocks_stop, block.stop)
        if not record.is_filtered:
            self.passing_blocks_stop = max(self.passing_blocks_stop, block.stop)
        self.reach = max(self.reach, block.stop)

    cdef int settle_call(self, Record record, int sample, Call *call) except -1:
        cdef uint32_t *counts = counts_of(record, sample)
        cdef int64_t *fates = record.fates.of
        if self.blocks_stop > record.start and self.blocks[sample].stop > record.start:
            if not call.called and call.values[<int>LEN] == ABSENT:  # an earlier block speaks for the sample
                return 0
        if not (self.settle_reads(record, counts, call) if self.as_reads[sample]
                else self.settle_genotype(record, sample, call)):
            return 0
        if call.called:
            record.slots[sample] = (
                min(call.slots, self.target.ploidies[sample]) if self.stated_ploidy[sample] else call.slots)
        if not self.passes_filters(record, sample, call):
            memset(counts, 0, record.alleles * sizeof(uint32_t))
        elif self.as_reads[sample]:
            fates[<int>OF_READS] += 1
        elif not record.is_filtered:
            self.check_ploidy(sample, call)
            if least_depth(call) > 0:
                fates[<int>DEPTH_SUM] += min(least_depth(call), <int64_t>DEPTH_CAP)
                fates[<int>WITH_DEPTH] += 1
            if call.called == 1 or record.slots[sample] == 1:
                fates[<int>HAPLOID] += 1
                fates[<int>HAPLOID_OTHER] += call.last_alt > 0
            elif call.last_alt:
                fates[<int>(HETEROZYGOUS if counts[call.last_alt] < call.called else HOMOZYGOUS_OTHER)] += 1
        return 0

    cdef int settle_genotype(self, Record record, int sample, Call *call) except -1:
        """Makes the sample's counts those of its called copies. Returns whether it has a genotype."""
        cdef uint32_t *counts = counts_of(record, sample)
        cdef int allele, ploidy = self.target.ploidies[sample]
        if not self.present[<int>GT]:
            if record.is_variant or (least_depth(call) == ABSENT and not record.is_reference_block):
                record.fates.of[<int>NOT_CALLED] += 1
                return False
            counts[0] = ploidy
            return True
        if self.missing_as_reference and (call.called == 0 or call.called < min(call.slots, ploidy)):
            call.slots = call.slots if call.called else ploidy
            counts[0] += call.slots - call.called
            call.called = call.slots
            record.fates.of[<int>TAKEN_AS_REFERENCE] += 1
        if call.called == 0:
            record.fates.of[<int>NOT_CALLED] += 1
            return False
        if ploidy == 1 and call.called > 1 and self.stated_ploidy[sample]:
            for allele in range(record.alleles):  # a haploid that was called as a diploid
                record.fates.of[<int>HETEROZYGOUS_HAPLOID] += allele == call.last_alt and counts[allele] < call.called
                counts[allele] = counts[allele] == call.called
        return True

    cdef int check_ploidy(self, int sample, const Call *call) except -1:
        """Fail on a genotype that counts, but does not fit the sample's ploidy. A stated haploid may have any."""
        cdef int ploidy = self.target.ploidies[sample]
        if not call.called or (ploidy == 1 and self.stated_ploidy[sample]):
            return 0
        if self.mask_of[sample] >= 0 and call.slots != ploidy:
            self.fail(f"sample {sample + 1} has ploidy {call.slots} here, but {ploidy} copies would be assumed "
                      "where there is no record; give --ploidy-file")
        if call.called > ploidy and self.stated_ploidy[sample]:
            self.fail(f"sample {sample + 1} has {call.called} called copies, but its ploidy is given as {ploidy}")
        return 0

    cdef int64_t summed_depth(self, Record record, const Call *call) noexcept:
        """The sum of a sample's allele depths, which stands in for a missing DP; ABSENT if it has none."""
        cdef int field = AD if call.values[<int>AD] != ABSENT else AO
        cdef int64_t i, depth = 0
        if field == AO or self.present[<int>RD]:  # the list leaves out REF
            if call.values[<int>LAD] != ABSENT:
                field = LAD
            else:
                depth = max(call.values[<int>RO], call.values[<int>RD])
        for i in range(0 if depth == ABSENT else min(call.values[field], record.alleles)):
            depth += min(self.lists[field][i], DEPTH_LIMIT)
        return depth

    cdef bint passes_filters(self, Record record, int sample, const Call *call) noexcept:
        """Whether a call rests on evidence, and passes FT and the limits on depth and quality. Counts its fate."""
        cdef const int64_t *values = &call.values[0]
        cdef int64_t *fates = record.fates.of
        cdef int64_t depth = least_depth(call)
        cdef int64_t quality = values[<int>GQ] if values[<int>GQ] != ABSENT else values[<int>RGQ]
        if not self.keep_zero_depth:
            if depth == 0 or values[<int>DP] == 0:
                fates[<int>ZERO_DEPTH] += 1
                return False
            if depth == ABSENT and quality == 0 and not self.as_reads[sample]:
                fates[<int>ZERO_QUALITY] += 1
                return False
        fates[<int>CALLED] += 1
        if (values[<int>FT] == 1 or 0 <= quality < self.min_gq or 0 <= depth < self.min_dp
                or max(depth, values[<int>DP]) > self.max_dp):
            fates[<int>DROPPED] += 1
            return False
        fates[<int>UNTESTED] += (
            (quality == ABSENT and self.min_gq > 0) or (depth == ABSENT and (self.min_dp > 0 or self.max_dp != END)))
        return True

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
            # DRAGEN gives a sample without an ALT allele the depth of REF alone.
            if given == 1 and call.slots and not call.last_alt and (call.called or depths[0] == call.values[<int>DP]):
                counts[0] = self.checked_depth(depths[0])
                return True
        elif call.values[<int>LAD] != ABSENT:
            return self.settle_local_reads(record, counts, call)
        elif reference == ABSENT:
            return self.settle_total_depth(record, counts, call)
        else:
            counts[0] = self.checked_depth(reference)
            if given == ABSENT:
                return True
            if record.alleles == 1:  # VarScan counts other bases even where it names no ALT
                record.fates.of[<int>UNNAMED_READS] += self.checked_depth(depths[0])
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
        if not (has_allele_depths(self.present) or record.is_filtered):
            if record.is_variant:
                self.fail("the record has no allele depths (AD, RO and AO, or RD and AD), which --vcf-mode reads "
                          f"needs; {HOW_TO_GET_DEPTHS}")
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
        if record.is_filtered:
            return False
        if not self.skip_mismatched:
            self.fail(f"{cause}; --skip-mismatched-ad leaves such sites out, which lowers θ if they are many")
        record.is_mismatched = True
        return False
