/* Which edges of a DAG point the same way throughout its interventional class. */
#ifndef ABCD_COMPELLED_H
#define ABCD_COMPELLED_H

#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `edges` is (n_edges, 3): DAG, parent and child, each DAG's rows together. `groups` is (n_families, p):
 * variables share a number if each intervention of that family sets both or neither.
 * `compelled` is (n_families, n_edges). */
int abcd_compelled_edges(abcd_job *job, int32_t p, int64_t n_edges, const int32_t *edges, int64_t n_families,
                         const int32_t *groups, uint8_t *compelled);

#ifdef __cplusplus
}
#endif
#endif
