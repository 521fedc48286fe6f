/* Give each candidate more rows under a true DAG, and see how far the soft score then moves each dispute. */
#ifndef ABCD_TRIAL_LOOPS_H
#define ABCD_TRIAL_LOOPS_H

#include "vector/beliefs.h"
#include "vector/shifts.h"
#include "vector/trials.h"

#define LEAST_RATE 1e-6f
#define MOST_RATIO 1e12f

INLINE vec is_positive(vec x) { return smaller(larger(x * 1e30f, splat(0)), splat(1)); }
INLINE vec bounded_ratio(vec x) { return smaller(larger(x, splat(1 / MOST_RATIO)), splat(MOST_RATIO)); }
INLINE vec bounded_square(vec x) { return smaller(x * x, splat(1e8f)); }

/* Of a residual mean with this square, in units of the noise's deviation. */
INLINE vec still_density(vec square, vec error) {
    const vec inverse = 1 / error;
    return 0.39894228f * square_root(inverse) *
           power_of_two(larger(square * inverse * (float)(-LOG2_E / 2), splat(-90)));
}

INLINE vec shifted_density(vec square, vec wide) { return 0.31830989f * square_root(wide) / (wide + square); }

INLINE vec trait(const abcd_trial_group *group, int32_t j, int which, int v) {
    return load(group->traits + AT((ptrdiff_t)j * ABCD_N_TRAITS + which, v));
}

/* What a family's parents explain: of the mean so far, of the true mean, and of one row's noise. */
typedef struct {
    vec old, mean, noise;
    vec slack, rate; /* the rate is that of a variable that is no target */
} explained;

INLINE explained by_parents(const abcd_trials *trials, const abcd_trial_group *group, int32_t f, int v) {
    const abcd_families *families = &trials->models->families;
    vec old = splat(0), mean = old, noise = old, squares = old, is_child = old;
    for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++) {
        const int32_t parent = families->parents[e];
        const float slope = (float)trials->models->slopes[e];
        const vec level = load(group->scratch + AT(2 * parent, v));
        old += slope * trait(group, parent, ABCD_MEAN, v);
        mean += slope * level;
        noise += slope * load(group->scratch + AT(2 * parent + 1, v));
        squares += bounded_square(level);
        is_child = larger(is_child, trait(group, parent, ABCD_IS_TARGET, v));
    }
    const vec least = splat(fmaxf(trials->least_rates[families->child[f]], LEAST_RATE));
    const vec rate = larger(load(group->counts + AT(ABCD_SIDE_RATE, v)), is_child * trials->child_rate);
    return (explained){old, mean, noise, trials->slack + trials->leverage * squares, larger(rate, least)};
}

INLINE vec drawn(const abcd_trials *trials, const float *numbers, ptrdiff_t at, ptrdiff_t candidate) {
    return trials->is_staggered ? load(numbers + at + candidate) : splat(numbers[at]);
}

/* Draw each shift given the rows so far, and pass it and one row's noise down the DAG. */
static void draw_truth(const abcd_trials *trials, const abcd_trial_group *group, int32_t trial) {
    const abcd_models *models = trials->models;
    const ptrdiff_t p = models->p, t = trials->truth[trial];
    for (ptrdiff_t i = 0; i < p; i++) {
        const int32_t j = models->order[t * p + i], f = models->family_of[t * p + j];
        const float deviation = (float)sqrt(models->variances[f]), unit = 1 / deviation;
        for (int v = 0; v < N_VECTORS; v++) {
            const explained x = by_parents(trials, group, f, v);
            const ptrdiff_t at = trial * p + j, candidate = group->first + v * WIDTH;
            const vec rows = load(group->counts + AT(ABCD_ROWS, v)), noise = 1 / larger(rows, splat(1e-9f));
            const vec known = trait(group, j, ABCD_CHANCE, v), rate = larger(x.rate, known);
            const vec residual = (trait(group, j, ABCD_MEAN, v) - x.old) * unit;
            const vec dose = trait(group, j, ABCD_DOSE, v) * unit, far = bounded_square(residual - dose);
            const vec spread = trait(group, j, ABCD_DOSE_VARIANCE, v) * unit * unit +
                               (1 - is_positive(known)) * ABCD_SHIFT_VARIANCE;
            const vec error = noise + x.slack, shifted = rate * shifted_density(far, error + spread);
            const vec given =
                shifted / (shifted + (1 - rate) * still_density(bounded_square(residual), error));
            const vec chance = rate + is_positive(rows) * (given - rate);
            const vec is_shifted = is_positive(chance - drawn(trials, trials->uniforms, at, candidate));
            const vec variance = x.slack + is_shifted * (spread + larger(far - noise, splat(0)));
            const vec kept = 1 / (1 + rows * variance);
            const vec shift =
                residual + kept * (is_shifted * dose - residual) +
                square_root(kept * variance) * drawn(trials, trials->shift_normals, at, candidate);
            const vec is_set = trait(group, j, ABCD_IS_SET, v), is_free = 1 - is_set;
            store(group->scratch + AT(2 * j, v),
                  is_free * x.mean + deviation * (is_free * shift + is_set * dose));
            store(group->scratch + AT(2 * j + 1, v),
                  is_free * (x.noise + deviation * drawn(trials, trials->row_normals, at, candidate)));
        }
    }
}

/* How the rows so far, the true mean and the noise make up the mean at one size, and that mean's variance. */
typedef struct {
    vec old, mean, noise, error, rows;
} blend;

