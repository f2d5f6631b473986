"""The comparison of reads' ends with other reads, against a plain twin."""

import numpy as np
import pysam
import pytest

from tests import simulation as sim
from tests.helpers.reads import Read, write_reads
from wattcli.readers.alignments._read_ends import EndComparer
from wattcli.readers.alignments.first_reads import first_reads
from wattcli.readers.detect import open_source
from wattcli.readers.files.streams import open_stream
from wattcli.readers.settings import ReaderSettings

INSIDE = 12


def compared(path):
    source = open_source(str(path), open_stream(str(path)), ReaderSettings())
    comparer = EndComparer(len(source.columns), min_base_quality=20)
    with first_reads(source, ReaderSettings()) as reads:
        assert not reads.read_until(10**9, [comparer])
    return comparer.counts


def twin(path):
    counts = np.zeros((25, 4, 4), int)
    witnesses, waiting, met = {}, {}, set()

    def count(place, base, is_reverse, witness):
        letters = "TGCA" if is_reverse else "ACGT"
        counts[place, letters.index(witness), letters.index(base)] += 1

    for read in pysam.AlignmentFile(path):
        sequence, qualities = read.query_sequence, read.query_qualities
        for offset, position in read.get_aligned_pairs(matches_only=True):
            if sequence[offset] not in "ACGT" or qualities[offset] < 20:
                continue
            before, after = (offset, len(sequence) - 1 - offset)[:: -1 if read.is_reverse else 1]
            place = min(before, INSIDE) if before <= after else 24 - min(after, INSIDE)
            site, seen = (read.reference_id, position), (place, sequence[offset], read.is_reverse)
            if place != INSIDE and (site, place) in met:
                continue
            met.add((site, place))
            if site in witnesses:
                count(*seen, witnesses[site])
            elif place != INSIDE:
                waiting[site] = seen
            elif site in waiting:
                count(*waiting[site], sequence[offset])
            if place == INSIDE:
                witnesses[site] = sequence[offset]
    return counts


@pytest.mark.parametrize("read_length", [21, 60])
def test_messy_pairs_match_the_twin(tmp_path, read_length):
    genome = sim.Genome({"a": 6000, "b": 1000})
    samples = sim.Design(genome).individuals(1).samples
    haplotypes = sim.simulate_haplotypes(genome, 2, theta=0.02)
    for name, sequencing in [
        ("short", sim.Sequencing(3, 60, library=sim.DOUBLE_STRANDED)),
        ("pairs", sim.Sequencing(3, read_length, 10, messy=True, library=sim.Library(0.3, 0.02))),
    ]:
        sim.write_bams(tmp_path / name, haplotypes, samples, sequencing)
    both = tmp_path / "both.bam"
    pysam.merge("-c", str(both), *map(str, tmp_path.glob("*/ind1.bam")))
    (counts,) = compared(both)
    assert counts.sum(axis=(1, 2)).min() > 100
    np.testing.assert_array_equal(counts, twin(both))


def test_places_and_bases_are_those_of_the_read_as_sequenced(tmp_path):
    header = "@RG\tID:1\tSM:one\n@RG\tID:2\tSM:two\n"
    reads = [
        Read(1, "G" * 60, tags=("RG:Z:1",)),
        Read(20, "G" * 24 + "AC", "25M1S", flag=16, tags=("RG:Z:2",)),
        Read(20, "T" * 26, mapping_quality=3, tags=("RG:Z:1",)),
    ]
    one, two = compared(write_reads(tmp_path / "x.sam", reads, header=header))
    assert (one.sum(), two.sum()) == (0, 25)
    assert two[1, 1, 3] == 1  # C→T at the second cycle; the first is clipped
