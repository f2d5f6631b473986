"""Block gzip, the container of BAM and of indexable text."""

import struct

import deflate

BLOCK_SIZE = 0xFF00
HEADER = bytes.fromhex("1f8b0804 00000000 00ff 0600 4243 0200")
END_OF_FILE = HEADER + bytes.fromhex("1b00 0300 00000000 00000000")


def write_bgzf(path, chunks, level):
    """Compress an iterable of byte buffers. Blocks are cut wherever they fill up, even inside a record."""
    with open(path, "wb") as file:
        for chunk in map(memoryview, chunks):
            for start in range(0, len(chunk), BLOCK_SIZE):
                file.write(_block(chunk[start : start + BLOCK_SIZE], level))
        file.write(END_OF_FILE)


def _block(data, level):
    if level == 0:
        payload = struct.pack("<BHH", 1, len(data), len(data) ^ 0xFFFF) + data
    else:
        payload = deflate.deflate_compress(data, level)
    size = struct.pack("<H", len(HEADER) + 2 + len(payload) + 8 - 1)
    return b"".join([HEADER, size, payload, struct.pack("<II", deflate.crc32(data), len(data))])
