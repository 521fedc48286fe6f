#include "runtime/cpu.h"

int abcd_cpu_supports(int instruction_set) { return instruction_set != ABCD_NEON; }
