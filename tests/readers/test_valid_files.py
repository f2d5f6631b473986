"""Files that are unusual, but valid: without records, with an old index, or in a dialect."""

import gzip
import struct

import pytest

from tests.helpers import vcf_files
from tests.helpers.reads import Read, counted, write, write_reads
from tests.helpers.support import row, rows
from tests.simulation.bgzf import END_OF_FILE, write_bgzf
from wattcli import InputError

READS = [Read(1, "A" * 10), Read(1, "AAAACAAAAA")]


@pytest.mark.parametrize("options", [{}, {"region": "c:1-50"}, {"threads": 2}], ids=str)
@pytest.mark.parametrize(("name", "index"), [("none.sam", False), ("none.bam", False), ("none.bam", True)])
def test_reads_without_records(tmp_path, name, index, options):
    full, empty = write_reads(tmp_path / "x.bam", READS, index=True), write_reads(tmp_path / name, [], index=index)
    assert row([full, empty], min_count=1, **options).n_sites == 10
    assert row(empty, **options).n_sites == 0


def ending_at(index, data_file, size):
    """The index with its last chunk ending at this byte, and not before the end marker."""
    usual = struct.pack("<Q", (data_file.stat().st_size - len(END_OF_FILE)) << 16)
    at_size = struct.pack("<Q", data_file.stat().st_size << 16)
    assert usual in index or at_size in index
    return index.replace(at_size, usual).replace(usual, struct.pack("<Q", size << 16))


@pytest.mark.parametrize("beyond", [0, 1, 500])
@pytest.mark.parametrize("kind", ["bai", "tbi"])
def test_an_old_index_ends_at_the_files_size_but_no_later(tmp_path, kind, beyond):
    if kind == "bai":
        path = write_reads(tmp_path / "x.bam", READS, index=True)
        index = tmp_path / "x.bam.bai"
        index.write_bytes(ending_at(index.read_bytes(), path, path.stat().st_size + beyond))
    else:
        records = [f"{at} A . . . GT 0/0" for at in range(1, 11)]
        path = vcf_files.bgzip(vcf_files.write(tmp_path / "x.vcf", records), "tbi")
        index = tmp_path / "x.vcf.gz.tbi"
        write_bgzf(index, [ending_at(gzip.decompress(index.read_bytes()), path, path.stat().st_size + beyond)], 6)
    if beyond:
        with pytest.raises(InputError, match="not an index of"):
            rows(path, region="c:1-50", min_count=1)
    else:
        assert row(path, region="c:1-50", min_count=1).n_sites == 10


@pytest.mark.parametrize("header", ["", "#chr\tpos\tref\ta\tb\n", "chr\tpos\tref\ta\tb\n"])
@pytest.mark.parametrize("first", ["5:5:0:0:0:0\t-", "-\t5:5:0:0:0:0", "-\t-"])
def test_a_dash_in_a_sync_file_is_no_coverage(tmp_path, header, first):
    text = f"{header}c\t1\tA\t{first}\nc\t2\tA\t9:0:0:0:0:0\t9:0:0:0:0:0\n"
    dashes, zeros = write(tmp_path / "a.sync", text), write(tmp_path / "b.sync", text.replace("-", "0:0:0:0:0:0"))
    assert counted(dashes, pool_size=5) == counted(zeros, pool_size=5)
    assert row(dashes, pool_size=5, min_count=1).n_sites == (1 if first == "-\t-" else 2)


def test_a_negative_count_is_no_dash(tmp_path):
    with pytest.raises(InputError, match="line 2.*sample 1 is not six counts"):
        rows(write(tmp_path / "a.sync", "c\t1\tA\t1:0:0:0:0:0\nc\t2\tA\t-1:0:0:0:0:0\n"), pool_size=5)


@pytest.mark.parametrize("alleles", ["0 1", "2 1", "A B"])
def test_a_list_of_snps_may_have_codes_for_alleles(tmp_path, alleles):
    listed = vcf_files.write(tmp_path / "snps.vcf", [f"5 {alleles} . . GT 0/1"], contigs={"c": 100})
    assert row(write_reads(tmp_path / "x.sam", READS), snps=listed, min_count=1).n_snps == 1


def test_zstd_is_named_for_any_kind_of_file(tmp_path):
    packed = write(tmp_path / "a.zst", b"\x28\xb5\x2f\xfd" + bytes(20))
    for inputs, options in (packed, {}), (write_reads(tmp_path / "x.sam", READS), {"include": packed}):
        with pytest.raises(InputError, match="a.zst: zstd is not read; unpack it with zstdcat"):
            rows(inputs, **options)
