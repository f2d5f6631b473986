"""Which pairs of populations a run compares, and what is summed for each."""

from collections.abc import Sequence
from itertools import combinations

from wattcli.analyses.compare.sets import Names, check_names
from wattcli.base.errors import UsageError
from wattcli.base.limits import MAX_PAIRS
from wattcli.counting.schema import SITES, SNPS, Schema, Sum
from wattcli.design.study import Population

BETWEEN = Schema([SITES, SNPS, *(Sum(name, signed=True) for name in ("dxy", "pi_1", "pi_2"))])


def choose_pairs(populations: Sequence[Population], named: Sequence[Names]) -> list[Names]:
    """The pairs that are `named`, or else every pair, in the order of the sheet.

    Raises:
        UsageError: if there is only one population, or the names do not make distinct pairs of them.
    """
    check_names("--pair", named, populations)
    given = {tuple(pair) for pair in named}
    for first, second in named:
        if (second, first) in given:
            raise UsageError(f"--pair: {first!r} and {second!r} are paired twice")
    count = len(named) or len(populations) * (len(populations) - 1) // 2
    if count > MAX_PAIRS:
        raise UsageError(f"that makes {count:,} pairs of populations; the limit is {MAX_PAIRS:,}; see --pair")
    return list(named or combinations([population.name for population in populations], 2))
