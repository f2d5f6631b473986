"""How an analysis is asked for. The command line is made from these records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

ROW_FORMATS = ("tsv", "json", "bedgraph")


class OptionHelp(NamedTuple):
    """A field of `Options` as the command line shows it."""

    name: str
    kind: Literal["flag", "whole", "wholes", "length", "name", "file"]
    help: str
    metavar: str | None = None
    names_taken: int = 1  # if more than one, the option can also be repeated


@dataclass(frozen=True, kw_only=True)
class Interface:
    """An analysis's command, and what it makes of the options that all commands share.

    Attributes:
        command: the subcommand that does it.
        help: that of the subcommand; empty for an analysis that shares another's.
        chosen_by: for such an analysis, its options that ask for it.
        heading: over its options in the help.
        options: those that are its alone.
        reworded: shared options that have a meaning of their own here.
        refused: shared options that it could only ignore or get wrong, each with the rest of the message.
        hidden: shared options that only the command line leaves out.
        for_stages: the values that reading, the pilot and counting take for some options, whatever is given.
        default_by: what gets a row if no option says.
        always_checks_samples: whether the pilot samples genotypes too, from which it has nothing else to learn.
        formats: of its output. The first is the default.
        output_help: for -o, if there is more to say than usual.
    """

    command: str
    help: str = ""
    chosen_by: tuple[str, ...] = ()
    heading: str = "Options"
    options: tuple[OptionHelp, ...] = ()
    reworded: tuple[OptionHelp, ...] = ()
    refused: Mapping[str, str] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()
    for_stages: Mapping[str, Any] = field(default_factory=dict)
    default_by: Literal["contig", "genome"] | None = None
    always_checks_samples: bool = False
    formats: tuple[str, ...] = ROW_FORMATS
    output_help: str | None = None

    @property
    def option_names(self) -> list[str]:
        """Those of the options that the analysis itself reads."""
        return [option.name for option in (*self.options, *self.reworded)]
