"""The refusal of a stored file that is whole, but that cannot be used."""

from wattcli.base.errors import InputError
from wattcli.base.version import __version__


def not_understood(name: str, kind: str) -> InputError:
    """For a file of this `kind` that passes its checksums, and so must not be called damaged."""
    return InputError(
        f"{name}: the {kind} is whole, but holds values that wattcli {__version__} does not expect; "
        "if wattcli wrote it, keep it and report this as a bug"
    )
