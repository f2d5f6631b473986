"""What happens to molecules before they are read: breaks, deamination, a preference for some starts, and PCR.

Deamination turns C into T, most often in the single-stranded overhangs at a molecule's ends. A
double-stranded library copies the other strand at the 3′ end, and so shows G→A there. A single-stranded one shows C→T
at both ends. UDG removes the damage, but for the last base or two if the treatment is partial.
"""

from dataclasses import dataclass

import numpy as np

from .layout import LAST, REVERSE

A, C, G, T = range(4)
SHORTEST_MOLECULE = 30
MOST_COPIES = 50  # of one molecule


@dataclass(frozen=True)
class Library:
    at_ends: float = 0.0  # the chance that a C in the last place is deaminated
    inside: float = 0.0  # the same far from the ends
    decay: float = 0.7  # what is left of the difference one base further in
    single_stranded: bool = False
    mean_length: float | None = None  # of molecules that are read whole, as merged pairs are; None for full reads
    start_bias: float = 0.0  # the chance that a molecule is lost unless it starts with T, and ends with A
    late_errors: float = 0.0  # errors of every kind at the last cycle, which the qualities do not admit
    duplicates: float = (
        0.0  # the share of reads that are unmarked copies of another, errors and all; on top of the depth
    )
    cut_spacing: int | None = None  # fragments start only every so many bp, as in RAD


DOUBLE_STRANDED = Library(0.3, 0.01, mean_length=55)
SINGLE_STRANDED = Library(0.3, 0.01, single_stranded=True, mean_length=55)
HALF_UDG = Library(0.1, 0.0005, decay=0.15, mean_length=55)
FULL_UDG = Library(mean_length=55)


def shortened(layout, library, rng):
    """Single reads, cut to the lengths of their molecules."""
    if library.mean_length is None:
        return layout
    if np.any(layout["template_length"]):
        raise ValueError("only single-end reads can be short")
    extra = rng.gamma(3, (library.mean_length - SHORTEST_MOLECULE) / 3, len(layout)).round()
    layout = layout.copy()
    layout["before"] = np.minimum(SHORTEST_MOLECULE + extra, layout["before"])
    layout["end"] = layout["start"] + layout["before"]
    return layout


def survivors(layout, reference, library, rng):
    """The single reads that the preference for some starts leaves."""
    if not library.start_bias:
        return layout
    favoured = reference[layout["start"]] == T, reference[layout["end"] - 1] == A
    kept = (np.array(favoured) | (rng.random((2, len(layout))) >= library.start_bias)).all(axis=0)
    kept[0] = True  # a chunk is never empty
    return layout[kept]


def deaminate(templates, layout, library, seed):
    """Damages the templates in place. Mates are reads of one molecule, so they show the same damage."""
    if not (library.at_ends or library.inside):
        return
    paired = layout["template_length"] != 0
    left = np.where(paired, np.minimum(layout["start"], layout["mate_start"]), layout["start"])
    length = np.where(paired, np.abs(layout["template_length"]), layout["end"] - layout["start"])
    reads, offsets = np.nonzero((templates == C) | (templates == G))
    from_left = (layout["start"] - left)[reads] + offsets
    from_right = np.maximum(length[reads] - 1 - from_left, 0)
    is_c = templates[reads, offsets] == C  # along the reference; a G is a C of the other strand
    overhang = library.decay ** np.arange(length.max() + templates.shape[1])
    if library.single_stranded:
        on_reverse = (layout["flag"] & REVERSE > 0) ^ (layout["flag"] & LAST > 0)
        exposed, nearness = is_c != on_reverse[reads], overhang[np.minimum(from_left, from_right)]
    else:
        exposed, nearness = True, overhang[np.where(is_c, from_left, from_right)]
    chances = exposed * (library.inside + (library.at_ends - library.inside) * nearness)
    hit = _uniform(seed, layout["fragment"][reads], from_left) < chances
    templates[reads[hit], offsets[hit]] = np.where(is_c[hit], T, A)


def add_late_errors(bases, layout, library, rng):
    """Miscalls bases in place, at a rate that rises with the fourth power of the cycle."""
    if not library.late_errors:
        return
    lengths = np.where(layout["template_length"] != 0, bases.shape[1], layout["before"])[:, None]
    offsets = np.arange(bases.shape[1])
    cycles = np.where(layout["flag"][:, None] & REVERSE > 0, lengths - offsets, offsets + 1)
    wrong = rng.random(bases.shape) < library.late_errors * (cycles / lengths) ** 4
    bases[wrong] ^= rng.integers(1, 4, np.count_nonzero(wrong), np.uint8)


def amplified(layout, library, seed):
    """The row of the layout that each read is a copy of, and the layout of all reads. Mates are copied alike."""
    draws = _uniform(seed, layout["fragment"], 4095)  # at a place that no molecule reaches
    copies = 1 + np.minimum(np.log(draws) // np.log(library.duplicates), MOST_COPIES - 1).astype(int)  # geometric
    rows = np.repeat(np.arange(len(layout)), copies)
    layout = layout[rows]
    layout["fragment"] = MOST_COPIES * layout["fragment"] + np.arange(len(rows)) - np.searchsorted(rows, rows)
    return rows, layout


def _uniform(seed, molecules, places):
    """A number in [0, 1) that depends only on the molecule and the place in it: SplitMix64's hash of the two."""
    value = (molecules * 4096 + places + seed).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (value ^ value >> np.uint64(31)) / 2.0**64
