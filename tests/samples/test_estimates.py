"""The rows of `wattcli samples` against the truth, and alike however the run is made."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.runs import shared_study, written
from tests.helpers.support import EXAMPLES, REAL_DATA, needs_real_data, refusal, row, run, table_of

from .studies import one_population, unrelated

COLUMNS = "sample population n_sites mean_depth error_rate duplicate_share heterozygosity inbreeding distance flags"


def rows(inputs=(), **options):
    return list(wattcli.samples(inputs, wattcli.Options(**options)))


def column(found, name):
    return np.array([getattr(each, name) for each in found])


@pytest.fixture(scope="module")
def called():
    return one_population(6000, 1, lambda design: design.families(1).individuals(2, ploidy=4), 500, theta=0.03)


@pytest.mark.parametrize("form", ["all sites", "variants", "gVCF"])
def test_complete_genotypes_are_exact(called, form, tmp_path):
    genotypes = sim.Genotypes(called.haplotypes, called.samples)
    if form == "gVCF":
        inputs, options = sim.write_gvcfs(tmp_path, genotypes), {}
    else:
        inputs = sim.write_vcf(tmp_path / "a.vcf", genotypes, variants_only=form == "variants")
        options = {"assume_callable": form == "variants"}
    found, pairs = rows(inputs, **options), rows(inputs, pairs=True, **options)
    distances = called.distances()
    to_others = (distances.sum(axis=1) - distances.diagonal()) / (len(found) - 1)
    assert column(found, "heterozygosity") == pytest.approx(called.heterozygosities(), rel=1e-12)
    assert column(found, "distance") == pytest.approx(to_others, rel=1e-7)
    assert column(found, "inbreeding") == pytest.approx(1 - called.heterozygosities() / to_others, abs=1e-7)
    assert np.isnan([column(found, name) for name in ("mean_depth", "error_rate", "duplicate_share")]).all()
    assert column(pairs, "dxy") == pytest.approx(distances[np.triu_indices(len(found), 1)], rel=1e-12)
    assert {each.n_sites for each in found + pairs} == {6000}


def test_kinship_is_kings_over_the_sites_that_both_have(tmp_path):
    family = one_population(6000, 1, lambda design: design.families(1, children=2), 100, theta=0.05)
    missing = sim.random_missing(family.haplotypes.genome, family.samples, genotypes=0.2, run_length=30)
    genotypes = sim.Genotypes(family.haplotypes, family.samples, missing)
    found = rows(sim.write_gvcfs(tmp_path, genotypes), pairs=True)
    related = 0
    for pair, places in zip(found, combinations(range(4), 2), strict=True):
        is_shared = ~missing[:, places].any(axis=1)
        one, other = genotypes.dosages[is_shared[family.haplotypes.sites]][:, places].T
        both, opposite = np.sum((one == 1) & (other == 1)), np.sum(abs(one - other) == 2)
        king = (both - 2 * opposite) / (np.sum(one == 1) + np.sum(other == 1))
        assert pair.n_sites == is_shared.sum()
        assert pair.kinship == pytest.approx(king if king > 0 else king / (1 - king))
        related += king > 0.15
    assert related == 5


def test_a_list_of_variants_gives_only_what_is_not_per_site(called, tmp_path):
    path = sim.write_vcf(tmp_path / "a.vcf", sim.Genotypes(called.haplotypes, called.samples), variants_only=True)
    for pairs, kept, undefined in ((False, "inbreeding", "heterozygosity"), (True, "kinship", "dxy")):
        found = rows(path, pairs=pairs)
        assert column(found, kept) == pytest.approx(column(rows(path, pairs=pairs, assume_callable=True), kept))
        assert np.isnan(column(found, undefined)).all()


def test_reads_of_any_depth_ploidy_and_error_rate(tmp_path):
    cohort = one_population(150_000, 2, lambda design: design.individuals(5).individuals(1, 4).pool(15), theta=0.01)
    cohort = replace(cohort, sequencing={"ind2": {"error_scale": 8}})
    depths = [2, 4, 4, 8, 15, 8, 20]
    found = rows(samples=cohort.write_bams(tmp_path, depths, seed=2), ci=True)
    distances = cohort.distances()
    errors = column(found, "heterozygosity") / cohort.heterozygosities() - 1
    assert (abs(errors) < [0.15, 0.12, 0.09, 0.04, 0.02, 0.05, 0.05]).all()  # some three standard errors
    assert column(found, "distance") == pytest.approx((distances.sum(axis=1) - distances.diagonal()) / 6, rel=0.04)
    assert column(found, "mean_depth") == pytest.approx(depths, rel=0.06)
    *of_individuals, of_pool = column(found, "error_rate") / found[4].error_rate
    assert of_individuals == pytest.approx([1, 8 / 3, 1, 1, 1, 1], rel=0.12)
    assert of_pool == pytest.approx(1, rel=0.25)  # its rarest alleles look like errors
    assert (column(found, "heterozygosity_low") < cohort.heterozygosities()).all()
    assert (column(found, "heterozygosity_high") > cohort.heterozygosities()).all()
    assert np.isnan(found[-1].inbreeding)


def test_windows_show_a_run_of_homozygosity(tmp_path):
    cohort = unrelated(60_000, 3, count=4, theta=0.02)
    founders = cohort.samples[0].founders.copy()
    founders[4:8, 1] = founders[4:8, 0]  # from 20 to 40 kb
    sheet = cohort.changed("ind1", founders=founders).write_bams(tmp_path, 4, seed=3)
    left, middle, right = (each for each in rows(samples=sheet, window=20_000) if each.sample == "ind1")
    assert (middle.chrom, middle.start, middle.end) == ("chr1", 20_000, 40_000)
    assert middle.heterozygosity < 0.0005 < 0.008 < min(left.heterozygosity, right.heterozygosity)


def test_a_haploid_contig_adds_nothing_to_heterozygosity():
    designs = EXAMPLES / "designs"
    options = {"samples": designs / "sexes.tsv", "ploidy_file": designs / "sexes.ploidy.tsv"}
    by_contig = {(each.sample, each.chrom): each for each in rows(by="contig", **options)}
    assert by_contig["man", "chrX"].n_sites > 0 and np.isnan(by_contig["man", "chrX"].heterozygosity)
    assert by_contig["woman", "chrX"].heterozygosity > 0


def test_one_read_a_site_gives_no_heterozygosity(tmp_path):
    path = tmp_path / "a.mpileup"
    path.write_text("".join(f"chr1\t{site}\tA\t1\t.\tI\n" for site in range(1, 200)))
    (found,) = rows(path)
    assert found.n_sites == 199 and np.isnan([found.heterozygosity, found.error_rate, found.distance]).all()


@pytest.mark.parametrize("form", ["bam", "gvcf"])
@pytest.mark.parametrize("options", [{"pairs": True}, {"window": 2500, "step": 1000, "ci": True, "block_size": 200}])
def test_shards_give_the_same_bytes(form, options, tmp_path_factory, tmp_path):
    study = shared_study(tmp_path_factory)
    options = wattcli.Options(samples=study.sheet, exclude=study.mask, **options)
    parts = [tmp_path / f"{number}.part" for number in (1, 2)]
    for number, part in enumerate(parts, start=1):
        wattcli.write_shard(study.files[form], part, number, 2, options, command="samples")
    assert written(wattcli.merge(parts), tmp_path) == written(wattcli.samples(study.files[form], options), tmp_path)


def test_threads_and_a_pipe_give_the_same_rows(tmp_path_factory):
    (path,) = shared_study(tmp_path_factory).files["vcf.gz"]
    plain = run("samples", path).stdout
    assert plain.split("\n")[0].split() == COLUMNS.split()
    assert [each["flags"] for each in table_of(plain)] == ["NA"] * 4
    assert run("samples", path, "--threads", 2).stdout == plain
    assert run("samples", "-", stdin=path.read_bytes()).stdout == plain


def test_pairs_as_json_are_those_of_the_table(tmp_path):
    results = wattcli.samples(EXAMPLES / "formats" / "alignment.fa", wattcli.Options(pairs=True))
    results.write(tmp_path / "a.json")
    results.write(tmp_path / "a.tsv")
    first, line = json.loads((tmp_path / "a.json").read_text())[0], table_of((tmp_path / "a.tsv").read_text())[0]
    assert list(first) == list(line) == ["sample_1", "sample_2", "n_sites", "dxy", "kinship"]
    assert (first["dxy"], first["kinship"], line["kinship"]) == (float(line["dxy"]), None, "NA")


def test_what_pairs_cannot_do_is_refused():
    pool = EXAMPLES / "formats" / "pool1.bam"
    assert "--window cannot be combined with --pairs" in refusal(run("samples", pool, "--pairs", "-w", "1k"), status=2)
    with pytest.raises(wattcli.UsageError, match="from 2 to 2,000 samples, but the inputs hold 1"):
        rows(pool, pairs=True)


@needs_real_data
def test_a_deep_human_agrees_with_theta():
    path = REAL_DATA / "na12878" / "NA12878.bam"
    assert rows(path)[0].heterozygosity == pytest.approx(row(path, by="genome").theta_w, rel=0.05)


@needs_real_data
def test_shallow_humans_agree_with_their_genotypes(tmp_path):
    ceu = REAL_DATA / "ceu"
    of_reads = rows(sorted(ceu.glob("*.bam")))
    (tmp_path / "a.bed").write_text("20\t20000000\t20100000\n")
    of_calls = rows(ceu / "genotypes.vcf.gz", callable=tmp_path / "a.bed")
    assert column(of_reads, "heterozygosity") == pytest.approx(column(of_calls, "heterozygosity"), abs=0.0002)
    assert not any(each.flags for each in of_reads + of_calls)
