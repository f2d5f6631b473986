"""What the compiled evaluator is given, and the names of what it returns."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Floats


class Expected(IntEnum):
    """The expected values at a site, in their order along the first axis of `Predictor.evaluate`'s result."""

    Z = 0  # SNPs, per unit θ
    FALSE_SNPS = 1  # ε, the chance that errors alone make a SNP
    DIFFERENCES = 2  # the share of differing pairs at SNPs, per unit θ
    FALSE_DIFFERENCES = 3  # the same share at false SNPs
    HIDDEN_READS = 4  # reads of true alleles that stay under the threshold, per unit θ


class EncodedKind(NamedTuple):
    """Unrelated units that are exchangeable, and so share one leaf."""

    leaf: int  # the leaf's number
    samples: list[int]  # their sample indices
    same_lineage: float = 0.0  # the chance that two observations of one unit are of one lineage


class EncodedFamily(NamedTuple):
    """Related units, with their `pedigree.Circuit` as arrays."""

    circuit: int  # a number that families with equal circuits share
    leaves: NDArray[np.intc]  # (value, leaf's number, member) for each `pedigree.Input`
    steps: NDArray[np.intc]  # (target, left, right) for each `pedigree.Step`
    weights: Floats  # of the steps
    samples: list[int]  # the sample indices of the sequenced members
    same_lineage: Floats  # for each two of them, from `pedigree.same_lineage`


class EncodedCross(NamedTuple):
    """Related units, as a `cross.Cross`."""

    shape: int  # a number that crosses share if they are alike but for their samples
    sibs: list[EncodedKind]  # their leaves are along the states
    same_lineage: Floats  # for two distinct members, by their places in `sibs`
    state_chances: Floats  # by state and point of the axis
