from collections.abc import Sequence

from wattcli.base.arrays import Floats
from wattcli.likelihood.errors import RateLaw

AT_ONCE: int

def evaluate(
    parameters: Floats,
    kind_shares: Floats,
    log_class_rates: Floats,
    laws: Sequence[RateLaw],
    most_wrong: int,
    features: Floats,
    errors: Floats,
    reverse_errors: Floats,
    varying: Floats,
    gains: Floats,
    irregular_gains: Floats | None,
) -> tuple[Floats, Floats, Floats]: ...
