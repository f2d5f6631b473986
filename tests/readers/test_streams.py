"""Compressed streams give the bytes that Python's gzip gives."""

import gzip
import struct

import pytest

from tests.helpers import reads
from tests.simulation.bgzf import END_OF_FILE
from wattcli.readers.files.streams import BGZF_MAGIC, BgzfStream, open_stream

OTHER_FIELD = b"XY\x03\x00abc"


def bgzf_block(data, fields_before, fields_after):
    payload_and_trailer = gzip.compress(data)[10:]
    extra_size = len(fields_before) + 6 + len(fields_after)
    own_field = b"BC\x02\x00" + struct.pack("<H", 12 + extra_size + len(payload_and_trailer) - 1)
    header = BGZF_MAGIC + bytes(6) + struct.pack("<H", extra_size)
    return header + fields_before + own_field + fields_after + payload_and_trailer


@pytest.mark.parametrize("other_fields", [(b"", b""), (OTHER_FIELD, b""), (b"", OTHER_FIELD)])
def test_bgzf_blocks_may_have_other_extra_fields(other_fields, tmp_path):
    first, second = (bgzf_block(data, *other_fields) for data in (b"one\n", b"two\n"))
    path = reads.write(tmp_path / "text.gz", first + second + END_OF_FILE)
    stream = open_stream(str(path))
    assert isinstance(stream, BgzfStream)
    assert stream.read_all() == gzip.decompress(path.read_bytes()) == b"one\ntwo\n"
    stream.seek(len(first) << 16 | 1)
    assert stream.read_all() == b"wo\n"
