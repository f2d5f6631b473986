"""The pilot's sample holds what the data hold, and is the same however they are stored or reached."""

import gzip
import os
import shutil
import threading
from types import SimpleNamespace

import numpy as np
import pysam
import pytest

from tests import simulation as sim
from tests.helpers import reads
from tests.helpers.sampling import sampled, unlearned_job
from wattcli.base.errors import InputError
from wattcli.base.genome import POSITION, SHIFT, Genome, Intervals
from wattcli.sampling import walk
from wattcli.sampling.reservoir import Budget
from wattcli.sampling.sampler import Request, sample_sites
from wattcli.sampling.tiles import RANKS, TILE_LENGTH, OpenSites, TileOrder

CONTIGS = {"one": 150_000, "tiny": 900, "two": 90_000}
SMALL = Budget(most_sites=70_000)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sampler")
    genome = sim.Genome(CONTIGS, seed=1)
    design = sim.Design(genome, seed=1).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.02, locus_length=5000, seed=1)
    sequencing = sim.Sequencing(4, error_scale=10, seed=1)
    counts = sim.count_bases(haplotypes, design.samples, sequencing)
    return SimpleNamespace(
        folder=folder,
        genome=genome,
        design=design,
        haplotypes=haplotypes,
        counts=counts,
        bams=sim.write_bams(folder, haplotypes, design.samples, sequencing).paths,
        sync=sim.write_sync(folder / "reads.sync", genome, counts),
    )


@pytest.fixture
def seeking(monkeypatch):
    """Makes the sampler use indexes on small files, in several rounds. Lists the rounds that it reads."""
    rounds, read_round = [], walk.read_round
    monkeypatch.setattr(walk, "WORTH_SEEKING", 20_000)
    monkeypatch.setattr(walk, "read_round", lambda *arguments: (rounds.append(arguments[3:]), read_round(*arguments)))
    return rounds


def places(keys):
    return np.cumsum([0, *CONTIGS.values()])[keys >> SHIFT] + (keys & POSITION)


def odd_reads(bases):
    return bases.sum(axis=-1, dtype=np.int64) - bases.max(axis=-1).astype(np.int64)


def assert_same(sample, other, by_quality=True):
    assert np.array_equal(sample.keys, other.keys)
    assert np.array_equal(sample.weights, other.weights)
    assert np.array_equal(sample.tiles, other.tiles)
    assert np.array_equal(*(each.counts if by_quality else each.counts.sum(axis=2) for each in (sample, other)))


def test_sampled_sites_have_their_true_counts_and_the_weights_give_the_true_totals(data):
    found = sampled(data.bams)
    sample = found.sites[0, 0]
    assert np.array_equal(sample.counts.sum(axis=2), data.counts[places(sample.keys)])
    assert sample.counts.dtype == np.uint8
    assert sample.counts.any(axis=(0, 1, 3)).all()

    pooled = data.counts.sum(axis=1)
    pooled = pooled[pooled.any(axis=1)]
    strata = [0, 1, 2, 3, 4, 6, 9, 16, 1000]
    sampled_odd = odd_reads(sample.counts.sum(axis=(1, 2)))
    expected = np.histogram(odd_reads(pooled), strata)[0]
    assert np.histogram(sampled_odd, strata, weights=sample.weights)[0] == pytest.approx(expected)
    assert np.bincount(sampled_odd)[:2] == pytest.approx([3000, 4000], rel=0.05)
    assert sample.weights @ sample.counts.sum(axis=(1, 2, 3)) == pytest.approx(pooled.sum(), rel=0.001)
    assert np.array_equal(found.depths[0], np.unique(pooled.sum(axis=1), return_counts=True))
    assert len(np.unique(sample.tiles)) >= 20
    assert not found.only_start


