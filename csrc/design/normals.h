/* The noise of all of an objective's simulations. */
#ifndef ABCD_NORMALS_H
#define ABCD_NORMALS_H

#include "vector/loops.h"

/* The owner frees `values`, which is NULL when out of memory. */
abcd_normals abcd_normals_new(const abcd_single_loops *, int64_t n_groups, uint64_t seed);

#endif
