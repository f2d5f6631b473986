"""Names in files are UTF-8, but Python reads paths and arguments in the locale's encoding, which may be ASCII."""

import os


def as_path(text: str) -> str:
    """A path that was read from a file, in the form that the operating system takes in this locale."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "surrogateescape"))
    return text


def as_name(text: str) -> str:
    """A name that comes from an argument or a file's name, as it would be read from a file."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")
