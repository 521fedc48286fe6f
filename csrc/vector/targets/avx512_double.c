#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_X86
#define TARGET_AVX512
#define LOOPS abcd_double_avx512
#include "vector/double_loops.h"
#endif
