"""CRAM without its reference, with a wrong one, cut short or wrongly indexed."""

import hashlib
import os
import resource
import shutil
import signal
import socketserver
import subprocess
import threading

import pysam
import pytest

from tests.helpers.reads import Read, columns, counted, write, write_reads
from tests.helpers.support import WATTCLI, refusal, row, rows, run
from wattcli import InputError
from wattcli.readers.files.streams import CHUNK

SEQUENCES = {"c": "ACGTTGCA" * 5, "d": "TTGACC" * 5}
READS = [Read(1, "ACGATG"), Read(3, "GTTG"), Read(2, "TGAC", contig="d")]


def write_fasta(path, sequences):
    return write(path, "".join(f">{name}\n{sequence}\n" for name, sequence in sequences.items()))


def write_cram(folder, layout="version=3.0", reads=READS, place=None):
    """The reference that it was made with is gone afterwards. `place` is what the header says of it."""
    (gone := folder / "gone").mkdir()
    reference, cram = write_fasta(gone / "ref.fa", SEQUENCES), folder / "x.cram"
    sam = write_reads(gone / "x.sam", reads, {name: len(sequence) for name, sequence in SEQUENCES.items()})
    pysam.view("--no-PG", "-O", f"cram,{layout}", "-T", str(reference), "-o", str(cram), str(sam), catch_stdout=False)
    if place:
        header = write(gone / "header.sam", pysam.view("--no-PG", "-H", str(cram)).replace(str(reference), place))
        pysam.reheader("--no-PG", "-i", str(header), str(cram))
    shutil.rmtree(gone)
    return cram


@pytest.fixture
def reference(tmp_path):
    return write_fasta(tmp_path / "right.fa", SEQUENCES)


@pytest.fixture
def server():
    """A server on loopback that only notes who calls."""
    calls = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *call: calls.append(call)) as server:
        server.calls, server.url = calls, f"http://127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_without_its_reference_a_cram_asks_for_it(tmp_path, reference):
    cram = write_cram(tmp_path)
    assert "x.cram: cannot decode without its reference genome; give it with -T" in refusal(run("theta", cram))
    assert [result.n_sites for result in rows(cram, reference=reference)] == [6, 4]


