"""--indel-flank auto: which sites a rule masks, which rule is learned, and what a run does with it."""

import json
import random
import shutil

import numpy as np
import pysam
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.reads import Read, bundled_mpileup, write_reads
from tests.helpers.support import REAL_DATA, needs_real_data, row, rows
from wattcli.readers.block import MAX_BLOCK_SITES as EDGE

RULE = {"indel_error_rate": 0.0001, "reach": 10, "lone_reach": 0, "poor_share": 0.3}


def masked(path, folder, rule=RULE, **options):
    """The 0-based stretches that the `rule` masks, by --write-mask."""
    model, bed = folder / "model.json", folder / "mask.bed"
    options |= {"min_count": 2, "indel_flank": "auto"}
    rows([path], save_model=model, **options)
    model.write_text(json.dumps(json.loads(model.read_text()) | {"misalignment": rule}))
    rows([path], model=model, write_mask=bed, **options)
    lines = [line.split("\t") for line in bed.read_text().splitlines()[1:]]
    assert {line[3] for line in lines} <= {"misaligned"}
    return [(int(start), int(end)) for _, start, end, _ in lines]


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """Six reads deep, with one sign every few hundred bp. The last two lie across the edge of a block."""
    letters = random.Random(3).choices("ACGT", k=EDGE + 600)
    for start, repeat in (600, "CA" * 15), (800, "T" * 20), (EDGE - 25, "GAT" * 10):
        letters[start - 3 : start + len(repeat) + 3] = "GGC" + repeat + "ACC"
    genome = "".join(letters)

    def read(start, deletion=None, **more):
        if deletion is None:
            return Read(start + 1, genome[start : start + 200], **more)
        cigar = f"{deletion - start}M2D{start + 198 - deletion}M"
        return Read(start + 1, genome[start:deletion] + genome[deletion + 2 : start + 200], cigar, **more)

    reads = [read(start) for start in range(0, EDGE + 400, 200) for _ in range(6)]
    reads += [read(100, 200)] * 2  # a real indel
    reads += [read(300, 400)]  # a lone one
    reads += [read(500, 600)]  # a lone one in a repeat; the repeat at 800 has none
    reads += [read(1000, mapping_quality=0)] * 3 + [read(1400, mapping_quality=0)] * 2
    reads += [read(EDGE - 100, EDGE + 3)] + [read(EDGE - 10, mapping_quality=5)] * 4
    reads.sort(key=lambda each: each.position)
    return write_reads(tmp_path_factory.mktemp("signs") / "x.bam", reads, {"c": len(genome)}, index=True)


EXPECTED = [(190, 212), (590, 640), (1000, 1200), (EDGE - 35, EDGE + 190)]


def test_a_rule_masks_real_indels_their_repeats_and_poorly_mapped_sites(by_hand, tmp_path):
    assert masked(by_hand, tmp_path) == EXPECTED
    other_rule = RULE | {"reach": 0, "lone_reach": 3, "poor_share": 0.15}
    assert masked(by_hand, tmp_path, other_rule) == [(397, 405), (1000, 1200), (1400, 1600), (EDGE - 10, EDGE + 190)]
    noisy = RULE | {"indel_error_rate": 0.02, "poor_share": None}
    assert masked(by_hand, tmp_path, noisy) == [(590, 640), (EDGE - 35, EDGE + 15)]


def test_a_pileup_gets_the_same_mask(by_hand, tmp_path):
    assert masked(bundled_mpileup(tmp_path / "x.pileup", "-s", "-q0", by_hand), tmp_path) == EXPECTED


def test_a_region_is_masked_by_the_signs_outside_it(by_hand, tmp_path):
    assert masked(by_hand, tmp_path, region="c:636-1100") == [(635, 640), (1000, 1100)]


def test_indel_errors_that_misalign_nothing_cost_hardly_any_sites(tmp_path):
    genome = sim.Genome(50_000)
    design = sim.Design(genome).individuals(10)
    haplotypes = sim.simulate_haplotypes(genome, 20, theta=0.005, locus_length=1000)
    paths = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(6, messy=True)).paths
    default, unmasked = row(paths), row(paths, indel_flank=0)
    assert default.n_sites > 0.99 * unmasked.n_sites
    assert default.theta_w == pytest.approx(unmasked.theta_w, rel=0.01)


