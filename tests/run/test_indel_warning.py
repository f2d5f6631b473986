"""The warning that the sites next to indels lift θ."""

import shutil

import pytest

from tests import simulation as sim
from tests.helpers.support import row


@pytest.mark.skipif(not shutil.which("bwa"), reason="bwa is not installed")
def test_misaligned_reads_are_warned_of_until_the_flanks_are_left_out(tmp_path, caplog):
    study = sim.MappedStudy(("pool", 50), 40, length=70_000, theta=0.001, divergence=0.03, indels=0.4).made(tmp_path)
    options = {"samples": study.sheet, "error_rate": 0.002}  # learned errors may absorb the misaligned bases
    masked = row(indel_flank=10, **options)
    assert "of an indel" not in caplog.text
    assert row(**options).theta_w > 1.15 * masked.theta_w
    assert "--indel-flank 10 leaves them out" in caplog.text


def test_indels_that_misalign_nothing_are_not(tmp_path, caplog):
    genome = sim.Genome(50_000)
    design = sim.Design(genome).individuals(3)
    haplotypes = sim.simulate_haplotypes(genome, 6, theta=0.01, locus_length=1000)
    paths = sim.write_bams(tmp_path, haplotypes, design.samples, sim.Sequencing(6, messy=True)).paths
    assert row(paths, min_count=2, indel_flank=10).n_sites < 0.9 * row(paths).n_sites
    assert "of an indel" not in caplog.text
