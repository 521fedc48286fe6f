#include "design/greedy.h"

#include <math.h>
#include <stdlib.h>

#include "runtime/scratch.h"

/* Rough scores serve for this share of a batch, but never for its last few steps. */
#define ROUGH_SHARE 0.75
#define LEAST_TRUE_STEPS 6
/* While many steps are left, a good candidate that is passed over gets its turn later. */
#define TOLERANCE_PER_STEP_LEFT 0.01
/* A share of the gain so far that is well within its Monte Carlo error. */
#define UNNOTICED_SHARE 1e-3

typedef struct {
    double gain;
    int is_fresh, is_closed, is_screened, has_true_score;
} standing;

typedef struct {
    abcd_objective *objective;
    const abcd_limits *limits;
    standing *standings;
    int64_t *counts, n_taken;
    int32_t n_unique;
    double spent, gained;
    int screens; /* whether a rough score may spare an unused candidate its first true one */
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
        s->standings[c].is_fresh = s->standings[c].is_screened = 0;
        if (!keep_bounds || (s->objective->may_rise && s->objective->may_rise[c]))
            s->standings[c].gain = INFINITY;
    }
}

/* Whether a good candidate that is passed over may never get its turn. */
static int picks_exclude(const search *s) {
    const abcd_limits *limits = s->limits;
    return limits->once_each ||
           (s->n_unique < limits->max_unique && limits->max_unique < limits->n_candidates);
}

static double steps_left(const search *s, int32_t c) {
    const abcd_limits *limits = s->limits;
    double rows = (double)(limits->n_samples - s->n_taken);
    if (limits->costs[c] > 0) rows = fmin(rows, (limits->budget - s->spent) / limits->costs[c]);
    return rows / (double)limits->steps[c];
}

/* The end of a batch makes up for the small errors of its start, so only the end needs true scores. */
static int is_early(const search *s) {
    const abcd_limits *limits = s->limits;
    if (picks_exclude(s) || (double)s->n_taken >= ROUGH_SHARE * (double)limits->n_samples ||
        s->spent >= ROUGH_SHARE * limits->budget)
        return 0;
    for (int32_t c = 0; c < limits->n_candidates; c++)
        if (limits->steps[c] && steps_left(s, c) <= LEAST_TRUE_STEPS) return 0;
    return 1;
}

static double bound_from_rough(const abcd_objective *objective, double gain) {
    return fmax(gain, objective->negligible) * objective->rough_margin;
}

static void end_rough_scores(search *s) {
    s->objective->is_rough = 0;
    s->screens = s->n_taken > 0 && s->objective->rough_margin < INFINITY;
    for (int32_t c = 0; c < s->limits->n_candidates; c++) {
        standing *each = &s->standings[c];
        each->gain = bound_from_rough(s->objective, each->gain);
        each->is_fresh = 0;
    }
}

/* How far below the largest bound candidate c may be, and still be taken. */
static double tolerance(const search *s, int32_t c) {
    if (picks_exclude(s)) return 0;
    double later_steps = fmax(steps_left(s, c) - 1, 0);
    double unnoticed = s->gained > 0 ? UNNOTICED_SHARE * s->gained / s->standings[c].gain : 0;
    return fmin(s->objective->tolerance, fmax(TOLERANCE_PER_STEP_LEFT * later_steps, unnoticed));
}

static int screen(search *s, int32_t c) {
    standing *unused = &s->standings[c];
    s->objective->is_rough = 1;
    int status = s->objective->score(s->objective, c, s->limits->steps[c], &unused->gain);
    s->objective->is_rough = 0;
    unused->gain = bound_from_rough(s->objective, unused->gain);
    unused->is_screened = 1;
    return status;
}

static double rate_of(const search *s, int32_t c) { return s->standings[c].gain / s->limits->prices[c]; }

/* Rescore the leader until the best fresh gain is close enough to it. *best is -1 when no candidate can be
 * taken. */
static int find_best(search *s, int32_t *best) {
    const abcd_limits *limits = s->limits;
    for (*best = -1;;) {
        double bound = -INFINITY;
        int32_t leader = -1;
        for (int32_t c = 0; c < limits->n_candidates && bound < INFINITY; c++)
            if (!s->standings[c].is_closed && (leader < 0 || rate_of(s, c) > bound))
                leader = c, bound = rate_of(s, c);
        if (leader < 0 || s->standings[leader].is_fresh) return *best = leader, ABCD_OK;
        if (*best >= 0 && rate_of(s, *best) > (1 - tolerance(s, *best)) * bound) return ABCD_OK;
        standing *stale = &s->standings[leader];
        if ((stale->is_closed = allowed_rows(s, leader) == 0)) continue;
        int screens = s->screens && !s->counts[leader] && !stale->has_true_score && !stale->is_screened;
        int status = screens ? screen(s, leader)
                             : s->objective->score(s->objective, leader, limits->steps[leader], &stale->gain);
        if (status != ABCD_OK) return status;
        if (screens) continue;
        stale->has_true_score = !s->objective->is_rough;
        if (!(stale->gain > s->objective->negligible)) stale->gain = 0;
        stale->is_fresh = 1;
        if (*best < 0 || rate_of(s, leader) > rate_of(s, *best)) *best = leader;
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
    s->objective->is_rough = s->objective->rough_margin > 0;
    outdate(s, 0);
    while (s->n_taken < s->limits->n_samples) {
        if (abcd_job_stopped(job)) return ABCD_STOPPED;
        if (s->objective->is_rough && !is_early(s)) end_rough_scores(s);
        int32_t best = -1;
        int status = is_informative ? find_best(s, &best) : ABCD_OK;
        if (status != ABCD_OK) return status;
        if (best >= 0 && s->standings[best].gain == 0 && s->objective->is_rough) {
            end_rough_scores(s);
            continue;
        }
        if (best >= 0 && s->standings[best].gain == 0) {
            /* Picks past the ceiling would be noise. Starting over replicates the useful ones; where
             * none is useful, the rest is spread evenly. */
            is_informative = has_commitments;
            has_commitments = 0;
            s->gained = 0;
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
        s->gained += s->standings[best].gain;
        outdate(s, s->objective->is_submodular);
    }
    return ABCD_OK;
}

int abcd_greedy(abcd_job *job, abcd_objective *objective, const abcd_limits *limits, int64_t *counts) {
    search s = {objective, limits, calloc((size_t)limits->n_candidates + 1, sizeof(standing)),
                .counts = counts};
    if (!s.standings) return ABCD_NO_MEMORY;
    for (int32_t c = 0; c < limits->n_candidates; c++) counts[c] = 0;
    int status = run(job, &s);
    objective->is_rough = 0;
    free(s.standings);
    return status;
}
