"""VCF, BCF and gVCF."""

import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wattcli.base.errors import InputError, flag, log
from wattcli.base.genome import SHIFT, UNKNOWN
from wattcli.base.limits import MAX_RECORD_BYTES
from wattcli.design.matching import Column
from wattcli.design.study import ColumnUse
from wattcli.readers.files.index import Index, find_beside, read_index, survey_lines
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding, Source
from wattcli.readers.variants._bcf import BcfReader
from wattcli.readers.variants._genotypes import FIELD_CODES, HOW_TO_GET_DEPTHS
from wattcli.readers.variants._vcf import VcfReader
from wattcli.readers.variants.header import VcfHeader
from wattcli.readers.variants.look_ahead import read_first_records

# For each filter, the FORMAT keys that it can use.
_DEPTH_KEYS = (b"DP", b"MIN_DP", b"AD", b"RO", b"RD", b"LAD")
_FILTER_KEYS = {"min_dp": _DEPTH_KEYS, "max_dp": _DEPTH_KEYS, "min_gq": (b"GQ", b"RGQ")}

# A VCF without an index is shared out only if no contig is more than this share of it, or else all are small.
_MIN_SHARES = 16
_SMALL_CONTIG_BYTES = 1 << 20

_BCF_START = struct.Struct("<3xBxI")  # "BCF", the major version, the minor version, and the header's size in bytes
_MAX_BCF_KEYS = 1 << 24
_NO_KEY = -9  # a number that no key of a record can have


class Variants(Source):
    """What VCF and BCF share. Opening one reads its header, and raises InputError if that is not valid."""

    has_variant_records = True
    _has_masks = False  # a symbolic deletion bears on no other sites than callable ones
    has_snps_only = False  # whether it lists variants only, and the analysis makes do with them
    awaits_pipe = False  # whether it lists variants only, and a pipe may yet bring the invariant sites
    options_used: frozenset[str] = frozenset(
        {
            "indel_flank",
            "vcf_mode",
            "min_dp",
            "max_dp",
            "min_gq",
            "keep_zero_depth",
            "skip_mismatched_ad",
            "missing_as_reference",
        }
    )

    def _read_header(self, text: str, stream: Stream) -> VcfHeader:
        """Take the samples and contigs from the `text` of the header, which `stream` has just passed."""
        header = VcfHeader(self.name, text)
        self.samples = header.samples
        self.declare([(each.name, each.length or UNKNOWN) for each in header.definitions if each.kind == "contig"])
        self.format_keys = header.keys("FORMAT")
        self.from_gatk = header.from_gatk
        self.lengths_are_guessed = header.from_plink
        self._has_own_blocks = "LEN" in self.format_keys
        self._has_deletions_without_end = header.may_omit_end
        self.first_address = stream.tell()
        return header

    def _find_columns(self, stream: Stream) -> None:
        """Make the columns. A sample's ploidy is the highest near the start of `stream`, or else the usual one."""
        first = read_first_records(self, stream, len(self.samples))
        self._first_fields = first.fields
        self.has_allele_codes, self.called_apart = first.has_allele_codes, first.called_apart
        shown = Counter(first.ploidies[first.ploidies > 0].tolist())
        usual = max(shown, key=lambda ploidy: shown[ploidy], default=None)
        self.columns = [
            Column(name, self.path, "variants", ploidy or usual)
            for name, ploidy in zip(self.samples, first.ploidies.tolist(), strict=True)
        ]

    def check_uses(self, uses: Sequence[ColumnUse], sources: Sequence[Source], settings: ReaderSettings) -> None:
        """Raise InputError if the records lack what the run needs of them, as far as the header and the first show."""
        self._has_masks = bool(settings.callable or settings.assume_callable or any(use.callable for use in uses))
        declares_likelihoods = not self.format_keys.isdisjoint(("PL", "GL"))
        if "variants" in self._first_fields:
            has_genotypes, has_depths = "genotypes" in self._first_fields, "allele depths" in self._first_fields
        elif declares_likelihoods:
            has_genotypes = "genotypes" in self._first_fields or "GT" in self.format_keys
            has_depths = not self.format_keys.isdisjoint(("AD", "RO", "LAD"))
        else:
            has_genotypes = has_depths = True
        if not (has_genotypes or has_depths):
            only = ", only likelihoods (PL or GL)" if declares_likelihoods else ""
            raise InputError(
                f"{self.name}: its records have neither genotypes (GT) nor allele depths (AD, or RO and AO){only}; "
                f"{HOW_TO_GET_DEPTHS}, for --vcf-mode reads"
            )
        if not has_genotypes and not all(use.as_reads for use in uses):
            raise InputError(f"{self.name}: its records have no GT; give --vcf-mode reads to use their allele depths")
        if self.has_allele_codes and (need := _need_for_real_bases(sources, settings)):
            raise InputError(f"{self.name}: its alleles are codes, such as 0/1, 1/2 or A/B, but {need} needs bases")

    def check_filters(self, settings: ReaderSettings) -> None:
        """Warn of each filter in `settings` whose field the header lacks, since every genotype then passes it."""
        declared = {FIELD_CODES.get(key.encode("utf-8", "surrogateescape")) for key in self.format_keys}
        if not declared:
            return
        for name, keys in _FILTER_KEYS.items():
            if getattr(settings, name) and declared.isdisjoint(FIELD_CODES[key] for key in keys):
                log.warning(f"{flag(name)} has no effect on {self.name}: its header has no FORMAT/{as_text(keys[0])}")

    def _trusted(self, index: Index) -> Index:
        """The index, or only its contigs' starts if LEN or SVLEN may take a record further than it knows.

        Older indexers look only at REF and END.
        """
        may_reach_further = self._has_own_blocks or (self._has_deletions_without_end and self._has_masks)
        return index.contig_starts() if may_reach_further else index

    def _reader_arguments(self, binding: Binding) -> tuple:
        """Return the arguments of `VariantReader` from `first_column` on."""
        as_reads = np.array([use.as_reads for use in binding.uses], np.uint8)
        stated_ploidy = np.array([use.stated_ploidy for use in binding.uses], np.uint8)
        may_add = np.array([use.may_add for use in binding.uses], np.uint8)
        mask_of = np.array(binding.mask_of, np.intc)
        by_sample = as_reads, stated_ploidy, may_add, mask_of
        return binding.first_column, binding.locate, *by_sample, binding.settings, self.fills_gaps


