"""NCBI's genetic codes, and how degenerate each position of each codon is under them."""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from wattcli.base.arrays import Flags

STANDARD = 1
CODONS = ["".join(bases) for bases in product("ACGT", repeat=3)]  # a codon's number is its place here
_STOP = "*"
_STANDARD_MEANINGS = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"

# Each code by NCBI's number, with the codons whose meaning is not the standard one.
GENETIC_CODES: dict[int, dict[str, str]] = {
    1: {},
    2: {"AGA": _STOP, "AGG": _STOP, "ATA": "M", "TGA": "W"},
    3: {"ATA": "M", "CTA": "T", "CTC": "T", "CTG": "T", "CTT": "T", "TGA": "W"},
    4: {"TGA": "W"},
    5: {"AGA": "S", "AGG": "S", "ATA": "M", "TGA": "W"},
    6: {"TAA": "Q", "TAG": "Q"},
    9: {"AAA": "N", "AGA": "S", "AGG": "S", "TGA": "W"},
    10: {"TGA": "C"},
    11: {},
    12: {"CTG": "S"},
    13: {"AGA": "G", "AGG": "G", "ATA": "M", "TGA": "W"},
    14: {"AAA": "N", "AGA": "S", "AGG": "S", "TAA": "Y", "TGA": "W"},
    15: {"TAG": "Q"},
    16: {"TAG": "L"},
    21: {"AAA": "N", "AGA": "S", "AGG": "S", "ATA": "M", "TGA": "W"},
    22: {"TAG": "L", "TCA": _STOP},
    23: {"TTA": _STOP},
    24: {"AGA": "S", "AGG": "K", "TGA": "W"},
    25: {"TGA": "G"},
    26: {"CTG": "A"},
    27: {"TAA": "Q", "TAG": "Q", "TGA": "W"},
    28: {"TAA": "Q", "TAG": "Q", "TGA": "W"},
    29: {"TAA": "Y", "TAG": "Y"},
    30: {"TAA": "E", "TAG": "E"},
    31: {"TAA": "E", "TAG": "E", "TGA": "W"},
    32: {"TAG": "W"},
    33: {"AGA": "S", "AGG": "K", "TAA": "Y", "TGA": "W"},
}
# These are amino acids within a CDS, and stops at its end.
_STOPS_AT_THE_END = {27: ("TGA",), 28: ("TAA", "TAG", "TGA"), 31: ("TAA", "TAG")}


def meanings(code: int) -> str:
    """The amino acid of each of the `CODONS` under the genetic code with this number, or * for a stop."""
    changes = GENETIC_CODES[code]
    return "".join(changes.get(codon, usual) for codon, usual in zip(CODONS, _STANDARD_MEANINGS, strict=True))


@cache
def stops(code: int, at_the_end: bool) -> Flags:
    """Whether each of the `CODONS` is a stop: as the last codon of a CDS, or as any other."""
    further = _STOPS_AT_THE_END.get(code, ()) if at_the_end else ()
    return np.array([meaning == _STOP for meaning in meanings(code)]) | np.isin(CODONS, further)


@cache
def degeneracies(code: int) -> NDArray[np.int64]:
    """The class of each position (second axis) of each of the `CODONS` (first axis).

    It is the number of bases there that give the same amino acid. By custom, 1 is called 0.
    """
    amino_acids = np.array(list(meanings(code))).reshape(4, 4, 4)
    folds = np.zeros((4, 4, 4, 3), np.int64)
    for position, step in product(range(3), range(4)):
        folds[..., position] += amino_acids == np.roll(amino_acids, step, axis=position)
    return np.where(folds == 1, 0, folds).reshape(len(CODONS), 3)
