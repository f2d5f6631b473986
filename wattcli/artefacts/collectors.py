"""The collectors that count what the artefacts' masks take."""

from wattcli.artefacts.repeats.marking import RepeatMarker
from wattcli.artefacts.repeats.totals import RepeatCollector, RepeatTotals
from wattcli.counting.collector import Collector
from wattcli.counting.counter import SiteCounter

# What reads back the total of each from a table or a shard.
STORED_TOTALS = {RepeatCollector.name: RepeatTotals.from_stored}
_COLLECTOR_OF_MARKER: dict[type, type] = {RepeatMarker: RepeatCollector}


def mask_collectors(counter: SiteCounter) -> list[Collector]:
    """A new collector for each of the run's markers."""
    return [_COLLECTOR_OF_MARKER[type(marker)](counter) for marker in counter.masks.markers]
