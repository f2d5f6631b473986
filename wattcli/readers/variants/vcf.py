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

_STRUCTURED = re.compile(r"^##(contig|INFO|FORMAT|FILTER)=<(.*)>", re.MULTILINE)
_PAIR = re.compile(r'([^=,\s]+)=("(?:[^"\\]|\\.)*"|[^,]*)')
_HEAD_BYTES = 1 << 17, 1 << 23  # searched for each sample's ploidy, the second only if the first does not show it
_ENOUGH_SITES = 10_000  # to tell an all-sites file


class Variants(Source):
    has_variant_records = True
    options_used: frozenset[str] = frozenset(
        {"vcf_mode", "min_dp", "max_dp", "min_gq", "keep_zero_depth", "skip_mismatched_ad"}
    )

    def describe(self, header: str, stream: Stream) -> list[tuple[str, dict[str, str]]]:
        """Reads samples and contigs, and returns the header's structured lines."""
        titles = header.rstrip("\r\n\0").rpartition("\n")[2].split("\t")
        if titles[0] != "#CHROM" or len(titles) < 8:
            raise InputError(f"{self.name}: the header does not end in a #CHROM line with tabs between its columns")
        self.samples = titles[9:]
        if not self.samples:
            raise InputError(f"{self.name}: it has no samples; a list of sites can serve as --snps, beside reads")
        if len(self.samples) > MAX_SAMPLES:
            raise InputError(f"{self.name}: {len(self.samples):,} samples; the limit is {MAX_SAMPLES:,}")
        if len(set(self.samples)) < len(self.samples):
            raise InputError(f"{self.name}: two samples are named {Counter(self.samples).most_common(1)[0][0]!r}")
        lines = [(kind, dict(_PAIR.findall(body))) for kind, body in _STRUCTURED.findall(header)]
        lines = [(kind, pairs) for kind, pairs in lines if "ID" in pairs]
        self.declare([(pairs["ID"], _number(pairs, "length") or UNKNOWN) for kind, pairs in lines if kind == "contig"])
        self.format_keys = {pairs["ID"] for kind, pairs in lines if kind == "FORMAT"}
        self.first_address = stream.tell()
        return lines

    def find_columns(self, stream: Stream) -> None:
        """Takes each sample's ploidy from its first genotypes that are not missing."""
        most = np.zeros(len(self.samples), np.uint32)
        for size in _HEAD_BYTES:
            head = Stream(_Head(self.name, stream.peek(max(size, 2000 * len(self.samples)))))
            reader, canvas = self._skimmer(head, row=0)
            with contextlib.suppress(InputError):  # the head ends anywhere; the real pass reports real damage
                reader.find_ploidies(canvas, most)
            if most.all():
                break
        usual = Counter(most[most > 0].tolist()).most_common(1)
        self.columns = [
            Column(name, self.path, "variants", ploidy or (usual[0][0] if usual else None))
            for name, ploidy in zip(self.samples, most.tolist(), strict=True)
        ]

    def check_filters(self, settings: ReaderSettings) -> None:
        """A genotype without the field passes its filter, so a file without it is not filtered at all."""
        declared = {FIELD_CODES.get(key.encode("utf-8", "surrogateescape")) for key in self.format_keys}
        for name, keys in ("min_dp", (b"DP", b"MIN_DP")), ("max_dp", (b"DP", b"MIN_DP")), ("min_gq", (b"GQ", b"RGQ")):
            if getattr(settings, name) and declared and declared.isdisjoint(FIELD_CODES[key] for key in keys):
                log.warning(f"{flag(name)} has no effect on {self.name}: its header has no FORMAT/{as_text(keys[0])}")

    def require_invariant_sites(self) -> None:
        """Reads until the file has shown that it is not variant-only."""
        counts: Counter[str] = Counter()
        reader, canvas = self._skimmer(self.stream(), row=-1)
        while (start := reader.next_position()) != END:
            canvas.begin(start, start + canvas.capacity, canvas.routing)
            reader.fill(canvas)
            counts.update(reader.take_counts())
            if counts["invariant_sites"] + counts["variant_sites"] >= _ENOUGH_SITES and _has_all_sites(counts):
                break
        self.judge(counts)

    def judge(self, counts: Mapping[str, int]) -> None:
        """Refuses a file of variants only."""
        invariant = counts["invariant_sites"]
        sites = invariant + counts["variant_sites"]
        if not sites:
            raise InputError(f"{self.name}: there are no records after the header")
        if not _has_all_sites(counts):
            raise InputError(
                f"{self.name}: it lists variants only ({invariant:,} of {sites:,} sites are invariant), so the number "
                "of sites that were sequenced is unknown; give --callable BED, --assume-callable, or reads with --snps"
            )
        if sites >= 100 and counts["sites_next_to_another"] < 0.25 * sites:
            log.warning(
                f"{self.name}: its sites are scattered; if it is a variant-only file whose unused ALT alleles were "
                "trimmed, θ is far too high without --callable or --assume-callable"
            )

    def _skimmer(self, stream: Stream, row: int) -> tuple[VariantReader, Canvas]:
        """A reader of unfiltered genotypes, outside any study. Row -1 leaves the samples unread."""
        count = len(self.samples)
        track = Track(Genome(), {}, {}, packed=True)
        uses = [ColumnUse(as_reads=False)] * count
        reader = self.reader(Binding(0, uses, [-1] * count, track.locate, ReaderSettings(keep_zero_depth=True)))
        reader.restart(stream, self.header_lines)
        canvas = Canvas(1, 1)
        canvas.begin(0, 0, Routing(*np.array([[row] * count, [0] * count, [0] * count], np.intc)))
        return reader, canvas

    def arguments(self, binding: Binding) -> tuple:
        flags = np.array([(use.as_reads, use.stated_ploidy, use.may_add) for use in binding.uses], np.uint8).T.copy()
        return (
            binding.first_column,
            binding.locate,
            *flags,
            np.array(binding.mask_of, np.intc),
            binding.settings,
        )


