/* Which instruction sets this build and this processor share. */
#ifndef ABCD_CPU_H
#define ABCD_CPU_H

#ifdef __cplusplus
extern "C" {
#endif

enum { ABCD_PORTABLE = 0, ABCD_NEON = 1, ABCD_AVX2 = 2, ABCD_AVX512 = 3 };

#if defined(__GNUC__) && defined(__x86_64__)
#define ABCD_BUILDS_X86 1
#elif defined(__GNUC__) && defined(__aarch64__)
#define ABCD_BUILDS_NEON 1
#endif

int abcd_cpu_supports(int instruction_set);

#ifdef __cplusplus
}
#endif
#endif
