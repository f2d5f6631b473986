"""VCF, BCF and gVCF."""

import contextlib
import re
import struct
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wattcli.design.matching import Column
from wattcli.design.study import ColumnUse, Routing
from wattcli.errors import InputError, flag, log
from wattcli.genome import END, SHIFT, UNKNOWN, Genome
from wattcli.limits import MAX_RECORD_BYTES, MAX_SAMPLES
from wattcli.readers.block import Canvas
from wattcli.readers.files.index import Index, find_beside, read_index, survey_lines
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding, Source
from wattcli.readers.track import Track
from wattcli.readers.variants._bcf import BcfReader
from wattcli.readers.variants._records import FIELD_CODES
from wattcli.readers.variants._variants import VariantReader
from wattcli.readers.variants._vcf import VcfReader
from wattcli.readers.variants.all_sites import has_shown_all_sites, require_all_sites

_STRUCTURED_LINE = re.compile(r"^##(contig|INFO|FORMAT|FILTER)=<(.*)>", re.MULTILINE)
_KEY_AND_VALUE = re.compile(r'([^=,\s]+)=("(?:[^"\\]|\\.)*"|[^,]*)')
_SITE_FIELDS = 8  # from CHROM to INFO; FORMAT and the samples follow
_MAX_DIGITS = 19  # of a number in the header

_HEAD_BYTES = 1 << 17, 1 << 23  # searched for each sample's ploidy, the second only if the first does not show it
_HEAD_BYTES_PER_SAMPLE = 2000  # at least, so that a large cohort's head still has some records

# For each filter, the FORMAT keys that it can use.
_FILTER_KEYS = {"min_dp": (b"DP", b"MIN_DP"), "max_dp": (b"DP", b"MIN_DP"), "min_gq": (b"GQ", b"RGQ")}

# A VCF without an index is shared out only if no contig is more than this share of it, or else all are small.
_MIN_SHARES = 16
_SMALL_CONTIG_BYTES = 1 << 20

_BCF_START = struct.Struct("<3xBxI")  # "BCF", the major version, the minor version, and the header's size in bytes
_MAX_BCF_KEYS = 1 << 24
_NO_KEY = -9  # a number that no key of a record can have


class Variants(Source):
    """What VCF and BCF share. Opening one reads its header, and raises InputError if that is not valid."""

    has_variant_records = True
    options_used: frozenset[str] = frozenset(
        {"vcf_mode", "min_dp", "max_dp", "min_gq", "keep_zero_depth", "skip_mismatched_ad"}
    )

    def _read_header(self, header: str, stream: Stream) -> list[tuple[str, dict[str, str]]]:
        """Take the samples and contigs from the text of the header, which `stream` has just passed.

        Returns:
            The kind and the attributes of each contig, INFO, FORMAT and FILTER line.

        Raises:
            InputError: The #CHROM line is missing, or its samples are none, too many or not distinct.
        """
        titles = header.rstrip("\r\n\0").rpartition("\n")[2].split("\t")
        if titles[0] != "#CHROM" or len(titles) < _SITE_FIELDS:
            raise InputError(f"{self.name}: the header does not end in a #CHROM line with tabs between its columns")
        self.samples = titles[_SITE_FIELDS + 1 :]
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
        self.first_address = stream.tell()
        return lines

    def _find_columns(self, stream: Stream) -> None:
        """Make the columns. A sample's ploidy is the highest near the start of `stream`, or else the usual one."""
        ploidies = np.zeros(len(self.samples), np.uint32)  # 0 until a sample is called
        for size in _HEAD_BYTES:
            data = stream.peek(max(size, _HEAD_BYTES_PER_SAMPLE * len(self.samples)))
            reader, canvas = self._skimmer(Stream(_Head(self.name, data)), read_samples=True)
            with contextlib.suppress(InputError):  # the head ends anywhere; the real pass reports real damage
                reader.find_ploidies(canvas, ploidies)
            if ploidies.all():
                break
        shown = Counter(ploidies[ploidies > 0].tolist())
        usual = max(shown, key=lambda ploidy: shown[ploidy], default=None)
        self.columns = [
            Column(name, self.path, "variants", ploidy or usual)
            for name, ploidy in zip(self.samples, ploidies.tolist(), strict=True)
        ]

    def check_filters(self, settings: ReaderSettings) -> None:
        """Warn of each filter in `settings` whose field the header lacks, since every genotype then passes it."""
        declared = {FIELD_CODES.get(key.encode("utf-8", "surrogateescape")) for key in self.format_keys}
        if not declared:
            return
        for name, keys in _FILTER_KEYS.items():
            if getattr(settings, name) and declared.isdisjoint(FIELD_CODES[key] for key in keys):
                log.warning(f"{flag(name)} has no effect on {self.name}: its header has no FORMAT/{as_text(keys[0])}")

    def require_invariant_sites(self) -> None:
        """Read until the file has shown that it lists all sites. Raises InputError if it lists variants only."""
        counts: Counter[str] = Counter()
        reader, canvas = self._skimmer(self.stream(), read_samples=False)
        while (start := reader.next_position()) != END:
            canvas.begin(start, start + canvas.capacity, canvas.routing)
            reader.fill(canvas)
            counts.update(reader.take_counts())
            if has_shown_all_sites(counts):
                break
        self.judge(counts)

    def judge(self, counts: Mapping[str, int]) -> None:
        """Raise InputError if a reader's `counts` are those of a file without records, or of variants only."""
        require_all_sites(self.name, counts)

    def _skimmer(self, stream: Stream, read_samples: bool) -> tuple[VariantReader, Canvas]:
        """Return a reader of unfiltered genotypes that belongs to no study, and a canvas for it."""
        count = len(self.samples)
        track = Track(Genome(), {}, {}, packed=True)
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
        return binding.first_column, binding.locate, as_reads, stated_ploidy, may_add, mask_of, binding.settings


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
        return read_index(path, self.stream(), [], lambda rest: not rest.strip()) if path else None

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
        return BcfReader(self.name, names, field_of, self.keys.get("END", _NO_KEY), *self._reader_arguments(binding))

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi",))
        return read_index(path, self.stream(), self.contig_names, lambda rest: not rest) if path else None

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


class _Head:
    """The first bytes of an input, to be read as if they were all of it."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self._data = name, data

    def read(self) -> bytes:
        data, self._data = self._data, b""
        return data

    def seek(self, offset: int) -> None:
        raise NotImplementedError


def _number(pairs: dict[str, str], key: str) -> int | None:
    """The attribute `key` of a header line, if it is a whole number."""
    text = pairs.get(key, "")
    return int(text) if text.isdecimal() and len(text) <= _MAX_DIGITS else None
