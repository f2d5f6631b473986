/* The likelihood of each candidate SNP and its derivatives, four candidates at a time. mixture.py explains the terms. */
#include "_lanes.h"

enum { QUALITIES = 3, KINDS_OF_SNP = 3, ORDINARY = 0, HOT = 1 };
/* The parameters, as in parameters.py. */
enum { THETA, KINDS, IRREGULAR = KINDS + KINDS_OF_SNP - 1, DEPTH_TREND, CLASSES, SHAPE = CLASSES + QUALITIES,
       HOT_SHARE, HOT_SCALE, HOT_SHAPE, ANY_QUALITY, LEVELS };
/* The rows of `WrongReads.sums`, and of the candidates' features. */
enum { LOG_RATES, WRONG, EXPECTED = WRONG + QUALITIES, ROWS_OF_ERRORS = EXPECTED + QUALITIES };
enum { SNP_LOG_SCALE, LOG_DEPTH, IS_OF_KIND, ROWS_OF_FEATURES = IS_OF_KIND + KINDS_OF_SNP };

typedef struct { /* the errors at ordinary sites, or at hot spots */
    double shape, share, log_share, factors[QUALITIES], log_factors[QUALITIES];
    const double *log_rising, *rising_slope; /* by the number of wrong reads */
    Py_ssize_t most_wrong;
} Law;

typedef struct { /* arrays with rows have the candidate as their last axis */
    Py_ssize_t candidates, reversible, parts;
    const double *parameters, *kind_shares, *log_class_rates, *varying;
    const double *features, *errors, *reverse_errors, *gains, *irregular_gains; /* the last may be NULL */
    Law laws[2];
    double *log_likelihoods, *scores, *error_chances;
} Task;

typedef struct { /* candidates as errors under one law */
    Doubles log_likelihood, class_scores[QUALITIES], shape_score;
} AsErrors;

INLINE AsErrors as_errors(const Law *law, const double *sums, Py_ssize_t stride, int lanes) {
    Doubles wrong[QUALITIES], expected[QUALITIES], all_wrong = all(0), all_expected = all(0);
    Doubles log_likelihood = load(sums + LOG_RATES * stride, lanes) + law->log_share, log_rising, rising_slope;
    for (int q = 0; q < QUALITIES; q++) {
        all_wrong += wrong[q] = load(sums + (WRONG + q) * stride, lanes);
        all_expected += expected[q] = load(sums + (EXPECTED + q) * stride, lanes) * law->factors[q];
        log_likelihood += wrong[q] * law->log_factors[q];
    }
    for (int lane = 0; lane < LANES; lane++) {
        Py_ssize_t count = all_wrong[lane] > 0 && all_wrong[lane] <= law->most_wrong ? all_wrong[lane] : 0;
        log_rising[lane] = law->log_rising[count];
        rising_slope[lane] = law->rising_slope[count];
    }
    Doubles decay = log_of(1 + all_expected * (1 / law->shape));
    Doubles site_factor = (law->shape + all_wrong) / (law->shape + all_expected);
    AsErrors found;
    found.log_likelihood = log_likelihood + log_rising - (law->shape + all_wrong) * decay;
    found.shape_score = site_factor * all_expected - law->shape * decay - rising_slope;
    for (int q = 0; q < QUALITIES; q++) found.class_scores[q] = wrong[q] - site_factor * expected[q];
    return found;
}

/* Adds the derivatives of a likelihood as errors, which is this `chance`, by the parameters of the errors. */
INLINE void add_slopes(Doubles *slopes, const Task *task, int law, const AsErrors *errors, Doubles chance) {
    const double *parameters = task->parameters;
    slopes[HOT_SHARE] += chance * (law - task->laws[HOT].share);
    slopes[law == HOT ? HOT_SHAPE : SHAPE] += chance * errors->shape_score;
    for (int q = 0; q < QUALITIES; q++) {
        Doubles slope = chance * errors->class_scores[q];
        slopes[CLASSES + q] += law == HOT ? slope * (1 - parameters[ANY_QUALITY]) : slope;
        if (law == HOT) {
            slopes[HOT_SCALE] += slope;
            slopes[HOT_SHAPE] += slope;
            slopes[ANY_QUALITY] -= slope * (parameters[CLASSES + q] + task->log_class_rates[q]);
        }
    }
}

