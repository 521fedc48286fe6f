#include "design/information.h"

#include <math.h>
#include <string.h>

#include "design/normals.h"
#include "design/simulator.h"
#include "design/truths.h"
#include "runtime/scratch.h"
#include "vector/loops.h"

/* When the question is the whole graph, every few commits a group drops the DAGs that all its lanes have
 * refuted. Together they hold at most this share of a lane's belief, and nearly always far less. */
#define MOST_BELIEF_DROPPED 1e-3f
#define COMMITS_BETWEEN_DROPS 4
/* The most by which an early pick may fall short. At 0.5, designs lose up to 0.4% of their gain. */
#define GREEDY_TOLERANCE 0.3

/* Rough scores come from a pilot: the first groups, which are a sample of the true DAGs by themselves. */
#define PILOT_SHARE 0.25
#define PILOT_MARGIN 1.25

enum { PILOT, REST };

typedef struct {
    int64_t first, n_groups, n_commits;
    int is_at_prior; /* if so, its beliefs are yet to be filled */
} part;

/* Every lane is one simulated data set, with its own true DAG and its own belief. Each candidate keeps
 * one simulated result for every lane, and needs another only once that one has been committed. Lanes in a
 * ring have one true DAG, so a result that one has used is as good as new to the next. */
struct abcd_information {
    abcd_objective objective;
    abcd_job *job;
    const abcd_single_loops *loops;
    const abcd_classes *classes;
    abcd_simulator simulator;
    int64_t n_groups;
    size_t group_size, belief_size;
    part parts[2];
    int has_deferred;
    const double *weights;
    double offset; /* of the systematic sample of true DAGs */
    int32_t *truth, *support;
    float *prior, *belief; /* both with their total after the last DAG */
    float *log_prior, *log_class_prior, *lane_weights;
    float *proposal_ratio; /* each DAG's share of the lanes over its prior */
    struct {
        double gain;
        abcd_support support;
        uint64_t random;
        char padding[32];
    } * by_group;
    abcd_scratch scratch;
    const abcd_candidates *candidates;
    uint16_t *tables;
    abcd_table_state *states; /* (C, 2), by part */
    int64_t *deferred_rows;   /* (C) committed on the pilot alone */
    int tables_each;
};

/* What one parallel loop does to each group. */
typedef struct {
    abcd_information *self;
    const part *part;
    abcd_experiment experiment;
    uint16_t *table;
    int in_double, is_drawn, commits, drops, renews;
    float *divergences, *entropies;
} pass;

/* A DAG can magnify an intervention beyond what was foreseen. Then the same draws are run again in double. */
static float *simulate_group(const pass *work, int64_t group, int worker) {
    abcd_information *self = work->self;
    float *log_ratios = abcd_scratch_of(&self->scratch, worker);
    const int32_t *truth = self->truth + group * ABCD_GROUP;
    uint64_t *random = &self->by_group[group].random, start = *random;
    if (work->in_double || !(self->loops->simulate(&self->simulator, &work->experiment, truth, random,
                                                   log_ratios) < ABCD_TOLERATED_BITS)) {
        *random = start;
        abcd_double_loops_for(self->job)->simulate(&self->simulator, &work->experiment, truth, random,
                                                   log_ratios);
    }
    return log_ratios;
}

static void draw_table(const pass *work, int64_t group, int worker, uint16_t *table) {
    work->self->loops->make_table(simulate_group(work, group, worker), work->self->simulator.n_dags, table);
}

static void renew_table(const pass *work, int64_t group, int worker, uint16_t *table) {
    const abcd_information *self = work->self;
    int all_are_rings = 1;
    for (int lane = 0; lane < ABCD_GROUP; lane += ABCD_RING)
        all_are_rings &= abcd_is_ring(self->truth + group * ABCD_GROUP + lane);
    if (all_are_rings) self->loops->turn_table(self->simulator.n_dags, table);
    else draw_table(work, group, worker, table);
}

static void support_all(int32_t n_dags, abcd_support *support) {
    support->n = n_dags;
    for (int32_t t = 0; t < n_dags; t++) support->dags[t] = t;
}

