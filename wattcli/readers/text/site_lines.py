"""What the formats with one line per site share: mpileup and sync."""

from wattcli.readers.files.index import Index, survey_lines
from wattcli.readers.files.streams import Stream
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.source import Source

HEAD_BYTES = 1 << 18  # from which a file's layout is learnt
SITE_FIELDS = 3  # before the first sample: the contig, the position and the reference base


class SiteLines(Source):
    """A text input with one line per site, and the samples side by side."""

    def __init__(self, path: str, stream: Stream, settings: ReaderSettings) -> None:
        super().__init__(path, stream)

    @classmethod
    def from_stream(cls, path: str, stream: Stream, settings: ReaderSettings) -> Source:
        return cls(path, stream, settings)

    def names_by_position(self, samples: int) -> list[str]:
        """Names for that many samples that have none: the file's stem, numbered from 1 if there are several."""
        if samples == 1:
            return [self.stem]
        return [f"{self.stem}.{number}" for number in range(1, samples + 1)]

    def survey(self) -> Index | None:
        return survey_lines(self.stream(), one_site_per_line=True) if self.file else None


def sample_fields(line: bytes) -> list[bytes]:
    """The fields of a line that belong to its samples."""
    return line.split(b"\t")[SITE_FIELDS:]
