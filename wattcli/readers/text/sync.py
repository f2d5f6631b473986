"""PoPoolation's sync: a line per site, with the counts A:T:C:G:N:del of each sample."""

import re

from wattcli.base.errors import InputError
from wattcli.design.matching import Column
from wattcli.readers.files.streams import Stream, as_text
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Binding
from wattcli.readers.text._site_lines import SyncReader
from wattcli.readers.text.site_lines import HEAD_BYTES, SITE_FIELDS, SiteLines, sample_fields

_NO_COVERAGE = b"-"  # in place of a sample's counts
_SIX_COUNTS = re.compile(rb"(?:(?:\d{1,18}|\.):){5}(?:\d{1,18}|\.)")


class Sync(SiteLines):
    """A sync file. Raises InputError if it has no sites, or if its header does not name each sample once."""

    format = "sync"
    options_used = frozenset({"indel_flank", "sync_counts"})

    def __init__(self, path: str, stream: Stream, settings: ReaderSettings) -> None:
        super().__init__(path, stream, settings)
        header = stream.take_header(b"#")
        lines = [sample_fields(line) for line in stream.peek_lines(HEAD_BYTES)]
        if (
            lines and lines[0] and lines[0][0] != _NO_COVERAGE and not _SIX_COUNTS.fullmatch(lines[0][0])
        ):  # a header without its "#"
            header_bytes = stream.peek(HEAD_BYTES).find(b"\n") + 1
            header += stream.take(header_bytes)
            lines = lines[1:]
        if not lines or not lines[0]:
            raise InputError(f"{self.name}: there are no sites after the header")
        self.header_lines = header.count(b"\n")
        self.first_address = stream.tell()

        for sample, name in enumerate(self._sample_names(header, samples=len(lines[0]))):
            if settings.sync_counts == "lines":
                ploidy = _most_inbred_lines([line[sample] for line in lines if sample < len(line)])
                self.columns.append(Column(name, path, "lines", ploidy, named_by="position"))
            else:
                self.columns.append(Column(name, path, "reads", named_by="position"))

    def _sample_names(self, header: bytes, samples: int) -> list[str]:
        last_line = as_text(header).strip().rpartition("\n")[2]
        names = last_line.split("\t")[SITE_FIELDS:]
        if not names:
            return self.names_by_position(samples)
        if len(names) != samples or len(set(names)) < len(names):
            raise InputError(f"{self.name}: the header should give {samples} different sample names")
        return names

    def reader(self, binding: Binding) -> SyncReader:
        bounded = [use.stated_ploidy and not use.as_reads for use in binding.uses]
        return SyncReader(self.name, binding.first_column, len(self.columns), binding.locate, bounded)


def _most_inbred_lines(fields: list[bytes]) -> int:
    """The highest sum of A, T, C and G among one sample's fields."""
    totals = []
    for field in fields:
        if _SIX_COUNTS.fullmatch(field):
            base_counts = field.replace(b".", b"0").split(b":")[:4]
            totals.append(sum(map(int, base_counts)))
    return max(totals, default=1)
