"""Finds and names the samples that stand out in a bar chart of the summary."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from wattcli.writers.plot.labels import name_points
from wattcli.writers.plot.names import shortened
from wattcli.writers.plot.style import ORANGE

_LEAST_RATIO = 2  # of an outlier to the median, or the reverse
_LEAST_DEVIATIONS = 3  # standard deviations, on a logarithmic scale
_SD_PER_MAD = 1.4826  # of a normal distribution
_LEAST_PEERS = 4  # the samples of a smaller population are compared with those of all populations
_TINY = 1e-9  # stands for 0, which has no logarithm


def outliers_among(populations: Sequence[Mapping[str, float]], high_only: bool = False) -> list[str]:
    """The names of the samples whose value is far from their population's median, the farthest first."""
    logs = [np.log(np.maximum(list(values.values()), _TINY)) for values in populations]
    distances: dict[str, float] = {}
    for values, own in zip(populations, logs, strict=True):
        if not values:
            continue
        peers = own if len(own) >= _LEAST_PEERS else np.concatenate(logs)
        median = np.median(peers)
        limit = max(np.log(_LEAST_RATIO), _LEAST_DEVIATIONS * _SD_PER_MAD * np.median(np.abs(peers - median)))
        away = own - median if high_only else np.abs(own - median)
        distances |= {name: distance for name, distance in zip(values, away, strict=True) if distance > limit}
    return sorted(distances, key=distances.__getitem__, reverse=True)


def name_bars(axes: Axes, tops: Mapping[str, tuple[float, float]], remarks: Mapping[str, str]) -> None:
    """Put a dot and a name at the top of the bar of each sample that has one of the `remarks`, which may be empty."""
    if not remarks:
        return
    x, y = zip(*(tops[name] for name in remarks), strict=True)
    axes.plot(x, y, "o", color=ORANGE, markersize=3.5, markeredgewidth=0, clip_on=False, zorder=5)
    labels = {shortened(name, 20) + (remark and f" ({remark})"): tops[name] for name, remark in remarks.items()}
    name_points(axes, labels)
    axes.set_ylim(0, 1.25 * axes.get_ylim()[1])  # room for the names
