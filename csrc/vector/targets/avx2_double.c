#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_X86
#define TARGET_AVX2
#define LOOPS abcd_double_avx2
#include "vector/double_loops.h"
#endif
