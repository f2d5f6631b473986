"""Ways to damage a file. Those for containers damage what is inside, and make the checksums fit again."""

import bz2
import gzip
import io
import json
import lzma
import re
import struct
import zipfile
import zlib
from random import Random

from tests.simulation.bgzf import END_OF_FILE, _block

EDGES = [edge + step for edge in (0, 3, 16, 128, 256, 1 << 15, 1 << 16, 1 << 31, 1 << 32) for step in (-1, 0, 1)]
EDGES += [1 << 28, 1 << 36, 1 << 40, (1 << 63) - 1, 1 << 63, 1 << 64]
WORDS = [
    *b". * - + = NA nan inf -0 1e308 1e-320 0.5 1,5 1/0 1_0 ./. 0|1|2 9/9 <*> END= ^ $ +9 -1A { } # \" ' %".split(),
    *b"\t \n \r \0 : ; , / | \xff \xef\xbb\xbf \xff\xfe".split(b" "),
    *(word.encode() for word in ("", " ", "²", "٣", "\u2028", "\x85", "İ", "9" * 5000, "A" * 300, "[" * 2000)),
]
JSON_VALUES = [None, True, "", "x", [], {}, [[]], [0], 0.5, -0.5, 1e300, float("nan"), float("inf"), *EDGES]
_TOKEN = re.compile(rb"[\w.]+|[^\w.]")
_NUMBER = re.compile(rb"\d+")


def binary(random: Random, data: bytes, start: int = 0) -> bytes:
    """Mostly keeps the length, since all that follows a shift is noise."""
    changed = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        at, size = random.randint(min(start, len(changed)), len(changed)), random.choice([1, 1, 2, 4, 4, 8])
        old = int.from_bytes(changed[at : at + size], "little")
        near = [old + random.randint(-4, 4), old ^ 1 << random.randrange(8 * size)]
        new = random.choice([*near, random.choice(EDGES), random.getrandbits(8 * size)])
        if random.random() < 0.85:
            changed[at : at + size] = (new % 256**size).to_bytes(size, "little")
        else:
            changed[at:] = random.choice([b"", changed[at + size :], changed[at : at + 40] + changed[at:]])
    return bytes(changed)


def text(random: Random, data: bytes) -> bytes:
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        data = random.choice([_token, _token, _token, _number, _number, _line, _line, binary])(random, data)
    return data


def _token(random: Random, data: bytes) -> bytes:
    tokens = _TOKEN.findall(data) or [b""]
    at = random.randrange(len(tokens))
    tokens[at : at + random.choice([0, 1, 1, 1, 2])] = [random.choice(random.choice([WORDS, tokens]))]
    return b"".join(tokens)


def _number(random: Random, data: bytes) -> bytes:
    if not (numbers := list(_NUMBER.finditer(data))):
        return data
    old = random.choice(numbers)
    new = random.choice([random.choice(EDGES), int(old[0][:20]) + random.randint(-3, 3)])
    return data[: old.start()] + b"%d" % new + data[old.end() :]


def _line(random: Random, data: bytes) -> bytes:
    lines = data.splitlines(keepends=True) or [b""]
    at, other = random.randrange(len(lines)), random.choice(lines)
    cut = lines[at][: random.randint(0, len(lines[at]))] + b"\n"
    # A short last line ends where the buffer does, so a read past it shows.
    lines[at:] = random.choice(
        [lines[at + 1 :], [other, *lines[at:]], [lines[at], *lines[at:]], [cut, *lines[at + 1 :]], [cut]]
    )
    return b"".join(lines)


def sheet(random: Random, data: bytes) -> bytes:
    """Also as spreadsheets save it."""
    if random.random() < 0.2:
        data = data.replace(b"\t", random.choice([b",", b";", b" ", b'","']))
    data = text(random, data)
    if random.random() < 0.1:
        data = random.choice([gzip.compress(data, mtime=0), data.decode("latin-1").encode("utf-16")])
        return binary(random, data) if random.random() < 0.5 else data
    return data


