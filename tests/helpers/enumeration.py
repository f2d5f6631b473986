"""A brute-force oracle for small designs. It shares no code and no formula with wattcli.

Founder lineages are dropped through the design in every possible way, the derived allele is put on every
subset of them, and every count of derived reads is weighed. Samples are any objects with the attributes of
`Sample`. A depth is a number of reads, or `math.inf` when every copy is called, and then counts once.
"""

from collections import Counter
from functools import cache
from itertools import combinations, count, product
from math import comb, inf, prod


def brute_force_z(samples, depths, min_count=1, max_count=None, spectrum=None):
    """Per unit θ, the chance that min_count <= minor count <= max_count."""
    most = inf if max_count is None else max_count
    outcomes = _outcomes(samples, depths, spectrum)
    return sum(weight for counts, weight in outcomes.items() if min_count <= min(counts) <= most)


def brute_force_pi(samples, depths, min_count=1):
    """Per unit θ, the expected share of pairs of observations that differ, counted at SNPs only."""
    return sum(
        weight * prod(counts) / comb(sum(counts), 2)
        for counts, weight in _outcomes(samples, depths, None).items()
        if min(counts) >= min_count
    )


def brute_force_squares(samples, depths, min_count=1):
    """Per unit θ, the expected square of the share of observations that are derived, counted at SNPs only."""
    return sum(
        weight * (counts[0] / sum(counts)) ** 2
        for counts, weight in _outcomes(samples, depths, None).items()
        if min(counts) >= min_count
    )


def brute_force_hidden(samples, depths, min_count, allele):
    """Per unit θ, the expected share of the derived (0) or ancestral (1) allele, where it is under the threshold."""
    return sum(
        weight * counts[allele] / sum(counts)
        for counts, weight in _outcomes(samples, depths, None).items()
        if counts[allele] < min_count
    )


def brute_force_lineages(samples, depths):
    """Item j is the chance that exactly j founder lineages were sequenced, up to the largest possible j."""
    chances = Counter()
    for state, p_state in _states(samples, depths).items():
        seen = {frozenset(): p_state}
        for copies, depth in zip(state, depths, strict=True):
            # One draw takes all the copies of a called sample, or any one copy for a read.
            draws = [[copies]] if depth == inf else [[(copy,) for copy in copies]] * int(depth)
            for options in draws:
                before, seen = seen, Counter()
                for (lineages, p), option in product(before.items(), options):
                    seen[lineages.union(option)] += p / len(options)
        for lineages, p in seen.items():
            chances[len(lineages)] += p
    return [chances[j] for j in range(max(chances) + 1)]


def _outcomes(samples, depths, spectrum):
    """{(derived, ancestral) observations: weight per unit θ}, for outcomes that show both alleles."""
    dosages = Counter()
    for state, p_state in _states(samples, depths).items():
        lineages = sorted(set().union(*state))
        for k in range(1, len(lineages)):
            weight = p_state * _subset_weight(k, len(lineages), spectrum)
            for derived in map(set, combinations(lineages, k)):
                dosage = tuple((sum(c in derived for c in copies), len(copies)) for copies in state)
                dosages[dosage] += weight

    outcomes = Counter()
    for dosage, weight in dosages.items():
        totals = {(0, 0): weight}
        for (derived, copies), depth in zip(dosage, depths, strict=True):
            before, totals = totals, Counter()
            for ((d, a), p), (more_d, more_a, q) in product(before.items(), _reads(derived, copies, depth)):
                totals[d + more_d, a + more_a] += p * q
        outcomes.update(totals)
    return {counts: weight for counts, weight in outcomes.items() if min(counts) > 0}


@cache
def _reads(derived, copies, depth):
    """Each (derived observations, ancestral observations, chance) of one sample."""
    if depth == inf:
        return [(derived, copies - derived, 1.0)]
    depth, share = int(depth), derived / copies if depth else 0.0
    return [(d, depth - d, comb(depth, d) * share**d * (1 - share) ** (depth - d)) for d in range(depth + 1)]


