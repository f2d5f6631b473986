"""Runs the checks of the samples on the pilot's sites, and words what they find."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wattcli.analyses.samples.checks import outliers, relatives
from wattcli.analyses.samples.checks.effect import theta_without_each
from wattcli.analyses.samples.checks.relatives import Relatedness, Relation
from wattcli.analyses.samples.checks.sites import TwoBaseSites
from wattcli.analyses.samples.flags import FLAGS
from wattcli.base.arrays import Floats
from wattcli.base.findings import Finding
from wattcli.counting.plan import Group
from wattcli.design.kinship import Member
from wattcli.design.study import Study
from wattcli.model.model import Model
from wattcli.sampling.sampler import PilotSample
from wattcli.sampling.sites import SiteSample
from wattcli.sampling.strata import TILE_BITS

# A short stretch holds few genealogies, in which strangers can look like relatives or like migrants.
_FEWEST_TILES = 8  # of 16 kb
_SMALL_CHANGE = 0.075
_MOST_MESSAGES = 5  # of one check in one population


class Review(NamedTuple):
    """What the checks have found: warnings by the name of the population, and flags by that of the sample."""

    warnings: dict[str, list[Finding]]
    flags: dict[str, list[str]]


class _Suspicion(NamedTuple):
    flag: str
    samples: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class _Evidence:
    """One population's part of the pilot's sample."""

    group: Group
    members: list[Member]
    sample: SiteSample
    error_rates: Floats  # of each member; 0 where none was fitted

    @property
    def name(self) -> str:
        return self.group.population.name

    @cached_property
    def names(self) -> list[str]:
        return [member.sample.name for member in self.members]

    @cached_property
    def sites(self) -> TwoBaseSites:
        return TwoBaseSites.of(self.sample, self.group.rule, self.group.population.read_channel is not None)

    @cached_property
    def is_long(self) -> bool:
        return len(np.unique(self.sample.keys >> TILE_BITS)) >= _FEWEST_TILES

    @cached_property
    def _theta_factors(self) -> Floats:
        return theta_without_each(self.sites.snps, self.members)

    def effect_of(self, place: int) -> str:
        """The end of a message, on what becomes of θ_W without the member at this place."""
        change = float(self._theta_factors[place]) - 1
        without = f"Without {self.names[place]!r}, θ_W of {self.name!r} would"
        if abs(change) < _SMALL_CHANGE:
            return f"{without} move by a few percent"
        percent = min(5 * round(abs(change) * 20), 95)
        return f"{without} be roughly {percent}% {'higher' if change > 0 else 'lower'}"


def review_samples(study: Study, groups: Sequence[Group], model: Model, sample: PilotSample) -> Review:
    """Looks for bad samples in the pilot's `sample`, on the contigs where all have their usual ploidy."""
    group_of = {group.population.name: group for group in groups}
    populations = []
    for number, population in enumerate(study.populations):
        sites = sample.sites.get((number, 0))
        if sites is not None and len(study.members) > 1:
            members = [study.members[index] for index in population.sample_indexes]
            report = model.of(population.name).report
            rates = [report["errors_by_sample"].get(member.sample.name, 0) if report else 0 for member in members]
            populations.append(_Evidence(group_of[population.name], members, sites, np.array(rates, float)))

    found = {own.name: [*_in_pairs(own), *_in_single_samples(own, populations)] for own in populations}
    for one, other in combinations(populations, 2):
        found[other.name] += _in_two_populations(one, other)

    flags: dict[str, list[str]] = {}
    for suspicion in (each for suspicions in found.values() for each in suspicions):
        for name in suspicion.samples:
            flags[name] = [flag for flag in FLAGS if flag == suspicion.flag or flag in flags.get(name, ())]
    return Review({name: list(_as_findings(suspicions)) for name, suspicions in found.items() if suspicions}, flags)


def _as_findings(suspicions: Sequence[_Suspicion]) -> Iterator[Finding]:
    for flag, check in FLAGS.items():
        messages = [each.message for each in suspicions if each.flag == flag]
        if (left_out := len(messages) - _MOST_MESSAGES) > 1:
            messages[_MOST_MESSAGES:] = [f"there are {left_out:,} more such cases; wattcli samples flags them {flag!r}"]
        yield from (Finding(check, message) for message in messages)


