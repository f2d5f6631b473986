"""The output of `wattcli expect`: a line for each population and quantity."""

import math
from collections.abc import Iterable

from wattcli.base.outputs import text_output
from wattcli.base.tsv import NameFields
from wattcli.theory.expectation import Expectation

LEAST_CHANCE_SHOWN = 1e-9  # a less likely number of lineages gets no line


def write_expectations(expectations: Iterable[Expectation]) -> None:
    """Write each population's expectations to standard output. Raises WattError if writing fails."""
    fields = NameFields()
    with text_output("-") as out:
        out.write("population\tquantity\tvalue\n")
        for expectation in expectations:
            population = fields.of(expectation.population)
            for name, value in _quantities(expectation).items():
                number = "NA" if math.isnan(value) else f"{value:.10g}"
                out.write(f"{population}\t{name}\t{number}\n")


def _quantities(expectation: Expectation) -> dict[str, float]:
    chances = list(enumerate(expectation.lineages))
    mean_lineages = sum(lineages * chance for lineages, chance in chances) if chances else math.nan
    quantities = {
        "z": expectation.z,
        "snps": expectation.snps,
        "false_snps": expectation.false_snps,
        "se": expectation.se,
        "mean_lineages": mean_lineages,
    }
    for lineages, chance in chances:
        if chance >= LEAST_CHANCE_SHOWN:
            quantities[f"lineages={lineages}"] = chance
    return quantities
