/* Compares every instruction set with the portable one, where there is an emulator but no Python: see .ci/arm
 * and .ci/avx512. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"
#include "runtime/cpu.h"

enum { MOST = 256 };
static void (*comparisons[MOST])(abcd_job *);
static double *portable_values[MOST];
static int n_comparisons, n_results, n_passed, n_failed, instruction_set;

void require(int holds) {
    if (!holds) puts("a kernel failed"), exit(1);
}

void add_comparison(void (*comparison)(abcd_job *)) {
    require(n_comparisons < MOST);
    comparisons[n_comparisons++] = comparison;
}

void compare(const char *name, const double *values, size_t n, double tolerance) {
    require(n_results < MOST);
    double **expected = &portable_values[n_results++], worst = 0, size = 0;
    if (instruction_set == ABCD_PORTABLE) {
        require((*expected = malloc(n * sizeof *values)) != NULL);
        memcpy(*expected, values, n * sizeof *values);
        return;
    }
    for (size_t i = 0; i < n; i++) {
        double gap = fabs(values[i] - (*expected)[i]);
        worst = gap > worst || isnan(gap) ? gap : worst;
        size = fmax(size, fabs((*expected)[i]));
    }
    if (worst < tolerance && size > tolerance) n_passed++;
    else
        n_failed++, printf("%s on set %d: off by %.1e, among values up to %.1e\n", name, instruction_set,
                           worst, size);
}

int main(void) {
    for (instruction_set = ABCD_PORTABLE; instruction_set <= ABCD_AVX512; instruction_set++) {
        if (!abcd_cpu_supports(instruction_set)) continue;
        abcd_job *job = abcd_job_new(2, instruction_set, NULL, NULL);
        require(job != NULL);
        n_results = 0;
        for (int i = 0; i < n_comparisons; i++) comparisons[i](job);
        abcd_job_free(job);
    }
    printf("%d passed, %d failed\n", n_passed, n_failed);
    return n_failed > 0 || n_passed == 0;
}
