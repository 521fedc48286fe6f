/* Models rearranged for simulating experiments and comparing the DAGs on them. */
#ifndef ABCD_SIMULATOR_H
#define ABCD_SIMULATOR_H

#include "vector/equations.h"
#include "vector/experiments.h"

#define ABCD_TOLERATED_BITS 0.01 /* of rounding in a log likelihood ratio */

/* `models` must outlive the simulator. Free it whatever the status. */
int abcd_simulator_init(abcd_simulator *, const abcd_models *);
void abcd_simulator_free(abcd_simulator *);

size_t abcd_simulator_scratch_bytes(const abcd_simulator *);

/* Whether the doses and rows alone show that rounding in single precision could pass for evidence. */
int abcd_needs_double_precision(const abcd_simulator *, const abcd_experiment *);

#endif
