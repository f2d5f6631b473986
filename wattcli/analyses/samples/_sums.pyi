from wattcli.base.arrays import Counts, Floats, Integers

UNIT: int
TABLE_FIELDS: tuple[str, ...]
SUM_NAMES: tuple[str, ...]

def sum_samples(
    bases: Counts,
    depths: Counts,
    sample_indexes: Integers,
    pooled: Counts,
    lengths: Counts,
    least_of_others: Integers,
    edges: Integers,
    tables: Integers,
    error_rates: Floats,
) -> Integers: ...
