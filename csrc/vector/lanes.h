/* The types `real`, `vec` and `bits`, and the few operations that C's operators do not give.
 * A file in targets/ picks the instruction set. On the portable path a vector is one plain number. */
#ifndef ABCD_LANES_H
#define ABCD_LANES_H

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "vector/loops.h"

#define PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define BEGIN_TARGET(features) \
    PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define END_X86_TARGET PRAGMA(clang attribute pop)
#define FULLY_UNROLLED PRAGMA(clang loop unroll(full)) /* a count would be spent before inlining */
#else
#define BEGIN_TARGET(features) PRAGMA(GCC target(features))
#define END_X86_TARGET
#define FULLY_UNROLLED PRAGMA(GCC unroll 16)
#endif

#ifdef SINGLE_PRECISION
typedef float real;
typedef uint32_t word;
typedef int32_t signed_word;
#define BY_PRECISION(in_single, in_double) in_single
#else
typedef double real;
typedef uint64_t word;
typedef int64_t signed_word;
#define BY_PRECISION(in_single, in_double) in_double
#endif

#if defined(TARGET_AVX512)
#include <immintrin.h>
BEGIN_TARGET("avx512f,avx512dq,avx512bw,avx512vl,avx2,fma")
#define END_TARGET END_X86_TARGET
#define VECTOR_BYTES 64
#define INTRINSIC(name) BY_PRECISION(_mm512_##name##_ps, _mm512_##name##_pd)
#elif defined(TARGET_AVX2)
#include <immintrin.h>
BEGIN_TARGET("avx2,fma")
#define END_TARGET END_X86_TARGET
#define VECTOR_BYTES 32
#define INTRINSIC(name) BY_PRECISION(_mm256_##name##_ps, _mm256_##name##_pd)
#elif defined(TARGET_NEON)
#include <arm_neon.h>
#define END_TARGET
#define VECTOR_BYTES 16
#define INTRINSIC(name) BY_PRECISION(v##name##q_f32, v##name##q_f64)
#else
#define END_TARGET
#ifndef __clang__
/* Either would rearrange the loops over lanes before they can be vectorised. */
#pragma GCC optimize("no-loop-unroll-and-jam", "no-loop-interchange")
#endif
#endif

#ifdef VECTOR_BYTES
#define INLINE static inline __attribute__((always_inline))
#define WIDTH (VECTOR_BYTES / BY_PRECISION(4, 8))
#define UNROLLED FULLY_UNROLLED
typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef word bits __attribute__((vector_size(VECTOR_BYTES)));
typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef signed_word signed_bits __attribute__((vector_size(VECTOR_BYTES)));
INLINE vec splat(real value) { return value - (vec){0}; }
INLINE vec larger(vec a, vec b) { return INTRINSIC(max)(a, b); }
INLINE vec smaller(vec a, vec b) { return INTRINSIC(min)(a, b); }
INLINE vec square_root(vec a) { return INTRINSIC(sqrt)(a); }
INLINE floats to_floats(vec a) { return __builtin_convertvector(a, floats); }
INLINE vec from_floats(floats a) { return __builtin_convertvector(a, vec); }
INLINE vec to_real(bits a) { return __builtin_convertvector((signed_bits)a, vec); }
#else
#define INLINE static inline
#define WIDTH 1
#define UNROLLED
typedef real vec;
typedef word bits;
typedef float floats;
INLINE vec splat(real value) { return value; }
INLINE vec larger(vec a, vec b) { return a > b ? a : b; }
INLINE vec smaller(vec a, vec b) { return a < b ? a : b; }
INLINE vec square_root(vec a) { return BY_PRECISION(sqrtf, sqrt)(a); }
INLINE floats to_floats(vec a) { return (float)a; }
INLINE vec from_floats(floats a) { return a; }
INLINE vec to_real(bits a) { return (real)(signed_word)a; }
#endif

#define N_VECTORS (ABCD_GROUP / WIDTH)
#define EACH_VECTOR(v) UNROLLED for (int v = 0; v < N_VECTORS; v++)
/* Where vector v of row i starts, in an array of shape (n, ABCD_GROUP). */
#define AT(i, v) ((ptrdiff_t)(i) * ABCD_GROUP + (v) * WIDTH)

/* Run with(k, is_few). The usual numbers of parents get loops of a known length, which stay in registers and
 * whose ends the processor need not guess. */
#define FEW_PARENTS 5
#define BY_PARENTS(n_parents, with) \
    switch (n_parents) { \
    case 0: with(0, 1); break; \
    case 1: with(1, 1); break; \
    case 2: with(2, 1); break; \
    case 3: with(3, 1); break; \
    case 4: with(4, 1); break; \
    case 5: with(5, 1); break; \
    default: with(n_parents, 0); \
    }

#define DEFINE_LOAD(name, type) \
    INLINE type name(const void *from) { \
        type value; \
        memcpy(&value, from, sizeof value); \
        return value; \
    }
DEFINE_LOAD(load, vec)
DEFINE_LOAD(load_bits, bits)
DEFINE_LOAD(load_floats, floats)

INLINE void store(real *to, vec value) { memcpy(to, &value, sizeof value); }
INLINE bits as_bits(vec value) { return load_bits(&value); }
INLINE vec as_vec(bits value) { return load(&value); }

#endif
