"""samtools mpileup and PoPoolation's sync."""

import re
from collections import Counter

from wattcli.design.matching import Column
from wattcli.errors import InputError, log
from wattcli.readers.files.index import Index, survey_lines
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding, Source
from wattcli.readers.text._site_lines import PileupReader, SyncReader

HEAD = 1 << 18  # bytes from which the layout is learnt
LONGEST_GAP = 1 << 26  # bytes of uncovered sites to look past, as `mpileup -a` writes for a telomere
COVERED_LINE = re.compile(rb"^[^\t\n]+\t\d+\t.(?:\t[0*]?)*\t[1-9]", re.MULTILINE)
SYNC_COUNTS = re.compile(rb"(?:(?:\d{1,18}|\.):){5}(?:\d{1,18}|\.)")


class SiteLines(Source):
    def by_position(self, samples: int) -> list[Column]:
        names = [self.stem] if samples == 1 else [f"{self.stem}.{i + 1}" for i in range(samples)]
        return [Column(name, self.path, "reads", named_by="position") for name in names]

    def survey(self) -> Index | None:
        return survey_lines(self.stream(), one_site_per_line=True) if self.file else None


class Sync(SiteLines):
    format = "sync"
    options_used = frozenset({"sync_counts"})

    def __init__(self, path: str, stream: Stream, settings: ReaderSettings) -> None:
        super().__init__(path, stream)
        header = stream.take_header(b"#")
        lines = [line.split(b"\t")[3:] for line in stream.peek_lines(HEAD)]
        if lines and lines[0] and not SYNC_COUNTS.fullmatch(lines[0][0]):  # a header without its "#"
            header += stream.take(stream.peek(HEAD).find(b"\n") + 1)
            lines = lines[1:]
        if not lines or not lines[0]:
            raise InputError(f"{self.name}: there are no sites after the header")
        self.header_lines, self.first_address = header.count(b"\n"), stream.tell()
        self.columns = self.by_position(len(lines[0]))
        names = as_text(header).strip().rpartition("\n")[2].split("\t")[3:]
        if names and (len(names) != len(self.columns) or len(set(names)) < len(names)):
            raise InputError(f"{self.name}: the header should give {len(self.columns)} different sample names")
        if names:
            self.columns = [Column(name, path, "reads", named_by="position") for name in names]
        if settings.sync_counts == "lines":
            self.columns = [
                Column(
                    column.name,
                    path,
                    "lines",
                    _most_lines([line[i] for line in lines if i < len(line)]),
                    "position",
                )
                for i, column in enumerate(self.columns)
            ]

    def reader(self, binding: Binding) -> SyncReader:
        bounded = [use.stated_ploidy and not use.as_reads for use in binding.uses]
        return SyncReader(self.name, binding.first_column, len(self.columns), binding.locate, bounded)


def _most_lines(cells: list[bytes]) -> int:
    counts = (cell.replace(b".", b"0").split(b":")[:4] for cell in cells if SYNC_COUNTS.fullmatch(cell))
    return max((sum(map(int, four)) for four in counts), default=1)


class Pileup(SiteLines):
    format = "mpileup"
    options_used = frozenset({"phred", "min_base_quality", "min_mapping_quality"})

    def __init__(self, path: str, stream: Stream, settings: ReaderSettings) -> None:
        super().__init__(path, stream)
        self.header_lines, self.first_address = stream.take_header(b"#").count(b"\n"), stream.tell()
        lines = [line.split(b"\t")[3:] for line in _first_covered_lines(stream)]
        columns = max(Counter(map(len, lines)).most_common(1)[0][0], 3)
        widths = [width for width in range(3, min(columns, 40) + 1) if columns % width == 0]
        lines = [line for line in lines if len(line) == columns]
        # If nothing fits, the reader will say what is wrong with which line.
        width = max(widths, key=lambda width: sum(_fits(line, width) for line in lines[:500]), default=3)
        self.columns, self.extra_columns = self.by_position(columns // width), width - 3
        covered = [line[i : i + width] for line in lines for i in range(0, columns - 2, width) if line[i] != b"0"]
        self.has_mapping_qualities = (
            width > 3
            and all(len(sample[3]) == len(sample[2]) for sample in covered)
            and any(len(sample[2]) > 1 or not sample[3].isdigit() for sample in covered)
        )
        if width > 3:
            use = "mapping qualities (-s) are filtered by -q, any others" if self.has_mapping_qualities else "they are"
            log.warning(f"{self.name} has {width - 3} extra column(s) per sample, as from -s or -O; {use} ignored")
        if "min_mapping_quality" in settings.given and not self.has_mapping_qualities:
            log.warning(f"{self.name} has no mapping qualities, so -q has no effect; give it to samtools mpileup")
        self.phred = settings.phred or self._guess_phred(
            Counter(b"".join(sample[2] for sample in covered).decode("latin-1"))
        )

    def _guess_phred(self, qualities: Counter[str]) -> int:
        """Merged mates reach any height in either encoding, so the low end and the bulk decide."""
        if not qualities:
            log.warning(f"{self.name}: its start shows no quality, so Phred+33 is assumed; see --phred")
        del qualities["~"]  # the cap
        if not qualities or max(qualities) <= "T":
            return 33
        if min(qualities) < ";":  # the lowest that Phred+64 has
            log.info(f"{self.name}: qualities are Phred+33, with high values as from merged mates")
            return 33
        # Q11 to Q42 in Phred+64, and Illumina's mark for a bad tail. In Phred+33, few single reads get so high.
        typical = sum(count for quality, count in qualities.items() if "K" <= quality <= "j" or quality == "B")
        phred = 64 if 3 * typical > 2 * qualities.total() else 33
        log.warning(f"{self.name}: qualities look like Phred+{phred}; if they are not, give --phred {97 - phred}")
        return phred

    def reader(self, binding: Binding) -> PileupReader:
        return PileupReader(
            self.name,
            binding.first_column,
            len(self.columns),
            binding.locate,
            self.extra_columns,
            self.phred,
            binding.settings.min_base_quality,
            binding.settings.min_mapping_quality * self.has_mapping_qualities,
        )


def _first_covered_lines(stream: Stream) -> list[bytes]:
    size = HEAD
    while not (found := COVERED_LINE.search(head := stream.peek(size))) and len(head) == size < LONGEST_GAP:
        size *= 4
    return stream.peek_lines(HEAD, skip=found.start() if found else 0)


def _fits(line: list[bytes], width: int) -> bool:
    samples = (line[i : i + 3] for i in range(0, len(line), width))
    return all(
        len(bases) <= 1 and bases == qualities if depth == b"0" else depth == b"%d" % len(qualities)
        for depth, bases, qualities in samples
    )
