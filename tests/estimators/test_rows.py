"""Every kind of row, against a computation site by site."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.sites import (
    assert_rows,
    count,
    diploid_z,
    random_sites,
    stream_in_crumbs,
    stretch,
    windows,
    write,
    write_pileup,
    write_sam,
)
from tests.helpers.support import interval_of_the_mean, row, rows

LENGTHS = {"chr9": 130, "short": 4, "empty": 25, "chr10": 60, "last": 9}
SITES = {place: bases for place, bases in random_sites(LENGTHS, seed=3).items() if place[0] not in ("empty", "last")}
EXTENTS = {contig: position + 1 for contig, position in SITES}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rows")
    write_sam(folder / "reads.sam", LENGTHS, SITES)
    write_pileup(folder / "reads.pileup", SITES)
    return folder


def scan(path, crumbs=0, **options):
    with pytest.MonkeyPatch.context() as patch:
        if crumbs:
            stream_in_crumbs(patch, crumbs)
        return rows(path, **{"min_count": 1} | options)


def expected(stretches, sites=SITES):
    return [(*place, count(sites, stretch(*place))) for place in stretches]


def intervals(least=1, contigs=tuple(LENGTHS)):
    def on(contig):
        ends = st.tuples(st.integers(0, LENGTHS[contig] - 1), st.sampled_from([least, 1, 2, 7, 30, 200]))
        return ends.map(lambda pair: (contig, pair[0], min(sum(pair), LENGTHS[contig])))

    return st.lists(st.sampled_from(contigs).flatmap(on), min_size=1, max_size=8)


def places_in(stretches):
    return {place for each in stretches for place in stretch(*each[:3])}


def only(places):
    return {place: bases for place, bases in SITES.items() if place in places}


def runs_of(places):
    """The longest stretches that these places make, in the genome's order."""
    for contig, length in LENGTHS.items():
        edges = [at for at in range(length + 1) if ((contig, at) in places) != ((contig, at - 1) in places)]
        yield from ((contig, start, end) for start, end in zip(edges[::2], edges[1::2], strict=True))


def as_regions(stretches):
    return [f"{contig}:{start + 1}-{end}" for contig, start, end in stretches]


a_few = settings(max_examples=15)  # each is a whole run
crumbs = st.sampled_from([0, 7, 16, 50])
sizes = st.sampled_from([1, 2, 5, 10, 13, 30, 60, 1000])
files = st.sampled_from([("reads.sam", LENGTHS), ("reads.pileup", EXTENTS)])


@a_few
@given(files, sizes, sizes, crumbs)
def test_windows(folder, file, window, step, crumbs):
    name, lengths = file
    places = [(contig, *each) for contig, length in lengths.items() for each in windows(0, length, window, step)]
    assert_rows(scan(folder / name, crumbs, window=window, step=step), expected(places))


@pytest.mark.parametrize("crumbs", [0, 7])
@pytest.mark.parametrize(("name", "lengths"), [("reads.sam", LENGTHS), ("reads.pileup", EXTENTS)])
def test_contigs_and_genome(folder, name, lengths, crumbs):
    assert_rows(scan(folder / name, crumbs), expected((contig, 0, length) for contig, length in lengths.items()))
    assert_rows(scan(folder / name, crumbs, by="genome"), [("genome", 0, sum(lengths.values()), count(SITES, SITES))])


def test_a_reference_gives_the_lengths_that_the_data_lack(folder):
    reference = write(folder / "genome.fa", [f">{contig}\n{'N' * length}" for contig, length in LENGTHS.items()])
    found = scan(folder / "reads.pileup", reference=reference)
    assert_rows([r for r in found if r.n_sites], expected((contig, 0, LENGTHS[contig]) for contig in EXTENTS))


