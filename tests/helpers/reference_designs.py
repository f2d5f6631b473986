"""The designs that the labels of z_reference.tsv stand for. That file is not part of the repository."""

import csv
import math
import re
from pathlib import Path

import pytest

from wattcli.design.sample import Sample

REFERENCE = Path(__file__).resolve().parents[3] / "shared" / "z_reference.tsv"

needs_reference = pytest.mark.skipif(not REFERENCE.exists(), reason="../shared/z_reference.tsv is absent")


def reference_rows():
    """Each (label, depths, min_count, Z) of the file; none if it is absent."""
    if not REFERENCE.exists():
        return []
    return [
        (
            line["design"],
            [math.inf if depth == "inf" else int(depth) for depth in line["depths"].split(",")],
            int(line["min_count"]),
            float(line["Z"]),
        )
        for line in csv.DictReader(REFERENCE.read_text().splitlines(), delimiter="\t")
    ]


def reference_design(label):
    """The (samples, spectrum) of a label, with samples in the order of the depths. Neutral is None."""
    if match := re.fullmatch(r"independent copies=(\S+)(?: spectrum\(n=\d+\)=(\S+))?", label):
        samples = [Sample(f"unit{i}", ploidy=int(copies)) for i, copies in enumerate(match[1].split(","))]
        return samples, [float(x) for x in match[2].split(",")] if match[2] else None
    if match := re.fullmatch(r"inbred diploid lines F=(\S+)", label):
        return [Sample(f"line{i}", inbreeding=float(match[1])) for i in range(3)], None
    return {
        "trio mother,father,child": family(),
        "two trios": family(prefix="first_") + family(prefix="second_"),
        "pooled trio": [Sample("trio", kind="pooled_trio")],
        "mother,father,two full sibs": family(children=2),
        "pool of 3 diploids,one of its members": [
            Sample("pool", kind="pool", pool_size=3),
            Sample("member", in_pool="pool"),
        ],
        "pool of 5 haploids,3 complete sequences of which 2 are in the pool": pool_and_sequences(5, 3, 2),
    }[label], None


def family(children=1, ploidy=None, prefix=""):
    """A mother, a father and their children."""
    mother, father = f"{prefix}mother", f"{prefix}father"
    offspring = [Sample(f"{prefix}child{i}", ploidy=ploidy, mother=mother, father=father) for i in range(children)]
    return [Sample(mother, ploidy=ploidy), Sample(father, ploidy=ploidy), *offspring]


def pool_and_sequences(copies, sequences, shared):
    """A pool of haploids, then haploid sequences of which the first `shared` are in the pool."""
    haploids = [Sample(f"sequence{i}", ploidy=1, in_pool="pool" if i < shared else None) for i in range(sequences)]
    return [Sample("pool", kind="pool", ploidy=1, pool_size=copies), *haploids]
