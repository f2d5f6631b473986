"""The rows of `--pairs`: d_xy and kinship, from the totals of each pair."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from wattcli.analyses.samples._pair_sums import PAIR_UNIT
from wattcli.analyses.samples.estimates import HIDDEN_PER_ERROR, SampleEstimates
from wattcli.analyses.samples.pair_totals import PairTotals
from wattcli.analyses.samples.subjects import Subject
from wattcli.base.arrays import Floats
from wattcli.base.tsv import NameFields
from wattcli.counting.schema import Sums
from wattcli.estimators.point import ratio

_OF_ONE_INDIVIDUAL = 0.5  # its kinship with itself
_LEAST_DIFFERENCES = 20  # over the sites that a pair's kinship rests on; with fewer it could be anything


@dataclass(frozen=True, slots=True)
class SamplePair:
    """One row of `samples --pairs`.

    Attributes:
        n_sites: the sites that pass the filters, and at which both samples have a read or a call.
        dxy: the chance that a copy of each differ at such a site.
        kinship: 0.5 for one individual twice, 0.25 for sibs or parent and child, and 0 for strangers.
            NaN for pools and haploids.
    """

    sample_1: str
    sample_2: str
    n_sites: int
    dxy: float
    kinship: float


_TITLES = [field.name for field in fields(SamplePair)]


def pairs_of(subjects: Sequence[Subject], totals: PairTotals) -> list[SamplePair]:
    """Each pair once, in the order of the samples."""
    own_estimates = [
        SampleEstimates(subject, Sums(Subject.schema, words[None]))
        for subject, words in zip(subjects, totals.own, strict=True)
    ]
    error_rates = np.concatenate([each.error_rate_to_subtract for each in own_estimates])[:, None]
    between = ratio((totals.between + totals.between.T) / PAIR_UNIT, totals.sites.astype(np.float64))
    within = ratio(totals.within / PAIR_UNIT, totals.within_sites.astype(np.float64))
    dxy = np.maximum(_without_errors(between, (error_rates + error_rates.T) / 2), 0)
    kinship = _kinship(subjects, dxy, np.maximum(_without_errors(within, error_rates), 0), totals)

    firsts, seconds = np.triu_indices(len(subjects), 1)
    names = np.array([subject.name for subject in subjects], object)
    columns = names[firsts], names[seconds], *(matrix[firsts, seconds] for matrix in (totals.sites, dxy, kinship))
    return [SamplePair(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]


def _without_errors(differing: Floats, error_rate: Floats) -> Floats:
    return (differing - 2 * error_rate) / (1 - HIDDEN_PER_ERROR * error_rate)


def _kinship(subjects: Sequence[Subject], dxy: Floats, within: Floats, totals: PairTotals) -> Floats:
    """KING's robust estimator, which needs no allele frequencies, for any ploidy.

    Strangers are as far apart as the two are heterozygous, and one individual is as far from itself as two of its
    copies drawn with replacement. Kinship is 0 at the first distance and 0.5 at the second.
    """
    copies = np.array([np.nan if each.is_pool or each.copies == 1 else each.copies for each in subjects])[:, None]
    is_called = np.array([each.is_called for each in subjects])[:, None]
    heterozygosity = np.where(is_called, within, within / (1 - 1 / copies))
    to_itself = heterozygosity * (1 - 1 / copies)
    of_strangers, of_one = (heterozygosity + heterozygosity.T) / 2, (to_itself + to_itself.T) / 2
    # Pairs that are further apart than strangers are measured against their own distance, which bounds the value.
    scale = 2 * (of_strangers - of_one) + np.maximum(dxy - of_strangers, 0)
    sites = np.minimum(totals.within_sites, totals.within_sites.T)
    is_known = sites * np.maximum(of_strangers, dxy) >= _LEAST_DIFFERENCES
    # No two individuals are closer than one is to itself, though two files that hold the very same reads seem so.
    return np.where(is_known, np.minimum(ratio(of_strangers - dxy, scale), _OF_ONE_INDIVIDUAL), np.nan)


def as_tsv(pairs: Sequence[SamplePair]) -> Iterator[str]:
    """A line of titles and a line for each pair, with ten significant digits, and NA where undefined."""
    as_field = NameFields().of
    yield "\t".join(_TITLES) + "\n"
    for pair in pairs:
        numbers = f"{pair.n_sites}\t{pair.dxy:.10g}\t{pair.kinship:.10g}".replace("nan", "NA")
        yield f"{as_field(pair.sample_1)}\t{as_field(pair.sample_2)}\t{numbers}\n"


def as_json(pairs: Sequence[SamplePair]) -> Iterator[str]:
    """An array with an object for each pair, with ten significant digits, and null where undefined."""
    yield "["
    for number, pair in enumerate(pairs):
        estimates = [None if math.isnan(value) else float(f"{value:.10g}") for value in (pair.dxy, pair.kinship)]
        row = dict(zip(_TITLES, [pair.sample_1, pair.sample_2, pair.n_sites, *estimates], strict=True))
        yield (",\n" if number else "\n") + json.dumps(row)
    yield "\n]\n"
