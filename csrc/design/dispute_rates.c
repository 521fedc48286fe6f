/* Setting the variables I to v shifts every other by its total effects: X + E' d, with d chosen so that
 * X_I = v. A rival's residual r therefore becomes r + g . (v - X_I), whose mean square follows from the
 * true DAG's means and covariances without any intervention. */
#include <math.h>
#include <string.h>

#include "design/edges.h"
#include "runtime/scratch.h"

/* Equivalent DAGs differ by rounding, which must not count as evidence. */
#define LEAST_RATE 1e-10

typedef struct {
    abcd_job *job;
    const abcd_models *models;
    const abcd_disputes *disputes;
    const abcd_candidates *candidates;
    double speed;
    float *rates;
    abcd_scratch scratch;
} rates_work;

typedef struct {
    size_t p;
    double *effect;     /* (p, p): [i, c] is the total effect of c on i */
    double *covariance; /* (p, p) */
    double *mean;
    double *residual_effect, *residual_covariance, *g; /* (p), of the rival in hand */
    double *ratios;                                    /* (C), of the rival in hand */
    int64_t *rank;
    int64_t *latest_first; /* each candidate's places, in reverse topological order */
} truth;

static void add_multiple(double *restrict to, double factor, const double *restrict from, size_t n) {
    for (size_t i = 0; i < n; i++) to[i] += factor * from[i];
}

static void solve_truth(truth *s, const abcd_models *models, int64_t t) {
    const abcd_families *families = &models->families;
    const int32_t *order = models->order + t * models->p, *family_of = models->family_of + t * models->p;
    size_t p = s->p;
    memset(s->effect, 0, p * p * sizeof *s->effect);
    for (size_t i = 0; i < p; i++) {
        size_t j = (size_t)order[i], f = (size_t)family_of[j];
        s->rank[j] = (int64_t)i;
        s->effect[j * p + j] = 1;
        s->mean[j] = models->intercepts[f];
        for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
            add_multiple(s->effect + j * p, models->slopes[e], s->effect + families->parents[e] * p, p);
            s->mean[j] += models->slopes[e] * s->mean[families->parents[e]];
        }
    }
    for (size_t i = 0; i < p; i++) {
        size_t j = (size_t)order[i], f = (size_t)family_of[j];
        for (size_t k = 0; k < p; k++) s->covariance[j * p + k] = models->variances[f] * s->effect[k * p + j];
        for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++)
            add_multiple(s->covariance + j * p, models->slopes[e], s->covariance + families->parents[e] * p,
                         p);
    }
}

static void sort_targets(truth *s, const abcd_candidates *all) {
    for (int32_t c = 0; c < all->n; c++) {
        for (int64_t at = all->target_start[c]; at < all->target_start[c + 1]; at++) {
            int64_t to = at, rank = s->rank[all->targets[at]];
            for (; to > all->target_start[c] && s->rank[all->targets[s->latest_first[to - 1]]] < rank; to--)
                s->latest_first[to] = s->latest_first[to - 1];
            s->latest_first[to] = at;
        }
    }
}

/* The rival's mean squared residual under candidate c; negative if c sets its child. */
static double mean_square(const truth *s, const abcd_candidates *all, int32_t c, int32_t child, double mean,
                          double variance) {
    const int64_t *places = s->latest_first + all->target_start[c];
    for (int64_t a = 0, n = all->target_start[c + 1] - all->target_start[c]; a < n; a++) {
        size_t target = (size_t)all->targets[places[a]];
        if (target == (size_t)child) return -1;
        double g = s->residual_effect[target], shared = 0, spread = all->spreads[places[a]];
        for (int64_t b = 0; b < a; b++) {
            size_t later = (size_t)all->targets[places[b]];
            g -= s->effect[later * s->p + target] * s->g[b];
            shared += s->covariance[later * s->p + target] * s->g[b];
        }
        s->g[a] = g;
        mean += g * (all->values[places[a]] - s->mean[target]);
        variance += g * (g * (s->covariance[target * s->p + target] + spread * spread) +
                         2 * (shared - s->residual_covariance[target]));
    }
    return mean * mean + (variance > 0 ? variance : 0);
}

