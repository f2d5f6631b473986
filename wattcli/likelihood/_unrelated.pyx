"""Multiplies the likelihoods of unrelated samples' reads, at each population frequency."""

from libc.math cimport exp, log
from libc.stdint cimport int64_t, uint32_t

import numpy as np

cdef extern from "_unrelated.h":
    void multiply_by_average(double *product, double *sums, const double *by_dosage, const double *chances,
                             Py_ssize_t dosages, Py_ssize_t frequencies) noexcept nogil

cdef enum:
    SAMPLES_BETWEEN_RESCALINGS = 8

cdef double TINY = 1e-60
cdef double LOG_OF_NEGLIGIBLE = -60  # beside the likeliest dosage


def multiply_unrelated(
    double[:, ::1] values,
    double[::1] log_scales,
    const uint32_t[:, :, ::1] counts,
    const int64_t[::1] places,
    const double[:, :, ::1] log_chances,
    const double[:, ::1] dosage_chances,
):
    """Multiplies `values` by the likelihoods of some samples that are alike, and adds what it scales out of them to
    `log_scales`.

    Args:
        values: candidate SNP × frequency.
        log_scales: by candidate.
        counts: candidate × sample × kind of read.
        places: of the samples, along the second axis of `counts`.
        log_chances: of a read, as one of `places` × kind of read × dosage.
        dosage_chances: dosage × frequency.
    """
    cdef Py_ssize_t candidates = values.shape[0], frequencies = values.shape[1]
    cdef Py_ssize_t samples = places.shape[0], kinds = counts.shape[2], dosages = dosage_chances.shape[0]
    if (
        log_scales.shape[0] != candidates or counts.shape[0] != candidates or dosage_chances.shape[1] != frequencies
        or log_chances.shape[0] != samples or log_chances.shape[1] != kinds or log_chances.shape[2] != dosages
        or not (frequencies and dosages and kinds and samples)
        or np.min(places) < 0 or np.max(places) >= counts.shape[1]
    ):
        raise ValueError("the arrays do not fit each other")
    cdef double[::1] by_dosage = np.empty(dosages), sums = np.empty(frequencies)
    cdef Py_ssize_t candidate, sample, multiplied
    cdef const uint32_t *reads
    with nogil:
        for candidate in range(candidates):
            multiplied = 0
            for sample in range(samples):
                reads = &counts[candidate, places[sample], 0]
                if not has_any(reads, kinds):
                    continue
                log_scales[candidate] += fill_by_dosage(&by_dosage[0], reads, &log_chances[sample, 0, 0], kinds, dosages)
                multiply_by_average(
                    &values[candidate, 0], &sums[0], &by_dosage[0], &dosage_chances[0, 0], dosages, frequencies
                )
                multiplied += 1
                if multiplied % SAMPLES_BETWEEN_RESCALINGS == 0:
                    log_scales[candidate] += rescale(&values[candidate, 0], frequencies)
            log_scales[candidate] += rescale(&values[candidate, 0], frequencies)


cdef inline bint has_any(const uint32_t *reads, Py_ssize_t kinds) noexcept nogil:
    cdef uint32_t found = 0
    cdef Py_ssize_t kind
    for kind in range(kinds):
        found |= reads[kind]
    return found != 0


cdef inline double fill_by_dosage(
    double *by_dosage, const uint32_t *reads, const double *log_chances, Py_ssize_t kinds, Py_ssize_t dosages
) noexcept nogil:
    """The reads' likelihood at each dosage, over the greatest. Returns the logarithm of that."""
    cdef Py_ssize_t kind, dosage
    cdef double largest, below
    for dosage in range(dosages):
        by_dosage[dosage] = 0
    for kind in range(kinds):
        if reads[kind]:
            for dosage in range(dosages):
                by_dosage[dosage] += reads[kind] * log_chances[kind * dosages + dosage]
    largest = by_dosage[0]
    for dosage in range(1, dosages):
        largest = max(largest, by_dosage[dosage])
    for dosage in range(dosages):
        below = by_dosage[dosage] - largest
        by_dosage[dosage] = 1 if below == 0 else exp(below) if below > LOG_OF_NEGLIGIBLE else 0
    return largest


cdef inline double rescale(double *values, Py_ssize_t size) noexcept nogil:
    """Divides the values by the greatest, and returns its logarithm."""
    cdef double largest = TINY, factor
    cdef Py_ssize_t i
    for i in range(size):
        largest = max(largest, values[i])
    factor = 1 / largest
    for i in range(size):
        values[i] *= factor
    return log(largest)
