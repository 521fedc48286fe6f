/* Greedy interventional equivalence search (Hauser and Buehlmann, JMLR 2012) under the Gaussian BIC. */
#ifndef ABCD_GIES_H
#define ABCD_GIES_H

#include "model/moments.h"
#include "runtime/job.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `groups` (p): variables share a number if they were set in the same rows.
 * Writes the essential graph to `adjacency` (p, p), and its score on the standardised columns. Sets the
 * entries of `dependent` (p) for columns that an exact linear relation kept from being joined. */
int abcd_gies(abcd_job *job, const abcd_moments *moments, const int32_t *groups, uint8_t *adjacency,
              uint8_t *dependent, double *score);

#ifdef __cplusplus
}
#endif
#endif
