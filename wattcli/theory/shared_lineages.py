"""How often two observations at a site are of one lineage, and so cannot differ but by error."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Floats
from wattcli.design.units import Design, families
from wattcli.theory.pedigree import same_lineage


class SharedLineages(NamedTuple):
    """The pairs of samples that may show the same lineage. A sample also pairs with itself.

    Attributes:
        samples: pair × the two sample indexes.
        chances: that an observation of each of the two is of one lineage.
    """

    samples: NDArray[np.int64]
    chances: Floats


def shared_lineages(design: Design, not_with_itself: Collection[int] = ()) -> SharedLineages:
    """Those of one population. The samples with the indexes `not_with_itself` pair only with others."""
    samples, chances = [], []
    for family in families(design):
        indexes = [unit.sample_index for unit in family if unit.sample_index is not None]
        matrix = same_lineage(family)
        for row, column in np.argwhere(np.tril(matrix) > 0).tolist():
            if row != column or indexes[row] not in not_with_itself:
                samples.append((indexes[row], indexes[column]))
                chances.append(matrix[row, column])
    return SharedLineages(np.array(samples, np.int64).reshape(-1, 2), np.array(chances, float))


def is_one_lineage(design: Design) -> bool:
    """Whether the data can show no diversity at all, as those of one haploid or one fully inbred line."""
    sequenced = [unit for unit in design if unit.sample_index is not None]
    if sum(unit.copies for unit in sequenced) < 2:
        return True
    only, *others = families(design)
    return not others and bool(np.allclose(same_lineage(only), 1))