def test_a_refusal_does_not_wait_for_a_stalled_pipe(tmp_path):
    data = write_cram(tmp_path).read_bytes().ljust(CHUNK + 1, b"\0")
    with subprocess.Popen([*WATTCLI, "theta", "-"], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(data)
        process.stdin.flush()
        assert (process.wait(60), len(process.stderr.readlines())) == (1, 1)


@pytest.mark.parametrize("layout", ["embed_ref=1", "no_ref=1"])
def test_a_cram_that_needs_no_reference(tmp_path, layout):
    assert columns(write_cram(tmp_path, layout, READS[:2])) == {1: "A", 2: "C", 3: "GG", 4: "AT", 5: "TT", 6: "GG"}


@pytest.mark.parametrize("layout", ["multi_seq_per_slice=0", "multi_seq_per_slice=1"])
def test_a_wrong_reference_of_the_right_lengths_is_refused(tmp_path, layout):
    wrong = write_fasta(tmp_path / "wrong.fa", SEQUENCES | {"d": "A" * 30})
    with pytest.raises(InputError, match="wrong.fa is not its reference"):
        rows(write_cram(tmp_path, layout), reference=wrong)


def test_a_reference_in_lower_case_is_the_same(tmp_path, reference):
    cram = write_cram(tmp_path, "multi_seq_per_slice=1")
    masked = write_fasta(tmp_path / "masked.fa", {name: sequence.lower() for name, sequence in SEQUENCES.items()})
    assert counted(cram, reference=masked) == counted(cram, reference=reference)


@pytest.mark.parametrize("place", ["{url}/ref.fa", "file:{url}/ref.fa", "{right}##idx##{url}/ref.fa.fai"])
def test_a_reference_named_by_url_is_never_fetched(tmp_path, reference, server, place):
    cram = write_cram(tmp_path, place=place.format(url=server.url, right=reference))
    with pytest.raises(InputError, match="-T FASTA"):
        rows(cram)
    with pytest.raises(InputError, match="part.fa"):
        rows(cram, reference=write_fasta(tmp_path / "part.fa", {"c": SEQUENCES["c"]}))
    assert len(rows(cram, reference=reference)) == 2
    assert not server.calls


def test_only_the_local_part_of_ref_path_is_searched(tmp_path, server):
    cram = write_cram(tmp_path)
    environment = os.environ | {"REF_PATH": f"{server.url}/%s:{tmp_path}/%s:URL={server.url}/%s"}
    assert "-T FASTA" in refusal(run("theta", cram, env=environment))
    for sequence in SEQUENCES.values():
        write(tmp_path / hashlib.md5(sequence.encode()).hexdigest(), sequence)
    assert run("theta", cram, env=environment).returncode == 0
    assert not server.calls


@pytest.mark.parametrize("layout", ["version=2.1", "version=3.0"])
def test_a_cut_cram_is_refused(tmp_path, reference, layout):
    data = write_cram(tmp_path, layout).read_bytes()
    without_end_marker = len(data) - (30 if "2.1" in layout else 38)
    for size in (*range(6, len(data), 41), without_end_marker, len(data) - 1):
        reading, writing = os.pipe()
        os.write(writing, data[:size])
        os.close(writing)
        for path in (write(tmp_path / "cut.cram", data[:size]), f"/dev/fd/{reading}"):
            with pytest.raises(InputError, match="truncated"):
                counted(path, reference=reference)
        os.close(reading)


@pytest.mark.parametrize("others", [READS[:2], [*READS, *READS[2:] * 9], []])
def test_the_index_of_another_cram_is_refused(tmp_path, reference, others):
    (tmp_path / "other").mkdir()
    cram = write_cram(tmp_path)
    pysam.index(str(write_cram(tmp_path / "other", reads=others)), f"{cram}.crai")
    with pytest.raises(InputError, match="x.cram.crai: not an index of"):
        row(cram, reference=reference, region="d")


def test_a_damaged_cram_index_is_named(tmp_path, reference):
    cram = write_cram(tmp_path)
    write(tmp_path / "x.cram.crai", "nonsense\n")
    with pytest.raises(InputError, match="x.cram.crai"):
        row(cram, reference=reference, region="d")


def test_cram_2_0_has_no_end_marker(tmp_path, reference):
    cram = write_cram(tmp_path, "version=2.0")
    assert cram.read_bytes()[4:6] == b"\2\0"
    assert [result.n_sites for result in rows(cram, reference=reference)] == [6, 4]
    assert (
        run("theta", "-", "-T", reference, stdin=cram.read_bytes()).stdout == run("theta", cram, "-T", reference).stdout
    )
    pysam.index(str(cram))
    assert row(cram, reference=reference, region="d").n_sites == 4
    with pytest.raises(InputError, match="cut.cram"):
        rows(write(tmp_path / "cut.cram", cram.read_bytes()[:-9]), reference=reference)


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"region": ["c", "d"]}], ids=str)
def test_a_cram_without_reads_opens(tmp_path, reference, options):
    pysam.index(str(cram := write_cram(tmp_path, reads=[])))
    assert [result.n_sites for result in rows(cram, reference=reference, **options)] == [0, 0]


@pytest.mark.parametrize("copies", [1, 3000], ids=["on closing", "on the way"])
@pytest.mark.parametrize("room", [0, 400])
def test_a_lack_of_room_is_not_blamed_on_the_reference(tmp_path, room, copies):
    cram = write_cram(tmp_path, "no_ref=1", reads=[READS[0]] * 9 * copies)

    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert "cannot write the temporary file" in refusal(run("theta", cram, "--min-count", 1, preexec_fn=limit_files))
