"""Allele shares tell a grossly wrong ploidy or pool size, and never blame history, unequal DNA or errors."""

import pytest

import wattcli
from tests.checks.studies import HISTORIES, SHARE_CHECKS, found, haplotypes_of, write_counts
from tests.helpers.runs import shards
from tests.helpers.support import EXAMPLES, run


def shares_found(path, **options):
    return {check: message for check, message in found(path, **options).items() if check in SHARE_CHECKS}


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize(
    ("samples", "copies", "depth", "options"),
    [(6, 2, 3, {}), (1, 4, 40, {"ploidy": 4}), (1, 10, 300, {"pool_size": 5})],
)
def test_right_designs_with_errors_that_vary_by_site(tmp_path, history, samples, copies, depth, options):
    haplotypes, unequal_dna = haplotypes_of(history, samples * copies, 30_000), 1 if "pool_size" in options else None
    path = write_counts(tmp_path / "a.sync", haplotypes, copies, depth, site_shape=0.2, dna_shape=unequal_dna)
    assert not shares_found(path, **options)


@pytest.mark.parametrize(
    ("samples", "copies", "depth", "options", "check", "remedy"),
    [
        (1, 100, 50, {}, "alleles-rarer-than-one-copy", "--pool-size"),
        (1, 4, 30, {}, "alleles-rarer-than-one-copy", "higher --ploidy"),
        (1, 100, 120, {"pool_size": 2}, "alleles-rarer-than-one-copy", "--pool-size"),
        (1, 2, 30, {"ploidy": 4}, "no-alleles-of-one-copy", "lower --ploidy"),
        (1, 2, 30, {"pool_size": 20}, "no-alleles-of-one-copy", "--pool-size"),
        (8, 4, 3, {}, "too-heterozygous", "higher --ploidy"),
        (8, 2, 3, {"ploidy": 1}, "too-heterozygous", "higher --ploidy"),
    ],
)
def test_wrong_designs(tmp_path, samples, copies, depth, options, check, remedy):
    haplotypes = haplotypes_of("neutral", samples * copies, 30_000)
    messages = shares_found(write_counts(tmp_path / "a.sync", haplotypes, copies, depth, 0.001), **options)
    assert list(messages) == [check]
    assert remedy in messages[check]


def test_haploid_reads_taken_for_diploids(tmp_path):
    path = write_counts(tmp_path / "a.sync", haplotypes_of("neutral", 8, 30_000), 1, 5)
    assert "--ploidy 1" in found(path)["undeclared-inbreeding"]


def test_a_pool_taken_for_a_diploid_in_threads_shards_and_a_pipe(tmp_path):
    bam, check = EXAMPLES / "formats" / "pool1.bam", "alleles-rarer-than-one-copy"
    message = found(bam)[check]
    assert found(bam, threads=2)[check] == message
    assert {"check": check, "message": message} in wattcli.merge(shards(tmp_path, [bam], 2)).summary()["checks"]
    assert message in run("theta", "-", stdin=bam.read_bytes()).stderr
