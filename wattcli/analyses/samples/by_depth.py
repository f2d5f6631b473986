"""What a site is expected to add to a sample's sums, by the sample's depth there.

weight          how much the site counts: 0 for one read, 1/3 for two, and nearly 1 for many
capacity        the weight times the chance that two of the reads are of different copies
least_clear     the reads that a second base needs to be *clear*, that is, beyond what errors make
clear_capacity  the part of the capacity that falls on clear second bases
false_clear     the weight times what errors add to the differing pairs with a clear second base
heeds_others    whether the other samples can make the site a variable one. Not for a pool, whose quiet sites
                would then hold only its rarest alleles.
"""

from functools import lru_cache

import numpy as np

from wattcli.analyses.samples._sums import TABLE_FIELDS, UNIT
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Floats, Integers
from wattcli.design.units import Unit
from wattcli.theory.pedigree import same_lineage
from wattcli.theory.rule import Rule

DEEPEST = 127  # deeper sites are scaled down to it
_DEPTHS = np.arange(DEEPEST + 1)
_MOST_FREQUENCIES = 128
_PAIRS_AT_HALF_WEIGHT = 2


def table_for(subject: Subject, unit: Unit | None) -> Integers:
    """Depth × `TABLE_FIELDS`, on contigs where the sample is this `unit` of the design; None if it lacks them."""
    if subject.is_called or unit is None:
        weights = capacities = (_DEPTHS > 1).astype(np.float64)
        least_clear, false_clear, clear_shares = np.ones_like(_DEPTHS), np.zeros(len(_DEPTHS)), np.ones(len(_DEPTHS))
    else:
        pairs = _DEPTHS * (_DEPTHS - 1) / 2
        weights = pairs / (pairs + _PAIRS_AT_HALF_WEIGHT)
        capacities = weights * _chance_of_two_copies(unit, subject.is_pool)
        least_clear, false_clear, clear_shares = _clear_bases(subject.rule, unit.copies)
    columns = {
        "weight": weights * UNIT,
        "capacity": capacities * UNIT,
        "clear_capacity": capacities * clear_shares * UNIT,
        "false_clear": weights * false_clear * UNIT,
        "least_clear": least_clear,
        "heeds_others": np.full(len(_DEPTHS), not subject.is_pool),
    }
    return np.rint(np.column_stack([columns[name] for name in TABLE_FIELDS])).astype(np.int64)


def _chance_of_two_copies(unit: Unit, is_pool: bool) -> float:
    """For two reads. A pool's π is among its lineages, so there the copies of an inbred member count as one."""
    if is_pool and not unit.sources:
        return 1 - float(same_lineage((unit,))[0, 0])
    return 1 - 1 / unit.copies


@lru_cache(maxsize=256)
def _clear_bases(rule: Rule, copies: int) -> tuple[Integers, Floats, Floats]:
    """By depth: the least clear count, what errors add, and the share of the true differing pairs that is clear."""
    if copies == 1:
        return _DEPTHS + 1, np.zeros(len(_DEPTHS)), np.zeros(len(_DEPTHS))
    at_depths = [rule.at(depth, 0) for depth in _DEPTHS.tolist()]
    least = np.array([each.min_count or len(_DEPTHS) for each in at_depths])
    return least, np.array([each.false_differences for each in at_depths]), _clear_shares(least, copies)


def _clear_shares(least: Integers, copies: int) -> Floats:
    """Given that two reads differ, the chance that both of their bases reach the `least` count, by depth.

    Under the neutral spectrum each number of copies with the allele adds equally to heterozygosity.
    """
    if copies <= _MOST_FREQUENCIES:
        frequencies = np.arange(1, copies)[:, None] / copies
    else:
        frequencies = (np.arange(_MOST_FREQUENCIES)[:, None] + 0.5) / _MOST_FREQUENCIES
    chances = np.zeros((len(frequencies), len(_DEPTHS)))  # frequency × reads of the allele
    chances[:, 1] = 1
    shares = np.zeros(len(_DEPTHS))
    for depth in range(2, len(_DEPTHS)):
        shares[depth] = chances[:, least[depth] : max(depth - least[depth] + 1, 0)].sum(axis=1).mean()
        chances = chances * (1 - frequencies) + np.roll(chances, 1, axis=1) * frequencies
    return shares
