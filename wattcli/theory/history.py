"""What a spectrum's shape implies for how much a genealogy's length varies between loci.

The shape is read as the population's size while j lineages remain, which stretches the coalescent's time. After
growth, early and late coalescences make up for each other, and loci are far more alike than under neutrality.
"""

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.theory.distributions import log_binomials

_ROUNDS = 100  # of fitting the sizes; more would only make them ragged


class History:
    """The population sizes that give this `spectrum`, which has an entry for each derived count."""

    def __init__(self, spectrum: Floats) -> None:
        lineages = len(spectrum) + 1
        self._epochs = np.arange(2, lineages + 1)  # by the number of lineages that remain
        self._descendants = _descendants(lineages)
        # Only the folded spectrum is known.
        by_epoch = (self._descendants + self._descendants[:, ::-1]) / (self._epochs[:, None] - 1)
        folded, self._sizes = spectrum + spectrum[::-1], np.ones(lineages - 1)
        for _ in range(_ROUNDS):
            self._sizes *= by_epoch @ (folded / (self._sizes @ by_epoch)) / by_epoch.sum(axis=1)

    def variance_factor(self, snp_chances: Floats) -> float:
        """The squared coefficient of variation of the SNPs seen, over the neutral one, given each class's chance."""
        branches = self._epochs * (self._descendants @ snp_chances)  # whose mutations are seen, in each epoch
        return self._squared_variation(branches, self._sizes) / self._squared_variation(
            branches, np.ones(len(branches))
        )

    def _squared_variation(self, branches: Floats, sizes: Floats) -> float:
        """To first order in the epochs' exponential lengths. A longer epoch also delays all older ones."""
        lengths = 1 / (self._epochs * (self._epochs - 1))
        effects = np.cumsum(np.diff(branches, prepend=0) * sizes)
        return float(np.sum((effects * lengths) ** 2) / np.sum(branches * sizes * lengths) ** 2)


def _descendants(lineages: int) -> Floats:
    """The chance that one of j remaining lineages has k descendants, for j from 2 and k from 1 (Fu 1995)."""
    chances = np.zeros((lineages - 1, lineages - 1))
    for k in range(1, lineages):
        log_ways = log_binomials(lineages - k - 1)
        chances[: len(log_ways), k - 1] = np.exp(log_ways - log_binomials(lineages - 1)[1 : len(log_ways) + 1])
    return chances
