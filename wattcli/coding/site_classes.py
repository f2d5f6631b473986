"""Translates the coding sequences, and keeps the class of each of their sites in one byte."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.errors import InputError, listed
from wattcli.base.genome import (
    POSITION,
    SHIFT,
    Genome,
    Intervals,
    Keys,
    contigs_of,
    other_spelling,
    ragged_range,
    union,
)
from wattcli.coding import SITE_CLASSES, genetic_codes
from wattcli.coding.annotation import NO_PHASE, Annotation, Segments
from wattcli.coding.census import FAULTS, Census
from wattcli.readers.reference import Reference

Bytes = NDArray[np.uint8]
NO_CLASS = 255
BATCH_BASES = 1 << 19  # translated at once

_FAULT_NUMBERS = {fault: number for number, fault in enumerate(FAULTS, start=1)}  # 0 is for none

# Each CDS that has a site in a whole codon sets one of its bits: that of its class, or that of a stop codon.
_STOP_BIT = 1 << 1  # no class is called 1
_BIT_SETS = 1 << (max(SITE_CLASSES) + 1)
_CLASS_OF_BITS = np.full(_BIT_SETS, NO_CLASS, np.uint8)
_CLASS_OF_BITS[[1 << site_class for site_class in SITE_CLASSES]] = SITE_CLASSES

_UNKNOWN_CODON = len(genetic_codes.CODONS)
_UNKNOWN_BASE = _UNKNOWN_CODON  # so high that any codon with it is unknown
_BASE_OF_CODE = np.array([_UNKNOWN_BASE, 0, 1, 2, 3, _UNKNOWN_BASE, 3, 2, 1, 0], np.int16)  # forward, then reverse
_REVERSE = 5


@dataclass
class SiteClasses:
    """The class of every coding site.

    Attributes:
        stretches: the disjoint stretches that hold any CDS, given in the order of `classes`.
        offsets: where each stretch starts in `classes`.
        classes: for the stretches laid end to end, each site's class or `NO_CLASS`.
    """

    stretches: Intervals
    offsets: Keys
    classes: Bytes
    census: Census
    _recent: tuple[range, Keys, Keys, Keys] | None = field(default=None, repr=False)  # block after block needs the same

    def of(self, genome: Genome, keys: Keys) -> Bytes:
        """The class of each of these rising keys, or `NO_CLASS`."""
        found = np.full(len(keys), NO_CLASS, np.uint8)
        if not len(keys):
            return found
        contigs = contigs_of(keys)
        if self._recent is None or self._recent[0] != contigs:
            self._recent = (contigs, *self.stretches.on(genome, contigs))
        _, starts, ends, numbers = self._recent
        near = slice(np.searchsorted(ends, keys[0], "right"), np.searchsorted(starts, keys[-1], "right"))
        firsts = np.searchsorted(keys, starts[near])
        counts = np.searchsorted(keys, ends[near]) - firsts
        coding = ragged_range(firsts, counts)
        found[coding] = self.classes[keys[coding] + np.repeat(self.offsets[numbers[near]] - starts[near], counts)]
        return found

    def are_of(self, site_class: int, genome: Genome, keys: Keys) -> Flags:
        """Which of these rising keys are of the class."""
        return self.of(genome, keys) == site_class


def classify(annotation: Annotation, reference: Reference) -> SiteClasses:
    """Gives each site of the `annotation` the class on which all the CDS that have it in a whole codon agree.

    Raises:
        InputError: The reference cannot be read, or has other contig names than the annotation.
    """
    _check_contig_names(annotation, reference.lengths)
    segments, bounds = annotation.segments, annotation.bounds
    faults = _faults_of_form(annotation, reference.lengths)
    is_sound = np.repeat(faults == 0, np.diff(bounds))
    start_keys = segments["contig"] << SHIFT | segments["start"]
    lengths = np.where(is_sound, segments["end"] - segments["start"], 0)
    order = np.argsort(start_keys)
    starts, ends = union(start_keys[order], (start_keys + lengths)[order])
    offsets = np.append(0, np.cumsum(ends - starts))
    contigs = [annotation.contigs[number] for number in (starts >> SHIFT).tolist()]
    codes = _fetch(reference, contigs, starts & POSITION, offsets)

    stretch = np.searchsorted(starts, start_keys[is_sound], "right") - 1
    places = np.zeros(len(segments), np.int64)  # where each segment starts in `codes`
    places[is_sound] = offsets[stretch] + start_keys[is_sound] - starts[stretch]
    bounds = np.union1d(bounds, _after_stop_codons(segments, places, is_sound, codes))
    faults = np.repeat(faults, np.diff(annotation.bounds))[bounds[:-1]]
    annotation = replace(annotation, bounds=bounds)
    bits = np.zeros(len(codes), np.uint8)
    for code, numbers in _batches(annotation, lengths, faults == 0):
        counts = bounds[numbers + 1] - bounds[numbers]
        own = ragged_range(bounds[numbers], counts)
        faults[numbers] = _translate(segments[own], places[own], counts, code, codes, bits)
    census = _census(annotation, faults, bits)
    for start in range(0, len(bits), BATCH_BASES):
        codes[start : start + BATCH_BASES] = _CLASS_OF_BITS[bits[start : start + BATCH_BASES]]
    return SiteClasses(Intervals(contigs, starts & POSITION, ends & POSITION), offsets[:-1], codes, census)


def _check_contig_names(annotation: Annotation, lengths: Mapping[str, int]) -> None:
    absent = [contig for contig in annotation.contigs if contig not in lengths]
    if pair := other_spelling(absent, lengths.keys() - set(annotation.contigs)):
        raise InputError(f"{annotation.path}: it has the contig {pair[0]!r} where the reference has {pair[1]!r}")
    if len(absent) == len(annotation.contigs):
        raise InputError(
            f"{annotation.path}: none of its contigs is in the reference; it has {listed(absent)}, "
            f"the reference has {listed(list(lengths))}"
        )


def _faults_of_form(annotation: Annotation, lengths: Mapping[str, int]) -> Bytes:
    """The number of each CDS's fault, as far as it shows without the bases."""
    segments, firsts = annotation.segments, annotation.bounds[:-1]
    contig_lengths = np.array([lengths.get(contig, 0) for contig in annotation.contigs])
    on_one_strand = np.abs(np.add.reduceat(segments["strand"], firsts)) == np.diff(annotation.bounds)
    return _first_faults(
        outside_reference=np.logical_or.reduceat(segments["end"] > contig_lengths[segments["contig"]], firsts),
        pseudogene=np.logical_or.reduceat(segments["is_pseudo"], firsts),
        no_strand=~on_one_strand,
    )


