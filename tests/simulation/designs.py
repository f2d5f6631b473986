"""Who is sequenced, and which founder haplotypes they carry."""

import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .seeds import random_stream

SHEET_COLUMNS = ("population", "ploidy", "pool_size", "kind", "mother", "father", "inbreeding", "in_pool")


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    founders: np.ndarray  # the haplotype that each copy descends from, by segment and copy
    segment_length: int
    population: str = "all"
    ploidy: int = 2
    pool_size: int = 1
    kind: str = "individual"
    mother: str = ""
    father: str = ""
    inbreeding: float | str = ""
    in_pool: str = ""

    @property
    def n_copies(self):
        return self.founders.shape[1]

    def carries(self, haplotypes, snps, copies):
        """Whether these copies have the derived allele of these SNPs; the two index arrays broadcast."""
        segments = haplotypes.sites[snps] // self.segment_length
        return haplotypes.is_derived[snps, self.founders[segments, copies]]

    def is_derived(self, haplotypes):
        """The same for all SNPs (rows) and all copies (columns)."""
        return self.carries(haplotypes, np.arange(len(haplotypes.sites))[:, None], np.arange(self.n_copies))

    def row(self):
        """The sample's row of a sample sheet."""
        return {"sample": self.name} | {column: getattr(self, column) for column in SHEET_COLUMNS}


class Design:
    """A growing list of samples. Each method adds some, on founders of their own, and returns the design.

    Transmission and identity by descent are drawn afresh for each segment of the genome. Further keywords,
    such as `population`, go to the new samples.
    """

    def __init__(self, genome, seed=0, segment_length=1000):
        self.samples = []
        self.n_haplotypes = 0
        self._segment_length = segment_length
        self._n_segments = -(-genome.length // segment_length)
        self._rng = random_stream(seed, "design")
        self._numbers = Counter()

    def individuals(self, count, ploidy=2, **fields):
        """Unrelated individuals ind1, ind2, ..."""
        for _ in range(count):
            self._add(self._name("ind"), self._new_founders(ploidy), ploidy=ploidy, **fields)
        return self

    def pool(self, size, ploidy=2, members=0, **fields):
        """A pool, pool1, of which the first `members` are also sequenced alone, as pool1_member1, ..."""
        name, founders = self._name("pool"), self._new_founders(size * ploidy)
        self._add(name, founders, ploidy=ploidy, pool_size=size, kind="pool", **fields)
        for member in np.hsplit(founders, size)[:members]:
            self._add(self._name(f"{name}_member"), member, ploidy=ploidy, in_pool=name, **fields)
        return self

    def families(self, count, children=1, ploidy=2, **fields):
        """Trios or sibships of any even ploidy: mother1, father1, child1, child2, ..."""
        for _ in range(count):
            parents = self._name("mother"), self._name("father")
            for name in parents:
                self._add(name, self._new_founders(ploidy), ploidy=ploidy, **fields)
            self.offspring(*parents, children, **fields)
        return self

    def offspring(self, mother, father, count=1, **fields):
        """Children of two samples, given by name, for pedigrees of any depth."""
        founders = {sample.name: sample.founders for sample in self.samples}
        for _ in range(count):
            child = self._child(founders[mother], founders[father])
            self._add(self._name("child"), child, ploidy=child.shape[1], mother=mother, father=father, **fields)
        return self

    def pooled_trios(self, count, **fields):
        """Diploid trios, each sequenced as one sample: trio1, trio2, ..."""
        for _ in range(count):
            parents = self._new_founders(2), self._new_founders(2)
            founders = np.hstack([*parents, self._child(*parents)])
            self._add(self._name("trio"), founders, pool_size=3, kind="pooled_trio", **fields)
        return self

    def inbred_lines(self, count, inbreeding, **fields):
        """Diploids line1, line2, ... whose two copies are identical by descent with this probability."""
        for _ in range(count):
            founders = self._new_founders(2)
            identical = self._rng.random((self._n_segments, 1)) < inbreeding
            founders = np.where(identical, self._gamete(founders), founders)
            self._add(self._name("line"), founders, inbreeding=inbreeding, **fields)
        return self

    def _name(self, prefix):
        self._numbers[prefix] += 1
        return f"{prefix}{self._numbers[prefix]}"

    def _add(self, name, founders, **fields):
        self.samples.append(Sample(name, founders, self._segment_length, **fields))

    def _new_founders(self, count):
        self.n_haplotypes += count
        haplotypes = np.arange(self.n_haplotypes - count, self.n_haplotypes)
        return np.broadcast_to(haplotypes, (self._n_segments, count))

    def _gamete(self, parent):
        """A random half of the copies, which is what random bivalent pairing gives in a polyploid."""
        return self._rng.permuted(parent, axis=1)[:, : parent.shape[1] // 2]

    def _child(self, mother, father):
        return np.hstack([self._gamete(mother), self._gamete(father)])


def write_sheet(path, samples, paths=None):
    """Write a sample sheet without its empty columns; `paths` are the samples' files, in the same order."""
    path = Path(path)
    rows = [sample.row() for sample in samples]
    if paths is not None:
        for row, file in zip(rows, paths, strict=True):
            row["path"] = os.path.relpath(file, path.parent)
    columns = ["sample", "path", *SHEET_COLUMNS]
    columns = [column for column in columns if any(row.get(column, "") != "" for row in rows)]
    table = [columns, *([str(row[column]) for column in columns] for row in rows)]
    path.write_text("".join("\t".join(fields) + "\n" for fields in table), encoding="utf-8")
    return path
