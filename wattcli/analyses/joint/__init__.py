"""The joint site frequency spectrum of two populations. docs/spectrum.md describes the method."""

from dataclasses import replace

from wattcli.analyses import sfs
from wattcli.analyses.interface import OptionHelp

INTERFACE = replace(
    sfs.INTERFACE,
    help="",
    chosen_by=("joint",),
    options=(
        OptionHelp("joint", "name", "Give the joint spectrum of these two populations. Repeatable.", "A B", 2),
        *sfs.INTERFACE.options,
    ),
    formats=("tsv", "dadi", "fastsimcoal"),
)
