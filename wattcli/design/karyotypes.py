"""Applies the rules of a ploidy file: which ploidy each sample has on each contig."""

from collections.abc import Mapping, Sequence

from wattcli.base.errors import InputError, nearest
from wattcli.base.limits import MAX_UNIT_COPIES
from wattcli.design.kinship import Member
from wattcli.design.sample import ContigPloidy

Karyotype = dict[str, int]  # each member's ploidy, by name
_Rules = dict[tuple[str | None, str | None], ContigPloidy]  # of one contig, by (sample, sex); None stands for any


def find_karyotypes(
    members: Mapping[str, Member], rules: Sequence[ContigPloidy]
) -> tuple[dict[str, int], list[Karyotype]]:
    """Return the karyotype's number for each contig whose ploidies are not the usual ones, and the karyotypes.

    Karyotype 0 has the usual ploidies. A rule for a sample beats one for its sex, which beats one for everybody.

    Raises:
        InputError: A rule names an unknown sample or gives too many copies, or a member's ploidy is left open.
    """
    rules_of: dict[str, _Rules] = {}
    for rule in rules:
        if rule.sample is not None and rule.sample not in members:
            raise InputError(f"{rule.place}: there is no sample {rule.sample!r}{nearest(rule.sample, members)}")
        sex = None if rule.sample else rule.sex
        rules_of.setdefault(rule.contig, {})[rule.sample, sex] = rule

    mothers = {member.sample.mother: "female" for member in members.values()}
    fathers = {member.sample.father: "male" for member in members.values()}
    sex_of_parent = mothers | fathers
    usual = tuple(member.ploidy for member in members.values())
    numbers = {usual: 0}
    number_of_contig = {}
    for contig, own_rules in rules_of.items():
        ploidies = _ploidies_on(contig, own_rules, members, sex_of_parent)
        number = numbers.setdefault(ploidies, len(numbers))
        if number != 0:
            number_of_contig[contig] = number
    return number_of_contig, [dict(zip(members, ploidies, strict=True)) for ploidies in numbers]


def _ploidies_on(
    contig: str, rules: _Rules, members: Mapping[str, Member], sex_of_parent: Mapping[str | None, str]
) -> tuple[int, ...]:
    """Each member's ploidy on one contig."""
    goes_by_sex = any(sex for _, sex in rules)
    ploidies = []
    for name, member in members.items():
        sequenced = member.sample_index is not None
        sex = member.sample.sex or sex_of_parent.get(name)
        own_rule = rules.get((name, None))
        if goes_by_sex and sequenced and sex is None and own_rule is None:
            raise member.error(f"needs a sex, since its ploidy on {contig!r} depends on it")
        rule = own_rule or rules.get((None, sex)) or rules.get((None, None))
        if rule is None:
            # A parent without data is easily forgotten in a list by sample.
            if not goes_by_sex and not sequenced and name in sex_of_parent:
                raise member.error(f"is a parent, so --ploidy-file must give its ploidy on {contig!r}, or go by sex")
            ploidies.append(member.ploidy)
            continue
        copies = rule.ploidy * member.individuals
        if copies > MAX_UNIT_COPIES:
            raise member.error(f"has {copies:,} chromosome copies on {contig!r}; the limit is {MAX_UNIT_COPIES:,}")
        ploidies.append(rule.ploidy)
    return tuple(ploidies)
