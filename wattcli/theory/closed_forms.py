"""The formulae of Ferretti and Ramos-Onsins, written to be read and checked rather than to be fast.

Z is the probability, per unit θ, that a site shows two alleles (a minimum count of 1, and no errors).

- A *depth* is a number of reads, or `math.inf` where every copy is called.
- A *distribution of lineages* is a list whose item j is P_c(j), the probability that exactly j independent
  lineages were sequenced. It ends at the largest possible j.
- A *spectrum* is the expected unfolded spectrum per site and unit θ, for derived counts 1 to n − 1 among n
  lineages. It is projected down as needed. The default is the neutral 1/k.

Results are exact fractions unless an inbreeding coefficient, a probability, a spectrum or a Z is a float.

>>> z_from_lineages(independent_lineages([2], [3]))
Fraction(3, 4)
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import comb, factorial, inf, isclose, perm

Number = Fraction | float
ZERO, HALF, ONE = Fraction(0), Fraction(1, 2), Fraction(1)
TRIO_COPIES, TRIO_LINEAGES = 6, 4


def p_star(lineages: int, copies: int, depth: float) -> Fraction:
    """The probability that r reads from c copies come from exactly j of them.

    P*(j|c,r) = c! S(r,j) / ((c − j)! c^r), where S is the Stirling number of the second kind.

    Args:
        lineages: j, the number of different copies that are read.
        copies: c, the chromosome copies in the individual or pool.
        depth: r, its reads, or `math.inf` if every copy is called.

    Raises:
        ValueError: An argument is negative or not whole, or `copies` is 0.

    Example:
        Three reads of a diploid cover both of its copies three times in four.

        >>> p_star(2, copies=2, depth=3)
        Fraction(3, 4)
    """
    j, c, r = _whole(lineages, "lineages"), _whole(copies, "copies", least=1), _depth(depth)
    if r == inf:
        return Fraction(j == c)
    if j > min(c, r):
        return ZERO
    return Fraction(perm(c, j) * _stirling(int(r), j), c ** int(r))


def combine_lineages(*distributions: Sequence[Number]) -> list[Number]:
    """The distribution of lineages of unrelated groups taken together, such as several trios and a pool.

    P_c(j) = Σ_{i_1 + i_2 + … = j} Π_q P_q(i_q)

    Args:
        distributions: The distribution of lineages of each group.

    Raises:
        ValueError: A distribution has a negative item, or does not add up to 1.

    Example:
        A diploid with two reads, and a haploid with one:

        >>> [float(p) for p in combine_lineages([0, 0.5, 0.5], [0, 1])]
        [0.0, 0.0, 0.5, 0.5]
    """
    for distribution in distributions:
        _check_distribution(distribution)
    return _trimmed(_convolve(distributions))


def independent_lineages(copies: Sequence[int], depths: Sequence[float]) -> list[Number]:
    """P_c(j) for unrelated units (individuals of any ploidy, or pools), given each one's copies and depth.

    P_c(j) = Σ_{i_1 + i_2 + … = j} Π_q P*(i_q|c_q,r_q)

    Args:
        copies: Each unit's chromosome copies: its ploidy, times its individuals if it is a pool.
        depths: Each unit's reads, or `math.inf` if every copy is called.

    Raises:
        ValueError: The lists differ in length, a number is negative or not whole, or a unit has no copies.

    Example:
        Two diploids, with one read and with two:

        >>> independent_lineages(copies=[2, 2], depths=[1, 2])
        [Fraction(0, 1), Fraction(0, 1), Fraction(1, 2), Fraction(1, 2)]
    """
    distributions = []
    for c, r in _units(copies, depths):
        most_lineages = int(min(c, r))
        distributions.append([p_star(j, c, r) for j in range(most_lineages + 1)])
    return _convolve(distributions)


def trio_lineages(mother_depth: float, father_depth: float, child_depth: float) -> list[Number]:
    """P_c(j) for two unrelated diploid parents and their child, each sequenced on its own.

    P_c(j) = Σ_j' p_t(j|j') P_c(j'|r_M,r_F), where j' lineages were sequenced in the parents. p_t depends
    on whether none, one or both of the child's copies are new, that is, not among those j'.

    Args:
        mother_depth: r_M, the mother's reads, or `math.inf` if both copies are called.
        father_depth: r_F, the same for the father.
        child_depth: The same for the child.

    Raises:
        ValueError: A depth is negative or not whole.

    Example:
        With one read each of mother and child, both are of one lineage one time in four.

        >>> trio_lineages(mother_depth=1, father_depth=0, child_depth=1)
        [Fraction(0, 1), Fraction(1, 4), Fraction(3, 4)]
    """
    in_parents = independent_lineages([2, 2], [mother_depth, father_depth])
    missed = _power(HALF, _depth(child_depth))
    # How many lineages the child adds (0, 1 or 2), when that many of its copies are new.
    adds = [(ONE, ZERO, ZERO), (missed, 1 - missed, ZERO), [p_star(i, 2, child_depth) for i in range(3)]]
    # The chance that 0, 1 or 2 of its copies are new, for each j'.
    new_copies = [
        (ZERO, ZERO, ONE),
        (ZERO, HALF, HALF),
        (HALF / 2, HALF, HALF / 2) if mother_depth and father_depth else (ZERO, ONE, ZERO),
        (HALF, HALF, ZERO),
        (ONE, ZERO, ZERO),
    ]
    total: list[Number] = [ZERO] * (TRIO_COPIES + 1)
    for known, p_known in enumerate(in_parents):
        for new, p_new in enumerate(new_copies[known]):
            for added, p_added in enumerate(adds[new]):
                total[known + added] += p_known * p_new * p_added
    return _trimmed(total)


def pooled_trio_lineages(depth: float) -> list[Number]:
    """P_c(j) for two unrelated diploid parents and their child, sequenced as one pool of six copies.

    P_c(j) = [4 C(2,j−2) + 4 C(2,j−1) + C(2,j)] Q(j) + [4 C(2,j−2) + 2 C(2,j−1)] Q(j+1) + C(2,j−2) Q(j+2),
    where Q(i) = P*(i|6,r) / C(6,i) is the probability of reading one given set of i copies.

    Args:
        depth: r, the pool's reads, or `math.inf` if every copy is called.

    Raises:
        ValueError: The depth is negative or not whole.

    Example:
        >>> pooled_trio_lineages(depth=2)
        [Fraction(0, 1), Fraction(5, 18), Fraction(13, 18)]
    """
    q = [p_star(i, TRIO_COPIES, depth) / comb(TRIO_COPIES, i) for i in range(TRIO_COPIES + 1)]
    return _trimmed(
        (4 * _choose(2, j - 2) + 4 * _choose(2, j - 1) + _choose(2, j)) * q[j]
        + (4 * _choose(2, j - 2) + 2 * _choose(2, j - 1)) * q[j + 1]
        + _choose(2, j - 2) * q[j + 2]
        for j in range(TRIO_LINEAGES + 1)
    )


def overlap_lineages(copies: int, depth: float, *, sequences: int, shared: int) -> list[Number]:
    """P_c(j) for a pool of n `copies` and m complete `sequences`, of which o are `shared` with the pool.

    P_c(j) = (n − o)! / (n^r (n − o − j + m)!) Σ_l C(r,l) o^(r−l) S(l, j − m)

    A completely sequenced diploid counts as two sequences.

    Args:
        copies: n, the chromosome copies in the pool.
        depth: r, the pool's reads, or `math.inf` if every copy is called.
        sequences: m, the complete haploid sequences.
        shared: o, how many of the sequences are copies in the pool.

    Raises:
        ValueError: A number is negative or not whole, `copies` is 0, or `shared` exceeds `copies` or `sequences`.

    Example:
        One read of a pool of four copies, one of which is also sequenced on its own:

        >>> overlap_lineages(copies=4, depth=1, sequences=1, shared=1)
        [Fraction(0, 1), Fraction(1, 4), Fraction(3, 4)]
    """
    n, m, o = _overlap(copies, sequences, shared)
    if _depth(depth) == inf:
        return _trimmed([ZERO] * (n + m - o) + [ONE])
    r = int(depth)

    def adding(new: int) -> Fraction:
        ways = sum(comb(r, reads) * o ** (r - reads) * _stirling(reads, new) for reads in range(new, r + 1))
        return Fraction(perm(n - o, new) * ways, n**r)

    return _trimmed([ZERO] * m + [adding(new) for new in range(min(n - o, r) + 1)])


def inbred_lineages(inbreeding: Sequence[Number], depths: Sequence[float]) -> list[Number]:
    """P_c(j) for one diploid from each of several inbred lines, given each one's coefficient F and depth.

    A line with reads shows one lineage with probability F + (1 − F) 2^(1−r), and otherwise two. For n
    complete genotypes with the same F, this makes P_c(j) = C(n, 2n − j) F^(2n−j) (1 − F)^(j−n).

    Args:
        inbreeding: Each line's F, the probability that its two copies are one lineage.
        depths: Each line's reads, or `math.inf` if both copies are called.

    Raises:
        ValueError: The lists differ in length, an F is not from 0 to 1, or a depth is negative or not whole.

    Example:
        >>> [float(p) for p in inbred_lineages(inbreeding=[0.5], depths=[2])]
        [0.0, 0.75, 0.25]
    """
    _check_lengths(inbreeding=inbreeding, depths=depths)
    lines: list[list[Number]] = []
    for f, depth in zip(inbreeding, depths, strict=True):
        if not 0 <= f <= 1:
            raise ValueError(f"inbreeding must be between 0 and 1, not {f}")
        if _depth(depth) > 0:
            two = (1 - f) * p_star(2, 2, depth)
            lines.append([ZERO, 1 - two, two])
    return _trimmed(_convolve(lines))


def z_from_lineages(distribution: Sequence[Number], *, spectrum: Sequence[Number] | None = None) -> Number:
    """Z for any design, from its distribution of lineages.

    Z = Σ_j P_c(j) Σ_{k=1}^{j−1} ξ_{k,j}. For the neutral spectrum the inner sum is the harmonic number a_j.

    Args:
        distribution: P_c(j) from j = 0 up, as the other `*_lineages` functions return it.
        spectrum: Expected SNPs per site and unit θ, for derived counts from 1 up; None for the neutral 1/k.

    Raises:
        ValueError: The distribution has a negative item or does not add up to 1, or the spectrum is too short,
            negative or not finite.

    Example:
        Four lineages for certain give Watterson's 1 + 1/2 + 1/3.

        >>> z_from_lineages([0, 0, 0, 0, 1])
        Fraction(11, 6)
    """
    _check_distribution(distribution)
    return sum((p * sum(_project(spectrum, j)) for j, p in enumerate(distribution) if p), ZERO)


def z_from_allele_counts(
    copies: Sequence[int], depths: Sequence[float], *, spectrum: Sequence[Number] | None = None
) -> Number:
    """Z for unrelated units in the alternative form, a sum over the derived count k among all c copies.

    Z = Σ_{k=1}^{c−1} ξ_{k,c} Π_k, where
    Π_k = Σ_{k_1 + k_2 + … = k} Π_i C(c_i,k_i) / C(c,k) × [1 − Π_i (k_i/c_i)^r_i − Π_i (1 − k_i/c_i)^r_i]

    Units without reads are left out. That changes nothing, except that Z is 0, as it should be, when no
    unit has reads; the bracket would be −1.

    Args:
        copies: Each unit's chromosome copies: its ploidy, times its individuals if it is a pool.
        depths: Each unit's reads, or `math.inf` if every copy is called.
        spectrum: Expected SNPs per site and unit θ, for derived counts from 1 up; None for the neutral 1/k.

    Raises:
        ValueError: The lists differ in length, a number is negative or not whole, a unit has no copies, or the
            spectrum is too short, negative or not finite.

    Example:
        One diploid with three reads:

        >>> z_from_allele_counts(copies=[2], depths=[3])
        Fraction(3, 4)
    """
    units = [(c, r) for c, r in _units(copies, depths) if r > 0]
    total = sum(c for c, _ in units)
    # Item k is the sum over k_1 + k_2 + … = k of the first product; item c − k is that of the second.
    by_unit = [[comb(c, k) * _power(Fraction(k, c), r) for k in range(c + 1)] for c, r in units]
    all_derived = _convolve(by_unit)
    z: Number = ZERO
    for k, expected in enumerate(_project(spectrum, total), start=1):
        z += expected * (1 - (all_derived[k] + all_derived[total - k]) / comb(total, k))
    return z


def z_from_overlap_allele_counts(
    copies: int, depth: float, *, sequences: int, shared: int, spectrum: Sequence[Number] | None = None
) -> Number:
    """Z in the alternative form for the design of `overlap_lineages`, which has c = n + m − o lineages.

    Z = Σ_{k=1}^{c−1} ξ_{k,c} [1 − C(n−o,k)/C(c,k) (1 − k/n)^r − C(n−o,k−m)/C(c,k) ((k − m + o)/n)^r]

    It holds at depths 0 and 1 too, where the sequences can still show a SNP.

    Args:
        copies: n, the chromosome copies in the pool.
        depth: r, the pool's reads, or `math.inf` if every copy is called.
        sequences: m, the complete haploid sequences.
        shared: o, how many of the sequences are copies in the pool.
        spectrum: Expected SNPs per site and unit θ, for derived counts from 1 up; None for the neutral 1/k.

    Raises:
        ValueError: As for `overlap_lineages`, or the spectrum is too short, negative or not finite.

    Example:
        >>> z_from_overlap_allele_counts(copies=4, depth=1, sequences=1, shared=1)
        Fraction(3, 4)
    """
    n, m, o = _overlap(copies, sequences, shared)
    r, total = _depth(depth), n + m - o
    z: Number = ZERO
    if m == 0 and r == 0:
        return z
    for k, expected in enumerate(_project(spectrum, total), start=1):
        all_ancestral = _choose(n - o, k) * _power(1 - Fraction(k, n), r)
        all_derived = _choose(n - o, k - m) * _power(Fraction(k - m + o, n), r)
        z += expected * (1 - (all_ancestral + all_derived) / comb(total, k))
    return z


def mcle_gap(n_sites: Sequence[int], n_snps: Sequence[int], z: Sequence[Number]) -> Number:
    """(θ_MCLE − θ_W) / θ_W to first order in θ, from the L, S and Z of each class of sites.

    gap = Σ Z (S − θ_W L Z) / Σ L Z, where θ_W = Σ S / Σ L Z.

    This is the paper's weighted covariance, simplified, and with the opposite sign: the printed one is
    wrong. Without SNPs both estimates are 0, and so is the gap.

    Args:
        n_sites: L, the number of sites in each class.
        n_snps: S, how many of them are SNPs.
        z: The Z of one site of each class.

    Raises:
        ValueError: The lists differ in length, a count is negative or not whole, a Z is negative or not finite, a
            class cannot hold its SNPs, or no site has a Z above 0.

    Example:
        The sites with the higher Z hold more than their share of SNPs, so θ_MCLE is a little above θ_W.

        >>> mcle_gap(n_sites=[1000, 1000], n_snps=[0, 3], z=[1, 2])
        Fraction(1, 3000)
    """
    _check_lengths(n_sites=n_sites, n_snps=n_snps, z=z)
    classes = [
        (_whole(sites, "n_sites"), _whole(snps, "n_snps"), chance)
        for sites, snps, chance in zip(n_sites, n_snps, z, strict=True)
    ]
    for sites, snps, chance in classes:
        if not 0 <= chance < inf:
            raise ValueError(f"z must be finite and at least 0, not {chance}")
        if snps > sites or (snps and not chance):
            raise ValueError(f"{sites} sites with z = {chance} cannot hold {snps} SNPs")
    denominator = sum((sites * chance for sites, _, chance in classes), ZERO)
    if not denominator:
        raise ValueError("θ is undefined: no site could show a SNP")
    theta = sum(snps for _, snps, _ in classes) / denominator
    return sum(chance * (snps - theta * sites * chance) for sites, snps, chance in classes) / denominator


def _project(spectrum: Sequence[Number] | None, j: int) -> list[Number]:
    """The spectrum of j lineages out of n: ξ_{k,j} = Σ_i ξ_{i,n} C(i,k) C(n − i, j − k) / C(n,j)."""
    if spectrum is None:
        return [Fraction(1, k) for k in range(1, j)]
    n = len(spectrum) + 1
    if not all(0 <= expected < inf for expected in spectrum):
        raise ValueError("every class of the spectrum must be finite and at least 0")
    if n < j:
        raise ValueError(f"the spectrum is for {n} lineages, and cannot be projected up to {j}")
    return [
        sum(x * Fraction(comb(i, k) * comb(n - i, j - k), comb(n, j)) for i, x in enumerate(spectrum, 1))
        for k in range(1, j)
    ]


def _convolve(polynomials: Iterable[Sequence[Number]]) -> list[Number]:
    """The product of polynomials, each given by its coefficients from degree 0 up."""
    total: list[Number] = [ONE]
    for polynomial in polynomials:
        product: list[Number] = [ZERO] * (len(total) + len(polynomial) - 1)
        for i, a in enumerate(total):
            for j, b in enumerate(polynomial):
                product[i + j] += a * b
        total = product
    return total


def _trimmed(distribution: Iterable[Number]) -> list[Number]:
    """The distribution without its trailing zeros."""
    items = list(distribution)
    while not items[-1]:
        items.pop()
    return items


def _stirling(r: int, j: int) -> int:
    """S(r, j), the number of ways to split r things into j sets, none of them empty."""
    return sum((-1) ** (j - i) * comb(j, i) * i**r for i in range(j + 1)) // factorial(j)


def _choose(n: int, k: int) -> int:
    return comb(n, k) if k >= 0 else 0


def _power(share: Fraction, depth: float) -> Fraction:
    """The probability that all reads come from the given share of the copies."""
    return Fraction(share == 1) if depth == inf else share ** int(depth)


def _whole(value: float, name: str, least: int = 0) -> int:
    """The value as a Python integer: a numpy one would overflow in the powers."""
    if not least <= value < inf or value != int(value):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}")
    return int(value)


def _depth(depth: float) -> float:
    return inf if depth == inf else _whole(depth, "depth")


def _units(copies: Sequence[int], depths: Sequence[float]) -> list[tuple[int, float]]:
    _check_lengths(copies=copies, depths=depths)
    return [(_whole(c, "copies", least=1), _depth(r)) for c, r in zip(copies, depths, strict=True)]


def _overlap(copies: int, sequences: int, shared: int) -> tuple[int, int, int]:
    n, m, o = _whole(copies, "copies", least=1), _whole(sequences, "sequences"), _whole(shared, "shared")
    if o > min(n, m):
        raise ValueError(f"a pool of {n} copies and {m} sequences cannot share {o}")
    return n, m, o


def _check_lengths(**arguments: Sequence[Number]) -> None:
    if len({len(values) for values in arguments.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in arguments.items())
        raise ValueError(f"the arguments differ in length: {lengths}")


def _check_distribution(distribution: Sequence[Number]) -> None:
    if any(p < 0 for p in distribution) or not isclose(sum(distribution), 1):
        raise ValueError("a distribution of lineages must hold probabilities that add up to 1")
