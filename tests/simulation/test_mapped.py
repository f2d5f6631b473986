"""The truth of a mapped study lies where bwa puts the reads."""

import shutil

import numpy as np
import pysam
import pytest

from . import MappedStudy
from .mapped import CACHE_VARIABLE

pytestmark = pytest.mark.skipif(not shutil.which("bwa"), reason="bwa is not installed")


def counts_of(study):
    return np.array(pysam.AlignmentFile(study.paths[0]).count_coverage("chr1", quality_threshold=20))


def test_snps_and_second_copies_are_where_the_truth_says(tmp_path, monkeypatch):
    monkeypatch.delenv(CACHE_VARIABLE, raising=False)
    study = MappedStudy(("individuals", 1), 20, length=20_000, paralogs=0.2).made(tmp_path)
    counts = counts_of(study)
    depths, single = counts.sum(axis=0), ~study.collapsed
    assert np.mean(study.collapsed) == pytest.approx(0.2, abs=0.005)
    assert depths[study.collapsed].mean() / depths[single].mean() == pytest.approx(2, abs=0.25)
    heterozygous = set(np.flatnonzero(single & (np.sort(counts, axis=0)[-2] >= 3)))
    true = {site for site in study.haplotypes.sites if single[site]}
    assert len(true) > 40
    assert len(heterozygous ^ true) < 0.15 * len(true)
    cigars = "".join(read.cigarstring or "" for read in pysam.AlignmentFile(study.paths[0]))
    assert min(cigars.count("I"), cigars.count("D")) > 100


def test_depth_falls_with_gc(tmp_path, monkeypatch):
    monkeypatch.delenv(CACHE_VARIABLE, raising=False)
    study = MappedStudy(("pool", 2), 10, length=20_000, gc_bias=3).made(tmp_path)
    is_gc = np.isin(study.haplotypes.genome.reference, [1, 2])
    gc, depths = (values[1000:19_000].reshape(-1, 500).mean(axis=1) for values in (is_gc, counts_of(study).sum(axis=0)))
    assert np.polyfit(gc, np.log(depths), 1)[0] == pytest.approx(-3, abs=0.8)
