/* A comparison runs some vector loops, once on each instruction set, and hands over what they gave. To cover
 * a new loop, add one to any C file of this folder. */
#ifndef COMPARE_H
#define COMPARE_H

#include "vector/loops.h"

#define COMPARISON(name) \
    static void name(abcd_job *job); \
    __attribute__((constructor)) static void add_##name(void) { add_comparison(name); } \
    static void name(abcd_job *job)

void add_comparison(void (*)(abcd_job *));

/* Fail unless the values are within `tolerance` of those that the portable loops gave at this point. */
void compare(const char *name, const double *values, size_t n, double tolerance);
void require(int holds);

/* The three members of the class of 0 -> 1 -> 2. */
enum { P = 3, T = 3 };
extern const abcd_models CHAINS;

#endif
