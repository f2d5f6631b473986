/* Polynomials in x, cut at a degree, whose coefficients are arrays of `width` values along an axis. */
#include "vectors.h"

typedef struct {
    double *values;
    int width;
} Polynomial;

#define LANES 4 /* doubles to a vector; `axes.py` pads the nodes to a multiple of it */
#define SCRATCH_PER_DEGREE (2 * LANES)
#define NEGLIGIBLE_CHANCE 1e-13

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

/* The values of coefficient j at LANES nodes from `node` on. */
#define AT(polynomial, j, node) (*(Lanes *)((polynomial).values + (size_t)(j) * (polynomial).width + (node)))

static inline __attribute__((always_inline)) void multiply_at_degree(
    Polynomial out, Polynomial narrow, Polynomial wide, const int degree)
{
    if (wide.width == 1) {
        for (int j = 0; j < degree; j++) {
            double sum = 0;
            for (int i = 0; i <= j; i++) sum += narrow.values[i] * wide.values[j - i];
            out.values[j] = sum;
        }
        return;
    }
    for (int node = 0; node < wide.width; node += LANES) {
        for (int j = 0; j < degree; j++) {
            Lanes sum = {0, 0, 0, 0};
            for (int i = 0; i <= j; i++)
                sum += narrow.width == 1 ? narrow.values[i] * AT(wide, j - i, node)
                                         : AT(narrow, i, node) * AT(wide, j - i, node);
            AT(out, j, node) = sum;
        }
    }
}

/* out = a * b, with coefficients multiplied point by point. A single value stands for `width` equal ones. */
VECTORISED void multiply_points(Polynomial out, Polynomial a, Polynomial b, int degree)
{
    Polynomial narrow = a.width < b.width ? a : b, wide = a.width < b.width ? b : a;
#define MULTIPLY_AT(n) case n: multiply_at_degree(out, narrow, wide, n); return;
    switch (degree) { MULTIPLY_AT(1) MULTIPLY_AT(2) MULTIPLY_AT(3) MULTIPLY_AT(4) }
    multiply_at_degree(out, narrow, wide, degree);
}

/* out = a * b, with coefficients convolved. */
VECTORISED void convolve(Polynomial out, Polynomial a, Polynomial b, int degree)
{
    Polynomial narrow = a.width < b.width ? a : b, wide = a.width < b.width ? b : a;
    memset(out.values, 0, sizeof(double) * degree * out.width);
    for (int i = 0; i < degree; i++) {
        for (int shift = 0; shift < narrow.width; shift++) {
            double factor = narrow.values[(size_t)i * narrow.width + shift];
            for (int j = 0; factor != 0 && i + j < degree; j++) {
                const double *restrict right = wide.values + (size_t)j * wide.width;
                double *restrict sum = out.values + (size_t)(i + j) * out.width + shift;
                for (int k = 0; k < wide.width; k++) sum[k] += factor * right[k];
            }
        }
    }
}

/* out = weight * a, or with `add`, out += weight * a. */
static inline void scale(Polynomial out, double weight, Polynomial a, int degree, int add)
{
    for (int k = 0; k < degree * a.width; k++) out.values[k] = (add ? out.values[k] : 0) + weight * a.values[k];
}

/* Multiplies `product` by a factor's values at LANES points. */
static inline __attribute__((always_inline)) void times_factor(
    Lanes *restrict product, const double *values, int width, const int degree)
{
    for (int j = degree - 1; j >= 0; j--) {
        Lanes sum = product[0] * *(const Lanes *)(values + j * width);
        for (int i = 1; i <= j; i++) sum += product[i] * *(const Lanes *)(values + (j - i) * width);
        product[j] = sum;
    }
}

/* The product of one or more factors of `width` values, at LANES points from `point` on. */
static inline __attribute__((always_inline)) void product_at(
    const Polynomial *factors, int count, int width, int point, const int degree, Lanes *restrict product)
{
    for (int j = 0; j < degree; j++) product[j] = *(const Lanes *)(factors[0].values + j * width + point);
    for (int factor = 1; factor < count; factor++) times_factor(product, factors[factor].values + point, width, degree);
}

/* The same at twice as many points. Each multiplication waits for the one before, so two chains take little longer. */
static inline __attribute__((always_inline)) void two_products_at(
    const Polynomial *factors, int count, int width, int point, const int degree, Lanes *restrict first,
    Lanes *restrict second)
{
    product_at(factors, 1, width, point, degree, first);
    product_at(factors, 1, width, point + LANES, degree, second);
    for (int factor = 1; factor < count; factor++) {
        times_factor(first, factors[factor].values + point, width, degree);
        times_factor(second, factors[factor].values + point + LANES, width, degree);
    }
}

