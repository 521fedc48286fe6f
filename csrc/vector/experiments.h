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
} abcd_departure_run;

typedef struct {
    int32_t rival, commonest;
} abcd_rivalry;

/* A family is contested when not every DAG has it. The others cancel from every likelihood ratio.
 *
 * Each contested family adds its cost to an account. The first T accounts are the DAGs' own, and take the
 * rivals that no other DAG has: most of them, which keeps the accounts in the cache. The next stays empty. */
typedef struct {
    int32_t p, n_dags, n_accounts, n_runs, n_rivalries;
    const int32_t *family_of;
    int64_t *edge_start;                /* (T + 1) */
    abcd_edge *edges;                   /* each DAG's, in topological order */
    abcd_family_run *runs;              /* the contested families, by their number of parents */
    int32_t *contest_indices;           /* for each: its account, the child, then the parents */
    abcd_rivalry *rivalries;            /* the account of each shared rival, and of its child's commonest */
    abcd_departure_run *departure_runs; /* (T), shortest first */
    int32_t *departures;                /* the accounts that each run adds, padded to a pair */
    /* In both precisions. For each contested family: log2 of its deviation, then the terms of its scaled
     * residual (constant, child, parents). From equations_at, each family's intercept and deviation.
     * From edge_slopes_at, a slope for each edge. */
    double *numbers;
    float *single_numbers;
    size_t equations_at, edge_slopes_at;
    double amplification; /* the most by which a residual magnifies rounding in the values */
} abcd_simulator;

/* n_rows[i] >= 1 rows of candidate first + i, for each of n_arms >= 1. */
typedef struct {
    abcd_job *job;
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
