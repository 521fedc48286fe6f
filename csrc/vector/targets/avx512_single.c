#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_X86
#define TARGET_AVX512
#define LOOPS abcd_single_avx512
#include "vector/single_loops.h"
#endif
