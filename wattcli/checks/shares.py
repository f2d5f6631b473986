"""Checks that the shares of alleles in each sample's reads fit its ploidy or pool size, and untreated DNA.

Only gross misfits count, since history, unequal DNA in a pool and errors that recur all bend the shares a little.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags, Floats
from wattcli.base.errors import listed
from wattcli.design.kinship import Member
from wattcli.design.sample import DIPLOID
from wattcli.sampling.sites import SiteSample

_DEEPEST = 1.5  # times the median depth, past Poisson's scatter. Deeper sites may be collapsed repeats.
_LEAST_DEPTH = 12  # of a sample at a site, for its share to mean anything
_LEAST_READS = 4  # of an allele
_ERROR_SHAPE = 0.2  # of the gamma law that real error rates follow from site to site
_ERROR_CHANCE = 1e-3  # some thirty times the share of sites at which errors may pass for an allele
_NOISE_SHARE = 0.03  # of a site's reads; up to it, other bases count towards the error rate
_FEWEST_ALLELES = 40
_IMPROBABLE = 2.3  # standard deviations
_TOO_MANY_RARE = 0.15  # the share of alleles far rarer than one copy; unequal DNA and errors make up to half of it
_TOO_FEW_RARE = 0.15  # of those that a flat spectrum has, which is the poorest in them that history can make
_MOST_UNEQUAL = 3  # times its fair share of a pool's DNA, which the individuals that show may all have
_HIGHEST_RARE_SHARE = 0.3  # between a tetraploid's 1/4 and a triploid's 1/3
_COMMON_SHARE = 0.1
_FEWEST_SAMPLES = 3
_FEWEST_TILES, _FEWEST_COMMON_SNPS, _ENOUGH_COMMON_SNPS = 5, 100, 2000
_STANDARD_ERRORS = 3
_TRIPLOID = 3
_MOST_IN_TWO_COPIES = 0.55  # of a polyploid's alleles; a flat spectrum gives a third
_LEAST_OF_ONE_COPY = 0.8  # the share of one copy's expected reads that must suffice to show its allele
_CONVERTED_PAIRS = 0.05  # of the pairs of reads at a site differ by a transition. A GC content of 20% gives twice that.
_TRANSITIONS_PER_TRANSVERSION = 8  # mutations give 1 to 4
_SUBGENOMES = (
    "θ then counts the differences between subgenomes and is far too high, so map to a reference that holds all "
    "subgenomes, and study each at its own ploidy"
)


@dataclass(frozen=True)
class Alleles:
    """The sites at which one sample has a second allele that errors hardly explain.

    Attributes:
        counts, depths, weights: that allele's reads, all reads, and the site's weight.
        least_share: the share of the reads from which an allele is among them, at the usual depth.
    """

    counts: Floats
    depths: Floats
    weights: Floats
    least_share: float

    @property
    def shares(self) -> Floats:
        return self.counts / self.depths


@dataclass(frozen=True)
class Reads:
    """The evidence: the pilot's sites of one population, where its samples have their usual ploidy.

    Attributes:
        members: the population's samples, in the order of the sites' counts.
    """

    population: str
    members: Sequence[Member]
    sites: SiteSample

    @cached_property
    def depths(self) -> NDArray[np.int64]:
        """Site × sample."""
        return self.sites.reads_by_sample()

    def bases(self, sites: NDArray[np.intp], numbers: Sequence[int]) -> Floats:
        """Site × sample × base, for these sites and the members with these numbers."""
        return np.einsum("ijkl->ijl", self.sites.counts[sites[:, None], numbers], dtype=float)

    @cached_property
    def converted_pairs(self) -> float | None:
        """How often two reads of a site differ by C/T or G/A, if that is too often for anything but bisulfite."""
        totals = self.sites.reads_by_base().astype(float)
        a, c, g, t = totals.T
        depths = totals.sum(axis=1)
        per_pair = 2 * self.sites.weights / np.maximum(depths * (depths - 1), 1)
        transitions, transversions = per_pair @ (a * g + c * t), per_pair @ ((a + g) * (c + t))
        if np.count_nonzero(a * g + c * t) < _FEWEST_COMMON_SNPS:
            return None
        share = float(transitions / self.sites.weights[depths > 1].sum())
        return (
            share if share > _CONVERTED_PAIRS and transitions > _TRANSITIONS_PER_TRANSVERSION * transversions else None
        )

    @cached_property
    def alleles(self) -> list[tuple[Member, Alleles]]:
        """For each sample whose reads show enough of them. Bisulfite reads say nothing of the ploidy."""
        if self.converted_pairs:
            return []
        weights = self.sites.weights
        deep_sites, covered_sites = (np.einsum("i,ij->j", weights, self.depths >= least) for least in (_LEAST_DEPTH, 1))
        is_deep = 2 * deep_sites > covered_sites
        found = [
            (member, _alleles(self, number))
            for number, member in enumerate(self.members)
            if is_deep[number] and not member.called
        ]
        return [(member, alleles) for member, alleles in found if alleles is not None]


def _usual_depth(depths: NDArray[np.integer], weights: Floats) -> tuple[float, Flags]:
    """The median depth of the sites that have reads, and which sites are not far deeper."""
    order = np.argsort(depths)
    reached = np.cumsum((weights * (depths > 0))[order])
    median = float(depths[order[np.searchsorted(reached, reached[-1] / 2)]])
    return median, depths <= max(_DEEPEST * median, median + 2 * np.sqrt(median))


def _alleles(reads: Reads, number: int) -> Alleles | None:
    """Those of the member with this number, which has most of its sites at the least depth. None for too few."""
    all_depths = reads.depths[:, number]
    median, is_usual = _usual_depth(all_depths, reads.sites.weights)
    used = np.flatnonzero(is_usual & (all_depths >= _LEAST_DEPTH))
    ordered = np.sort(reads.bases(used, [number])[:, 0], axis=1)
    depths, weights, seconds = all_depths[used].astype(float), reads.sites.weights[used], ordered[:, -2]
    # Rare true alleles count as errors here, which errs on the safe side.
    others = depths - ordered[:, -1]
    is_noise = others <= np.maximum(_NOISE_SHARE * depths, _LEAST_READS - 1)
    error_rate = weights @ (others * is_noise) / (weights @ depths)
    is_allele = seconds >= _least_reads(depths, error_rate)
    if np.count_nonzero(is_allele) < _FEWEST_ALLELES:
        return None
    least_share = _least_reads(np.array([median]), error_rate)[0] / median
    return Alleles(seconds[is_allele], depths[is_allele], weights[is_allele], least_share)


def _least_reads(depths: Floats, error_rate: float) -> Floats:
    """The reads of one base that errors seldom reach. Their counts are negative binomial, with a geometric tail."""
    mean_errors = depths * max(error_rate, 1e-9) / 2  # half of a site's errors may go to one base
    decay = mean_errors / (mean_errors + _ERROR_SHAPE)
    return np.maximum(np.ceil(np.log(_ERROR_CHANCE) / np.log(decay)), _LEAST_READS)


def _copies(member: Member) -> int:
    return member.ploidy * member.individuals


def _stated(member: Member) -> str:
    return f"{_copies(member)} cop{'y' if _copies(member) == 1 else 'ies'}"


def _share_rarer_than_one_copy(member: Member, alleles: Alleles) -> float:
    one_copy = 1 / _copies(member)
    spread = np.sqrt(alleles.depths * one_copy * (1 - one_copy))
    is_improbable = alleles.counts + 0.5 < alleles.depths * one_copy - _IMPROBABLE * spread
    # Unequal DNA can halve an individual's part in a pool, and mapping can favour the reference by a little.
    is_far_below = alleles.shares < one_copy * (0.5 if member.is_pool else 0.75)
    return float(np.average(is_improbable & is_far_below, weights=alleles.weights))


def _too_rare(reads: Reads) -> list[tuple[Member, float]]:
    shares = [
        (member, _share_rarer_than_one_copy(member, each)) for member, each in reads.alleles if _copies(member) > 1
    ]
    return [(member, share) for member, share in shares if share > _TOO_MANY_RARE]


def alleles_rarer_than_one_copy(reads: Reads) -> Iterator[str]:
    if misfits := _too_rare(reads):
        first, share = misfits[0]
        yield (
            f"the allele shares of {listed([member.sample.name for member, _ in misfits])} do not fit the stated "
            f"ploidy or pool size: in {first.sample.name!r}, {share:.0%} of the alleles are far rarer than 1 in "
            f"{_stated(first)}; for a pool or a polyploid, give --pool-size or a higher --ploidy, "
            "and otherwise look for contamination or paralogs"
        )


def _share_with_none_below(member: Member, alleles: Alleles) -> float | None:
    """The highest share under which the sample has far too few alleles for its copies, if there is one."""
    lineages = member.individuals if member.inbreeding else _copies(member)
    possible = np.arange(1, lineages) / lineages
    possible = np.minimum(possible, 1 - possible)
    possible = possible[possible >= alleles.least_share]
    limit = _HIGHEST_RARE_SHARE
    least_limit = _MOST_UNEQUAL / lineages if member.is_pool else 0
    while limit >= least_limit and (possible < limit).any():
        expected = np.count_nonzero(possible < limit) / np.count_nonzero(possible < 2 * limit)
        is_near = alleles.shares < 2 * limit
        if expected * np.count_nonzero(is_near) >= _FEWEST_ALLELES / 2:
            seen = np.average(alleles.shares[is_near] < limit, weights=alleles.weights[is_near])
            if seen < _TOO_FEW_RARE * expected:
                return limit
        limit /= np.sqrt(2)
    return None


def no_alleles_of_one_copy(reads: Reads) -> Iterator[str]:
    limits = [(member, _share_with_none_below(member, alleles)) for member, alleles in reads.alleles]
    if misfits := [(member, limit) for member, limit in limits if limit is not None]:
        first, limit = misfits[0]
        allopolyploid = f". An allopolyploid looks the same: {_SUBGENOMES}" if first.ploidy > DIPLOID else ""
        yield (
            f"the allele shares of {listed([member.sample.name for member, _ in misfits])} do not fit the stated "
            f"ploidy or pool size: {first.sample.name!r} has {_stated(first)}, but hardly any allele under "
            f"{limit:.0%} of its reads; give a lower --ploidy or --pool-size, which counts individuals, "
            f"or if rare alleles were filtered out, --min-count{allopolyploid}"
        )


def _heterozygosity_within(reads: Reads, numbers: Sequence[int]) -> tuple[float, float] | None:
    """How often two reads of one of these samples differ, per time that reads of two do; and its standard error.

    For unrelated samples of p copies that is 1 − 1/p at any depth. Structure and inbreeding only lower it. The
    median over tiles is taken, so that a few repeats do not sway it. None for too few data.
    """
    counts = reads.sites.counts if len(numbers) == len(reads.members) else reads.sites.counts[:, numbers]
    pooled = counts.sum(axis=1, dtype=np.uint32).sum(axis=1, dtype=np.int64)
    depths, seconds = pooled.sum(axis=1), np.sort(pooled, axis=1)[:, -2]
    if not depths.any():
        return None
    _, is_usual = _usual_depth(depths, reads.sites.weights)
    snps = np.flatnonzero(is_usual & (seconds >= np.maximum(_COMMON_SHARE * depths, _LEAST_READS)))
    if len(snps) < _FEWEST_COMMON_SNPS:
        return None
    snps = snps[:: len(snps) // _ENOUGH_COMMON_SNPS + 1]
    bases, own_depths = reads.bases(snps, numbers), reads.depths[snps[:, None], numbers].astype(float)
    same_sample, same_sample_and_base = (own_depths**2).sum(axis=1), (bases**2).sum(axis=(1, 2))
    pairs_within = same_sample - depths[snps]
    pairs_between = depths[snps] ** 2 - same_sample
    differing_within = same_sample - same_sample_and_base
    differing_between = depths[snps] ** 2 - (pooled[snps] ** 2).sum(axis=1) - differing_within
    expected_within = pairs_within * differing_between / np.maximum(pairs_between, 1)
    _, tile = np.unique(reads.sites.tiles[snps], return_inverse=True)
    seen = np.bincount(tile, differing_within * (pairs_between > 0))
    expected = np.bincount(tile, expected_within)
    is_informative = expected > 0
    if np.count_nonzero(is_informative) < _FEWEST_TILES:
        return None
    ratios = np.sort(seen[is_informative] / expected[is_informative])
    lower, median, upper = np.interp([0.25, 0.5, 0.75], np.linspace(0, 1, len(ratios)), ratios).tolist()
    return median, (upper - lower) / math.sqrt(len(ratios))  # very nearly, for the median of a normal law


def _excess_heterozygosity(reads: Reads, ploidy: int) -> str | None:
    """The evidence, if the unrelated samples of this ploidy are too heterozygous even for 1.5 times the copies."""
    numbers = [
        number
        for number, member in enumerate(reads.members)
        if _copies(member) == ploidy and not (member.called or member.parents or member.is_pool)
    ]
    if reads.converted_pairs or len(numbers) < _FEWEST_SAMPLES or not (found := _heterozygosity_within(reads, numbers)):
        return None
    (ratio, error), expected = found, 1 - 1 / ploidy
    if ratio <= max(1 - 1 / (1.5 * ploidy), expected + _STANDARD_ERRORS * error):
        return None
    return (
        f"the allele shares in {reads.population!r} do not fit ploidy {ploidy}: two reads of one sample differ "
        f"{ratio:.2f} times as often as reads of two samples, not {expected:.2f} times"
    )


def too_heterozygous(reads: Reads) -> Iterator[str]:
    """This works at low depth, where no single sample shows its shares."""
    for ploidy in () if _too_rare(reads) else (1, DIPLOID):
        if evidence := _excess_heterozygosity(reads, ploidy):
            yield (
                f"{evidence}; give a higher --ploidy, or --pool-size for pools, or --ped for close relatives. "
                "In an allopolyploid, study each subgenome"
            )


def _share_in_two_copies(member: Member, alleles: Alleles) -> float:
    """The share of the alleles that one diploid subgenome could hold alone; 0 if single copies do not show."""
    if alleles.least_share > _LEAST_OF_ONE_COPY / member.ploidy or _share_with_none_below(member, alleles):
        return 0.0
    return float(np.average(np.rint(alleles.shares * member.ploidy) == DIPLOID, weights=alleles.weights))


def _signs_of_subgenomes(reads: Reads) -> Iterator[str]:
    for ploidy in sorted({member.ploidy for member in reads.members if member.ploidy > _TRIPLOID}):
        if evidence := _excess_heterozygosity(reads, ploidy):
            yield evidence
    for member, alleles in reads.alleles:
        is_polyploid = member.ploidy > _TRIPLOID and not member.is_pool
        if is_polyploid and (share := _share_in_two_copies(member, alleles)) > _MOST_IN_TWO_COPIES:
            yield f"{share:.0%} of the alleles of {member.sample.name!r} are in exactly 2 of its {member.ploidy} copies"


def fixed_heterozygosity(reads: Reads) -> Iterator[str]:
    """Where an allopolyploid's subgenomes differ, every individual is heterozygous."""
    if evidence := next(_signs_of_subgenomes(reads), None):
        yield (
            f"{evidence}. If the ploidy is right, that is the fixed heterozygosity of an allopolyploid or a clonal "
            f"hybrid: {_SUBGENOMES}"
        )


def bisulfite_conversion(reads: Reads) -> Iterator[str]:
    if share := reads.converted_pairs:
        yield (
            f"in {reads.population!r}, {share:.0%} of the pairs of reads at a site differ by C/T or G/A, and hardly "
            "any otherwise, as after bisulfite or enzymatic conversion of C to T. That makes θ, π and d_xy "
            "meaningless; give --transversions-only"
        )


CHECKS = (
    bisulfite_conversion,
    alleles_rarer_than_one_copy,
    no_alleles_of_one_copy,
    too_heterozygous,
    fixed_heterozygosity,
)
