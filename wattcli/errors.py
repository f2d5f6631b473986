"""The two ways a run can be refused, and notices that do not stop it."""

import difflib
import logging
from collections.abc import Iterable, Sequence

log = logging.getLogger("wattcli")


class WattError(Exception):
    """Base of every error that wattcli raises on purpose. Its text is one line, meant for users."""


class InputError(WattError):
    """A file is missing, damaged or contradicts another. The command exits with 1."""


class UsageError(WattError):
    """An option makes no sense. The command exits with 2."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint such as " (did you mean 'ploidy'?)", or nothing when no known name is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""


def listed(names: Sequence[str]) -> str:
    """A few of the names, and how many more there are."""
    shown = ", ".join(map(repr, names[:3]))
    return shown if len(names) <= 3 else f"{shown} and {len(names) - 3:,} more"


def flag(name: str) -> str:
    """An option as it is typed: "--min-dp" for "min_dp"."""
    return "--" + name.replace("_", "-")
