"""Sums over the SNPs of called genotypes, for the checks. They are whole numbers, so any split adds up the same."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags
from wattcli.base.limits import MAX_COUNT
from wattcli.readers.block import Block

EXPECTED_HETEROZYGOTES = "expected_heterozygotes"  # in UNITS, if each population paired its copies at random
UNITS = 1000
_MINOR_COUNT = "minor_count="  # and the count, over all populations


def add_called_alleles(sums: Counter[str], block: Block, channels: Sequence[int], is_snp: Flags) -> None:
    """Adds to `sums` what these `channels` of called copies hold at the block's SNPs."""
    snps = np.flatnonzero(is_snp)
    if not len(snps):
        return
    alleles = block.bases[:, :, snps][list(channels)].astype(np.int64)  # channel × base × SNP
    minor_counts = np.minimum(np.sort(alleles.sum(axis=0), axis=0)[-2], MAX_COUNT)
    snps_by_count = np.bincount(minor_counts)
    for count in np.flatnonzero(snps_by_count).tolist():
        sums[f"{_MINOR_COUNT}{count}"] += int(snps_by_count[count])
    if block.karyotype == 0:  # elsewhere some samples may be haploid
        copies = alleles.sum(axis=1)
        differing_pairs = (copies**2 - (alleles**2).sum(axis=1)) // 2
        sums[EXPECTED_HETEROZYGOTES] += int((UNITS * differing_pairs // np.maximum(copies - 1, 1)).sum())


def snps_by_minor_count(sums: Counter[str]) -> NDArray[np.int64]:
    """The SNPs in `sums` for each minor count from 0. The last entry also holds those of higher counts."""
    return np.array([sums[f"{_MINOR_COUNT}{count}"] for count in range(MAX_COUNT + 1)])
