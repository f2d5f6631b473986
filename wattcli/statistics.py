"""The statistics by name, for the plots."""

from wattcli.analyses.compare.columns import STATISTICS as _OF_PAIRS
from wattcli.analyses.theta.columns import STATISTICS as _OF_GROUPS
from wattcli.estimators.columns import Statistic

__all__ = ["PAIR_STATISTICS", "PLOTTED", "STATISTICS", "Statistic"]

STATISTICS = {statistic.name: statistic for statistic in _OF_GROUPS}
PAIR_STATISTICS = {statistic.name: statistic for statistic in _OF_PAIRS}
_ALL: tuple[Statistic, ...] = (*_OF_GROUPS, *_OF_PAIRS)
PLOTTED = tuple(statistic.name for statistic in _ALL if statistic.axis_label)
