from wattcli.readers.alignments._read cimport Read


cdef class Observer:
    cdef readonly object counts
    cdef int take(self, const Read *read) except -1
