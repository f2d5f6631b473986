"""Sums the cells' counts of sites by class of depth and of the second base's count."""

from libc.stdint cimport int64_t

from wattcli.counting._bins cimport CLASSES, COUNT, COUNT_CLASSES, NUMBER, PER_FAMILY

import numpy as np


cdef int add(int64_t[:, ::1] sums, const int64_t[:, ::1] bins, int64_t first, int64_t stop, int sign) except -1:
    cdef int64_t i, number
    if first < 0 or stop > bins.shape[0]:
        raise ValueError("a cell's bins are out of range")
    for i in range(first, stop):
        number = bins[i, <int>NUMBER] - CLASSES * PER_FAMILY
        if number >= sums.shape[1] * COUNT_CLASSES:
            raise ValueError("a bin's number is out of range")
        if number >= 0:
            sums[0, number // COUNT_CLASSES] += sign * bins[i, <int>COUNT]
            sums[1, number % COUNT_CLASSES] += sign * bins[i, <int>COUNT]
    return 0


def class_counts(const int64_t[:, ::1] bins, const int64_t[::1] firsts, const int64_t[::1] stops, int classes):
    """The sites in each run of listed `bins`: as run × class of depth, and as run × class of count.

    Both have room for so many `classes`. Where a run overlaps the one before, only their difference is added.
    """
    if classes < COUNT_CLASSES or firsts.shape[0] != stops.shape[0]:
        raise ValueError("the arrays do not fit each other")
    found = np.zeros((firsts.shape[0], 2, classes), np.int64)
    cdef int64_t[:, :, ::1] sums = found
    cdef Py_ssize_t run
    for run in range(firsts.shape[0]):
        if run and firsts[run - 1] <= firsts[run] < stops[run - 1] <= stops[run]:
            sums[run] = sums[run - 1]
            add(sums[run], bins, firsts[run - 1], firsts[run], -1)
            add(sums[run], bins, stops[run - 1], stops[run], 1)
        else:
            add(sums[run], bins, firsts[run], stops[run], 1)
    return found[:, 0], found[:, 1]


def product(const int64_t[:, :] sites, const double[:, ::1] table):
    """The matrix product, for `sites` that are mostly 0. Unlike numpy's, a row's last bits depend on no other row."""
    if sites.shape[1] != table.shape[0]:
        raise ValueError("the arrays do not fit each other")
    found = np.zeros((sites.shape[0], table.shape[1]))
    cdef double[:, ::1] sums = found
    cdef Py_ssize_t row, depth, i, width = table.shape[1]
    cdef double count
    cdef double *out
    cdef const double *values
    for row in range(sites.shape[0]):
        for depth in range(table.shape[0]):
            if sites[row, depth]:
                count, out, values = sites[row, depth], &sums[row, 0], &table[depth, 0]
                for i in range(width):
                    out[i] += count * values[i]
    return found
