#include "design/reagents.h"

#include <math.h>
#include <string.h>

#include "runtime/scratch.h"

/* The controls' gain takes a pass over all candidates, so it is kept until the batch has grown by this share.
 */
#define RESCORING_GROWTH 0.03
#define TOLERANCE 0.005

static double rows_worth(const abcd_reagents *self, double rows, int64_t n_controls) {
    double all = self->baseline_rows + self->most_controls;
    return rows / (1 + rows * fmax(1 / (self->baseline_rows + (double)n_controls) - 1 / all, 0));
}

/* A blend of the rates at three sizes in a row. Index -1 is that of no rows, whose rates are 0. */
typedef struct {
    int32_t middle;
    double before, after;
} blend;

/* Rates are linear between sizes, with each corner rounded by a parabola from midpoint to midpoint. Sharp
 * corners would hold counts at the sizes, from where they could only double. */
static blend blend_at(const double *sizes, int32_t n_sizes, double size) {
    int32_t g = 0;
    while (g < n_sizes - 1 && sizes[g] + sizes[g + 1] < 2 * size) g++;
    const double below = g ? sizes[g - 1] : 0, start = (below + sizes[g]) / 2;
    if (g == n_sizes - 1 || size <= start)
        return (blend){g, fmax(sizes[g] - size, 0) / (sizes[g] - below), 0};
    const double first = sizes[g] - start, second = (sizes[g + 1] - sizes[g]) / 2, past = size - start;
    const double t = past / (first + sqrt(fmax(first * first + (second - first) * past, 0)));
    return (blend){g, (1 - t) * (1 - t) / 2, t * t / 2};
}

/* Add `sign` times candidate c's rates, at this many of its rows and of the controls. */
static void add_rates(const abcd_reagents *self, int32_t c, int64_t rows, int64_t n_controls, float sign,
                      const float *from, float *to) {
    const double *sizes = self->sizes + (int64_t)c * self->n_sizes, old = self->old_rows[c];
    const double size = rows_worth(self, old + (double)rows, n_controls) - rows_worth(self, old, 0);
    const blend at = blend_at(sizes, self->n_sizes, size);
    const float *middle = self->rates + ((int64_t)c * self->n_sizes + at.middle) * self->n_links;
    const float *before = at.middle ? middle - self->n_links : middle;
    const float *after = at.after > 0 ? middle + self->n_links : middle;
    const float of_before = at.middle ? sign * (float)at.before : 0, of_after = sign * (float)at.after;
    const float of_middle = sign * (float)(1 - at.before - at.after);
    for (int64_t i = 0; i < self->n_links; i++)
        to[i] = from[i] + of_before * before[i] + of_middle * middle[i] + of_after * after[i];
}

static void finish_step(const abcd_reagents *self, int64_t rows, float *step) {
    for (int64_t i = 0; i < self->n_links; i++)
        step[i] = (step[i] > 0 ? step[i] : 0) + (float)rows * self->row_rates[i];
}

static float *cleared(const abcd_reagents *self) {
    return memset(self->scratch, 0, (size_t)self->n_links * sizeof(float));
}

static const float *step_of_controls(const abcd_reagents *self, int64_t rows) {
    float *step = cleared(self);
    for (int32_t c = 0; c < self->n_candidates; c++) {
        if (self->is_control[c] || self->old_rows[c] + (double)self->counts[c] == 0) continue;
        add_rates(self, c, self->counts[c], self->n_controls + rows, 1, step, step);
        add_rates(self, c, self->counts[c], self->n_controls, -1, step, step);
    }
    finish_step(self, rows, step);
    return step;
}

static void start_steps(const abcd_reagents *self, int32_t c) {
    add_rates(self, c, self->counts[c], self->n_controls, -1, cleared(self), self->scratch);
}

static const float *step_of_reagent(const abcd_reagents *self, int32_t c, int64_t rows) {
    float *step = self->scratch + self->n_links;
    add_rates(self, c, self->counts[c] + rows, self->n_controls, 1, self->scratch, step);
    finish_step(self, rows, step);
    return step;
}

static double gain_of(const abcd_reagents *self, const float *step) {
    return self->loops->decay_gain(self->weights, step, self->n_links, 1);
}

/* A reagent's first rows may show nothing, so a step is worth the best gain per row that it can lead to. */
static int score(abcd_objective *objective, int32_t c, int64_t rows, double *gain) {
    abcd_reagents *self = (abcd_reagents *)objective;
    if (rows < 1) return *gain = 0, ABCD_OK;
    if (self->is_control[c]) {
        if (self->n_rows >= self->rescore_at) {
            self->control_gain = gain_of(self, step_of_controls(self, rows)) / (double)rows;
            self->rescore_at = (int64_t)((double)self->n_rows * (1 + RESCORING_GROWTH));
        }
        return *gain = self->control_gain * (double)rows, ABCD_OK;
    }
    start_steps(self, c);
    const int64_t farthest =
        self->most_rows[c] - self->counts[c] > rows ? self->most_rows[c] - self->counts[c] : rows;
    const double most = gain_of(self, step_of_reagent(self, c, farthest));
    double best = most / (double)farthest;
    for (int64_t ahead = rows; ahead < farthest && most > best * (double)ahead; ahead *= 2)
        best = fmax(best, gain_of(self, step_of_reagent(self, c, ahead)) / (double)ahead);
    return *gain = best * (double)rows, ABCD_OK;
}

static int commit(abcd_objective *objective, int32_t c, int64_t rows) {
    abcd_reagents *self = (abcd_reagents *)objective;
    if (!self->is_control[c]) start_steps(self, c);
    const float *step = self->is_control[c] ? step_of_controls(self, rows) : step_of_reagent(self, c, rows);
    self->loops->decay(self->weights, step, self->n_links, 1);
    self->counts[c] += rows, self->n_rows += rows;
    if (self->is_control[c]) self->n_controls += rows, self->rescore_at = 0;
    return ABCD_OK;
}

static void restart(abcd_objective *objective) {
    abcd_reagents *self = (abcd_reagents *)objective;
    memcpy(self->weights, self->initial_weights, (size_t)self->n_links * sizeof *self->weights);
    memset(self->counts, 0, (size_t)self->n_candidates * sizeof *self->counts);
    self->n_controls = self->n_rows = self->rescore_at = 0;
}

abcd_objective *abcd_reagents_offer(abcd_reagents *self, abcd_job *job) {
    self->objective = (abcd_objective){restart,
                                       score,
                                       commit,
                                       .is_submodular = 1,
                                       .negligible = 1e-10,
                                       .tolerance = TOLERANCE,
                                       .may_rise = self->is_control};
    self->loops = abcd_single_loops_for(job);
    self->n_controls = self->n_rows = self->rescore_at = 0;
    return &self->objective;
}
