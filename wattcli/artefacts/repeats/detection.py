"""Learns from the pilot's tiles above what depth a stretch is a collapsed repeat, if any is.

Deep is not always wrong, so the limit is where a sign of repeats really rises, and there is none where no sign does.
Both signs are chances that two reads differ, errors and all, since those do not depend on depth:

- Any two reads of a population differ more often. So they might in capture targets, and therefore this sign is heeded
  only above the depth at which most reads lie.
- Two reads of one individual differ more often than reads of two individuals can explain. True diversity does not
  cause that, but it takes several individuals to see.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wattcli.artefacts.repeats._differences import Pairs
from wattcli.artefacts.repeats._slots import SlotSum
from wattcli.artefacts.repeats.marking import Surroundings, is_organelle, relative_depths_near
from wattcli.artefacts.repeats.slot_sums import FIRST_PAIRS, OPEN_SITES
from wattcli.base.arrays import Flags, Floats, Integers
from wattcli.base.genome import SHIFT, Genome
from wattcli.model.repeats import GC_CLASSES, RepeatRule
from wattcli.sampling.slots import SLOT_BITS
from wattcli.sampling.strata import TILE_BITS

_LOWEST_LIMIT = 1.3  # times the usual depth
_LIMITS = np.round(_LOWEST_LIMIT * 1.05 ** np.arange(150), 2)
_WORTH_MASKING = 0.25  # the rise in a sign, as a share of the usual diversity
# The standard errors by which a sign must be higher in the masked stretches than in the others. The first sign needs
# more, since a stretch that is truly diverse may be deep by chance.
_ERRORS_OF_DIVERSITY, _ERRORS_OF_UNEXPLAINED = 4, 3
_SEGMENT_BITS = 10  # chance is judged by how the sign varies among segments of 2 ** 10 bp
_FEWEST_SEGMENTS = 10
_HEAVIEST_TILE_QUANTILE = 0.75  # a tile's weight in the median depth is capped at this quantile

_GC_NEIGHBOURS = 2  # classes on each side that share in a class's usual depth
_FEWEST_SLOTS_FOR_GC = 200
_GC_FACTOR_RANGE = 0.5, 2.0

_DEEP_CONTIG = 1.25  # times the usual depth
_SLOTS_OF_A_LONG_CONTIG = 700  # about three tiles; a repeat is seldom most of that much
_FEWEST_SLOTS_OF_A_CONTIG = 30
_DIGITS = 4  # significant ones, so that the printed rule is the rule


class _Sign(NamedTuple):
    """A share of pairs of reads in each slot, and the weight that it has."""

    values: Floats
    weights: Floats

    @staticmethod
    def of(counted: Integers, pairs: Integers, relative_depths: Floats) -> "_Sign":
        # Past the usual depth more reads tell little more, and one deep repeat would swamp the rest.
        return _Sign(counted / np.maximum(pairs, 1), pairs / np.maximum(relative_depths, 1))

    def mean(self, slots: Flags | slice) -> float:
        weight = self.weights[slots].sum()
        return float((self.values[slots] * self.weights[slots]).sum() / weight) if weight else 0.0


@dataclass(frozen=True)
class _Slots:
    """The pilot's slots that have open sites, outside organelles. Each array has an entry for each."""

    contigs: Integers
    tiles: Integers  # these two are numbered from 0
    segments: Integers
    peak_depths: Floats  # the highest relative depth of the slot and its near neighbours
    deep_contigs: list[int]


