"""Finds collapsed repeats: stretches that are deeper, over all samples, than the pilot has found to be sound.

The genome is cut into slots of 64 bp. A slot is masked if the mean depth around it, or around a near neighbour, passes
the limit. No allele bears on that, so Z stays exact; and nothing farther off than `REACH`, so any part of a run finds
the same mask as the whole.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattcli.artefacts.repeats._slots import SlotSum, sum_slots
from wattcli.base.arrays import Floats, Integers
from wattcli.base.errors import InputError
from wattcli.base.genome import SHIFT, Genome, Keys
from wattcli.design.study import Study
from wattcli.model.model import Model
from wattcli.model.repeats import GC_CLASSES, RepeatRule
from wattcli.readers.block import Block
from wattcli.sampling.slots import SLOT_BITS, in_slots

_AVERAGED_NEIGHBOURS = 2  # slots on each side, over which a slot's depth is averaged
_PADDING = 2  # slots on each side of a deep one that are masked with it
_REACH_IN_SLOTS = _AVERAGED_NEIGHBOURS + _PADDING
REACH = (_REACH_IN_SLOTS + 1) << SLOT_BITS  # bp on each side of a site that bear on whether it is masked


_ORGANELLE = re.compile(
    r"(chr(om(osome)?)?[_.-]?)?(M|MT|Pt|Cp|Pltd)|chrC"
    r"|(.*[^a-z])?(mito|mtDNA|cpDNA|chloropl|plastid|plastome|apicoplast|organell).*",
    re.IGNORECASE,
)
_WHOLE_MOLECULE = re.compile(r"(NC_|CM)\d{6}(\.\d+)?")  # NCBI's accessions for those; scaffolds get others
_LONGEST_ORGANELLE = 200_000  # bp; most plastids are shorter, and hardly any chromosome is


def is_organelle(genome: Genome, contig: int) -> bool:
    """Whether a contig has a usual name of mitochondria or plastids, or is a whole molecule as short as those."""
    name, length = genome.names[contig], genome.lengths[contig]
    return bool(_ORGANELLE.fullmatch(name) or (0 < length <= _LONGEST_ORGANELLE and _WHOLE_MOLECULE.fullmatch(name)))


class Surroundings(NamedTuple):
    """What lies around each of some slots with reads."""

    slots: Keys  # their numbers, rising
    depths: Floats  # the mean, over the sites with reads
    gc_classes: Integers

    @staticmethod
    def of(sums: Integers) -> "Surroundings":
        """Those of the slots whose `sums` these are, as `sum_slots` gives them."""
        slots = sums[SlotSum.NUMBER]
        first = np.searchsorted(slots, slots - _AVERAGED_NEIGHBOURS)
        stop = np.searchsorted(slots, slots + _AVERAGED_NEIGHBOURS, "right")
        running = np.zeros((3, len(slots) + 1), np.int64)
        np.cumsum(sums[[SlotSum.SITES, SlotSum.READS, SlotSum.STRONG_READS]], axis=1, out=running[:, 1:])
        sites, reads, strong_reads = running[:, stop] - running[:, first]
        return Surroundings(slots, reads / sites, np.minimum(strong_reads * GC_CLASSES // reads, GC_CLASSES - 1))


def relative_depths_near(rule: RepeatRule, genome: Genome, around: Surroundings) -> Floats:
    """For each slot, what is held against the limit: the highest relative depth of it and its near neighbours."""
    contigs, contig_of_slot = np.unique(around.slots >> (SHIFT - SLOT_BITS), return_inverse=True)
    factors = np.array(
        [
            np.inf if is_organelle(genome, contig) else rule.contig_factors.get(genome.names[contig], 1.0)
            for contig in contigs.tolist()
        ]
    )
    usual = rule.usual_depth * np.array(rule.gc_factors)[around.gc_classes] * factors[contig_of_slot]
    own = around.depths / usual
    highest = own.copy()
    for step in range(1, _PADDING + 1):
        are_near = around.slots[step:] - around.slots[:-step] <= _PADDING
        np.maximum(highest[step:], own[:-step] * are_near, out=highest[step:])
        np.maximum(highest[:-step], own[step:] * are_near, out=highest[:-step])
    return highest


def masked_slots(rule: RepeatRule, genome: Genome, sums: Integers) -> Keys:
    """The numbers of the slots to mask, among those whose `sums` these are."""
    around = Surroundings.of(sums)
    return around.slots[relative_depths_near(rule, genome, around) > rule.limit]


def joined_sums(parts: Sequence[Integers]) -> Integers:
    """The slots' sums from successive blocks as one array. A slot may be cut between two blocks."""
    if len(parts) == 1:
        return parts[0]
    sums = np.concatenate(parts, axis=1)
    firsts = np.flatnonzero(np.diff(sums[SlotSum.NUMBER], prepend=-1))
    joined = np.add.reduceat(sums, firsts, axis=1)
    joined[SlotSum.NUMBER] = sums[SlotSum.NUMBER, firsts]
    return joined


@dataclass(frozen=True)
class RepeatMarker:
    """The `Marker` of the repeats that a `rule` masks."""

    rule: RepeatRule
    reach = REACH
    needs_indels = False

    def start(self, genome: Genome, read_channels: Sequence[int]) -> "_RepeatMarking":
        return _RepeatMarking(self.rule, genome, read_channels)


def repeat_marker(model: Model, study: Study, model_path: str | None) -> RepeatMarker | None:
    """The marker for the model's rule; None if the study has no reads, or those show no repeats.

    Raises:
        InputError: if the model, which was saved at `model_path`, has no rule that fits the study's samples.
    """
    if not study.read_channels:
        return None
    if model.repeats is None:
        raise InputError(f"{model_path}: it was learned without looking for repeats; give --repeats keep")
    rule, samples = model.repeats.rule, sum(not member.called for member in study.members)
    if rule and samples != model.repeats.samples:
        raise InputError(
            f"{model_path}: it knows repeats by the depth of {model.repeats.samples:,} samples, not {samples:,}; "
            "give --repeats keep, and --exclude a mask from --write-mask"
        )
    return RepeatMarker(rule) if rule else None


class _RepeatMarking:
    def __init__(self, rule: RepeatRule, genome: Genome, channels: Sequence[int]) -> None:
        self._rule, self._genome, self._channels = rule, genome, channels
        self._sums = np.zeros((len(SlotSum), 0), np.int64)
        self._masked: Keys = np.zeros(0, np.int64)

    def add(self, block: Block, first_unmarked: int) -> None:
        first_needed = self._sums[SlotSum.NUMBER].searchsorted((first_unmarked >> SLOT_BITS) - _REACH_IN_SLOTS)
        self._sums = joined_sums([self._sums[:, first_needed:], sum_slots(block.keys, block.bases, self._channels)])
        self._masked = masked_slots(self._rule, self._genome, self._sums)

    def mark(self, block: Block) -> None:
        in_repeats = in_slots(block.keys, self._masked)
        block.in_repeats = in_repeats if in_repeats.any() else None
