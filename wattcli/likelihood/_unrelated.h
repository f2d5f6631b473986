/* The inner loop of _unrelated.pyx. */
#include "vectors.h"

/* Multiplies `product` by a sample's likelihood at each frequency: that of each dosage, times the dosage's chance. */
VECTORISED void multiply_by_average(double *restrict product, double *restrict sums, const double *restrict by_dosage,
                                    const double *restrict chances, Py_ssize_t dosages, Py_ssize_t frequencies) {
    Py_ssize_t dosage = 0;
    while (dosages > 3 && by_dosage[dosages - 1] == 0) dosages--;
    memset(sums, 0, frequencies * sizeof *sums);
    for (; dosage + 3 <= dosages; dosage += 3) { /* three at a time, as a diploid has */
        const double *first = chances + dosage * frequencies, *second = first + frequencies, *third = second + frequencies;
        const double *weights = by_dosage + dosage;
        for (Py_ssize_t i = 0; i < frequencies; i++)
            sums[i] += weights[0] * first[i] + weights[1] * second[i] + weights[2] * third[i];
    }
    for (; dosage < dosages; dosage++)
        for (Py_ssize_t i = 0; i < frequencies; i++) sums[i] += by_dosage[dosage] * chances[dosage * frequencies + i];
    for (Py_ssize_t i = 0; i < frequencies; i++) product[i] *= sums[i];
}
