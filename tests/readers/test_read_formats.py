"""One set of reads gives one result, in every format and by every route."""

import bz2
import gzip
import lzma
import os
import shutil
import threading
from contextlib import suppress
from dataclasses import astuple

import numpy as np
import pysam
import pytest

from tests import simulation as sim
from tests.helpers.reader_twins import bai_checkpoints
from tests.helpers.reads import Read, write, write_reads
from tests.helpers.support import rows, run
from tests.simulation.bgzf import write_bgzf
from wattcli.base.genome import POSITION, SHIFT
from wattcli.readers.alignments.bam import Bam
from wattcli.readers.files._index import checkpoints
from wattcli.readers.files.streams import open_stream

CONTIGS = {"chr9": 50_000, "chr10": 300, "chr1": 20_000}
FORMATS = ["bam", "cram", "sam", "pileup", "sync", "vcf"]
WITHOUT_QUALITIES = ["sync", "vcf"]
REGIONS = ["chr9:16300-16400", "chr9:32700-45000", "chr1:17001"]
COMPRESSORS = {
    "gzip": lambda path, data: write(path, gzip.compress(data[:999], 1) + gzip.compress(data[999:], 1)),
    "bgzip": lambda path, data: write_bgzf(path, [data], 1),
    "bzip2": lambda path, data: write(path, bz2.compress(data, 1)),
    "xz": lambda path, data: write(path, lzma.compress(data, preset=0)),
}


class Data:
    def __init__(self, folder):
        genome = sim.Genome(CONTIGS, seed=2)
        design = sim.Design(genome, seed=2).individuals(2)
        haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=10_000, seed=2)
        sequencing = sim.Sequencing(depth=5, error_scale=3, seed=2)
        self.bams = sim.write_bams(folder, haplotypes, design.samples, sequencing).paths
        self.counts = sim.count_bases(haplotypes, design.samples, sequencing)
        self.reference = sim.write_reference(folder / "ref.fa", genome)
        bam = self._merged(folder / "all.bam", [sample.name for sample in design.samples])
        self.files = {
            "bam": bam,
            "cram": sim.to_cram(bam, self.reference),
            "sam": sim.to_sam(bam),
            "pileup": sim.to_mpileup(folder / "all.pileup", self.bams, self.reference),
            "sync": sim.write_sync(folder / "all.sync", genome, self.counts),
            "vcf": sim.write_allele_depth_vcf(folder / "all.vcf", genome, design.samples, self.counts),
        }
        self.whole, self.in_regions = self.result(self.bams), self.result(self.files["sam"], region=REGIONS)
        self.of_counts = self.result(self.files["sync"]), self.result(self.files["sync"], region=REGIONS)

    def _merged(self, path, samples):
        reads = []
        for bam, name in zip(self.bams, samples, strict=True):
            with pysam.AlignmentFile(bam) as file:
                header = file.header.to_dict() | {"RG": [{"ID": sample, "SM": sample} for sample in samples]}
                for read in file:
                    read.set_tag("RG", name)
                    reads.append(read)
        with pysam.AlignmentFile(path, "wb", header=header) as merged:
            for read in sorted(reads, key=lambda read: (read.reference_id, read.reference_start)):
                merged.write(read)
        pysam.index(str(path))
        return path

    def expected(self, format):
        """The rows of the whole and of the regions. Errors are learned by base quality where a format has it."""
        if format in WITHOUT_QUALITIES:
            return self.of_counts
        return self.whole, self.in_regions

    def result(self, paths, **options):
        found = rows(paths, window=7000, reference=self.reference, vcf_mode="reads", **options)
        return [repr(astuple(row)) for row in found]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return Data(tmp_path_factory.mktemp("formats"))


def test_the_counts_are_those_of_the_simulated_reads(data):
    found = rows(data.bams, by="genome", min_count=2)[0]
    totals = np.sort(data.counts.sum(axis=1), axis=1)
    assert (found.n_sites, found.n_snps) == (np.count_nonzero(totals[:, 3]), np.count_nonzero(totals[:, 2] >= 2))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("threads", [1, 2])
def test_every_format_gives_the_same_rows(data, format, threads):
    whole, in_regions = data.expected(format)
    assert data.result(data.files[format], threads=threads) == whole
    assert data.result(data.files[format], threads=threads, region=REGIONS) == in_regions


@pytest.mark.parametrize("format", WITHOUT_QUALITIES)
def test_at_a_given_error_rate_counts_give_the_rows_of_reads(data, format):
    given = {"error_rate": 0.001, "sfs": "neutral"}
    assert data.result(data.files[format], **given) == data.result(data.bams, **given)


