"""Applies the rule for misalignment to the blocks of a run.

A read that ends just past an indel, or inside the tandem repeat that holds it, is aligned with mismatches in place of
the indel, and those look like SNPs. It is the other reads that give the place away. So whole sites go, for all samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from wattcli.artefacts.misalignment._signs import REPEAT_REACH, REPEAT_SPAN, masked_sites
from wattcli.artefacts.misalignment.signs import SignFinder, Signs
from wattcli.base.genome import Genome
from wattcli.model.misalignment import LONGEST_REACH, MisalignmentRule
from wattcli.readers.block import Block

_CONTEXT = REPEAT_REACH + LONGEST_REACH + REPEAT_SPAN + 2  # bp on each side of a site that bear on its mask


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

    def add(self, block: Block, first_unmarked: int) -> None:
        earlier = [self._signs.since(first_unmarked - _CONTEXT)] if self._signs else []
        self._signs = Signs.joined([*earlier, self._finder.signs_of(block)])

    def mark(self, block: Block) -> None:
        assert self._signs is not None
        is_masked = masked_sites(self._rule, self._signs, block.keys)
        block.misaligned = is_masked if is_masked.any() else None
