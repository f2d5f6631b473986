"""The BAM and SAM kernel, site by site, against its plain twin and against samtools."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import simulation as sim
from tests.helpers.reader_twins import count_alignments, count_pileup
from tests.helpers.reads import Read, bundled_mpileup, columns, counted, installed_mpileup, write_reads
from tests.helpers.support import needs_samtools
from wattcli.readers.block import MAX_BLOCK_SITES as EDGE

CONTIGS = {"c": EDGE + 50, "d": 40}
MPILEUPS = [bundled_mpileup, pytest.param(installed_mpileup, marks=needs_samtools)]


@st.composite
def alignments(draw, operations):
    """Crowded around the first block's end, the first contig's end and the next contig."""
    inner = draw(st.lists(st.tuples(st.integers(1, 19), st.sampled_from(operations)), max_size=4))
    clips = st.sampled_from([[], [], [(3, "S")], [(2, "H")], [(1, "H"), (2, "S")]])
    inner.insert(draw(st.integers(0, len(inner))), (draw(st.integers(1, 30)), "M"))
    cigar = draw(clips) + inner + draw(clips)[::-1]
    size = sum(length for length, operation in cigar if operation in "MIS=X")
    random = draw(st.randoms(use_true_random=True))
    return Read(
        position=draw(st.integers(EDGE - 30, EDGE + 10)),
        bases="".join(random.choices("AAAACCGTNR", k=size)),
        cigar="".join(f"{length}{operation}" for length, operation in cigar),
        qualities=draw(st.sampled_from(["".join(random.choices("!+459:II~", k=size))] * 5 + ["*"])),
        mapping_quality=draw(st.sampled_from([60] * 6 + [19, 20, 255])),
    )


@st.composite
def libraries(draw, single_operations="MIDNP=X", mate_operations="MIDNP=X", pair_flags=(3, 3, 3, 1)):
    reads = [Read(1, "A")]  # a block starts at the first read
    for read in draw(st.lists(alignments(single_operations), max_size=4)):
        moved = replace(read, contig="d", position=read.position % 40 + 1) if draw(st.booleans()) else read
        reads.append(replace(moved, flag=draw(st.sampled_from([0, 0, 0, 16, 4, 0x100, 0x200, 0x400, 0x800]))))
    for number in range(draw(st.integers(1, 6))):
        one, two = draw(alignments(mate_operations)), draw(alignments(mate_operations))
        name, flag = f"pair{number}:{draw(st.integers(0, 99))}", draw(st.sampled_from(pair_flags))
        reads.append(replace(one, name=name, flag=flag | 0x60, mate=two.position))
        reads.append(replace(two, name=name, flag=flag | 0x90, mate=one.position))
    return sorted(reads, key=lambda read: (read.contig, read.position))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reads")


@pytest.mark.parametrize("name", ["x.bam", "x.sam"])
@given(
    reads=libraries(),
    filters=st.fixed_dictionaries(
        {},
        optional={
            "min_base_quality": st.sampled_from([0, 19, 21, 32, 93]),
            "min_mapping_quality": st.sampled_from([0, 61]),
            "skip_flags": st.sampled_from([0, 16, 0x400]),
            "keep_improper_pairs": st.just(True),
        },
    ),
)
def test_any_reads_match_the_twin(folder, name, reads, filters):
    path = write_reads(folder / name, reads, CONTIGS)
    assert counted(path, **filters) == count_alignments(path, **filters)


@pytest.mark.parametrize("mpileup", MPILEUPS)
@given(reads=libraries(mate_operations="MI=X"))
def test_any_reads_match_samtools(folder, mpileup, reads):
    """Versions of samtools differ where overlapping mates have gaps, so these mates have none."""
    bam = write_reads(folder / "x.bam", reads, {"c": 2 * EDGE, "d": 200})
    pileup = mpileup(folder / "x.pileup", bam)
    assert counted(bam) == count_pileup(pileup) == counted(pileup, phred=33)


def pair(name, first, second, flag=3):
    return [
        replace(first, name=name, flag=flag | 0x60, mate=second.position),
        replace(second, name=name, flag=flag | 0x90, mate=first.position),
    ]


@pytest.mark.parametrize("cigars", [("4M2D4M", "10M"), ("10M", "3M2D5M")])
@pytest.mark.parametrize("name", "abcd")
def test_a_deletion_in_one_mate_is_resolved_as_by_current_samtools(tmp_path, cigars, name):
    mates = [Read(start, "A" * (8 if "D" in cigar else 10), cigar) for start, cigar in zip((1, 2), cigars, strict=True)]
    bam = write_reads(tmp_path / "x.bam", pair(name, *mates))
    assert counted(bam) == count_pileup(bundled_mpileup(tmp_path / "x.pileup", bam))
    assert set(columns(bam).values()) == {"A"}


def test_mates_count_once_without_their_mate_positions(tmp_path):
    reads = [replace(read, mate=0) for read in pair("p", Read(1, "AAA"), Read(2, "AAA"))]
    bam = write_reads(tmp_path / "x.bam", reads)
    assert columns(bam) == dict.fromkeys(range(1, 5), "A") == columns(bundled_mpileup(tmp_path / "x.pileup", bam))


def test_a_supplementary_alignment_does_not_take_the_place_of_the_mate(tmp_path):
    first, second = pair("p", Read(1, "AAAA"), Read(4, "A"))
    bam = write_reads(tmp_path / "x.bam", [first, replace(second, position=2, flag=second.flag | 0x800), second])
    assert columns(bam, skip_flags=0) == {1: "A", 2: "AA", 3: "A", 4: "A"}


def test_reads_of_one_name_in_two_samples_are_not_mates(tmp_path):
    ours, theirs = (pair("p", Read(1, b * 2, tags=(f"RG:Z:{b}",)), Read(2, b, tags=(f"RG:Z:{b}",))) for b in "AC")
    header = "@RG\tID:A\tSM:one\n@RG\tID:C\tSM:two\n"
    bam = write_reads(tmp_path / "x.bam", [ours[0], theirs[0], theirs[1], ours[1]], header=header)
    assert columns(bam) == {1: "AC", 2: "AC"}


def test_simulated_messy_reads_match_the_twin(tmp_path):
    genome = sim.Genome({"chr1": EDGE + 3000, "chr2": 2000}, seed=1)
    design = sim.Design(genome, seed=1).individuals(2)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.01, locus_length=10_000, seed=1)
    bams = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(3, error_scale=5, messy=True)).paths
    expected = count_alignments(*bams)
    assert counted(*bams) == expected
    assert counted(*map(sim.to_sam, bams)) == expected
    reference = sim.write_reference(tmp_path / "ref.fa", genome)
    assert counted(*(sim.to_cram(bam, reference) for bam in bams)) == expected


@pytest.mark.parametrize("name", ["x.bam", "x.sam"])
def test_a_read_of_100_kb_with_its_cigar_in_the_cg_tag(tmp_path, name):
    read = Read(2, "ACG" * 34_000, "2M1I1D" * 34_000, tags=("XA:B:s,1,2", "XZ:Z:text"))
    path = write_reads(tmp_path / name, [read], {"c": 110_000})
    assert columns(path) == {2 + 3 * i + j: "AC"[j] for i in range(34_000) for j in range(2)}


@pytest.mark.parametrize("name", ["x.bam", "x.sam"])
def test_depth_above_65535_does_not_overflow(tmp_path, name):
    path = write_reads(tmp_path / name, [Read(1, "AT")] * 66_000 + [Read(2, "G")] * 256)
    assert counted(path) == (
        {("c", 1, "A"): 66_000, ("c", 2, "T"): 66_000, ("c", 2, "G"): 256},
        {("c", 1, 0): 66_000, ("c", 2, 0): 66_256},
    )
