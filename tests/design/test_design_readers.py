"""Every design through real files of every format, against the enumeration."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from tests.helpers.design_files import (
    READ_WRITERS,
    STRETCH,
    minor_counts,
    random_counts,
    write_genotypes,
    write_haplotypes,
    write_lines,
    write_ped,
    write_sam,
    write_samples,
)
from tests.helpers.engine import GROUPS, expected, renamed, units
from tests.helpers.enumeration import brute_force_z
from tests.helpers.reference_designs import family
from tests.helpers.support import row, rows
from wattcli.base.errors import InputError
from wattcli.design.sample import Sample
from wattcli.theory.predictor import Expected
from wattcli.theory.rule import Rule

DESIGNS = (
    "triploid and hexaploid",
    "pool of tetraploids",
    "parent and child",
    "trio",
    "three generations",
    "tetraploid trio",
    "pooled trio",
    "inbred lines",
    "pool with a member",
    "haploid pool with members",
)


def names_of(samples):
    return [sample.name for sample in samples]


def copies_of(samples):
    return np.array([(s.ploidy or 2) * (s.pool_size or (3 if s.kind == "pooled_trio" else 1)) for s in samples])


def read_depths(samples):
    return [([4, 2, 3, 1, 2] * 2)[: len(samples)], ([1, 0, 5, 0, 3] * 2)[: len(samples)]]


def check(found, counts, z_values, min_count=1):
    assert found.n_snps == np.count_nonzero(minor_counts(counts) >= min_count)
    assert found.denominator == pytest.approx(STRETCH * sum(z_values), abs=1e-7)


@pytest.mark.parametrize("format", READ_WRITERS)
@pytest.mark.parametrize("name", DESIGNS)
def test_reads(name, format, tmp_path):
    samples, vectors = GROUPS[name], read_depths(GROUPS[name])
    counts = random_counts(vectors)
    data = READ_WRITERS[format](tmp_path / f"data.{format}", names_of(samples), {"chr1": counts})
    options = {"samples": write_samples(tmp_path / "s.tsv", samples), "vcf_mode": "reads" if format == "vcf" else None}
    check(row(data, min_count=1, **options), counts, [brute_force_z(samples, depths) for depths in vectors])

    # From 1 to 13 reads, this error rate asks for two of a base.
    automatic = row(data, error_rate=5e-4, **options)
    z, epsilon, *_ = np.transpose([expected(samples, depths, Rule(2, error_rate=5e-4)) for depths in vectors])
    check(automatic, counts, z, min_count=2)
    assert automatic.false_snps == pytest.approx(STRETCH * sum(epsilon), abs=1e-7)


@pytest.mark.parametrize("min_count", ["auto", 2])
@pytest.mark.parametrize("format", ["vcf", "fasta"])
@pytest.mark.parametrize("name", [name for name in DESIGNS if "pool" not in name])
def test_genotypes_and_sequences(name, format, min_count, tmp_path):
    samples = GROUPS[name]
    vectors = [[inf] * len(samples), [0] + [inf] * (len(samples) - 1)]
    counts = random_counts(np.minimum(vectors, copies_of(samples)).astype(int))
    data, haplotypes = tmp_path / f"data.{format}", []
    if format == "vcf":
        write_genotypes(data, names_of(samples), {"chr1": counts})
    else:
        haplotypes = write_haplotypes(data, names_of(samples), {"chr1": counts})
    found = row(data, samples=write_samples(tmp_path / "s.tsv", samples + haplotypes), min_count=min_count)
    least = 1 if min_count == "auto" else min_count
    check(found, counts, [brute_force_z(samples, depths, least) for depths in vectors], least)


@pytest.mark.parametrize("format", ["vcf", "fasta"])
@pytest.mark.parametrize("name", ["pool with a member", "haploid pool with members", "pool with a parent", "trio"])
def test_reads_of_the_first_sample_with_calls_of_the_others(name, format, tmp_path):
    samples = GROUPS[name]
    vectors = [[depth] + [inf] * (len(samples) - 1) for depth in (0, 1, 6)]
    counts = random_counts(np.where(np.isinf(vectors), copies_of(samples), vectors).astype(int))
    reads = write_sam(tmp_path / "reads.sam", [samples[0].name], {"chr1": counts[:, :1]})
    calls, arguments, haplotypes = tmp_path / f"calls.{format}", (names_of(samples[1:]), {"chr1": counts[:, 1:]}), []
    if format == "vcf":
        write_genotypes(calls, *arguments)
    else:
        haplotypes = write_haplotypes(calls, *arguments)
    sheet = write_samples(tmp_path / "s.tsv", samples + haplotypes)
    check(row([reads, calls], samples=sheet, min_count=1), counts, [brute_force_z(samples, d) for d in vectors])

    automatic = row([reads, calls], samples=sheet, error_rate=5e-4)
    alleles = (counts.sum(axis=1) >= 2) | counts[:, 1:].any(axis=1)
    z = sum(expected(samples, depths, Rule(None, error_rate=5e-4))[Expected.Z] for depths in vectors)
    assert (automatic.n_snps, automatic.denominator) == pytest.approx((sum(alleles.sum(axis=1) > 1), STRETCH * z))


@pytest.mark.parametrize("format", READ_WRITERS)
@pytest.mark.parametrize("name", ["parent and child", "half sibs", "backcross", "selfing", "tetraploid trio"])
def test_a_ped_file_in_place_of_the_sheet(name, format, tmp_path):
    samples, vectors = GROUPS[name], read_depths(GROUPS[name])
    counts = random_counts(vectors)
    data = READ_WRITERS[format](tmp_path / f"data.{format}", names_of(samples), {"chr1": counts})
    options = {"ploidy": samples[0].ploidy, "vcf_mode": "reads" if format == "vcf" else None}
    found = row(data, ped=write_ped(tmp_path / "a.ped", samples), min_count=2, **options)
    check(found, counts, [brute_force_z(samples, depths, 2) for depths in vectors], 2)


def test_a_ped_file_names_the_owners_of_haplotypes(tmp_path, caplog):
    counts = random_counts([[2, 2, 2]])
    haplotypes = write_haplotypes(tmp_path / "a.fa", names_of(family()), {"chr1": counts})
    sheet, ped = write_samples(tmp_path / "s.tsv", haplotypes), write_ped(tmp_path / "a.ped", family())
    check(row(tmp_path / "a.fa", samples=sheet, ped=ped), counts, [11 / 6])
    assert not caplog.text


def test_what_the_rows_of_haplotypes_say_holds_for_their_owner(tmp_path):
    counts = random_counts([[2, 2]])
    *others, last = write_haplotypes(tmp_path / "a.fa", ["a", "b"], {"chr1": counts})
    sheet = write_samples(tmp_path / "s.tsv", [Sample("b"), *others, replace(last, mother="a")])
    check(row(tmp_path / "a.fa", samples=sheet), counts, [1.5])


@pytest.mark.parametrize("through", ["samples", "ped"])
def test_unsequenced_parents(through, tmp_path, caplog):
    samples, counts = family(children=2), random_counts([[3, 4]])
    data = write_sam(tmp_path / "a.sam", names_of(samples[2:]), {"chr1": counts})
    file = (write_samples if through == "samples" else write_ped)(tmp_path / "family.txt", samples)
    check(row(data, min_count=1, **{through: file}), counts, [brute_force_z(samples, [0, 0, 3, 4])])
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_design_options_hold_where_the_sheet_is_silent(tmp_path):
    counts = random_counts([[3, 4, 2]])
    data = write_sam(tmp_path / "a.sam", names_of(family()), {"chr1": counts})
    founders = [replace(sample, inbreeding=None if sample.mother else 0.5) for sample in family()]
    found = row(data, ped=write_ped(tmp_path / "a.ped", family()), inbreeding=0.5, min_count=1)
    check(found, counts, [brute_force_z(founders, [3, 4, 2])])
    sheet = [Sample("mother", ploidy=1), Sample("father", pool_size=1), Sample("child0")]
    found = row(data, samples=write_samples(tmp_path / "s.tsv", sheet), ploidy=3, pool_size=2, min_count=1)
    check(found, counts, [brute_force_z(units(2, 3, 6), [3, 4, 2])])


@pytest.mark.parametrize("format", READ_WRITERS)
def test_populations_in_one_pass_with_relatives_on_both_sides(format, tmp_path):
    samples = family(children=2) + renamed(GROUPS["pool with a member"], "x")
    homes = ["north", "south", "north", "north", "south", "west"]
    depths = [3, 2, 4, 2, 5, 3]
    counts = random_counts([depths])
    data = READ_WRITERS[format](tmp_path / f"data.{format}", names_of(samples), {"chr1": counts})
    sheet = write_samples(tmp_path / "s.tsv", [replace(s, population=p) for s, p in zip(samples, homes, strict=True)])
    found = rows(data, samples=sheet, min_count=1, vcf_mode="reads" if format == "vcf" else None)
    assert [each.population for each in found] == ["north", "south", "west"]
    for each in found:
        own = np.array(homes) == each.population
        check(each, counts[:, own], [brute_force_z(samples, (own * depths).tolist())])


@pytest.mark.parametrize("lineages", [4, 30])
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_spectrum_of_any_scale_is_projected_down(lineages, size, tmp_path):
    spectrum, counts = [size * k**-1.7 for k in range(1, lineages)], random_counts([[3, 2, 4]])
    data = write_sam(tmp_path / "a.sam", names_of(family()), {"chr1": counts})
    sfs = write_lines(tmp_path / "a.sfs", [[value] for value in spectrum])
    found = row(data, ped=write_ped(tmp_path / "a.ped", family()), sfs=sfs, min_count=2)
    assert found.denominator == pytest.approx(STRETCH * brute_force_z(family(), [3, 2, 4], 2, None, spectrum), rel=1e-8)


def test_a_spectrum_is_never_projected_up(tmp_path):
    data = write_sam(tmp_path / "a.sam", ["a", "b"], {"chr1": random_counts([[3, 2]])})
    with pytest.raises(InputError, match="for 3 lineages, but the design has 4; a spectrum can be projected down"):
        row(data, sfs=write_lines(tmp_path / "a.sfs", [[1], [0.5]]))
