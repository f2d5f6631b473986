"""The population branch statistic and f3, for sets of three populations."""

from dataclasses import replace

from wattcli.analyses import compare
from wattcli.analyses.interface import OptionHelp

INTERFACE = replace(
    compare.INTERFACE,
    help="",
    chosen_by=("triple",),
    options=(OptionHelp("triple", "name", "Give each one's PBS, and f3(A; B, C), instead. Repeatable.", "A B C", 3),),
)