def test_long_reads_keep_their_sites(tmp_path):
    """One base in 30 is deleted, and a third of the reads lose a base of each run of five."""
    rng = np.random.default_rng(1)
    genome = rng.integers(4, size=40_000)
    copies = genome, genome ^ (rng.random(len(genome)) < 0.005)
    starts_run = np.all([np.roll(genome, -step) == genome for step in range(1, 5)], axis=0)
    reads = []
    for start in np.sort(rng.integers(len(genome) - 3000, size=300)).tolist():
        sites = slice(start, start + 3000)
        is_kept = rng.random(3000) > np.where(starts_run[sites], 1 / 3, 1 / 30)
        is_kept[[0, -1]] = True
        runs = np.diff(np.flatnonzero(np.diff(is_kept, prepend=False, append=False)))
        cigar = "".join(f"{length}{'MD'[number % 2]}" for number, length in enumerate(runs))
        reads.append(Read(start + 1, "".join("ACGT"[base] for base in rng.choice(copies)[sites][is_kept]), cigar))
    path = write_reads(tmp_path / "x.sam", reads, {"c": len(genome)})
    assert row([path]).n_sites > 0.95 * row([path], indel_flank=0).n_sites


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    if not shutil.which("bwa"):
        pytest.skip("bwa is not installed")
    study = sim.MappedStudy(("pool", 50), 40, length=70_000, theta=0.001, divergence=0.03, indels=0.4)
    return study.made(tmp_path_factory.mktemp("mapped"))


def test_reads_that_bwa_misaligns_are_masked_or_else_warned_of(mapped, tmp_path, caplog):
    options = {"samples": mapped.sheet, "error_rate": 0.002}  # learned errors may absorb the misaligned bases
    caplog.set_level("INFO", "wattcli")
    default = row(**options)
    assert "masked as misaligned" in caplog.text and "lift θ" not in caplog.text
    assert default.theta_w == pytest.approx(mapped.haplotypes.truth().theta_w, rel=0.1)

    options |= {"indel_flank": 0}
    for model in "save_model", "model":
        caplog.clear()
        assert row(**options, **{model: tmp_path / "model.json"}).theta_w > 1.15 * default.theta_w
        assert "of an indel" in caplog.text


def test_threads_shards_tables_and_the_written_mask_agree(mapped, tmp_path):
    beds = {name: tmp_path / f"{name}.bed" for name in ("whole", "threads", "merged", "table")}
    plain = {"samples": mapped.sheet, "min_count": 2, "window": 5000}
    auto = plain | {"indel_flank": "auto"}
    whole = rows(write_mask=beds["whole"], save_model=tmp_path / "model.json", **auto)
    assert rows(exclude=beds["whole"], **plain) == whole != rows(**plain)

    auto["model"] = tmp_path / "model.json"
    assert rows(threads=2, write_mask=beds["threads"], **auto) == whole
    parts = [tmp_path / f"{number}.part" for number in (1, 2)]
    for number, part in enumerate(parts, 1):
        wattcli.write_shard((), part, number, 2, wattcli.Options(**auto))
    assert list(wattcli.merge(parts, write_mask=beds["merged"])) == whole
    wattcli.write_table((), tmp_path / "x.table", wattcli.Options(**auto))
    assert rows([tmp_path / "x.table"], write_mask=beds["table"]) == whole
    assert len({bed.read_text() for bed in beds.values()}) == 1


@needs_real_data
def test_a_real_genome_has_its_known_heterozygosity(caplog):
    folder = REAL_DATA / "na12878"
    snps = [each for each in pysam.VariantFile(folder / "giab.vcf.gz") if set(map(len, each.alleles)) == {1}]
    heterozygous = sum(len(set(each.samples[0].alleles)) == 2 for each in snps)
    found = row([folder / "NA12878.bam"], region="chr20:10000001-10100000")
    assert found.theta_w == pytest.approx(heterozygous / 100_000, rel=0.07)
    assert found.n_sites > 90_000
    assert "WARNING" not in caplog.text
