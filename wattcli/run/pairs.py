"""Which populations a run compares."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from wattcli.base.errors import UsageError, flag, listed
from wattcli.base.limits import MAX_PAIRS
from wattcli.counting.plan import Pair, Plan
from wattcli.design.study import Population
from wattcli.options import Options
from wattcli.statistics import COLUMN_OPTIONS, PAIR_STATISTICS, schema_for

Names = tuple[str, str]


def refuse_unsuited_options(options: Options, compares: bool) -> None:
    """Raises UsageError for an option that a comparison, or any other run, could only ignore or get wrong."""
    if not compares:
        if options.pair:
            raise UsageError("--pair is for wattcli compare")
        return
    with_columns = {statistic.option for statistic in PAIR_STATISTICS.values()}
    for name in options.given():
        if name in (*COLUMN_OPTIONS, "lineages") and name not in with_columns:
            raise UsageError(f"{flag(name)} has no bearing on a comparison; it is for wattcli theta")
    if options.max_count is not None:
        raise UsageError("--max-count leaves out the common alleles, which d_xy and F_ST are made of")


def choose_pairs(populations: Sequence[Population], named: Sequence[Names]) -> list[Names]:
    """The pairs that are `named`, or else every pair, in the order of the sheet.

    Raises:
        UsageError: if there is only one population, or the names do not make distinct pairs of them.
    """
    by_name = {population.name: population for population in populations}
    if len(by_name) < 2:
        raise UsageError(
            f"a comparison needs two populations, but all samples are in {populations[0].name!r}; "
            "give --samples a sheet with each sample's population"
        )
    seen = set()
    for pair in named:
        if unknown := [name for name in pair if name not in by_name]:
            raise UsageError(f"--pair: no sample with data is in {unknown[0]!r}; there are {listed(list(by_name))}")
        if pair[0] == pair[1]:
            raise UsageError(f"--pair names {pair[0]!r} twice; wattcli theta --stats gives one population's π")
        if frozenset(pair) in seen:
            raise UsageError(f"--pair: {pair[0]!r} and {pair[1]!r} are paired twice")
        seen.add(frozenset(pair))
    count = len(named) or len(by_name) * (len(by_name) - 1) // 2
    if count > MAX_PAIRS:
        raise UsageError(f"that makes {count:,} pairs of populations; the limit is {MAX_PAIRS:,}; see --pair")
    return list(named or combinations(by_name, 2))


def with_pairs(plan: Plan, names: Sequence[Names]) -> Plan:
    """The plan of a comparison. Where a population has several groups, each is paired with its like."""
    with_pi = schema_for({"stats"})
    groups = tuple(replace(group, schema=with_pi) for group in plan.groups)
    numbers_of: dict[str, list[int]] = {}
    for number, group in enumerate(groups):
        numbers_of.setdefault(group.population.name, []).append(number)
    pairs = tuple(
        Pair.of(groups, *numbers)
        for first, second in names
        for numbers in zip(numbers_of[first], numbers_of[second], strict=True)
    )
    return replace(plan, groups=groups, pairs=pairs)
