"""Shows the first reads of an input to the kernels that measure damage and duplicates."""

from libc.stdint cimport int64_t, uint8_t

from wattcli.readers._reader cimport END
from wattcli.readers.alignments._bam cimport USED, BamReader
from wattcli.readers.alignments._record cimport length_of

cdef enum:
    LEAST_BASES = 12  # that a record is taken to have, since those without bases take time too


cdef class Observer:
    """Is shown reads in the order of their file. Its `counts` are an array whose first axis is the sample."""

    cdef int take(self, const Read *read) except -1:
        raise NotImplementedError


cdef class FirstReads:
    """Walks an input's reads from its start.

    Args:
        reader: Stands at the first record, and knows its contigs' origins. Its filters apply.

    Attributes:
        bases_read: The bases of all records so far, whether or not they passed the filters.
    """

    cdef BamReader reader
    cdef readonly int64_t bases_read

    def __init__(self, BamReader reader not None):
        self.reader = reader

    def read_until(self, int64_t bases, list observers not None):
        """Shows the `observers` reads until `bases_read` is at least `bases`. Returns False if the input ends first."""
        cdef Read read
        cdef uint8_t *record
        cdef Observer observer
        while self.bases_read < bases:
            if self.reader.peek() == END:
                return False
            record, self.reader.record = self.reader.record, NULL
            self.bases_read += max(length_of(record), <int64_t>LEAST_BASES)
            if self.reader.outcome_of(record) == USED:
                self.reader.parse(record, &read)
                for observer in observers:
                    observer.take(&read)
        return True
