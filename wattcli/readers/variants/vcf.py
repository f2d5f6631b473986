"""VCF, BCF and gVCF."""

import contextlib
import re
import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError, flag, log
from wattcli.base.genome import END, POSITION, SHIFT, UNKNOWN, Genome
from wattcli.base.limits import MAX_RECORD_BYTES, MAX_SAMPLES
from wattcli.design.matching import Column
from wattcli.design.study import ColumnUse, Routing
from wattcli.readers.block import Canvas
from wattcli.readers.files.index import Index, find_beside, read_index, survey_lines
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding, Source
from wattcli.readers.track import Track
from wattcli.readers.variants._bcf import BcfReader
from wattcli.readers.variants._genotypes import FIELD_CODES, HOW_TO_GET_DEPTHS, Shown
from wattcli.readers.variants._variants import VariantReader
from wattcli.readers.variants._vcf import VcfReader
from wattcli.readers.variants.all_sites import Skim, has_all_sites, has_shown_all_sites, is_dense
from wattcli.readers.variants.batches import CalledApart, find_batch

_STRUCTURED_LINE = re.compile(r"^##(contig|INFO|FORMAT|FILTER)=<(.*)>", re.MULTILINE)
_KEY_AND_VALUE = re.compile(r'([^=,\s]+)=("(?:[^"\\]|\\.)*"|[^,]*)')
_TITLES_LINE = re.compile(r"^#CHROM.*", re.MULTILINE)
_FROM_GATK = re.compile(r"^##(GATKCommandLine|source=(HaplotypeCaller|GenotypeGVCFs|CombineGVCFs))", re.MULTILINE)
_FROM_PLINK = re.compile(r"^##(source=PLINK|INFO=<ID=PR,.*Provisional reference)", re.MULTILINE)
_VERSION = re.compile(r"##fileformat=VCFv(\d{1,3})\.(\d{1,3})")
_END_IS_OPTIONAL = (4, 4)  # from this version on
_SITE_FIELDS = 8  # from CHROM to INFO; FORMAT and the samples follow
_MAX_DIGITS = 19  # of a number in the header

