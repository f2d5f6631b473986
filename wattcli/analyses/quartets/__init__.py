"""f4 and Patterson's D, for sets of four populations."""

from dataclasses import replace

from wattcli.analyses import compare
from wattcli.analyses.interface import OptionHelp

INTERFACE = replace(
    compare.INTERFACE,
    help="",
    chosen_by=("quartet",),
    options=(
        OptionHelp("quartet", "name", "Give f4(A, B; C, D) and Patterson's D instead. Repeatable.", "A B C D", 4),
    ),
)
