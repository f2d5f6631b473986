"""Figures from files of results or a run's summary. Needs matplotlib, but neither pyplot nor a display."""

from typing import BinaryIO

from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from wattcli.base.errors import UsageError, listed, log
from wattcli.readers.files.streams import open_stream
from wattcli.sheets.masks import read_mask
from wattcli.statistics import PLOTTED
from wattcli.writers.plot.content import Scan
from wattcli.writers.plot.matrix import draw_matrix, is_matrix
from wattcli.writers.plot.reading import read_content
from wattcli.writers.plot.scan import draw_scan
from wattcli.writers.plot.style import styled
from wattcli.writers.plot.summary import draw_summary

__all__ = ["IMAGE_FORMATS", "draw", "save"]

# Each format with the metadata that keeps the time of day out of its bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
IMAGE_FORMATS = tuple(_METADATA)


def draw(source: str, *, statistic: str | None = None, mask: str | None = None) -> Figure:
    """Draw the scan of `statistic` from results, or the diagnostic figure from a summary.

    The default is theta_w, or fst for a comparison. A comparison of whole genomes is drawn as a matrix.
    `source` is a path, or "-" for standard input. It may be compressed, and is recognised by its content.
    `mask` is the path of a BED file from --write-mask, which a scan then shows.
    Raises UsageError for a statistic that cannot be plotted, and InputError for a faulty `source`.
    """
    if statistic is not None and statistic not in PLOTTED:
        raise UsageError(f"cannot plot {statistic!r}: choose from {', '.join(PLOTTED)}")
    stream = open_stream(source)
    content = read_content(stream, statistic)
    intervals = read_mask(mask, "exclude") if mask else None
    if mask and (not isinstance(content, Scan) or is_matrix(content)):
        log.warning(f"{stream.name} is not drawn as a scan, so --mask has no effect")
    with styled():
        if isinstance(content, Scan):
            figure = draw_matrix(content) if is_matrix(content) else draw_scan(content, intervals)
        else:
            figure = draw_summary(content)
            if statistic:
                log.warning(f"{stream.name} is a summary, so --statistic has no effect")
        # Lay out once: every further pass would move things a little, and so change the saved bytes.
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)
    return figure


def save(figure: Figure, target: BinaryIO, image_format: str) -> None:
    """Write `figure` to the open file `target`. The same figure always gives the same bytes.

    Raises UsageError unless `image_format` is one of IMAGE_FORMATS.
    """
    if image_format not in IMAGE_FORMATS:
        raise UsageError(f"cannot write an image as {image_format!r}: choose from {', '.join(IMAGE_FORMATS)}")
    with styled():
        figure.savefig(target, format=image_format, metadata=_METADATA[image_format])
        if image_format != "svg" and (missing := _missing_glyphs(figure)):
            log.warning(f"the font lacks {listed(missing)}, drawn as boxes; an .svg figure keeps the text")


def _missing_glyphs(figure: Figure) -> list[str]:
    missing: set[str] = set()
    for text in figure.findobj(Text):
        font = get_font(findfont(text.get_fontproperties()))
        missing.update(letter for letter in text.get_text() if not font.get_char_index(ord(letter)))
    return sorted(missing - {"\n"})
