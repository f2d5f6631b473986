"""Damaged reads, as pysam shows them against the reference that they came from."""

from dataclasses import replace

import numpy as np
import pysam
import pytest

from . import DOUBLE_STRANDED, SINGLE_STRANDED, Design, Genome, Library, Sequencing, simulate_haplotypes, write_bams

GENOME = Genome(30_000, seed=1)
REFERENCE = "".join("ACGT"[base] for base in GENOME.reference)


def reads_of(folder, library, **settings):
    design = Design(GENOME).individuals(1)
    sequencing = Sequencing(10, 120, error_scale=0, library=library, **settings)
    (path,) = write_bams(folder, simulate_haplotypes(GENOME, 2, theta=0), design.samples, sequencing).paths
    return list(pysam.AlignmentFile(path))


def rate(reads, place, change):
    """How often the first base of `change` is read as the second, at a place of the read as it was sequenced."""
    shown = []
    for read in reads:
        at = -1 - place if read.is_reverse else place
        true, called = change.translate(str.maketrans("ACGT", "TGCA")) if read.is_reverse else change
        if REFERENCE[read.reference_start : read.reference_end][at] == true:
            shown.append(read.query_sequence[at] == called)
    return np.mean(shown)


@pytest.mark.parametrize(
    ("library", "at_end", "absent"), [(DOUBLE_STRANDED, "GA", "CT"), (SINGLE_STRANDED, "CT", "GA")]
)
def test_damage_lies_at_the_ends_as_the_library_has_it(tmp_path, library, at_end, absent):
    reads = reads_of(tmp_path, library)
    assert sum(read.query_length for read in reads) / GENOME.length == pytest.approx(10, rel=0.04)
    assert np.mean([read.query_length for read in reads]) == pytest.approx(55, abs=1)
    assert rate(reads, 0, "CT") == pytest.approx(0.3, abs=0.04)
    assert rate(reads, 2, "CT") == pytest.approx(0.01 + 0.29 * 0.7**2, abs=0.03)
    assert rate(reads, -1, at_end) == pytest.approx(0.3, abs=0.04)
    assert max(rate(reads, -1, absent), rate(reads, 0, "GA"), rate(reads, 20, "CT")) < 0.025
    assert rate(reads, 0, "TC") == 0


def test_mates_show_the_same_damage(tmp_path):
    shown, n_damaged = {}, 0
    for read in reads_of(tmp_path, replace(SINGLE_STRANDED, mean_length=None, inside=0.1), messy=True):
        for offset, site in read.get_aligned_pairs(matches_only=True):
            base = read.query_sequence[offset]
            n_damaged += (read.query_name, site) in shown and base != REFERENCE[site]
            assert shown.setdefault((read.query_name, site), base) == base
    assert n_damaged > 500


def test_biased_starts_and_late_errors(tmp_path):
    reads = reads_of(tmp_path, Library(start_bias=0.5, late_errors=0.3))
    assert np.mean([read.get_forward_sequence()[0] == "T" for read in reads]) == pytest.approx(0.4, abs=0.05)
    assert (rate(reads, 0, "CT"), rate(reads, -1, "AC")) == (0, pytest.approx(0.1, abs=0.04))