def learn_repeats(genome: Genome, sums: Integers) -> RepeatRule | None:
    """The rule for masking repeats, or None if the data show no sign that deep stretches are repeats.

    Args:
        genome: The contigs.
        sums: Those of the pilot's slots in rising order, as a `SlotSummer` gives them.
    """
    around = Surroundings.of(sums)
    contigs = around.slots >> (SHIFT - SLOT_BITS)
    organelles = [contig for contig in np.unique(contigs).tolist() if is_organelle(genome, contig)]
    is_used = (sums[OPEN_SITES] > 0) & ~np.isin(contigs, organelles)
    if not is_used.any():
        return None
    sums, contigs, depths, gc_classes = sums[:, is_used], contigs[is_used], *(each[is_used] for each in around[1:])
    sites, pairs = sums[OPEN_SITES], sums[FIRST_PAIRS:]
    _, tiles = np.unique(sums[SlotSum.NUMBER] >> (TILE_BITS - SLOT_BITS), return_inverse=True)
    _, segments = np.unique(sums[SlotSum.NUMBER] >> (_SEGMENT_BITS - SLOT_BITS), return_inverse=True)

    usual_depth = _median(depths, sites)
    gc_factors = _gc_factors(depths / usual_depth, gc_classes, sites)
    relative_depths = depths / (usual_depth * gc_factors[gc_classes])
    depth_of_reads = _depth_of_most_reads(relative_depths, sites, tiles)
    diversity = _Sign.of(pairs[Pairs.ALL_UNLIKE], pairs[Pairs.ALL], relative_depths / depth_of_reads)
    unexplained = _Sign.of(pairs[Pairs.OWN_UNEXPLAINED], pairs[Pairs.OWN], relative_depths / depth_of_reads)
    deep_contigs = _deep_contigs(contigs, relative_depths, diversity)
    rule = RepeatRule(
        usual_depth=_rounded(usual_depth),
        limit=_LOWEST_LIMIT,
        gc_factors=tuple(map(_rounded, gc_factors)),
        contig_factors={genome.names[contig]: _rounded(factor) for contig, factor in deep_contigs.items()},
    )

    slots = _Slots(contigs, tiles, segments, relative_depths_near(rule, genome, around)[is_used], list(deep_contigs))
    for contig, factor in deep_contigs.items():
        relative_depths[contigs == contig] /= factor
    depth_of_reads = _depth_of_most_reads(relative_depths, sites, tiles)
    above_most_reads = _LOWEST_LIMIT * depth_of_reads
    limits = [
        _best_limit(
            slots,
            diversity,
            diversity,
            sound_up_to=above_most_reads,
            lowest=above_most_reads,
            errors=_ERRORS_OF_DIVERSITY,
        ),
        _best_limit(
            slots,
            unexplained,
            diversity,
            max(_LOWEST_LIMIT, depth_of_reads),
            lowest=_LOWEST_LIMIT,
            errors=_ERRORS_OF_UNEXPLAINED,
        ),
    ]
    limit = min(filter(None, limits), default=None)
    return None if limit is None else replace(rule, limit=limit)


def _gc_factors(relative_depths: Floats, gc_classes: Integers, sites: Integers) -> Floats:
    """The usual relative depth in each class of GC content. A rare class takes its nearest common one's."""
    factors = {}
    for gc_class in range(GC_CLASSES):
        is_near = np.abs(gc_classes - gc_class) <= _GC_NEIGHBOURS
        if np.count_nonzero(is_near) >= _FEWEST_SLOTS_FOR_GC:
            factors[gc_class] = _median(relative_depths[is_near], sites[is_near])
    if not factors:
        return np.ones(GC_CLASSES)
    return np.interp(np.arange(GC_CLASSES), list(factors), list(factors.values())).clip(*_GC_FACTOR_RANGE)


def _depth_of_most_reads(relative_depths: Floats, sites: Integers, tiles: Integers) -> float:
    """The median relative depth around a read. In capture and RAD data it is that of the targets."""
    reads = relative_depths * sites
    reads_of_tile = np.bincount(tiles, reads)
    most_reads = np.quantile(reads_of_tile, _HEAVIEST_TILE_QUANTILE, method="higher")
    return max(_median(relative_depths, reads * np.minimum(most_reads / reads_of_tile, 1)[tiles]), 1.0)


