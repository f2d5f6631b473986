from wattcli.readers._reader import Locate, Reader

class SyncReader(Reader):
    def __init__(self, name: str, first_column: int, samples: int, locate: Locate, bounded: list[bool]) -> None: ...

class PileupReader(Reader):
    def __init__(
        self,
        name: str,
        first_column: int,
        samples: int,
        locate: Locate,
        extra_columns: int,
        phred: int,
        min_base_quality: int,
        min_mapping_quality: int,
    ) -> None: ...
