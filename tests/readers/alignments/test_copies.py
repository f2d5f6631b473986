"""The kernels that count and drop duplicates, against plain twins."""

import random
from collections import Counter

import numpy as np
import pysam
import pytest

from tests.helpers.reads import counted, write_reads
from wattcli.readers.alignments._copies import CopyCount, CopyCounter
from wattcli.readers.alignments.first_reads import first_reads
from wattcli.readers.block import MAX_BLOCK_SITES as EDGE
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import open_stream
from wattcli.readers.settings import ReaderSettings

CONTIGS = {"c": EDGE + 1000}
HEADER = "@RG\tID:0\tSM:one\n@RG\tID:1\tSM:two\n"


def crowded_reads():
    """Single reads and pairs around a block's edge. Many share their ends, yet are clipped or trimmed differently."""
    rng, lines = random.Random(1), [(1, "first\t0\tc\t1\t60\t1M\t*\t0\t0\tA\tI\tRG:Z:0\n")]

    def add(number, sample, flag, start, aligned, clips=(0, 0), mate=0, fragment=0):
        cigar = f"{clips[0]}S{aligned}M{clips[1]}S".removeprefix("0S").replace("M0S", "M")
        bases = "".join(rng.choices("ACGT", k=aligned + sum(clips)))
        fields = number, flag, "c", start, 60, cigar, "=" if mate else "*", mate, fragment, bases, "I" * len(bases)
        lines.append((start, "\t".join(map(str, fields)) + f"\tRG:Z:{sample}\n"))

    for number in range(3000):
        start, sample = EDGE + rng.randrange(-150, 50), rng.randrange(2)
        if number % 2:
            clips = rng.choice([0, 0, 2]), rng.choice([0, 0, 5])
            add(number, sample, rng.choice([0, 16]), start + clips[0], rng.choice([30, 31]) - sum(clips), clips)
        else:
            fragment, left, right = rng.randrange(70, 73), rng.choice([25, 30]), rng.choice([25, 30])
            add(number, sample, 99, start, left, mate=start + fragment - right, fragment=fragment)
            add(number, sample, 147, start + fragment - right, right, mate=start, fragment=-fragment)
    return [line for _, line in sorted(lines, key=lambda pair: pair[0])]


@pytest.fixture(scope="module", params=["x.bam", "x.sam"])
def path(request, tmp_path_factory):
    return write_reads(tmp_path_factory.mktemp("copies") / request.param, crowded_reads(), CONTIGS, HEADER)


def ends_of(read):
    kind = int(read.get_tag("RG")), read.is_paired, read.is_reverse
    if read.is_paired:
        return min(read.reference_start, read.next_reference_start), read.template_length, kind
    if read.is_reverse:
        return read.reference_end + read.query_length - read.query_alignment_end, read.query_length, kind
    return read.reference_start - read.query_alignment_start, read.query_length, kind


def test_each_molecule_counts_once_at_a_site(path):
    reached, bases, depths = {}, Counter(), Counter()
    for read in pysam.AlignmentFile(path):
        ends = ends_of(read)
        for offset, position in read.get_aligned_pairs(matches_only=True):
            if position >= reached.get(ends, 0):
                bases["c", position + 1, read.query_sequence[offset]] += 1
                depths["c", position + 1, int(read.get_tag("RG"))] += 1
        reached[ends] = max(reached.get(ends, 0), read.reference_end)
    assert 0.3 < depths.total() / counted(path)[1].total() < 0.8
    assert counted(path, duplicates="drop") == (bases, depths)


def test_the_counts_of_copies_match_the_twin(path):
    expected, met, reached = np.zeros((2, CopyCount.FIRST_MOTIF + 64), int), set(), [0, 0]
    for read in pysam.AlignmentFile(path):
        place, length, kind = ends = ends_of(read)
        if length < 0:
            continue
        counts = expected[sample := kind[0]]
        counts[CopyCount.FRAGMENTS] += 1
        if ends not in met:
            motif = read.get_forward_sequence()[:3].translate(str.maketrans("ACGT", "0123"))
            counts[[CopyCount.DISTINCT, CopyCount.FIRST_MOTIF + int(motif, 4)]] += 1
            counts[CopyCount.SHIFTED] += (place - 1, length, kind) in met
            counts[CopyCount.RESIZED] += len({(place, length - 1, kind), (place, length + 1, kind)} & met)
            counts[CopyCount.OVERLAPPING] += reached[sample] > read.reference_start
            reached[sample] = max(reached[sample], place + length if read.is_paired else read.reference_end)
        met.add(ends)

    counter = CopyCounter(2)
    with first_reads(open_source(str(path), open_stream(str(path)), ReaderSettings()), ReaderSettings()) as reads:
        assert not reads.read_until(10**9, [counter])
    assert expected[:, : CopyCount.FIRST_MOTIF].min() > 100
    np.testing.assert_array_equal(counter.counts, expected)
