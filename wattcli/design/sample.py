"""What users say about their samples."""

from dataclasses import dataclass

KINDS = ("individual", "pool", "pooled_trio")
DIPLOID = 2  # the ploidy that holds where nothing says otherwise
TRIO = 3  # the individuals of a pooled trio


@dataclass(frozen=True)
class Sample:
    """One line of a sample sheet or pedigree. None means that the line does not say."""

    name: str
    path: str | None = None
    population: str | None = None
    ploidy: int | None = None
    pool_size: int | None = None  # in individuals
    kind: str | None = None  # one of KINDS
    mother: str | None = None
    father: str | None = None
    sex: str | None = None  # "male" or "female"
    inbreeding: float | None = None  # F, from 0 to 1
    in_pool: str | None = None  # the pool that this individual is also part of
    haplotype_of: str | None = None  # the individual of which this sequence is one copy
    callable: str | None = None  # path of a BED file
    depth: float | None = None  # planned depth, for `wattcli expect`; infinite for called genotypes
    place: str = ""  # such as "samples.tsv, line 3", for messages


@dataclass(frozen=True)
class ContigPloidy:
    """The ploidy on one contig of one sample, of one sex, or (with neither given) of everybody."""

    contig: str
    ploidy: int
    sample: str | None = None
    sex: str | None = None
    place: str = ""