def _first_faults(**has_fault: Flags) -> Bytes:
    return np.select(list(has_fault.values()), [_FAULT_NUMBERS[fault] for fault in has_fault]).astype(np.uint8)


def _fetch(reference: Reference, contigs: list[str], starts: Keys, offsets: Keys) -> Bytes:
    """The reference's codes in some stretches, laid end to end."""
    codes = np.empty(offsets[-1], np.uint8)
    for contig, start, first, stop in zip(
        contigs, starts.tolist(), offsets.tolist(), offsets[1:].tolist(), strict=False
    ):
        codes[first:stop] = reference.codes(contig, start, start + stop - first)
    return codes


def _after_stop_codons(segments: Segments, places: Keys, is_sound: Flags, codes: Bytes) -> Keys:
    """The numbers of the segments that start a new CDS: they have a new ID, and follow a stop codon that is in frame.

    That parts the genes of a polycistronic transcript, and genes that only have the same name.
    """
    lengths = segments["end"] - segments["start"]
    in_codons = lengths - np.maximum(segments["phase"], 0)
    ends_with_codon = is_sound & (in_codons >= 3) & (in_codons % 3 == 0)
    numbers = np.flatnonzero(ends_with_codon[:-1] & (np.diff(segments["own_id"]) != 0) & (segments["phase"][1:] <= 0))
    is_reverse = segments["strand"][numbers, None] < 0
    last_three = places[numbers, None] + np.where(is_reverse, [2, 1, 0], lengths[numbers, None] - [3, 2, 1])
    bases = _BASE_OF_CODE[codes[last_three] + is_reverse * _REVERSE]
    codons = np.minimum(bases @ [16, 4, 1], _UNKNOWN_CODON)
    is_stop = np.zeros(len(numbers), bool)
    for code in np.unique(segments["code"][numbers]).tolist():
        is_stop |= (segments["code"][numbers] == code) & np.append(genetic_codes.stops(code, False), False)[codons]
    return numbers[is_stop] + 1


def _batches(annotation: Annotation, lengths: Keys, is_sound: Flags) -> Iterator[tuple[int, Keys]]:
    """A genetic code, and the numbers of some sound CDS that have it and about `BATCH_BASES` between them."""
    firsts = annotation.bounds[:-1]
    cds_lengths = np.add.reduceat(lengths, firsts)
    cds_codes = annotation.segments["code"][firsts]
    for code in np.unique(cds_codes[is_sound]).tolist():
        numbers = np.flatnonzero(is_sound & (cds_codes == code))
        batch_numbers = np.cumsum(cds_lengths[numbers]) // BATCH_BASES
        for batch in np.split(numbers, np.flatnonzero(np.diff(batch_numbers)) + 1):
            yield code, batch


