"""Aligned sequences in FASTA."""

import os
import tempfile
from collections import Counter
from collections.abc import Collection, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wattcli.base.errors import InputError
from wattcli.base.genome import END
from wattcli.base.limits import MAX_SAMPLES
from wattcli.design.matching import Column
from wattcli.readers.block import BASES, Canvas
from wattcli.readers.files.index import Index
from wattcli.readers.files.streams import Stream, as_text, open_stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import PASS_OVER, Binding, Source

_HETEROZYGOTES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
_LONGEST_TITLE = 1 << 20  # bytes
_LETTERS = b"ACGTURYSWKMBDHVNX-?*"


def _diploid_copies() -> NDArray[np.uint32]:
    """The copies of A, C, G and T (first axis) that each letter (second axis) stands for in a diploid."""
    genotypes = {"A": "AA", "C": "CC", "G": "GG", "T": "TT", "U": "TT"} | _HETEROZYGOTES
    copies = np.zeros((4, 256), np.uint32)
    for letter, genotype in genotypes.items():
        copies[:, ord(letter)] = [genotype.count(base) for base in "ACGT"]
    return copies


_DIPLOID_COPIES = _diploid_copies()
_IS_HETEROZYGOTE = (_DIPLOID_COPIES == 1).any(axis=0)


class Fasta(Source):
    """An alignment of one contig, with a sequence per sample.

    Raises:
        InputError: The sequences differ in length, share a name, or hold a letter that is no nucleotide code.
    """

    format = "FASTA"
    options_used = frozenset({"fasta_contig"})
    how_to_split = "is FASTA, which is read whole"

    def __init__(self, path: str, stream: Stream) -> None:
        super().__init__(path, stream)
        self._letters: IO[bytes] | None = None
        lengths = self._unwrap(stream)
        first, self.length = next(iter(lengths.items()))
        for name, length in lengths.items():
            if not length:
                raise InputError(f"{self.name}: {name!r} has no bases")
            if length != self.length:
                raise InputError(
                    f"{self.name}: {name!r} has {length} bases but {first!r} has {self.length}; the sequences "
                    "must be aligned"
                )
        self.columns = [Column(name, path, "sequence") for name in lengths]
        self.contigs = {self.stem: self.length}

    @classmethod
    def settle_contigs(cls, sources: Sequence[Source], settings: ReaderSettings) -> None:
        """Places each alignment on --fasta-contig, or on the other inputs' only contig, or on one named after its file.

        Raises:
            InputError: No other input has that contig, or the files seem to be single sequences of one locus.
        """
        alignments = [source for source in sources if isinstance(source, Fasta)]
        others = [source for source in sources if not isinstance(source, Fasta)]
        other_contigs = {name for source in others for name in _contigs_in(source)}
        only_contig = next(iter(other_contigs)) if len(other_contigs) == 1 else None
        chosen = settings.fasta_contig
        for source in alignments:
            contig = chosen or (source.stem if only_contig is None else only_contig)
            cannot_be_checked = chosen and not other_contigs  # the others are pipes without a header
            if others and contig not in other_contigs and not cannot_be_checked:
                raise InputError(
                    f"{source.name}: no other input has a contig {contig!r}; say which it is with --fasta-contig"
                )
            if len(source.columns) == 1 and len(alignments) > 1 and not others and not chosen:
                raise InputError(
                    f"{source.name}: one sequence is no alignment; if the files are one locus, give --fasta-contig"
                )
            source.contigs = {contig: source.length}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_letters": None}

    def _unwrap(self, stream: Stream) -> dict[str, int]:
        """Copies the bare letters to a temporary file, for quick access, and returns each sequence's length."""
        self._letters = tempfile.TemporaryFile()  # noqa: SIM115
        lengths: dict[str, int] = {}
        name = ""
        unfinished_title = b""
        while (chunk := stream.read()) or unfinished_title:
            data = unfinished_title + chunk
            unfinished_title = b""
            at = 0
            while at < len(data):
                if data.startswith(b">", at):
                    end = data.find(b"\n", at)
                    if end < 0:
                        if not chunk:
                            raise InputError(f"{self.name}: the last name has no sequence")
                        if len(data) - at > _LONGEST_TITLE:
                            raise InputError(f"{self.name}: the title of sequence {len(lengths) + 1} is over 1 MiB")
                        unfinished_title = data[at:]
                        break
                    name = self._new_name(data[at + 1 : end], lengths)
                    lengths[name] = 0
                else:
                    next_title = data.find(b">", at)
                    end = next_title if next_title >= 0 else len(data)
                    letters = data[at:end].translate(None, b" \t\r\n").upper()
                    if letters:
                        self._check_letters(letters, name, lengths[name])
                        lengths[name] += self._letters.write(letters)
                at = end
        self._letters.flush()
        return lengths

    def _check_letters(self, letters: bytes, name: str, letters_before: int) -> None:
        if strange := letters.translate(None, _LETTERS):
            position = letters_before + letters.index(strange[0]) + 1
            raise InputError(f"{self.name}: {name!r}, position {position}: {chr(strange[0])!r} is no nucleotide code")

    def _new_name(self, title: bytes, taken: Collection[str]) -> str:
        words = title.split()
        name = as_text(words[0]) if words else ""
        place = f"{self.name}: sequence {len(taken) + 1}"
        if not name:
            raise InputError(f"{place} has no name")
        if name in taken:
            raise InputError(f"{place} is also named {name!r}; a name ends at the first space")
        if len(taken) == MAX_SAMPLES:
            raise InputError(f"{place} is past the limit of {MAX_SAMPLES:,}")
        return name

    def letters(self, sample: int, start: int, stop: int) -> bytes:
        """The upper-case letters of the sequence numbered `sample`, from `start` up to `stop` (0-based bp)."""
        if self._letters is None:  # in a worker process, which is sent no open file
            self._unwrap(open_stream(str(self.file), self.name))
        assert self._letters is not None
        return os.pread(self._letters.fileno(), stop - start, sample * self.length + start)

    def reader(self, binding: Binding) -> "FastaReader":
        return FastaReader(self, binding)

    def index(self) -> Index | None:
        """One checkpoint, at the start: the reader reaches any site without one."""
        zero = np.zeros(1, np.int64)
        return Index(list(self.contigs), keys=zero, addresses=zero, offsets=zero, size=self.length * len(self.columns))


