/* The noise of the simulations that weigh designs. */
#ifndef ABCD_NORMALS_H
#define ABCD_NORMALS_H

#include "vector/experiments.h"

/* ABCD_NORMALS values and the first ABCD_GROUP again, made at the first call and never changed. */
const float *abcd_normals(void);

#endif
