"""The VCF and BCF readers against their plain twin, on made-up records."""

import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.jobs import prepared
from tests.helpers.support import rows
from tests.helpers.vcf_files import as_bcf, counts_of, harmonic, sites, write
from tests.helpers.vcf_twin import twin_sites
from wattcli import Options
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


def nearly_plain_records(rng, samples, position):
    """Invariant lines as most files have them, of which a few differ in one way."""

    def seldom(usual, *others):
        return rng.choice(others) if rng.random() < 0.03 else usual

    layout = rng.choice(["GT", "GT:DP", "GT:AD:DP:GQ", "GT:PL:AD:DP", "GT:GQ"])
    records = []
    for _ in range(150):
        position += seldom(1, 0, 2, 9)
        keys, cells = seldom(layout, "GT:DP:FT", "GT:MIN_DP", "GT"), []
        for _ in range(samples):
            values = {
                "GT": seldom(rng.choice(["0/0"] * 6 + ["0|0", "./."]), ".", "0", "0/."),
                "DP": seldom(str(rng.randrange(14)), ".", "130", "1001", "40000", "007"),
                "PL": seldom("0,30,300", "0,300,3000,300,3000,3000,300,3000,3000,3000"),
                "GQ": rng.choice(["0", "30"]),
                "FT": rng.choice(["PASS", "low"]),
            }
            cells.append(":".join(values.get(key, "5") for key in keys.split(":")[: seldom(9, 1)]))
        ref, alt = seldom(("A", "."), ("a", "."), ("AA", "."), ("A", "C"), ("AAA", "A"), ("A", "<*>"))
        info = seldom(rng.choice([".", "CIEND=7"]), f"END={position + 2}") if len(ref) == 1 else "."
        records.append(f"{position} {ref} {alt} {seldom('.', 'PASS', 'low')} {info} {keys} {' '.join(cells)}")
    return records


def tallies(path, **options):
    job = prepared([str(path)], Options(**options), will_split=False)
    for _ in job.merger.blocks():
        pass
    return job.merger.take_counts()


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), samples=st.integers(1, 4), filters=FILTERS, chunk=st.sampled_from([97, 1 << 17]))
def test_the_short_cut_for_invariant_lines_changes_nothing(tmp_path, seed, samples, filters, chunk):
    """BCF has no such short cut, so its tallies are the general code's."""
    filters.pop("min_gq", None)
    first = f"1 A <*> . END=150 GT:DP {'0/0:9 ' * samples}"
    records = nearly_plain_records(random.Random(seed), samples, 200)
    vcf = write(tmp_path / "a.vcf", [first, *records], samples=[f"s{number}" for number in range(samples)])
    with mock.patch("wattcli.readers.files.streams.CHUNK", chunk):
        assert sites(vcf, **filters) == twin_sites(vcf.read_text(), [2] * samples, **filters)
        assert tallies(vcf, **filters) == tallies(as_bcf(vcf), **filters)


def test_the_short_cut_keeps_populations_apart_and_skips_samples_outside_them(tmp_path):
    records = [f"{at} A . . . GT:DP 0/0:5 {'./.' if at % 2 else '0/0'}:5 0/0/0/0:5 0/0:5" for at in range(1, 101)]
    vcf = write(tmp_path / "a.vcf", [*records, "101 A C . . GT:DP 0/0:5 0/0:5 0/0/0/1:5 0/1:5"])
    (sheet := tmp_path / "sheet.tsv").write_text("sample\tpopulation\ns1\ta\ns2\ta\ns4\tb\n")
    expected = [(101, 0, round(50 * harmonic(2) + 51 * harmonic(4), 6)), (101, 1, 101)]
    assert list(map(counts_of, rows(vcf, samples=sheet))) == expected
