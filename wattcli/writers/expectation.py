"""The output of `wattcli expect`: a line for each population and quantity."""

import math
from collections.abc import Iterable

from wattcli.theory.expectation import Expectation
from wattcli.writers.output import cell, text_output

WORTH_A_LINE = 1e-9


def write_expectations(expectations: Iterable[Expectation]) -> None:
    with text_output("-") as out:
        out.write("population\tquantity\tvalue\n")
        for each in expectations:
            quantities = {
                "z": each.z,
                "snps": each.snps,
                "false_snps": each.false_snps,
                "se": each.se,
                "mean_lineages": sum(j * chance for j, chance in enumerate(each.lineages))
                if each.lineages
                else math.nan,
                **{f"lineages={j}": chance for j, chance in enumerate(each.lineages) if chance >= WORTH_A_LINE},
            }
            for name, value in quantities.items():
                out.write(f"{cell(each.population)}\t{name}\t{f'{value:.10g}'.replace('nan', 'NA')}\n")