static void weigh_rival(const truth *s, const rates_work *work, int64_t t, int32_t f) {
    const abcd_models *models = work->models;
    const abcd_families *families = &models->families;
    size_t p = s->p, child = (size_t)families->child[f];
    memcpy(s->residual_effect, s->effect + child * p, p * sizeof(double));
    memcpy(s->residual_covariance, s->covariance + child * p, p * sizeof(double));
    double mean = s->mean[child] - models->intercepts[f];
    for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
        add_multiple(s->residual_effect, -models->slopes[e], s->effect + families->parents[e] * p, p);
        add_multiple(s->residual_covariance, -models->slopes[e], s->covariance + families->parents[e] * p, p);
        mean -= models->slopes[e] * s->mean[families->parents[e]];
    }
    double variance = s->residual_covariance[child], precision = 1 / models->variances[f];
    for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++)
        variance -= models->slopes[e] * s->residual_covariance[families->parents[e]];
    double constant = -log(models->variances[models->family_of[t * p + child]] * precision) - 1;
    for (int32_t c = 0; c < work->candidates->n; c++) {
        double square = mean_square(s, work->candidates, c, (int32_t)child, mean, variance);
        s->ratios[c] = square < 0 ? 0 : (constant + square * precision) / 2;
    }
}

/* Claims come sorted by dispute within a truth, so each sum is taken in double before it is stored. */
static int rates_of_truth(void *context, int64_t t, int worker) {
    const rates_work *work = context;
    const abcd_disputes *disputes = work->disputes;
    int64_t first = disputes->claim_start[t], end = disputes->claim_start[t + 1];
    if (first == end) return ABCD_OK;
    size_t p = (size_t)work->models->p, n_candidates = (size_t)work->candidates->n;
    truth s = {.p = p, .effect = abcd_scratch_of(&work->scratch, worker)};
    s.covariance = s.effect + p * p;
    s.mean = s.covariance + p * p;
    s.residual_effect = s.mean + p;
    s.residual_covariance = s.residual_effect + p;
    s.g = s.residual_covariance + p;
    s.ratios = s.g + p;
    double *sums = s.ratios + n_candidates;
    s.rank = (int64_t *)(sums + n_candidates);
    s.latest_first = s.rank + p;
    solve_truth(&s, work->models, t);
    sort_targets(&s, work->candidates);
    for (int64_t claim = first; claim < end;) {
        if (claim % 64 == 63 && abcd_job_stopped(work->job)) return ABCD_STOPPED;
        int32_t dispute = disputes->dispute[claim];
        memset(sums, 0, n_candidates * sizeof *sums);
        for (; claim < end && disputes->dispute[claim] == dispute; claim++) {
            weigh_rival(&s, work, t, disputes->rival[claim]);
            add_multiple(sums, 1, s.ratios, n_candidates);
        }
        for (size_t c = 0; c < n_candidates; c++) {
            double rate = sums[c] > LEAST_RATE ? sums[c] * work->speed : 0;
            work->rates[c * disputes->n + dispute] = (float)(rate < 1e6 ? rate : 1e6);
        }
    }
    return ABCD_OK;
}

int abcd_dispute_rates(abcd_job *job, const abcd_models *models, const abcd_disputes *disputes,
                       const abcd_candidates *candidates, double speed, float *rates) {
    size_t p = (size_t)models->p, n = (size_t)candidates->n;
    size_t n_words = 2 * p * p + 5 * p + 2 * n + (size_t)candidates->target_start[n];
    rates_work work = {job, models, disputes, candidates, speed, rates, {0}};
    return abcd_parallel_with_scratch(job, models->n_dags, rates_of_truth, &work, &work.scratch, 8 * n_words);
}
