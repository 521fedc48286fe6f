/* Interventional BGe scores of listed families. */
#ifndef ABCD_EVIDENCE_H
#define ABCD_EVIDENCE_H

#include "model/moments.h"
#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Family f is child[f] with parents[parent_start[f]] up to parents[parent_start[f + 1]]. */
int abcd_family_evidence(abcd_job *job, const abcd_moments *moments, int64_t n_families, const int32_t *child,
                         const int64_t *parent_start, const int32_t *parents, double *scores);

#ifdef __cplusplus
}
#endif
#endif
