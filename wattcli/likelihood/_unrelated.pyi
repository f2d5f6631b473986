from wattcli.base.arrays import Counts, Floats, Integers

def multiply_unrelated(
    values: Floats, log_scales: Floats, counts: Counts, places: Integers, log_chances: Floats, dosage_chances: Floats
) -> None: ...
