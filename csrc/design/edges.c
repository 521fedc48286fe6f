#include "design/edges.h"

#include <string.h>

static void restart(abcd_objective *objective) {
    abcd_edges *self = (abcd_edges *)objective;
    memcpy(self->weights, self->initial_weights, (size_t)self->n * sizeof *self->weights);
}

static int score(abcd_objective *objective, int32_t candidate, int64_t rows, double *gain) {
    abcd_edges *self = (abcd_edges *)objective;
    *gain = self->loops->decay_gain(self->weights, self->rates + candidate * self->n, self->n, (float)rows);
    return ABCD_OK;
}

static int commit(abcd_objective *objective, int32_t candidate, int64_t rows) {
    abcd_edges *self = (abcd_edges *)objective;
    self->loops->decay(self->weights, self->rates + candidate * self->n, self->n, (float)rows);
    return ABCD_OK;
}

abcd_objective *abcd_edges_offer(abcd_edges *self, abcd_job *job, int64_t n, const float *initial_weights,
                                 float *weights, const float *rates) {
    abcd_objective objective = {restart, score, commit, .is_submodular = 1, .negligible = 1e-12};
    *self = (abcd_edges){objective, abcd_single_loops_for(job), n, initial_weights, rates, weights};
    return &self->objective;
}