static void start_from_prior(const abcd_information *self, float *belief, abcd_support *support) {
    support_all(self->simulator.n_dags, support);
    for (ptrdiff_t t = 0; t <= support->n; t++)
        for (int lane = 0; lane < ABCD_GROUP; lane++) belief[t * ABCD_GROUP + lane] = self->prior[t];
}

static void drop_refuted(const float *belief, size_t n_dags, abcd_support *support) {
    float least[ABCD_GROUP];
    for (int lane = 0; lane < ABCD_GROUP; lane++)
        least[lane] = belief[n_dags * ABCD_GROUP + lane] * (MOST_BELIEF_DROPPED / (float)n_dags);
    ptrdiff_t n_kept = 0;
    for (ptrdiff_t i = 0; i < support->n; i++) {
        const float *weights = belief + (size_t)support->dags[i] * ABCD_GROUP;
        int is_believed = 0;
        for (int lane = 0; lane < ABCD_GROUP; lane++) is_believed |= weights[lane] >= least[lane];
        support->dags[n_kept] = support->dags[i];
        n_kept += is_believed;
    }
    support->n = n_kept;
}

static int step_group(void *context, int64_t chunk, int worker) {
    const pass *work = context;
    int64_t group = work->part->first + chunk;
    abcd_information *self = work->self;
    int32_t n_dags = self->simulator.n_dags;
    uint16_t *table = work->table + group * self->group_size;
    float *belief = self->belief + group * self->belief_size;
    float *scratch = abcd_scratch_of(&self->scratch, worker);
    if (!work->is_drawn) draw_table(work, group, worker, table);
    abcd_support *support = &self->by_group[group].support;
    if (work->part->is_at_prior) start_from_prior(self, belief, support);
    if (work->drops) drop_refuted(belief, (size_t)n_dags, support);
    if (work->commits) {
        self->loops->update_belief(table, *support, n_dags, belief);
    } else {
        self->by_group[group].gain = self->loops->divergence(
            table, belief, *support, self->classes, self->lane_weights + group * ABCD_GROUP, scratch);
    }
    if (work->renews) renew_table(work, group, worker, table);
    return ABCD_OK;
}

static int catch_up_group(void *context, int64_t chunk, int worker) {
    const pass *work = context;
    abcd_information *self = work->self;
    int64_t group = work->part->first + chunk;
    int32_t n_dags = self->simulator.n_dags;
    float *belief = self->belief + group * self->belief_size;
    memcpy(belief, simulate_group(work, group, worker), self->group_size * sizeof *belief);
    self->loops->apply_prior(self->log_prior, n_dags, belief);
    support_all(n_dags, &self->by_group[group].support);
    if (self->classes->is_whole_graph) drop_refuted(belief, (size_t)n_dags, &self->by_group[group].support);
    return ABCD_OK;
}

static int conclude_group(void *context, int64_t group, int worker) {
    const pass *work = context;
    abcd_information *self = work->self;
    float *belief = simulate_group(work, group, worker);
    self->loops->apply_prior(self->log_prior, self->simulator.n_dags, belief);
    self->loops->conclude(belief, self->proposal_ratio, self->classes, self->log_class_prior,
                          work->divergences + group * ABCD_GROUP, work->entropies + group * ABCD_GROUP);
    return ABCD_OK;
}

static pass simulating(abcd_information *self, const abcd_candidates *candidates, int32_t first,
                       int32_t n_arms, const int64_t *n_rows) {
    abcd_experiment experiment = {self->job, abcd_normals(), candidates, first, n_arms, n_rows};
    return (pass){self, .experiment = experiment,
                  .in_double = abcd_needs_double_precision(&self->simulator, &experiment)};
}

static int step(abcd_information *self, int which, int32_t candidate, int64_t rows, int commits) {
    part *part = &self->parts[which];
    if (part->n_groups == 0) return ABCD_OK;
    pass work = simulating(self, self->candidates, candidate, 1, &rows);
    abcd_table_state *state = &self->states[2 * candidate + which];
    work.part = part;
    work.is_drawn = state->rows == rows;
    work.table = self->tables + (self->tables_each ? candidate * self->n_groups * self->group_size : 0);
    work.commits = commits;
    state->n_commits = (work.is_drawn ? state->n_commits : 0) + commits;
    state->rows = self->tables_each && state->n_commits < ABCD_RING ? rows : 0;
    work.drops = commits && self->classes->is_whole_graph && ++part->n_commits % COMMITS_BETWEEN_DROPS == 0;
    work.renews = commits && state->rows;
    int status = abcd_parallel_for(self->job, part->n_groups, step_group, &work);
    part->is_at_prior = 0;
    return status;
}

