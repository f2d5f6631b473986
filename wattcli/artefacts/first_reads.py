"""Looks for damage and for duplicates in one pass over the first reads of each input."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wattcli.base.arrays import Integers
from wattcli.readers.alignments._first_reads import Observer
from wattcli.readers.alignments.bam import Alignments
from wattcli.readers.alignments.first_reads import first_reads
from wattcli.readers.inputs import Inputs, column_ranges
from wattcli.readers.settings import ReaderSettings

FIRST_BASES, MOST_BASES = 250_000, 20_000_000  # of an input


class Survey(NamedTuple):
    """Something to count in the first reads.

    Attributes:
        observer: makes the kernel that counts, given an input's number of samples and the settings.
        is_settled: whether one sample's counts are enough, given how many times as much may still be read.
    """

    observer: Callable[[int, ReaderSettings], Observer]
    is_settled: Callable[[Integers, float], bool]


def survey_first_reads(inputs: Inputs, surveys: Sequence[Survey]) -> defaultdict[Survey, dict[str, Integers]]:
    """For each survey, the counts of each sample that has aligned reads, by its name; none for any other survey.

    Raises:
        InputError: The start of an input is damaged or not sorted.
    """
    found: list[dict[int, Integers]] = [{} for _ in surveys]
    for source, columns in zip(inputs.sources, column_ranges(inputs.sources), strict=True):
        sample_indexes = inputs.study.routings[0].sample_indexes[columns]
        used = np.flatnonzero(sample_indexes >= 0)
        if not (surveys and isinstance(source, Alignments) and len(used)):
            continue
        for by_sample, counts in zip(found, count_enough(source, inputs.settings, surveys, used), strict=True):
            for index, own in zip(sample_indexes[used].tolist(), counts, strict=True):
                by_sample[index] = by_sample.get(index, 0) + own
    members = inputs.study.members
    by_name = ({members[index].sample.name: by_sample[index] for index in sorted(by_sample)} for by_sample in found)
    return defaultdict(dict, zip(surveys, by_name, strict=True))


def count_enough(
    source: Alignments, settings: ReaderSettings, surveys: Sequence[Survey], columns: Integers
) -> list[Integers]:
    """Each survey's counts for these `columns`. It reads twice as far each time; most sound inputs stop at once."""
    observers = [survey.observer(len(source.columns), settings) for survey in surveys]
    unsettled = list(zip(surveys, observers, strict=True))
    bases = FIRST_BASES
    with first_reads(source, settings) as reads:
        while unsettled and reads.read_until(bases, [observer for _, observer in unsettled]) and bases < MOST_BASES:
            unsettled = [
                (survey, observer)
                for survey, observer in unsettled
                if not all(survey.is_settled(counts, MOST_BASES / bases) for counts in observer.counts[columns])
            ]
            bases = min(2 * bases, MOST_BASES)
    return [observer.counts[columns] for observer in observers]
