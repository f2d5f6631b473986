from enum import IntEnum

from wattcli.readers.alignments._first_reads import Observer

class CopyCount(IntEnum):
    FRAGMENTS = 0
    DISTINCT = 1
    SHIFTED = 2
    RESIZED = 3
    OVERLAPPING = 4
    FIRST_MOTIF = 5

class CopyCounter(Observer):
    def __init__(self, samples: int) -> None: ...
