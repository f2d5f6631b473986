"""The inner loop of the fit: the likelihood of each candidate SNP, and its derivatives."""

from libc.math cimport exp, log

import numpy as np

cdef extern from "_mixture.h":
    enum:
        LANES, QUALITIES, KINDS_OF_SNP, LEVELS, ROWS_OF_ERRORS, ROWS_OF_FEATURES

    ctypedef struct Law:
        double shape, share, log_share
        double factors[3]
        double log_factors[3]
        const double *log_rising
        const double *rising_slope
        Py_ssize_t most_wrong

    ctypedef struct Task:
        Py_ssize_t candidates, reversible, parts
        const double *parameters
        const double *kind_shares
        const double *log_class_rates
        const double *varying
        const double *features
        const double *errors
        const double *reverse_errors
        const double *gains
        const double *irregular_gains
        Law laws[2]
        double *log_likelihoods
        double *scores
        double *error_chances

    void evaluate_all(const Task *task) noexcept nogil

AT_ONCE = LANES


def evaluate(
    const double[::1] parameters,
    const double[::1] kind_shares,
    const double[::1] log_class_rates,
    laws,
    Py_ssize_t most_wrong,
    const double[:, ::1] features,
    const double[:, ::1] errors,
    const double[:, ::1] reverse_errors,
    const double[::1] varying,
    const double[:, ::1] gains,
    const double[:, ::1] irregular_gains,
):
    """The fields of an `Evaluation`. The last axis of each array of two axes is the candidate.

    Args:
        parameters, kind_shares: the fit's.
        log_class_rates: of each quality class's error rate over the mean.
        laws: the `RateLaw` of ordinary sites, and of hot spots.
        most_wrong: the most wrong reads of any candidate.
        features: the log scale of the likelihoods as SNPs, the log depth, and 1 or 0 for each kind of SNP.
        errors: `WrongReads.sums`.
        reverse_errors: the same if the commonest base is the wrong one; for all, or the first multiple of `AT_ONCE`.
        varying: the chance of a SNP: of any, and then of the part that goes with each of the spectrum's levels.
        gains, irregular_gains: those SNPs' likelihood, and what being irregular adds to it. The last may be None.
    """
    cdef Py_ssize_t size = features.shape[1], parts = varying.shape[0], reversible = reverse_errors.shape[1], law, q
    if (
        not (size and parts) or parameters.shape[0] != LEVELS + parts - 1 or len(laws) != 2 or most_wrong < 0
        or kind_shares.shape[0] != KINDS_OF_SNP or log_class_rates.shape[0] != QUALITIES
        or features.shape[0] != ROWS_OF_FEATURES or (errors.shape[0], errors.shape[1]) != (ROWS_OF_ERRORS, size)
        or reverse_errors.shape[0] != ROWS_OF_ERRORS or reversible > size or (reversible < size and reversible % LANES)
        or (gains.shape[0], gains.shape[1]) != (parts, size)
        or (irregular_gains is not None and (irregular_gains.shape[0], irregular_gains.shape[1]) != (parts, size))
    ):
        raise ValueError("the arrays do not fit each other")
    results = np.empty((2 + parameters.shape[0], size))
    cdef double[:, ::1] out = results
    cdef double[:, :, ::1] rising = np.array([each.rising_terms(most_wrong) for each in laws])
    if rising.shape[1] != 2 or rising.shape[2] != most_wrong + 1:
        raise ValueError("the laws do not fit the reads")

    cdef Task task
    task.candidates, task.reversible, task.parts = size, reversible, parts
    task.parameters, task.kind_shares, task.log_class_rates = &parameters[0], &kind_shares[0], &log_class_rates[0]
    task.features, task.errors, task.reverse_errors = &features[0, 0], &errors[0, 0], &reverse_errors[0, 0]
    task.varying, task.gains = &varying[0], &gains[0, 0]
    task.irregular_gains = NULL
    if irregular_gains is not None:
        task.irregular_gains = &irregular_gains[0, 0]
    task.log_likelihoods, task.error_chances, task.scores = &out[0, 0], &out[1, 0], &out[2, 0]
    cdef Law *own
    for law in range(2):
        own = &task.laws[law]
        own.shape, own.share, own.most_wrong = laws[law].shape, laws[law].share, most_wrong
        own.log_share, own.log_rising, own.rising_slope = log(own.share), &rising[law, 0, 0], &rising[law, 1, 0]
        for q in range(QUALITIES):
            own.log_factors[q] = laws[law].log_factors[q]
            own.factors[q] = exp(own.log_factors[q])
    with nogil:
        evaluate_all(&task)
    return results[0], results[2:], results[1]
