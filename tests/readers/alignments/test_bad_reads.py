"""Missing, cut, unsorted and mistaken input, wrong indexes, and the limits."""

import bz2
import gzip
import lzma
import os
import shutil
import struct

import pysam
import pytest

from tests.helpers.reads import Read, counted, write, write_reads
from tests.helpers.support import refusal, row, rows, run
from tests.simulation.bgzf import END_OF_FILE, write_bgzf
from wattcli import InputError
from wattcli.base import limits
from wattcli.readers.files import streams

READS = [Read(position, "ACGTAC", tags=("NM:i:0",)) for position in (1, 3, 50)]
PILEUP = "c\t1\tA\t2\t^].C\tII\nc\t10\tA\t12\t............\tIIIIIIIIIIII\n"
SYNC = "c\t1\tA\t1:0:1:0:0:0\nc\t10\tA\t12:0:0:0:0:10\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "the input is empty"),
        (gzip.compress(b"", mtime=0), "the input is empty"),
        (END_OF_FILE, "the input is empty"),
        (bytes(range(256)), "not BAM, CRAM"),
        (b"a.bam\nb.bam\n", "use --samples"),
        (b"@read.1\nACGT\n+\nIIII\n", "FASTQ"),
        (b"BAI\1\0\0\0\0", "an index"),
        (gzip.compress(b"0\t1\t50\t300\t180\t400\n", mtime=0), "an index"),
        (b"\x28\xb5\x2f\xfd\0\0", "zstdcat"),
        (str(READS[0]).encode(), "samtools view -h"),
        (b"@HD\tVN:1.6\n", "must be aligned"),
        (b"@HD\tVN:1.6\tSO:queryname\n@SQ\tSN:c\tLN:9\n", "samtools sort"),
        (b"@SQ\tSN:c\n", "lacks its name (SN) or length (LN)"),
        (b"@SQ\tSN:c\tLN:9\n" * 2, "names a contig twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_data_is_refused(tmp_path, content, cause):
    path = tmp_path / "x" if content is None else write(tmp_path / "x", content)
    with pytest.raises(InputError) as error:
        row(path)
    assert str(error.value).startswith(f"{path}: ") and cause in str(error.value)


def test_the_command_refuses_in_one_line(tmp_path):
    bam = write_reads(tmp_path / "x.bam", READS).read_bytes()
    assert "Is a directory" in refusal(run("theta", tmp_path))
    assert "standard input: the input is empty" in refusal(run("theta", "-"))
    assert "standard input: the file is truncated" in refusal(run("theta", "-", stdin=bam[: -len(END_OF_FILE)]))


def cuts_accepted(tmp_path, data):
    """The lengths at which a start of `data` passes for whole, as a file or as a pipe."""
    accepted = set()
    for size in range(len(data) + 1):
        reading, writing = os.pipe()
        os.write(writing, data[:size])
        os.close(writing)
        for path in (write(tmp_path / "cut", data[:size]), f"/dev/fd/{reading}"):
            try:
                counted(path)
                accepted.add(size)
            except InputError as error:
                assert str(error).startswith(str(path))
        os.close(reading)
    return accepted


def test_a_cut_bam_is_refused_at_every_byte(tmp_path):
    data = write_reads(tmp_path / "x.bam", READS).read_bytes()
    assert cuts_accepted(tmp_path, data) == {len(data)}


def test_a_bam_cut_before_compression_is_refused_inside_any_record(tmp_path):
    data = gzip.decompress(write_reads(tmp_path / "x.bam", READS).read_bytes())
    record = 36 + len("read\0") + 4 + 3 + 6 + 4
    assert cuts_accepted(tmp_path, data) == {len(data) - record * i for i in range(4)}


@pytest.mark.parametrize("text", [PILEUP, SYNC, "@SQ\tSN:c\tLN:99\n" + "".join(map(str, READS[:2]))])
def test_cut_text_is_refused_inside_any_line(tmp_path, text):
    assert cuts_accepted(tmp_path, text.encode()) == {i + 1 for i, letter in enumerate(text) if letter == "\n"}


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_cut_compressed_text_is_refused_at_every_byte(tmp_path, compress):
    data = compress(PILEUP.encode())
    assert cuts_accepted(tmp_path, data) == {len(data)}


def test_cut_bgzipped_text_is_refused_between_blocks_too(tmp_path):
    write_bgzf(tmp_path / "x", SYNC.encode().splitlines(keepends=True), 1)
    data = (tmp_path / "x").read_bytes()
    assert cuts_accepted(tmp_path, data) == {len(data)}


def test_a_changed_byte_in_a_bam_is_found(tmp_path):
    data = bytearray(write_reads(tmp_path / "x.bam", READS).read_bytes())
    data[-len(END_OF_FILE) - 12] ^= 1
    with pytest.raises(InputError, match=r"x.bam, byte \d+: a compressed block is damaged"):
        row(write(tmp_path / "x.bam", bytes(data)))


@pytest.mark.parametrize("name", ["x.sam", "x.bam"])
@pytest.mark.parametrize("places", ["c5 c4", "d1 c1", "c1 d1 c2", "c1 *0 c2"])
@pytest.mark.parametrize("region", [(), "c:1-2"])
def test_unsorted_reads_are_refused(tmp_path, name, places, region):
    reads = [Read(int(at), "A", contig=contig, flag=4 * (contig == "*")) for contig, at in places.split()]
    path = write_reads(tmp_path / name, reads, {"c": 9, "d": 9}, "@HD\tVN:1.6\tSO:coordinate\n")
    with pytest.raises(InputError, match=f"{name}, .*not sorted"):
        rows(path, region=region, min_count=1)


@pytest.mark.parametrize("places", ["c1 c5 c3", "c1 d1 c2", "c1 c9 c2 c3 c4 c5"])
@pytest.mark.parametrize("threads", [1, 2])
def test_unsorted_sites_are_refused(tmp_path, places, threads):
    path = write(tmp_path / "x", "".join(f"{contig}\t{at}\tA\t1\t.\tI\n" for contig, at in places.split()))
    with pytest.raises(InputError, match="not sorted"):
        rows(path, threads=threads, min_count=1)


def test_disorder_between_two_tasks_is_not_missed(tmp_path):
    """Each task stops at the stray line, and the next starts after it."""
    lines = [f"c\t{position:07}\tA\t1:0:0:0:0:0\n" for position in range(1, 100_000)]
    lines[2 * streams.CHUNK // len(lines[0]) - 5] = lines[-9]
    with pytest.raises(InputError, match="not sorted"):
        rows(write(tmp_path / "x", "".join(lines)), threads=2, min_count=1)


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        (Read(1, "ACG", "2M"), "the CIGAR covers 2 bases but the read has 3"),
        (Read(1, "ACG", "3Q"), "cannot read the CIGAR"),
        (Read(1, "ACG", qualities="II"), "3 bases but 2 qualities"),
        (Read(1, "A", contig="z"), "contig 'z' is not in the header"),
        (Read(101, "A"), "starts past the end of its contig"),
        (Read(-1, "A"), "POS is not a number"),
        ("read\t0\tc\n", "3 columns"),
    ],
)
def test_a_bad_sam_line_is_named(tmp_path, read, cause):
    with pytest.raises(InputError, match="x.sam, line 3") as error:
        row(write_reads(tmp_path / "x.sam", [READS[0], read]))
    assert cause in str(error.value)