def test_quality_classes_are_those_of_samtools_pileup_even_where_mates_overlap(tmp_path):
    genome = sim.Genome(6000, seed=2)
    design = sim.Design(genome, seed=2).individuals(2)
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, 0.02, locus_length=2000, seed=2)
    bams = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(20, error_scale=10, messy=True)).paths
    pileup = reads.bundled_mpileup(tmp_path / "reads.mpileup", *bams)
    expected = np.zeros((genome.length, 2, 3, 4), int)
    for sample, path in enumerate(bams):
        with pysam.AlignmentFile(path) as bam:
            for column in bam.pileup(min_base_quality=20, min_mapping_quality=20, compute_baq=False):
                for letter, quality in zip(column.get_query_sequences(), column.get_query_qualities(), strict=True):
                    if letter:
                        quality_class = (quality >= 30) + (quality >= 36)
                        expected[column.reference_pos, sample, quality_class, "ACGT".index(letter.upper())] += 1
    for paths in (bams, [pileup]):
        sample = sampled(paths, {"ploidy": 2}).sites[0, 0]
        assert np.array_equal(sample.counts, expected[sample.keys])


def test_equals_signs_keep_their_quality_class(tmp_path):
    reference = reads.write(tmp_path / "reference.fa", ">c\n" + "ACGT" * 25 + "\n")
    path = reads.write_reads(tmp_path / "a.sam", [reads.Read(1, "====", qualities="4>?E")])  # 19, 29, 30, 36
    sample = sampled([path], {"reference": str(reference)}).sites[0, 0]
    assert sample.keys.tolist() == [1, 2, 3]
    assert np.argwhere(sample.counts[:, 0]).tolist() == [[0, 0, 1], [1, 1, 2], [2, 2, 3]]


def test_a_budget_takes_whole_tiles_from_all_over_the_genome(data):
    sample = sampled(data.bams, budget=SMALL).sites[0, 0]
    assert 70_000 <= sample.weights.sum() < 70_000 + TILE_LENGTH
    assert {0, 2} <= set(sample.keys >> SHIFT)
    assert np.ptp(sample.keys[sample.keys >> SHIFT == 0]) > CONTIGS["one"] / 2


def test_every_format_gives_the_same_sample_with_or_without_an_index(data, seeking, tmp_path):
    unindexed = [shutil.copy(path, tmp_path) for path in data.bams]
    expected = sampled(unindexed, budget=SMALL).sites[0, 0]
    assert seeking == [(0, RANKS)]
    assert_same(sampled(data.bams, budget=SMALL).sites[0, 0], expected)
    assert len(seeking) > 2
    reference = sim.write_reference(tmp_path / "reference.fa", data.genome)
    crams = [sim.to_cram(path, reference) for path in unindexed]
    assert_same(sampled(crams, {"reference": str(reference)}, budget=SMALL).sites[0, 0], expected)

    zipped = reads.write(tmp_path / "plain.sync.gz", gzip.compress(data.sync.read_bytes(), 1))
    for path, will_split in ((data.sync, False), (data.sync, True), (zipped, False), (zipped, True)):
        found = sampled([path], {"ploidy": 2}, will_split, budget=SMALL)
        assert_same(found.sites[0, 0], expected, by_quality=False)
        assert not found.sites[0, 0].counts[:, :, 1:].any()

    vcf = sim.write_allele_depth_vcf(tmp_path / "depths.vcf.gz", data.genome, data.design.samples, data.counts)
    assert_same(sampled([vcf], {"vcf_mode": "reads"}, budget=SMALL).sites[0, 0], expected, by_quality=False)
    sim.index_vcf(vcf)
    seeking.clear()
    assert_same(sampled([vcf], {"vcf_mode": "reads"}, budget=SMALL).sites[0, 0], expected, by_quality=False)
    assert len(seeking) > 1