def bgzf(random: Random, data: bytes) -> bytes:
    """Small blocks leave little in a reader's buffer behind the record."""
    size = random.choice([7, 61, 500, 0xFF00])
    return b"".join(_block(data[at : at + size], 0) for at in range(0, len(data), size)) + END_OF_FILE


def any_text(random: Random, data: bytes) -> bytes:
    data = text(random, data)
    return bgzf(random, data) if random.random() < 0.3 else data


def compressed(random: Random, data: bytes) -> bytes:
    packers = [lambda part: gzip.compress(part, mtime=0), bz2.compress, lambda part: lzma.compress(part, preset=0)]
    pack, cut = random.choice([*packers, *[lambda part: bgzf(random, part)] * 3]), random.randrange(len(data))
    return binary(random, pack(data[:cut]) + pack(data[cut:]))


def inside_bgzf(random: Random, data: bytes) -> bytes:
    return bgzf(random, binary(random, gzip.decompress(data)))


def inside_gzip(random: Random, data: bytes) -> bytes:
    return gzip.compress(text(random, gzip.decompress(data)), mtime=0)


def bam(random: Random, data: bytes) -> bytes:
    data = gzip.decompress(data)
    at = 12 + _u32(data, 4)
    for _ in range(_u32(data, at - 4)):
        at += 8 + _u32(data, at)
    return _records(random, data, 4, at, lengths=1)


def bcf(random: Random, data: bytes) -> bytes:
    data = gzip.decompress(data)
    return _records(random, data, 5, 9 + _u32(data, 5), lengths=2)


def _records(random: Random, data: bytes, magic: int, at: int, lengths: int) -> bytes:
    """Damages the header's text or one record, whose `lengths` parts each have their size in front of it."""
    if (way := random.random()) < 0.1:
        return bgzf(random, binary(random, data))
    if way < 0.25:
        end = magic + 4 + _u32(data, magic)
        header = text(random, data[magic + 4 : end])
        return bgzf(random, data[:magic] + struct.pack("<I", len(header)) + header + data[end:])
    head, records = data[:at], []
    while at < len(data):
        sizes, parts = struct.unpack_from(f"<{lengths}I", data, at), []
        at += 4 * lengths
        for size in sizes:
            parts.append(data[at : at + size])
            at += size
        records.append(parts)
    chosen, part = random.randrange(len(records)), random.randrange(lengths)
    records[chosen][part] = binary(random, records[chosen][part], start=random.choice([0, 8]))
    kept = records[: random.choice([chosen + 1, None])]
    return bgzf(random, head + b"".join(struct.pack(f"<{lengths}I", *map(len, r)) + b"".join(r) for r in kept))


def _u32(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 4], "little")


def json_text(random: Random, data: bytes) -> bytes:
    if random.random() < 0.15:
        return text(random, data)
    parent = root = json.loads(data)
    while True:
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not (parent[key] and isinstance(parent[key], dict | list)) or random.random() < 0.15:
            break
        parent = parent[key]
    if random.random() < 0.15:
        del parent[key]
    else:
        parent[key] = random.choice(JSON_VALUES)
    return json.dumps(root).encode()


def table(random: Random, data: bytes) -> bytes:
    if (way := random.random()) < 0.1:
        return text(random, data)
    first, header, titles, *lines, _ = data.splitlines(keepends=True)
    header, body = header[1:-1], b"".join(lines)
    header, body = (json_text(random, header), body) if way < 0.5 else (header, text(random, body))
    first = first.rpartition(b"\t")[0]
    return b"%b\t%08x\n#%b\n%b%b#end\t%08x\n" % (first, zlib.crc32(header), header, titles, body, zlib.crc32(body))


def shard(random: Random, data: bytes) -> bytes:
    if (way := random.random()) < 0.3:
        return binary(random, data)
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        chosen, change = ("header.json", json_text) if way < 0.65 else (random.choice(old.namelist()), binary)
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name), change(random, old.read(name)) if name == chosen else old.read(name))
    return packed.getvalue()