/* The two densities above, mixed, with one division. */
INLINE vec mixed_density(vec residual, vec error, vec rate) {
    const vec square = bounded_square(residual), wide = error + ABCD_SHIFT_VARIANCE, tail = wide + square;
    const vec both = 1 / (error * tail), inverse = tail * both;
    const vec still =
        square_root(inverse) * power_of_two(larger(square * inverse * (float)(-LOG2_E / 2), splat(-90)));
    return 0.39894228f * (1 - rate) * still + 0.31830989f * rate * square_root(wide) * (error * both);
}

/* A family's score, with the rows so far and at each size: a density, and a square to take out of it.
 *
 * The noise in a condition's mean is one row's worth of evidence on the slopes. Any row of any condition
 * gives that, so it is no reason to choose this one. */
typedef struct {
    vec old_density, densities[ABCD_MOST_SIZES], squares[ABCD_MOST_SIZES];
} family_scores;

INLINE void score_family(const abcd_trials *trials, const abcd_trial_group *group, int32_t f, int v,
                         const blend *blends, family_scores *out) {
    const int32_t j = trials->models->families.child[f];
    const float unit = 1 / sqrtf((float)trials->models->variances[f]);
    const explained x = by_parents(trials, group, f, v);
    const vec rate = larger(x.rate, trait(group, j, ABCD_IS_TARGET, v) * trials->target_rate);
    const vec old = (trait(group, j, ABCD_MEAN, v) - x.old) * unit;
    const vec mean = (load(group->scratch + AT(2 * j, v)) - x.mean) * unit;
    const vec noise = (load(group->scratch + AT(2 * j + 1, v)) - x.noise) * unit;
    const vec rows = load(group->counts + AT(ABCD_ROWS, v)), is_tried = is_positive(rows);
    const vec old_square = rows * bounded_square(old - mean);
    for (int32_t g = 0; g < trials->n_sizes; g++) {
        const blend b = blends[g];
        const vec deviation = b.old * (old - mean) + b.noise * noise;
        out->densities[g] = mixed_density(mean + deviation, b.error + x.slack, rate);
        out->squares[g] = b.rows * bounded_square(deviation) - old_square;
    }
    out->old_density =
        is_tried * mixed_density(old, 1 / larger(rows, splat(1e-9f)) + x.slack, rate) + (1 - is_tried);
}

/* Multiply `ratios` by the change in the odds of the true family against the rival. */
INLINE void weigh_claim(const abcd_trials *trials, const abcd_trial_group *group, int32_t truth,
                        int32_t rival, int v, const blend *blends, vec *ratios) {
    family_scores ours, theirs;
    score_family(trials, group, truth, v, blends, &ours);
    score_family(trials, group, rival, v, blends, &theirs);
    for (int32_t g = 0; g < trials->n_sizes; g++) {
        const vec in_bits = (ours.squares[g] - theirs.squares[g]) * (float)(LOG2_E / 2);
        const vec by_noise = power_of_two(smaller(larger(in_bits - 16, splat(-32)), splat(0))) * 65536;
        const vec change = ours.densities[g] * theirs.old_density / (theirs.densities[g] * ours.old_density);
        ratios[g] = bounded_ratio(ratios[g] * by_noise * bounded_ratio(change));
    }
}

/* Evidence removes as much doubt as the square of how far it moves the belief. That is never negative, and
 * varies far less than the fall in doubt itself, whose mean it has over both sides of a dispute. */
INLINE void credit_links(const abcd_trials *trials, const abcd_trial_group *group, int32_t dispute, int v,
                         const vec *ratios) {
    for (int64_t e = trials->edge_start[dispute]; e < trials->edge_start[dispute + 1]; e++) {
        float *to = group->settled + AT((ptrdiff_t)trials->link[e] * trials->n_sizes, v);
        for (int32_t g = 0; g < trials->n_sizes; g++, to += ABCD_GROUP) {
            const vec moved = (ratios[g] - 1) / (ratios[g] + trials->against[e]);
            store(to, load(to) + trials->share[e] * moved * moved);
        }
    }
}

static void run_trial(const abcd_trials *trials, const abcd_trial_group *group, int32_t trial) {
    const abcd_models *models = trials->models;
    const int32_t t = trials->truth[trial], *family_of = models->family_of + (ptrdiff_t)t * models->p;
    draw_truth(trials, group, trial);
    blend blends[N_VECTORS][ABCD_MOST_SIZES];
    for (int v = 0; v < N_VECTORS; v++) {
        for (int32_t g = 0; g < trials->n_sizes; g++) {
            const vec old = load(group->counts + AT(ABCD_ROWS, v));
            const vec extra = load(group->counts + AT(ABCD_SIZES + g, v));
            const vec error = 1 / larger(old + extra, splat(1e-9f));
            blends[v][g] =
                (blend){old * error, extra * error, square_root(extra) * error, error, old + extra};
        }
    }
    float *result = trials->link ? NULL : group->log_ratio + trials->result_start[trial];
    for (int64_t first = trials->claim_start[t], end; first < trials->claim_start[t + 1]; first = end) {
        const int32_t dispute = trials->dispute[first];
        for (end = first; end < trials->claim_start[t + 1] && trials->dispute[end] == dispute;) end++;
        vec logs[N_VECTORS];
        for (int v = 0; v < N_VECTORS; v++) {
            vec ratios[ABCD_MOST_SIZES];
            for (int32_t g = 0; g < trials->n_sizes; g++) ratios[g] = splat(1);
            for (int64_t claim = first; claim < end; claim++) {
                const int32_t rival = trials->rival[claim];
                weigh_claim(trials, group, family_of[models->families.child[rival]], rival, v, blends[v],
                            ratios);
            }
            if (trials->link) credit_links(trials, group, dispute, v, ratios);
            else logs[v] = binary_log(ratios[0]) * is_positive(load(group->counts + AT(ABCD_SIZES, v)));
        }
        if (result) *result++ = (float)sum_of_lanes(logs);
    }
}

#endif