def _subset_weight(k, lineages, spectrum):
    """Per unit θ, the chance that k given lineages are derived and the others are not."""
    if spectrum is None:
        return 1 / (k * comb(lineages, k))
    n = len(spectrum) + 1
    if n < lineages:
        raise ValueError(f"a spectrum for {n} lineages is too short for {lineages}")
    # All i-subsets of the spectrum's n lineages are equally likely: count those that extend this one.
    return sum(x * comb(n - lineages, i - k) / comb(n, i) for i, x in enumerate(spectrum, 1) if i >= k)


def _states(samples, depths):
    """{for each sample, the founder lineage of each copy: chance}. Samples without data hold no copies."""
    individuals, contents = _individuals(samples)
    sequenced = [names if depth else [] for names, depth in zip(contents, depths, strict=True)]
    states = Counter()
    for genomes, p in _drop_genes(individuals):
        held = [[copy for name in names for copy in genomes[name]] for names in sequenced]
        # Number the lineages by who holds them, so that states that differ only in labels merge.
        order = sorted(set().union(*held), key=lambda lineage: [copies.count(lineage) for copies in held])
        states[tuple(tuple(sorted(map(order.index, copies))) for copies in held)] += p
    return states


def _individuals(samples):
    """Everybody as {name: (ploidy, inbreeding, parents)}, parents first, and the names in each sample."""
    by_name = {sample.name: sample for sample in samples}
    individuals = {}
    anonymous = count()

    def add(ploidy, inbreeding=None, parents=(), name=None):
        name = next(anonymous) if name is None else name
        individuals[name] = (ploidy, inbreeding or 0, parents)
        return name

    def person(name, ploidy_if_unlisted=2):
        if name in individuals:
            return name
        if name not in by_name:
            return add(ploidy_if_unlisted, name=name)
        sample = by_name[name]
        if _is_pooled(sample):
            raise ValueError(f"{name} is a pool, and so cannot be a parent or a member")
        ploidy = sample.ploidy or 2
        parents = [person(parent, ploidy) for parent in (sample.mother, sample.father)] if _is_child(sample) else ()
        return add(ploidy, sample.inbreeding, parents, name)

    def content(sample):
        if not _is_pooled(sample):
            return [person(sample.name)]
        ploidy = sample.ploidy or 2
        members = [person(other.name) for other in samples if other.in_pool == sample.name]
        if _is_child(sample) or (members and sample.kind == "pooled_trio"):
            raise ValueError(f"{sample.name}: pools have no parents, and pooled trios no members")
        if sample.kind == "pooled_trio":
            parents = [add(ploidy, sample.inbreeding), add(ploidy, sample.inbreeding)]
            return [*parents, add(ploidy, parents=parents)]
        free = ploidy * (sample.pool_size or 1) - sum(individuals[member][0] for member in members)
        if free < 0:
            raise ValueError(f"{sample.name} has more members than it holds")
        # Haploid members of a diploid pool can leave part of an individual over.
        whole, spare = divmod(free, ploidy)
        return members + [add(ploidy, sample.inbreeding) for _ in range(whole)] + [add(1) for _ in range(spare)]

    return individuals, [content(sample) for sample in samples]


def _is_pooled(sample):
    return sample.kind in ("pool", "pooled_trio") or (sample.pool_size or 1) > 1


def _is_child(sample):
    return sample.mother is not None or sample.father is not None


def _drop_genes(individuals):
    """Every ({name: the founder lineage of each copy}, chance)."""
    drops = [({}, 1.0)]
    for name, individual in individuals.items():
        drops = [
            ({**genomes, name: genome}, p * q)
            for genomes, p in drops
            for genome, q in _genomes(name, *individual, genomes)
            if q
        ]
    return drops


def _genomes(name, ploidy, inbreeding, parents, genomes):
    """Each (genome, chance) of one individual, given the genomes of those before it."""
    if not parents:
        own = tuple((name, copy) for copy in range(ploidy))
        return [(own, 1 - inbreeding), ((own[0], own[0]), inbreeding)] if ploidy == 2 else [(own, 1)]
    if ploidy % 2 or any(len(genomes[parent]) != ploidy for parent in parents):
        raise ValueError(f"{name} and its parents must have the same even ploidy")
    pairs = list(product(*(combinations(genomes[parent], ploidy // 2) for parent in parents)))
    return [(egg + sperm, 1 / len(pairs)) for egg, sperm in pairs]