def _contigs_in(source: Source) -> Collection[str]:
    if source.contigs:
        return source.contigs
    survey = source.survey()
    return survey.contigs if survey else ()


class FastaReader:
    """The `Reader` of an alignment. It counts each letter as a called genotype of its sample's ploidy."""

    def __init__(self, source: Fasta, binding: Binding) -> None:
        self._source, self._binding = source, binding
        self._counts: Counter[str] = Counter()

    def restart(self, stream: Stream, lines_before: int | None) -> None:
        (contig,) = self._source.contigs
        self._origin, _ = self._binding.locate(contig, 0)
        self._end = self._origin + self._source.length
        self._next = self._origin

    def next_position(self) -> int:
        if self._origin == PASS_OVER or self._next >= self._end:
            return END
        return self._next

    def fill(self, canvas: Canvas) -> None:
        if self._origin == PASS_OVER or canvas.stop <= self._origin:
            return
        self._next = canvas.stop
        start = max(canvas.start, self._origin)
        stop = min(canvas.stop, self._end)
        if start >= stop:
            return
        first_entry = canvas.offset + start - canvas.start
        sites = slice(first_entry, first_entry + stop - start)
        canvas.seen[sites] = 1
        routing = canvas.routing
        for sample, use in enumerate(self._binding.uses):
            column = self._binding.first_column + sample
            sample_index = routing.sample_indexes[column]
            if sample_index < 0:  # not in the study
                continue
            name = self._source.columns[sample].name
            letters = self._source.letters(sample, start - self._origin, stop - self._origin)
            copies = self._copies(np.frombuffer(letters, np.uint8), int(routing.copies[column]), name)
            if not use.may_add and canvas.depths[sample_index, sites].any():
                raise InputError(f"{self._source.name}: another input has already given {name!r} on this contig")
            canvas.bases[routing.channels[column], :BASES, sites] += copies
            canvas.depths[sample_index, sites] += copies.sum(axis=0, dtype=np.uint32)

    def _copies(self, letters: NDArray[np.uint8], ploidy: int, name: str) -> NDArray[np.uint32]:
        """The copies of each base at each site. A haploid's heterozygous letters count as missing."""
        diploid = _DIPLOID_COPIES[:, letters]
        if ploidy == 2:
            return diploid
        if heterozygous := int(_IS_HETEROZYGOTE[letters].sum()):
            if ploidy > 2:
                raise InputError(
                    f"{self._source.name}: {name!r} has IUPAC codes, which give no dosage at ploidy {ploidy}"
                )
            self._counts["heterozygous_haploid_genotypes"] += heterozygous
        homozygous = diploid // 2
        return homozygous * np.uint32(ploidy)

    def drain(self) -> None:
        pass

    def take_counts(self) -> dict[str, int]:
        counts, self._counts = self._counts, Counter()
        return counts
