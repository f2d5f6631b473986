"""Measures how many of a sample's reads are unmarked duplicates.

Copies of one molecule have the same ends. So do different molecules now and then, by chance; and about as often they
have ends that differ by one base, which copies do not. The near misses therefore measure the chance, at the depth and
with the fragment lengths that the sample really has.
"""

import math

from wattcli.artefacts.first_reads import Survey
from wattcli.base.arrays import Integers
from wattcli.model.duplicates import DuplicateVerdict, SampleDuplicates
from wattcli.readers.alignments._copies import CopyCount, CopyCounter

_FEWEST_FRAGMENTS = 100
_ENOUGH_TO_CLEAR = 1000  # fragments, of which 2% would be 20
_ENOUGH_TO_MEASURE = 10_000
_WORTH_DROPPING = 0.02  # the share of duplicates; it lifts a θ of 0.001 by about 3%
_STANDARD_ERRORS = 4
_MOST_LOST_BY_CHANCE = 0.2  # the share of the true molecules that dropping may take with it
_WORTH_A_WARNING = 0.1  # the share of duplicates, if they cannot be dropped
_NEARLY_ALL = 0.8
_COMMON_MOTIF = 0.3  # of the reads; a restriction site starts all of them, or one read of each pair


def judge_duplicates(counts: Integers) -> SampleDuplicates:
    """The verdict on one sample's counts, which are by `CopyCount`."""
    fragments, distinct = int(counts[CopyCount.FRAGMENTS]), int(counts[CopyCount.DISTINCT])
    if fragments < _FEWEST_FRAGMENTS:
        return SampleDuplicates("unknown")
    same_ends = round(1 - distinct / fragments, 4)
    molecules = min(_molecules(counts), fragments)
    share, lost_by_chance = 1 - molecules / fragments, 1 - distinct / molecules
    if share > _WORTH_DROPPING and _are_stacked(counts):
        return SampleDuplicates("stacked", None, same_ends)

    # Both the fragments with the same ends and the near misses are counts, with about Poisson's variance.
    noise = math.sqrt((fragments - distinct) + (molecules - distinct))
    verdict: DuplicateVerdict = "none"
    if share >= _WORTH_DROPPING and fragments - molecules > _STANDARD_ERRORS * noise:
        if lost_by_chance <= min(share, _MOST_LOST_BY_CHANCE):
            verdict = "duplicates"
        elif share >= _WORTH_A_WARNING:
            verdict = "crowded"
    return SampleDuplicates(verdict, round(share, 4), same_ends)


def _is_settled(counts: Integers, room_to_grow: float) -> bool:
    """Whether more reads would not change the verdict. Up to `room_to_grow` times as many may still be read."""
    fragments = int(counts[CopyCount.FRAGMENTS])
    if fragments < _ENOUGH_TO_CLEAR:
        return (fragments + 1) * room_to_grow < _FEWEST_FRAGMENTS
    return fragments >= _ENOUGH_TO_MEASURE or _molecules(counts) > (1 - _WORTH_DROPPING / 2) * fragments


def _molecules(counts: Integers) -> float:
    """How many different molecules there were, with those that chance has given the ends of another."""
    distinct = int(counts[CopyCount.DISTINCT])
    near_misses = int(max(counts[CopyCount.SHIFTED], counts[CopyCount.RESIZED]))
    if not near_misses:
        return distinct
    # If molecules fall on each pair of ends at a Poisson rate, a share 1 − exp(−rate) of those are taken.
    taken = min(near_misses, distinct - 0.5) / distinct
    return distinct * -math.log1p(-taken) / taken


def _are_stacked(counts: Integers) -> bool:
    """Whether the reads start alike by design. Each sign alone also occurs in some shotgun libraries."""
    fragments, distinct = int(counts[CopyCount.FRAGMENTS]), int(counts[CopyCount.DISTINCT])
    same_ends = 1 - distinct / fragments
    most_repeat = same_ends > 0.5
    most_stand_alone = counts[CopyCount.OVERLAPPING] < 0.5 * distinct
    start_at_a_motif = counts[CopyCount.FIRST_MOTIF :].max() > _COMMON_MOTIF * distinct
    return same_ends > _NEARLY_ALL or sum(map(bool, (most_repeat, most_stand_alone, start_at_a_motif))) >= 2


DUPLICATE_SURVEY = Survey(lambda samples, _: CopyCounter(samples), _is_settled)
