#include "design/greedy.h"

#include <math.h>
#include <stdlib.h>

#include "runtime/scratch.h"

typedef struct {
    double gain;
    int is_fresh, is_closed;
} standing;

typedef struct {
    abcd_objective *objective;
    const abcd_limits *limits;
    standing *standings;
    int64_t *counts, n_taken;
    int32_t n_unique;
    double spent;
} search;

/* Whether every limit can still be met after `rows` more of candidate c. */
static int leaves_a_way(const search *s, int32_t c, int64_t rows) {
    const abcd_limits *limits = s->limits;
    int32_t n_unique = s->n_unique + (s->counts[c] == 0);
    if (n_unique > limits->max_unique) return 0;
    double spent = s->spent + (double)rows * limits->costs[c];
    int64_t missing = limits->exact ? limits->n_samples - s->n_taken - rows : 0;
    for (int32_t i = 0; i < limits->n_candidates && missing > 0; i++) {
        int32_t cheap = limits->cheapest_first[i];
        int64_t count = s->counts[cheap] + (cheap == c ? rows : 0);
        if (limits->steps[cheap] == 0 || (count == 0 && n_unique++ >= limits->max_unique)) continue;
        int64_t added = abcd_least(missing, limits->max_each - count);
        spent += (double)added * limits->costs[cheap];
        missing -= added;
    }
    return missing == 0 && spent <= limits->budget;
}

/* The most of its step that candidate c can take. Limits only tighten, so 0 is final. */
static int64_t allowed_rows(const search *s, int32_t c) {
    const abcd_limits *limits = s->limits;
    int64_t room = abcd_least(limits->max_each - s->counts[c], limits->n_samples - s->n_taken);
    int64_t low = 0, high = abcd_least(limits->steps[c], room) / limits->block;
    if (high > 0 && leaves_a_way(s, c, high * limits->block)) return high * limits->block;
    while (high - low > 1) {
        int64_t middle = low + (high - low) / 2;
        *(leaves_a_way(s, c, middle * limits->block) ? &low : &high) = middle;
    }
    return low * limits->block;
}

static void outdate(search *s, int keep_bounds) {
    for (int32_t c = 0; c < s->limits->n_candidates; c++) {
        s->standings[c].is_fresh = 0;
        if (!keep_bounds) s->standings[c].gain = INFINITY;
    }
}

/* Rescore the leader until it is fresh. *best is -1 when no candidate can be taken. */
static int find_best(search *s, int32_t *best) {
    const abcd_limits *limits = s->limits;
    for (;;) {
        double best_rate = -INFINITY;
        *best = -1;
        for (int32_t c = 0; c < limits->n_candidates && best_rate < INFINITY; c++) {
            double rate = s->standings[c].gain / limits->prices[c];
            if (!s->standings[c].is_closed && (*best < 0 || rate > best_rate)) *best = c, best_rate = rate;
        }
        if (*best < 0 || s->standings[*best].is_fresh) return ABCD_OK;
        standing *leader = &s->standings[*best];
        if ((leader->is_closed = allowed_rows(s, *best) == 0)) continue;
        int status = s->objective->score(s->objective, *best, limits->steps[*best], &leader->gain);
        if (status != ABCD_OK) return status;
        if (!(leader->gain > s->objective->negligible)) leader->gain = 0;
        leader->is_fresh = 1;
    }
}

static int32_t least_used(const search *s) {
    int32_t best = -1;
    for (int32_t c = 0; c < s->limits->n_candidates; c++)
        if ((best < 0 || s->counts[c] < s->counts[best]) && !s->standings[c].is_closed && allowed_rows(s, c))
            best = c;
    return best;
}

static int64_t take(search *s, int32_t c) {
    int64_t rows = allowed_rows(s, c);
    s->n_unique += s->counts[c] == 0;
    s->counts[c] += rows;
    s->n_taken += rows;
    s->spent += (double)rows * s->limits->costs[c];
    s->standings[c].is_closed = s->limits->once_each;
    return rows;
}

static int run(abcd_job *job, search *s) {
    int has_commitments = 0, is_informative = 1;
    s->objective->restart(s->objective);
    outdate(s, 0);
    while (s->n_taken < s->limits->n_samples) {
        if (abcd_job_stopped(job)) return ABCD_STOPPED;
        int32_t best = -1;
        int status = is_informative ? find_best(s, &best) : ABCD_OK;
        if (status != ABCD_OK) return status;
        if (best >= 0 && s->standings[best].gain == 0) {
            /* Picks past the ceiling would be noise. Starting over replicates the useful ones; where
             * none is useful, the rest is spread evenly. */
            is_informative = has_commitments;
            has_commitments = 0;
            s->objective->restart(s->objective);
            outdate(s, 0);
            continue;
        }
        if (!is_informative) best = least_used(s);
        if (best < 0) break;
        int64_t rows = take(s, best);
        abcd_job_advance(job, rows);
        if (!is_informative || s->n_taken == s->limits->n_samples) continue;
        if ((status = s->objective->commit(s->objective, best, rows)) != ABCD_OK) return status;
        has_commitments = 1;
        outdate(s, s->objective->is_submodular);
    }
    return ABCD_OK;
}

int abcd_greedy(abcd_job *job, abcd_objective *objective, const abcd_limits *limits, int64_t *counts) {
    search s = {objective, limits, calloc((size_t)limits->n_candidates + 1, sizeof(standing)), counts, 0,
                0,         0};
    if (!s.standings) return ABCD_NO_MEMORY;
    for (int32_t c = 0; c < limits->n_candidates; c++) counts[c] = 0;
    int status = run(job, &s);
    free(s.standings);
    return status;
}
