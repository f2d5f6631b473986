"""Tables and shards whose checksums are right, but whose values are impossible."""

import json
import zipfile
import zlib

import pytest

import wattcli
from tests.helpers.support import EXAMPLES, rows

READS = EXAMPLES / "paper" / "table2.sam"


def changed(header, place, value):
    parent = data = json.loads(header)
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    return json.dumps(data).encode()


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("populations", 0, "spectrum"), 3),
        (("columns",), ["ci"]),  # without a block size
        (("analysis",), {"name": "compare", "pairs": [["all", "all"]]}),
        (("contigs", "names", 0), 3),
        (("populations", 0, "designs", 0, 0, "sample"), 17),
    ],
)
def test_a_table_with_a_wrong_header_and_the_right_checksum(tmp_path, place, value):
    wattcli.write_table(READS, table := tmp_path / "x.table")
    _, header, rest = table.read_bytes().split(b"\n", 2)
    header = changed(header[1:], ("frame", *place), value)
    table.write_bytes(b"#wattcli-table\t3\t%08x\n#%b\n%b" % (zlib.crc32(header), header, rest))
    with pytest.raises(wattcli.InputError, match="x.table: the table's header is whole, but"):
        rows(table)


@pytest.mark.parametrize(
    ("member", "change"),
    [
        ("0/0/keys", lambda data: data[:-1]),
        ("0/0/sums", lambda data: bytes(8) + data[8:]),  # SNPs without any site
        ("0/0/sums", lambda data: (2**63 - 1).to_bytes(8, "little") + data[8:]),  # more sites than the cell is long
        ("header.json", lambda data: changed(data, ("shard", 1), 1_000_000)),  # a count of shards that is far too high
    ],
)
def test_a_shard_with_wrong_contents_and_the_right_checksums(tmp_path, member, change):
    wattcli.write_shard(READS, tmp_path / "good.part", 1, 1, wattcli.Options(min_count=1))
    with zipfile.ZipFile(tmp_path / "good.part") as good, zipfile.ZipFile(tmp_path / "x.part", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, change(good.read(name)) if name == member else good.read(name))
    with pytest.raises(wattcli.InputError, match="x.part: the shard file is whole, but"):
        list(wattcli.merge([tmp_path / "x.part"]))
