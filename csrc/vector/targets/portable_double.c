#define TARGET_PORTABLE
#define LOOPS abcd_double_portable
#include "vector/double_loops.h"
