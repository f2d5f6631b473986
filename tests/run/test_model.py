"""A saved model, and the model in tables and shards, give the digits of a run that learns it."""

import json

import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.support import refusal, row, rows, run

OPTIONS = {"window": 20_000, "stats": True, "ci": True, "block_size": 2000}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """BAM files after growth with errors that vary by site, their model, and their rows."""
    folder, genome = tmp_path_factory.mktemp("model"), sim.Genome(80_000, seed=5)
    design = sim.Design(genome).individuals(6)
    haplotypes = sim.simulate_population(genome, design.n_haplotypes, "growth", 0.02, seed=5)
    bams = sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(6, error_scale=5, site_shape=0.1))
    found = rows(bams.paths, save_model=folder / "model.json", **OPTIONS)
    learned = json.loads((folder / "model.json").read_text())["populations"]["all"]
    assert learned["spectrum"]["shape"] and learned["errors"]["law"]
    return bams.paths, folder / "model.json", repr(found)


def test_a_saved_model_gives_the_same_rows_and_is_saved_again_unchanged(study, tmp_path):
    paths, model, expected = study
    assert repr(rows(paths, model=model, save_model=tmp_path / "again.json", **OPTIONS)) == expected
    assert (tmp_path / "again.json").read_text() == model.read_text()


def test_shards_that_each_learn_give_the_same_rows(study, tmp_path):
    paths, _, expected = study
    for shard in (1, 2):
        wattcli.write_shard(paths, tmp_path / f"{shard}.part", shard, 2, wattcli.Options(threads=shard, **OPTIONS))
    assert repr(list(wattcli.merge(sorted(tmp_path.glob("*.part"))))) == expected


def test_a_table_with_another_spectrum_gives_the_digits_of_a_run_on_the_data(study, tmp_path):
    paths, model, expected = study
    table, given = tmp_path / "t.table", tmp_path / "given.sfs"
    given.write_text(" ".join(str(k**-1.2) for k in range(1, 12)))
    wattcli.write_table(paths, table, wattcli.Options(sfs=given, **OPTIONS))
    assert repr(rows(table, sfs="auto")) == expected != repr(rows(table))
    for choice in ({"sfs": "neutral"}, {"sfs": given}, {"sfs": "auto", "lineages": 30}, {"sfs": given, "lineages": 4}):
        assert repr(rows(table, **choice)) == repr(rows(paths, model=model, **choice, **OPTIONS))


def test_a_table_without_a_learned_spectrum_says_so(study, tmp_path):
    wattcli.write_table(study[0][:1], tmp_path / "t.table", wattcli.Options(min_count=2))
    with pytest.raises(wattcli.UsageError, match="no spectrum was learned"):
        row(tmp_path / "t.table", sfs="auto")


def test_the_fits_uncertainty_widens_the_intervals(study, tmp_path):
    paths, model, _ = study
    saved = json.loads(model.read_text())
    saved["populations"]["all"]["spectrum"]["uncertainty"] = 1.0
    (tmp_path / "doubtful.json").write_text(json.dumps(saved))
    usual, doubtful = (row(paths, model=each, ci=True) for each in (model, tmp_path / "doubtful.json"))
    assert doubtful.theta_w == usual.theta_w < usual.theta_w_high < 2 * usual.theta_w
    assert doubtful.theta_w_high / doubtful.theta_w == pytest.approx(7.1, rel=0.01)  # e to the 1.96


def test_a_file_named_like_a_keyword_is_a_file(study, tmp_path, monkeypatch):
    paths, model, _ = study
    monkeypatch.chdir(tmp_path)
    neutral = row(paths, model=model, sfs="neutral")
    (tmp_path / "neutral").write_text(" ".join(str(2 / k) for k in range(1, 12)))
    assert row(paths, model=model, sfs="neutral").theta_w == pytest.approx(neutral.theta_w / 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:400], "cut short"),
        (lambda text: "[1]", "not a model file"),
        (lambda text: text.replace('"format": 2', '"format": 9'), "model format 9 needs a newer"),
        (lambda text: text.replace('"floor": 1', '"floor": 0'), "out of range for population 'all'"),
        (lambda text: text.replace('"verdict": "learned"', '"verdict": "not rejected"'), "out of range"),
    ],
)
def test_a_faulty_model_is_refused(study, tmp_path, change, words):
    paths, model, _ = study
    (tmp_path / "bad.json").write_text(change(model.read_text()))
    with pytest.raises(wattcli.InputError, match=f"bad.json.*{words}"):
        row(paths, model=tmp_path / "bad.json")


def test_a_model_of_other_populations_or_filters_is_not_used_in_silence(study, tmp_path, caplog):
    paths, model, _ = study
    (tmp_path / "s.tsv").write_text("sample\tpopulation\nind1\tnorth\nind2\tsouth\n")
    with pytest.raises(wattcli.InputError, match="for population 'north'; it has 'all'"):
        rows(paths[:2], samples=tmp_path / "s.tsv", model=model)
    row(paths, model=model, min_base_quality=30)
    assert "was learned with --min-base-quality 20, not 30" in caplog.text


@pytest.mark.parametrize("command", ["theta", "table"])
def test_the_model_replaces_no_input_and_no_output_replaces_it(study, tmp_path, command):
    paths, model, _ = study
    assert "is an input" in refusal(run(command, *paths, "--model", model, "--save-model", paths[0]), 2)
    both = tmp_path / "both"
    assert "a file each" in refusal(run(command, *paths, "--model", model, "--save-model", both, "-o", both), 2)


def test_a_covariance_takes_from_the_fits_uncertainty_but_never_from_the_jackknifes(study, tmp_path):
    paths, model, _ = study

    def upper_end(uncertainty, covariance):
        saved = json.loads(model.read_text())
        saved["populations"]["all"]["spectrum"] |= {"uncertainty": uncertainty, "covariance": covariance}
        (tmp_path / "edited.json").write_text(json.dumps(saved))
        return row(paths, model=tmp_path / "edited.json", ci=True).theta_w_high

    assert upper_end(0.5, -0.08) == pytest.approx(upper_end(0.3, 0), rel=1e-9)  # 0.5² − 2 × 0.08 = 0.3²
    assert upper_end(0.5, -1) == upper_end(0, 0) < upper_end(0.3, 0)
