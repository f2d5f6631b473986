"""The frequencies on which the spectrum is fitted."""

import math

import numpy as np

from wattcli.base.arrays import Floats
from wattcli.model.shape import knot_shares, logit

KNOT_SPACING = 0.75  # on the logit scale
RAREST_KNOT = 0.15  # of one copy in the sample; or of one read at the usual depth, if that is a higher frequency
# Of the nodes, on the logit scale too:
_LONGEST_STEP, _STEP_TIMES_ROOT = 0.25, 2.4
_BEND, _MARGIN = 2, 5
_MOST_MINOR_NODES = 48
_WIDEST_LOG_DEPTH = 1.5


class Grid:
    """Quadrature nodes and the spectrum's knots, for so many `lineages` at about this total `depth`.

    Attributes:
        nodes: population frequencies, symmetric about ½.
        minor: the lower half of them.
        knots: minor frequencies, from ½ downward.
        knot_shares: minor frequency × knot: how the knots' log levels make up that of each frequency.
        neutral: the SNPs per unit θ at each minor frequency, under neutrality.
        none_derived: at each node, the chance that no lineage has the allele.
        varying: at each minor frequency, the chance that the lineages are not all alike.
    """

    def __init__(self, lineages: int, depth: int) -> None:
        self.lineages, self.depth = lineages, depth
        resolution = max(min(lineages, depth), 2)
        # Steps are even near ½ and grow outward, to where the sample would hardly ever show the allele.
        span = _BEND * math.asinh((math.log(max(lineages, 2)) + _MARGIN) / _BEND)
        count = min(math.ceil(span / min(_LONGEST_STEP, _STEP_TIMES_ROOT / math.sqrt(resolution))), _MOST_MINOR_NODES)
        places = (np.arange(count, 0, -1) - 0.5) * span / count
        self.minor = 1 / (1 + np.exp(_BEND * np.sinh(places / _BEND)))
        self.nodes = np.concatenate([self.minor, 1 - self.minor[::-1]])
        self.neutral = np.cosh(places / _BEND) * span / count  # the folded neutral spectrum is flat in the logit
        self.none_derived = (1 - self.nodes) ** lineages
        self.varying = self.differing(lineages)

        reach = -float(logit(np.array(RAREST_KNOT / resolution)))
        logits = np.linspace(0, -reach, math.ceil(reach / KNOT_SPACING) + 1)
        self.knots = 1 / (1 + np.exp(-logits))
        self.knot_shares = knot_shares(self.knots, self.minor)

    def differing(self, lineages: int) -> Floats:
        """At each minor frequency, the chance that so many lineages are not all alike."""
        return 1 - self.minor**lineages - (1 - self.minor) ** lineages

    def log_relative(self, depths: np.ndarray) -> Floats:
        """The logs of these total depths over the usual one, within bounds."""
        return np.clip(np.log(depths / self.depth), -_WIDEST_LOG_DEPTH, _WIDEST_LOG_DEPTH)

    def snps(self, log_theta: float, log_levels: Floats) -> Floats:
        """The SNPs per site at each minor frequency, given the levels of all knots but the first, relative to that."""
        return self.neutral * np.exp(log_theta + self.knot_shares[:, 1:] @ log_levels)