/* Rough scores come first, so the rest are still at the prior, and meet all deferred rows as one batch. */
static int catch_up(abcd_information *self) {
    const abcd_candidates *all = self->candidates;
    pass work = simulating(self, all, 0, all->n, self->deferred_rows);
    work.part = &self->parts[REST];
    int status = abcd_parallel_for(self->job, work.part->n_groups, catch_up_group, &work);
    self->parts[REST].is_at_prior = self->has_deferred = 0;
    return status;
}

static int step_all(abcd_information *self, int32_t candidate, int64_t rows, int commits) {
    int status = self->has_deferred ? catch_up(self) : ABCD_OK;
    for (int which = PILOT; which <= REST && status == ABCD_OK; which++)
        status = step(self, which, candidate, rows, commits);
    return status;
}

static int score(abcd_objective *objective, int32_t candidate, int64_t rows, double *gain) {
    abcd_information *self = (abcd_information *)objective;
    int status =
        objective->is_rough ? step(self, PILOT, candidate, rows, 0) : step_all(self, candidate, rows, 0);
    int64_t n_groups = objective->is_rough ? self->parts[PILOT].n_groups : self->n_groups;
    *gain = 0;
    for (int64_t group = 0; group < n_groups; group++) *gain += self->by_group[group].gain;
    *gain /= (double)(n_groups * ABCD_GROUP);
    return status;
}

static int commit(abcd_objective *objective, int32_t candidate, int64_t rows) {
    abcd_information *self = (abcd_information *)objective;
    if (!objective->is_rough) return step_all(self, candidate, rows, 1);
    self->deferred_rows[candidate] += rows;
    self->has_deferred = 1;
    return step(self, PILOT, candidate, rows, 1);
}

static void restart(abcd_objective *objective) {
    abcd_information *self = (abcd_information *)objective;
    self->parts[PILOT].is_at_prior = self->parts[REST].is_at_prior = 1;
    self->has_deferred = 0;
    for (ptrdiff_t c = 0; c < self->candidates->n; c++)
        self->states[2 * c + PILOT].n_commits = self->states[2 * c + REST].n_commits =
            self->deferred_rows[c] = 0;
}

/* A pilot needs a ring for the average DAG. If it may lack some DAG altogether, its scores bound nothing. */
static void split_into_parts(abcd_information *self) {
    int32_t n_dags = self->simulator.n_dags;
    int64_t n_pilot =
        (int64_t)ceil(fmax(PILOT_SHARE * (double)self->n_groups, (double)n_dags * ABCD_RING / ABCD_GROUP));
    if (2 * n_pilot > self->n_groups) n_pilot = 0;
    self->parts[PILOT] = (part){0, n_pilot, .is_at_prior = 1};
    self->parts[REST] = (part){n_pilot, self->n_groups - n_pilot, .is_at_prior = 1};
    for (const part *each = self->parts; each <= self->parts + REST; each++) {
        int64_t first = each->first * ABCD_GROUP, n_lanes = each->n_groups * ABCD_GROUP;
        abcd_assign_truths(self->weights, n_dags, self->offset, n_lanes, self->truth + first);
        abcd_close_rings(self->prior, n_lanes, self->truth + first, self->lane_weights + first);
    }
    self->objective.rough_margin = n_pilot ? PILOT_MARGIN : 0;
    for (int32_t t = 0; t < n_dags && n_pilot; t++)
        if (self->weights[t] * (double)(n_pilot * ABCD_GROUP) < 1) self->objective.rough_margin = INFINITY;
}

static void copy_prior(abcd_information *self, const double *prior) {
    const abcd_classes *classes = self->classes;
    self->prior[classes->n_dags] = 0;
    for (int32_t t = 0; t < classes->n_dags; t++) {
        self->proposal_ratio[t] = 1;
        self->prior[t] = (float)fmax(prior[t], 1e-20);
        self->prior[classes->n_dags] += self->prior[t];
        self->log_prior[t] = (float)log2(fmax(prior[t], 1e-300));
    }
    for (int32_t k = 0; k < classes->n_classes; k++) {
        double weight = 1e-300;
        for (int64_t i = classes->member_start[k]; i < classes->member_start[k + 1]; i++)
            weight += prior[classes->members[i]];
        self->log_class_prior[k] = (float)log2(weight);
    }
}

