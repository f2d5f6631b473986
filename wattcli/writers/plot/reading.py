"""Reads a file that wattcli wrote, and tells by its content what it is."""

import json
import re
from collections.abc import Collection
from itertools import chain

from wattcli.base.errors import InputError
from wattcli.readers.files.streams import Stream, open_stream
from wattcli.sheets.text import lines_of, passages_in
from wattcli.writers.plot.spectra.reading import table_of_export
from wattcli.writers.plot.summary.reading import Diagnostics, read_summary
from wattcli.writers.plot.table import ResultTable, table_of_json, table_of_lines

_HEAD_BYTES = 1024
_JSON_START = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*[\[{]")  # after any byte-order mark, in any UTF
_NOT_RESULTS = {
    rb"#wattcli-table": "a depth table; `wattcli theta` makes rows of it, which can be drawn",
    rb'\{\s*"kind": "wattcli model"': "a model; the run's --summary holds it too, and can be drawn",
}


def read_file(path: str, number_columns: Collection[str]) -> ResultTable | Diagnostics:
    """Read a table, with those of the `number_columns` that it has, or a run's summary.

    `path` may be compressed, and "-" is standard input. Raises InputError if it is neither, or is damaged.
    """
    stream = open_stream(path)
    head = stream.peek(_HEAD_BYTES)
    for start, advice in _NOT_RESULTS.items():
        if re.match(start, head):
            raise InputError(f"{stream.name}: this is {advice}")
    if _JSON_START.match(head):
        content = _json_in(stream)
        if isinstance(content, dict):
            return read_summary(content, stream.name)
        return table_of_json(stream.name, content, number_columns)
    lines = lines_of(passages_in(stream))
    first = next(lines, None)
    if first is None:
        raise InputError(f"{stream.name}: the file is empty")
    return table_of_export(first, lines) or table_of_lines(stream.name, chain([first], lines), number_columns)


def _json_in(stream: Stream) -> dict | list:
    try:
        content: dict | list = json.loads(stream.read_all())
    except json.JSONDecodeError as error:
        raise InputError(f"{stream.name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError(f"{stream.name}: not readable as JSON") from None
    return content
