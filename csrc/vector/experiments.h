/* What the loops that simulate experiments read. design/ prepares it. */
#ifndef ABCD_EXPERIMENTS_H
#define ABCD_EXPERIMENTS_H

#include <stddef.h>

#include "runtime/job.h"
#include "vector/candidates.h"

typedef struct {
    int32_t parent, child;
} abcd_edge;

typedef struct {
    int32_t n_parents, n_families;
} abcd_family_run;

typedef struct {
    int32_t n_pairs, dag;
} abcd_difference_run;

typedef struct {
    int32_t family, commonest;
} abcd_contrast;

/* A family varies when not every DAG has it. The others cancel from every likelihood ratio.
 *
 * Each varying family adds its -log2 density to a sum. The first T sums are the DAGs' own, and take the
 * families that no other DAG has: most of them, which keeps the sums in the cache. The next stays zero.
 * Then come those of the commonest family of each variable, and last those of the other shared ones. */
typedef struct {
    int32_t p, n_dags, n_sums, n_runs, n_contrasts;
    const int32_t *family_of;
    int64_t *edge_start;                  /* (T + 1) */
    abcd_edge *edges;                     /* each DAG's, in topological order */
    abcd_family_run *runs;                /* the varying families, by their number of parents */
    int32_t *term_indices;                /* for each: its sum, the child, then the parents */
    abcd_contrast *contrasts;             /* the sum of each shared family, and of its child's commonest */
    abcd_difference_run *difference_runs; /* (T), shortest first */
    int32_t *differences;                 /* the sums that each run adds, padded to a pair */
    /* In both precisions. For each varying family: log2 of its deviation, then the terms of its scaled
     * residual (constant, child, parents). From equations_at, each family's intercept and deviation.
     * From edge_slopes_at, a slope for each edge. */
    double *numbers;
    float *single_numbers;
    size_t equations_at, edge_slopes_at;
    double amplification; /* the most by which a residual magnifies rounding in the values */
} abcd_simulator;

/* Each variable of each simulated row takes ABCD_GROUP adjacent ones of so many, from a random start. */
#define ABCD_NORMALS (1 << 14)

/* n_rows[i] rows of candidate first + i, for each of n_arms >= 1. */
typedef struct {
    abcd_job *job;
    const float *normals;
    const abcd_candidates *candidates;
    int32_t first, n_arms;
    const int64_t *n_rows;
} abcd_experiment;

/* Each question splits the DAGs into classes with the same answer. Their entropies add. */
typedef struct {
    int32_t n_dags, n_questions, n_classes;
    int is_whole_graph;          /* one question, which every DAG answers differently */
    const int64_t *member_start; /* (n_classes + 1) */
    const int32_t *members;
} abcd_classes;

#endif