class Vcf(Variants):
    format = "VCF"
    how_to_split: str = "has no index; compress it with bgzip and run tabix"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        header = as_text(stream.take_header(b"#"))
        self.header_lines = header.count("\n")
        self.describe(header, stream)
        self.find_columns(stream)

    def reader(self, binding: Binding) -> VcfReader:
        return VcfReader(self.name, *self.arguments(binding))

    def index(self) -> Index | None:
        path = self.file and find_beside(self.file, self.name, (".csi", ".tbi"))
        return read_index(path, self.stream(), [], lambda rest: not rest.strip()) if path else None

    def survey(self) -> Index | None:
        """Finds only where contigs start, as a record may reach far. Long contigs then cannot be shared out."""
        if not self.file:
            return None
        index = survey_lines(self.stream(), one_site_per_line=False)
        longest = np.diff(index.offsets, append=index.size).max(initial=0)
        return replace(index, seeks=index.seeks and longest <= max(index.size // 16, 1 << 20))


class Bcf(Variants):
    format = "BCF"
    how_to_split: str = "has no index; run bcftools index"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        major, size = struct.unpack("<3xBxI", stream.take(9))
        if major != 2 or size > MAX_RECORD_BYTES:
            raise InputError(f"{self.name}: the header is damaged, or not that of BCF version 2")
        # Records refer to contigs and keys by number: IDX, or else the order in the header.
        self.contig_names: dict[int, str] = {}
        self.keys = {"PASS": 0}
        for kind, pairs in self.describe(as_text(stream.take(size)), stream):
            number = _number(pairs, "IDX")
            if kind == "contig":
                self.contig_names[len(self.contig_names) if number is None else number] = pairs["ID"]
            else:
                self.keys.setdefault(pairs["ID"], max(self.keys.values()) + 1 if number is None else number)
        if max(self.keys.values()) >= 1 << 24:
            raise InputError(f"{self.name}: the header is damaged: an IDX is too large")
        self.find_columns(stream)

    def reader(self, binding: Binding) -> BcfReader:
        field_of = np.zeros(max(self.keys.values()) + 1, np.uint8)
        for key, code in FIELD_CODES.items():
            if as_text(key) in self.keys:
                field_of[self.keys[as_text(key)]] = code
        names = {number: name.encode("utf-8", "surrogateescape") for number, name in self.contig_names.items()}
        return BcfReader(self.name, names, field_of, self.keys.get("END", -9), *self.arguments(binding))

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
    def __init__(self, name: str, data: bytes) -> None:
        self.name, self._data = name, data

    def read(self) -> bytes:
        data, self._data = self._data, b""
        return data

    def seek(self, offset: int) -> None:
        raise NotImplementedError


def _has_all_sites(counts: Mapping[str, int]) -> bool:
    """Whether nearly all sites are invariant, or nearly all follow one another, or a good share do both.

    A few invariant records do not make an all-sites file, nor do the dense SNPs of a large cohort.
    """
    sites = counts["invariant_sites"] + counts["variant_sites"]
    invariant, adjacent = counts["invariant_sites"] / sites, counts["sites_next_to_another"] / sites
    if sites < 100:  # too few for the shares to mean much
        return invariant >= 0.25 or (invariant > 0 and adjacent >= 0.5)
    return max(invariant, adjacent) >= 0.8 or min(invariant, adjacent) >= 0.25


def _number(pairs: dict[str, str], key: str) -> int | None:
    text = pairs.get(key, "")
    return int(text) if text.isdecimal() and len(text) < 20 else None
