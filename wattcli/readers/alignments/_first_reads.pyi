from wattcli.base.arrays import Integers
from wattcli.readers.alignments._bam import BamReader

class Observer:
    counts: Integers

class FirstReads:
    bases_read: int
    def __init__(self, reader: BamReader) -> None: ...
    def read_until(self, bases: int, observers: list[Observer]) -> bool: ...
