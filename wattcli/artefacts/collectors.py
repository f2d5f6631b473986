"""The collectors that count what the artefacts' masks take."""

from collections.abc import Callable

from wattcli.artefacts.misalignment.marking import MisalignmentMarker
from wattcli.artefacts.misalignment.totals import MisalignmentCollector, MisalignmentTotals
from wattcli.artefacts.repeats.marking import RepeatMarker
from wattcli.artefacts.repeats.totals import RepeatCollector, RepeatTotals
from wattcli.counting.collector import Collector, Stored, Total
from wattcli.counting.counter import SiteCounter
from wattcli.counting.plan import Plan
from wattcli.counting.totals import Totals

# What reads back the total of each from a table or a shard.
STORED_TOTALS: dict[str, Callable[[Stored, Plan], Total]] = {
    RepeatCollector.name: RepeatTotals.from_stored,
    MisalignmentCollector.name: MisalignmentTotals.from_stored,
}
_COLLECTOR_OF_MARKER: dict[type, type] = {RepeatMarker: RepeatCollector, MisalignmentMarker: MisalignmentCollector}


def mask_collectors(counter: SiteCounter) -> list[Collector]:
    """A new collector for each of the run's markers."""
    return [_COLLECTOR_OF_MARKER[type(marker)](counter) for marker in counter.masks.markers]


def masked_sites(totals: Totals, number: int) -> dict[str, int]:
    """How many sites the group with this number has lost to each mask that took any from the run."""
    sites = {"repeats": RepeatTotals.of(totals).sites, "misalignment": MisalignmentTotals.of(totals).sites}
    return {name: int(by_group[number]) for name, by_group in sites.items() if by_group.any()}


def sites_with_data(totals: Totals, number: int) -> int:
    """Those of the group with this number, within what -r, --include and --exclude leave."""
    removed = totals.removed_by(number)
    counted = int(totals.sums_by_depth(number)["sites"].sum())
    return counted + removed["min_depth"] + removed["max_depth"] + sum(masked_sites(totals, number).values())
