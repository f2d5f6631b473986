"""A class's rows must be those of a run on just its sites."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

import wattcli
from tests import simulation as sim
from tests.helpers import runs
from tests.helpers.sites import write
from tests.helpers.support import refusal, rows, run, table_of
from tests.helpers.translation import classes_by_translation
from tests.simulation.genes import degeneracy, gff_lines, plant_genes, purified
from tests.simulation.outgroups import simulate_outgroup, write_outgroup


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classes")
    genome = sim.Genome({"chr1": 5000, "bare": 600, "chr2": 2000}, seed=2)
    transcripts = [each for each in plant_genes(genome, exon_length=25, seed=2) if each.contig != "bare"]
    longest = max(transcripts, key=lambda each: len(each.positions()))
    transcripts.append(replace(longest, name="shifted", phase=1))
    design = sim.Design(genome, seed=2).individuals(3, population="north").individuals(1, population="south")
    haplotypes = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.03, locus_length=500, seed=2)
    sequences = {
        name: sim.genome.LETTERS[genome.reference[genome.sites(name)]].tobytes().decode() for name in genome.contigs
    }
    classes, broken = classes_by_translation(sequences, transcripts)
    assert [each.name for each in broken] == ["shifted"]
    beds = {
        wanted: write(
            folder / f"{wanted}.bed", [(*site, site[1] + 1) for site, own in classes.items() if own == wanted]
        )
        for wanted in (0, 2, 3, 4)
    }
    genotypes = sim.Genotypes(haplotypes, design.samples)
    return SimpleNamespace(
        folder=folder,
        beds=beds,
        annotation=write(folder / "genes.gff", gff_lines(transcripts)),
        outgroup=write_outgroup(folder / "outgroup.fa", genome, simulate_outgroup(genome, 0.05)),
        bams=sim.write_bams(folder, haplotypes, design.samples, sim.Sequencing(6, read_length=50, seed=2)).paths,
        gvcfs=sim.write_gvcfs(folder, genotypes),
        options={
            "samples": sim.write_sheet(folder / "samples.tsv", design.samples),
            "reference": sim.write_reference(folder / "genome.fa", genome),
            "stats": True,
        },
    )


def layouts(study):
    return {
        "contigs": {},
        "genome": {"by": "genome", "ci": True, "block_size": 500},
        "windows": {"window": 1000, "step": 400, "region": ["chr1:700-4000", "chr2"]},
        "sites": {"window_sites": 100},
        "genes": {"regions": study.annotation},
    }


LAYOUTS = ("contigs", "genome", "windows", "sites", "genes")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("source", ["bams", "gvcfs"])
def test_rows_equal_those_of_a_mask(study, source, layout):
    inputs = getattr(study, source)
    options = study.options | layouts(study)[layout] | {"min_count": 2, "outgroup": study.outgroup}
    found = rows(inputs, annotation=study.annotation, **options)
    for site_class, bed in study.beds.items():
        own = [replace(each, site_class=None) for each in found if each.site_class == site_class]
        assert repr(own) == repr(rows(inputs, include=bed, **options))
    assert sum(each.n_snps for each in found) > 30


def test_comparisons_equal_those_of_a_mask(study):
    options = wattcli.Options(min_count=2, **study.options)
    found = list(wattcli.compare(study.bams, replace(options, annotation=study.annotation, site_classes=[4, 0])))
    assert [each.site_class for each in found] == [0, 4] * 3
    for site_class in (0, 4):
        own = [replace(each, site_class=None) for each in found if each.site_class == site_class]
        assert repr(own) == repr(list(wattcli.compare(study.bams, replace(options, include=study.beds[site_class]))))


@pytest.mark.parametrize("layout", ["genome", "sites", "genes"])
def test_threads_shards_and_tables_give_the_same_bytes(study, layout, tmp_path):
    options = study.options | layouts(study)[layout] | {"annotation": study.annotation, "site_classes": (0, 4)}
    whole = runs.direct(tmp_path, study.bams, **options)
    assert runs.direct(tmp_path, study.bams, threads=2, **options) == whole
    assert runs.written(wattcli.merge(runs.shards(tmp_path, study.bams, 3, **options)), tmp_path) == whole
    wattcli.write_table(study.bams, tmp_path / "a.table", wattcli.Options(**options))
    assert runs.direct(tmp_path, tmp_path / "a.table", **options) == whole


def test_the_command_tells_what_it_left_out(study, tmp_path):
    options = ["--annotation", study.annotation, "-T", study.options["reference"], "--site-classes", "4,0"]
    done = run("theta", *study.bams, *options, "--by", "genome", "--summary", tmp_path / "run.json")
    assert [each["site_class"] for each in table_of(done.stdout)] == ["0", "4"]
    assert "CDS are left out: 1 with a stop codon before the end (as on line" in done.stderr
    summary = json.loads((tmp_path / "run.json").read_text())
    for site_class, bed in study.beds.items():
        assert summary["annotation"]["sites"][str(site_class)] == len(bed.read_text().splitlines())
    assert [each["site_class"] for each in summary["populations"]] == [0, 4]
    assert all(4 < sample["mean_depth"] < 7 for sample in summary["samples"])
    assert "--annotation needs --reference" in refusal(run("theta", *study.bams, *options[:2]), 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"site_classes": [0, 1]}, "takes some of the numbers 0, 2, 3, 4"),
        ({"site_classes": "0,4"}, "takes some of the numbers"),
        ({"site_classes": 0}, "--site-classes needs --annotation"),
        ({"genetic_code": 7}, "--genetic-code must be one of 1, 2, 3, 4, 5, 6, 9"),
    ],
)
def test_options_are_checked(options, message):
    with pytest.raises(wattcli.UsageError, match=message):
        wattcli.Options(**options)


def test_another_assembly_is_refused(study, tmp_path):
    reference = sim.write_reference(tmp_path / "other.fa", sim.Genome({"chr1": 5000, "chr2": 2000}, seed=9))
    with pytest.raises(wattcli.InputError, match="CDS are left out: .* is it of another assembly"):
        rows(study.bams, annotation=study.annotation, reference=reference)


@pytest.fixture(scope="module")
def selected(tmp_path_factory):
    """Ten diploids whose 0-fold variants are far rarer than the others, and the true θ_W of each class."""
    folder = tmp_path_factory.mktemp("selected")
    genome = sim.Genome(150_000, seed=5)
    transcripts = plant_genes(genome, exon_length=300, seed=5)
    classes, design = degeneracy(genome, transcripts), sim.Design(genome, seed=5).individuals(10)
    neutral = sim.simulate_haplotypes(genome, design.n_haplotypes, theta=0.03, locus_length=500, seed=5)
    haplotypes = purified(neutral, classes == 0, neutral_share=0.03, weak_share=0.9, strength=12, seed=5)
    harmonic = sum(1 / k for k in range(1, design.n_haplotypes))
    return SimpleNamespace(
        bams=sim.write_bams(
            folder, haplotypes, design.samples, sim.Sequencing(4, error_scale=3, seed=5), level=0
        ).paths,
        theta_w={
            each: (classes[haplotypes.sites] == each).sum() / (classes == each).sum() / harmonic for each in (0, 4)
        },
        options={
            "annotation": write(folder / "genes.gff", gff_lines(transcripts)),
            "reference": sim.write_reference(folder / "genome.fa", genome),
            "site_classes": (0, 4),
            "by": "genome",
        },
    )


def test_each_class_learns_its_spectrum_which_stored_files_keep(selected, tmp_path):
    bams, options, model = selected.bams, selected.options, tmp_path / "model.json"
    learned = rows(bams, save_model=model, **options)
    assert {each.site_class: each.theta_w for each in learned} == pytest.approx(selected.theta_w, rel=0.08)
    assert rows(bams, model=model, sfs="neutral", **options)[0].theta_w < 0.8 * selected.theta_w[0]
    assert repr(rows(bams, model=model, **options)) == repr(learned)
    assert repr(list(wattcli.merge(runs.shards(tmp_path, bams, 2, model=model, **options)))) == repr(learned)
    wattcli.write_table(bams, tmp_path / "a.table", wattcli.Options(model=model, region="chr1:1-5000", **options))
    direct = rows(bams, model=model, region="chr1:1-5000", lineages=10, **options)
    assert repr(rows(tmp_path / "a.table", lineages=10)) == repr(direct)


def test_a_class_with_too_little_data_has_the_populations_spectrum(selected, tmp_path, caplog):
    caplog.set_level("INFO", "wattcli")
    few_genes = write(
        tmp_path / "few.gff", selected.options["annotation"].read_text().split("ID=gene2\n")[0].split("\n")[:-1]
    )
    results = wattcli.theta(selected.bams, wattcli.Options(**selected.options | {"annotation": few_genes}))
    (model,) = results.summary()["model"]["populations"].values()
    assert model["site_classes"] == {"0": None, "4": None} and model["spectrum"]["verdict"] == "learned"
    assert [each["spectrum"] for each in results.summary()["populations"]] == ["learned", "learned"]
    assert "0-fold sites: the data show no spectrum of their own" in caplog.text
