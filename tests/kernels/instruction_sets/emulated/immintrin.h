/* Stands in for the compiler's header, so that the x86 loops run on any processor. */
#pragma once
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

/* SIMDe 0.7 lacks this one. Only the mode 0 is written: the distance to the nearest integer. */
#ifndef _mm512_reduce_ps
#define _mm512_reduce_ps(x, mode) \
    ({ \
        _Static_assert((mode) == 0, "an unknown mode"); \
        _mm512_sub_ps(x, _mm512_roundscale_ps(x, 0)); \
    })
#endif

#undef BEGIN_TARGET
#define BEGIN_TARGET(features)
#undef END_X86_TARGET
#define END_X86_TARGET