/* Adds the weighted product at LANES nodes to `sums`. Returns whether later nodes may still add anything. */
static inline __attribute__((always_inline)) int add_nodes(
    Lanes *restrict sums, const Lanes *restrict product, const double *weights, const int degree)
{
    double chance_of_few = 0;
    for (int j = 0; j < degree; j++) {
        sums[j] += product[j] * *(const Lanes *)weights;
        chance_of_few += product[j][LANES - 1];
    }
    /* The chance of so few derived reads only falls as the frequency rises. */
    return !(chance_of_few < NEGLIGIBLE_CHANCE);
}

static inline __attribute__((always_inline)) void integrate_at_degree(
    const Polynomial *factors, int count, const double *weights, int width, const int degree,
    Lanes *restrict product, Lanes *restrict next_product, Lanes *restrict sums, double *out)
{
    int node = 0, goes_on = 1;
    for (int j = 0; j < degree; j++) sums[j] = (Lanes){0, 0, 0, 0};
    for (; next_product && goes_on && node + LANES < width; node += 2 * LANES) {
        two_products_at(factors, count, width, node, degree, product, next_product);
        goes_on = add_nodes(sums, product, weights + node, degree)
            && add_nodes(sums, next_product, weights + node + LANES, degree);
    }
    for (; goes_on && node < width; node += LANES) {
        product_at(factors, count, width, node, degree, product);
        goes_on = add_nodes(sums, product, weights + node, degree);
    }
    for (int j = 0; j < degree; j++) out[j] = (sums[j][0] + sums[j][1]) + (sums[j][2] + sums[j][3]);
}

/* out[j] = weights . (coefficient j of the point-by-point product of the factors).
   Low degrees get loops of a known length, which stay in registers. `scratch` holds SCRATCH_PER_DEGREE * degree. */
VECTORISED void integrate(
    const Polynomial *factors, int count, const double *weights, int width, int degree, double *scratch, double *out)
{
#define AT_DEGREE(n) \
    case n: { \
        Lanes product[n], next_product[n], sums[n]; \
        integrate_at_degree(factors, count, weights, width, n, product, n <= 4 ? next_product : NULL, sums, out); \
        return; \
    }
    switch (degree) {
        AT_DEGREE(1) AT_DEGREE(2) AT_DEGREE(3) AT_DEGREE(4) AT_DEGREE(5) AT_DEGREE(6) AT_DEGREE(7) AT_DEGREE(8)
    }
    integrate_at_degree(factors, count, weights, width, degree, (Lanes *)scratch, NULL, (Lanes *)scratch + degree, out);
}

static inline __attribute__((always_inline)) void sum_states_at_degree(
    Polynomial out, const Polynomial *factors, int count, const double *chances, int states, const int degree,
    Lanes *restrict lanes, Polynomial by_state)
{
    for (int state = 0; state < by_state.width; state += LANES) {
        product_at(factors, count, by_state.width, state, degree, lanes);
        for (int j = 0; j < degree; j++) AT(by_state, j, state) = lanes[j];
    }
    for (int node = 0; node < out.width; node += LANES) {
        for (int j = 0; j < degree; j++) lanes[j] = (Lanes){0, 0, 0, 0};
        for (int state = 0; state < states; state++) {
            Lanes chance = *(const Lanes *)(chances + state * out.width + node);
            for (int j = 0; j < degree; j++) lanes[j] += by_state.values[j * by_state.width + state] * chance;
        }
        for (int j = 0; j < degree; j++) AT(out, j, node) = lanes[j];
    }
}

/* out = the sum over a cross's states of their `chances` along the axis, times the product of the factors there.
   `scratch` holds (LANES + the factors' width) * degree. */
VECTORISED void sum_states(
    Polynomial out, const Polynomial *factors, int count, const double *chances, int states, int degree, double *scratch)
{
    Polynomial by_state = {scratch + LANES * degree, factors[0].width};
#define STATES_AT(n) \
    case n: { \
        Lanes lanes[n]; \
        sum_states_at_degree(out, factors, count, chances, states, n, lanes, by_state); \
        return; \
    }
    switch (degree) { STATES_AT(1) STATES_AT(2) STATES_AT(3) STATES_AT(4) STATES_AT(5) STATES_AT(6) }
    sum_states_at_degree(out, factors, count, chances, states, degree, (Lanes *)scratch, by_state);
}
