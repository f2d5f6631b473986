"""--indel-flank: which sites go, in each format and however the work is cut."""

from collections import Counter

import pysam
import pytest

from tests import simulation as sim
from tests.helpers import vcf_files
from tests.helpers.jobs import prepared
from tests.helpers.reads import Read, bundled_mpileup, columns, counted, write, write_reads
from wattcli import Options
from wattcli.base.genome import END, SHIFT

FLANK = 6


@pytest.fixture(scope="module")
def bam(tmp_path_factory):
    genome = sim.Genome({"a": 20_000, "b": 3000})
    samples = sim.Design(genome).individuals(1).samples
    sequencing = sim.Sequencing(6, 60, messy=True)
    haplotypes = sim.simulate_haplotypes(genome, 2, theta=0.01)
    return sim.write_bams(tmp_path_factory.mktemp("reads"), haplotypes, samples, sequencing).paths[0]


def flanks_by_pysam(path):
    """The contigs and 1-based positions within FLANK of an indel, or inside one."""
    sites = set()
    for read in pysam.AlignmentFile(path):
        blocks = read.get_blocks()
        for (_, end), (start, _) in zip(blocks, blocks[1:], strict=False):
            sites |= {(read.reference_name, site + 1) for site in range(end - FLANK, start + FLANK)}
    return sites


def test_reads_lose_the_sites_around_their_indels(bam):
    flanks = flanks_by_pysam(bam)
    expected = tuple(Counter({key: n for key, n in part.items() if key[:2] not in flanks}) for part in counted(bam))
    assert len(flanks) > 1000
    assert counted(bam, indel_flank=FLANK) == expected


def test_a_pileup_loses_the_same(bam, tmp_path):
    pileup = bundled_mpileup(tmp_path / "x.pileup", "-x", "-Q0", bam)
    lost = {key[:2] for key in counted(pileup)[1].keys() - counted(pileup, indel_flank=FLANK)[1].keys()}
    assert lost == flanks_by_pysam(bam) & {key[:2] for key in counted(pileup)[1]}


def test_any_cut_gives_the_same_sites_and_counts(bam):
    options = Options(min_count=1, indel_flank=FLANK)
    merger = prepared([str(bam)], options, True).merger

    def read(tasks):
        keys, counts = [], Counter()
        for spans in tasks:
            keys += [key for block in merger.blocks(spans) for key in block.keys[block.depths[0] > 0].tolist()]
            counts += merger.take_counts()[0]
        return keys, counts

    edges = [0, *range(1000, 1600, 4), 1 << SHIFT, 1 << SHIFT | 500, END]
    spans = list(zip(edges, edges[1:], strict=False))
    keys, counts = whole = read([[(0, END)]])
    assert read([[span] for span in spans]) == whole
    assert counts["sites_next_to_indels"] == len(counted(bam)[1]) - len(keys)
    assert read([spans[::2]])[0] == [key for key in keys if any(a <= key < b for a, b in spans[::2])]


def test_an_indel_in_under_a_hundredth_of_the_reads_takes_nothing(tmp_path):
    reads = [Read(1, "A" * 20, "10M1D10M"), *[Read(1, "A" * 21)] * 99]
    assert sorted(columns(write_reads(tmp_path / "x.sam", reads), indel_flank=9)) == [1, 21]
    assert len(columns(write_reads(tmp_path / "y.sam", reads + reads[1:3]), indel_flank=9)) == 21


def test_sync_shows_deletions(tmp_path):
    lines = (f"c\t{position}\tA\t5:0:0:0:0:{int(position == 5)}\n" for position in range(1, 10))
    path = write(tmp_path / "x.sync", "".join(lines))
    assert sorted(columns(path, indel_flank=2, pool_size=5)) == [1, 2, 3, 8, 9]


@pytest.mark.parametrize("convert", [str, vcf_files.as_bcf])
def test_a_vcf_loses_the_sites_around_the_indels_that_a_sample_has(tmp_path, convert):
    indels = {5: "ACC A . . GT 0/1", 15: "A AT low . GT 1/1", 25: "A AT,<NON_REF> . . GT 0/0", 28: "A G . . GT 0/1"}
    records = [f"{site} {indels.get(site, 'A . . . GT 0/0')}" for site in range(1, 31) if site not in (6, 7)]
    found = vcf_files.sites(convert(vcf_files.write(tmp_path / "x.vcf", records)), indel_flank=2)
    assert [site for _, site in found] == [1, 2, 3, 10, 11, 12, 13, *range(18, 31)]
