"""What a check finds."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from wattcli.base.errors import log

Evidence = TypeVar("Evidence")


class Finding(NamedTuple):
    """One warning: the name of the check, and its message."""

    check: str
    message: str


def findings(checks: Iterable[Callable[[Evidence], Iterable[str]]], evidence: Evidence) -> list[Finding]:
    """What each of the `checks` finds in the `evidence`."""
    return [Finding(check.__name__.replace("_", "-"), message) for check in checks for message in check(evidence)]


def warn(found: Iterable[Finding]) -> None:
    """Logs each finding."""
    for finding in found:
        log.warning(finding.message)