@a_few
@given(intervals(contigs=tuple(EXTENTS)), files, st.none() | st.tuples(sizes, sizes), crumbs)
def test_rows_start_afresh_in_each_stretch_of_r(folder, chosen, file, sliding, crumbs):
    options = dict(zip(("window", "step"), sliding or (), strict=False))
    places = [
        (contig, *each)
        for contig, start, end in runs_of(places_in(chosen))
        for each in windows(start, end, *sliding or (end, end))
    ]
    assert_rows(scan(folder / file[0], crumbs, region=as_regions(chosen), **options), expected(places))


@a_few
@given(intervals())
def test_the_genome_within_r(folder, chosen):
    places = places_in(chosen)
    found = scan(folder / "reads.sam", region=as_regions(chosen), by="genome")
    assert_rows(found, [("genome", 0, len(places), count(SITES, places))])


@a_few
@given(intervals(least=0), files, crumbs)
def test_bed_regions_keep_the_order_of_their_file(folder, regions, file, crumbs):
    regions = [*regions, ("chr9", 0, 1)]
    bed = write(folder / "regions.bed", [(*region, f"r{i}") for i, region in enumerate(regions)])
    found = scan(folder / file[0], crumbs, regions=bed)
    assert_rows(found, expected(regions))
    assert [r.name for r in found] == [f"r{i}" for i in range(len(regions))]


@a_few
@given(intervals(), intervals())
def test_r_keeps_the_regions_that_it_touches_and_only_its_own_sites(folder, regions, chosen):
    allowed = places_in(chosen)
    found = scan(folder / "reads.sam", regions=write(folder / "regions.bed", regions), region=as_regions(chosen))
    assert_rows(found, expected([region for region in regions if places_in([region]) & allowed], only(allowed)))


@pytest.mark.parametrize("attribute", ["Parent={}", 'gene_id "{}"; transcript_id "t";'])
@a_few
@given(exons=intervals(contigs=("chr9", "chr10")), crumbs=crumbs, data=st.data())
def test_exons_merged_by_name_count_each_site_once(folder, attribute, exons, crumbs, data):
    genes, lines = {}, [("chr9", ".", "gene", 1, 100, ".", "+", ".", attribute.format("other"))]
    for contig, start, end in exons:
        name = data.draw(st.sampled_from("xy"))
        genes.setdefault((contig, name), []).append((contig, start, end))
        lines.append((contig, ".", "exon", start + 1, end, ".", "+", ".", attribute.format(name)))
    options = {"regions": write(folder / "genes.txt", lines), "feature_type": "exon"}
    assert_rows(scan(folder / "reads.sam", **options), expected(exons))
    found = scan(folder / "reads.sam", crumbs, merge_by_name=True, **options)
    assert [(r.chrom, r.name) for r in found] == list(genes)
    spans = [(own[0][0], min(e[1] for e in own), max(e[2] for e in own), own) for own in genes.values()]
    assert_rows(found, [(*span, count(SITES, places_in(own))) for *span, own in spans])


@a_few
@given(intervals(), intervals(), st.integers(0, 5), st.integers(5, 10), crumbs)
def test_masks_and_depth_limits(folder, include, exclude, least, most, crumbs):
    kept = only(places_in(include) - places_in(exclude))
    kept = {place: bases for place, bases in kept.items() if least <= len("".join(bases)) <= most}
    masks = {"include": write(folder / "in.bed", include), "exclude": write(folder / "out.bed", exclude)}
    found = scan(folder / "reads.sam", crumbs, window=20, min_depth=least, max_depth=most, **masks)
    assert_rows(found, expected([(c, *each) for c, end in LENGTHS.items() for each in windows(0, end, 20, 20)], kept))


@pytest.fixture(scope="module")
def populations(folder):
    """A file and sheet, the sites, and the numbers of each population's samples."""
    sites = random_sites(LENGTHS, samples=4, seed=5)
    sheet = write(folder / "sheet.tsv", ["sample\tpopulation", "a\tnorth", "b\tsouth", "c\tnorth", "d\teast"])
    members = {"north": (0, 2), "south": (1,), "east": (3,)}
    return write_sam(folder / "four.sam", LENGTHS, sites, "abcd"), sheet, sites, members


def usable(sites, samples, least):
    return [place for place, bases in sites.items() if sum(len(bases[i]) for i in samples) >= least]