def _in_pairs(own: _Evidence) -> Iterator[_Suspicion]:
    if sum(not member.is_pool for member in own.members) < 2:
        return
    population, relatedness = own.group.population, Relatedness(own.sites.snps, own.members)
    declared = relatives.declared_relatedness(population.designs[0], population.sample_indexes)
    is_undeclared = declared == 0
    for pair in relatedness.same_individuals() if own.is_long else relatedness.same_reads():
        if declared[pair.first, pair.second] < relatives.SAME_INDIVIDUAL:  # the sibs of inbred parents are alike
            is_undeclared[pair.first, pair.second] = False
            names, both, effect = _worded(pair, own)
            message = (
                f"{both} look like the same individual, which hides rare alleles and raises Tajima's D; leave one "
                f"out, or if they are separate libraries, give them one name in the sample sheet. {effect}"
            )
            yield _Suspicion("twice", names, message)
    if not own.is_long:
        return
    for pair in relatedness.close_relatives(is_undeclared):
        names, both, effect = _worded(pair, own)
        message = (
            f"{both} look like close relatives (kinship about {min(pair.relatedness, 1) / 2:.2f}); "
            f"declare their parents with --ped or in the sample sheet, or leave one out. {effect}"
        )
        yield _Suspicion("related", names, message)
    for pair in relatedness.less_than_declared(declared):
        names, both, effect = _worded(pair, own)
        message = (
            f"{both} are declared as close relatives, but look unrelated (kinship about "
            f"{max(pair.relatedness / 2, 0):.2f}); check the pedigree, and whether samples were swapped. {effect}"
        )
        yield _Suspicion("unrelated", names, message)


def _worded(pair: Relation, own: _Evidence) -> tuple[tuple[str, str], str, str]:
    """The two names, the same as text, and the effect of leaving out the second."""
    first, second = own.names[pair.first], own.names[pair.second]
    return (first, second), f"{first!r} and {second!r}", own.effect_of(pair.second)


def _in_single_samples(own: _Evidence, populations: Sequence[_Evidence]) -> Iterator[_Suspicion]:
    """A sample gets one of these flags at most, since foreign reads also pass for distance, and both for errors."""
    contaminated = outliers.contaminated(own.sites, own.sample.weights.sum(), own.members, own.error_rates)
    for place in contaminated:
        message = (
            f"{own.names[place]!r} looks contaminated: far more of its alleles than of the other samples' are in only "
            f"a small share of its reads; leave it out, or if it is a polyploid or a pool, say so in the sample sheet. "
            f"{own.effect_of(place)}"
        )
        yield _Suspicion("contaminated", (own.names[place],), message)

    distant = outliers.distant(own.sites.snps) if own.is_long else {}
    for place in sorted(distant.keys() - contaminated.keys()):
        others = {each.name: each.sample for each in populations if each is not own}
        nearer = outliers.nearer_population(place, own.sample, others)
        advice = "it may be a migrant, mislabelled or of another species; check its origin, and if so leave it out"
        if nearer is not None:
            advice = f"it fits {nearer!r} better; check its label, and move it there or leave it out"
        message = (
            f"{own.names[place]!r} is {distant[place]:.1f} times as far from the rest of {own.name!r} as they are "
            f"from each other; {advice}. {own.effect_of(place)}"
        )
        yield _Suspicion("distant", (own.names[place],), message)

    for place, factor in outliers.error_prone(own.error_rates).items():
        if place not in distant and place not in contaminated:
            message = (
                f"{own.names[place]!r} has {factor:.0f} times the usual error rate of {own.name!r} "
                f"({own.error_rates[place]:.2g} per base); its reads may be poor, damaged or foreign; try a higher "
                f"--min-base-quality, or leave it out. {own.effect_of(place)}"
            )
            yield _Suspicion("errors", (own.names[place],), message)


def _in_two_populations(one: _Evidence, other: _Evidence) -> Iterator[_Suspicion]:
    """Only sites that vary in both can be compared. Between two tiny populations, all samples look alike at those."""
    individuals = [sum(not member.is_pool for member in each.members) for each in (one, other)]
    if min(individuals) == 0 or max(individuals) < relatives.FEWEST_FOR_MEAN_GAP:
        return
    relatedness = Relatedness(one.sites.snps.shared_with(other.sites.snps), one.members + other.members)
    for pair in relatedness.same_individuals() if one.is_long and other.is_long else relatedness.same_reads():
        if not pair.first < len(one.members) <= pair.second:
            continue
        place = pair.second - len(one.members)
        names = one.names[pair.first], other.names[place]
        message = (
            f"{names[0]!r} of {one.name!r} and {names[1]!r} of {other.name!r} look like the same individual, which "
            f"makes the two populations seem more alike; check their labels, and leave one out. "
            f"{other.effect_of(place)}"
        )
        yield _Suspicion("twice", names, message)
