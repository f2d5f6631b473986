"""--trim against reads that were clipped beforehand."""

from dataclasses import replace

import pysam
import pytest

from tests import simulation as sim
from tests.helpers.reads import Read, columns, counted, write_reads
from wattcli.readers.block import MAX_BLOCK_SITES


def clipped(path, target, bases):
    """A copy in which the outer `bases` of each read are soft clips. It keeps deletions out, as mates heed them."""
    with pysam.AlignmentFile(path) as file:
        header, reads = file.header, list(file)
    for read in reads:
        sites = read.get_reference_positions(full_length=True)[bases:-bases]
        aligned = [i for i, site in enumerate(sites) if site is not None]
        inner = "".join("I" if site is None else "M" for site in sites[aligned[0] : aligned[-1] + 1])
        before, after = bases + aligned[0], bases + len(sites) - 1 - aligned[-1]
        read.cigarstring = f"{before}S" + "".join(f"1{kind}" for kind in inner) + f"{after}S"
        read.reference_start, read.next_reference_start = sites[aligned[0]], -1
    with pysam.AlignmentFile(target, "wb", header=header) as file:
        for read in sorted(reads, key=lambda read: read.reference_start):
            file.write(read)
    return target


def test_trimming_equals_clipping_even_where_mates_overlap(tmp_path):
    genome = sim.Genome(6000)
    samples = sim.Design(genome).individuals(1).samples
    haplotypes = sim.simulate_haplotypes(genome, 2, theta=0.01)
    sequencing = sim.Sequencing(8, 60, error_scale=0, messy=True)
    (path,) = sim.write_bams(tmp_path, haplotypes, samples, sequencing).paths
    plain = tmp_path / "plain.bam"
    pysam.view("-b", "-e", '!(cigar =~ "D")', "-o", str(plain), str(path), catch_stdout=False)
    trimmed = counted(plain, trim=7)
    assert trimmed == counted(clipped(plain, tmp_path / "clipped.bam", 7))
    assert trimmed[1].total() < 0.9 * counted(plain)[1].total()


def test_a_trimmed_base_does_not_weaken_its_mate(tmp_path):
    first = Read(1, "AAAAAC", qualities="IIIIII", flag=0x63, mate=4)
    second = Read(4, "AAGAAA", qualities="555555", flag=0x93, mate=1)
    found = columns(write_reads(tmp_path / "x.sam", [first, second]), trim=1)
    assert found == {2: "A", 3: "A", 4: "A", 5: "A", 6: "G", 7: "A", 8: "A"}


@pytest.mark.parametrize("options", [{}, {"min_base_quality": 0}])
def test_reads_are_trimmed_once_across_blocks_and_may_vanish(tmp_path, options):
    long = Read(1, "C" * (MAX_BLOCK_SITES + 10), qualities="*")
    path = write_reads(tmp_path / "x.bam", [long, replace(long, position=5, bases="GGG")], {"c": 2 * MAX_BLOCK_SITES})
    assert columns(path, trim=4, **options) == dict.fromkeys(range(5, MAX_BLOCK_SITES + 7), "C")