@pytest.mark.parametrize("crumbs", [0, 7])
def test_each_population_gets_every_window_and_its_own_depth_filter(populations, crumbs):
    path, sheet, sites, members = populations
    found = scan(path, crumbs, samples=sheet, window=25, step=10, min_depth=3)
    places = [(contig, *each) for contig, length in LENGTHS.items() for each in windows(0, length, 25, 10)]
    assert [r.population for r in found] == list(members) * len(places)
    for name, own in members.items():
        kept = {place: sites[place] for place in usable(sites, own, 3)}
        assert_rows([r for r in found if r.population == name], [(*p, count(kept, stretch(*p), own)) for p in places])


@a_few
@given(sizes, crumbs)
def test_windows_of_usable_sites(populations, size, crumbs):
    path, sheet, sites, members = populations
    found = scan(path, crumbs, samples=sheet, window_sites=size, min_depth=2)
    assert found == sorted(found, key=lambda r: (list(LENGTHS).index(r.chrom), r.start))
    for name, own in members.items():
        by_contig = [[place for place in usable(sites, own, 2) if place[0] == contig] for contig in LENGTHS]
        groups = [places[i : i + size] for places in by_contig for i in range(0, len(places), size)]
        wanted = [(*group[0], group[-1][1] + 1, count(sites, group, own)) for group in groups]
        assert_rows([r for r in found if r.population == name], wanted)


@pytest.mark.parametrize("layout", [{"window": 7}, {"window_sites": 11}, {"by": "contig"}])
def test_the_four_counts_add_up(folder, layout):
    def four(r):
        return [r.n_sites, r.n_snps, r.false_snps, r.denominator]

    whole = row(folder / "reads.sam", by="genome", min_count=2, error_rate=0.01)
    parts = rows(folder / "reads.sam", min_count=2, error_rate=0.01, **layout)
    assert min(four(whole)) > 0
    assert np.sum([four(part) for part in parts], axis=0) == pytest.approx(four(whole), rel=1e-13)
    assert whole.theta_w == pytest.approx((whole.n_snps - whole.false_snps) / whole.denominator, rel=1e-13)
    assert whole.se == pytest.approx(math.sqrt(whole.n_snps) / whole.denominator, rel=1e-13)


@a_few
@given(
    st.sampled_from([{"by": "genome"}, {"by": "contig"}, {"window": 50, "step": 15}, {"window_sites": 30}]),
    st.just(()) | intervals().map(as_regions),
    st.sampled_from([1, 2, 3, 10]),
    st.sampled_from([5, 16, 50]),
)
def test_intervals_and_statistics_do_not_depend_on_how_the_data_stream(populations, layout, region, block, crumbs):
    options = layout | {"samples": populations[1], "region": region, "stats": True, "ci": True, "block_size": block}
    assert repr(scan(populations[0], crumbs, **options)) == repr(scan(populations[0], **options))


@pytest.mark.parametrize(("block_size", "joined"), [(10, 1), (2, 2), (1, 4)])
@pytest.mark.parametrize("layout", [{"by": "contig"}, {"window": 200}])
def test_the_interval_is_the_jackknife_of_the_rows_blocks(tmp_path, layout, block_size, joined):
    """With blocks of equal weight it is the interval of their mean; past 40, blocks are joined two by two."""
    is_snp = np.random.default_rng(2).random(120) < 0.2
    sites = {("c", at): ["AC" if snp else "AA", "AAA"] for at, snp in enumerate(is_snp)}
    (found,) = scan(write_sam(tmp_path / "even.sam", {"c": 120}, sites), 7, ci=True, block_size=block_size, **layout)
    thetas = is_snp.reshape(-1, block_size * joined).mean(axis=1) / diploid_z((2, 3))
    ends = pytest.approx(interval_of_the_mean(thetas), rel=1e-6)
    assert [found.theta_w_low, found.theta_w_high] == ends
    assert [found.theta_mcle_low, found.theta_mcle_high] == ends