def _translate(segments: Segments, places: Keys, counts: Keys, code: int, codes: Bytes, bits: Bytes) -> Bytes:
    """Sets the `bits` of the sites of some CDS, if they translate, and returns the number of each one's fault.

    Args:
        segments: those of the CDS, in reading order.
        places: where each segment starts in `codes` and `bits`.
        counts: how many segments each CDS has.
        code: their genetic code.
        codes: the reference's bases.
        bits: those that earlier CDS have set.
    """
    lengths, is_reverse = segments["end"] - segments["start"], segments["strand"] < 0
    # Counting up from minus its last place walks a segment backwards.
    sites = np.abs(ragged_range(np.where(is_reverse, 1 - places - lengths, places), lengths))
    bases = _BASE_OF_CODE[codes[sites] + np.repeat(is_reverse * np.uint8(_REVERSE), lengths)]
    bases = np.append(bases, np.full(2, _UNKNOWN_BASE, bases.dtype))
    codon_from = np.minimum(16 * bases[:-2] + 4 * bases[1:-1] + bases[2:], _UNKNOWN_CODON)  # each base onwards

    firsts = np.cumsum(counts) - counts
    segment_starts = np.cumsum(lengths) - lengths
    cds_ends = (segment_starts + lengths)[firsts + counts - 1]
    frame_starts = segment_starts[firsts] + np.maximum(segments["phase"][firsts], 0)
    codon_counts, spare_bases = np.divmod(np.maximum(cds_ends - frame_starts, 0), 3)
    ranks = ragged_range(np.zeros_like(codon_counts), codon_counts)
    codon_starts = np.repeat(frame_starts, codon_counts) + 3 * ranks
    codons = codon_from[codon_starts]
    cds_of_codon = np.repeat(np.arange(len(counts)), codon_counts)

    is_stop, is_final_stop = (np.append(genetic_codes.stops(code, at_the_end), False) for at_the_end in (False, True))
    is_last = codon_starts + 3 == cds_ends[cds_of_codon]
    ends_with_stop = (codon_counts > 0) & is_final_stop[codon_from[np.maximum(cds_ends - 3, 0)]]
    implied_phases = (np.repeat(frame_starts, counts) - segment_starts) % 3
    is_contradicted = (segments["phase"] != NO_PHASE) & (segments["phase"] != implied_phases)
    # Wrong phases are common, and a stop codon at the very end shows that the frame is right all the same.
    is_out_of_frame = np.where(ends_with_stop, spare_bases > 0, np.logical_or.reduceat(is_contradicted, firsts))
    faults = _first_faults(
        internal_stop=np.bincount(cds_of_codon[is_stop[codons] & ~is_last], minlength=len(counts)) > 0,
        frameshift=is_out_of_frame,
    )

    kept = (faults[cds_of_codon] == 0) & (codons != _UNKNOWN_CODON)
    codon_bits = (1 << genetic_codes.degeneracies(code)).astype(np.uint8)[codons[kept]]
    codon_bits[(is_last & is_final_stop[codons])[kept]] = _STOP_BIT
    for position in range(3):
        _set_bits(bits, sites[codon_starts[kept] + position], codon_bits[:, position])
    return faults


def _set_bits(bits: Bytes, sites: Keys, new_bits: Bytes) -> None:
    """Like np.bitwise_or.at, but faster: a site that comes twice with the same bit needs no care."""
    while len(sites):
        bits[sites] |= new_bits
        overwritten = bits[sites] & new_bits == 0
        sites, new_bits = sites[overwritten], new_bits[overwritten]


def _census(annotation: Annotation, faults: Bytes, bits: Bytes) -> Census:
    sites_by_bits = np.zeros(_BIT_SETS, np.int64)
    for start in range(0, len(bits), BATCH_BASES):
        sites_by_bits += np.bincount(bits[start : start + BATCH_BASES], minlength=_BIT_SETS)
    sites = {str(site_class): int(sites_by_bits[1 << site_class]) for site_class in SITE_CLASSES}
    sites["stop_codon"] = int(sites_by_bits[_STOP_BIT])
    sites["conflicting"] = int(sites_by_bits[1:].sum()) - sum(sites.values())
    lines = np.minimum.reduceat(annotation.segments["line"], annotation.bounds[:-1])
    counts = Counter(faults.tolist())
    return Census(
        cds=len(faults),
        cds_left_out={fault: counts[number] for fault, number in _FAULT_NUMBERS.items()},
        first_lines={
            fault: int(lines[faults == number].min()) for fault, number in _FAULT_NUMBERS.items() if counts[number]
        },
        sites=sites,
    )
