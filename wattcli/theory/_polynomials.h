/* Polynomials in x, cut at a degree, whose coefficients are rows of `width` values along an axis. */
#include "vectors.h"

typedef struct {
    double *values;
    int width;
} Polynomial;

typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));

/* out += weight * a * b, with rows multiplied point by point or convolved. One value stands for a
   whole row in the first case, and needs no special treatment in the second. */
VECTORISED void add_product(Polynomial out, double weight, Polynomial a, Polynomial b, int degree, int convolved)
{
    if (a.width > b.width) {
        Polynomial wider = a;
        a = b;
        b = wider;
    }
    for (int i = 0; i < degree; i++) {
        const double *restrict left = a.values + (size_t)i * a.width;
        for (int j = 0; i + j < degree; j++) {
            const double *restrict right = b.values + (size_t)j * b.width;
            double *restrict sum = out.values + (size_t)(i + j) * out.width;
            if (a.width > 1 && !convolved) {
                for (int k = 0; k < b.width; k++) sum[k] += weight * left[k] * right[k];
                continue;
            }
            for (int shift = 0; shift < a.width; shift++) {
                double factor = weight * left[shift];
                if (factor == 0) continue;
                for (int k = 0; k < b.width; k++) sum[shift + k] += factor * right[k];
            }
        }
    }
}

VECTORISED void add_scaled(Polynomial out, double weight, Polynomial a, int degree)
{
    for (int k = 0; k < degree * a.width; k++) out.values[k] += weight * a.values[k];
}

static inline __attribute__((always_inline)) void integrate_at_degree(
    const Polynomial *factors, int count, const double *weights, int width, const int degree,
    Lanes *restrict product, Lanes *restrict sums, double *out)
{
    for (int j = 0; j < degree; j++) sums[j] = (Lanes){0, 0, 0, 0};
    for (int node = 0; node < width; node += 4) {
        for (int j = 0; j < degree; j++) product[j] = *(const Lanes *)(factors[0].values + j * width + node);
        for (int factor = 1; factor < count; factor++) {
            const double *values = factors[factor].values + node;
            for (int j = degree - 1; j >= 0; j--) {
                Lanes sum = product[0] * *(const Lanes *)(values + j * width);
                for (int i = 1; i <= j; i++) sum += product[i] * *(const Lanes *)(values + (j - i) * width);
                product[j] = sum;
            }
        }
        double left = 0;
        for (int j = 0; j < degree; j++) {
            sums[j] += product[j] * *(const Lanes *)(weights + node);
            left += product[j][3];
        }
        /* The chance of so few derived reads only falls as the frequency rises. */
        if (left < 1e-13) break;
    }
    for (int j = 0; j < degree; j++) out[j] = (sums[j][0] + sums[j][1]) + (sums[j][2] + sums[j][3]);
}

/* out[j] = weights . (coefficient j of the point-by-point product of the factors).
   Low degrees get loops of a known length, which stay in registers. `scratch` holds 8 * degree. */
VECTORISED void integrate(
    const Polynomial *factors, int count, const double *weights, int width, int degree, double *scratch, double *out)
{
#define AT_DEGREE(n) \
    case n: { \
        Lanes product[n], sums[n]; \
        integrate_at_degree(factors, count, weights, width, n, product, sums, out); \
        return; \
    }
    switch (degree) {
        AT_DEGREE(1) AT_DEGREE(2) AT_DEGREE(3) AT_DEGREE(4) AT_DEGREE(5) AT_DEGREE(6) AT_DEGREE(7) AT_DEGREE(8)
    }
    integrate_at_degree(factors, count, weights, width, degree, (Lanes *)scratch, (Lanes *)scratch + degree, out);
}
