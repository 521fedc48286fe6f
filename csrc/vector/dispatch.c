#include "runtime/cpu.h"
#include "vector/loops.h"

extern const abcd_double_loops abcd_double_portable, abcd_double_neon, abcd_double_avx2, abcd_double_avx512;
extern const abcd_single_loops abcd_single_portable, abcd_single_neon, abcd_single_avx2, abcd_single_avx512;

static const struct {
    const abcd_double_loops *in_double;
    const abcd_single_loops *in_single;
} LOOPS[] = {
    [ABCD_PORTABLE] = {&abcd_double_portable, &abcd_single_portable},
#if defined(ABCD_BUILDS_X86)
    [ABCD_AVX2] = {&abcd_double_avx2, &abcd_single_avx2},
    [ABCD_AVX512] = {&abcd_double_avx512, &abcd_single_avx512},
#elif defined(ABCD_BUILDS_NEON)
    [ABCD_NEON] = {&abcd_double_neon, &abcd_single_neon},
#endif
};

const abcd_double_loops *abcd_double_loops_for(const abcd_job *job) {
    return LOOPS[abcd_job_instruction_set(job)].in_double;
}

const abcd_single_loops *abcd_single_loops_for(const abcd_job *job) {
    return LOOPS[abcd_job_instruction_set(job)].in_single;
}
