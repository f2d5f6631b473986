"""The two ways a run can be refused, and notices that do not stop it."""

import difflib
import logging
from collections.abc import Iterable, Sequence

log = logging.getLogger("wattcli")

_LEAST_SIMILARITY = 0.5  # for a hint, by difflib's ratio
_MOST_LISTED = 3


class WattError(Exception):
    """Base of every error that wattcli raises on purpose. Its text is one line, meant for users."""


class InputError(WattError):
    """A file is missing, damaged or contradicts another. The command exits with 1."""


class UsageError(WattError):
    """An option makes no sense. The command exits with 2."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint such as " (did you mean 'ploidy'?)", or "" if none of `known` is close to the mistyped `name`."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=_LEAST_SIMILARITY)
    return f" (did you mean {by_lower_case[close[0]]!r}?)" if close else ""


def listed(names: Sequence[str]) -> str:
    """The first few `names`, quoted for a message, and how many more there are."""
    shown = ", ".join(map(repr, names[:_MOST_LISTED]))
    n_more = len(names) - _MOST_LISTED
    return f"{shown} and {n_more:,} more" if n_more > 0 else shown


def value_range(values: Sequence[float], form: str) -> str:
    """The range of some values, each end in this `form`: "2 to 5", or "2" if they are alike; "" without any."""
    if not values:
        return ""
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def flag(name: str) -> str:
    """An option as it is typed: "--min-dp" for "min_dp"."""
    return "--" + name.replace("_", "-")
