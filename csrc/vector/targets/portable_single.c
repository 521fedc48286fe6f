#define TARGET_PORTABLE
#define LOOPS abcd_single_portable
#include "vector/single_loops.h"