_HEAD_BYTES = 1 << 17, 1 << 23  # searched for each sample's ploidy, the second only if the first does not show it
_HEAD_BYTES_PER_SAMPLE = 2000  # at least, so that a large cohort's head still has some records
_BATCH_BYTES_PER_SAMPLE = 1 << 14  # searched for samples that were called apart
_BATCH_BYTES = 1 << 20, 1 << 25  # at least, and at most
_PLACES_PER_CANVAS = 8  # that a skim keeps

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
    called_apart: CalledApart | None = None  # as far as the first SNPs show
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

    def _read_header(self, header: str, stream: Stream) -> list[tuple[str, dict[str, str]]]:
        """Take the samples and contigs from the text of the header, which `stream` has just passed.

        Returns:
            The kind and the attributes of each contig, INFO, FORMAT and FILTER line.

        Raises:
            InputError: The #CHROM line is missing, or its samples are none, too many or not distinct.
        """
        self.samples = [title.strip() for title in self._titles(header)[_SITE_FIELDS + 1 :]]
        if not self.samples:
            raise InputError(f"{self.name}: it has no samples; a list of sites can serve as --snps, beside reads")
        if len(self.samples) > MAX_SAMPLES:
            raise InputError(f"{self.name}: {len(self.samples):,} samples; the limit is {MAX_SAMPLES:,}")
        if len(set(self.samples)) < len(self.samples):
            repeated, _ = Counter(self.samples).most_common(1)[0]
            raise InputError(f"{self.name}: two samples are named {repeated!r}")
        lines = [(kind, dict(_KEY_AND_VALUE.findall(body))) for kind, body in _STRUCTURED_LINE.findall(header)]
        lines = [(kind, pairs) for kind, pairs in lines if "ID" in pairs]
        self.declare([(pairs["ID"], _number(pairs, "length") or UNKNOWN) for kind, pairs in lines if kind == "contig"])
        self.format_keys = {pairs["ID"] for kind, pairs in lines if kind == "FORMAT"}
        self.from_gatk = bool(_FROM_GATK.search(header))
        self.lengths_are_guessed = bool(_FROM_PLINK.search(header))
        self._has_own_blocks = "LEN" in self.format_keys
        info_keys = {pairs["ID"] for kind, pairs in lines if kind == "INFO"}
        self._has_deletions_without_end = _may_omit_end(header, info_keys)
        self.first_address = stream.tell()
        return lines

    def _titles(self, header: str) -> list[str]:
        """The fields of the #CHROM line. Other header lines may follow it, as where a script has appended some."""
        lines = list(_TITLES_LINE.finditer(header))
        if not lines:
            raise InputError(f"{self.name}: the header has no #CHROM line")
        titles = lines[0][0].rstrip("\r\0").split("\t")
        for line in lines:
            number = header.count("\n", 0, line.start()) + 1
            if titles[0] != "#CHROM" or len(titles) < _SITE_FIELDS:
                raise InputError(f"{self.name}, line {number}: the #CHROM line needs tabs between its columns")
            if line[0] != lines[0][0]:
                raise InputError(f"{self.name}, line {number}: a second #CHROM line, which differs from the first")
        return titles

    def _find_columns(self, stream: Stream) -> None:
        """Make the columns. A sample's ploidy is the highest near the start of `stream`, or else the usual one."""
        ploidies = np.zeros(len(self.samples), np.uint32)  # 0 until a sample is called
        self._head_has: set[str] = set()  # as `GenotypeReader.skim` puts it
        for size in _HEAD_BYTES:
            head = stream.head(max(size, _HEAD_BYTES_PER_SAMPLE * len(self.samples)))
            snps, counts = self._skim_head(head, ploidies, self._head_has)
            self.has_allele_codes = "records_with_allele_codes" in counts
            if ploidies.all():
                break
        if len(self.samples) > 1 and (snps == Shown.NO_CALL).any():
            head = stream.head(int(np.clip(_BATCH_BYTES_PER_SAMPLE * len(self.samples), *_BATCH_BYTES)))
            snps, _ = self._skim_head(head, ploidies.copy(), set())
            self.called_apart = find_batch(snps)
        if ploidies.any():
            self._head_has.add("genotypes")
        shown = Counter(ploidies[ploidies > 0].tolist())
        usual = max(shown, key=lambda ploidy: shown[ploidy], default=None)
        self.columns = [
            Column(name, self.path, "variants", ploidy or usual)
            for name, ploidy in zip(self.samples, ploidies.tolist(), strict=True)
        ]

    def _skim_head(
        self, head: Stream, ploidies: NDArray[np.uint32], fields: set[str]
    ) -> tuple[NDArray[np.uint8], dict[str, int]]:
        """Do as `GenotypeReader.skim`. Return what each SNP × sample has `Shown`, and the reader's tallies."""
        reader, canvas = self._skimmer(head, Track(Genome(), {}, {}, packed=True), read_samples=True)
        snps = bytearray()
        with contextlib.suppress(InputError):  # the head ends anywhere; the real pass reports real damage
            reader.skim(canvas, ploidies, fields, snps)
        return np.frombuffer(snps, np.uint8).reshape(-1, len(self.samples)), reader.take_counts()

    def check_uses(self, uses: Sequence[ColumnUse], sources: Sequence[Source], settings: ReaderSettings) -> None:
        """Raise InputError if the records lack what the run needs of them, as far as the header and the first show."""
        self._has_masks = bool(settings.callable or settings.assume_callable or any(use.callable for use in uses))
        declares_likelihoods = not self.format_keys.isdisjoint(("PL", "GL"))
        if "variants" in self._head_has:
            has_genotypes, has_depths = "genotypes" in self._head_has, "allele depths" in self._head_has
        elif declares_likelihoods:
            has_genotypes = "genotypes" in self._head_has or "GT" in self.format_keys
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

    def skim(self) -> Skim:
        """Read a file until it has shown that it lists all sites, or else to its end."""
        found = self._skim(read_samples=False)
        # Only the genotypes, which take longer to read, show whether dense records with an ALT are variants.
        return self._skim(read_samples=True) if is_dense(found.counts) and not has_all_sites(found.counts) else found

    def _skim(self, read_samples: bool) -> Skim:
        found = Skim()
        track = Track(Genome(), {}, {}, packed=True)
        reader, canvas = self._skimmer(self.stream(), track, read_samples)
        while (start := reader.next_position()) != END and not has_shown_all_sites(found.counts):
            canvas.begin(start, start + canvas.capacity, canvas.routing)
            reader.fill(canvas)
            found.counts.update(reader.take_counts())
            if len(sites := np.flatnonzero(canvas.seen)):
                for key in track.keys(start + sites[:: len(sites) // _PLACES_PER_CANVAS + 1]).tolist():
                    found.places.append((track.genome.names[key >> SHIFT], key & POSITION))
        return found

    def _trusted(self, index: Index) -> Index:
        """The index, or only its contigs' starts if LEN or SVLEN may take a record further than it knows.

        Older indexers look only at REF and END.
        """
        may_reach_further = self._has_own_blocks or (self._has_deletions_without_end and self._has_masks)
        return index.contig_starts() if may_reach_further else index

    def _skimmer(self, stream: Stream, track: Track, read_samples: bool) -> tuple[VariantReader, Canvas]:
        """Return a reader of unfiltered genotypes that belongs to no study, and a canvas for it."""
        count = len(self.samples)
        uses = [ColumnUse(as_reads=False)] * count
        no_masks = [-1] * count
        reader = self.reader(Binding(0, uses, no_masks, track.locate, ReaderSettings(keep_zero_depth=True)))
        reader.restart(stream, self.header_lines)
        canvas = Canvas(1, 1)
        zeros = np.zeros(count, np.intc)
        sample_indexes = np.full(count, 0 if read_samples else -1, np.intc)
        canvas.begin(0, 0, Routing(sample_indexes, channels=zeros, copies=zeros))
        return reader, canvas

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
        for kind, pairs in self._read_header(as_text(stream.take(size)), stream):
            number = _number(pairs, "IDX")
            if kind == "contig":
                self.contig_names[len(self.contig_names) if number is None else number] = pairs["ID"]
            else:
                self.keys.setdefault(pairs["ID"], max(self.keys.values()) + 1 if number is None else number)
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


def _may_omit_end(header: str, info_keys: set[str]) -> bool:
    """Whether SVLEN alone may give a deletion's length."""
    version = _VERSION.match(header)
    is_recent = version is not None and (int(version[1]), int(version[2])) >= _END_IS_OPTIONAL
    return "SVLEN" in info_keys and (is_recent or "END" not in info_keys)


def _need_for_real_bases(sources: Sequence[Source], settings: ReaderSettings) -> str | None:
    """What in a run depends on which base an allele is, for a message."""
    if settings.outgroup or settings.transversions_only:
        return flag("outgroup" if settings.outgroup else "transversions_only")
    return next((f"reading it beside {source.name}" for source in sources if not source.has_variant_records), None)


def _number(pairs: dict[str, str], key: str) -> int | None:
    """The attribute `key` of a header line, if it is a whole number."""
    text = pairs.get(key, "")
    return int(text) if text.isdecimal() and len(text) <= _MAX_DIGITS else None
