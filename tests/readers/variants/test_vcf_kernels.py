"""The VCF and BCF readers against their plain twin, on made-up records."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.vcf_files import as_bcf, sites, write
from tests.helpers.vcf_twin import twin_sites
from wattcli.readers.block import MAX_BLOCK_SITES

FILTERS = st.fixed_dictionaries(
    {},
    optional={
        "min_dp": st.integers(1, 8),
        "max_dp": st.integers(8, 300),
        "min_gq": st.integers(1, 40),
        "keep_zero_depth": st.booleans(),
    },
)


def random_alt(rng, ref):
    def bases(count):
        return "".join(rng.choices("ACGTN", [5, 5, 5, 5, 1], k=count))

    return rng.choice(
        [
            bases(len(ref)),
            bases(1) + ref[1:],
            bases(1) + ref[1:].lower(),
            ref[: rng.randint(1, len(ref))],
            ref[0] + ref[2:],
            ref[0] + bases(2) + ref[1:],
            bases(rng.randint(1, 4)),
            rng.choice(["*", "<DEL>", ref[0] + "]c:5]"]),
        ]
    )


def random_cell(rng, keys, alleles, ploidy):
    def depth():
        return str(rng.choice([0, 1, 3, 7, 12, 130, 40_000]))

    def depths(count):
        return ",".join(rng.choice([depth()] * 9 + ["."]) for _ in range(count)) or "."

    local = sorted(rng.sample(range(1, alleles), rng.randrange(alleles)))
    genotype = rng.choices([".", "0", *map(str, range(alleles))], k=rng.choice([ploidy] * 5 + [1]))
    least = depth()
    values = {
        "GT": rng.choice("/|").join(genotype),
        "DP": rng.choice([str(int(least) + rng.randrange(3))] * 5 + ["."]),
        "MIN_DP": least,
        "GQ": rng.choice(["0", "19.9", "35", "1.5e+03", "4e-05", "."]),
        "RGQ": rng.choice(["3", "99", "."]),
        "FT": rng.choice(["PASS", "PASS", "PASS", ".", "low"]),
        "PL": depths(17),
        "AD": depths(alleles - ("RD" in keys)),
        "RO": depth(),
        "RD": depth(),
        "AO": depths(alleles - 1),
        "LAA": ",".join(map(str, local)) or ".",
        "LAD": depths(1 + len(local)),
    }
    return ":".join(values[key] for key in keys[: rng.choice([99] * 9 + [1])])


def random_records(rng, ploidies, position):
    """A block at the start, and then a crowd of overlapping records."""
    reference = rng.choices("ACGTN", [8, 8, 8, 8, 1], k=200)
    whole = " ".join("/".join("0" * ploidy) + ":9" for ploidy in ploidies)
    records, offset = [f"1 A <*> . END=150 GT:DP {whole}"], 0
    for _ in range(30):
        offset += rng.choice([0, 0, 1, 1, 1, 2, 5])
        ref = "".join(reference[offset : offset + rng.choice([1, 1, 1, 2, 3, 6])])
        alts = [alt for alt in {random_alt(rng, ref): 0 for _ in range(rng.choice([0, 1, 1, 2, 3]))} if alt != ref]
        if not alts and "N" in ref:
            continue  # whether such a reference base differs from another line's ALT is undefined
        info, others = rng.choice([".", "CIEND=7"]), rng.sample(["DP", "GQ", "RGQ", "FT", "PL"], rng.randrange(6))
        keys = ["GT", *rng.choice([["AD"], ["RO", "AO"], ["RD", "AD"], ["AO", "RO", "AD"], ["LAA", "LAD"]]), *others]
        if not alts and rng.random() < 0.5:
            info = rng.choice(["", "CIEND=7;"]) + f"END={position + offset + rng.randrange(8)}"
            ref, keys = ref[0], [*rng.choice([["GT"], []]), "MIN_DP", *others]
        alts += rng.choice([[], [], ["<NON_REF>"], ["<*>"]])
        cells = " ".join(random_cell(rng, keys, 1 + len(alts), ploidy) for ploidy in ploidies)
        filters = rng.choice([".", "PASS"] * 6 + ["low"])
        line = f"{position + offset} {ref} {','.join(alts) or '.'} {filters} {info} {':'.join(keys)} {cells}"
        records += [line] * rng.choice([1] * 19 + [2])
    return records


@pytest.mark.parametrize("mode", ["genotypes", "reads"])
@pytest.mark.parametrize("position", [200, MAX_BLOCK_SITES - 20], ids=["in one block", "across two"])
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32), ploidies=st.lists(st.integers(1, 6), min_size=1, max_size=4), filters=FILTERS)
def test_every_site_is_as_the_twin_has_it(tmp_path, mode, position, seed, ploidies, filters):
    vcf = write(tmp_path / "a.vcf", random_records(random.Random(seed), ploidies, position))
    expected = twin_sites(vcf.read_text(), ploidies, mode == "reads", **filters)
    assert sites(vcf, vcf_mode=mode, **filters) == expected
    assert sites(as_bcf(vcf), vcf_mode=mode, **filters) == expected


def test_a_block_and_a_deletion_that_span_several_blocks_of_sites(tmp_path):
    long = 2 * MAX_BLOCK_SITES + 5
    records = [
        f"1 A <*> . END={long} GT 0/0 0",
        f"{long + 1} {'C' * long} C . . GT 0/1 0",
        f"{2 * long} C T . . GT 0/1 1",
    ]
    vcf = write(tmp_path / "a.vcf", records, contigs={"c": 10**6})
    expected = {("c", at): ([2, 1], [3]) if at <= long + 1 else ([1, 1], [2]) for at in range(1, 2 * long)}
    assert sites(vcf) == expected | {("c", 2 * long): ([2, 1], [2, 1])}
