"""Aligned sequences in FASTA."""

import os
import tempfile
from collections import Counter
from collections.abc import Collection
from typing import IO, Any

import numpy as np

from wattcli.design.matching import Column
from wattcli.errors import InputError
from wattcli.genome import END
from wattcli.limits import MAX_RECORD_BYTES, MAX_SAMPLES
from wattcli.readers.block import Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Stream, as_text, open_stream
from wattcli.readers.source import Binding, Source

_HETEROZYGOTES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
_LETTERS = b"ACGTURYSWKMBDHVNX-?*"
_DIPLOID = np.zeros((4, 256), np.uint32)  # each letter's copies of A, C, G and T
for _letter, _pair in ({base: 2 * base for base in "ACGT"} | {"U": "TT"} | _HETEROZYGOTES).items():
    _DIPLOID[:, ord(_letter)] = [_pair.count(base) for base in "ACGT"]
_IS_HETEROZYGOTE = (_DIPLOID == 1).any(axis=0)


class Fasta(Source):
    format = "FASTA"
    options_used = frozenset({"fasta_contig"})
    how_to_split = "is FASTA, which is read whole"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        self._letters: IO[bytes] | None = None
        lengths = self._unwrap(stream)
        (first, self.length), *_ = lengths.items()
        for name, length in lengths.items():
            if not length:
                raise InputError(f"{self.name}: {name!r} has no bases")
            if length != self.length:
                raise InputError(
                    f"{self.name}: {name!r} has {length} bases but {first!r} has {self.length}; the sequences "
                    "must be aligned"
                )
        self.columns = [Column(name, path, "sequence") for name in lengths]
        self.place_on(self.stem)

    def place_on(self, contig: str) -> None:
        """Says which contig the alignment is, from its first base on."""
        self.contigs = {contig: self.length}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_letters": None}

    def _unwrap(self, stream: Stream) -> dict[str, int]:
        """Copies the bare letters to a temporary file, where any stretch of any sequence is one read away."""
        self._letters = tempfile.TemporaryFile()  # noqa: SIM115
        lengths: dict[str, int] = {}
        name, rest = "", b""
        while (chunk := stream.read()) or rest:
            data, rest, at = rest + chunk, b"", 0
            while at < len(data):
                if data.startswith(b">", at):
                    if (end := data.find(b"\n", at)) < 0:
                        if not chunk or len(data) > MAX_RECORD_BYTES:
                            raise InputError(f"{self.name}: the last name has no sequence")
                        rest = data[at:]
                        break
                    name = self._new_name(data[at + 1 : end], lengths)
                    lengths[name] = 0
                else:
                    end = end if (end := data.find(b">", at)) >= 0 else len(data)
                    letters = data[at:end].translate(None, b" \t\r\n").upper()
                    if strange := letters.translate(None, _LETTERS):
                        where = f"{name!r}, position {lengths[name] + letters.index(strange[:1]) + 1}"
                        raise InputError(f"{self.name}: {where}: {chr(strange[0])!r} is no nucleotide code")
                    if letters:
                        lengths[name] += self._letters.write(letters)
                at = end
        self._letters.flush()
        return lengths

    def _new_name(self, title: bytes, taken: Collection[str]) -> str:
        name, place = as_text(b"".join(title.split()[:1])), f"{self.name}: sequence {len(taken) + 1}"
        if not name:
            raise InputError(f"{place} has no name")
        if name in taken:
            raise InputError(f"{place} is also named {name!r}; a name ends at the first space")
        if len(taken) == MAX_SAMPLES:
            raise InputError(f"{place} is past the limit of {MAX_SAMPLES:,}")
        return name

    def letters(self, sample: int, start: int, stop: int) -> bytes:
        if self._letters is None:
            self._unwrap(open_stream(str(self.file), self.name))
        assert self._letters is not None
        return os.pread(self._letters.fileno(), stop - start, sample * self.length + start)

    def reader(self, binding: Binding) -> "FastaReader":
        return FastaReader(self, binding)

    def index(self) -> Index | None:
        zero = np.zeros(1, np.int64)
        return Index(list(self.contigs), zero, zero, zero, self.length * len(self.columns))


class FastaReader:
    def __init__(self, source: Fasta, binding: Binding) -> None:
        self._source, self._binding = source, binding
        self._counts: Counter[str] = Counter()

    def restart(self, stream: Stream, lines_before: int | None) -> None:
        self._origin = self._next = self._binding.locate(next(iter(self._source.contigs)), 0)[0]

    def next_position(self) -> int:
        return self._next if 0 <= self._origin <= self._next < self._origin + self._source.length else END

    def fill(self, canvas: Canvas) -> None:
        start, stop = max(canvas.start, self._origin), min(canvas.stop, self._origin + self._source.length)
        if self._origin < 0 or canvas.stop <= self._origin:
            return
        self._next = canvas.stop
        if start >= stop:
            return
        sites = slice(start - canvas.start, stop - canvas.start)
        canvas.seen[sites] = 1
        for sample, use in enumerate(self._binding.uses):
            row, channel, ploidy = canvas.routing.table[:, self._binding.first_column + sample].tolist()
            if row < 0:
                continue
            letters = np.frombuffer(self._source.letters(sample, start - self._origin, stop - self._origin), np.uint8)
            copies = _DIPLOID[:, letters] if ploidy == 2 else _DIPLOID[:, letters] // 2 * np.uint32(ploidy)
            name = self._source.columns[sample].name
            if ploidy != 2 and (heterozygous := int(_IS_HETEROZYGOTE[letters].sum())):
                if ploidy > 2:
                    raise InputError(
                        f"{self._source.name}: {name!r} has IUPAC codes, which give no dosage at ploidy {ploidy}"
                    )
                self._counts["heterozygous_haploid_genotypes"] += heterozygous
            if not use.may_add and canvas.depths[row, sites].any():
                raise InputError(f"{self._source.name}: another input has already given {name!r} on this contig")
            canvas.bases[channel, :4, sites] += copies
            canvas.depths[row, sites] += copies.sum(axis=0, dtype=np.uint32)

    def drain(self) -> None:
        pass

    def take_counts(self) -> dict[str, int]:
        counts, self._counts = self._counts, Counter()
        return counts
