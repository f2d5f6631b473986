from wattcli.base.genome import Keys
from wattcli.readers._reader import Reader

class BamReader(Reader):
    def __init__(
        self,
        name: str,
        first_column: int,
        samples: int,
        contig_names: list[str],
        lengths: Keys,
        read_groups: dict[bytes, int],
        min_base_quality: int,
        min_mapping_quality: int,
        skipped_flags: int,
        proper_only: bool,
    ) -> None: ...
    def set_trims(self, trims: Keys) -> None: ...
    def drop_duplicates(self, drops: list[bool]) -> None: ...
    def set_origins(self, origins: Keys) -> None: ...