INLINE void evaluate_some(const Task *task, Py_ssize_t first, int lanes) {
    const Py_ssize_t n = task->candidates;
    const int laws = task->laws[HOT].share > 0 ? 2 : 1, directions = first < task->reversible ? 2 : 1;
    const double *features = task->features + first;

    AsErrors errors[2][2];
    Doubles snp_log_scale = load(features + SNP_LOG_SCALE * n, lanes), log_scale = snp_log_scale;
    for (int reverse = 0; reverse < directions; reverse++)
        for (int law = 0; law < laws; law++) {
            const double *sums = (reverse ? task->reverse_errors : task->errors) + first;
            errors[reverse][law] = as_errors(&task->laws[law], sums, reverse ? task->reversible : n, lanes);
            log_scale = larger(log_scale, errors[reverse][law].log_likelihood);
        }
    Doubles by_direction[2] = {all(0), all(0)}, slopes[LEVELS];
    for (int row = CLASSES; row < LEVELS; row++) slopes[row] = all(0);
    for (int reverse = 0; reverse < directions; reverse++)
        for (int law = 0; law < laws; law++) {
            Doubles chance = exp_of(errors[reverse][law].log_likelihood - log_scale);
            by_direction[reverse] += chance;
            add_slopes(slopes, task, law, &errors[reverse][law], chance);
        }
    Doubles if_errors = by_direction[0] + by_direction[1], snp_scale = exp_of(snp_log_scale - log_scale);

    /* How many times more SNPs than the usual candidate this one's kind and depth give. */
    Doubles log_depth = load(features + LOG_DEPTH * n, lanes), is_of_kind[KINDS_OF_SNP], share = all(0);
    for (int kind = 0; kind < KINDS_OF_SNP; kind++) {
        is_of_kind[kind] = load(features + (IS_OF_KIND + kind) * n, lanes);
        share += is_of_kind[kind] * task->kind_shares[kind];
    }
    share *= exp_of(log_depth * task->parameters[DEPTH_TREND]);

    Doubles per_likelihood = all(0);
    for (Py_ssize_t part = 0; part < task->parts; part++) {
        Doubles if_irregular = task->irregular_gains ? load(task->irregular_gains + part * n + first, lanes) : all(0);
        Doubles if_snp = load(task->gains + part * n + first, lanes) + if_irregular * task->parameters[IRREGULAR];
        /* What these SNPs add to the likelihood, less what they take from the chance of no SNP. */
        Doubles gain = share * (if_snp * snp_scale - if_errors * task->varying[part]);
        if (part > 0) {
            store(task->scores + (LEVELS + part - 1) * n + first, gain * per_likelihood, lanes);
            continue;
        }
        Doubles likelihood = larger(if_errors + gain, all(1e-100));
        store(task->log_likelihoods + first, log_of(likelihood) + log_scale, lanes);
        per_likelihood = 1 / likelihood;
        slopes[THETA] = gain;
        slopes[IRREGULAR] = share * if_irregular * snp_scale;
    }
    Doubles not_snp = 1 - share * task->varying[0];
    slopes[DEPTH_TREND] = slopes[THETA] * log_depth;
    for (int kind = 1; kind < KINDS_OF_SNP; kind++)
        slopes[KINDS + kind - 1] = slopes[THETA] * (is_of_kind[kind] - task->kind_shares[kind]);
    for (int row = CLASSES; row < LEVELS; row++) slopes[row] *= not_snp;
    for (int row = 0; row < LEVELS; row++) store(task->scores + row * n + first, slopes[row] * per_likelihood, lanes);
    store(task->error_chances + first, not_snp * by_direction[0] * per_likelihood, lanes);
}

VECTORISED void evaluate_all(const Task *task) {
    Py_ssize_t first = 0;
    for (; first + LANES <= task->candidates; first += LANES) evaluate_some(task, first, LANES);
    if (first < task->candidates) evaluate_some(task, first, task->candidates - first);
}