def test_formats_can_be_mixed(data, tmp_path):
    pileup = sim.to_mpileup(tmp_path / "second.pileup", data.bams[1:])
    assert data.result([sim.to_cram(data.bams[0], data.reference), pileup], threads=2) == data.whole


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_from_standard_input(data, format, monkeypatch):
    with open(data.files[format]) as file:
        monkeypatch.setattr("sys.stdin", file)
        whole, _ = data.expected(format)
        assert data.result("-") == whole


def test_the_command_reads_a_cram_from_standard_input(data):
    piped = run("theta", "-", "-T", data.reference, stdin=data.files["cram"].read_bytes())
    assert (piped.returncode, piped.stdout) == (0, run("theta", *data.bams).stdout)
    assert "estimated from the data" in piped.stderr


def pipe_of(path):
    def feed():
        with suppress(BrokenPipeError):
            pipe.write_bytes(path.read_bytes())

    os.mkfifo(pipe := path.with_suffix(".pipe"))
    threading.Thread(target=feed, daemon=True).start()
    return pipe


@pytest.mark.parametrize(
    ("format", "compression"),
    [
        *((format, name) for format in ("sam", "pileup", "sync", "vcf") for name in COMPRESSORS),
        ("cram", "gzip"),
    ],
)
def test_every_compression_from_a_file_and_a_pipe(data, tmp_path, format, compression):
    COMPRESSORS[compression](path := tmp_path / "data", data.files[format].read_bytes())
    whole, in_regions = data.expected(format)
    assert data.result(path, threads=2 if compression == "bgzip" else 1) == whole
    assert data.result(pipe_of(path), region=REGIONS) == in_regions


@pytest.mark.parametrize("index", [None, ("-c",), ("-c", "-m", "9")])
def test_a_bam_with_a_csi_index_or_none(data, tmp_path, index):
    path = shutil.copy(data.files["bam"], tmp_path)
    if index:
        pysam.index(*index, path)
    assert data.result(path, threads=2) == data.whole
    assert data.result(path, region=REGIONS) == data.in_regions


@pytest.mark.parametrize("layout", ["version=2.1", "version=3.0", "multi_seq_per_slice=1", "embed_ref=1"])
def test_a_cram_of_many_slices_with_and_without_its_index(data, tmp_path, layout):
    path, options = str(tmp_path / "x.cram"), f"cram,seqs_per_slice=300,{layout}"
    pysam.view("-O", options, "-T", str(data.reference), "-o", path, str(data.files["bam"]), catch_stdout=False)
    assert data.result(path, region=REGIONS) == data.in_regions
    pysam.index(path)
    assert data.result(path, region=REGIONS) == data.in_regions
    assert data.result(path, threads=2) == data.whole


@pytest.fixture
def sparse_bam(tmp_path):
    """With empty windows, an empty contig, reads that span windows, and reads without a place."""
    random, contigs = np.random.default_rng(1), {"a": 10**7, "empty": 100, "b": 10**6}
    reads = [
        Read(int(position), "AC", f"1M{random.choice([1, 1, 1, 20_000, 200_000])}N1M", contig=contig)
        for contig in "ab"
        for position in np.sort(random.integers(1, contigs[contig] // 2, 100))
    ]
    return write_reads(tmp_path / "x.bam", [*reads, Read(0, "A", "*", contig="*", flag=4)], contigs)


def test_the_index_kernel_matches_its_twin(sparse_bam):
    pysam.index(str(sparse_bam))
    index = sparse_bam.with_suffix(".bam.bai").read_bytes()
    found, _ = checkpoints(index, 8, 3, 14, 5, False)
    assert {(contig, position): address for contig, position, address in found.tolist()} == bai_checkpoints(index)


@pytest.mark.parametrize("options", [(), ("-c",), ("-c", "-m", "10")])
def test_no_read_that_reaches_a_checkpoint_lies_before_it(sparse_bam, options):
    pysam.index(*options, str(sparse_bam))
    index = Bam(str(sparse_bam), open_stream(str(sparse_bam))).index()
    with pysam.AlignmentFile(sparse_bam) as bam:
        reads = [(bam.tell(), next(bam)) for _ in range(200)]
    assert len(index.keys) > 20
    for key, address in zip(index.keys.tolist(), index.addresses.tolist(), strict=True):
        contig, position = index.contigs[key >> SHIFT], key & POSITION
        assert address in dict(reads)
        assert all(at >= address for at, r in reads if r.reference_name == contig and r.reference_end > position)