@pytest.mark.parametrize("ending", [".bai", ".csi"])
@pytest.mark.parametrize("others", [READS[:2], [*READS, Read(60, "A")], []])
def test_the_index_of_another_file_is_refused(tmp_path, ending, others):
    bam, other = write_reads(tmp_path / "x.bam", READS), write_reads(tmp_path / "y.bam", others)
    pysam.index("-c" if ending == ".csi" else "-b", str(other), f"{bam}{ending}")
    with pytest.raises(InputError, match=f"x.bam{ending}: not an index of .*x.bam"):
        row(bam, region="c:50-60")


def test_a_cut_index_is_refused(tmp_path):
    bam = write_reads(tmp_path / "x.bam", READS, index=True)
    index = (tmp_path / "x.bam.bai").read_bytes()
    for size in range(len(index) - 8):  # the count of reads without a place is optional
        write(tmp_path / "x.bam.bai", index[:size])
        with pytest.raises(InputError, match="x.bam.bai: not an index"):
            row(bam, region="c")


def test_an_older_index_is_used_with_a_warning(tmp_path, caplog):
    bam = write_reads(tmp_path / "x.bam", READS, index=True)
    os.utime(shutil.move(f"{bam}.bai", tmp_path / "x.bai"), (0, 0))
    assert row(bam, region="c:50-52").n_sites == 3
    assert "x.bam is older than the file" in caplog.text


TOO_DEEP, TOO_FAR = limits.MAX_DEPTH + 1, limits.MAX_POSITION + 1


@pytest.mark.parametrize(
    "content",
    [
        f"c\t1\tA\t{TOO_DEEP}\t.\tI\n",
        f"c\t1\tA\t{2**64 + 1}:0:0:0:0:0\n",
        "c\t1\tA" + f"\t{2**26}:0:0:0:0:0" * 64 + "\n",  # 2^32 in all
        f"c\t{TOO_FAR}\tA\t1\t.\tI\n",
        f"@SQ\tSN:c\tLN:{TOO_FAR}\n",
        "c\t1\tA" + "\t1:0:0:0:0:0" * (limits.MAX_SAMPLES + 1) + "\n",
        b"BAM\1" + struct.pack("<I", limits.MAX_RECORD_BYTES + 1),
        b"BAM\1" + struct.pack("<II", 0, limits.MAX_CONTIGS + 1),
        b"BAM\1" + struct.pack("<III2sII", 0, 1, 2, b"c", 9, limits.MAX_RECORD_BYTES),
    ],
    ids=["depth", "count", "total", "position", "length", "samples", "header", "contigs", "record"],
)
def test_input_past_a_limit_is_refused(tmp_path, content):
    with pytest.raises(InputError, match="limit"):
        row(write(tmp_path / "x", content), min_count=2)


@pytest.mark.parametrize("start", ["", "@CO\t", PILEUP])
@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_line_is_refused(tmp_path, monkeypatch, start, threads):
    for module in ("_reader", "files.streams", "files.index"):
        monkeypatch.setattr(f"wattcli.readers.{module}.MAX_RECORD_BYTES", 1 << 20)
    with pytest.raises(InputError, match="longer than the limit of 1 MiB"):
        row(write(tmp_path / "x", start + "A" * (3 << 20)), threads=threads)


@pytest.mark.parametrize(("encoding", "newline", "cause"), [("utf-16", "\n", "UTF-16"), ("ascii", "\r", "CR alone")])
def test_text_from_other_systems_is_named_for_what_it_is(tmp_path, encoding, newline, cause):
    (tmp_path / "a.fa").write_text(">a\nACGT\n>b\nACGA\n", encoding, newline=newline)
    with pytest.raises(InputError, match=cause):
        rows(tmp_path / "a.fa")
