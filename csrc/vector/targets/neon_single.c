#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_NEON
#define TARGET_NEON
#define LOOPS abcd_single_neon
#include "vector/single_loops.h"
#endif
