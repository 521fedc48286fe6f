#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_NEON
#define TARGET_NEON
#define LOOPS abcd_double_neon
#include "vector/double_loops.h"
#endif
