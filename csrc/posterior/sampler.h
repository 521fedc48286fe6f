/* Draws from the posterior over DAGs, under a score for families and independent odds for each edge. */
#ifndef ABCD_SAMPLER_H
#define ABCD_SAMPLER_H

#include "model/moments.h"
#include "posterior/soft_model.h"
#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { ABCD_MOST_EXACT_VARIABLES = 20 };

/* The required edges must form no cycle, and give no child more than its most parents. */
typedef struct {
    int32_t p;
    const abcd_moments *moments; /* for BGe, or else NULL */
    const abcd_soft_model *soft; /* for the score of soft interventions, or else NULL */
    double n_rows;               /* that the evidence is worth */
    const double *log_odds;      /* [child * stride + parent]: -inf forbids an edge, +inf requires it */
    int64_t stride;              /* p, or 0 where all children share one row */
    const int32_t *most_parents; /* (p) */
} abcd_distribution;

/* Independent exact draws. Bit i of parent_sets[draw * p + j] is set where i -> j. */
int abcd_sample_exact(abcd_job *job, const abcd_distribution *distribution, uint64_t seed, int64_t n_draws,
                      uint32_t *parent_sets);

/* Where to spend the moves, and which variables belong in a block together. It is fixed for a run, so
 * that no choice made from it depends on the chain's state. */
typedef struct {
    const int64_t *link_start; /* (p + 1) */
    const int32_t *linked;     /* both ends list a link */
    const double *closeness;   /* by link, positive */
    const double *doubt;       /* (p), from 0 to 1: how far the chains differed on its edges */
    const double *focus;       /* (p), positive: how much a variable needs blocks */
    const int32_t *visits;     /* the variables of one sweep, in order: each at least once */
    int64_t n_visits;
} abcd_guide;

typedef struct {
    int32_t size, n_candidates; /* members, and free parents of each: at most ABCD_MOST_EXACT_VARIABLES */
    double per_sweep;
} abcd_block_kind;

/* One run of a chain: cool to the posterior, settle, then keep evenly spaced draws. */
typedef struct {
    uint64_t seed;
    double first_power;                    /* of the evidence, in the first cooling sweep */
    double penalty_share;                  /* from 0 to 1: how sparse the graph is kept while it cools */
    int64_t n_cooling, n_settling, n_kept; /* sweeps; n_kept is a multiple of n_spans, and at least n_draws */
    int64_t n_draws, n_spans;
    int64_t turns_per_visit;
    const abcd_block_kind *block_kinds;
    int32_t n_block_kinds;
    abcd_guide guide;
} abcd_run;

/* Rows of int32 from malloc, which the caller frees whatever the status. */
typedef struct {
    int32_t *values;
    int64_t n_rows;
} abcd_rows;

typedef struct {
    abcd_rows draws;   /* (draw, parent, child); the last draw is the final state */
    abcd_rows tallies; /* (span, parent, child, sweeps that held the edge) */
    double mean_score; /* the log posterior of the kept sweeps, up to a constant */
    int64_t work;      /* counted, in roughly nanoseconds */
} abcd_record;

/* `start` lists (parent, child) for a DAG that the distribution allows. `record` must come in zeroed. */
int abcd_run_chain(abcd_job *job, const abcd_distribution *distribution, const abcd_run *run,
                   const int32_t *start, int64_t n_start, abcd_record *record);

#ifdef __cplusplus
}
#endif
#endif
