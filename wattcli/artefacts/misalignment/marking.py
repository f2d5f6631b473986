"""Applies the rule for misalignment: which stretches it masks, given the signs.

A read that ends just past an indel, or inside the tandem repeat that holds it, is aligned with mismatches in place of
the indel, and those look like SNPs. It is the other reads that give the place away. So whole sites go, for all samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcli.artefacts.misalignment.signs import SHORTEST_VIEW, SignFinder, Signs
from wattcli.artefacts.stretches import Stretches, joined_stretches
from wattcli.base.arrays import Counts, Flags, Floats, Integers
from wattcli.base.genome import END, Genome, Keys, within
from wattcli.model.misalignment import LONGEST_REACH, MisalignmentRule
from wattcli.readers.block import Block

_FARTHEST_IN_A_REPEAT = 100  # bp from an indel; about as far as a short read reaches
_CONTEXT = _FARTHEST_IN_A_REPEAT + LONGEST_REACH + SHORTEST_VIEW + 2  # bp on each side of a site that bear on its mask
_LEAST_SHARE = 0.01  # of a site's reads; a rarer indel misplaces too few reads to matter
_LEAST_LOG_ODDS = 8  # errors alone pass this at about one site in 10,000


@dataclass(frozen=True)
class MisalignmentMarker:
    """The `Marker` of the sites that a `rule` masks."""

    rule: MisalignmentRule
    reach = _CONTEXT
    needs_indels = True

    def start(self, genome: Genome, read_channels: Sequence[int]) -> "_MisalignmentMarking":
        return _MisalignmentMarking(self.rule, read_channels)


def misalignment_marker(rule: MisalignmentRule | None) -> MisalignmentMarker | None:
    """The marker for a model's rule; None if that masks nothing."""
    return MisalignmentMarker(rule) if rule and rule.masks_anything else None


class _MisalignmentMarking:
    def __init__(self, rule: MisalignmentRule, channels: Sequence[int]) -> None:
        self._rule, self._finder = rule, SignFinder(channels)
        self._signs: Signs | None = None
        self._masked: Stretches

    def add(self, block: Block, first_unmarked: int) -> None:
        earlier = [self._signs.since(first_unmarked - _CONTEXT)] if self._signs else []
        self._signs = Signs.joined([*earlier, self._finder.signs_of(block)])
        self._masked = masked_stretches(self._rule, self._signs)

    def mark(self, block: Block) -> None:
        is_masked = within(*self._masked, block.keys)
        block.misaligned = is_masked if is_masked.any() else None


def is_beyond_errors(reads: Counts | Integers, expected: Floats) -> Flags:
    """Whether each count of `reads` is at least 2, and far more than a Poisson law with the `expected` mean gives."""
    counts = np.maximum(reads, 1)
    log_odds = counts * np.log(counts / np.maximum(expected, 1e-9)) - counts + expected
    is_beyond: Flags = (reads >= 2) & (reads > expected) & (log_odds >= _LEAST_LOG_ODDS)
    return is_beyond


def masked_stretches(rule: MisalignmentRule, signs: Signs) -> Stretches:
    """The stretches that the rule masks, rising and apart."""
    after_indels = signs.indels.keys + 1
    starts, ends = _repeats_around(after_indels, signs.whole_repeats())
    is_real = starts < ends

    shared = np.flatnonzero(signs.indels.reads > 1)
    reads, depths = signs.indels.reads[shared], signs.indels.depths[shared]
    errors = rule.indel_error_rate * np.maximum(depths, reads)
    is_real[shared] |= is_beyond_errors(reads, errors) & (reads >= _LEAST_SHARE * depths)

    reaches = np.where(is_real, rule.reach, rule.lone_reach)
    is_used = reaches > 0
    poor = signs.poor_sites.keys[signs.poor_sites.shares > (rule.poor_share or 1)]
    starts = np.concatenate([(starts - reaches)[is_used], poor])
    ends = np.concatenate([(ends + reaches)[is_used], poor + 1])
    return joined_stretches(starts, ends)


def _repeats_around(places: Keys, repeats: Stretches) -> Stretches:
    """The near part of the tandem repeat that each place lies in or touches; the place itself if there is none."""
    following = repeats[1].searchsorted(places)
    starts, ends = (np.append(edges, END)[following] for edges in repeats)
    touches = starts <= places
    return (
        np.where(touches, np.maximum(starts, places - _FARTHEST_IN_A_REPEAT), places),
        np.where(touches, np.minimum(ends, places + _FARTHEST_IN_A_REPEAT), places),
    )
