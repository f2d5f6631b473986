"""Finds samples whose variants were called apart from the others', and then merged into one file.

Such a batch has no record where none of its samples has an ALT allele. So at the other batches' SNPs it is missing
as a whole, and never homozygous for REF as a whole. After joint calling it often is.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.readers.variants._genotypes import Shown

_PATTERNS_TRIED = 8  # the commonest sets of missing samples
_FEWEST_SNPS = 10  # that a batch must lack, and that it must have
_FEWEST_SNPS_IF_CLEAN = 3  # for a batch of several samples that are only ever missing together
_LEAST_SHARE_LACKED = 0.03
_HARDLY_ANY = 0.05  # a filter on genotypes can take a batch's only ALT allele away


class CalledApart(NamedTuple):
    """The numbers of a batch's samples, and how many of the SNPs looked at they all lack."""

    samples: list[int]
    snps_lacked: int
    snps: int


def find_batch(shown: NDArray[np.uint8]) -> CalledApart | None:
    """The batch with the most missing genotypes, if any, given what each SNP × sample has `Shown`.

    A merge of single samples, which has no REF genotypes at all, is left to the check of the whole file.
    """
    shown = shown[(shown == Shown.SOME_ALT).any(axis=1)]
    if not (shown == Shown.ONLY_REF).any():
        return None
    # Merging puts each file's samples side by side, so a batch is tried from either end. Other orders are tried too.
    numbers = np.arange(shown.shape[1])
    patterns = Counter(map(bytes, shown == Shown.NO_CALL)).most_common(_PATTERNS_TRIED)
    orders = [numbers, numbers[::-1], *(np.flatnonzero(np.frombuffer(pattern, bool)) for pattern, _ in patterns)]
    found = []
    for order in orders:
        lacked, is_batch = _judge_first_samples(shown[:, order])
        for last in np.flatnonzero(is_batch)[-1:].tolist():
            found.append(CalledApart(sorted(order[: last + 1].tolist()), int(lacked[last]), len(shown)))
    return max(found, key=lambda batch: batch.snps_lacked * len(batch.samples), default=None)


def _judge_first_samples(shown: NDArray[np.uint8]) -> tuple[NDArray[np.int64], Flags]:
    """For the first sample, the first two and so on: how many SNPs they all lack, and whether they are a batch."""
    together = np.maximum.accumulate(shown, axis=1)
    lacked = (together == Shown.NO_CALL).sum(axis=0)
    only_ref = (together == Shown.ONLY_REF).sum(axis=0)
    with_alt = len(shown) - lacked - only_ref
    lacked_by_any = (np.minimum.accumulate(shown, axis=1) == Shown.NO_CALL).sum(axis=0)
    is_clean = (lacked_by_any == lacked) & (np.arange(shown.shape[1]) > 0)
    evidence = np.minimum(lacked, with_alt)
    is_enough = evidence >= np.where(is_clean, _FEWEST_SNPS_IF_CLEAN, _FEWEST_SNPS)
    return lacked, is_enough & (lacked >= _LEAST_SHARE_LACKED * len(shown)) & (only_ref <= _HARDLY_ANY * evidence)
