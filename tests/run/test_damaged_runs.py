"""Whole runs on ancient reads: what is trimmed and said, however the run is made."""

import json

import pysam
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.support import EXAMPLES, refusal, run

FIXED = {"error_rate": 0.004, "damage": "auto"}  # so that no fit is needed
FIXED_FLAGS = ("--error-rate", "0.004", "--damage", "auto", "--indel-flank", "5", "--window", "10k")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The paths of an ancient and a modern sample, and of their reference."""
    folder = tmp_path_factory.mktemp("ancient")
    genome = sim.Genome({"a": 50_000, "b": 30_000})
    samples = sim.Design(genome).individuals(2).samples
    haplotypes = sim.simulate_haplotypes(genome, 4, theta=0.002)
    sequencing = [sim.Sequencing(4, 100, library=sim.DOUBLE_STRANDED), sim.Sequencing(4, 100, messy=True)]
    return *sim.write_bams(folder, haplotypes, samples, sequencing).paths, sim.write_reference(folder / "r.fa", genome)


def samples_of(paths, **options):
    results = wattcli.theta(paths, wattcli.Options(**options))
    list(results)
    return results.summary()["samples"]


def test_only_the_damaged_sample_loses_bases(study, caplog):
    caplog.set_level("INFO")
    before, after = samples_of(study[:2], damage="off"), samples_of(study[:2])
    assert [sample["damage"]["verdict"] for sample in after] == ["damaged", "undamaged"]
    kept = 1 - sum(after[0]["damage"]["trim"]) / sim.DOUBLE_STRANDED.mean_length
    shares = [new["mean_depth"] / old["mean_depth"] for new, old in zip(after, before, strict=True)]
    assert shares == pytest.approx([kept, 1], abs=0.02)
    assert caplog.text.count("at the ends of reads in 'ind1' (1 of 2 samples)") == 1


def test_trim_is_the_least_that_is_ignored(study):
    ancient, modern = samples_of(study[:2], trim=3, **FIXED)
    assert min(ancient["damage"]["trim"]) > 3
    assert modern["damage"]["trim"] == [3, 3]


def test_given_errors_trim_nothing_unasked(study, caplog):
    (plain,) = samples_of(study[:1], min_count=2)
    assert "damage" not in plain
    assert "deaminated" not in caplog.text
    (given,) = samples_of(study[:1], error_rate=0.001)
    assert (given["mean_depth"], given["damage"]["trim"]) == (plain["mean_depth"], [0, 0])
    assert "the reads of 'ind1' are deaminated" in caplog.text


def test_threads_and_shards_give_the_same_bytes(study, tmp_path):
    arguments = ("theta", *study[:2], *FIXED_FLAGS)
    whole = run(*arguments, "--summary", tmp_path / "whole.json")
    assert run(*arguments, "--threads", 2, "--summary", tmp_path / "threads.json").stdout == whole.stdout != ""
    for shard in 1, 2:
        run(*arguments, "--shard", f"{shard}/2", "-o", tmp_path / f"{shard}.part")
    merged = run("merge", *tmp_path.glob("*.part"), "--summary", tmp_path / "merged.json")
    assert (merged.stdout, merged.stderr) == (whole.stdout, whole.stderr)
    assert len({path.read_text() for path in tmp_path.glob("*.json")}) == 1


@pytest.mark.parametrize("form", ["BAM", "SAM", "CRAM"])
def test_a_pipe_gives_what_the_file_does(study, tmp_path, form):
    ancient, _, reference = study
    copy = tmp_path / "copy"
    pysam.view("-h", "-O", form, "-T", str(reference), "-o", str(copy), str(ancient), catch_stdout=False)
    piped = run("theta", "-", "-T", reference, *FIXED_FLAGS, stdin=copy.read_bytes())
    from_file = run("theta", ancient, *FIXED_FLAGS)
    assert (piped.stdout, piped.stderr) == (from_file.stdout, from_file.stderr)
    assert "bases are ignored" in piped.stderr


def test_formats_without_reads_say_that_they_cannot_be_trimmed(caplog):
    samples_of([EXAMPLES / "paper" / "table2.mpileup"], trim=2, min_count=1)
    assert "--trim has no effect on" in caplog.text


def test_the_plot_shows_the_profile_and_refuses_a_broken_one(study, tmp_path):
    from wattcli.writers.plot import draw

    path = tmp_path / "summary.json"
    run("theta", *study[:2], *FIXED_FLAGS, "--summary", path)
    summary = json.loads(path.read_text())
    damage = summary["samples"][0]["damage"]
    five_prime, three_prime = draw(str(path)).subfigs[-1].axes
    assert list(five_prime.lines[0].get_ydata()) == damage["c_to_t"][:13]
    assert list(three_prime.lines[1].get_ydata()) == damage["g_to_a"][:11:-1]
    damage["c_to_t"].pop()
    path.write_text(json.dumps(summary))
    assert "samples[0]: c_to_t has 24 numbers" in refusal(run("plot", path, "-o", tmp_path / "x.png"))


def test_a_saved_model_decides_the_trim(study, tmp_path):
    path = tmp_path / "model.json"
    learned = samples_of(study[:2], save_model=path)
    assert samples_of(study[:2], model=path) == learned
    model = json.loads(path.read_text())
    model["damage"]["ind1"]["trim"] = [1, 2]
    path.write_text(json.dumps(model) + "\n")
    assert samples_of(study[:2], model=path)[0]["damage"]["trim"] == [1, 2]
    model["damage"]["ind1"]["trim"] = [-1, 2]
    path.write_text(json.dumps(model) + "\n")
    with pytest.raises(wattcli.InputError, match="out of range"):
        samples_of(study[:2], model=path)
