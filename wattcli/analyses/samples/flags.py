"""The words of the column `flags`. Rows hold only numbers, so there a sample's flags are the bits of one."""

from collections.abc import Collection

# Each with the name of the check that sets it.
FLAGS = {
    "twice": "same-individual-twice",
    "related": "undeclared-relatives",
    "unrelated": "declared-relatives-unrelated",
    "distant": "sample-far-from-population",
    "contaminated": "sample-contaminated",
    "errors": "sample-with-many-errors",
}


def flags_as_number(flags: Collection[str]) -> int:
    return sum(1 << bit for bit, flag in enumerate(FLAGS) if flag in flags)


def flags_as_text(number: int) -> str | None:
    """The flags joined by commas; None if there is none."""
    return ",".join(flag for bit, flag in enumerate(FLAGS) if number >> bit & 1) or None
