"""samtools mpileup and PoPoolation's sync."""

import re
from collections import Counter

from wattcli.design.matching import Column
from wattcli.errors import InputError, log
from wattcli.options import Options
from wattcli.readers._sites import PileupReader, SyncReader
from wattcli.readers.index import Index, survey_lines
from wattcli.readers.source import Binding, Source
from wattcli.readers.streams import Stream, as_text

HEAD = 1 << 18  # bytes from which the layout is learnt
SYNC_COUNTS = re.compile(rb"(?:(?:\d{1,18}|\.):){5}(?:\d{1,18}|\.)")


class SiteLines(Source):
    def by_position(self, samples: int) -> list[Column]:
        names = [self.stem] if samples == 1 else [f"{self.stem}.{i + 1}" for i in range(samples)]
        return [Column(name, self.path, "reads", named_by="position") for name in names]

    def survey(self) -> Index | None:
        return survey_lines(self.stream(), one_site_per_line=True) if self.file else None


class Sync(SiteLines):
    format = "sync"

    def __init__(self, path: str, stream: Stream, options: Options) -> None:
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
        if options.sync_counts == "lines":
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
        return SyncReader(self.name, binding.first_column, len(self.columns), binding.locate)


def _most_lines(cells: list[bytes]) -> int:
    counts = (cell.replace(b".", b"0").split(b":")[:4] for cell in cells if SYNC_COUNTS.fullmatch(cell))
    return max((sum(map(int, four)) for four in counts), default=1)


class Pileup(SiteLines):
    format = "mpileup"

    def __init__(self, path: str, stream: Stream, options: Options) -> None:
        super().__init__(path, stream)
        lines = [line.split(b"\t")[3:] for line in stream.peek_lines(HEAD)]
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
        self.phred = options.phred or self._guess_phred(set(b"".join(sample[2] for sample in covered)))

    def _guess_phred(self, characters: set[int]) -> int:
        # Merged mates reach any height in either encoding, up to the cap of "~".
        seen = characters - {ord("~")}
        if not seen or max(seen) <= ord("T"):
            return 33
        # Phred+33 with nothing under Q26 cannot hold Q42 to Q51 as a sum of two qualities.
        in_gap = any(ord("K") <= character <= ord("T") for character in seen)
        only_high = all(character >= ord("K") or character == ord("B") for character in seen)
        phred = 64 if min(seen) >= ord(";") and max(seen) <= ord("j") and (in_gap or only_high) else 33
        reason = "" if phred == 64 else ", with high values from merged mates"
        log.warning(f"{self.name}: qualities look like Phred+{phred}{reason}; --phred says otherwise")
        return phred

    def reader(self, binding: Binding) -> PileupReader:
        return PileupReader(
            self.name,
            binding.first_column,
            len(self.columns),
            binding.locate,
            self.extra_columns,
            self.phred,
            binding.options.min_base_quality,
            binding.options.min_mapping_quality * self.has_mapping_qualities,
        )


def _fits(line: list[bytes], width: int) -> bool:
    samples = (line[i : i + 3] for i in range(0, len(line), width))
    return all(
        len(bases) <= 1 and bases == qualities if depth == b"0" else depth == b"%d" % len(qualities)
        for depth, bases, qualities in samples
    )