def test_indels_are_those_of_the_sampled_tiles_with_or_without_an_index(seeking, tmp_path):
    starts = range(1, 40 * TILE_LENGTH, 128)
    bases = np.random.default_rng(1).choice(list("ACGT"), (len(starts), 100))
    with_deletions = [reads.Read(start, "".join(own), "50M1D50M") for start, own in zip(starts, bases, strict=True)]
    indexed = reads.write_reads(tmp_path / "indexed.bam", with_deletions, {"c": 40 * TILE_LENGTH}, index=True)
    for path in (indexed, shutil.copy(indexed, tmp_path / "unindexed.bam")):
        found = sampled([path], budget=SMALL)
        tiles = set((found.sites[0, 0].keys // TILE_LENGTH).tolist())
        assert len(tiles) < 10
        before_deletions = [start + 48 for start in starts if start // TILE_LENGTH in tiles]
        assert found.indels[::2].tolist() == before_deletions


def test_reference_blocks_that_reach_into_a_tile_are_counted(data, seeking, tmp_path):
    genotypes = sim.Genotypes(data.haplotypes, data.design.samples)
    all_sites = sampled([sim.write_vcf(tmp_path / "all.vcf.gz", genotypes)], budget=SMALL).sites[0, 0]
    sample = sampled(sim.write_gvcfs(tmp_path, genotypes), budget=SMALL).sites[0, 0]
    assert np.array_equal(sample.keys, all_sites.keys)
    assert np.array_equal(sample.weights, all_sites.weights)


def test_inputs_may_differ_in_their_order_of_contigs(tmp_path, seeking):
    rng = np.random.default_rng(3)
    lengths = {"a": 400_000, "b": 300_000, "c": 200_000}
    found = {
        contig: [reads.Read(int(at), "".join(rng.choice(list("ACGT"), 60)), contig=contig) for at in starts]
        for contig, length in lengths.items()
        for starts in [np.sort(rng.integers(1, length - 60, 800))]
    }

    def written(name, order, index):
        own = [read for contig in order for read in found[contig]]
        return reads.write_reads(tmp_path / name, own, {contig: lengths[contig] for contig in order}, index=index)

    budget = Budget(most_tiles=15)
    first = written("first.bam", "abc", True)
    expected = sampled([first, written("same.bam", "ac", True)], budget=budget).sites[0, 0]
    for index in (True, False):
        assert_same(sampled([first, written(f"other{index}.bam", "ca", index)], budget=budget).sites[0, 0], expected)


def test_masks_are_honoured_and_the_budget_is_spent_inside_them(data, seeking):
    include = Intervals(["one", "two"], [20_000, 0], [140_000, 50_000])
    exclude = Intervals(["one"], [30_000], [130_000])
    is_open = np.zeros(len(data.counts), bool)
    is_open[20_000:30_000] = is_open[130_000:140_000] = is_open[150_900:200_900] = True
    found = sampled(data.bams, include=include, exclude=[exclude], budget=SMALL)
    assert is_open[places(found.sites[0, 0].keys)].all()
    assert found.depths[0].sites.sum() == data.counts[is_open].any(axis=(1, 2)).sum()


def test_a_subset_gets_the_sample_that_it_would_as_a_mask(data):
    include = Intervals(["one", "two"], [20_000, 0], [140_000, 50_000])
    found = sampled(data.bams, subsets=[include.contains], budget=SMALL)
    assert_same(found.subset_sites[0][0, 0], sampled(data.bams, include=include, budget=SMALL).sites[0, 0])
    assert_same(found.sites[0, 0], sampled(data.bams, budget=SMALL).sites[0, 0])


def test_a_population_gets_the_same_sample_alone_and_among_others(data, tmp_path, seeking):
    names = [sample.name for sample in data.design.samples]
    lines = "".join(f"{name}\t{population}\n" for name, population in zip(names, "aba", strict=True))
    sheet = reads.write(tmp_path / "samples.tsv", "sample\tpopulation\n" + lines)
    budget = Budget(wanted_bases=400_000, least_sites=1, least_tiles=1)
    together = sampled(data.bams, {"samples": str(sheet)}, budget=budget)
    assert together.sites[0, 0].weights.sum() < together.sites[1, 0].weights.sum()
    assert_same(together.sites[0, 0], sampled(data.bams[::2], budget=budget).sites[0, 0])
    assert_same(together.sites[1, 0], sampled(data.bams[1:2], budget=budget).sites[0, 0])


def piped(path, folder):
    pipe = folder / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=lambda: pipe.write_bytes(path.read_bytes()), daemon=True).start()
    return pipe


@pytest.mark.parametrize("budget", [Budget(), SMALL])
def test_a_pipe_gives_its_start_and_is_replayed_whole(data, tmp_path, budget):
    job = unlearned_job([piped(data.bams[0], tmp_path)])
    found = sample_sites(job.inputs, job.merger, Request([0], budget=budget))
    replayed = np.zeros_like(data.counts[:, 0])
    for block in found.piped_blocks:
        has_data = block.depths[0] > 0
        replayed[places(block.keys[has_data])] += block.bases[0].T[has_data].astype(np.int32)
    assert np.array_equal(replayed, data.counts[:, 0])
    assert found.only_start == (budget is SMALL)
    if found.only_start:
        assert found.sites[0, 0].keys[-1] < 5 * TILE_LENGTH
    else:
        assert_same(found.sites[0, 0], sampled(data.bams[:1]).sites[0, 0])


def test_damage_is_reported_as_the_main_pass_reports_it(tmp_path, seeking):
    rng = np.random.default_rng(4)
    sound = [reads.Read(at, "".join(rng.choice(list("ACGT"), 50))) for at in range(1, 200_000, 40)]
    sound[4000] = reads.Read(sound[4000].position, "ACGT", tags=("RG:Z:stray",))
    header = "@RG\tID:a\tSM:a\n@RG\tID:b\tSM:b\n"
    tagged = [read if read.tags else reads.Read(read.position, read.bases, tags=("RG:Z:a",)) for read in sound]
    path = reads.write_reads(tmp_path / "a.bam", tagged, {"c": 200_100}, header, index=True)
    with pytest.raises(InputError, match="record 4001") as main_pass:
        list(unlearned_job([path]).merger.blocks())
    with pytest.raises(InputError) as pilot:
        sampled([path])
    assert seeking[0] != (0, RANKS)
    assert str(pilot.value) == str(main_pass.value)


def test_empty_tiles_are_not_visited(tmp_path, seeking, monkeypatch):
    rng = np.random.default_rng(5)
    contigs = {f"c{number}": 500_000_000 for number in range(20)}
    loci = [reads.Read(250_000_000, "".join(rng.choice(list("ACGT"), 3000)), contig=name) for name in contigs]
    visits, first_from = [], TileOrder.first_from
    monkeypatch.setattr(TileOrder, "first_from", lambda *arguments: visits.append(1) or first_from(*arguments))
    sample = sampled([reads.write_reads(tmp_path / "sparse.bam", loci, contigs, index=True)]).sites[0, 0]
    assert sample.weights.sum() == pytest.approx(60_000)
    assert len(visits) < 300


def test_the_search_finds_just_the_tiles_in_a_range_of_ranks():
    genome = Genome([f"c{number}" for number in range(30)], [3 * number**2 * 1000 for number in range(30)])
    order = TileOrder(genome, OpenSites(), is_complete=True)

    def found(low, high):
        tiles = []
        while tile := order.first_from(tiles[-1].stop if tiles else 0, low, high):
            tiles.append(tile)
        return tiles

    every_tile = found(0, RANKS)
    assert len(every_tile) == sum(-(-length // TILE_LENGTH) for length in genome.lengths)
    for low, high in ((0, RANKS // 100), (RANKS // 100, RANKS // 7), (RANKS // 7, RANKS)):
        assert found(low, high) == [tile for tile in every_tile if low <= tile.rank < high]
    assert len(found(0, RANKS // 7)) == pytest.approx(len(every_tile) / 7, rel=0.1)


def test_a_sample_knows_its_share_of_the_genome(data):
    (whole,) = sampled(data.bams).sites.values()
    (part,) = sampled(data.bams, budget=SMALL).sites.values()
    assert whole.genome_share == 1
    assert part.genome_share == pytest.approx(part.weights.sum() / whole.weights.sum(), abs=0.1)