abcd_information *abcd_information_new(abcd_job *job, const abcd_models *models, const double *prior,
                                       const abcd_classes *classes, int64_t n_groups, uint64_t seed) {
    abcd_information *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    size_t n_dags = (size_t)models->n_dags;
    self->objective = (abcd_objective){
        restart, score, commit, classes->is_whole_graph, 2e-6, .tolerance = GREEDY_TOLERANCE};
    self->job = job;
    self->loops = abcd_single_loops_for(job);
    self->classes = classes;
    self->n_groups = n_groups;
    self->group_size = n_dags * ABCD_GROUP;
    self->belief_size = self->group_size + ABCD_GROUP;
    int status = abcd_simulator_init(&self->simulator, models);
    self->truth = malloc((size_t)n_groups * ABCD_GROUP * sizeof *self->truth);
    self->lane_weights = malloc((size_t)n_groups * ABCD_GROUP * sizeof *self->lane_weights);
    self->support = malloc((size_t)n_groups * n_dags * sizeof *self->support);
    self->prior = malloc((3 * n_dags + 1 + (size_t)classes->n_classes) * sizeof *self->prior);
    self->belief = aligned_alloc(64, (size_t)n_groups * self->belief_size * sizeof *self->belief);
    self->by_group = calloc((size_t)n_groups, sizeof *self->by_group);
    self->scratch = abcd_scratch_new(job, n_groups, abcd_simulator_scratch_bytes(&self->simulator));
    if (status != ABCD_OK || !self->truth || !self->lane_weights || !self->support || !self->prior ||
        !self->belief || !self->by_group || !self->scratch.block) {
        abcd_information_free(self);
        return NULL;
    }
    self->log_prior = self->prior + n_dags + 1;
    self->proposal_ratio = self->log_prior + n_dags;
    self->log_class_prior = self->proposal_ratio + n_dags;
    copy_prior(self, prior);
    self->weights = prior;
    self->offset = abcd_random_unit(&seed);
    abcd_assign_truths(prior, models->n_dags, self->offset, n_groups * ABCD_GROUP, self->truth);
    for (int64_t group = 0; group < n_groups; group++) {
        self->by_group[group].random = abcd_stream(seed, (uint64_t)group);
        self->by_group[group].support.dags = self->support + (size_t)group * n_dags;
    }
    return self;
}

void abcd_information_free(abcd_information *self) {
    if (!self) return;
    abcd_simulator_free(&self->simulator);
    void *owned[] = {self->truth,  self->lane_weights, self->support,      self->prior,
                     self->belief, self->by_group,     self->scratch.block};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
    free(self);
}

abcd_objective *abcd_information_offer(abcd_information *self, const abcd_candidates *candidates,
                                       uint16_t *tables, abcd_table_state *states, int64_t *deferred_rows,
                                       int tables_each) {
    if (!self->candidates) split_into_parts(self);
    self->candidates = candidates;
    self->tables = tables;
    self->states = states;
    self->deferred_rows = deferred_rows;
    self->tables_each = tables_each;
    return &self->objective;
}

void abcd_information_oversample(abcd_information *self, const double *shares, double offset) {
    abcd_assign_truths(shares, self->simulator.n_dags, offset, self->n_groups * ABCD_GROUP, self->truth);
    for (int32_t t = 0; t < self->simulator.n_dags; t++)
        self->proposal_ratio[t] = (float)(shares[t] / exp2(self->log_prior[t]));
}

int abcd_information_outcomes(abcd_information *self, const abcd_candidates *candidates,
                              const int64_t *n_rows, int in_double, float *divergences, float *entropies) {
    pass work = simulating(self, candidates, 0, candidates->n, n_rows);
    work.in_double |= in_double;
    work.divergences = divergences;
    work.entropies = entropies;
    return abcd_parallel_for(self->job, self->n_groups, conclude_group, &work);
}
