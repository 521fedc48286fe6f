#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_X86
#define TARGET_AVX2
#define LOOPS abcd_single_avx2
#include "vector/single_loops.h"
#endif
