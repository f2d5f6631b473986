"""The default checks name a bad sample, and no other."""

import json
from dataclasses import replace

import numpy as np
import pysam
import pytest

import wattcli
from tests import simulation as sim
from tests.helpers.support import REAL_DATA, needs_real_data
from wattcli.analyses.samples.flags import FLAGS

from . import studies

LENGTH, SMALL = 140_000, {"count": 8, "locus_length": 500}


def blamed(results):
    """The flags by sample, and the messages by check."""
    summary = results.summary()
    messages = {each["check"]: each["message"] for each in summary["checks"] if each["check"] in FLAGS.values()}
    return {each["name"]: each["flags"] for each in summary["samples"] if each["flags"]}, messages


def in_reads(cohort, folder, depths=4, command=wattcli.theta, **options):
    return blamed(command((), wattcli.Options(samples=cohort.write_bams(folder, depths, seed=1), **options)))


def in_genotypes(cohort, folder):
    path = sim.write_vcf(folder / "a.vcf", sim.Genotypes(cohort.haplotypes, cohort.samples), variants_only=True)
    options = wattcli.Options(samples=sim.write_sheet(folder / "a.tsv", cohort.samples), assume_callable=True)
    return {each.sample: each.flags for each in wattcli.samples(path, options) if each.flags}


def test_a_second_library_is_named_also_by_a_saved_model(tmp_path):
    model = tmp_path / "model.json"
    flags, messages = in_reads(studies.with_copy(LENGTH, 1, **SMALL), tmp_path, save_model=model)
    assert flags == json.loads(model.read_text())["flags"] == {"ind1": ["twice"], "odd": ["twice"]}
    assert messages["same-individual-twice"].startswith("'ind1' and 'odd' look like the same individual")
    again = wattcli.theta((), wattcli.Options(samples=tmp_path / "samples.tsv", model=model))
    assert blamed(again) == (flags, messages)


def test_sibs_are_named(tmp_path):
    flags, messages = in_reads(studies.with_sibs(LENGTH, 1, **SMALL), tmp_path)
    assert flags == {"child1": ["related"], "odd": ["related"]}
    assert "--ped" in messages["undeclared-relatives"]


def test_a_swapped_label_is_named_with_its_population_and_its_effect(tmp_path):
    cohort = studies.with_label_swapped(LENGTH, 1, studies.MIGRANT, count=10, locus_length=500)
    flags, messages = in_reads(cohort, tmp_path, command=wattcli.compare)
    assert flags == {"odd": ["distant"]}
    message = messages["sample-far-from-population"]
    assert "it fits 'south' better" in message
    with_it, without = (cohort.haplotypes.truth(subset=slice(copies)).theta_w for copies in (10, 8))
    assert int(message.removesuffix("% lower").split()[-1]) == pytest.approx(100 * (1 - without / with_it), abs=10)


def test_foreign_reads_and_errors_are_told_apart(tmp_path):
    cohort = studies.with_contamination(LENGTH, 1, studies.OTHER_SPECIES, **SMALL)
    cohort = replace(cohort, sequencing={"ind1": {"error_scale": 50}})
    flags, _ = in_reads(cohort, tmp_path, depths=10)
    assert flags == {"ind1": ["errors"], "odd": ["contaminated"]}


def test_uneven_depths_blame_nobody(tmp_path):
    assert in_reads(studies.unrelated(LENGTH, 1, **SMALL), tmp_path, np.geomspace(0.3, 15, 8)) == ({}, {})


def test_a_false_child_is_named(tmp_path):
    flags = in_genotypes(studies.with_false_child(LENGTH, 1, **SMALL), tmp_path)
    assert flags == dict.fromkeys(["ind1", "ind2", "odd"], "unrelated")


def test_one_individual_in_two_populations_is_named(tmp_path):
    cohort = studies.with_copy(LENGTH, 1, **SMALL)
    samples = [replace(each, population="ab"[place // 4]) for place, each in enumerate(cohort.samples)]
    assert in_genotypes(replace(cohort, samples=samples), tmp_path) == {"ind1": "twice", "odd": "twice"}


SOUND = {
    "families": lambda design: design.families(2, children=3),
    "selfers": lambda design: design.inbred_lines(8, 0.95),
    "a cross of lines": lambda design: design.inbred_lines(2, 1).offspring("line1", "line2", 3),
    "haploids": lambda design: design.individuals(8, ploidy=1),
    "mixed ploidies": lambda design: design.individuals(4).individuals(4, ploidy=4),
    "a pair": lambda design: design.individuals(2),
}


@pytest.mark.parametrize("design", SOUND)
def test_sound_designs_blame_nobody(design, tmp_path):
    assert in_genotypes(studies.one_population(LENGTH, 1, SOUND[design], locus_length=500), tmp_path) == {}


def test_two_demes_blame_nobody(tmp_path):
    assert in_genotypes(studies.demes(LENGTH, 1, [9, 3], studies.MIGRANT, locus_length=500), tmp_path) == {}


@needs_real_data
def test_a_copy_of_a_real_file_is_named(tmp_path):
    paths, copy = sorted((REAL_DATA / "silverside").glob("*.bam")), tmp_path / "copy.bam"
    with pysam.AlignmentFile(paths[0]) as reads:
        header = reads.header.to_dict()
        name = header["RG"][0]["SM"]
        header["RG"] = [group | {"SM": "copy"} for group in header["RG"]]
        with pysam.AlignmentFile(copy, "wb", header=header) as out:
            for read in reads:
                out.write(read)
    flags, _ = blamed(wattcli.theta([*paths, copy]))
    assert flags == {name: ["twice"], "copy": ["twice"]}
