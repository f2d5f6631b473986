"""What a run tells of all artefacts, in its notices."""

from collections.abc import Iterator

from wattcli.artefacts.damage.trimming import damage_notice
from wattcli.artefacts.duplicates.dropping import duplicate_notices
from wattcli.artefacts.misalignment.notices import misalignment_notices
from wattcli.artefacts.repeats.effect import repeat_notices
from wattcli.counting.plan import Description, Plan
from wattcli.counting.totals import Totals


def notices_at_start(description: Description) -> Iterator[str]:
    """What is left out of the reads."""
    if notice := damage_notice(description):
        yield notice
    yield from duplicate_notices(description.model)


def notices_at_end(plan: Plan, totals: Totals) -> Iterator[str]:
    """Which sites were masked."""
    yield from repeat_notices(plan, totals)
    yield from misalignment_notices(plan, totals)
