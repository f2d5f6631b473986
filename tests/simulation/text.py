"""Text formatted a whole array at a time.

Pieces of text are numpy byte strings of fixed width. Their NUL padding stays in place while they are
joined, and is dropped once at the end.
"""

from pathlib import Path

import numpy as np

from .bgzf import write_bgzf

SMALL_NUMBERS = np.arange(10_000).astype("S4")
CELLS_PER_CHUNK = 200_000


def digits(numbers):
    """Non-negative integers as text."""
    largest = numbers.max(initial=0)
    dtype = f"S{len(str(largest))}"
    return SMALL_NUMBERS.astype(dtype)[numbers] if largest < len(SMALL_NUMBERS) else numbers.astype(dtype)


def join(*pieces):
    """Concatenate element by element, with broadcasting."""
    pieces = [np.asarray(piece) for piece in pieces]
    shape = np.broadcast_shapes(*(piece.shape for piece in pieces))
    joined = np.empty(shape, [("", piece.dtype) for piece in pieces])
    for field, piece in zip(joined.dtype.names, pieces, strict=True):
        joined[field] = piece
    return joined.view(f"S{joined.itemsize}")


def join_rows(cells):
    """Concatenate along the last axis."""
    return np.ascontiguousarray(cells).view(f"S{cells.itemsize * cells.shape[-1]}")[..., 0]


def lines(*columns):
    """Bytes with a tab-separated line for each element of the columns."""
    pieces = [piece for column in columns for piece in (column, b"\t")]
    return join(*pieces[:-1], b"\n").tobytes().translate(None, b"\0")


def columns(cells):
    """A table of cells as a single tab-separated column, for `lines`."""
    tabs = np.array([b""] + [b"\t"] * (cells.shape[1] - 1))
    return join_rows(join(tabs, cells))


def site_chunks(length, n_samples):
    """Consecutive arrays of sites, each short enough to be formatted for all samples at once."""
    step = max(1, CELLS_PER_CHUNK // n_samples)
    for start in range(0, length, step):
        yield np.arange(start, min(start + step, length))


def write_text(path, chunks):
    """Write an iterable of bytes, bgzipped if the name ends in .gz."""
    path = Path(path)
    if path.suffix == ".gz":
        write_bgzf(path, chunks, level=6)
    else:
        with open(path, "wb") as file:
            file.writelines(chunks)
    return path
