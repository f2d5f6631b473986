"""Principal coordinates (Gower 1966): points whose distances are as close as can be to those given."""

import numpy as np

from wattcli.base.arrays import Floats

N_AXES = 2


def principal_coordinates(distances: Floats) -> tuple[Floats, Floats]:
    """Each sample's place on the first axes, and each axis' share of the variance, as by R's `cmdscale`.

    The method needs every distance, so the samples that lack the most are left out until none is lacking. Their
    places are NaN, as are all if fewer than three samples remain.
    """
    distances = np.where(np.eye(len(distances), dtype=bool), 0, np.maximum(distances, 0))
    kept = _complete(np.isnan(distances))
    places = np.full((len(distances), N_AXES), np.nan)
    if len(kept) <= N_AXES:
        return places, np.zeros(N_AXES)
    squares = distances[np.ix_(kept, kept)] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    variances, axes = np.linalg.eigh(-centred / 2)
    variances, axes = np.maximum(variances[::-1], 0), axes[:, ::-1][:, :N_AXES]
    # An axis may point either way. This makes the choice the same on every machine.
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(N_AXES)])
    places[kept] = axes * np.sqrt(variances[:N_AXES])
    return places, variances[:N_AXES] / (variances.sum() or 1)


def _complete(is_lacking: np.ndarray) -> np.ndarray:
    """The indexes of samples among which no distance is lacking."""
    is_kept, n_lacking = np.ones(len(is_lacking), bool), is_lacking.sum(axis=1)
    while n_lacking.max(initial=0) > 0:
        worst = n_lacking.argmax()
        is_kept[worst] = False
        n_lacking = (n_lacking - is_lacking[worst]) * is_kept
    return np.flatnonzero(is_kept)
