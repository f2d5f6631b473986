"""Finds deamination at the ends of reads, and chooses how many bases to ignore there.

No reference genome is needed: a base is compared with an inner base of another read at its site, called its witness.
Unlike the composition at each place, that does not depend on where molecules tend to break. Deamination turns C into T
(G into A on the other strand) and never back, which tells it from sequencing errors and from true variation.
"""

import numpy as np
from numpy.typing import NDArray

from wattcli.artefacts.first_reads import Survey
from wattcli.base.arrays import Flags
from wattcli.model.damage import SampleDamage
from wattcli.readers.alignments._read_ends import PLACES_AT_EACH_END, EndComparer

Changes = NDArray[np.int64]  # place × the witness's base × the read's base
Rates = NDArray[np.float64]

A, C, G, T = range(4)
DEAMINATIONS = (C, T), (G, A)
INSIDE = PLACES_AT_EACH_END  # the places before it are the 5′ end, and those after it the 3′ end
ENDS = slice(None, INSIDE), slice(None, INSIDE, -1)  # each from its outermost place inwards

# Comparisons at each place, of those with C as the witness:
FEWEST_FOR_A_RATE = 20
ENOUGH_TO_CLEAR = 400  # a rate of 3% would then show 12 times
ENOUGH_TO_MEASURE = 4000
LEAST_EXCESS = 0.01  # a place with less is never trimmed
WORTH_TRIMMING = 2  # times the rate inside reads: a place with more excess adds more noise than information
LEAST_Z_SCORE = 5
_UNSEEN_CHANGES = 0.25


def judge(changes: Changes) -> SampleDamage:
    """The verdict on a sample's counts of changes."""
    excess, variance = _excess(changes)
    inside_rate = np.mean([_rates(changes, *change)[INSIDE] for change in DEAMINATIONS])
    tolerated = max(LEAST_EXCESS, WORTH_TRIMMING * float(inside_rate))
    five_prime, three_prime = (_bases_to_trim(excess[end], variance[end], tolerated) for end in ENDS)
    if not (five_prime or three_prime):
        return SampleDamage("undamaged" if _compared(changes) >= ENOUGH_TO_CLEAR else "unknown")
    c_to_t, g_to_a = (_profile(changes, *change) for change in DEAMINATIONS)
    return SampleDamage("damaged", (five_prime, three_prime), c_to_t, g_to_a)


def _is_settled(changes: Changes, room_to_grow: float) -> bool:
    compared = _compared(changes)
    if compared < ENOUGH_TO_CLEAR:
        is_hopeless = (compared + 1) * room_to_grow < FEWEST_FOR_A_RATE  # as for amplicons, whose ends all coincide
        return is_hopeless
    excess, _ = _excess(changes)
    # Bases that another program has masked leave the outermost places empty.
    outermost = [excess[end][_has_rates(changes)[end].argmax()] for end in ENDS]
    return compared >= ENOUGH_TO_MEASURE or max(outermost) < LEAST_EXCESS


def _bases_to_trim(excess: Rates, variance: Rates, tolerated: float) -> int:
    """How many of one end's places have more than the `tolerated` excess, taken together; 0 if chance could do that."""
    gains = np.cumsum(excess - tolerated)
    last = int(gains.argmax())
    z_scores = np.cumsum(excess) / np.sqrt(np.maximum(np.cumsum(variance), np.finfo(float).tiny))
    return last + 1 if gains[last] > 0 and z_scores[: last + 1].max() >= LEAST_Z_SCORE else 0


def _excess(changes: Changes) -> tuple[Rates, Rates]:
    """By place: how much more the deaminations outweigh their reversals than inside reads, and the variance of that."""
    imbalance = variance = np.zeros(len(changes))
    for before, after in DEAMINATIONS:
        imbalance = imbalance + _rates(changes, before, after) - _rates(changes, after, before)
        for witness, base in (before, after), (after, before):
            compared = np.maximum(changes[:, witness].sum(axis=1), 1)
            # A place that shows no change is not free of noise.
            variance = variance + (_rates(changes, witness, base) + _UNSEEN_CHANGES / compared) / compared
    known = _has_rates(changes)
    return known * (imbalance - imbalance[INSIDE]), known * variance


def _rates(changes: Changes, witness: int, base: int) -> Rates:
    rates: Rates = changes[:, witness, base] / np.maximum(changes[:, witness].sum(axis=1), 1)
    return rates


def _has_rates(changes: Changes) -> Flags:
    """By place, whether both C and G were witnesses often enough."""
    has_rates: Flags = changes[:, [C, G]].sum(axis=2).min(axis=1) >= FEWEST_FOR_A_RATE
    return has_rates


def _compared(changes: Changes) -> int:
    """The comparisons with a C at the place that has most of them, the inside apart."""
    return int(np.delete(changes[:, C].sum(axis=1), INSIDE).max())


def _profile(changes: Changes, witness: int, base: int) -> tuple[float | None, ...]:
    rates = _rates(changes, witness, base).round(4).tolist()
    return tuple(rate if known else None for rate, known in zip(rates, _has_rates(changes), strict=True))


DAMAGE_SURVEY = Survey(lambda samples, settings: EndComparer(samples, settings.min_base_quality), _is_settled)
