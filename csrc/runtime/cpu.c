#include "runtime/cpu.h"

#ifdef ABCD_BUILDS_X86
#include <cpuid.h>

static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

int abcd_cpu_supports(int instruction_set) {
    if (instruction_set == ABCD_PORTABLE) return 1;
    unsigned a, b, c, d, saved_registers;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return 0;
    /* The system must also save the wide registers when it switches threads. Volatile keeps the
     * instruction behind its guard. */
    __asm__ volatile("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has_all(b, bit_AVX2)) return 0;
    if (instruction_set == ABCD_AVX2) return has_all(saved_registers, 0x06);
    return instruction_set == ABCD_AVX512 && has_all(saved_registers, 0xe6) &&
           has_all(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL);
}

#elif defined(ABCD_BUILDS_NEON)
int abcd_cpu_supports(int instruction_set) {
    return instruction_set == ABCD_PORTABLE || instruction_set == ABCD_NEON;
}

#else
int abcd_cpu_supports(int instruction_set) { return instruction_set == ABCD_PORTABLE; }
#endif
