import numpy as np
from numpy.typing import NDArray

from wattcli.readers._reader import Locate
from wattcli.readers.settings import ReaderSettings
from wattcli.readers.variants._variants import VariantReader

class BcfReader(VariantReader):
    def __init__(
        self,
        name: str,
        contig_names: dict[int, bytes],
        field_of: NDArray[np.uint8],
        end_key: int,
        length_key: int,
        first_column: int,
        locate: Locate,
        as_reads: NDArray[np.uint8],
        stated_ploidy: NDArray[np.uint8],
        may_add: NDArray[np.uint8],
        mask_of: NDArray[np.intc],
        settings: ReaderSettings,
        indels_yield: bool,
    ) -> None: ...
