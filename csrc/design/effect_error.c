#include "design/effect_error.h"

#include <stddef.h>

/* How many rows' worth a candidate's mean gains from `rows` more. */
static double added_worth(const abcd_slopes *slopes, int32_t candidate, double rows) {
    double before = slopes->rows[candidate], after = before + rows;
    return after / (1 + after * slopes->least_error) - before / (1 + before * slopes->least_error);
}

static void restart(abcd_objective *objective) {
    abcd_effect_error *self = (abcd_effect_error *)objective;
    abcd_slopes *slopes = &self->slopes;
    for (int64_t e = 0; e < slopes->n_slopes; e++) slopes->precisions[e] = 1;
    for (int64_t c = 0; c < slopes->n_candidates; c++) slopes->rows[c] = slopes->first_rows[c];
    if (self->graphs) self->graphs->restart(self->graphs);
}

static int score(abcd_objective *objective, int32_t candidate, int64_t rows, double *gain) {
    abcd_effect_error *self = (abcd_effect_error *)objective;
    const abcd_slopes *slopes = &self->slopes;
    *gain = 0;
    int status = self->graphs ? self->graphs->score(self->graphs, candidate, rows, gain) : ABCD_OK;
    *gain *= self->graph_weight;

    int64_t n = slopes->n_slopes;
    const float *within = slopes->within + candidate * n, *between = slopes->between + candidate * n;
    double n_rows = (double)rows, worth = added_worth(slopes, candidate, n_rows);
    double sums[ABCD_SLOPE_LANES] = {0}; /* several, so that the compiler may use vectors */
    for (int64_t first = 0; first < n; first += ABCD_SLOPE_LANES) {
        for (int64_t lane = 0, e = first; lane < ABCD_SLOPE_LANES; lane++, e++) {
            double now = slopes->precisions[e], added = n_rows * within[e] + worth * between[e];
            sums[lane] += slopes->weights[e] * added / (now * (now + added));
        }
    }
    for (int lane = 0; lane < ABCD_SLOPE_LANES; lane++) *gain += sums[lane];
    return status;
}

static int commit(abcd_objective *objective, int32_t candidate, int64_t rows) {
    abcd_effect_error *self = (abcd_effect_error *)objective;
    abcd_slopes *slopes = &self->slopes;
    int64_t n = slopes->n_slopes;
    const float *within = slopes->within + candidate * n, *between = slopes->between + candidate * n;
    double n_rows = (double)rows, worth = added_worth(slopes, candidate, n_rows);
    for (int64_t e = 0; e < n; e++) slopes->precisions[e] += n_rows * within[e] + worth * between[e];
    slopes->rows[candidate] += n_rows;
    return self->graphs ? self->graphs->commit(self->graphs, candidate, rows) : ABCD_OK;
}

abcd_objective *abcd_effect_error_offer(abcd_effect_error *self, abcd_objective *graphs, double graph_weight,
                                        abcd_slopes slopes) {
    abcd_objective objective = {.restart = restart,
                                .score = score,
                                .commit = commit,
                                .is_submodular = graphs == NULL || graphs->is_submodular,
                                .negligible = 1e-12,
                                .may_rise = graphs ? graphs->may_rise : NULL};
    *self = (abcd_effect_error){objective, graphs, graph_weight, slopes};
    return &self->objective;
}