def _deep_contigs(contigs: Integers, relative_depths: Floats, diversity: _Sign) -> dict[int, float]:
    """The relative depth of each contig that is deep all along, and either long or no more diverse than the rest."""
    is_usual = relative_depths <= _DEEP_CONTIG
    most_diversity = (1 + _WORTH_MASKING) * diversity.mean(is_usual)
    numbers, firsts, sizes = np.unique(contigs, return_index=True, return_counts=True)
    is_mostly_deep = 2 * np.add.reduceat(is_usual, firsts, dtype=np.int64) < sizes
    found = {}
    for place in np.flatnonzero(is_mostly_deep & (sizes >= _FEWEST_SLOTS_OF_A_CONTIG)):
        own = slice(firsts[place], firsts[place] + sizes[place])
        if sizes[place] >= _SLOTS_OF_A_LONG_CONTIG or diversity.mean(own) <= most_diversity:
            found[int(numbers[place])] = float(np.median(relative_depths[own]))
    return found


def _best_limit(
    slots: _Slots, sign: _Sign, diversity: _Sign, sound_up_to: float, lowest: float, errors: float
) -> float | None:
    """The limit that masks the most of a sign beyond what is worth masking; None if chance could explain that.

    Args:
        slots: The pilot's.
        sign: What rises in repeats.
        diversity: Sets the scale of a rise that is worth masking.
        sound_up_to: The relative depth up to which slots are taken to be free of repeats.
        lowest: The lowest limit to try.
        errors: The standard errors that chance is allowed.
    """
    is_sound = slots.peak_depths <= sound_up_to
    # Inbreeding and lost alleles can make the usual sign negative, but a rise from there to 0 is no repeat.
    excess = sign.values - max(sign.mean(is_sound), 0)
    for contig in slots.deep_contigs:  # as autosomes beside an X, they may have a diversity of their own
        is_own = slots.contigs == contig
        excess[is_own] = sign.values[is_own] - max(sign.mean(is_own & is_sound), 0)
    gains = sign.weights * (excess - _WORTH_MASKING * diversity.mean(is_sound))
    limits = _LIMITS[np.searchsorted(_LIMITS, lowest) :]
    gains_by_limits_passed = np.bincount(np.searchsorted(limits, slots.peak_depths), gains, len(limits) + 1)
    gains_by_limit = np.cumsum(gains_by_limits_passed[::-1])[::-1][1:]
    if gains_by_limit.max(initial=0) <= 0:
        return None
    limit = float(limits[gains_by_limit.argmax()])
    return limit if _is_beyond_chance(slots, slots.peak_depths > limit, excess, sign.weights, errors) else None


def _is_beyond_chance(slots: _Slots, is_masked: Flags, excess: Floats, weights: Floats, errors: float) -> bool:
    """Whether the masked slots' excess is more than the others' scatter allows.

    The scatter has a part that each segment has by itself, and a part that the linked segments of a tile share.
    """

    def summed(values: Floats) -> tuple[Floats, Floats]:
        return np.bincount(slots.segments, values).astype(float), np.bincount(slots.tiles, values).astype(float)

    kept_weights, kept_weights_by_tile = summed(weights * ~is_masked)
    masked_weights, masked_weights_by_tile = summed(weights * is_masked)
    if np.count_nonzero(kept_weights) < _FEWEST_SEGMENTS:
        return False
    kept_mean = np.average(excess, weights=weights * ~is_masked)  # it may be negative, which is no scatter
    kept_excess, kept_excess_by_tile = summed(weights * (excess - kept_mean) * ~is_masked)
    # A segment's variance grows with its weight if it comes from drawing reads, and with the square if from drift.
    squares, squared_weights = (kept_excess**2).sum(), (kept_weights**2).sum()
    own_part = squares * np.maximum(masked_weights / kept_weights.sum(), masked_weights**2 / squared_weights).sum()
    products = (kept_excess_by_tile**2).sum() - squares
    weight_products = (kept_weights_by_tile**2).sum() - squared_weights
    covariance = max(products, 0) / max(weight_products, squared_weights)
    shared_part = covariance * (masked_weights_by_tile**2).sum()
    return bool((weights * excess)[is_masked].sum() > errors * np.sqrt(own_part + shared_part))


def _median(values: Floats, weights: Floats | Integers) -> float:
    order = np.argsort(values, kind="stable")
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, running[-1] / 2)]])


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