class Vcf(Variants):
    """A VCF or gVCF, as plain or compressed text."""

    format = "VCF"
    how_to_split: str = "has no index; compress it with bgzip and run tabix"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        header = as_text(stream.take_header(b"#"))
        self.header_lines = header.count("\n")
        self._read_header(header, stream)
        self._find_columns(stream)

    def reader(self, binding: Binding) -> VcfReader:
        return VcfReader(self.name, *self._reader_arguments(binding))

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi", ".tbi"))
        return self._trusted(read_index(path, self.stream(), [], lambda rest: not rest.strip())) if path else None

    def survey(self) -> Index | None:
        """Find where each contig starts. Reading cannot start inside one, as an earlier record may reach there."""
        if not self.file:
            return None
        index = survey_lines(self.stream(), one_site_per_line=False)
        longest = np.diff(index.offsets, append=index.size).max(initial=0)
        contigs_are_short = longest <= max(index.size // _MIN_SHARES, _SMALL_CONTIG_BYTES)
        return replace(index, seeks=index.seeks and contigs_are_short)


class Bcf(Variants):
    """A BCF file of version 2."""

    format = "BCF"
    how_to_split: str = "has no index; run bcftools index"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        major, size = _BCF_START.unpack(stream.take(_BCF_START.size))
        if major != 2 or size > MAX_RECORD_BYTES:
            raise InputError(f"{self.name}: the header is damaged, or not that of BCF version 2")
        # Records refer to contigs and keys by number: IDX, or else the order in the header.
        self.contig_names: dict[int, str] = {}
        self.keys = {"PASS": 0}
        for each in self._read_header(as_text(stream.take(size)), stream).definitions:
            if each.kind == "contig":
                self.contig_names[len(self.contig_names) if each.index is None else each.index] = each.name
            else:
                self.keys.setdefault(each.name, max(self.keys.values()) + 1 if each.index is None else each.index)
        if max(self.keys.values()) >= _MAX_BCF_KEYS:
            raise InputError(f"{self.name}: the header is damaged: an IDX is too large")
        self._find_columns(stream)

    def reader(self, binding: Binding) -> BcfReader:
        field_of = np.zeros(max(self.keys.values()) + 1, np.uint8)
        for key, code in FIELD_CODES.items():
            if as_text(key) in self.keys:
                field_of[self.keys[as_text(key)]] = code
        names = {number: name.encode("utf-8", "surrogateescape") for number, name in self.contig_names.items()}
        end_key, length_key = (self.keys.get(key, _NO_KEY) for key in ("END", "SVLEN"))
        return BcfReader(self.name, names, field_of, end_key, length_key, *self._reader_arguments(binding))

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi",))
        if not path:
            return None
        return self._trusted(read_index(path, self.stream(), self.contig_names, lambda rest: not rest))

    def survey(self) -> Index | None:
        """Finds the order of the contigs, but no address: each is reached by reading from the start."""
        if not self.file:
            return None
        met: list[str] = []

        def pass_over(contig: str, reach: int) -> tuple[int, int]:
            met.append(contig)
            return -1, 0

        count = len(self.samples)
        reader = self.reader(Binding(0, [ColumnUse()] * count, [-1] * count, pass_over, ReaderSettings()))
        reader.restart(self.stream(), 0)
        reader.drain()
        numbers = np.arange(len(met), dtype=np.int64)
        return Index(met, numbers << SHIFT, np.full(len(met), self.first_address), numbers, len(met), seeks=False)


def _need_for_real_bases(sources: Sequence[Source], settings: ReaderSettings) -> str | None:
    """What in a run depends on which base an allele is, for a message."""
    if settings.outgroup or settings.transversions_only:
        return flag("outgroup" if settings.outgroup else "transversions_only")
    return next((f"reading it beside {source.name}" for source in sources if not source.has_variant_records), None)
