from wattcli.readers.alignments._first_reads import Observer

PLACES_AT_EACH_END: int

class EndComparer(Observer):
    def __init__(self, samples: int, min_base_quality: int) -> None: ...
