"""Unmarked duplicates: which samples are found to have them, and what a run then does and says."""

import json

import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.reads import bundled_mpileup
from tests.helpers.support import REAL_DATA, needs_real_data, row, rows, run

COPIED = sim.Library(duplicates=0.3)


def simulated(folder, libraries, depth=4, paired=True, length=60_000):
    genome = sim.Genome(length)
    samples = sim.Design(genome).individuals(len(libraries)).samples
    haplotypes = sim.simulate_haplotypes(genome, 2 * len(samples), theta=0.005, locus_length=5000)
    sequencing = [sim.Sequencing(depth, 100, 3, messy=paired, library=library) for library in libraries]
    return sim.write_bams(folder, haplotypes, samples, sequencing).paths


def measured(paths, **options):
    results = wattcli.theta(paths, wattcli.Options(**{"min_count": 2, "duplicates": "auto"} | options))
    list(results)
    return list(results.summary()["model"]["duplicates"].values())


@pytest.fixture(scope="module")
def amplified(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("amplified"), [COPIED, COPIED, None])


@pytest.mark.parametrize(
    ("library", "depth", "paired", "verdict", "share"),
    [
        (COPIED, 0.3, False, "duplicates", 0.3),
        (COPIED, 60, False, "duplicates", 0.3),
        (sim.Library(duplicates=0.7), 3, True, "duplicates", 0.7),
        (COPIED, 300, False, "crowded", 0.3),
        (None, 300, False, "none", 0),
        (sim.Library(cut_spacing=1000), 0.6, False, "stacked", None),  # RAD at 6×
        (sim.Library(cut_spacing=80), 200, False, "stacked", None),  # tiled amplicons
        (sim.Library(cut_spacing=1000), 2, True, "none", 0),  # RAD with one sheared end
        (sim.Library(cut_spacing=1000, duplicates=0.3), 2, True, "duplicates", 0.3),
    ],
)
def test_copies_are_told_from_chance_and_from_design(tmp_path, library, depth, paired, verdict, share):
    paths = simulated(tmp_path, [library], depth, paired, length=int(600_000 / depth))
    (found,) = measured(paths)
    assert (found["verdict"], found["dropped"]) == (verdict, verdict == "duplicates")
    assert found["share"] == pytest.approx(share, abs=0.03)


def test_dropping_gives_the_result_of_the_reads_without_copies(amplified, tmp_path, caplog):
    caplog.set_level("INFO", "wattcli")
    clean = row(simulated(tmp_path, [None] * 3), min_count=2)
    dropped = row(amplified, min_count=2, duplicates="auto")
    assert "duplicates" in caplog.text and "'ind1', 'ind2'" in caplog.text and "ind3" not in caplog.text
    assert dropped.theta_w == pytest.approx(clean.theta_w, rel=0.01)
    assert row(amplified, min_count=2).theta_w > 1.1 * clean.theta_w


def test_kept_duplicates_are_warned_of(amplified, caplog):
    row(amplified, duplicates="keep")
    assert "--duplicates auto" in caplog.text


def test_a_pileup_is_warned_of_only_if_it_has_duplicates(amplified, tmp_path, caplog):
    for path, has_duplicates in (amplified[2], False), (amplified[0], True):
        row([bundled_mpileup(tmp_path / "x.pileup", path)], min_count=2, duplicates="auto")
        assert ("start just where another does" in caplog.text) == has_duplicates


def test_threads_regions_pipes_and_a_saved_model_drop_the_same(amplified, tmp_path):
    options, model = {"window": 1000, "min_count": 2, "duplicates": "auto"}, tmp_path / "model.json"
    whole = rows(amplified, save_model=model, **options)
    assert json.loads(model.read_text())["duplicates"]["ind1"]["share"] == pytest.approx(0.3, abs=0.04)
    assert rows(amplified, threads=2, model=model, **options) == whole
    assert rows(amplified, region="chr1:16001-33000", **options) == whole[16:33]
    arguments = "theta", "--min-count", 2, "--duplicates", "auto"
    assert run(*arguments, "-", stdin=amplified[0].read_bytes()).stdout == run(*arguments, amplified[0]).stdout != ""


@needs_real_data
def test_real_reads_whose_duplicates_were_removed_keep_their_depth():
    paths = sorted(REAL_DATA.glob("silverside/*.bam"))
    assert {each["verdict"] for each in measured(paths)} == {"none"}
