"""samtools mpileup. It has no header, so its layout and its quality encoding are learnt from its first lines."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from wattcli.base.errors import log
from wattcli.design.matching import Column
from wattcli.readers.files.streams import Stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding
from wattcli.readers.text._site_lines import PileupReader
from wattcli.readers.text.site_lines import HEAD_BYTES, SITE_FIELDS, SiteLines, sample_fields

Fields = list[bytes]
# A sample's fields. All but the last are always there.
_DEPTH, _BASES, _QUALITIES, _FIRST_EXTRA = range(4)
_PLAIN_WIDTH = 3  # fields per sample, without extra ones
_MAX_WIDTH = 40
_MOST_DIGITS = 20  # of a position
_LINES_TRIED = 500  # to choose among the widths
_LONGEST_GAP = 1 << 26  # bytes of uncovered sites to look past, as `mpileup -a` writes for a telomere
_COVERED_LINE = re.compile(rb"^[^\t\n]+\t\d+\t.(?:\t[0*]?)*\t[1-9]", re.MULTILINE)
_READ_START = re.compile(rb"\^.(.)")  # the mark, the mapping quality, and the first base

_QUALITY_CAP = "~"
_HIGHEST_USUAL_PHRED_33 = "T"  # Q51
_LOWEST_PHRED_64 = ";"


class ReadStart(NamedTuple):
    """Where a read's leftmost base lies."""

    contig: bytes
    position: int
    sample: int
    is_reverse: bool


class Pileup(SiteLines):
    """An mpileup file. Warns of what it has to guess; the reader reports any line that does not fit."""

    format = "mpileup"
    options_used = frozenset({"indel_flank", "phred", "min_base_quality", "min_mapping_quality"})

    def __init__(self, path: str, stream: Stream, settings: ReaderSettings) -> None:
        super().__init__(path, stream, settings)
        self.header_lines = stream.take_header(b"#").count(b"\n")
        self.first_address = stream.tell()

        self._first_lines = _first_covered_lines(stream)
        lines = [sample_fields(line) for line in self._first_lines]
        commonest_count = Counter(map(len, lines)).most_common(1)[0][0]
        field_count = max(commonest_count, _PLAIN_WIDTH)
        lines = [line for line in lines if len(line) == field_count]
        width = _fields_per_sample(lines, field_count)
        names = self.names_by_position(field_count // width)
        self.columns = [Column(name, path, "reads", named_by="position") for name in names]
        self.extra_columns = width - _PLAIN_WIDTH

        covered = [sample for line in lines for sample in _by_sample(line, width) if sample[_DEPTH] != b"0"]
        self.has_mapping_qualities = self.extra_columns > 0 and _first_extra_is_mapping_quality(covered)
        if self.extra_columns:
            use = "mapping qualities (-s) are filtered by -q, any others" if self.has_mapping_qualities else "they are"
            log.warning(
                f"{self.name} has {self.extra_columns} extra column(s) per sample, as from -s or -O; {use} ignored"
            )
        if "min_mapping_quality" in settings.given and not self.has_mapping_qualities:
            log.warning(f"{self.name} has no mapping qualities, so -q has no effect; give it to samtools mpileup")
        self.phred = settings.phred or self._guess_phred(covered)

    def _guess_phred(self, covered: list[Fields]) -> int:
        """33 or 64. Merged mates can reach any quality in either encoding, so the low end and the bulk decide."""
        letters = b"".join(sample[_QUALITIES] for sample in covered)
        qualities = Counter(letters.decode("latin-1"))
        if not qualities:
            log.warning(f"{self.name}: its start shows no quality, so Phred+33 is assumed; see --phred")
        del qualities[_QUALITY_CAP]
        if not qualities or max(qualities) <= _HIGHEST_USUAL_PHRED_33:
            return 33
        if min(qualities) < _LOWEST_PHRED_64:
            log.info(f"{self.name}: qualities are Phred+33, with high values as from merged mates")
            return 33
        # Q11 to Q42 in Phred+64, and Illumina's mark for a bad tail. In Phred+33, few single reads get so high.
        typical = sum(count for quality, count in qualities.items() if "K" <= quality <= "j" or quality == "B")
        over_two_thirds = 3 * typical > 2 * qualities.total()
        phred, other = (64, 33) if over_two_thirds else (33, 64)
        log.warning(f"{self.name}: qualities look like Phred+{phred}; if they are not, give --phred {other}")
        return phred

    def first_read_starts(self) -> Iterator[ReadStart]:
        """Where the reads start, in the first lines of the file."""
        width = _PLAIN_WIDTH + self.extra_columns
        for line in self._first_lines:
            fields = line.split(b"\t") if b"^" in line else []
            if len(fields) > SITE_FIELDS and fields[1].isdigit() and len(fields[1]) < _MOST_DIGITS:
                for sample, bases in enumerate(fields[SITE_FIELDS + _BASES :: width]):
                    for base in _READ_START.findall(bases):
                        yield ReadStart(fields[0], int(fields[1]), sample, base == b"," or base.islower())

    def reader(self, binding: Binding) -> PileupReader:
        settings = binding.settings
        return PileupReader(
            self.name,
            binding.first_column,
            len(self.columns),
            binding.locate,
            self.extra_columns,
            self.phred,
            settings.min_base_quality,
            settings.min_mapping_quality if self.has_mapping_qualities else 0,
        )


def _first_covered_lines(stream: Stream) -> list[bytes]:
    """The lines from the first site with a read on; if none is near, those from the start."""
    size = HEAD_BYTES
    while True:
        head = stream.peek(size)
        if covered := _COVERED_LINE.search(head):
            return stream.peek_lines(HEAD_BYTES, skip=covered.start())
        if len(head) < size or size >= _LONGEST_GAP:
            return stream.peek_lines(HEAD_BYTES)
        size *= 4


def _fields_per_sample(lines: list[Fields], field_count: int) -> int:
    """The width that fits the most lines. If none fits, the reader will say what is wrong with which line."""

    def lines_that_fit(width: int) -> int:
        return sum(all(map(_is_sample, _by_sample(line, width))) for line in lines[:_LINES_TRIED])

    widths = [width for width in range(_PLAIN_WIDTH, _MAX_WIDTH + 1) if field_count % width == 0]
    return max(widths, key=lines_that_fit, default=_PLAIN_WIDTH)


def _by_sample(line: Fields, width: int) -> list[Fields]:
    """Cuts a line into samples of `width` fields. The last may have fewer, but not under `_PLAIN_WIDTH`."""
    return [line[first : first + width] for first in range(0, len(line) - _PLAIN_WIDTH + 1, width)]


def _is_sample(fields: Fields) -> bool:
    depth, bases, qualities = fields[:_PLAIN_WIDTH]
    if depth == b"0":
        return len(bases) <= 1 and bases == qualities  # both are "*", or both are empty
    return depth == b"%d" % len(qualities)


def _first_extra_is_mapping_quality(covered: list[Fields]) -> bool:
    """Mapping qualities have a letter per read. At depth 1, so has a read's position (-O) if it is one digit."""
    letter_per_read = all(len(sample[_FIRST_EXTRA]) == len(sample[_QUALITIES]) for sample in covered)
    may_be_positions = all(len(sample[_QUALITIES]) <= 1 and sample[_FIRST_EXTRA].isdigit() for sample in covered)
    return letter_per_read and not may_be_positions
